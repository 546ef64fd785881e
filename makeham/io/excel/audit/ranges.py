"""Ranges that leave out the first or last cells of the block they read."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from types import NoneType

from makeham.io.excel.audit.findings import Finding, Location, clipped
from makeham.io.excel.audit.survey import Block, Survey
from makeham.io.excel.lift.rectangles import AXES, cell_on, extent
from makeham.io.excel.read import Area, Cell, Sheet
from makeham.io.excel.read.address import MAX_COLUMN, MAX_ROW
from makeham.io.excel.read.syntax import Reference

# Leaving out this many cells is a slip in a range of any length.
_FEW = 3


@dataclass(frozen=True)
class _End:
    """One end of a range, where the block reads it at its longest. `step` leads outward."""

    block: Block
    cell: Cell
    reference: Reference
    target: Sheet
    area: Area
    axis: int
    step: int

    @property
    def position(self) -> int:
        return self.area.span(self.axis)[self.step > 0]

    @property
    def length(self) -> int:
        return extent(self.area, self.axis)

    def outward(self, distance: int, line: int) -> Cell:
        return cell_on(self.axis, line, self.position + distance * self.step)

    def beyond(self, cells: int) -> Area:
        return self.area.with_span(self.axis, *sorted((self.position + self.step, self.position + cells * self.step)))


@dataclass(frozen=True)
class _Shortfall:
    end: _End
    cells: int
    is_likely: bool


def _ends(survey: Survey, block: Block) -> Iterator[_End]:
    """Only those that stand still as the formula is filled: a moving end marks a window or a running total."""
    for reference in survey.references(block.sheet, block.formula):
        target = survey.target(block.sheet, reference)
        if reference.is_cell or not target:
            continue
        cell = max(block.area.corner, (block.area.bottom, block.area.right), key=lambda at: reference.area(at).size)
        area = reference.area(cell)
        axis = AXES[area.width > area.height]
        for edge in ((reference.top, reference.bottom), (reference.left, reference.right))[axis]:
            if edge.fixed or extent(block.copies, axis) == 1:
                step = 1 if edge.at(cell[axis], (MAX_ROW, MAX_COLUMN)[axis]) == area.span(axis)[1] else -1
                yield _End(block, cell, reference, target, area, axis, step)


def _counts_across(end: _End, cell: Cell) -> bool:
    """Whether the cell is one of a series such as 2024, 2025, 2026 that crosses the range: a heading."""
    series = [end.target.values.get(cell_on(end.axis, cell[1 - end.axis] + n, cell[end.axis])) for n in range(-2, 3)]
    value = series[2]
    fits = [isinstance(value, float) and other == value + n for n, other in enumerate(series, -2)]
    return any(all(fits[start : start + 3]) for start in range(3))


def _making(sheet: Sheet, cell: Cell) -> object:
    """The formula, the format of a typed number, or the type of anything else."""
    value = sheet.values.get(cell)
    return sheet.formulas.get(cell) or (sheet.formats.get(cell, "") if type(value) is float else type(value))


def _is_alike(end: _End, last: Cell, cell: Cell) -> bool:
    """Text continues a list of keys only after it, and where the data beside it goes on too."""
    sheet, making = end.target, _making(end.target, last)
    if making is not str:
        return making is not NoneType and making == _making(sheet, cell)
    before, after = (_making(sheet, cell_on(end.axis, one[1 - end.axis] + 1, one[end.axis])) for one in (last, cell))
    return end.step > 0 and _making(sheet, cell) is str and before == after and before is not NoneType


class _Hunt:
    def __init__(self, survey: Survey) -> None:
        self._survey = survey

    def shortfall(self, end: _End) -> _Shortfall | None:
        counts = [self._left_out(end, line) for line in set(end.area.span(1 - end.axis))]
        alike, numbers = max(count for count, _ in counts), max(count for _, count in counts)
        cells, line = numbers if numbers <= _FEW and not alike else alike, end.area[1 - end.axis]
        reaches_total = any(self._is_own(end, end.outward(numbers + gap, line)) for gap in (1, 2))
        is_vague = end.length < 3 or (not alike and _making(end.target, end.outward(0, line)) is NoneType)
        if not cells or cells > max(_FEW, end.length) or (is_vague and not reaches_total):
            return None
        if self._is_read_apart(end) or (not alike and not reaches_total and self._all_stop_there(end)):
            return None
        is_slip = cells <= max(_FEW, end.length // 4) and (bool(alike) or reaches_total)
        may_be_heading = end.step < 0 and end.outward(1, line) not in end.target.formulas
        return _Shortfall(end, cells, is_slip and not may_be_heading)

    def _is_own(self, end: _End, cell: Cell) -> bool:
        return end.target is end.block.sheet and end.block.area.holds(cell)

    def _left_out(self, end: _End, line: int) -> tuple[int, int]:
        """How many cells past the end are made like its last one, and how many are numbers of any making."""
        sheet, last = end.target, end.outward(0, line)
        alike = numbers = 0
        for distance in range(1, max(_FEW, end.length) + 2):
            cell = end.outward(distance, line)
            is_number = type(sheet.values.get(cell)) is float and _making(sheet, last) is not str
            is_alike = _is_alike(end, last, cell)
            if self._is_own(end, cell) or not (is_alike or (is_number and not self._is_total(end, cell))):
                break
            if end.step < 0 and _counts_across(end, cell) and not _counts_across(end, last):
                break
            alike += is_alike and alike == numbers
            numbers += 1
            if numbers > max(_FEW, alike):
                break
        return alike, numbers

    def _is_total(self, end: _End, cell: Cell) -> bool:
        """Whether the cell is itself worked out from two or more cells of the range."""
        formula = end.target.formulas.get(cell)
        read = self._survey.precedents(end.target, formula, Area.of(cell)) if formula else ()
        shared = {area.overlap(end.area) for sheet, area in read if sheet is end.target}
        return sum(area.size for area in shared if area) > 1

    def _is_read_apart(self, end: _End) -> bool:
        """As in `B1 + NPV(r, B2:B9)`, in two ranges that lag each other, or in a total for each year of months."""
        omitted = end.beyond(1)
        for sheet, area in self._survey.precedents(end.block.sheet, end.block.formula, Area.of(end.cell)):
            is_piece = sheet is end.target and area.overlap(omitted)
            if is_piece and (not area.overlap(end.area) or extent(area, end.axis) == end.length):
                return True
        following = end.beyond(end.length)
        return following in self._survey.readers(end.target)

    def _all_stop_there(self, end: _End) -> bool:
        """Ranges side by side that stop together, before a cell of another making, mean to."""
        ends = [
            area.span(end.axis)[end.step > 0]
            for sheet, area in self._survey.precedents(end.block.sheet, end.block.formula, Area.of(end.cell))
            if sheet is end.target and extent(area, end.axis) > 1
        ]
        return len(ends) > 1 and set(ends) == {end.position}


def _finding(shortfalls: list[_Shortfall]) -> Finding:
    first = shortfalls[0]
    end = first.end
    locations = tuple(dict.fromkeys(Location(one.end.block.sheet.name, one.end.block.area) for one in shortfalls))
    omitted = end.beyond(first.cells)
    named = omitted if end.target is end.block.sheet else Location(end.target.name, omitted)
    message = f"{end.area} leaves out {named}, in {clipped(end.block.formula.text(end.cell))}"
    return Finding(
        "short_range", "warning" if first.is_likely else "note", locations, message, end.length / first.cells
    )


def short_ranges(survey: Survey) -> Iterator[Finding]:
    """One finding for the ranges that stop at one row or column, and for their copies in other places."""
    hunt = _Hunt(survey)
    by_position: dict[tuple, list[_Shortfall]] = defaultdict(list)
    by_formula: dict[tuple, list[_Shortfall]] = defaultdict(list)
    for end in (end for block in survey.blocks for end in _ends(survey, block)):
        if shortfall := hunt.shortfall(end):
            by_position[end.target, end.axis, end.step, end.position, shortfall.is_likely].append(shortfall)
    for (*_, is_likely), shortfalls in by_position.items():
        first = shortfalls[0]
        by_formula[survey.outline(first.end.block.formula), first.end.length, first.cells, is_likely] += shortfalls
    return map(_finding, by_formula.values())
