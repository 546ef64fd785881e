"""A table's rows to the cells of an input, each cell exactly once."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from makeham.formulas.errors import ModelError
from makeham.formulas.printer import value_text
from makeham.graph.dimensions import Dimension, Label, cell_name
from makeham.graph.grid import Grid
from makeham.io.tables.bare import bare_layout
from makeham.io.tables.labels import EMPTY, OUTSIDE, UNREADABLE, LabelFinder, column_labels, tidy_labels
from makeham.io.tables.layout import Layout, NotFound
from makeham.io.tables.origins import TableOrigins
from makeham.io.tables.request import Request
from makeham.io.tables.search import find_layout
from makeham.io.tables.sheet import Source, Table, quoted
from makeham.io.tables.values import MAX_LISTED, read_values


def read_grid(source: Source, request: Request) -> tuple[Grid, TableOrigins]:
    return _Reading(_layout(source, request), request).result()


def read_labels(source: Source, column: str, select: Mapping[str, Label]) -> Sequence[Label]:
    """The distinct entries of a column, in the file's order."""
    sheets = [replace(sheet, axes=()) if sheet.axes else sheet for sheet in source.sheets]
    if len(sheets) > 1 and source.sheets[0].axes:
        setting = sheets[0].options.setting("part", 1)
        raise ModelError(f"{source.name} holds several tables; choose one, as in {setting}")
    layout = find_layout(replace(source, sheets=sheets), Request(column, column=column, select=select))
    rows = np.flatnonzero(_selected(layout)) if layout.select else None
    labels = column_labels(layout.table, layout.values[0], rows)
    if not labels:
        raise ModelError(f"{layout.table.name} has no labels in its column '{column}'")
    return labels


def _layout(source: Source, request: Request) -> Layout:
    sheet = source.sheets[0]
    if sheet.options.header is False:
        return bare_layout(source, request, is_declared=True)
    try:
        return find_layout(source, request)
    except NotFound as error:
        try:
            return bare_layout(source, request, is_declared=False)
        except NotFound:
            has_words = any(isinstance(entry, str) for entries in sheet.top.values() for entry in entries)
            if sheet.is_range and not has_words:
                raise
            raise error from None


def _positions(table: Table, place: int, axis: Dimension) -> np.ndarray:
    # The memo holds the labels too, so that their id is not used again.
    key = "positions", place, id(axis.labels)
    if key not in table.memo:
        table.memo[key] = LabelFinder(axis).of_column(table, place), axis.labels
    return table.memo[key][0]


def _selected(layout: Layout) -> np.ndarray:
    table = layout.table
    kept = np.ones(len(table.rows), dtype=bool)
    for place, wanted in layout.select.items():
        kept &= LabelFinder(Dimension("", tidy_labels([wanted]))).of_column(table, place) == 0
        if not kept.any():
            raise ModelError(
                f"{table.name}: no row is left with {value_text(wanted)} under {quoted(table.header[place])}"
            )
    return kept


@dataclass(frozen=True)
class _Placement:
    """The rows that count, the cell of each entry in them column by column, and the file's row for each cell."""

    rows: np.ndarray
    cells: np.ndarray
    origins: np.ndarray


class _Reading:
    def __init__(self, layout: Layout, request: Request) -> None:
        self._layout, self._request, self._table = layout, request, layout.table
        axes = request.axes
        self._size = math.prod(map(len, axes))
        self._strides = {axis.name: math.prod(map(len, axes[at + 1 :])) for at, axis in enumerate(axes)}
        self._down = [axis for axis in axes if axis.name in layout.keys]

    def result(self) -> tuple[Grid, TableOrigins]:
        table, layout, placed = self._table, self._layout, self._placement()
        is_whole = len(placed.rows) == len(table.rows)
        columns = [table.columns[at] if is_whole else table.columns[at].take(placed.rows) for at in layout.values]
        values = read_values(table, columns, self._request, lambda entry: self._at(placed, entry))
        grid = Grid(self._request.axes, values.kind)
        values.put(grid, placed.cells)
        absent = np.isnan(grid.data.reshape(-1))
        absent[list(grid.others)] = False
        if absent.any():
            self._leave_out(grid, absent, placed)
        return grid, self._origins(placed)

    def _at(self, placed: _Placement, entry: int) -> str:
        column, row = divmod(entry, len(placed.rows))
        return self._table.at(int(placed.rows[row]), self._layout.values[column])

    def _name(self, cell: int) -> str:
        labels = [axis.labels[cell // self._strides[axis.name] % len(axis)] for axis in self._request.axes]
        return cell_name(self._request.name, labels)

    def _positions(self, axis: Dimension) -> np.ndarray:
        return _positions(self._table, self._layout.keys[axis.name], axis)

    def _placement(self) -> _Placement:
        layout = self._layout
        if layout.across or not self._down:
            return self._place()
        key = "placement", *((layout.keys[axis.name], id(axis.labels)) for axis in self._down), *layout.select.items()
        if key not in self._table.memo:
            self._table.memo[key] = self._place()
        return self._table.memo[key]

    def _place(self) -> _Placement:
        layout, table = self._layout, self._table
        kept, cells = _selected(layout), np.zeros(len(table.rows), dtype=np.int64)
        for axis in self._down:
            positions = self._positions(axis)
            kept &= positions >= 0
            cells += positions.astype(np.int64, copy=False) * self._strides[axis.name]
        if not self._down:
            kept &= np.any([table.columns[place].filled() for place in layout.values], axis=0)
        rows = np.flatnonzero(kept)
        cells = cells[rows]
        if layout.across:
            cells = (np.array(layout.heads)[:, None] * self._strides[layout.across.name] + cells).ravel()
        origins = np.zeros(self._size, dtype=np.int32)
        origins[cells] = np.tile(table.rows[rows], len(layout.values))
        placed = _Placement(rows, cells, origins)
        if np.count_nonzero(origins) < len(cells):
            raise self._repeats(placed)
        return placed

    def _repeats(self, placed: _Placement) -> ModelError:
        layout, table = self._layout, self._table
        if len(set(layout.heads)) < len(layout.heads):
            place = next(
                at for at, head in zip(layout.values, layout.heads, strict=True) if layout.heads.count(head) > 1
            )
            return ModelError(f"{table.name}: two columns are headed {quoted(table.header[place])}")
        cells = placed.cells[: len(placed.rows)]
        distinct, firsts = np.unique(cells, return_index=True)
        repeats = np.setdiff1d(np.arange(len(cells)), firsts, assume_unique=True)
        messages = []
        for entry in repeats[:MAX_LISTED].tolist():
            row, first = placed.rows[entry], placed.rows[firsts[np.searchsorted(distinct, cells[entry])]]
            earlier = f"{table.sheet.address.unit} {table.rows[first]}"
            messages.append(f"{table.at(row)}: {self._name(int(cells[entry]))} is repeated; {earlier} gave it already")
        if len(repeats) > MAX_LISTED:
            advice = "if another column tells them apart, add it to 'over' or choose with 'select'"
            messages[-1] += f" ({len(repeats):,} rows are repeats in all; {advice})"
        return ModelError(*messages)

    def _leave_out(self, grid: Grid, absent: np.ndarray, placed: _Placement) -> None:
        missing = self._request.missing
        if missing == "error":
            raise self._missing(absent, placed)
        # A row that was meant for one of these cells must not leave it quietly empty.
        stray = self._stray_row((EMPTY, UNREADABLE) if len(placed.rows) else (EMPTY, UNREADABLE, OUTSIDE))
        if stray and (placed.origins == 0).any():
            raise ModelError(stray)
        if missing == "blank":
            grid.others |= dict.fromkeys(np.flatnonzero(absent).tolist())
        else:
            grid.undefined = absent.reshape(grid.shape)

    def _missing(self, absent: np.ndarray, placed: _Placement) -> ModelError:
        table, empty = self._table, np.flatnonzero(absent[placed.cells])
        messages = [
            f"{self._at(placed, entry)}: the value of {self._name(int(placed.cells[entry]))} is missing"
            for entry in empty[:MAX_LISTED].tolist()
        ]
        if len(empty) > MAX_LISTED:
            messages[-1] += f" ({len(empty):,} are missing in all)"
        if count := self._size - len(placed.cells):
            first = self._name(int(placed.origins.argmin()))
            stray = self._stray_row((EMPTY, UNREADABLE)) or self._stray_row((OUTSIDE,))
            more = f" and {count - 1:,} more" * (count > 1)
            messages.append(f"{table.name}: the value of {first}{more} is missing" + (f" ({stray})" if stray else ""))
        setting = table.sheet.options.setting
        messages[-1] += f"; if that is meant, give {setting('missing', 'blank')} or {setting('missing', 'undefined')}"
        return ModelError(*messages)

    def _stray_row(self, faults: tuple[int, ...]) -> str | None:
        """The first row with a value whose label has one of these faults. Totals, units and notes do not count."""
        table, layout = self._table, self._layout
        for axis in self._down:
            place = layout.keys[axis.name]
            rows = np.flatnonzero(np.isin(self._positions(axis), faults) & _selected(layout))
            rows = rows[np.any([table.columns[at].take(rows).filled() for at in layout.values], axis=0)]
            for row in rows[:1000].tolist():
                label = table.columns[place].entry(row)
                fault = self._positions(axis)[row]
                if fault == EMPTY and any(_has_digit(table.columns[at].entry(row)) for at in layout.values):
                    return f"{table.at(row, place)}: the row has a value, but no label"
                if fault == OUTSIDE or (fault == UNREADABLE and _has_digit(label)):
                    table.require_known_encoding([label])
                    return f"{table.at(row, place)}: {quoted(label)} is not a label of {axis.name}: {axis.described()}"
        return None

    def _origins(self, placed: _Placement) -> TableOrigins:
        layout, address = self._layout, self._table.sheet.address
        if layout.across is None:
            return TableOrigins(address, placed.origins, {0: (layout.values[0], "")})
        labels = layout.across.labels
        columns = {head: (at, str(labels[head])) for head, at in zip(layout.heads, layout.values, strict=True)}
        return TableOrigins(address, placed.origins, columns, self._strides[layout.across.name], len(labels))


def _has_digit(entry: object) -> bool:
    return any(character.isdigit() for character in str(entry))
