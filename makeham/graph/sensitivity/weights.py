"""Weights over a frame of cells: how much the result moves with each value there."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from makeham.graph.vector.frame import Frame, Values, along
from makeham.graph.vector.reading import Scatter, Selector, Stretch, laid_out

Back: TypeAlias = Callable[[Values], None]
Shape: TypeAlias = tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Taped:
    """`run` gives a formula's values and the function that takes their weights back, or None if nothing needs them.

    The weights are those of its own `variables`: they broadcast to that shape, and are summed over every other axis.
    """

    run: Callable[[Frame], tuple[Values, Back | None]]
    variables: frozenset[str]


def shape_of(frame: Frame, variables: Iterable[str]) -> Shape:
    shape = [1] * frame.rank
    for name in variables:
        for axis, length in enumerate(reversed(frame.variables[name].values.shape), 1):
            if length != 1:
                shape[-axis] = length
    return tuple(shape)


def narrowed(weights: Values, wide: Shape, narrow: Shape) -> Values:
    """Weights over one shape, summed along the axes that the other lacks."""
    axes = tuple(axis for axis in range(len(wide)) if wide[axis] != narrow[axis])
    if not axes:
        return weights
    weights = weights.reshape((1,) * (len(wide) - weights.ndim) + weights.shape)
    repeats = np.prod([wide[axis] // weights.shape[axis] for axis in axes])
    total = weights.sum(axis=axes, keepdims=True)
    return total if repeats == 1 else total * repeats


def operand(taped: Taped, variables: Collection[str]) -> Callable[[Frame], tuple[Values, Back | None]]:
    """Its `run`, for weights that are over more variables than its own."""
    if len(variables) == len(taped.variables):
        return taped.run

    def run(frame: Frame) -> tuple[Values, Back | None]:
        values, back = taped.run(frame)
        if back is None:
            return values, None
        return values, lambda w: back(narrowed(w, shape_of(frame, variables), shape_of(frame, taped.variables)))

    return run


def times(weights: Values, partials: Values) -> Values:
    """No weight stays no weight, even against the NaN of a branch that is not taken."""
    product = weights * partials
    if np.isnan(product.sum()):
        return np.where((weights == 0) | (partials == 0), 0.0, product)[()]
    return product


def deposit(totals: np.ndarray, selectors: list[Selector], weights: Values) -> None:
    """Add weights to the cells that were read. Those outside the dimensions can have had none."""
    if any(selector is None for selector in selectors):
        return
    axes = [selector.axis for selector in selectors if isinstance(selector, Stretch)]
    if len(set(axes)) < len(axes) or any(isinstance(selector, Scatter) for selector in selectors):
        _scatter(totals, selectors, weights)
        return
    index: list[int | slice] = []
    for selector, length in zip(selectors, totals.shape, strict=True):
        if not isinstance(selector, Stretch):
            index.append(selector)  # type: ignore[arg-type]
            continue
        start, stop = max(selector.first, 0), min(selector.first + selector.length, length)
        if start >= stop:
            return
        index.append(slice(start, stop))
        if stop - start < selector.length and weights.ndim > selector.axis and weights.shape[-1 - selector.axis] > 1:
            kept = slice(start - selector.first, stop - selector.first)
            weights = weights[(..., kept) + (slice(None),) * selector.axis]
    view = laid_out(totals[tuple(index)], axes) if axes else totals[(*index, ...)]
    view += weights.reshape(weights.shape[max(weights.ndim - view.ndim, 0) :])


def _scatter(totals: np.ndarray, selectors: list[Selector], weights: Values) -> None:
    steps = [stride // totals.itemsize for stride in totals.strides]
    cells, weights = np.broadcast_arrays(selected_cells(selectors, totals.shape, steps), weights)
    np.add.at(totals.ravel(order="K"), cells.ravel(), weights.ravel())


def selected_cells(selectors: list[Selector], shape: Shape, steps: Sequence[int]) -> Values:
    """The place of each cell that is read, given the step along each dimension. One outside is moved inside."""
    cells: Values = np.intp(0)
    for selector, length, step in zip(selectors, shape, steps, strict=True):
        if isinstance(selector, Stretch):
            positions = along(np.clip(np.arange(selector.length) + selector.first, 0, length - 1), selector.axis)
        else:
            positions = selector.positions if isinstance(selector, Scatter) else np.asarray(selector or 0)
        cells = cells + positions * step
    return cells


def selected_shape(selectors: list[Selector], rank: int) -> Shape:
    shapes = [(1,) * rank]
    for selector in selectors:
        if isinstance(selector, Stretch):
            shapes.append((selector.length,) + (1,) * selector.axis)
        elif isinstance(selector, Scatter):
            shapes.append(selector.positions.shape)
    return np.broadcast_shapes(*shapes)
