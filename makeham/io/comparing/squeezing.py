"""A workbook without the empty rows and columns that were put into it after a model was imported from it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from makeham.graph.model import Model
from makeham.io.comparing.lines import COLUMNS, ROWS, SheetPair
from makeham.io.comparing.spacing import Spacing
from makeham.io.excel.homes import Spot, homes_of
from makeham.io.excel.lift import Lifted
from makeham.io.excel.lift.book import Page
from makeham.io.excel.read import Cell, Sheet


def squeezing(lifted: Lifted, model: Model) -> Spacing:
    """The two models tell which lines each had cells in."""
    before, after = _by_sheet(_spots(model)), _by_sheet(_spots(lifted.model))
    pairs = {}
    for sheet in (sheet for sheet in lifted.workbook.sheets if sheet.name in before and sheet.name in after):
        page = Page(sheet.name, sheet)
        rows, columns = (_kept(page, before[sheet.name], after[sheet.name], axis) for axis in (ROWS, COLUMNS))
        pairs[sheet.name] = SheetPair(page, Page(sheet.name, Sheet(sheet.name)), (rows, columns))
    return Spacing(lifted.workbook, pairs, (), ())


def _spots(model: Model) -> Iterator[Spot]:
    parts = (part for home in homes_of(model).values() for part in home.parts)
    return ((part.sheet, cell) for part in parts for cell in part.area.cells())


def _by_sheet(spots: Iterable[Spot]) -> dict[str, set[Cell]]:
    found = defaultdict(set)
    for sheet, cell in spots:
        found[sheet].add(cell)
    return found


def _kept(page: Page, before: set[Cell], after: set[Cell], axis: int) -> dict[int, int]:
    """The new number of each filled line."""
    filled = {cell[axis] for cell in page.filled}
    old, new = _profile(before, axis), _profile(after, axis)
    gaps = [is_held and line in filled for line, is_held in enumerate(new, 1)]
    extra = {line for line in _inserted(old, gaps) if line not in filled}
    return {line: line - sum(gone < line for gone in extra) for line in sorted(filled)}


def _profile(cells: Iterable[Cell], axis: int) -> list[bool]:
    lines = {cell[axis] for cell in cells}
    return [line in lines for line in range(1, max(lines, default=0) + 1)]


def _inserted(old: list[bool], new: list[bool]) -> Iterator[int]:
    """Goes down both, and takes each gap that the old one lacks for an insertion."""
    place = 0
    for line, is_held in enumerate(new, 1):
        if not is_held and place < len(old) and old[place]:
            yield line
        else:
            place += 1
