"""What a model would have in each cell of a sheet: a typed value, or the formula that applies there."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from makeham.formulas.tree import Call, Expr, Literal, Number, Ref, Unary
from makeham.formulas.values import Failure, Value, to_boolean
from makeham.graph.diff.grids import same_content
from makeham.graph.diff.renaming import canonical
from makeham.graph.grid import UNDEFINED, Absent, Content
from makeham.graph.model import NO_CASE, Input, Model, Node
from makeham.io.excel.homes import Home, Spot
from makeham.io.excel.write.formulas import Facts
from makeham.io.excel.write.formulas.trees import is_static


@dataclass(frozen=True, eq=False)
class Rule:
    """A node's formula for some of its cells, with the cases that their labels rule out left out."""

    tree: Expr
    over: tuple[str, ...]

    @cached_property
    def form(self) -> Expr:
        return canonical(self.tree, self.over)


Filling: TypeAlias = Content | Rule
Labels: TypeAlias = dict[str, float | str]


class Contents:
    def __init__(self, model: Model, homes: Mapping[str, Home]) -> None:
        self.model, self._homes = model, homes
        self._rules: dict[tuple[str, tuple[bool | None, ...]], Rule | None] = {}
        self._programs: dict[int, Callable[[Labels], Value] | None] = {}

    @cached_property
    def facts(self) -> Facts:
        return Facts(self.model)

    def at(self, name: str, positions: Sequence[int], spot: Spot | None) -> Filling:
        quantity = self.model[name]
        axes = self.model.axes(quantity.over)
        labels = {axis.name: axis.value(position) for axis, position in zip(axes, positions, strict=True)}
        if isinstance(quantity, Input):
            return quantity.grid[quantity.grid.locate(list(labels.values())) or 0]
        rule = self._rule(quantity, labels)
        match rule and rule.tree:
            case Number(value) | Literal(value):
                return value
            case Unary("-", Number(value)):
                return -value
            case Ref() as ref if spot and not isinstance(typed := self._typed(ref, labels, spot), Absent):
                return typed
        return rule or UNDEFINED

    def _typed(self, ref: Ref, labels: Labels, spot: Spot) -> Content:
        """The value of an input that stands in the very cell that reads it."""
        given, home = self.model.inputs.get(ref.name), self._homes.get(ref.name)
        programs = [self._program(index) for index in ref.indices] if given and not ref.is_sliced else [None]
        if not (given and home and all(programs)):
            return UNDEFINED
        cell = given.grid.locate([program(labels) for program in programs if program])
        return given.grid[cell] if cell is not None and home.spot(given.grid.positions(cell)) == spot else UNDEFINED

    def _rule(self, node: Node, labels: Labels) -> Rule | None:
        conditions = (node.where, *(case.when for case in node.cases))
        truths = tuple(True if condition is None else self._truth(condition.tree, labels) for condition in conditions)
        if (node.name, truths) not in self._rules:
            tree: Expr = NO_CASE
            for case, truth in zip(reversed(node.cases), reversed(truths), strict=False):
                if truth is None and case.when:
                    tree = Call("if", (case.when.tree, case.formula.tree, tree))
                elif truth:
                    tree = case.formula.tree
            # A cell of a sheet cannot come and go with the inputs.
            self._rules[node.name, truths] = Rule(tree, node.over) if truths[0] else None
        return self._rules[node.name, truths]

    def _truth(self, condition: Expr, labels: Labels) -> bool | None:
        """None unless the labels settle it."""
        try:
            return to_boolean(program(labels)) if (program := self._program(condition)) else None
        except Failure:
            return None

    def _program(self, tree: Expr) -> Callable[[Labels], Value] | None:
        if id(tree) not in self._programs:
            self._programs[id(tree)] = self.facts.program(tree) if is_static(tree) else None
        return self._programs[id(tree)]


def same_filling(old: Filling, new: Filling) -> bool:
    if isinstance(old, Rule) or isinstance(new, Rule):
        return isinstance(old, Rule) and isinstance(new, Rule) and old.form == new.form
    return same_content(old, new)
