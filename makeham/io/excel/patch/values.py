"""The edited workbook, calculated from its own formulas and set beside the model."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from makeham.formulas.errors import Problem
from makeham.formulas.printer import value_text
from makeham.formulas.values import ErrorValue, Value
from makeham.io.excel.homes import Spot, address
from makeham.io.excel.lift import Lifted
from makeham.io.excel.lift.reconciliation import Mismatch
from makeham.io.excel.lift.terms import literal
from makeham.io.excel.patch.edits import Edits
from makeham.io.excel.read import Area, Cell, Formula, Sheet, Workbook
from makeham.io.excel.read.syntax import Expression
from makeham.io.excel.read.workbook import ArrayFormula

_MOST_TOLD = 5


def computed_cells(sheet: Sheet) -> set[Cell]:
    areas = [array.area for array in sheet.arrays.values()] + [table.area for table in sheet.data_tables]
    return {*sheet.formulas, *(cell for area in areas for cell in area.cells())}


def edited(workbook: Workbook, edits: Edits, values: Mapping[Spot, Value]) -> Workbook:
    """A copy in memory, with the model's `values` as the saved results of its formulas."""
    sheets = {
        sheet.name: replace(sheet, values=dict(sheet.values), formulas=dict(sheet.formulas), arrays=dict(sheet.arrays))
        for sheet in workbook.sheets
    }
    shared: dict[Expression, Formula] = {f.tree: f for s in workbook.sheets for f in dict.fromkeys(s.formulas.values())}
    for (name, cell), edit in edits.cells.items():
        sheet = sheets[name]
        for held in (sheet.values, sheet.formulas):
            held.pop(cell, None)
        array = sheet.arrays.pop(cell, None)
        if edit.formula:
            sheet.formulas[cell] = shared.setdefault(edit.formula, Formula(edit.formula))
            if edit.is_array:
                sheet.arrays[cell] = ArrayFormula(Area.of(cell), bool(array and array.dynamic and array.area.size == 1))
        elif edit.value is not None:
            sheet.values[cell] = edit.value
    for name, sheet in sheets.items():
        known = ((cell, values.get((name, cell))) for cell in computed_cells(sheet))
        sheet.values |= {cell: value for cell, value in known if value is not None}
    constants = {item: literal(edit.value) for item, edit in edits.names.items() if edit.value is not None}
    names = [replace(item, tree=constants.get(item, item.tree)) for item in workbook.names]
    return replace(workbook, sheets=list(sheets.values()), names=names)


def in_data_tables(after: Lifted) -> list[Mismatch]:
    tables = [(sheet.name, table.area) for sheet in after.workbook.sheets for table in sheet.data_tables]
    first = after.reconciliation.first_mismatches
    return [item for item in first if any(item.sheet == sheet and area.holds(item.cell) for sheet, area in tables)]


def disagreements(before: Lifted, after: Lifted, edits: Edits, values: Collection[Spot]) -> list[Problem]:
    """Where the edited workbook would not compute what the model does. `after` has the model's `values` as saved."""
    problems, result = [*_newly_frozen(before, after, edits), *_outgrown(before, after)], after.reconciliation
    excused = set(in_data_tables(after))
    # A data table that has moved away from the model takes what follows from it along.
    found = result.first_mismatches if excused else sorted(result.mismatches, key=lambda item: not item.is_first)
    for item in [item for item in found if item not in excused and (item.sheet, item.cell) in values][:_MOST_TOLD]:
        spot = item.sheet, item.cell
        name = edits.cells[spot].cell if spot in edits.cells else _owner(edits, spot)
        both = f"{value_text(item.computed)} there, and the model {value_text(item.saved)}"
        if item.is_first or not problems:
            problems.append(Problem(f"{name} does not fit {item.address}: {item.formula} would give {both}"))
    return problems[:_MOST_TOLD]


def _owner(edits: Edits, spot: Spot) -> str:
    names = (name for name, home in reversed(edits.homes.items()) if home.positions(spot) is not None)
    return f"'{next(names, address(spot))}'"


def _newly_frozen(before: Lifted, after: Lifted, edits: Edits) -> Iterator[Problem]:
    known = {(item.sheet, cell) for item in before.reconciliation.frozen_ranges for cell in item.area.cells()}
    for item in after.reconciliation.frozen_ranges:
        if spot := next((s for cell in item.area.cells() if (s := (item.sheet, cell)) not in known), None):
            yield Problem(f"{_owner(edits, spot)} could no longer be computed in {address(spot)}: {item.reason}")


def _outgrown(before: Lifted, after: Lifted) -> Iterator[Problem]:
    spill = ErrorValue("#SPILL!")
    for old, new in zip(before.workbook.sheets, after.workbook.sheets, strict=True):
        for corner, array in new.arrays.items():
            if array.dynamic and new.values.get(corner) == spill and old.values.get(corner) != spill:
                yield Problem(f"the array that spills from {address((new.name, corner))} would outgrow {array.area}")
