"""What every hunt needs: a workbook's blocks of copied formulas, and the cells that a formula reads."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce

from makeham.io.excel.lift.rectangles import rectangles
from makeham.io.excel.read import Area, Cell, Formula, Sheet, Workbook, syntax
from makeham.io.excel.read.syntax import Edge, Expression, Reference


@dataclass(frozen=True)
class Block:
    """A rectangle of copies of one formula. `copies` bounds all its copies on the sheet."""

    sheet: Sheet
    area: Area
    formula: Formula
    copies: Area


def swept(reference: Reference, area: Area) -> Area:
    """What a reference covers as its formula fills the area."""
    return reference.area(area.corner).hull(reference.area((area.bottom, area.right)))


def word_of(part: Expression) -> object:
    match part:
        case syntax.Binary(word) | syntax.Unary(word) | syntax.Call(word):
            return word
    return type(part)


class Survey:
    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self._sheets = {sheet.name.casefold(): sheet for sheet in workbook.sheets}
        self._references: dict[tuple[Sheet, Formula], list[Reference]] = {}
        self._outlines: dict[Formula, tuple[object, ...]] = {}

    @cached_property
    def blocks(self) -> list[Block]:
        blocks = []
        for sheet in self.workbook.sheets:
            copies = defaultdict(list)
            for cell, formula in sheet.formulas.items():
                copies[formula].append(cell)
            found = []
            for formula, cells in copies.items():
                areas = rectangles(cells)
                hull = reduce(Area.hull, areas)
                found += [Block(sheet, area, formula, hull) for area in areas]
            blocks += sorted(found, key=lambda block: block.area)
        return blocks

    @cached_property
    def _results(self) -> dict[Sheet, dict[Cell, Cell | None]]:
        results: dict[Sheet, dict[Cell, Cell | None]] = {sheet: {} for sheet in self.workbook.sheets}
        for sheet, cells in results.items():
            for first, array in sheet.arrays.items():
                cells.update(dict.fromkeys(array.area.cells(), first))
            for table in sheet.data_tables:
                cells.update(dict.fromkeys(table.area.cells()))
        return results

    def array_cells(self, sheet: Sheet) -> dict[Cell, Cell | None]:
        """The cells that an array formula fills, each with the formula's cell, and those of what-if tables."""
        return self._results[sheet]

    def is_typed(self, sheet: Sheet, cell: Cell) -> bool:
        return cell in sheet.values and cell not in sheet.formulas and cell not in self._results[sheet]

    def target(self, sheet: Sheet, reference: Reference) -> Sheet | None:
        """The sheet that a reference on `sheet` points at, if it is in this workbook."""
        if reference.book:
            return None
        return self._sheets.get(reference.sheet.casefold()) if reference.sheet else sheet

    def references(self, sheet: Sheet, formula: Formula) -> list[Reference]:
        """With those behind defined names and table columns, and one for each sheet of `Jan:Dec!A1`."""
        if (sheet, formula) not in self._references:
            self._references[sheet, formula] = list(dict.fromkeys(self._references_in(formula.tree, sheet, set())))
        return self._references[sheet, formula]

    def _references_in(self, tree: Expression, sheet: Sheet, seen: set[syntax.Name]) -> Iterator[Reference]:
        for part in syntax.walk(tree):
            if isinstance(part, Reference):
                yield from self._on_each_sheet(part)
            elif isinstance(part, syntax.TableReference):
                yield from self._table_columns(part)
            elif isinstance(part, syntax.Name) and not part.book and part not in seen:
                seen.add(part)
                name = self.workbook.defined_name(part.name, part.sheet or sheet.name)
                yield from self._references_in(name.tree if name else syntax.TableReference(part.name), sheet, seen)

    def _on_each_sheet(self, reference: Reference) -> list[Reference]:
        ends = [self._sheets.get((name or "").casefold()) for name in (reference.sheet, reference.last_sheet)]
        if reference.book or None in ends:
            return [reference]
        first, last = sorted(self.workbook.sheets.index(end) for end in ends if end)
        return [replace(reference, sheet=one.name, last_sheet=None) for one in self.workbook.sheets[first : last + 1]]

    def _table_columns(self, part: syntax.TableReference) -> Iterator[Reference]:
        table = self.workbook.table(part.table or "")
        if not table or part.book:
            return
        columns = {name.casefold(): table.area.left + place for place, name in enumerate(table.columns)}
        left = columns.get((part.first_column or "").casefold(), table.area.left)
        right = columns.get((part.last_column or part.first_column or "").casefold(), table.area.right)
        top, bottom = Edge(table.area.top + table.header_rows, True), Edge(table.area.bottom - table.totals_rows, True)
        if "this row" in part.parts:
            top = bottom = Edge(0, False)
        yield Reference(top, Edge(left, True), bottom, Edge(right, True), table.sheet)

    def outline(self, formula: Formula) -> tuple[object, ...]:
        """The operators and functions alone, which a formula keeps when it is adapted for another place."""
        if formula not in self._outlines:
            self._outlines[formula] = tuple(map(word_of, syntax.walk(formula.tree)))
        return self._outlines[formula]

    def precedents(self, sheet: Sheet, formula: Formula, area: Area) -> Iterator[tuple[Sheet, Area]]:
        """What the formula reads when it fills `area`."""
        for reference in self.references(sheet, formula):
            if target := self.target(sheet, reference):
                yield target, swept(reference, area)

    @cached_property
    def _readers(self) -> dict[Sheet, dict[Area, Block]]:
        readers: dict[Sheet, dict[Area, Block]] = {sheet: {} for sheet in self.workbook.sheets}
        for block in self.blocks:
            for target, area in self.precedents(block.sheet, block.formula, block.area):
                readers[target].setdefault(area, block)
        return readers

    def readers(self, sheet: Sheet) -> dict[Area, Block]:
        """Each area of the sheet that is read, with the first block that reads it."""
        return self._readers[sheet]
