"""Cells that Excel would not let anyone type into, and things in the file that do not follow an edit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from makeham.formulas.errors import Problem
from makeham.io.excel.homes import Spot, address
from makeham.io.excel.patch.edits import Edit
from makeham.io.excel.read import Area, Cell, Sheet, Workbook, cell_name, qualified, spell
from makeham.io.excel.read.syntax import Unreadable

_MOST_TEXT, _MOST_FORMULA = 32_767, 8_192


def obstacles(workbook: Workbook, edits: Mapping[Spot, Edit]) -> Iterator[Problem]:
    """One for each quantity that meets any."""
    by_sheet: dict[str, dict[Cell, Edit]] = defaultdict(dict)
    for (name, cell), edit in edits.items():
        by_sheet[name][cell] = edit
    told: set[str] = set()
    for sheet in workbook.sheets:
        cells = by_sheet[sheet.name]
        for cell, reason in _blocked(workbook, sheet, cells) if cells else ():
            if (target := cells[cell].cell).name not in told:
                told.add(target.name)
                yield Problem(f"{target} cannot be written in {address((sheet.name, cell))}: {reason}")


def _blocked(workbook: Workbook, sheet: Sheet, cells: Mapping[Cell, Edit]) -> Iterator[tuple[Cell, str]]:
    def within(area: Area) -> list[Cell]:
        if area.size < len(cells):
            return [cell for cell in area.cells() if cell in cells]
        return [cell for cell in cells if area.holds(cell)]

    for array in sheet.arrays.values():
        if len(found := within(array.area)) < array.area.size:
            yield from ((cell, f"it is only part of the array formula in {array.area}") for cell in found)
    for area in sheet.merged:
        yield from ((cell, f"it is hidden in the merged cells {area}") for cell in within(area) if cell != area.corner)
    for listed in workbook.tables:
        if listed.sheet == sheet.name and listed.header_rows:
            heading = listed.area.with_span(0, listed.area.top, listed.area.top)
            yield from ((cell, f"it is a heading of the table {listed.name}") for cell in within(heading))
    for cell, edit in cells.items():
        if isinstance(edit.value, str) and len(edit.value.encode("utf-16-le", "replace")) > 2 * _MOST_TEXT:
            yield cell, f"Excel allows a cell {_MOST_TEXT:,} characters"
        elif edit.formula and len(spell(edit.formula, cell)) >= _MOST_FORMULA:
            yield cell, f"Excel allows a formula {_MOST_FORMULA:,} characters"
        elif (formula := sheet.formulas.get(cell)) and isinstance(formula.tree, Unreadable):
            others = (other for other, held in sheet.formulas.items() if held is formula and other not in cells)
            if other := next(others, None):
                yield cell, f"{cell_name(*other)} shares its formula, which cannot be read"


def table_notes(workbook: Workbook, edits: Mapping[Spot, Edit]) -> Iterator[str]:
    for table in workbook.tables:
        if any(
            edit.formula and sheet == table.sheet and table.area.holds(cell) for (sheet, cell), edit in edits.items()
        ):
            place = qualified(table.sheet, table.area)
            yield f"A row added to the table {table.name} ({place}) will still be given the old formula."
