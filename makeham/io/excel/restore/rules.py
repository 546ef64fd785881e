"""A node's cases as one tree, and what that tree comes to in a given cell."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from makeham.formulas.errors import MakehamError
from makeham.formulas.printer import to_formula
from makeham.formulas.tree import Call, Expr, Literal, Number, Reduce, Ref, Slice, Unary, map_children
from makeham.formulas.values import ErrorValue, Value
from makeham.graph.binding import bind_formula
from makeham.graph.model import NO_CASE, Case, Formula, Model, Node
from makeham.io.excel.restore.reading import written
from makeham.io.excel.restore.translation import GAP, unreadable_part
from makeham.io.excel.write.formulas import Facts
from makeham.io.excel.write.formulas.conditions import decision
from makeham.io.excel.write.formulas.site import Site
from makeham.io.excel.write.formulas.trees import has_draw, is_static

Labels = dict[str, Any]

CASE, WHERE = "#case", "#where"
CHOICES = (CASE, WHERE, "if")


def as_tree(node: Node) -> Expr:
    tree: Expr = NO_CASE
    for case in reversed(node.cases):
        tree = (
            case.formula.written if case.when is None else Call(CASE, (case.when.written, case.formula.written, tree))
        )
    return tree if node.where is None else Call(WHERE, (node.where.written, tree, GAP))


def as_cases(tree: Expr, old: Node | None) -> list[Case]:
    """A formula that has not changed keeps its text."""
    texts = {formula.written: formula for formula in old.formulas} if old else {}
    kept = {(case.when and case.when.written, case.formula.written): case for case in (old.cases if old else ())}
    pairs: list[tuple[Expr | None, Expr]] = []
    while isinstance(tree, Call) and tree.function == CASE:
        when, formula, tree = tree.arguments
        pairs.append((when, formula))
    pairs += [] if tree is NO_CASE and pairs else [(None, tree)]

    def spelt(part: Expr) -> Formula:
        return texts.get(part) or formula_of(part)

    return [kept.get((when, part)) or Case(spelt(part), spelt(when) if when else None) for when, part in pairs]


def formula_of(tree: Expr) -> Formula:
    return Formula.parse(to_formula(_in_the_language(tree)))


def _in_the_language(tree: Expr) -> Expr:
    tree = map_children(tree, _in_the_language)
    return Call("if", tree.arguments) if isinstance(tree, Call) and tree.function in CHOICES else tree


def with_children(tree: Expr, parts: Sequence[Expr | None]) -> Expr | None:
    """None unless every part is there."""
    found = iter([part for part in parts if part is not None])
    return None if None in parts else map_children(tree, lambda child: next(found))


def typed_value(tree: Expr) -> tuple[Value] | None:
    match tree:
        case Number(value) | Literal(value) if tree is not NO_CASE and tree != GAP:
            return (value,)
        case Unary("-", Number(value)):
            return (-value,)
    return None


class Rules:
    """For the formulas of one block. `model` holds every name that they may use."""

    def __init__(self, model: Model, facts: Facts, over: tuple[str, ...]) -> None:
        self.model, self._facts, self._over = model, facts, over
        self._bound: dict[Expr, Expr | None] = {}
        self._decisions: dict[Expr, Callable[[Site], bool | None]] = {}
        self._programs: dict[Expr, Callable[[Labels], Value] | None] = {}

    def bound(self, tree: Expr) -> Expr | None:
        if tree not in self._bound:
            try:
                text = None if unreadable_part(tree) else to_formula(_in_the_language(tree))
                self._bound[tree] = bind_formula(self.model, text, self._over).tree if text else None
            except MakehamError:
                self._bound[tree] = None
        return self._bound[tree]

    def is_static(self, tree: Expr) -> bool:
        return (bound := self.bound(tree)) is not None and is_static(bound)

    def has_draw(self, tree: Expr) -> bool:
        return (bound := self.bound(tree)) is not None and has_draw(bound)

    def decided(self, condition: Expr, labels: Labels) -> bool | None:
        if condition not in self._decisions:
            bound = self.bound(condition)
            self._decisions[condition] = decision(bound, self._facts) if bound else lambda site: None
        return self._decisions[condition](Site(labels, ()))

    def taken(self, tree: Expr, labels: Labels, choices: tuple[str, ...] = (CASE, WHERE)) -> Expr:
        """The branch that the labels lead to."""
        while isinstance(tree, Call) and tree.function in choices and len(tree.arguments) == 3:
            known = self.decided(tree.arguments[0], labels)
            if known is None:
                break
            tree = tree.arguments[1 if known else 2]
        return tree

    def in_cell(self, tree: Expr, labels: Labels) -> Expr:
        """Two trees that come to the same in a cell give it the same value, whatever the inputs."""
        tree = self.taken(tree, labels, CHOICES)
        match tree:
            case Ref(name, indices):
                return Ref(name, tuple(self._index(index, labels) for index in indices))
            case Reduce():
                return tree
            case Call(function, arguments) if function in CHOICES:
                tree = Call("if", arguments)
        return map_children(tree, lambda child: self.in_cell(child, labels))

    def _index(self, index: Expr, labels: Labels) -> Expr:
        if isinstance(index, Slice):
            return map_children(index, lambda end: self._index(end, labels))
        if index not in self._programs:
            bound = self.bound(index)
            self._programs[index] = self._facts.program(bound) if bound and is_static(bound) else None
        program = self._programs[index]
        if program is None or isinstance(value := program(labels), ErrorValue):
            return self.in_cell(index, labels)
        return written(value)
