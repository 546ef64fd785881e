"""What a sheet's labels say about the shape of the things on it."""

import enum
from collections.abc import Iterable

from makeham.io.excel.lift.blocks import Block
from makeham.io.excel.lift.book import Page
from makeham.io.excel.lift.layout.guides import Guide, Guides
from makeham.io.excel.lift.layout.headings import Headings
from makeham.io.excel.lift.rectangles import ACROSS, AXES, DOWN, extent
from makeham.io.excel.lift.resolve.preview import Preview
from makeham.io.excel.lift.terms import edges, references
from makeham.io.excel.read import Area, Cell, CellValue
from makeham.io.excel.read.syntax import Edge, Expression

_MOST_NAMED_LINES = 30
_LABELS_APART = 2


class Kind(enum.Enum):
    """How the rows, or the columns, of an area are labelled."""

    COUNTED = enum.auto()
    NAMED = enum.auto()
    BARE = enum.auto()


def is_recursive(tree: Expression, sheet: str, axis: int) -> bool:
    """Whether it reads another cell of its own column (DOWN) or row (ACROSS), at a distance that stays the same."""
    for reference in references(tree):
        along, across = edges(reference, axis), edges(reference, 1 - axis)
        is_own_line = all(edge.value == 0 and not edge.fixed for edge in across)
        if reference.sheet == sheet and is_own_line and any(edge.value and not edge.fixed for edge in along):
            return True
    return False


def _reads_own_row(block: Block) -> bool:
    return any(part.sheet == block.sheet and part.top == Edge(0, False) for part in references(block.tree))


class Survey:
    def __init__(self, page: Page, blocks: list[Block], plain: Preview) -> None:
        self.page, self.blocks = page, blocks
        self.block_at: dict[Cell, Block] = {}
        self.values: dict[Cell, CellValue] = dict(page.constants)
        for block in blocks:
            self.block_at.update(dict.fromkeys(block.area.cells(), block))
            if block.formula and not block.frozen and plain.is_plain(block.formula):
                self._preview(block, plain)
        self.headings = Headings(page.sheet, self.values)
        self.guides = Guides(page, self.values, plain.book.workbook.date1904)

    def _preview(self, block: Block, plain: Preview) -> None:
        """Labels and counters are often formulas. Give up early on a block that is neither."""
        misses = 0
        for cell in block.area.cells():
            value = plain.value(block.sheet, cell, block.tree)
            if isinstance(value, str) or (isinstance(value, float) and value.is_integer()):
                self.values[cell] = value
            elif (misses := misses + 1) > 2:
                return

    def is_text(self, cell: Cell) -> bool:
        return type(self.values.get(cell)) is str

    def formulas(self, cells: Iterable[Cell]) -> set[Expression]:
        return {block.tree for block in set(map(self.block_at.get, cells)) if block}

    def below_headings(self, area: Area) -> Area:
        """A link is often filled down from the heading, which is no part of the column."""
        for axis in AXES:
            first, last = area.span(axis)
            lines = [[*area.with_span(axis, p, p).cells()] for p in range(first, min(first + 2, last) + 1)]
            texts = [all(cell in self.headings.texts for cell in line) for line in lines]
            if texts[0] and not any(texts[1:]) and first < last:
                return area.with_span(axis, first + 1, last)
        return area

    def guide(self, area: Area, axis: int) -> Guide | None:
        """Unless text labels stand nearer."""
        block = self.block_at.get(area.corner)
        guide = self.guides.of(area, axis, block is not None and _reads_own_row(block))
        if guide and extent(area, axis) <= _MOST_NAMED_LINES:
            line = self.headings.line_of_labels(area, axis) if extent(area, axis) > 1 else None
            if line is not None and guide.line + (axis == ACROSS) < line <= area[1 - axis]:
                return None
        return guide

    def kind(self, area: Area, axis: int) -> Kind:
        if self.guide(area, axis):
            return Kind.COUNTED
        return Kind.BARE if self.headings.line_of_labels(area, axis) is None else Kind.NAMED

    def series(self, area: Area, most_apart: int, tree: Expression | None = None) -> tuple[bool, bool]:
        """Which directions are dimensions. Up to `most_apart` named lines are each a quantity of their own."""
        kinds = [self.kind(area, axis) if extent(area, axis) > 1 else None for axis in AXES]
        for axis in AXES:
            if kinds[axis] is Kind.BARE and tree and is_recursive(tree, self.page.name, axis):
                kinds[axis] = Kind.COUNTED
        main = max(AXES, key=lambda axis: (kinds[axis] is Kind.COUNTED, extent(area, axis), axis == DOWN))
        side = 1 - main
        flags = [False, False]
        flags[main] = kinds[main] is Kind.COUNTED or extent(area, main) > 2
        limits = {Kind.COUNTED: 1, Kind.BARE: 2, Kind.NAMED: most_apart, None: 1}
        flags[side] = flags[main] and extent(area, side) > limits[kinds[side]]
        return flags[0], flags[1]

    def matrix(self, area: Area) -> Area | None:
        """The table around an area, if it is counted both down its side and along its top."""
        rows, columns = self.guides.of(area, DOWN), self.guides.of(area, ACROSS)
        if not rows or not columns or not 0 < columns.first - rows.line <= _LABELS_APART:
            return None
        # A waterfall has the same years both ways, and takes those across from the top of its sheet.
        if not 0 < rows.first - columns.line <= _LABELS_APART and rows.labels != columns.labels:
            return None
        whole = Area(rows.first, columns.first, rows.last, columns.last)
        return whole if whole.covers(area) else None
