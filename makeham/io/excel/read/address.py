"""Cells and rectangles of a sheet. Rows and columns count from 1."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

MAX_ROW = 1_048_576
MAX_COLUMN = 16_384

Cell = tuple[int, int]
"""(row, column)"""

_CELL = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})")
_PLAIN_SHEET = re.compile(r"(?![A-Za-z]{1,3}\d+$|[Rr]\d*([Cc]\d*)?$|[Cc]\d*$)[^\W\d][\w.]*")


@cache
def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - 64
    return number


@cache
def column_letters(number: int) -> str:
    letters = ""
    while number > 0:
        number, rest = divmod(number - 1, 26)
        letters = chr(65 + rest) + letters
    return letters


def cell_name(row: int, column: int) -> str:
    return f"{column_letters(column)}{row}"


def parse_cell(text: str) -> Cell:
    """`"B3"` is `(3, 2)`. Raises ValueError for anything that is not a cell of a sheet."""
    found = _CELL.fullmatch(text.strip())
    if found:
        row, column = int(found[2]), column_number(found[1])
        if 1 <= row <= MAX_ROW and column <= MAX_COLUMN:
            return row, column
    raise ValueError(f"{text!r} is not a cell address")


def quoted_sheet(name: str) -> str:
    """A sheet's name as a formula spells it."""
    return name if _PLAIN_SHEET.fullmatch(name) else "'" + name.replace("'", "''") + "'"


class Area(NamedTuple):
    """A rectangle of cells, both ends included. `str` gives `B3:D9`."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, cell: Cell) -> "Area":
        return cls(*cell, *cell)

    @classmethod
    def parse(cls, text: str) -> "Area":
        first, _, last = text.partition(":")
        return cls.of(parse_cell(first)).hull(cls.of(parse_cell(last or first)))

    def __str__(self) -> str:
        first = cell_name(self.top, self.left)
        return first if self.size == 1 else f"{first}:{cell_name(self.bottom, self.right)}"

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def size(self) -> int:
        return self.height * self.width

    @property
    def corner(self) -> Cell:
        return self.top, self.left

    def span(self, axis: int) -> tuple[int, int]:
        """The first and last row (axis 0) or column (axis 1)."""
        return self[axis], self[axis + 2]

    def with_span(self, axis: int, first: int, last: int) -> "Area":
        return Area(first, self.left, last, self.right) if axis == 0 else Area(self.top, first, self.bottom, last)

    def cells(self) -> Iterator[Cell]:
        """In reading order."""
        return product(range(self.top, self.bottom + 1), range(self.left, self.right + 1))

    def holds(self, cell: Cell) -> bool:
        return self.top <= cell[0] <= self.bottom and self.left <= cell[1] <= self.right

    def covers(self, other: "Area") -> bool:
        return self.holds(other.corner) and self.holds((other.bottom, other.right))

    def overlap(self, other: "Area") -> "Area | None":
        top, left = max(self.top, other.top), max(self.left, other.left)
        bottom, right = min(self.bottom, other.bottom), min(self.right, other.right)
        return Area(top, left, bottom, right) if top <= bottom and left <= right else None

    def hull(self, other: "Area") -> "Area":
        return Area(
            min(self.top, other.top),
            min(self.left, other.left),
            max(self.bottom, other.bottom),
            max(self.right, other.right),
        )


def qualified(sheet: str, area: Area) -> str:
    """`'Cash flow'!B3:B9`"""
    return f"{quoted_sheet(sheet)}!{area}"
