"""Sheet addresses for the parts of an imported model, and the other way."""

from __future__ import annotations

import re
from dataclasses import replace

from makeham.formulas.errors import ModelError, suggestion
from makeham.graph.cells import Cell
from makeham.graph.diff import CellChange, Change
from makeham.graph.model import Input, Model, Node
from makeham.io.excel.lift import sheet_cell
from makeham.io.excel.read import Area, parse_cell, qualified

_ADDRESS = re.compile(r"\s*=?(?:'((?:[^']|'')+)'|([^!]+))!(\$?[A-Za-z]{1,3}\$?[0-9]{1,7})\s*")


def home(quantity: Input | Node) -> tuple[str, Area] | None:
    excel = quantity.about.excel
    try:
        return str(excel["sheet"]), Area.parse(str(excel["range"]))
    except (KeyError, ValueError):
        return None


def is_address(text: str) -> bool:
    return bool(_ADDRESS.fullmatch(text))


def split_address(text: str) -> tuple[str, tuple[int, int]]:
    match = _ADDRESS.fullmatch(text)
    try:
        if match:
            return match[2] or match[1].replace("''", "'"), parse_cell(match[3])
    except ValueError:
        pass
    raise ModelError(f"cannot read '{text}' as a cell of a sheet: write it like Summary!B7")


def cell_at(model: Model, text: str) -> Cell:
    """The cell of an imported model that stands at an address. A node comes before the input that it repeats."""
    sheet, cell = split_address(text)
    homes = {name: place for name in [*model.nodes, *model.inputs] if (place := home(model[name]))}
    sheets = {place[0] for place in homes.values()}
    if sheet.casefold() not in map(str.casefold, sheets):
        hint = suggestion(sheet, sheets) if sheets else "; name the cell as the model does"
        raise ModelError(f"{text}: nothing in the model stands on a sheet '{sheet}'{hint}")
    for name, (own, area) in homes.items():
        if own.casefold() == sheet.casefold() and area.holds(cell) and (found := _cell_of(model, name, area, cell)):
            return found
    raise ModelError(f"{text}: this cell holds no input or formula")


def _cell_of(model: Model, name: str, area: Area, cell: tuple[int, int]) -> Cell | None:
    axes = model.axes(model[name].over)
    down, across = cell[0] - area.top, cell[1] - area.left
    steps = [down, across] if len(axes) == 2 else [down + across] * len(axes)
    first = model[name].about.excel.get("first") or [axis.labels[0] for axis in axes]
    labels = []
    for axis, start, step in zip(axes, first, steps, strict=False):
        if (origin := axis.position(start)) is None or origin + step >= len(axis):
            return None
        labels.append(axis.labels[origin + step])
    return Cell(name, tuple(labels))


def with_addresses(change: Change, model: Model) -> Change:
    place = home(model[change.name]) if change.part in ("input", "node") and change.name in model else None
    if place is None:
        return change

    def placed(cell: CellChange) -> CellChange:
        found = sheet_cell(model, change.name, cell.labels)
        return cell._replace(address=qualified(found[0], Area.of(found[1]))) if found else cell

    return replace(change, address=qualified(*place), cells=tuple(map(placed, change.cells)))
