"""Dividing one sheet into quantities: first along its formulas, then along what those read."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import filterfalse

from makeham.io.excel.lift.blocks import Block
from makeham.io.excel.lift.layout.extension import MAX_FORMULAS, Extension
from makeham.io.excel.lift.layout.quantities import Plan, Quantity, Role
from makeham.io.excel.lift.layout.shapes import subtotalled_lines, triangles
from makeham.io.excel.lift.layout.survey import Kind, Survey
from makeham.io.excel.lift.rectangles import (
    ACROSS,
    AXES,
    DOWN,
    bounds,
    cell_on,
    extent,
    rectangles,
    runs,
    slices,
    strip,
)
from makeham.io.excel.read import Area, Cell
from makeham.io.excel.read.syntax import Reference

_FORMULA_LINES_APART = 3
_INPUT_LINES_APART = 12
_LONGEST_LIST = 25
_LONGEST_ITEM = 4
_MAX_BLANK_INPUT = 100_000


@dataclass(frozen=True, order=True)
class Demand:
    """Cells that some formula reads: as a range, or one at a time as it is filled along."""

    area: Area
    is_range: bool


def _along(axis: int) -> tuple[bool, bool]:
    return axis == DOWN, axis == ACROSS


class Claims:
    def __init__(self, survey: Survey) -> None:
        self.survey, self.page = survey, survey.page
        self.plan = Plan()
        self.owners = self.plan.owners
        self.singled_out: set[Cell] = set()  # read alone by some formula, or named
        self.interrupted: set[Quantity] = set()  # by subtotals
        self.demands: set[Demand] = set()
        self.blank_reads: Counter[Cell] = Counter()
        self._taken: set[Area] = set()  # every filled cell has an owner

    def take(self, area: Area, series: tuple[bool, bool] = (False, False), role: Role = Role.ORDINARY) -> None:
        found = dict.fromkeys(map(self.survey.block_at.get, area.cells()))
        series = series[0] and area.height > 1, series[1] and area.width > 1
        self.plan.add(Quantity(self.page, area, series, [block for block in found if block], role=role))

    def claim_formulas(self) -> None:
        for table in self.page.sheet.data_tables:
            if self._is_free(table.area):
                self.take(table.area, (True, True))
        for frame in triangles(self.survey):
            if self._is_free(frame) and not self._claim_matrix(frame):
                self._claim_frame(frame)
        for axis in AXES:
            for line in filter(self._is_free, subtotalled_lines(self.survey, axis)):
                self.take(line, _along(axis))
                self.interrupted.add(self.plan.quantities[-1])
        blocks = sorted((block for block in self.survey.blocks if block.area.size > 1), key=self._precedence)
        for block in blocks:
            for area in rectangles(self._free(self.survey.below_headings(block.area).cells())):
                if area.size > 1 and self._is_free(area) and not self._claim_matrix(area):
                    self._claim_block(area, block)
        for block in blocks:
            if block.area.size > _LONGEST_LIST and (left := self.survey.below_headings(block.area)) != block.area:
                self._claim_long_headings(block, left)
        for axis in AXES:
            self._claim_scattered(axis)

    def claim_blank_ends(self) -> None:
        """A blank first or last cell that several formulas read is one case here, rather than one in each of those."""
        for quantity in (quantity for quantity in self.plan.quantities if sum(quantity.series) == 1):
            axis = quantity.series.index(True)
            first, last = quantity.area.span(axis)
            for end in (quantity.area.with_span(axis, p, p) for p in (first - 1, last + 1)):
                if self.blank_reads[end.corner] > 1 and end.corner not in self.owners:
                    guide = self.survey.guide(quantity.area, axis)
                    if guide and guide.first - 1 <= end[axis] <= guide.last:
                        quantity.area = quantity.area.hull(end)
                        self.owners[end.corner] = quantity

    def note_read(self, area: Area, is_range: bool) -> None:
        if area.size == 1:
            self.singled_out.add(area.corner)
            return
        self.demands.add(Demand(area, is_range))
        if not is_range:
            self.blank_reads.update(end for end in (area.corner, area[2:]) if end not in self.page.filled)

    def claim_demand(self, demand: Demand) -> None:
        cells = self._free_in(demand.area)
        if not cells:
            if not demand.is_range and 2 < demand.area.size <= _MAX_BLANK_INPUT and self._is_free(demand.area):
                self.take(demand.area, (True, True))
            return
        if self._claim_matrix(Area.of(cells[-1])):
            cells = self._free_in(demand.area)
        if cells and (box := bounds(cells)).height > 1 and box.width > 1:
            self._claim_table(cells, demand)
        elif cells:
            axis = DOWN if box.height > 1 or (box.size == 1 and demand.area.height >= demand.area.width) else ACROSS
            self._claim_line(cells, axis, demand, [])

    def claim_the_rest(self, demands: Iterable[Demand]) -> None:
        for axis in AXES:
            self._claim_read_one_by_one(axis)
        for cell in sorted(self.singled_out | self.survey.block_at.keys() - self.owners.keys()):
            if cell not in self.owners:
                self.take(Area.of(cell))
        for demand in demands:
            for cell in self._free_in(demand.area):
                self.take(Area.of(cell), role=Role.HEADING if self.page.is_text(cell) else Role.ORDINARY)

    def _is_free(self, area: Area) -> bool:
        return self.owners.keys().isdisjoint(area.cells())

    def _free_in(self, area: Area) -> list[Cell]:
        if area in self._taken or ((owner := self.owners.get(area.corner)) and owner.area.covers(area)):
            return []
        if not (cells := self._free(self.page.each_filled(area))):
            self._taken.add(area)
        return cells

    def _free(self, cells: Iterable[Cell]) -> list[Cell]:
        return list(filterfalse(self.owners.__contains__, cells))

    def _precedence(self, block: Block) -> tuple[bool, int]:
        longer = DOWN if block.area.height >= block.area.width else ACROSS
        return self.survey.guide(block.area, longer) is None, -block.area.size

    def _claim_matrix(self, area: Area) -> bool:
        whole = self.survey.matrix(area)
        if whole is None or not self._is_free(whole):
            return False
        cells = self.page.filled_in(whole)
        formulas = self.survey.formulas(cells)
        if 3 * len(cells) < whole.size or len(formulas) > MAX_FORMULAS:
            return False
        if len(formulas) > max(3, min(whole.height, whole.width) // 2) and not self._share_a_formula(cells, whole):
            return False
        self.take(bounds(cells), (True, True))
        return True

    def _share_a_formula(self, cells: list[Cell], whole: Area) -> bool:
        """Numbered columns that each do something else are not one quantity."""
        found = {(id(block.formula), cell[1]) for cell in cells if (block := self.survey.block_at.get(cell))}
        return 2 * max(Counter(formula for formula, _ in found).values()) > whole.width

    def _claim_block(self, area: Area, block: Block) -> None:
        series = self.survey.series(area, _FORMULA_LINES_APART, block.tree)
        if all(series):
            for axis in AXES:
                area = self._extended(area, axis)
            self.take(area, series)
        elif any(series):
            axis = series.index(True)
            if isinstance(block.tree, Reference) and self._is_list(area, axis):
                return
            for line in slices(area, 1 - axis):
                self.take(self._extended(line, axis), series)

    def _claim_frame(self, frame: Area) -> None:
        cells = self.page.filled_in(frame)
        if len(self.survey.formulas(cells)) <= _FORMULA_LINES_APART and not any(map(self.page.is_text, cells)):
            self.take(frame, (True, True))

    def _claim_long_headings(self, block: Block, body: Area) -> None:
        """Too many to be labels, they are a column of text in their own right."""
        for area in rectangles(self._free(cell for cell in block.area.cells() if not body.holds(cell))):
            if area.size > _LONGEST_LIST:
                self.take(area, (True, True))

    def _claim_read_one_by_one(self, axis: int) -> None:
        """Numbers typed all along a guide are a series, even if no formula reads more than one."""
        lines = defaultdict(list)
        for cell in self.singled_out - self.owners.keys():
            if type(self.page.constants.get(cell)) is float:
                lines[cell[1 - axis]].append(cell[axis])
        for line, positions in sorted(lines.items()):
            for area in (strip(axis, line, *span) for span in runs(positions) if span[1] - span[0] > 1):
                guide = self.survey.guide(area, axis)
                if guide and 2 * area.size > len(guide.labels):
                    self.take(area, _along(axis))

    def _is_list(self, area: Area, axis: int) -> bool:
        """A few things, each with a name, or a value between its label and its unit."""
        if area.size <= _LONGEST_ITEM and len(set(map(self.survey.is_text, area.cells()))) > 1:
            return True
        return extent(area, axis) <= _LONGEST_LIST and self.survey.kind(area, axis) is Kind.NAMED

    def _claim_scattered(self, axis: int) -> None:
        """Single formulas that stand along a guide."""
        lines = defaultdict(list)
        for cell in sorted(self.survey.block_at.keys() - self.owners.keys()):
            if (guide := self.survey.guides.of(Area.of(cell), axis)) and not self.survey.is_text(cell):
                lines[cell[1 - axis], guide].append(cell)
        for (_, guide), cells in lines.items():
            area = bounds(cells)
            formulas = self.survey.formulas(cells)
            is_regular = len(formulas) == 1 or (2 * len(cells) > len(guide.labels) and len(formulas) <= MAX_FORMULAS)
            if len(cells) > 2 and is_regular and self._is_free(area) and self.survey.guide(area, axis):
                self.take(self._extended(area, axis), _along(axis))

    def _claim_table(self, cells: list[Cell], demand: Demand) -> None:
        numbers = [cell for cell in cells if not self.survey.is_text(cell)]
        body = bounds(numbers or cells)
        series = self.survey.series(body, _INPUT_LINES_APART if demand.is_range else _FORMULA_LINES_APART)
        texts = sum(map(body.holds, cells)) - len(numbers)
        formulas = self.survey.formulas(cells)
        is_dense = 4 * len(cells) > body.size and 10 * texts < len(cells) and len(formulas) <= MAX_FORMULAS
        if all(series) and is_dense and self._is_free(body):
            self.take(body, series)
            cells = [cell for cell in cells if not body.holds(cell)]
        axis = ACROSS if series == (False, True) or (all(series) and body.width > 3 * body.height) else DOWN
        lines = defaultdict(list)
        for cell in cells:
            lines[cell[1 - axis]].append(cell)
        spans = runs({cell[axis] for cell in cells})
        for line in sorted(lines):
            self._claim_line(lines[line], axis, demand, spans)

    def _claim_line(self, cells: list[Cell], axis: int, demand: Demand, spans: list[tuple[int, int]]) -> None:
        """Its blanks count too: within `spans`, which are the table's, or wherever a formula reads them one by one."""
        line = cells[0][1 - axis]
        positions = {cell[axis] for cell in self._without_headings(cells, axis, demand)}
        for first, last in (spans if demand.is_range else [demand.area.span(axis)]) if positions else ():
            wanted = (cell_on(axis, line, position) for position in range(first, last + 1))
            positions |= {cell[axis] for cell in wanted if cell not in self.page.filled and cell not in self.owners}
        for low, high in runs(positions, gap=3):
            between = (p for p in range(low, high + 1) if cell_on(axis, line, p) not in self.owners)
            for span in runs(between):
                self._claim_run(Area(*cell_on(axis, line, span[0]), *cell_on(axis, line, span[1])), axis, demand)

    def _without_headings(self, cells: list[Cell], axis: int, demand: Demand) -> list[Cell]:
        line = demand.area.with_span(1 - axis, cells[0][1 - axis], cells[0][1 - axis])
        filled = self.page.filled_in(line)
        values = [cell[axis] for cell in filled if not self.page.is_text(cell)]
        if 2 * len(values) < len(filled):
            return cells
        return [cell for cell in cells if values[0] <= cell[axis] <= values[-1]]

    def _claim_run(self, area: Area, axis: int, demand: Demand) -> None:
        filled = self.page.filled_in(area)
        if not filled or not self._is_free(area):
            return
        if area.size > 1 and self._is_list(area, axis):
            is_computed = any(cell in self.survey.block_at for cell in filled)
            formats = {self.page.sheet.formats.get(cell) for cell in filled}
            are_apart = len(formats) > 2 or 2 * len(self.singled_out.intersection(filled)) > len(filled)
            if are_apart or (is_computed and demand.is_range):
                return
        if len(self.survey.formulas(filled)) <= MAX_FORMULAS:
            self.take(self._extended(area, axis), _along(axis))
            return
        first, last = area.span(axis)
        for low in range(first, last + 1, MAX_FORMULAS):
            self.take(area.with_span(axis, low, min(low + MAX_FORMULAS - 1, last)), _along(axis))

    def _extended(self, area: Area, axis: int) -> Area:
        return Extension(self.survey, self.owners, area, axis).result()
