"""The layout of a whole workbook."""

from collections.abc import Iterator, Mapping

from makeham.io.excel.lift.blocks import Block
from makeham.io.excel.lift.book import Book
from makeham.io.excel.lift.layout.axes import assign_axes
from makeham.io.excel.lift.layout.claims import Claims
from makeham.io.excel.lift.layout.copies import fold_copies
from makeham.io.excel.lift.layout.names import defined_areas, name_everything
from makeham.io.excel.lift.layout.quantities import Quantity, Role
from makeham.io.excel.lift.layout.survey import Survey
from makeham.io.excel.lift.layout.words import Names
from makeham.io.excel.lift.rectangles import extent
from makeham.io.excel.lift.resolve.preview import Preview
from makeham.io.excel.lift.terms import references, sweep
from makeham.io.excel.read import Area, Cell
from makeham.io.excel.read.syntax import Binary, Expression, Number, Reference

_SHORTEST_TYPED_INDEX = 5


class Layout:
    def __init__(self, book: Book, blocks: Mapping[str, list[Block]], fold: bool = True) -> None:
        self.book, self.names = book, Names()
        plain = Preview(book, plain=True)
        self.surveys = {name: Survey(page, blocks.get(name, []), plain) for name, page in book.pages.items()}
        self._claims = {name: Claims(survey) for name, survey in self.surveys.items()}
        self.plans = {name: claims.plan for name, claims in self._claims.items()}
        self._divide()
        assign_axes(self.surveys, self.plans)
        if fold:
            fold_copies(self.surveys, self.plans)
        self.quantities = [q for plan in self.plans.values() for q in sorted(plan.quantities, key=_reading_order)]
        self.firsts = [quantity for quantity in self.quantities if not quantity.copy]  # one for each input or node
        for first in self.firsts:
            if all(map(self._is_index, first.members)):
                first.role = Role.INDEX
        name_everything(book, self.surveys, self.firsts, self.names)
        for quantity in self.quantities:
            first = quantity.members[0]
            quantity.role, quantity.name, quantity.given_names = first.role, first.name, first.given_names

    def owner(self, sheet: str, cell: Cell) -> Quantity | None:
        return self.plans[sheet].owners.get(cell)

    def _divide(self) -> None:
        for claims in self._claims.values():
            claims.claim_formulas()
        for claims in self._claims.values():
            for area, block in self._pieces(claims):
                self._note_reads(area, block)
        for _, sheet, area in defined_areas(self.book):
            if area.size == 1 and area.corner in self.book[sheet].constants:
                self._claims[sheet].singled_out.add(area.corner)
        for claims in self._claims.values():
            claims.claim_blank_ends()
            demands = sorted(claims.demands, key=lambda demand: (-demand.area.size, demand))
            for demand in demands:
                claims.claim_demand(demand)
            claims.claim_the_rest(demands)

    def _pieces(self, claims: Claims) -> Iterator[tuple[Area, Block]]:
        for quantity in claims.plan.quantities:
            yield from _across_subtotals(quantity) if quantity in claims.interrupted else quantity.pieces()
        for cell in claims.survey.block_at.keys() - claims.owners.keys():
            yield Area.of(cell), claims.survey.block_at[cell]

    def _note_reads(self, area: Area, block: Block) -> None:
        for reference in references(block.tree):
            self._claims[reference.sheet or ""].note_read(sweep(reference, area), not reference.is_cell)

    def _is_index(self, quantity: Quantity) -> bool:
        """Whether a quantity only counts out its own dimension: typed in full, or by steps from 0 or 1."""
        if len(quantity.own_axes) != 1 or quantity.frozen:
            return False
        axis, page = quantity.own_axes[0], quantity.page
        labels = axis.scale.labels
        if not axis.guide or not axis.guide.are_values or not isinstance(labels, range) or page.link is not None:
            return False
        values = self.surveys[page.name].values
        if any(values.get(cell) != axis.label(cell[axis.direction]) for cell in quantity.area.cells()):
            return False
        changed = (cell for table in page.sheet.data_tables for cell in (table.row_input, table.column_input) if cell)
        if any(map(quantity.area.holds, changed)):
            return False
        starts_low = values[quantity.area.corner] in (0, 1)
        if quantity.blocks:
            return starts_low and all(_counts(area, block, quantity) for area, block in quantity.pieces())
        is_ranged = any(d.is_range and d.area.overlap(quantity.area) for d in self._claims[page.name].demands)
        return (
            not is_ranged
            and bool(axis.guide.area.overlap(quantity.area))
            and (starts_low or extent(quantity.area, axis.direction) >= _SHORTEST_TYPED_INDEX)
        )


def _across_subtotals(quantity: Quantity) -> Iterator[tuple[Area, Block]]:
    """What each formula reads in all the parts is one quantity too."""
    spans: dict[Expression, tuple[Area, Block]] = {}
    for area, block in quantity.pieces():
        spans[block.tree] = area.hull(spans.get(block.tree, (area, block))[0]), block
    return iter(spans.values())


def _counts(area: Area, block: Block, quantity: Quantity) -> bool:
    """A number, or another cell of the same quantity plus a number."""
    match block.tree:
        case Binary("+", Reference() as before, Number()) | Binary("+", Number(), Reference() as before):
            return before.sheet == quantity.sheet and quantity.area.covers(sweep(before, area))
    return isinstance(block.tree, Number)


def _reading_order(quantity: Quantity) -> tuple[int, int]:
    """Columns of one table go from left to right, though some start a row later."""
    rows = quantity.axes[0]
    return rows.first if rows else quantity.area.top, quantity.area.left
