"""Reading the cells of an input or node: one by its labels, or a slice as an array."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from makeham.formulas.arrays import Array, Result, elementwise, single
from makeham.formulas.lazy import lazy
from makeham.formulas.printer import value_text
from makeham.formulas.tree import Expr
from makeham.formulas.values import REF, ErrorValue, Failure, Value
from makeham.graph.dimensions import Dimension, cell_name
from makeham.graph.grid import PENDING, UNDEFINED, Absent, Grid

Labels: TypeAlias = dict[str, Any]
Program: TypeAlias = Callable[[Labels], Any]


@dataclass(frozen=True)
class Cells:
    """Access to one quantity. `contents` is indexed by cell, and `demand` computes a cell that is still pending."""

    name: str
    grid: Grid
    contents: Any
    demand: Callable[[int], Any] | None = None
    tables: dict[Expr, Result] = field(default_factory=dict)

    def value(self, cell: int) -> Value:
        content = self.contents[cell]
        if content is PENDING and self.demand:
            content = self.demand(cell)
        if content is UNDEFINED:
            return ErrorValue(REF, f"{cell_name(self.name, self.grid.labels(cell))} is not defined")
        return content

    def at(self, *labels: Result) -> Result:
        cell = 0
        for dimension, label in zip(self.grid.dimensions, labels, strict=True):
            if isinstance(label, Array):
                return elementwise(self.at, labels)
            position = dimension.position(label)
            if position is None:
                return self._outside(dimension, label)
            cell = cell * len(dimension) + position
        return self.value(cell)

    def _outside(self, dimension: Dimension, label: Value) -> ErrorValue:
        if isinstance(label, ErrorValue):
            return label
        at = f"{dimension.name} = {value_text(label)}"
        return ErrorValue(REF, f"it reads {self.name} at {at}, but {dimension.name} is {dimension.described()}")

    def sliced(self, selectors: Sequence[Any]) -> Result:
        """Each selector is a label, or a list of the two ends, with `...` for an open one."""
        first, runs, stride = 0, [], self.grid.size
        try:
            for dimension, selector in zip(self.grid.dimensions, selectors, strict=True):
                stride //= len(dimension)
                if isinstance(selector, list):
                    start, count = self._run(dimension, *selector)
                    runs.append((count, stride))
                else:
                    start = self._position(dimension, selector)
                first += start * stride
            return _Slice(self, first, *runs)
        except Failure as failure:
            return failure.error

    def _position(self, dimension: Dimension, label: Result) -> int:
        position = dimension.position(single(label))
        if position is None:
            raise Failure(self._outside(dimension, single(label)))
        return position

    def _run(self, dimension: Dimension, low: Any, high: Any) -> tuple[int, int]:
        if dimension.start is not None:
            low, high = dimension.value(0) if low is ... else low, dimension.value(-1) if high is ... else high
            if type(low) is float and type(high) is float and low >= high + 1:
                return 0, 0
        start = 0 if low is ... else self._position(dimension, low)
        last = len(dimension) - 1 if high is ... else self._position(dimension, high)
        return start, max(0, last - start + 1)


class _Slice(Array):
    """Only the cells that a function looks at are read, so a lookup may pass over cells that depend on it."""

    def __init__(self, cells: Cells, first: int, rows: tuple[int, int], columns: tuple[int, int] = (1, 1)) -> None:
        super().__init__(rows[0], columns[0])
        self._cells, self._first, self._down, self._across = cells, first, rows[1], columns[1]

    def at(self, row: int, column: int) -> Value:
        return self._cells.value(self._first + row * self._down + column * self._across)

    def window(self, top: int, left: int, height: int, width: int) -> Array:
        first = self._first + top * self._down + left * self._across
        return _Slice(self._cells, first, (height, self._down), (width, self._across))

    def transposed(self) -> Array:
        return _Slice(self._cells, self._first, (self.width, self._across), (self.height, self._down))

    @lazy
    def values(self) -> list[Value]:
        if self.width == 1:
            return self._line_values(self._first, self.height, self._down)
        starts = range(self._first, self._first + self.height * self._down, self._down)
        return [value for start in starts for value in self._line_values(start, self.width, self._across)]

    def _line_values(self, start: int, count: int, step: int) -> list[Value]:
        stop = start + count * step
        if type(self._cells.contents) is list:
            contents = self._cells.contents[start:stop:step]
            if Absent not in set(map(type, contents)):
                return contents
        return list(map(self._cells.value, range(start, stop, step)))

    @lazy
    def numbers(self) -> np.ndarray | None:
        grid = self._cells.grid
        if self._cells.demand is None and grid.kind == "number":
            cells = self._first + np.arange(self.height)[:, None] * self._down + np.arange(self.width) * self._across
            matrix = grid.data.flat[cells]
            return None if np.isnan(matrix).any() else matrix
        return super().numbers
