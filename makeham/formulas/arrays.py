"""Rectangles of values: what a slice gives, and what lookups and matrix functions take."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

from makeham.formulas.lazy import lazy
from makeham.formulas.values import NA, NUM, VALUE, ErrorValue, Failure, Value

MAX_ARRAY_CELLS = 20_000_000


class Array:
    """An immutable rectangle whose cells may be worked out only when they are read.

    `literal` marks a single value that was typed or computed where an array could stand: Excel counts
    `SUM("2", TRUE)` but passes over the same values in cells. `memo` is for a function's own indexes.
    """

    literal = False

    def __init__(self, height: int, width: int) -> None:
        require_array_size(height, width)
        self.height, self.width = height, width
        self.memo: dict[object, Any] = {}

    @property
    def size(self) -> int:
        return self.height * self.width

    def at(self, row: int, column: int) -> Value:
        """One cell, counted from 0."""
        raise NotImplementedError

    @lazy
    def values(self) -> list[Value]:
        """Every cell, row by row."""
        return [self.at(row, column) for row in range(self.height) for column in range(self.width)]

    @lazy
    def numbers(self) -> np.ndarray | None:
        """The cells as a matrix, if every one is a number."""
        if set(map(type, self.values)) - {float}:
            return None
        return np.array(self.values, dtype=float).reshape(self.height, self.width)

    @lazy
    def amounts(self) -> np.ndarray | None:
        """The cells as arithmetic takes them, if every one is a number, a boolean or a blank."""
        if self.numbers is not None or set(map(type, self.values)) - {float, bool, type(None)}:
            return self.numbers
        return np.nan_to_num(np.array(self.values, dtype=float)).reshape(self.height, self.width)

    def window(self, top: int, left: int, height: int, width: int) -> Array:
        return ComputedArray(height, width, lambda row, column: self.at(top + row, left + column))

    def column(self, column: int) -> Array:
        return self if self.width == 1 else self._line(0, column, self.height, 1)

    def row(self, row: int) -> Array:
        return self if self.height == 1 else self._line(row, 0, 1, self.width)

    def transposed(self) -> Array:
        return _Transposed(self)

    def _line(self, *rectangle: int) -> Array:
        # Kept, so that an index built over a table's first column serves every later lookup.
        if rectangle not in self.memo:
            self.memo[rectangle] = self.window(*rectangle)
        return self.memo[rectangle]


Result: TypeAlias = Value | Array


class ValueArray(Array):
    def __init__(self, height: int, width: int, values: list[Value], literal: bool = False) -> None:
        super().__init__(height, width)
        self.values, self.literal = values, literal

    def at(self, row: int, column: int) -> Value:
        return self.values[row * self.width + column]


class NumberArray(Array):
    """A matrix of finite numbers. Use `from_matrix` where some may not be."""

    def __init__(self, matrix: np.ndarray) -> None:
        super().__init__(*matrix.shape)
        self.numbers = self._matrix = matrix

    def at(self, row: int, column: int) -> Value:
        return self._matrix.item(row, column)

    @lazy
    def values(self) -> list[Value]:
        return self._matrix.ravel().tolist()

    def window(self, top: int, left: int, height: int, width: int) -> Array:
        return NumberArray(self._matrix[top : top + height, left : left + width])

    def transposed(self) -> Array:
        return NumberArray(self._matrix.T)


class ComputedArray(Array):
    def __init__(self, height: int, width: int, cell: Callable[[int, int], Value]) -> None:
        super().__init__(height, width)
        self._cell = cell

    def at(self, row: int, column: int) -> Value:
        return self._cell(row, column)


class _Transposed(Array):
    def __init__(self, source: Array) -> None:
        super().__init__(source.width, source.height)
        self._source = source

    def at(self, row: int, column: int) -> Value:
        return self._source.at(column, row)

    @lazy
    def values(self) -> list[Value]:
        values = self._source.values
        return values if self.height == 1 else [v for row in range(self.height) for v in values[row :: self.height]]

    def transposed(self) -> Array:
        return self._source


class _Stack(Array):
    """Pieces of one width, each below the last."""

    def __init__(self, pieces: Sequence[Array]) -> None:
        self._pieces = pieces
        self._tops = [0, *accumulate(piece.height for piece in pieces)]
        super().__init__(self._tops[-1], pieces[0].width)

    def at(self, row: int, column: int) -> Value:
        piece = bisect_right(self._tops, row) - 1
        return self._pieces[piece].at(row - self._tops[piece], column)

    @lazy
    def values(self) -> list[Value]:
        return [value for piece in self._pieces for value in piece.values]


def require_array_size(height: int, width: int) -> None:
    if height * width > MAX_ARRAY_CELLS:
        raise Failure(NUM, f"an array of {height} by {width} is over the limit of {MAX_ARRAY_CELLS:,} cells")


def from_matrix(matrix: np.ndarray) -> Array:
    matrix = np.atleast_2d(np.asarray(matrix, dtype=float))
    if np.isfinite(matrix).all():
        return NumberArray(matrix)
    overflow = ErrorValue(NUM, "the result is too large, or not a real number")
    return ValueArray(matrix.shape[0], matrix.shape[1], [float(x) if np.isfinite(x) else overflow for x in matrix.flat])


def as_array(result: Result, literal: bool = False) -> Array:
    return result if isinstance(result, Array) else ValueArray(1, 1, [result], literal)


def single(result: Result) -> Value:
    """The one value that a cell, an index or a bound needs."""
    if not isinstance(result, Array):
        return result
    if result.size == 1:
        return result.at(0, 0)
    return ErrorValue(VALUE, f"an array of {result.height} by {result.width} stands where one value is needed")


def assemble(rows: Sequence[Sequence[Result]]) -> Array:
    """The array `[a, b; c, d]`, whose pieces may be arrays."""
    if not any(isinstance(piece, Array) for row in rows for piece in row) and len(set(map(len, rows))) == 1:
        return ValueArray(len(rows), len(rows[0]), [single(piece) for row in rows for piece in row])
    return _stacked([_stacked([as_array(piece).transposed() for piece in row]).transposed() for row in rows])


def _stacked(pieces: Sequence[Array]) -> Array:
    filled = [piece for piece in pieces if piece.size] or pieces[:1]
    if len({piece.width for piece in filled}) > 1:
        raise Failure(VALUE, "the pieces of an array do not fit together")
    return filled[0] if len(filled) == 1 else _Stack(filled)


def elementwise(operation: Callable[..., Result], operands: Sequence[Result]) -> Result:
    """Apply an operation cell by cell. A single row or column stretches; any other shortfall is #N/A."""
    arrays = [operand for operand in operands if isinstance(operand, Array)]
    height, width = _extent([a.height for a in arrays]), _extent([a.width for a in arrays])
    try:
        require_array_size(height, width)
    except Failure as failure:
        return failure.error
    columns = [_stretched(operand, height, width) for operand in operands]
    return ValueArray(height, width, [_top_left(operation(*cell)) for cell in zip(*columns, strict=True)])


def _extent(lengths: list[int]) -> int:
    return max((length for length in lengths if length != 1), default=1)


def _top_left(result: Result) -> Value:
    return result.at(0, 0) if isinstance(result, Array) and result.size else single(result)


def _stretched(operand: Result, height: int, width: int) -> list[Value]:
    if not isinstance(operand, Array):
        return [operand] * (height * width)
    if (operand.height, operand.width) == (height, width):
        return operand.values
    short = ErrorValue(NA, "the arrays differ in size")
    rows = [0] * height if operand.height == 1 else range(height)
    columns = [0] * width if operand.width == 1 else range(width)
    return [operand.at(r, c) if r < operand.height and c < operand.width else short for r in rows for c in columns]
