"""The rectangles of a sheet that share one formula."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

from makeham.formulas.functions.number_formats import places_shown
from makeham.io.excel.lift.book import Page
from makeham.io.excel.lift.rectangles import by_parts, rectangles
from makeham.io.excel.lift.resolve.preview import Preview
from makeham.io.excel.lift.resolve.resolver import Resolver
from makeham.io.excel.lift.terms import (
    AS_DISPLAYED,
    WHAT_IF,
    CannotResolve,
    DataTableMark,
    Given,
    Uncomputable,
    fixed,
    references,
)
from makeham.io.excel.read import Area, Cell, Formula, cell_name
from makeham.io.excel.read.syntax import Call, Edge, Expression, Number, Reference, walk
from makeham.io.excel.read.workbook import ArrayFormula, DataTable


@dataclass(frozen=True, eq=False)
class Block:
    """`tree` is the resolved formula. `frozen` says why its cells cannot be computed, if they cannot."""

    sheet: str
    area: Area
    tree: Expression
    formula: Formula | None = None
    array: ArrayFormula | None = None
    frozen: str = ""
    notes: tuple[str, ...] = ()

    def text(self, cell: Cell) -> str:
        """The formula as Excel shows it in that cell."""
        match self.tree:
            case Call(_, [DataTableMark(_, table), *_]):
                inputs = (cell_name(*at) if at else "" for at in (table.row_input, table.column_input))
                return f"{{=TABLE({','.join(inputs)})}}"
        if self.formula is None:
            return ""
        text = self.formula.text(self.array.area.corner if self.array and self.array.area.size > 1 else cell)
        return f"{{{text}}}" if self.array and not self.array.dynamic else text


def find_blocks(preview: Preview, page: Page, refused: Mapping[Cell, str]) -> list[Block]:
    """In reading order. The `refused` cells are frozen for the reasons given."""
    blocks = list(_resolved(preview, page))
    if preview.book.workbook.precision_as_displayed:
        blocks = [part for block in blocks for part in _as_displayed(page, block)]
    found = [part for block in blocks for part in _with_frozen(preview, page, block, refused)]
    found += [_what_if(page, table) for table in page.sheet.data_tables]
    return sorted(found, key=lambda block: block.area)


def _resolved(preview: Preview, page: Page) -> Iterator[Block]:
    sheet = page.sheet
    alike: dict[tuple[Formula, bool | None], list[Cell]] = defaultdict(list)
    for cell, formula in sheet.formulas.items():
        array = sheet.arrays.get(cell)
        if cell in page.what_ifs or page.anchors.get(cell, cell) != cell:
            continue
        if array and array.area.size > 1:
            resolve = partial(Resolver.array_cell, tree=formula.tree, whole=array.area, dynamic=array.dynamic)
            yield from _parts(preview, Block(page.name, array.area, formula.tree, formula, array), resolve)
        else:
            alike[formula, array.dynamic if array else None].append(cell)
    for (formula, dynamic), cells in alike.items():
        resolve = partial(Resolver.formula, tree=formula.tree)
        if dynamic is not None:
            resolve = partial(Resolver.array_cell, tree=formula.tree, whole=None, dynamic=dynamic)
        for area in rectangles(cells):
            block = Block(page.name, area, formula.tree, formula, sheet.arrays.get(area.corner))
            yield from _parts(preview, block, resolve)


def _parts(preview: Preview, block: Block, resolve: Callable[[Resolver], Expression]) -> Iterator[Block]:
    def treat(area: Area) -> Block:
        resolver = Resolver(preview, block.sheet, area)
        try:
            tree = resolve(resolver)
        except CannotResolve as refusal:
            return replace(block, area=area, tree=Uncomputable(str(refusal)))
        return replace(block, area=area, tree=tree, notes=tuple(sorted(resolver.notes)))

    return (part for _, part in by_parts(block.area, treat))


def _as_displayed(page: Page, block: Block) -> Iterator[Block]:
    """With precision as displayed, each result is rounded to the places of its number format."""
    cells = defaultdict(list)
    for cell in block.area.cells():
        cells[places_shown(page.sheet.formats.get(cell, ""))].append(cell)
    for places, alike in cells.items():
        tree = block.tree if places is None else Call(AS_DISPLAYED, (block.tree, Number(float(places))))
        yield from (replace(block, area=area, tree=tree) for area in rectangles(alike))


def _with_frozen(preview: Preview, page: Page, block: Block, refused: Mapping[Cell, str]) -> Iterator[Block]:
    reason = next((part.reason for part in walk(block.tree) if isinstance(part, Uncomputable)), "")
    if not reason and _only_links(preview, block) and block.area.corner in page.sheet.values:
        reason = "it reads another workbook"
    if not reason and not refused:
        yield block
        return
    states = defaultdict(list)
    for cell in block.area.cells():
        why = reason or refused.get(cell, "")
        states[why, bool(why) and cell in page.sheet.values, cell in refused].append(cell)
    for (why, is_saved, is_refused), cells in states.items():
        # Without a saved value to keep, the branches that can be computed still are.
        tree = Given(why) if is_saved else Uncomputable(why) if is_refused else block.tree
        yield from (replace(block, area=area, tree=tree, frozen=why) for area in rectangles(cells))


def _only_links(preview: Preview, block: Block) -> bool:
    return {preview.book[part.sheet].link is None for part in references(block.tree)} == {False}


def _what_if(page: Page, table: DataTable) -> Block:
    area, here = table.area, Edge(0, False)
    top, left = Edge(max(area.top - 1, 1), True), Edge(max(area.left - 1, 1), True)
    above, beside = Reference(top, here, top, here, page.name), Reference(here, left, here, left, page.name)
    corner = Reference(top, left, top, left, page.name)
    result = corner if table.row_input and table.column_input else beside if table.row_input else above
    pairs = [(cell, values) for cell, values in ((table.column_input, beside), (table.row_input, above)) if cell]
    changes = (part for cell, values in pairs for part in (fixed(page.name, Area.of(cell)), values))
    return Block(page.name, area, Call(WHAT_IF, (DataTableMark(page.name, table), result, *changes)))
