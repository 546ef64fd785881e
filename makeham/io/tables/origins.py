"""Where each value of a table was read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from makeham.io.tables.sheet import Address


@dataclass(frozen=True, eq=False)
class TableOrigins:
    """`rows` holds each cell's row, or 0. A wide table has a column for each position of one dimension.

    That position is `cell // stride % length`, and `columns` gives the place and the heading of its column.
    """

    address: Address
    rows: np.ndarray
    columns: Mapping[int, tuple[int, str]] = field(default_factory=dict)
    stride: int = 1
    length: int = 1

    def describe(self, cell: int) -> str:
        row = int(self.rows[cell])
        if not row:
            return f"{self.address.name}, which has no row for it"
        place, heading = self.columns[cell // self.stride % self.length]
        return self.address.of(row, place) + (f", column {heading}" if heading and not self.address.letters else "")
