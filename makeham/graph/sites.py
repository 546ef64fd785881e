"""Each part of a node's formulas, with the loops around it and the conditions under which it is computed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from makeham.formulas.tree import Binary, Call, Expr, Literal, Loop, Number, Reduce, Unary, children
from makeham.graph.grid import Grid
from makeham.graph.model import Formula, Node
from makeham.graph.scalar.reading import Labels


@dataclass(frozen=True)
class Site:
    """`path` leads from the top of the node to `part`: each step is a condition that must be true, or a loop.

    `is_caught` says that a function such as `iferror` stands ready for an error here.
    """

    node: Node
    formula: Formula
    part: Expr
    path: tuple[Expr | Loop, ...] = ()
    is_caught: bool = False

    @property
    def guards(self) -> list[Expr]:
        return [step for step in self.path if isinstance(step, Expr)]

    @property
    def loops(self) -> list[Loop]:
        return [step for step in self.path if isinstance(step, Loop)]

    def anywhere(self, condition: Expr) -> Expr:
        """A formula over the node's dimensions: whether this part is reached with the condition true."""
        for step in reversed(self.path):
            condition = Reduce("any", condition, (step,)) if isinstance(step, Loop) else Binary("and", step, condition)
        return condition


_CATCHING = frozenset(("iferror", "ifna", "iserror", "iserr", "isna", "isnumber"))


def labels_of(grid: Grid, cell: int) -> Labels:
    return {d.name: d.value(position) for d, position in zip(grid.dimensions, grid.positions(cell), strict=True)}


def formula_sites(node: Node) -> Iterator[Site]:
    """The top of each formula of the node."""
    path: tuple[Expr, ...] = ()
    if node.where:
        yield Site(node, node.where, node.where.tree)
        path = (node.where.tree,)
    for case in node.cases:
        if case.when is None:
            yield Site(node, case.formula, case.formula.tree, path)
            return
        yield Site(node, case.when, case.when.tree, path)
        yield Site(node, case.formula, case.formula.tree, (*path, case.when.tree))
        path = (*path, Unary("not", case.when.tree))


def sites(node: Node) -> Iterator[Site]:
    stack = list(formula_sites(node))[::-1]
    while stack:
        yield (site := stack.pop())
        stack += reversed(list(_inside(site)))


def _inside(site: Site) -> Iterator[Site]:
    def at(part: Expr, *steps: Expr | Loop) -> Site:
        return Site(site.node, site.formula, part, (*site.path, *steps), site.is_caught)

    match site.part:
        case Call("if", (condition, then, *otherwise)):
            yield from (at(condition), at(then, condition), *(at(part, Unary("not", condition)) for part in otherwise))
        case Call("choose", (number, *choices)):
            yield at(number)
            for place, choice in enumerate(choices, 1):
                yield at(choice, Binary("==", Call("floor", (number,)), Number(float(place))))
        case Call(function, (first, *rest)) if function in _CATCHING:
            yield replace(at(first), is_caught=site.is_caught or function not in ("ifna", "isna"))
            yield from (at(fallback, Call("iserror", (first,))) for fallback in rest)
        case Binary("and" | "or" as operator, left, right):
            yield from (at(left), at(right, left if operator == "and" else Unary("not", left)))
        case Reduce(_, body, loops, condition, arguments):
            yield from map(at, arguments)
            yield from (at(bound, *loops[:depth]) for depth, loop in enumerate(loops) for bound in loop.bounds)
            yield from [at(condition, *loops)] if condition else ()
            yield at(body, *loops, condition or Literal(True))
        case part:
            yield from map(at, children(part))
