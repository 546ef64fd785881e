"""A workbook with the look-ups that lifting needs. What Excel remembers of other workbooks counts as further sheets."""

from collections.abc import Iterator
from functools import cached_property
from itertools import product

from makeham.io.excel.lift.rectangles import bounds
from makeham.io.excel.read import Area, Cell, CellValue, Sheet, Workbook
from makeham.io.excel.read.workbook import DefinedName


class Page:
    """One sheet. Its `constants` leave out the saved results of formulas, array formulas and data tables."""

    def __init__(self, name: str, sheet: Sheet, link: str | None = None) -> None:
        self.name, self.sheet, self.link = name, sheet, link
        self.anchors = {cell: corner for corner, array in sheet.arrays.items() for cell in array.area.cells()}
        self.what_ifs = {cell for table in sheet.data_tables for cell in table.area.cells()}
        computed = sheet.formulas.keys() | self.anchors.keys() | self.what_ifs
        self.constants: dict[Cell, CellValue] = {c: value for c, value in sheet.values.items() if c not in computed}
        self.filled = computed | self.constants.keys()

    @cached_property
    def used(self) -> Area:
        return bounds(self.filled).hull(Area(1, 1, 1, 1)) if self.filled else Area(1, 1, 1, 1)

    def filled_in(self, area: Area) -> list[Cell]:
        return list(self.each_filled(area))

    def each_filled(self, area: Area, backward: bool = False) -> Iterator[Cell]:
        """In reading order, or its reverse."""
        if area.size > 4 * len(self.filled):
            return iter(sorted(filter(area.holds, self.filled), reverse=backward))
        rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
        cells = product(rows[::-1], columns[::-1]) if backward else product(rows, columns)
        return filter(self.filled.__contains__, cells)

    def is_text(self, cell: Cell) -> bool:
        return type(self.constants.get(cell)) is str


class Book:
    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self.pages = {sheet.name: Page(sheet.name, sheet) for sheet in workbook.sheets}
        for number, link in enumerate(workbook.links, 1):
            for sheet in link.sheets:
                name = f"[{number}]{sheet.name}"
                self.pages[name] = Page(name, sheet, link.target.replace("\\", "/").rpartition("/")[2])
        self._folded = {name.casefold(): page for name, page in self.pages.items()}
        self._names = {(item.name.casefold(), (item.sheet or "").casefold()): item for item in workbook.names}

    def __getitem__(self, name: str | None) -> Page:
        return self.pages[name or ""]

    def find(self, sheet: str, book: str | None = None) -> Page | None:
        return self._folded.get((f"[{book}]{sheet}" if book else sheet).casefold())

    def defined(self, name: str, sheet: str) -> DefinedName | None:
        return self._names.get((name.casefold(), sheet.casefold())) or self._names.get((name.casefold(), ""))
