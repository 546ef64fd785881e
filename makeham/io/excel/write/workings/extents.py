"""How many cells to set aside for the terms of a loop."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from makeham.formulas.tree import Binary, Call, Expr, Loop, Reduce, Ref, Unary, children, free_names, references
from makeham.graph.evaluation import Evaluation
from makeham.io.excel.write.formulas.arrays import parameters
from makeham.io.excel.write.formulas.facts import Facts
from makeham.io.excel.write.formulas.intervals import Interval, Intervals
from makeham.io.excel.write.formulas.trees import has_draw, is_constant, is_static, shift_of

# Where no dimension limits a bound that an input moves: a century of months, or as much as fits in so many cells.
_GENEROUS_TERMS, _GENEROUS_CELLS = 1_200, 6_000


@dataclass(frozen=True)
class Extent:
    """`labels` are the values of the loop's variable or, if `is_relative`, its distances from the lower bound.

    Unless `is_ample`, some inputs that the model accepts would need more.
    """

    labels: range
    is_relative: bool
    is_ample: bool


class Extents:
    def __init__(self, facts: Facts, evaluation: Evaluation) -> None:
        self._facts, self._evaluation = facts, evaluation

    def of(self, loop: Loop, tree: Reduce, owners: int) -> Extent:
        """`owners` is the number of cells that each have such terms."""
        low, high = loop.bounds
        sure = Intervals(self._facts)
        reach = Interval(sure.of(low).least, sure.of(high).most)
        most = sure.of(Binary("-", high, low)).most + 1
        if not (is_static(low) and is_static(high)):
            for labels, count in self._limits(loop, tree):
                reach, most = Interval(max(reach.least, labels.least), min(reach.most, labels.most)), min(most, count)
        span = reach.most - reach.least + 1
        most = min(most, span)
        room = most if is_static(low) and is_static(high) and most < math.inf else self._room(loop, tree, owners, most)
        count = max(1, int(min(most, room)))
        if span <= (2 * count if is_static(low) else 4 * count + 24):
            return Extent(range(math.ceil(reach.least), math.floor(max(reach)) + 1) or range(1), False, True)
        if is_constant(low) and math.isfinite(reach.least):
            return Extent(range(int(reach.least), int(reach.least) + count), False, most <= room)
        if has_draw(tree):
            # A draw belongs to a value of the variable, so it must not slide with the bound.
            lows, highs = self.now(low), self.now(high)
            slack = 0 if is_static(low) else count
            return Extent(range(int(lows.least) - slack, int(max(lows.most + count, highs.most + 1))), False, False)
        return Extent(range(count), True, most <= room)

    def _room(self, loop: Loop, tree: Reduce, owners: int, most: float) -> float:
        length = Binary("-", loop.bounds[1], loop.bounds[0])
        now = max(0.0, self.now(length).most + 1)
        declared = Intervals(self._facts, trusts_limits=True).of(length).most + 1
        model = self._facts.model
        read = [
            len(model.dimensions[name]) + 1
            for ref in references(tree.body)
            for name, index in zip(model[ref.name].over, ref.indices, strict=True)
            if free_names(index) - model.dimensions.keys() or loop.variable in free_names(index)
        ]
        ample = min(max(read), _GENEROUS_TERMS) if read else min(_GENEROUS_TERMS, _GENEROUS_CELLS // owners)
        room = max(2 * now, now + 24, min(ample, 20 * _GENEROUS_CELLS // owners))
        return max(now, declared) if declared < min(most, 2 * room) else room

    def now(self, tree: Expr) -> Interval:
        """The least and most that it is with today's inputs."""
        grid = self._evaluation.formula(tree, sorted(free_names(tree)))
        numbers = grid.data[~np.isnan(grid.data)] if grid.kind != "text" else np.array([])
        return Interval(float(numbers.min()), float(numbers.max())) if numbers.size else Interval(0, 0)

    def _limits(self, loop: Loop, tree: Reduce) -> Iterator[tuple[Interval, int]]:
        """Beyond these values of the variable, or this many of them, some term reads out of range."""
        model = self._facts.model
        if loop is not tree.loops[-1]:
            return
        for ref in _always_read(tree.condition or tree.body):
            for name, index in zip(model[ref.name].over, ref.indices, strict=True):
                axis, shift = model.dimensions[name], shift_of(index, loop.variable, model.dimensions)
                if shift is not None and axis.numbers is not None:
                    least, most = Intervals(self._facts).of(shift)
                    yield Interval(float(axis.numbers.min()) - most, float(axis.numbers.max()) - least), len(axis)


def _always_read(tree: Expr) -> Iterator[Ref]:
    """The reads whose failure is sure to be the failure of the whole."""
    match tree:
        case Ref() if not tree.is_sliced:
            yield tree
        case Binary("and" | "or", first) | Call("if", (first, *_)):
            yield from _always_read(first)
        case Binary() | Unary("-") | Call("min" | "max"):
            for child in children(tree):
                yield from _always_read(child)
        case Call(_, arguments):
            for argument, kind in zip(arguments, parameters(tree), strict=True):
                yield from _always_read(argument) if kind in "ntbv" else ()
