"""Reductions over many cells. Each loop adds an axis on the left of the frame, a block of terms at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from makeham.formulas.functions.reductions import Reduction
from makeham.formulas.values import Failure
from makeham.graph.dimensions import Dimension
from makeham.graph.scalar.compiler import MAX_TERMS
from makeham.graph.vector.frame import Frame, Run, Texts, Values, Variable, along, has_nan, variable_over
from makeham.graph.vector.operations import signalling, unvouched

# Terms held at once: about what stays in a processor's cache.
_BLOCK_CELLS = 1 << 17
_MOST_ORDERED_TERMS = 20_000_000


@dataclass(frozen=True)
class CompiledLoop:
    """Over a dimension, or between bounds. `is_separable` says that the terms do not use what moves the bounds."""

    variable: str
    dimension: Dimension | None = None
    bounds: Sequence[Run] = ()
    is_separable: bool = False


class Folded(NamedTuple):
    """A fold so far, and the number of terms in it."""

    value: Values
    terms: Values


@dataclass(frozen=True)
class CompiledReduction:
    """`uses` names the outer variables that it reads."""

    reduction: Reduction
    loops: Sequence[CompiledLoop]
    body: Run
    condition: Run | None
    arguments: Sequence[Run]
    uses: Sequence[str]
    texts: Texts
    keeps_order: bool = False

    def run(self, frame: Frame) -> Values:
        if self.reduction.fold is None:
            return self._statistic(frame)
        return self.finished(frame, self.fold(frame))

    def finished(self, frame: Frame, folded: Folded) -> Values:
        value, terms = folded
        if self.reduction.least_terms and not np.all(terms):
            value, terms = frame.unknown(terms == 0, value), np.maximum(terms, 1)
        return value / terms if self.reduction.name == "mean" else value

    def fold(self, frame: Frame, level: int = 0) -> Folded:
        if level == len(self.loops):
            return self._term(frame)
        loop = self.loops[level]
        if loop.dimension is not None:
            return self._fold_blocks(frame, level, self._blocks(frame, level, np.float64(0), len(loop.dimension)))
        low, high, unknown = _bounds(frame, loop)
        counts = np.maximum(high - low + 1, 0)
        if not counts.any():
            folded = self._nothing()
        elif loop.is_separable and counts.ndim and (low.ndim == 0 or (high.ndim == 0 and self._may_reverse(counts))):
            folded = self._fold_running(frame, level, low, high, counts)
        else:
            folded = self._fold_blocks(frame, level, self._moving_blocks(frame, level, low, high, counts))
        return folded if unknown is None else Folded(frame.unknown(unknown, folded.value), folded.terms)

    def _may_reverse(self, counts: Values) -> bool:
        return not self.keeps_order or counts.sum() > _MOST_ORDERED_TERMS

    def _nothing(self) -> Folded:
        return Folded(np.float64(self.reduction.identity), np.float64(0))

    def _term(self, frame: Frame) -> Folded:
        value, name = self.body(frame), self.reduction.name
        if name in ("count", "any", "all"):
            value = value * 0.0 + 1.0 if name == "count" else np.abs(np.sign(value))
        if self.condition is None:
            return Folded(value, np.float64(1))
        test = self.condition(frame)
        value, terms = self._masked(Folded(value, np.float64(1)), test != 0)
        return Folded(value if test.dtype == bool else frame.unknown(test != test, value), terms)

    def _masked(self, folded: Folded, keep: Values) -> Folded:
        terms = folded.terms * keep if self.reduction.least_terms else folded.terms
        return Folded(np.where(keep, folded.value, self.reduction.identity)[()], terms)

    def _blocks(self, frame: Frame, level: int, start: Values, count: int) -> Iterator[tuple[Variable, Values]]:
        """The loop's variable for each block of `count` steps from `start`, and None for a mask."""
        names = [*self.uses, *(loop.variable for loop in self.loops[:level])]
        cells = math.prod(np.broadcast_shapes(*(frame.variables[name].values.shape for name in names)))
        size = max(1, _BLOCK_CELLS // cells)
        for done in range(0, count, size):
            yield self._variable(frame, self.loops[level], start + done, min(size, count - done)), None

    def _variable(self, frame: Frame, loop: CompiledLoop, start: Values, count: int) -> Variable:
        if loop.dimension is not None:
            return variable_over(loop.dimension, self.texts, int(start), count, frame.rank)
        values = start + along(np.arange(count, dtype=float), frame.rank)
        return Variable(values, None, None if start.ndim else int(start), count, frame.rank)

    def _moving_blocks(
        self, frame: Frame, level: int, low: Values, high: Values, counts: Values
    ) -> Iterator[tuple[Variable, Values]]:
        """One run that covers every cell's terms if that wastes little, and otherwise a window for each cell."""
        widest, first = int(counts.max()), low.min()
        span = int(high.max() - first) + 1
        start, count = (first, span) if span <= 2 * widest else (low, widest)
        for variable, _ in self._blocks(frame, level, start, count):
            yield variable, (variable.values >= low) & (variable.values <= high) if counts.ndim else None

    def _fold_blocks(self, frame: Frame, level: int, blocks: Iterator[tuple[Variable, Values]]) -> Folded:
        fold, total = self.reduction.fold or np.add, self._nothing()
        for number, (variable, keep) in enumerate(blocks):
            inner = self.fold(frame.within(self.loops[level].variable, variable), level + 1)
            value, terms = inner if keep is None else self._masked(inner, keep)
            value = _spread(value, variable, frame)
            if self.keeps_order:
                value = signalling(frame, partial(_in_order, fold), total.value, value)
            else:
                value = signalling(frame, fold.reduce, value)
                value = signalling(frame, fold, total.value, value) if number else value
            terms = _spread(terms, variable, frame).sum(axis=0) if self.reduction.least_terms else terms
            total = Folded(value, total.terms + terms)
        return total

    def _fold_running(self, frame: Frame, level: int, low: Values, high: Values, counts: Values) -> Folded:
        """With one end fixed, every cell's result is a stage of one running total."""
        widest, loop = int(counts.max()), self.loops[level]
        variable = self._variable(frame, loop, high - (widest - 1) if low.ndim else low, widest)
        inner = self.fold(frame.within(loop.variable, variable), level + 1)
        stages = np.maximum(counts - 1, 0).astype(np.intp).reshape((1,) * (frame.rank + 1 - counts.ndim) + counts.shape)

        def running(fold: np.ufunc, terms: Values, empty: float) -> Values:
            terms = _spread(terms, variable, frame)
            totals = signalling(frame, fold.accumulate, terms[::-1] if low.ndim else terms)
            return np.where(counts > 0, np.take_along_axis(totals, stages, axis=0)[0], empty)

        value = running(self.reduction.fold or np.add, inner.value, self.reduction.identity)
        return Folded(value, running(np.add, inner.terms, 0) if self.reduction.least_terms else inner.terms)

    def _statistic(self, frame: Frame) -> Values:
        """A quantile and its kin need all their terms at once. They have one loop, over a dimension."""
        loop = self.loops[0]
        variable = self._variable(frame, loop, np.float64(0), len(loop.dimension or ()))
        inner = frame.within(loop.variable, variable)
        terms = _spread(self.body(inner), variable, frame)
        keep = np.True_ if self.condition is None else self.condition(inner)
        arguments = [argument(frame) for argument in self.arguments]
        if self.condition is None and not arguments and len(terms) >= self.reduction.least_terms:
            return unvouched(frame, lambda: self.reduction.scalar(terms))
        terms, keep, *spread = np.broadcast_arrays(terms, keep, *arguments)
        result = np.empty(terms.shape[1:])
        for cell in np.ndindex(result.shape):
            lane = (slice(None), *cell)
            result[cell] = self._lane(terms[lane], keep[lane], [argument[lane][0] for argument in spread])
        return unvouched(frame, lambda: result)

    def _lane(self, terms: np.ndarray, keep: np.ndarray, arguments: list[float]) -> float:
        kept = terms[keep != 0]
        try:
            return np.nan if has_nan(keep) or has_nan(kept) else self.reduction.apply(kept, arguments)
        except Failure:
            return np.nan


def _in_order(fold: np.ufunc, start: Values, terms: np.ndarray) -> Values:
    shape = np.broadcast_shapes(start.shape, terms.shape[1:])
    stages = np.empty((len(terms) + 1, *shape))
    stages[0], stages[1:] = start, terms
    return fold.accumulate(stages)[-1]


def _spread(values: Values, variable: Variable, frame: Frame) -> np.ndarray:
    """Values with a full axis for the loop, even where they do not vary along it."""
    if values.ndim == frame.rank + 1 and len(values) == variable.count:
        return values
    return np.broadcast_to(values, np.broadcast_shapes(values.shape, (variable.count,) + (1,) * frame.rank))


def _bounds(frame: Frame, loop: CompiledLoop) -> tuple[Values, Values, Values]:
    """The ends, and where they are unusable. Such a cell is given no terms."""
    low, high = (bound(frame) for bound in loop.bounds)
    with np.errstate(all="ignore"):
        is_usable = (low == np.floor(low)) & (high == np.floor(high)) & (high - low < MAX_TERMS)
        is_usable &= np.maximum(np.abs(low), np.abs(high)) < 1e14
    if is_usable.all():
        return low, high, None
    return np.where(is_usable, low, 1.0)[()], np.where(is_usable, high, 0.0)[()], ~is_usable
