"""The values of an input, a scenario or a published figure: `value`, `values` or `table`."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from makeham.formulas.errors import ModelError, Place, Problem
from makeham.formulas.values import ERROR_CODES, ErrorValue, Value
from makeham.graph.dimensions import Dimension, label_text
from makeham.graph.grid import UNDEFINED, Content, Grid
from makeham.graph.model import Origins, SingleOrigin
from makeham.io.modelfile import keys
from makeham.io.modelfile.entry import Entry, shown
from makeham.io.modelfile.lines import KeyPath
from makeham.io.modelfile.scope import Scope
from makeham.io.tables import Request, read_grid
from makeham.io.tables.dates import serial_number

_TYPES = {"number": float, "text": str, "boolean": bool}


@dataclass(frozen=True)
class Data:
    grid: Grid
    origins: Origins


def read_data(scope: Scope, entry: Entry, name: str, over: Sequence[str], missing: str = "error") -> Data:
    form = entry.one_of("value", "values", "table")
    axes = scope.axes(over)
    scope.load.reserve(axes, entry)
    if form == "table":
        sheet = scope.load.sources.sheet(scope.location, entry)
        return Data(*read_grid(sheet, table_request(scope, entry, name, axes, missing)))
    if stray := next((key for key in entry.data if key in keys.TABLE), None):
        raise entry.error(f"'{stray}' goes with 'table', not with '{form}'", stray)
    if form == "value":
        grid = Grid.filled(axes, _typed(entry, read_value(entry["value"], entry, "value"), "value"))
    else:
        grid = listed_grid(scope, entry, "values", over, entry.get("missing", missing))
    return Data(grid, SingleOrigin(str(entry.place(form))))


def table_request(scope: Scope, entry: Entry, name: str, axes: Sequence[Dimension], missing: str = "error") -> Request:
    names = [axis.name for axis in axes]
    for key, named in (
        ("columns", entry.get("columns", ())),
        ("across", [entry["across"]] if "across" in entry else ()),
    ):
        if stray := next((dimension for dimension in named if dimension not in names), None):
            raise entry.error(f"'{key}' names '{stray}', but its dimensions are [{', '.join(names)}]", key)
    is_quantity = "min" in entry or "max" in entry
    return Request(
        name,
        tuple(axes),
        column=entry.get("column"),
        columns=entry.get("columns", {}),
        aliases=scope.key_columns,
        across=entry.get("across"),
        select=entry.get("select", {}),
        type=entry.get("type", "number" if is_quantity else None),
        missing=entry.get("missing", missing),
    )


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
    return value


def listed_grid(scope: Scope, entry: Entry, key: str, over: Sequence[str], missing: str = "error") -> Grid:
    """Nested lists follow the labels that their own file declares, even where an including model has others."""
    axes = scope.axes(over)
    written_for = [scope.declared.get(axis.name, axis) for axis in axes]
    if not axes:
        raise entry.error("a list needs 'over' to name its dimensions; for a scalar, give one value", key)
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
