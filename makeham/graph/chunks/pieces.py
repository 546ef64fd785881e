"""Cutting a model down to some labels of one dimension, and putting the pieces' results together again."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from makeham.formulas.operators import BINARY
from makeham.formulas.values import ErrorValue
from makeham.graph.chunks.split import OFFSET, Split
from makeham.graph.dimensions import Dimension
from makeham.graph.grid import Content, Grid
from makeham.graph.hoisting import HIDDEN
from makeham.graph.model import Input, Model, SingleOrigin
from makeham.graph.vector.frame import translated


@dataclass(frozen=True)
class Piece:
    """A model that stands alone, small enough to send to a worker, and the results that are asked of it."""

    model: Model
    dimension: str
    gathered: tuple[str, ...]
    totals: tuple[str, ...]

    @classmethod
    def whole(cls, model: Model, split: Split, given: Mapping[str, Grid]) -> Piece:
        nodes = split.inside | split.totals
        inputs = {name: as_input(name, grid) for name, grid in {**given, OFFSET: Grid.filled((), 0.0)}.items()}
        alone = replace(
            model, inputs=inputs, nodes=nodes, functions={}, library={}, checks={}, scenarios={}, published={}, files=()
        )
        return cls(alone, split.dimension, tuple(split.gathered), tuple(split.totals))

    def __len__(self) -> int:
        return len(self.model.dimensions[self.dimension])

    @property
    def cells(self) -> int:
        return sum(self.model.size(node.over) for node in self.model.nodes.values())

    def part(self, start: int, stop: int) -> Piece:
        model, whole = self.model, self.model.dimensions[self.dimension]
        some = Dimension(whole.name, whole.labels[start:stop], whole.is_paths)
        inputs = {
            name: as_input(name, _cut(given.grid, some, start)) if whole.name in given.over else given
            for name, given in model.inputs.items()
        }
        inputs[OFFSET] = as_input(OFFSET, Grid.filled((), model.inputs[OFFSET].grid.data.item() + start))
        return replace(self, model=replace(model, dimensions={**model.dimensions, whole.name: some}, inputs=inputs))


def as_input(name: str, grid: Grid) -> Input:
    return Input(name, tuple(dimension.name for dimension in grid.dimensions), grid, SingleOrigin(""))


def _window(grid: Grid, dimension: str, start: int, count: int) -> tuple[slice, ...]:
    return tuple(slice(start, start + count) if d.name == dimension else slice(None) for d in grid.dimensions)


def _cut(grid: Grid, some: Dimension, start: int) -> Grid:
    window = _window(grid, some.name, start, len(some))
    part = Grid([some if d.name == some.name else d for d in grid.dimensions], grid.kind, grid.data[window])
    part.texts = grid.texts
    if grid.undefined is not None:
        part.undefined = grid.undefined[window]
    if grid.others:
        cells = np.flatnonzero(np.isnan(part.data))
        pairs = zip(cells.tolist(), _in_whole(cells, part, grid, window), strict=True)
        part.others = {cell: grid.others[original] for cell, original in pairs if original in grid.others}
    return part


def _in_whole(cells: Sequence[int] | np.ndarray, part: Grid, whole: Grid, window: tuple[slice, ...]) -> list[int]:
    positions = np.unravel_index(np.asarray(cells, dtype=np.intp), part.shape)
    return np.ravel_multi_index(
        [p + (w.start or 0) for p, w in zip(positions, window, strict=True)], whole.shape
    ).tolist()


class Assembly:
    """The results of a piece, built from those of its parts. Add them in order, so that sums round alike each time."""

    def __init__(self, piece: Piece) -> None:
        self._piece, self._filled = piece, 0
        self.grids: dict[str, Grid] = {}

    def add(self, count: int, results: Mapping[str, Grid]) -> None:
        for name in self._piece.gathered:
            self._gather(name, results[name], count)
        for name in self._piece.totals:
            self.grids[name] = self._added(name, results[name])
        self._filled += count

    def _axes(self, name: str) -> tuple[Dimension, ...]:
        return self._piece.model.axes(self._piece.model[name].over)

    def _gather(self, name: str, part: Grid, count: int) -> None:
        if name not in self.grids:
            axes = self._axes(name)
            self.grids[name] = Grid(axes, part.kind, np.empty_like(part.data, shape=[len(d) for d in axes]))
        whole = self.grids[name]
        window = _window(whole, self._piece.dimension, self._filled, count)
        others: Mapping[int, Content] = part.others
        if part.kind != whole.kind:
            whole.data[window], others = np.nan, dict(enumerate(part.contents()))
        elif part.kind == "text":
            whole.data[window] = translated(part.data, np.array([*map(whole.code, part.texts), np.nan]))
        else:
            whole.data[window] = part.data
        if part.undefined is not None:
            whole.undefined_mask()[window] = part.undefined
        for cell, content in zip(_in_whole(list(others), part, whole, window), others.values(), strict=True):
            whole[cell] = content

    def _added(self, name: str, part: Grid) -> Grid:
        axes = self._axes(name)
        so_far = self.grids.get(name) or Grid.filled(axes, 0.0)
        with np.errstate(all="ignore"):
            sums = so_far.data + part.data
        if np.isfinite(sums).all():
            return Grid.of_numbers(axes, sums)
        pairs = zip(so_far.contents(), part.contents(), strict=True)
        return Grid.of_values(axes, [_unplaced(BINARY["+"](*pair)) for pair in pairs])


def _unplaced(value: object) -> Content:
    """An error that arose in a hidden node belongs to the cell that reads it."""
    if isinstance(value, ErrorValue):
        return replace(value, origin=None) if (value.origin or "").startswith(HIDDEN) else value
    return float(value)  # type: ignore[arg-type]
