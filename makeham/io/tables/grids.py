"""A sheet's columns to the cells of an input."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from makeham.formulas.errors import ModelError, suggestion
from makeham.formulas.values import ERROR_CODES, ErrorValue, Value
from makeham.graph.dimensions import Dimension, Label, cell_name
from makeham.graph.grid import UNDEFINED, Content, Grid
from makeham.io.tables.labels import tidy_labels
from makeham.io.tables.sheet import Sheet

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Request:
    name: str
    axes: tuple[Dimension, ...]
    column: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    across: str | None = None
    select: Mapping[str, Label] = field(default_factory=dict)
    type: str | None = None
    missing: str = "error"
    takes_any_column: bool = False
    is_replacement: bool = False


@dataclass(frozen=True)
class RowOrigins:
    file: str
    rows: dict[int, int]

    def describe(self, cell: int) -> str:
        return f"{self.file}, row {self.rows[cell]}" if cell in self.rows else self.file


def _column(sheet: Sheet, *names: str | None) -> int:
    for name in names:
        if name in sheet.header:
            return sheet.header.index(name)
    raise ModelError(f"{sheet.name} has no column '{names[-1]}'{suggestion(str(names[-1]), sheet.header)}")


def _label(text: str) -> Label:
    return float(text) if _NUMBER.fullmatch(text.strip()) else text.strip()


def _value(text: str) -> Value:
    if text.startswith("'"):
        return text[1:]
    if text.upper() in ("TRUE", "FALSE"):
        return text.upper() == "TRUE"
    return ErrorValue(text, "given as an input") if text in ERROR_CODES else _label(text)


def _selected(sheet: Sheet, select: Mapping[str, Label]) -> list[tuple[int, list[str]]]:
    tests = [(_column(sheet, name), wanted) for name, wanted in select.items()]
    return [(number, row) for number, row in sheet.rows if all(_label(row[at]) == wanted for at, wanted in tests)]


def distinct_labels(sheet: Sheet, column: str, select: Mapping[str, Label]) -> Sequence[Label]:
    at = _column(sheet, column)
    return tidy_labels(list(dict.fromkeys(_label(row[at]) for _, row in _selected(sheet, select))))


def read_grid(sheet: Sheet, request: Request) -> tuple[Grid, RowOrigins]:
    names = [axis.name for axis in request.axes]
    keys = [_column(sheet, request.columns.get(name), request.aliases.get(name), name) for name in names]
    rest = [at for at in range(len(sheet.header)) if at not in keys]
    is_free = (request.is_replacement or request.takes_any_column) and len(rest) == 1
    column = rest[0] if is_free else _column(sheet, request.column or request.name)
    shape = Grid(request.axes)
    contents: list[Content] = [None if request.missing == "blank" else UNDEFINED] * shape.size
    rows: dict[int, int] = {}
    for number, row in _selected(sheet, request.select):
        cell = shape.locate([_label(row[at]) for at in keys])
        if cell is None or not row[column].strip():
            continue
        if cell in rows:
            raise ModelError(f"{sheet.name}, row {number}: repeats row {rows[cell]}")
        rows[cell], contents[cell] = number, row[column] if request.type == "text" else _value(row[column])
    if request.type != "any" and len({type(contents[cell]) for cell in rows}) > 1:
        cell = next(cell for cell in rows if not isinstance(contents[cell], float))
        raise ModelError(f"{sheet.name}, row {rows[cell]}: {contents[cell]!r} is not a number")
    if request.missing == "error" and len(rows) < shape.size:
        cell = next(cell for cell in range(shape.size) if cell not in rows)
        raise ModelError(f"{sheet.name} has no value for {cell_name(request.name, shape.labels(cell))}")
    return Grid.of_values(request.axes, contents), RowOrigins(sheet.name, rows)
