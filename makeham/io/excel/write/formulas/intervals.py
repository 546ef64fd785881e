"""The least and the most that a bound or an index can be, for any admissible inputs."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

from makeham.formulas.tree import Binary, Call, DimensionCall, Expr, Name, Number, Ref, Unary, free_names
from makeham.graph.model import Input
from makeham.io.excel.write.formulas.facts import Facts
from makeham.io.excel.write.formulas.trees import ONE, ZERO, is_static, terms_of

_MOST_ENUMERATED = 200_000


class Interval(NamedTuple):
    least: float = -math.inf
    most: float = math.inf

    def hull(self, other: Interval) -> Interval:
        return Interval(min(self.least, other.least), max(self.most, other.most))


class Intervals:
    """`ranges` holds the loop variables. The limits declared on inputs count only if `trusts_limits`."""

    def __init__(self, facts: Facts, ranges: Mapping[str, Interval] | None = None, trusts_limits: bool = False) -> None:
        self._facts, self._ranges, self._trusts_limits = facts, ranges or {}, trusts_limits

    def of(self, tree: Expr) -> Interval:
        least = most = 0.0
        for part, factor in terms_of(tree, self._facts.model.dimensions).items():
            ends = [1.0, 1.0] if part == ONE else self._part(part)
            least += min(factor * end for end in ends)
            most += max(factor * end for end in ends)
        return Interval(least, most)

    def _part(self, tree: Expr) -> Interval:
        model = self._facts.model
        match tree:
            case Name(name) if name in self._ranges:
                return self._ranges[name]
            case Name(name) | DimensionCall("label", name) if name in model.dimensions:
                numbers = model.dimensions[name].numbers
                return Interval() if numbers is None else Interval(float(numbers.min()), float(numbers.max()))
            case DimensionCall("position", name):
                return Interval(1, len(model.dimensions[name]))
            case _ if is_static(tree) and (exact := self._enumerated(tree)):
                return exact
            case Ref(name) if self._trusts_limits and isinstance(given := model[name], Input):
                least, most = given.minimum, given.maximum
                return Interval(-math.inf if least is None else least, math.inf if most is None else most)
            case Binary("*", left, right):
                products = [a * b if a and b else 0.0 for a in self.of(left) for b in self.of(right)]
                return Interval(min(products), max(products))
            case Call("min" | "max" as function, arguments) if all(map(self._facts.is_number, arguments)):
                pick, parts = min if function == "min" else max, [self.of(argument) for argument in arguments]
                return Interval(pick(part.least for part in parts), pick(part.most for part in parts))
            case Call("if", (_, then, otherwise)):
                return self.of(then).hull(self.of(otherwise))
        return Interval()

    def _enumerated(self, tree: Expr) -> Interval | None:
        model, names = self._facts.model, tuple(sorted(free_names(tree)))
        if any(name in self._ranges or name not in model.dimensions for name in names):
            return None
        if model.size(names) > _MOST_ENUMERATED:
            return None
        program, cells = self._facts.program(tree), itertools.product(*(axis.values for axis in model.axes(names)))
        values = (program(dict(zip(names, labels, strict=True))) for labels in cells)
        numbers = [float(value) for value in values if isinstance(value, float | bool)]
        return Interval(min(numbers), max(numbers)) if numbers else None


def is_whole(tree: Expr, facts: Facts) -> bool:
    match tree:
        case Number(value):
            return value.is_integer()
        case Name(name) | DimensionCall("first" | "last" | "label", name):
            axis = facts.model.dimensions.get(name)
            return axis is None or isinstance(axis.labels, range) or all(type(label) is int for label in axis.labels)
        case Binary("+" | "-" | "*", left, right) | Call("if", (_, left, right)):
            return is_whole(left, facts) and is_whole(right, facts)
        case Call("min" | "max" | "abs" | "mod", arguments):
            return all(is_whole(argument, facts) for argument in arguments)
        case Unary("-", operand):
            return is_whole(operand, facts)
    return isinstance(tree, DimensionCall) or is_rounded(tree)


def is_rounded(tree: Expr) -> bool:
    match tree:
        case Call("floor" | "ceiling" | "round" | "roundup" | "rounddown" | "trunc", (_, *rest)):
            return rest in ([], [ONE if tree.function in ("floor", "ceiling") else ZERO])
    return isinstance(tree, Call) and tree.function in ("int", "match", "quotient", "rows", "columns", "count")
