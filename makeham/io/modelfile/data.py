"""The values of an input, a scenario or a published figure: `value`, `values` or `table`."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from makeham.formulas.errors import ModelError, Place, Problem
from makeham.formulas.printer import value_text
from makeham.formulas.values import ERROR_CODES, ErrorValue, Value
from makeham.graph.cells import parse_value
from makeham.graph.dimensions import Dimension, label_text
from makeham.graph.grid import UNDEFINED, Content, Grid
from makeham.graph.model import Origins, SingleOrigin
from makeham.io.modelfile import keys
from makeham.io.modelfile.entry import Entry, Faults, shown
from makeham.io.modelfile.lines import KeyPath
from makeham.io.modelfile.scope import Scope
from makeham.io.tables.dates import serial_number
from makeham.io.tables.grids import read_grid
from makeham.io.tables.request import Request

_LAYOUT = ("column", "columns", "across", "select")
_TYPES = {"number": float, "text": str, "boolean": bool}


@dataclass(frozen=True)
class Data:
    grid: Grid
    origins: Origins


def read_data(scope: Scope, entry: Entry, name: str, over: Sequence[str], missing: str = "error") -> Data:
    form = entry.one_of("value", "values", "table")
    if form == "table":
        return table_data(scope, entry, table_request(scope, entry, name, over, missing))
    # The keys of a table's layout may stay, for a table that is given in place of these values.
    if stray := next((key for key in entry.data if key in keys.TABLE and key not in _LAYOUT), None):
        raise entry.error(f"'{stray}' goes with 'table', not with '{form}'", stray)
    if form == "value":
        return filled_data(
            scope, entry, "value", _typed(entry, read_value(entry["value"], entry, "value"), "value"), over
        )
    return Data(
        listed_grid(scope, entry, "values", over, entry.get("missing", missing)), SingleOrigin(str(entry.place(form)))
    )


def filled_data(scope: Scope, entry: Entry, key: str, value: Value, over: Sequence[str]) -> Data:
    scope.load.reserve(scope.axes(over), entry, may_be_blank=value is None or isinstance(value, ErrorValue))
    return Data(Grid.filled(scope.axes(over), value), SingleOrigin(str(entry.place(key))))


def table_data(scope: Scope, entry: Entry, request: Request) -> Data:
    scope.load.reserve(request.axes, entry, request.missing == "blank")
    faults = Faults()
    with faults.gathered(entry.place("table")):
        data = Data(*read_grid(scope.load.sources.source(scope.location, entry), request))
    faults.raise_any()
    return data


def replaced_data(scope: Scope, name: str, over: Sequence[str], entry: Entry) -> Data:
    """The table given in place of an input or node. The columns that the entry names are only hints for it."""
    faults = Faults()
    with faults.gathered(Place(f"--input {name}")):
        given = scope.load.sources.replacement(name, entry)
        request = replace(table_request(scope, entry, name, over), is_replacement=True, takes_any_column=True)
        if given.settings.keys() & _LAYOUT:
            aliases = {**request.aliases, **request.columns}
            request = replace(request, column=None, columns={}, across=None, select={}, aliases=aliases)
            request = replace(request, is_replacement=False, takes_any_column="column" not in given.settings)
        request = replace(request, **{key: held for key, held in given.settings.items() if hasattr(request, key)})
        if stray := _stray_dimension(given.settings, over):
            raise ModelError(stray[1])
        scope.load.reserve(request.axes, entry, request.missing == "blank")
        data = Data(*read_grid(given.source, request))
    faults.raise_any()
    return data


def table_request(scope: Scope, entry: Entry, name: str, over: Sequence[str], missing: str = "error") -> Request:
    if stray := _stray_dimension(entry.data, over):
        raise entry.error(stray[1], stray[0])
    return Request(
        name,
        scope.axes(over),
        column=entry.get("column"),
        columns=entry.get("columns", {}),
        aliases=scope.key_columns,
        across=entry.get("across"),
        select=entry.get("select", {}),
        type=entry.get("type"),
        missing=entry.get("missing", missing),
        expects_numbers=any(key in entry for key in ("min", "max", "unit")) or _starts_with_number(entry),
    )


def _stray_dimension(settings: dict[str, Any], over: Sequence[str]) -> tuple[str, str] | None:
    named = [("columns", name) for name in settings.get("columns", ())] + [("across", settings.get("across"))]
    for key, name in named:
        if name is not None and name not in over:
            return key, f"'{key}' names '{name}', but the dimensions here are [{', '.join(over)}]"
    return None


def _starts_with_number(entry: Entry) -> bool:
    first = entry.get("value", entry.get("values"))
    while isinstance(first, list) and first:
        first = first[0]
    return keys.is_number(first)


def read_value(written: Any, entry: Entry, *at: str | int) -> Value:
    if isinstance(written, str | bool):
        return written
    if keys.is_number(written):
        return float(written)
    if isinstance(written, datetime.date):
        return serial_number(written)
    if isinstance(written, dict) and len(written) == 1:
        if written.get("blank") is True:
            return None
        if written.get("error") in ERROR_CODES:
            return ErrorValue(written["error"], "given as an input")
    wanted = 'a finite number, text, true, false, { blank = true } or { error = "#N/A" }'
    advice = "; a list goes in 'values', with a level for each dimension in 'over'" if isinstance(written, list) else ""
    raise entry.error(f"a value must be {wanted}, not {shown(written)}{advice}", *at)


def is_value_table(written: dict[str, Any]) -> bool:
    return "blank" in written or "error" in written


def _typed(entry: Entry, value: Value, *at: str | int) -> Value:
    wanted = _TYPES.get(entry.get("type"))
    if wanted and isinstance(value, float | str | bool) and not isinstance(value, wanted):
        raise entry.error(f'has type = "{entry["type"]}", but holds {shown(value)}', *at)
    if isinstance(value, str) and not entry.data.keys() & {"type", "excel"}:
        number = parse_value(value)
        if type(number) is float and (value.rstrip().endswith("%") or entry.data.keys() & {"min", "max"}):
            advice = f'write {value_text(number)} without quotes, or give type = "text"'
            raise entry.error(f"{shown(value)} is text, not a number; {advice}", *at)
    return value


def listed_grid(scope: Scope, entry: Entry, key: str, over: Sequence[str], missing: str = "error") -> Grid:
    """Nested lists follow the labels that their own file declares, even where an including model has others."""
    axes = scope.axes(over)
    written_for = [scope.declared.get(axis.name, axis) for axis in axes]
    if not axes:
        raise entry.error("a list needs 'over' to name its dimensions; for a scalar, give one value", key)
    scope.load.reserve(axes, entry, may_be_blank=missing != "error")
    contents: list[Content] = []
    _flatten(entry, entry[key], written_for, (key,), contents)
    if any(own.labels is not axis.labels for own, axis in zip(written_for, axes, strict=True)):
        contents = _relabelled(contents, written_for, axes, missing, entry.place(key))
    return Grid.of_values(axes, contents)


def _flatten(entry: Entry, items: Any, axes: Sequence[Dimension], at: KeyPath, contents: list[Content]) -> None:
    axis = axes[0]
    if not isinstance(items, list) or len(items) != len(axis):
        found = f"{len(items):,}" if isinstance(items, list) else shown(items)
        raise entry.error(
            f"needs a list of {len(axis):,}, one for each {axis.name} ({axis.described()}), not {found}", *at
        )
    for position, item in enumerate(items):
        if len(axes) > 1:
            _flatten(entry, item, axes[1:], (*at, position), contents)
        else:
            contents.append(_typed(entry, read_value(item, entry, *at, position), *at, position))


def _relabelled(
    contents: list[Content], written_for: Sequence[Dimension], axes: Sequence[Dimension], missing: str, place: Place
) -> list[Content]:
    cells = np.zeros((), dtype=np.int64)
    for own, axis in zip(written_for, axes, strict=True):
        positions = [own.position(label) for label in axis.labels]
        if None in positions and missing == "error":
            label = label_text(axis.labels[positions.index(None)])
            message = f"these values are for {own.name} = {own.described()}, but the including model also has {label}"
            raise ModelError(Problem(message, place))
        found = np.array([-1 if position is None else position for position in positions])
        cells = np.where((cells[..., None] < 0) | (found < 0), -1, cells[..., None] * len(own) + found)
    padded = [*contents, None if missing == "blank" else UNDEFINED]
    return [padded[cell] for cell in cells.ravel().tolist()]
