"""Taking reductions out of a node's formulas, to be computed another way and read back under a hidden name."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeAlias

from makeham.formulas.tree import Expr, Name, Reduce, Ref, free_names, map_children, substitute
from makeham.graph.model import Case, Formula, Node

# No name that a user can write starts with this.
HIDDEN = "#"

# Given a reduction written in the names of the dimensions it is over, a formula to stand for it, or None to leave it.
Hoist: TypeAlias = Callable[[Reduce, tuple[str, ...]], Expr | None]


def hidden_node(name: str, over: tuple[str, ...], tree: Expr, where: Expr | None = None) -> Node:
    return Node(name, over, (Case(Formula("", tree, tree)),), Formula("", where, where) if where else None)


def whole_reference(name: str, over: tuple[str, ...]) -> Ref:
    return Ref(name, tuple(map(Name, over)))


def with_trees(node: Node, change: Callable[[Expr], Expr]) -> Node:
    def changed(formula: Formula) -> Formula:
        return replace(formula, tree=change(formula.tree))

    cases = tuple(replace(c, formula=changed(c.formula), when=c.when and changed(c.when)) for c in node.cases)
    return replace(node, cases=cases, where=node.where and changed(node.where))


def with_reductions_hoisted(node: Node, hoist: Hoist) -> Node:
    def rewritten(tree: Expr, scope: Mapping[str, str | None]) -> Expr:
        if isinstance(tree, Reduce):
            stand_in = _stand_in(tree, scope, hoist)
            if stand_in is not None:
                return stand_in
            scope = {**scope, **{loop.variable: loop.dimension for loop in tree.loops}}
        return map_children(tree, lambda child: rewritten(child, scope))

    return with_trees(node, lambda tree: rewritten(tree, {name: name for name in node.over}))


def _stand_in(tree: Reduce, scope: Mapping[str, str | None], hoist: Hoist) -> Expr | None:
    variables = sorted(free_names(tree))
    over = tuple(scope.get(variable) or "" for variable in variables)
    if "" in over or len(set(over)) < len(over):
        return None
    renamed = substitute(tree, {variable: Name(dimension) for variable, dimension in zip(variables, over, strict=True)})
    stand_in = hoist(renamed, over) if isinstance(renamed, Reduce) else None
    return stand_in and substitute(stand_in, {d: Name(variable) for variable, d in zip(variables, over, strict=True)})
