"""Single cells of a node too large to compute whole for their sake, as a trace of one policy or path needs."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from makeham.graph.chunks.pieces import Piece
from makeham.graph.grid import Content, Grid
from makeham.graph.scalar.reading import Cells
from makeham.graph.whole import WholeGrids

_LABELS = 256
# A reader that has crossed this many windows is reading the whole dimension.
_MOST_WINDOWS = 8


class Windows:
    """Computes the few labels around each cell that is asked for."""

    def __init__(self, piece: Piece) -> None:
        self.piece = piece
        self.window = lru_cache(_MOST_WINDOWS)(self._window)

    def _window(self, number: int) -> WholeGrids:
        return WholeGrids(self.piece.part(number * _LABELS, (number + 1) * _LABELS).model)

    def cells(self, name: str, whole: Callable[[], Grid | None]) -> Cells:
        """`whole` gives the node's full grid, if that can be held."""
        axes = self.piece.model.axes(self.piece.model[name].over)
        outline = Grid(axes, data=np.broadcast_to(np.nan, [len(dimension) for dimension in axes]))
        return Cells(name, outline, _Contents(self, name, outline, whole), demand=lambda cell: None)


class _Contents:
    def __init__(self, windows: Windows, name: str, outline: Grid, whole: Callable[[], Grid | None]) -> None:
        self._windows, self._name, self._outline, self._whole = windows, name, outline, whole
        self._axis = windows.piece.model[name].over.index(windows.piece.dimension)
        self._visited: set[int] = set()
        self._grid: Grid | None = None

    def __getitem__(self, cell: int) -> Content:
        if self._grid is not None:
            return self._grid[cell]
        positions = self._outline.positions(cell)
        number, positions[self._axis] = divmod(positions[self._axis], _LABELS)
        if number not in self._visited and len(self._visited) == _MOST_WINDOWS:
            self._grid = self._whole()
        self._visited.add(number)
        grid = self._windows.window(number).grid(self._name)
        return grid[int(np.ravel_multi_index(positions, grid.shape))]
