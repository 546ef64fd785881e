"""Comparing two grids label by label, and carrying one onto other labels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from makeham.formulas.values import NEAR, at_15_digits, compare_numbers
from makeham.graph.diff.changes import CellChange
from makeham.graph.diff.renaming import on_axes
from makeham.graph.dimensions import Dimension
from makeham.graph.grid import UNDEFINED, Content, Grid

MOST_CELLS_LISTED = 1_000

_LAST_DIGIT = 1e-15


def same_labels(old: Dimension, new: Dimension) -> bool:
    if old.labels == new.labels:
        return True
    return len(old) == len(new) and all(map(same_content, old.values, new.values))


def same_content(old: Content, new: Content) -> bool:
    """Numbers are the same at 15 digits, which is all that a spreadsheet keeps. Letter case counts."""
    if type(old) is float and type(new) is float:
        return compare_numbers(old, new) == 0 or _may_be_saved_as(old, new) or _may_be_saved_as(new, old)
    return type(old) is type(new) and old == new


def _may_be_saved_as(number: float, saved: float) -> bool:
    """One that is near halfway between two of 15 digits may go either way, as may one saved to 16."""
    gap = abs(number - saved)
    return gap <= NEAR * abs(number) and gap <= 1.2 * abs(at_15_digits(number) - number) + _LAST_DIGIT * abs(number)


def places_in(grid: Grid, axes: Sequence[Dimension]) -> np.ndarray:
    """For each cell over `axes`, in row-major order, the cell of the grid with its labels, or -1."""
    places = np.zeros((), dtype=np.int64)
    for own, axis in zip(grid.dimensions, axes, strict=True):
        if same_labels(own, axis):
            steps = np.arange(len(axis))
        else:
            steps = np.array([-1 if (found := own.position(label)) is None else found for label in axis.labels])
        outer = places[..., np.newaxis]
        places = np.where((outer < 0) | (steps < 0), -1, outer * len(own) + steps)
    return places.ravel()


def differing_cells(old: Grid, new: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The places in each grid of the cells that both have, and that differ."""
    before = places_in(old, new.dimensions)
    after = np.flatnonzero(before >= 0)
    before = before[after]
    sure = np.zeros(len(after), dtype=bool)
    if old.kind == new.kind and (old.kind != "text" or old.texts == new.texts):
        left, right = old.data.ravel()[before], new.data.ravel()[after]
        doubtful = left != right
        before, after, left, right = before[doubtful], after[doubtful], left[doubtful], right[doubtful]
        sure = np.abs(left / 2 - right / 2) > NEAR * np.abs(left)
    for place in np.flatnonzero(~sure).tolist():
        sure[place] = not same_content(old[int(before[place])], new[int(after[place])])
    return before[sure], after[sure]


def cell_changes(old: Grid, new: Grid) -> tuple[tuple[CellChange, ...], int]:
    before, after = differing_cells(old, new)
    pairs = zip(before[:MOST_CELLS_LISTED].tolist(), after[:MOST_CELLS_LISTED].tolist(), strict=True)
    return tuple(CellChange(new.labels(there), old[here], new[there]) for here, there in pairs), len(after)


def carried(grid: Grid, axes: Sequence[Dimension], spare: Grid | None) -> Grid:
    """The grid over other labels. A cell that it lacks comes from `spare`, or is undefined."""
    if all(map(same_labels, grid.dimensions, axes)):
        return on_axes(grid, axes)
    own = places_in(grid, axes)
    other = np.full(len(own), -1) if spare is None else places_in(spare, axes)
    spare = grid if spare is None else spare
    if all(g.kind == "number" and g.is_uniform for g in (grid, spare)) and (np.maximum(own, other) >= 0).all():
        return Grid.of_numbers(axes, np.where(own >= 0, grid.data.ravel()[own], spare.data.ravel()[other]))
    places = zip(own.tolist(), other.tolist(), strict=True)
    return Grid.of_values(axes, [grid[a] if a >= 0 else spare[b] if b >= 0 else UNDEFINED for a, b in places])
