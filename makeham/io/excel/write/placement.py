"""Where the cells of an input or node lie in a workbook. Rows and columns count from 1."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from makeham.io.excel.read.address import Area, Cell

DOWN, ACROSS = (1, 0), (0, 1)

Box: TypeAlias = Sequence[tuple[int, int]]
"""The first and last position along each dimension."""


@dataclass(frozen=True)
class Placement:
    """The first cell, and for each dimension the rows and columns from one label to the next.

    `keys` gives, for each dimension, the column (if it runs down) or the row (if it runs across) of the same sheet that
    holds its labels, or None. `name` is a defined name that stands for a scalar.
    """

    sheet: str
    row: int
    column: int
    steps: tuple[tuple[int, int], ...] = ()
    keys: tuple[int | None, ...] = ()
    name: str = ""

    def cell(self, positions: Sequence[int]) -> Cell:
        row, column = self.row, self.column
        for position, (down, across) in zip(positions, self.steps, strict=True):
            row += position * down
            column += position * across
        return row, column

    def area(self, box: Box) -> Area:
        return Area(*self.cell([first for first, _ in box]), *self.cell([last for _, last in box]))

    def is_rectangle(self, box: Box) -> bool:
        """Whether the cells of the box fill their area, with no others between them."""
        return self.area(box).size == math.prod(last - first + 1 for first, last in box)

    def runs_down(self, axis: int) -> bool:
        return self.steps[axis][0] != 0

    def stride(self, axis: int) -> int:
        return sum(self.steps[axis])

    def labels(self, axis: int) -> Placement | None:
        """The cells that hold the labels of one dimension."""
        key = self.keys[axis] if self.keys else None
        if key is None:
            return None
        row, column = (self.row, key) if self.runs_down(axis) else (key, self.column)
        return Placement(self.sheet, row, column, (self.steps[axis],), (key,))


@dataclass(frozen=True)
class Layout:
    """All that a formula printer knows of a workbook.

    The other fields are what to write for a read out of range, for an empty cell, and for a whole empty column.
    Where the last two are None, a formula that needs one cannot be printed.
    """

    placements: Mapping[str, Placement] = field(default_factory=dict)
    out_of_range: str = "#REF!"
    blank: str | None = None
    counter: str | None = None
