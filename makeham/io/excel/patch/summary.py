"""What `export --into` did, for a person to read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path

from makeham.formulas.phrases import counted, first_few, shortened
from makeham.formulas.printer import value_text
from makeham.formulas.values import Value
from makeham.io.excel.homes import Spot, address
from makeham.io.excel.lift.rectangles import rectangles
from makeham.io.excel.patch.edits import Edit
from makeham.io.excel.patch.patching import Patched
from makeham.io.excel.read import Cell, Workbook, qualified, spell
from makeham.io.text.layout import plain

_MOST_LINES, _MOST_RANGES, _WIDTH = 40, 5, 110


def summary_lines(patched: Patched, output: Path) -> Iterator[str]:
    edits = patched.edits
    counts = (
        f"{counted(len(edits.cells) + len(edits.names), 'cell')} changed, {counted(patched.refreshed, 'saved value')}"
    )
    yield f"Wrote {output}: {counts} refreshed."
    groups: dict[str, dict[Spot, Edit]] = defaultdict(dict)
    for spot, edit in edits.cells.items():
        groups[edit.cell.name][spot] = edit
    for name, cells in list(groups.items())[:_MOST_LINES]:
        spot, edit = next(iter(cells.items()))
        yield plain(f"  {name}: {_ranges(cells)}" + (f", such as {address(spot)}" if len(cells) > 1 else ""))
        yield f"    - {_cut(_held(patched.original, spot))}"
        yield f"    + {_cut('=' + spell(edit.formula, spot[1]) if edit.formula else _shown(edit.value))}"
    if len(groups) > _MOST_LINES:
        yield f"  and {len(groups) - _MOST_LINES:,} more quantities"
    for item, edit in edits.names.items():
        yield plain(f"  {edit.cell}: the defined name {item.name}, {spell(item.tree, (1, 1))} -> {_shown(edit.value)}")
    yield from map(plain, patched.notes)


def finding_lines(patched: Patched) -> Iterator[str]:
    if patched.frozen:
        resting = f", nor have the {counted(len(patched.resting), 'cell')} that rest on them" * bool(patched.resting)
        yield plain(
            f"{_ranges(patched.frozen)}: only Excel can compute these, and the change may reach them. They have no"
            f" saved value until it has opened the file{resting}."
        )
    if cells := [(item.sheet, item.cell) for item in patched.data_tables]:
        yield plain(
            f"{_ranges(cells)}: the data table follows the workbook's new formulas, and so differs from the model,"
            " whose what-if nodes were not changed alike. Import the new workbook to bring them up to date."
        )
    if cells := [(item.sheet, item.cell) for item in patched.overruled]:
        yield plain(
            f"{_ranges(cells)}: the original's saved values differed from ours before any change, here and in what"
            " follows from here. The copy has ours; 'makeham import' lists both."
        )


def _held(workbook: Workbook, spot: Spot) -> str:
    sheet, cell = workbook.sheet(spot[0]), spot[1]
    assert sheet is not None
    return sheet.formulas[cell].text(cell) if cell in sheet.formulas else _shown(sheet.values.get(cell))


def _shown(value: Value) -> str:
    return "(empty)" if value is None else value_text(value)


def _ranges(spots: Collection[Spot]) -> str:
    by_sheet: dict[str, list[Cell]] = defaultdict(list)
    for sheet, cell in sorted(spots):
        by_sheet[sheet].append(cell)
    found = [qualified(sheet, area) for sheet, cells in by_sheet.items() for area in sorted(rectangles(cells))]
    return first_few(found, _MOST_RANGES)


def _cut(text: str) -> str:
    return plain(shortened(text, _WIDTH))
