"""Growing a run of cells to the whole column or row that it is part of: its opening value, its last row, its breaks."""

from collections.abc import Mapping

from makeham.io.excel.lift.blocks import Block
from makeham.io.excel.lift.layout.quantities import Quantity
from makeham.io.excel.lift.layout.survey import Kind, Survey, is_recursive
from makeham.io.excel.lift.rectangles import cell_on, extent
from makeham.io.excel.lift.terms import edges, references, sweep
from makeham.io.excel.read import Area, Cell
from makeham.io.excel.read.syntax import Call, Reference

MAX_FORMULAS = 150  # in one quantity

_MOST_NEIGHBOURS = 30
_LONG_LINE = 8


class Extension:
    def __init__(self, survey: Survey, owners: Mapping[Cell, Quantity], area: Area, axis: int) -> None:
        self.survey, self.owners, self.area, self.axis = survey, owners, area, axis
        self.formulas = survey.formulas(area.cells())
        self.is_text = all(map(survey.is_text, survey.page.each_filled(area)))
        self.guide = survey.guide(area, axis)
        self.is_named = not self.guide and extent(area, axis) > 1 and survey.kind(area, axis) is Kind.NAMED
        self.limits = first, last = self._neighbours()
        if self.guide:
            # An opening row often stands above the first label.
            self.limits = (
                min(self.guide.first, max(first, self.guide.first - 1)),
                max(self.guide.last, min(last, self.guide.last + 1)),
            )

    def result(self) -> Area:
        for step, side in ((-1, self.axis), (1, self.axis + 2)):
            while (position := self._next(self.area[side], step)) is not None:
                self.area = self.area.hull(self._slice(position))
                self.formulas |= self.survey.formulas(self._slice(position).cells())
        return self.area

    def _slice(self, position: int) -> Area:
        return self.area.with_span(self.axis, position, position)

    def _neighbours(self) -> tuple[int, int]:
        """How far the blocks on either side reach."""
        axis, (first, last) = self.axis, self.area.span(self.axis)
        middle, size = (first + last) // 2, last - first + 1
        for step, line in ((-1, self.area[1 - axis]), (1, self.area[3 - axis])):
            for _ in range(_MOST_NEIGHBOURS):
                if (cell := cell_on(axis, line := line + step, middle)) not in self.survey.page.filled:
                    break
                block = self.survey.block_at.get(cell)
                if block and size > 1 and extent(block.area, axis) <= 2 * size + 2:
                    first, last = min(first, block.area[axis]), max(last, block.area[axis + 2])
        return first, last

    def _next(self, end: int, step: int) -> int | None:
        """The next position to take in, if any."""
        position = end + step
        while self._is_empty(position):
            if not self.guide or not self._is_inside(position + step):
                # An input may be blank to the end of its table.
                return position if self.guide and not self.formulas and self._is_inside(position) else None
            position += step
        cells = list(self._slice(position).cells())
        if position < 1 or len(self.formulas) >= MAX_FORMULAS or any(cell in self.owners for cell in cells):
            return None
        formulas = self.survey.formulas(cells)
        if position != end + step:
            return position if formulas <= self.formulas and bool(formulas) == bool(self.formulas) else None
        if not self.is_text and any(map(self.survey.is_text, cells)):
            is_data = self.guide and self.guide.first < position <= self.guide.last
            return position if is_data else None
        return position if self._belongs(position, end, cells) else None

    def _is_empty(self, position: int) -> bool:
        cells = self._slice(position).cells()
        return position > 0 and not any(cell in self.survey.page.filled or cell in self.owners for cell in cells)

    def _is_inside(self, position: int) -> bool:
        return self.limits[0] <= position <= self.limits[1]

    def _belongs(self, position: int, end: int, cells: list[Cell]) -> bool:
        block = self.survey.block_at.get(cells[0])
        if len(cells) > 1 and (len(self.survey.formulas(cells)) > 1 or cells[-1] not in self.survey.page.filled):
            return False
        if self.guide and self.guide.first <= position <= self.guide.last:
            return not (position == self.guide.last and block and self._is_only_total(block))
        if self.is_text or (block and self._is_total(block)):
            return False
        if self._is_inside(position) or self._is_seed(position, end):
            return True
        if self.guide or self.is_named:
            return False
        if block:
            return bool(self.formulas) and (extent(block.area, self.axis) > 2 or self._continues(block))
        return not self.formulas

    def _is_total(self, block: Block) -> bool:
        read = (sweep(part, block.area) for part in references(block.tree) if part.sheet == block.sheet)
        overlaps = (overlap for area in read if (overlap := area.overlap(self.area)))
        return extent(block.area, self.axis) == 1 and any(extent(overlap, self.axis) > 1 for overlap in overlaps)

    def _is_only_total(self, block: Block) -> bool:
        """Of all the rest of a long line, where a guide happens to run on beside it."""
        match block.tree:
            case Call(_, [Reference() as cells]) if self._is_total(block):
                return extent(sweep(cells, block.area), self.axis) + 1 >= extent(self.area, self.axis) >= _LONG_LINE
        return False

    def _continues(self, block: Block) -> bool:
        return extent(block.area, self.axis) > 1 and is_recursive(block.tree, block.sheet, self.axis)

    def _is_seed(self, position: int, end: int) -> bool:
        """Whether the cell at the end starts from its neighbour."""
        block = self.survey.block_at.get(self._slice(end).corner)
        if block is None or extent(block.area, self.axis) == 1:
            return False
        return any(
            part.is_cell
            and part.sheet == block.sheet
            and not edges(part, self.axis)[0].fixed
            and sweep(part, self._slice(end)) == self._slice(position)
            for part in references(block.tree)
        )
