"""The way back through a reduction over a frame of cells, a block of terms at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from makeham.formulas.functions.reductions import REDUCTIONS
from makeham.formulas.tree import Binary, Call, Expr, Number, Reduce, free_names, references
from makeham.graph.sensitivity.rules import order_weights, spread_partials
from makeham.graph.sensitivity.weights import Back, Taped, narrowed, shape_of, times
from makeham.graph.vector.frame import Frame, NotVectorisable, Scope, Values, Variable, along, variable_over
from makeham.graph.vector.operations import strict_arithmetic

if TYPE_CHECKING:
    from makeham.graph.sensitivity.slabs import SlabCompiler

# The weights of the terms, from their values, whether each passes the condition, and the weights carried to them.
Share = Callable[[Values, Values, Sequence[Values]], Values]

_BLOCK_CELLS = 1 << 16
_ZERO, _ONE = Number(0.0), Number(1.0)
_ORDERED = ("median", "quantile")


def taped_reduction(compiler: SlabCompiler, tree: Reduce, scope: Scope) -> Taped:
    if tree.function in _ORDERED and (len(tree.loops) > 1 or tree.loops[0].dimension is None):
        raise NotVectorisable
    reduction = _Reduction(compiler, tree, scope)
    # Folding these very terms makes a cell unknown wherever one of them is, and so has no way back.
    folding = compiler.plain.reduction(tree, REDUCTIONS[tree.function], scope)
    total = replace(folding, body=lambda frame: reduction.body.run(frame)[0]).run

    def run(frame: Frame) -> tuple[Values, Back | None]:
        values = total(frame)
        return values, lambda weights: reduction.back(frame, values, weights)

    return Taped(run, free_names(tree))


class _Reduction:
    def __init__(self, compiler: SlabCompiler, tree: Reduce, scope: Scope) -> None:
        self._plain, self._tree, self._scope = compiler.plain, tree, scope
        if any(ref.name in compiler.totals for argument in tree.arguments for ref in references(argument)):
            raise NotVectorisable
        self._helpers: dict[Expr, Callable] = {}
        self._bounds = []
        for loop in tree.loops:
            self._bounds.append([self._plain.number(bound, scope).run for bound in loop.bounds])
            scope = {**scope, loop.variable: self._plain.sources.model.dimensions.get(loop.dimension or "")}
        self.body = compiler.compile(tree.body, scope)
        self._condition = tree.condition and self._plain.truth(tree.condition, scope)
        self._dimensions = [scope[loop.variable] for loop in tree.loops]
        self._variables = free_names(tree)
        # Where a term's weight needs nothing else from the cell, cells that share terms pool their weights first.
        self._is_linear = tree.function in ("sum", "mean", "prod")
        self._inner = [free_names(replace(tree, loops=tree.loops[n + 1 :])) for n in range(len(tree.loops))]

    def _helper(self, frame: Frame, function: str, body: Expr) -> Values:
        """Another reduction over the same terms."""
        return self._computed(frame, replace(self._tree, function=function, body=body, arguments=()))

    def _computed(self, frame: Frame, tree: Expr) -> Values:
        if tree not in self._helpers:
            self._helpers[tree] = self._plain.number(tree, self._scope).run
        with strict_arithmetic():
            return self._helpers[tree](frame)

    def back(self, frame: Frame, values: Values, weights: Values) -> None:
        if not weights.any():
            return
        outer, share = self._sharing(frame, values, weights)
        for inner, variables, carried in self._descend(frame, 0, self._variables, outer):
            terms, keep, back = self._terms(inner)
            if back:
                shares = share(terms, keep, carried)
                shares = np.where(keep, shares, 0.0) if self._condition else shares
                back(narrowed(shares, shape_of(inner, variables), shape_of(inner, self.body.variables)))

    def _sharing(self, frame: Frame, values: Values, weights: Values) -> tuple[list[Values], Share]:
        function, body = self._tree.function, self._tree.body
        if function == "prod":
            return self._product(frame, values, weights)
        if function == "sum":
            return [weights], lambda terms, keep, carried: carried[0]
        if function in ("min", "max"):
            extremes, ties = self._extremes(frame, np.fmin if function == "min" else np.fmax)
            return [weights / ties], lambda terms, keep, w: np.where(terms == extremes, w[0], 0.0)
        count = self._helper(frame, "sum", _ONE)
        if function == "mean":
            return [times(weights, 1 / count)], lambda terms, keep, carried: carried[0]
        if function in _ORDERED:
            level = self._computed(frame, self._tree.arguments[0]) if self._tree.arguments else 0.5

            def by_rank(terms: Values, keep: Values, carried: Sequence[Values]) -> Values:
                shape = (len(self._dimensions[0] or ()), *shape_of(frame, self._variables))
                kept = np.broadcast_to(np.where(keep, terms, np.inf), shape)
                return times(carried[0], order_weights(kept, level * (count - 1)))

            return [weights], by_rank
        mean = self._helper(frame, "mean", body)
        return [weights], lambda terms, keep, w: times(w[0], spread_partials(function, terms - mean, count, values))

    def _extremes(self, frame: Frame, fold: np.ufunc) -> tuple[Values, Values]:
        """Each cell's extreme, from the very terms that it will be compared with, and the number that tie for it."""
        shape = shape_of(frame, self._variables)
        extremes, ties = np.full(shape, np.nan), np.zeros(shape)
        for inner, variables, carried in self._descend(frame, 0, self._variables, [np.float64(1)]):
            terms, keep, _ = self._terms(inner)
            terms = np.broadcast_to(np.where(keep & (carried[0] != 0), terms, np.nan), shape_of(inner, variables))
            axes = tuple(range(terms.ndim - len(shape)))
            best = fold(extremes, fold.reduce(terms, axis=axes))
            extremes, ties = best, np.where(best == extremes, ties, 0) + (terms == best).sum(axis=axes)
        return extremes, np.maximum(ties, 1)

    def _product(self, frame: Frame, values: Values, weights: Values) -> tuple[list[Values], Share]:
        """A term's partial is the product of the others, which a zero among them must not turn into 0/0."""
        if values.all():
            return [times(weights, values)], lambda terms, keep, carried: times(carried[0], 1 / terms)
        body = self._tree.body
        is_zero = Binary("==", body, _ZERO)
        zeros, rest = (
            self._helper(frame, "sum", is_zero),
            self._helper(frame, "prod", Call("if", (is_zero, _ONE, body))),
        )
        carried = [times(weights, values), times(weights, np.where(zeros == 1, rest, 0.0))]
        return carried, lambda terms, keep, w: np.where(terms == 0, w[1], times(w[0], 1 / terms))

    def _descend(self, frame: Frame, depth: int, variables: frozenset[str], carried: list) -> Iterator[tuple]:
        """The frame of each block of terms, and the weights carried to it with the variables that they are over."""
        if depth == len(self._tree.loops):
            yield frame, variables, carried
            return
        name = self._tree.loops[depth].variable
        for variable, kept, weights in self._blocks(frame, depth, variables, carried):
            yield from self._descend(frame.within(name, variable), depth + 1, kept | {name}, weights)

    def _terms(self, frame: Frame) -> tuple[Values, Values, Back | None]:
        with strict_arithmetic():
            terms, back = self.body.run(frame)
            return terms, self._condition(frame) == 1 if self._condition else np.True_, back

    def _blocks(self, frame: Frame, depth: int, variables: frozenset[str], carried: list) -> Iterator[tuple]:
        """The loop's variable for each block, the outer variables that the weights are then over, and the weights."""
        shape, dimension = shape_of(frame, variables), self._dimensions[depth]
        size = max(1, _BLOCK_CELLS // math.prod(shape))
        if dimension is not None:
            size = len(dimension) if self._tree.function in _ORDERED else size
            for first in range(0, len(dimension), size):
                count = min(size, len(dimension) - first)
                yield variable_over(dimension, self._plain.texts, first, count, frame.rank), variables, carried
            return
        with strict_arithmetic():
            low, high = (bound(frame) for bound in self._bounds[depth])
        is_used = (high >= low) & (sum(weights != 0 for weights in carried) > 0)
        if not is_used.any():
            return
        first, last = np.where(is_used, low, np.inf).min(), np.where(is_used, high, -np.inf).max()
        kept = self._inner[depth] & variables
        if self._is_linear and min(low.size, high.size) == 1 and shape_of(frame, kept) != shape:
            ends, is_rising = (high - first, False) if low.size == 1 else (low - first, True)
            count, narrow = int(last - first) + 1, shape_of(frame, kept)
            pooled = [_pooled(np.where(is_used, w, 0.0), ends, is_rising, count, shape, narrow) for w in carried]
            yield _run(frame, first, count), kept, pooled
            return
        widest = int(np.where(is_used, high - low, 0).max()) + 1
        start, count = (first, int(last - first) + 1) if last - first < 2 * widest else (np.nan_to_num(low), widest)
        for done in range(0, count, size):
            variable = _run(frame, start + done, min(size, count - done))
            is_term = (variable.values >= low) & (variable.values <= high)
            yield variable, variables, carried if is_term.all() else [np.where(is_term, w, 0.0) for w in carried]


def _run(frame: Frame, start: Values, count: int) -> Variable:
    values = start + along(np.arange(count, dtype=float), frame.rank)
    return Variable(values, None, None if start.ndim else int(start), count, frame.rank)


def _pooled(weights: Values, ends: Values, is_rising: bool, count: int, wide: tuple, narrow: tuple) -> np.ndarray:
    """With one end fixed, a term's weight is a running total over the cells whose other end is beyond it."""
    size = math.prod(narrow)
    places = np.clip(np.nan_to_num(ends), 0, count - 1).astype(np.intp) * size + np.arange(size).reshape(narrow)
    totals = np.bincount(np.broadcast_to(places, wide).ravel(), np.broadcast_to(weights, wide).ravel(), count * size)
    totals = totals.reshape(count, *narrow)
    return totals.cumsum(axis=0) if is_rising else totals[::-1].cumsum(axis=0)[::-1]
