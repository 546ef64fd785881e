"""Homes for the quantities of a workbook that Makeham exported, wherever its owner has since moved them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from makeham.graph.cells import Cell
from makeham.graph.diff.sides import Sides
from makeham.io.excel.homes import Home, Spot
from makeham.io.excel.patch.edits import Edit, Edits
from makeham.io.excel.read import Area, Sheet, Workbook
from makeham.io.excel.restore import Restored
from makeham.io.excel.restore.locating import Found
from makeham.io.excel.write import Placement
from makeham.io.excel.write.design import definition
from makeham.io.excel.write.placement import ACROSS


@dataclass(frozen=True)
class _BlockHome(Home):
    """The placement counts through `rows` and `columns`, which may have others between them."""

    rows: Sequence[int] = ()
    columns: Sequence[int] = ()

    @property
    def is_even(self) -> bool:
        return self.area.size == len(self.rows) * len(self.columns)

    def spot(self, positions: Sequence[int]) -> Spot:
        row, column = self.placement.cell(positions)
        return self.sheet, (self.rows[row - self.area.top], self.columns[column - self.area.left])


def export_homes(restored: Restored, sides: Sides) -> dict[str, Home]:
    """What its owner added to the workbook may stay there, though the model lacks it."""
    added = {sides.names.quantity(note.name) for note in restored.notes if note.kind == "added"}
    return {name: _home(found) for name, found in _blocks(restored, sides) if name in sides.new or name not in added}


def _blocks(restored: Restored, sides: Sides) -> Iterator[tuple[str, Found]]:
    own = (found for found in restored.places if found.block.name in restored.model and not found.block.check)
    return ((sides.names.quantity(found.block.name), found) for found in own)


def _home(found: Found) -> Home:
    block, frame = found.block, found.frame
    sizes = [len(block.axis(name)) for name in block.down]
    steps = {name: (math.prod(sizes[place + 1 :]), 0) for place, name in enumerate(block.down)}
    keys = dict(zip(block.down, frame.keys, strict=False)) if frame else {}
    area = Area(found.rows[0], found.columns[0], found.rows[-1], found.columns[-1])
    placement = Placement(
        found.sheet.name,
        *area.corner,
        tuple(steps.get(name, ACROSS) for name in block.over),
        tuple(keys.get(name) for name in block.over),
    )
    return _BlockHome(area, placement, rows=found.rows, columns=found.columns)


def heading_edits(restored: Restored, sides: Sides, edits: Edits, workbook: Workbook) -> dict[Spot, Edit]:
    """An export spells each node's formula out, in line with its name: above its cells, and in the index."""
    changed, found = {edit.cell.name for edit in edits.cells.values()}, {}
    for name, place in _blocks(restored, sides):
        old, new = place.block.headings.get("Formula"), sides.new.nodes.get(name)
        if name not in changed or not old:
            continue
        for sheet in workbook.sheets:
            named = _cells_with(sheet, place.block.headings["Name"])
            for row, column in _cells_with(sheet, old):
                if any(row == at[0] or (column == at[1] and sheet.name == place.sheet.name) for at in named):
                    found[sheet.name, (row, column)] = Edit(Cell(name), definition(new) if new else None)
    return found


def _cells_with(sheet: Sheet, text: str) -> list[tuple[int, int]]:
    return [cell for cell, value in sheet.values.items() if value == text and cell not in sheet.formulas]
