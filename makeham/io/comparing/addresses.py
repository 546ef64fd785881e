"""Sheet addresses for the parts of an imported model, and the other way."""

from __future__ import annotations

import re
from dataclasses import replace

from makeham.formulas.errors import ModelError, suggestion
from makeham.graph.cells import Cell
from makeham.graph.diff import CellChange, Change
from makeham.graph.model import Model
from makeham.io.excel.homes import address, home_of, homes_of
from makeham.io.excel.read import parse_cell

_ADDRESS = re.compile(r"\s*=?(?:'((?:[^']|'')+)'|([^!]+))!(\$?[A-Za-z]{1,3}\$?[0-9]{1,7})\s*")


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
    spot, homes = split_address(text), homes_of(model)
    sheets = {part.sheet for home in homes.values() for part in home.parts}
    if spot[0].casefold() not in map(str.casefold, sheets):
        hint = suggestion(spot[0], sheets) if sheets else "; name the cell as the model does"
        raise ModelError(f"{text}: nothing in the model stands on a sheet '{spot[0]}'{hint}")
    for name, home in reversed(homes.items()):
        axes, positions = model.axes(model[name].over), home.positions(spot)
        if positions is not None and all(place < len(axis) for axis, place in zip(axes, positions, strict=True)):
            return Cell(name, tuple(axis.labels[place] for axis, place in zip(axes, positions, strict=True)))
    raise ModelError(f"{text}: this cell holds no input or formula")


def with_addresses(change: Change, model: Model) -> Change:
    is_quantity = change.part in ("input", "node") and change.name in model
    home = home_of(model, model[change.name]) if is_quantity else None
    if home is None:
        return change
    axes = model.axes(model[change.name].over)

    def placed(cell: CellChange) -> CellChange:
        spot = home.spot([axis.position(label) or 0 for axis, label in zip(axes, cell.labels, strict=True)])
        return cell._replace(address=address(spot)) if spot else cell

    return replace(change, address=str(home), cells=tuple(map(placed, change.cells)))
