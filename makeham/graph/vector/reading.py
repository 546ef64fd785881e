"""Reading many cells of an input or node: a view where the indices are runs, and a gather where they are data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from makeham.graph.dimensions import Dimension
from makeham.graph.grid import Grid, Kind
from makeham.graph.vector.frame import Compiled, Frame, Run, Texts, Values, along


class Stretch(NamedTuple):
    """`count` positions from `first`, some perhaps outside the dimension, laid along an axis of the frame."""

    first: int
    length: int
    axis: int


class Scatter(NamedTuple):
    """A position for each cell of the frame. Where `outside` is true there is none, and 0 stands in."""

    positions: np.ndarray
    outside: np.ndarray | None = None


# One position, several, or None for an index that is not in the dimension.
Selector: TypeAlias = int | Stretch | Scatter | None
Select: TypeAlias = Callable[[Frame], Selector]


class Store(Protocol):
    dimensions: tuple[Dimension, ...]
    kind: Kind

    def read(self, frame: Frame, selectors: list[Selector]) -> Values: ...


class GridStore:
    """A grid, which may still be filling."""

    def __init__(self, grid: Grid, is_complete: bool) -> None:
        self.dimensions, self.kind, self._data = grid.dimensions, grid.kind, grid.data
        self.texts = grid.texts
        self._is_clean = is_complete and grid.is_uniform

    def read(self, frame: Frame, selectors: list[Selector]) -> Values:
        values = take(frame, self._data, selectors)
        return values if self._is_clean else frame.checked(values)


def shifted(name: str, shift: Run | None, dimension: Dimension, otherwise: Select) -> Select:
    """The index `name + shift`, where the shift is whole. It is a stretch if the variable is a run."""
    start, length = dimension.start, len(dimension)

    def select(frame: Frame) -> Selector:
        variable = frame.variables[name]
        own, first = variable.dimension, variable.first
        if first is None:
            return otherwise(frame)
        if shift is not None or (own is not dimension and (own is None or own.labels is not dimension.labels)):
            own_start, steps = 0 if own is None else own.start, shift(frame) if shift else np.float64(0)
            if start is None or own_start is None or steps.ndim or steps != steps:
                return otherwise(frame)
            first += own_start - start + int(steps)
        if variable.axis is None:
            return first if 0 <= first < length else None
        return Stretch(first, variable.count, variable.axis)

    return select


def looked_up(index: Compiled, dimension: Dimension, texts: Texts) -> Select:
    """Any index, by its values."""
    length, is_whole = len(dimension), index.is_whole or index.kind == "text" or dimension.start is None

    def select(frame: Frame) -> Selector:
        places = positions_of(index.run(frame), index.kind, dimension, texts)
        if places.ndim == 0:
            return int(places) if 0 <= places < length and places.is_integer() else None
        if is_whole and places.min() >= 0 and places.max() < length:
            return Scatter(places.astype(np.intp))
        inside = (places >= 0) & (places < length) & (places == np.floor(places))
        return Scatter(np.where(inside, places, 0).astype(np.intp), None if inside.all() else ~inside)

    return select


def positions_of(labels: Values, kind: Kind, dimension: Dimension, texts: Texts) -> Values:
    """As floats. A label that is not in the dimension gives NaN, a fraction, or a place beyond an end."""
    if kind == "text":
        return texts.mapped(labels, dimension, dimension.position)
    if dimension.start is not None:
        return labels - np.float64(dimension.start) if dimension.start or labels.dtype == bool else labels
    if dimension.numbers is None:
        return np.float64("nan")
    order = np.argsort(dimension.numbers, kind="stable")
    places = order[np.minimum(np.searchsorted(dimension.numbers[order], labels), len(order) - 1)]
    return np.where(dimension.numbers[places] == labels, places, np.nan)[()]


def take(frame: Frame, data: np.ndarray, selectors: list[Selector]) -> Values:
    index: list[int | slice] = []
    axes: list[int] = []
    for selector, length in zip(selectors, data.shape, strict=True):
        if type(selector) is int:
            index.append(selector)
        elif type(selector) is Stretch and selector.axis not in axes:
            first, count, axis = selector
            if first < 0 or first + count > length:
                return _padded(frame, data, selectors)
            index.append(slice(first, first + count))
            axes.append(axis)
        else:
            return _gathered(frame, data, selectors)
    view = data[tuple(index)]
    return view if not axes or axes == [0] else laid_out(view, axes)


def laid_out(values: np.ndarray, axes: Sequence[int]) -> np.ndarray:
    """An array whose own axes are to lie along these axes of a frame."""
    order = sorted(range(len(axes)), key=axes.__getitem__, reverse=True)
    return values.transpose(order)[tuple([slice(None) if axis in axes else None for axis in range(max(axes), -1, -1)])]


def _padded(frame: Frame, data: np.ndarray, selectors: list[Selector]) -> Values:
    """Stretches that overhang their dimension, as `x[k-1]` does in the first year."""
    axes = [selector.axis for selector in selectors if isinstance(selector, Stretch)]
    if len(set(axes)) < len(axes) or not all(isinstance(selector, int | Stretch) for selector in selectors):
        return _gathered(frame, data, selectors)
    source: list[int | slice] = []
    target, shape = [], []
    for selector, length in zip(selectors, data.shape, strict=True):
        if isinstance(selector, Stretch):
            start, stop = max(selector.first, 0), min(selector.first + selector.length, length)
            if start >= stop:
                return frame.unknown()
            source.append(slice(start, stop))
            target.append(slice(start - selector.first, stop - selector.first))
            shape.append(selector.length)
        elif isinstance(selector, int):
            source.append(selector)
    padded = np.full(shape, frame.unknown())
    padded[tuple(target)] = data[tuple(source)]
    return laid_out(padded, axes)


def _gathered(frame: Frame, data: np.ndarray, selectors: list[Selector]) -> Values:
    scatters: list[Scatter] = []
    fixed: list[int | slice] = []
    for selector, length in zip(selectors, data.shape, strict=True):
        if selector is None:
            return frame.unknown()
        fixed.append(selector if isinstance(selector, int) else slice(None))
        if isinstance(selector, Stretch):
            places = along(np.arange(selector.length) + float(selector.first), selector.axis)
            inside = (places >= 0) & (places < length)
            scatters.append(Scatter(np.where(inside, places, 0).astype(np.intp), None if inside.all() else ~inside))
        elif isinstance(selector, Scatter):
            scatters.append(selector)
    table = data[tuple(fixed)]
    values = (
        table.take(scatters[0].positions)
        if table.ndim == 1 and table.size < 4096
        else table[tuple(s.positions for s in scatters)]
    )
    for scatter in scatters:
        if scatter.outside is not None:
            values = frame.unknown(scatter.outside, values)
    return values
