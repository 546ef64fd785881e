"""The values of one input or node, held as a float array wherever they can be."""

from __future__ import annotations

import enum
import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from makeham.formulas.values import ErrorValue, Value
from makeham.graph.dimensions import Dimension, Label

Kind = Literal["number", "boolean", "text"]


class Absent(enum.Enum):
    """Why a cell has no value: it lies outside `where`, or has not been computed yet."""

    UNDEFINED = "undefined"
    PENDING = "pending"


UNDEFINED, PENDING = Absent.UNDEFINED, Absent.PENDING
Content: TypeAlias = Value | Absent

_KINDS: dict[type, Kind] = {float: "number", bool: "boolean", str: "text"}


class Grid:
    """Cells over dimensions, addressed by their place in row-major order.

    `data` holds each cell of the grid's `kind`: a number, 1 or 0 for a boolean, or a place in `texts`. Every other cell
    is NaN there, and is found in `others`, is marked in `undefined`, or is still pending.
    """

    def __init__(self, dimensions: Sequence[Dimension], kind: Kind = "number", data: np.ndarray | None = None) -> None:
        self.dimensions = tuple(dimensions)
        self.shape = tuple(map(len, self.dimensions))
        self.size = math.prod(self.shape)
        self.kind = kind
        self.data = np.full(self.shape, np.nan) if data is None else data
        self.texts: list[str] = []
        self.others: dict[int, Value] = {}
        self.undefined: np.ndarray | None = None
        self._codes: dict[str, int] = {}

    @classmethod
    def of_numbers(cls, dimensions: Sequence[Dimension], numbers: np.ndarray) -> Grid:
        """From finite numbers in row-major order."""
        return cls(dimensions, data=np.asarray(numbers, dtype=float).reshape([len(d) for d in dimensions]))

    @classmethod
    def of_values(cls, dimensions: Sequence[Dimension], contents: Sequence[Content]) -> Grid:
        """From cells in row-major order. Numbers must be floats, not ints."""
        types = set(map(type, contents))
        if types == {float}:
            return cls.of_numbers(dimensions, np.array(contents))
        kind: Kind = next((kind for held, kind in _KINDS.items() if held in types), "number")
        grid = cls(dimensions, kind)
        if types == {str}:
            grid.data = np.array([grid.code(str(text)) for text in contents], dtype=float).reshape(grid.shape)
        elif kind == "number":
            grid.data = np.array([c if type(c) is float else np.nan for c in contents]).reshape(grid.shape)
            for cell in np.flatnonzero(np.isnan(grid.data)).tolist():
                grid[cell] = contents[cell]
        else:
            for cell, content in enumerate(contents):
                grid[cell] = content
        return grid

    @classmethod
    def filled(cls, dimensions: Sequence[Dimension], value: Value) -> Grid:
        grid = cls(dimensions, _KINDS.get(type(value), "number"))
        grid[0] = value
        grid.data[...] = grid.data.item(0)
        grid.others = dict.fromkeys(range(grid.size), value) if grid.others else {}
        return grid

    def code(self, text: str) -> int:
        if text not in self._codes:
            self._codes[text] = len(self.texts)
            self.texts.append(text)
        return self._codes[text]

    def __getitem__(self, cell: int) -> Content:
        number = self.data.item(cell)
        if number == number:
            return number if self.kind == "number" else self._decoded(number)
        if self.undefined is not None and self.undefined.item(cell):
            return UNDEFINED
        return self.others.get(cell, PENDING)

    def _decoded(self, number: float) -> Value:
        return number == 1 if self.kind == "boolean" else self.texts[int(number)]

    def __setitem__(self, cell: int, content: Any) -> None:
        if _KINDS.get(type(content)) == self.kind:
            self.data.flat[cell] = self.code(content) if self.kind == "text" else content
        elif content is UNDEFINED:
            self.undefined_mask().flat[cell] = True
        elif content is not PENDING:
            self.others[cell] = content

    def undefined_mask(self) -> np.ndarray:
        if self.undefined is None:
            self.undefined = np.zeros(self.shape, dtype=bool)
        return self.undefined

    @property
    def is_uniform(self) -> bool:
        """Whether, once it is complete, every cell is of the grid's kind."""
        return not self.others and self.undefined is None

    @cached_property
    def is_whole(self) -> bool:
        """Whether every number of a complete grid is whole, and small enough to be exact in 15 digits."""

        def all_whole(numbers: np.ndarray) -> bool:
            return not ((np.floor(numbers) < numbers) | (np.abs(numbers) > 1e9)).any()

        sample = self.data.flat[:: self.size // 64 + 1]
        return all_whole(sample) and all_whole(self.data)

    def contents(self) -> list[Content]:
        """Every cell of a complete grid, in row-major order."""
        contents: list[Any] = self.data.ravel().tolist()
        if self.kind != "number":
            contents = [self._decoded(number) if number == number else number for number in contents]
        if self.undefined is not None:
            for cell in np.flatnonzero(self.undefined).tolist():
                contents[cell] = UNDEFINED
        for cell, other in self.others.items():
            contents[cell] = other
        return contents

    def rows(self) -> Iterator[tuple[tuple[Label, ...], Value]]:
        """The labels and value of each defined cell."""
        labels = itertools.product(*(dimension.labels for dimension in self.dimensions))
        return ((at, value) for at, value in zip(labels, self.contents(), strict=True) if not isinstance(value, Absent))

    def errors(self) -> Iterator[tuple[int, ErrorValue]]:
        return ((cell, value) for cell, value in sorted(self.others.items()) if isinstance(value, ErrorValue))

    def positions(self, cell: int) -> list[int]:
        positions = []
        for length in reversed(self.shape):
            cell, position = divmod(cell, length)
            positions.append(position)
        return positions[::-1]

    def labels(self, cell: int) -> tuple[Label, ...]:
        return tuple(d.labels[position] for d, position in zip(self.dimensions, self.positions(cell), strict=True))

    def locate(self, labels: Sequence[Value | Label]) -> int | None:
        """The cell with these labels, if there is one."""
        cell = 0
        for dimension, label in zip(self.dimensions, labels, strict=True):
            position = dimension.position(label)
            if position is None:
                return None
            cell = cell * len(dimension) + position
        return cell

    def with_cell(self, cell: int, value: Value) -> Grid:
        changed = Grid(self.dimensions, self.kind, self.data.copy())
        changed.texts, changed._codes = list(self.texts), dict(self._codes)
        changed.others = {other: held for other, held in self.others.items() if other != cell}
        if self.undefined is not None:
            changed.undefined = self.undefined.copy()
            changed.undefined.flat[cell] = False
        changed.data.flat[cell] = np.nan
        changed[cell] = value
        return changed
