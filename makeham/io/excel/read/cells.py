"""Streaming the cells of a sheet."""

import datetime as dt
import math
import re
from dataclasses import dataclass, field
from functools import lru_cache

from makeham.formulas.values import ErrorValue
from makeham.io.excel.read.address import MAX_COLUMN, MAX_ROW, Area, Cell, cell_name, column_number, parse_cell
from makeham.io.excel.read.package import Element, Package, local_name
from makeham.io.excel.read.parser import parse_formula
from makeham.io.excel.read.syntax import Error, Expression, Unreadable
from makeham.io.excel.read.tokens import FormulaSyntaxError, fill_key
from makeham.io.excel.read.workbook import ArrayFormula, CellValue, DataTable, Formula, Sheet

MAX_CELLS = 5_000_000

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_DIGITS = "0123456789"
_error = lru_cache(maxsize=64)(ErrorValue)


def is_set(element: Element, attribute: str) -> bool:
    return element.get(attribute) in ("1", "true")


def unescaped(text: str) -> str:
    """Control characters are stored as `_x000D_`."""
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def rich_text(item: Element) -> str:
    """The text of a string item, without its phonetic guide."""
    pieces = (piece for piece in item.iter("{*}t") if local_name(piece.getparent()) != "rPh")
    return unescaped("".join(piece.text or "" for piece in pieces))


def tree_of(text: str, cell: Cell) -> Expression:
    try:
        return parse_formula(unescaped(text), cell)
    except FormulaSyntaxError as error:
        return Unreadable(text, str(error))


@dataclass
class CellReader:
    """Holds what the sheets of one workbook share."""

    package: Package
    strings: list[str]
    formats: dict[str, str]  # by style number
    date1904: bool
    cells: int = 0
    _by_key: dict[tuple[object, ...], Formula] = field(default_factory=dict)
    _by_tree: dict[Expression, Formula] = field(default_factory=dict)

    def read(self, sheet: Sheet) -> None:
        shared: dict[str, Formula] = {}
        followers: list[tuple[Cell, str]] = []
        row = 0
        with self.package.reading(sheet.part):
            for element in self.package.stream(sheet.part, "row", "col", "mergeCell", "autoFilter"):
                if local_name(element) == "row":
                    row = int(element.get("r") or row + 1)
                    self._read_row(sheet, element, row, shared, followers)
                else:
                    _read_layout(sheet, element)
        orphan = Formula(Unreadable("", "it is a copy of a shared formula that the file does not hold"))
        for cell, group in followers:
            sheet.formulas[cell] = shared.get(group, orphan)

    def value(self, kind: str | None, text: str | None) -> CellValue | None:
        if text is None:
            return None
        if kind == "str" or kind == "inlineStr":
            return unescaped(text)
        if not text:
            return None
        if kind is None or kind == "n":
            number = float(text)
            return number if math.isfinite(number) else ErrorValue("#NUM!")
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return text.strip() in ("1", "true")
        if kind == "e":
            return _error(text)
        if kind == "d":
            return self._serial(text)
        raise ValueError(f"a cell has the unknown type {kind!r}")

    def count_ahead(self, parts: list[str]) -> None:
        """Refuses a workbook with too many cells before any is read."""
        if sum(map(self.package.size, parts)) > MAX_CELLS * len("<c><v>1</v></c>"):
            self.count(sum(self.package.occurrences(part, b"</c>") for part in parts))
            self.cells = 0

    def count(self, cells: int) -> None:
        self.cells += cells
        if self.cells > MAX_CELLS:
            raise self.package.fault(f"it has more than {MAX_CELLS:,} filled cells, which is the limit")

    def _read_row(
        self, sheet: Sheet, element: Element, row: int, shared: dict[str, Formula], followers: list[tuple[Cell, str]]
    ) -> None:
        if not 1 <= row <= MAX_ROW:
            raise ValueError(f"there is no row {row}")
        if is_set(element, "hidden"):
            sheet.hidden_rows.add(row)
        column = filled = 0
        values, formats = sheet.values, self.formats
        namespace = element.tag.removesuffix("row")
        value_tag, formula_tag = namespace + "v", namespace + "f"
        for item in element:
            attribute = item.get
            address = attribute("r")
            column = column_number(address.rstrip(_DIGITS)) if address else column + 1
            if not len(item):
                continue
            if not 1 <= column <= MAX_COLUMN:
                raise ValueError(f"there is no cell {address or cell_name(row, column)}")
            cell, text = (row, column), None
            for child in item:
                tag = child.tag
                if tag == value_tag:
                    text = child.text or text or ""
                elif tag == formula_tag:
                    self._read_formula(sheet, cell, child, shared, followers)
                elif tag == namespace + "is":
                    text = rich_text(child).replace("_x", "_x005F_x")
            if (value := self.value(attribute("t"), text)) is not None:
                values[cell] = value
            if number_format := formats.get(attribute("s")):
                sheet.formats[cell] = number_format
            filled += 1
        self.count(filled)

    def _read_formula(
        self, sheet: Sheet, cell: Cell, element: Element, shared: dict[str, Formula], followers: list[tuple[Cell, str]]
    ) -> None:
        kind, text = element.get("t"), element.text
        if kind == "dataTable":
            self._read_data_table(sheet, cell, element)
        elif text and text.strip():
            sheet.formulas[cell] = self._formula(text, cell)
            if kind == "shared":
                shared[element.get("si")] = sheet.formulas[cell]
            elif kind == "array":
                dynamic = element.getparent().get("cm") is not None
                sheet.arrays[cell] = ArrayFormula(self._area(element, cell), dynamic)
        elif kind == "shared":
            if (group := element.get("si")) in shared:
                sheet.formulas[cell] = shared[group]
            else:
                followers.append((cell, group))

    def _read_data_table(self, sheet: Sheet, cell: Cell, element: Element) -> None:
        area = self._area(element, cell)
        if is_set(element, "del1") or is_set(element, "del2"):
            sheet.formulas.update(dict.fromkeys(area.cells(), Formula(Error("#REF!"))))
            return
        first = parse_cell(element.get("r1", ""))
        if is_set(element, "dt2D"):
            sheet.data_tables.append(DataTable(area, first, parse_cell(element.get("r2", ""))))
        elif is_set(element, "dtr"):
            sheet.data_tables.append(DataTable(area, first, None))
        else:
            sheet.data_tables.append(DataTable(area, None, first))

    def _area(self, element: Element, cell: Cell) -> Area:
        area = Area.parse(element.get("ref") or cell_name(*cell))
        if area.corner != cell:
            raise ValueError(f"the array formula in {cell_name(*cell)} claims to fill {area}")
        self.count(area.size - 1)
        return area

    def _formula(self, text: str, cell: Cell) -> Formula:
        key = fill_key(text, cell)
        if key not in self._by_key:
            tree = tree_of(text, cell)
            if isinstance(tree, Unreadable):
                return Formula(tree)
            self._by_key[key] = self._by_tree.setdefault(tree, Formula(tree))
        return self._by_key[key]

    def _serial(self, text: str) -> float:
        day = dt.timedelta(days=1)
        if "-" not in text[:5]:
            return (dt.datetime.fromisoformat("2000-01-01T" + text.strip("TZ")) - dt.datetime(2000, 1, 1)) / day
        moment = dt.datetime.fromisoformat(text).replace(tzinfo=None)
        if self.date1904:
            return (moment - dt.datetime(1904, 1, 1)) / day
        serial = (moment - dt.datetime(1899, 12, 30)) / day
        return serial - 1 if 1 <= serial < 61 else serial  # Excel counts a 29 February 1900


def _read_layout(sheet: Sheet, element: Element) -> None:
    tag = local_name(element)
    if tag == "mergeCell":
        sheet.merged.append(Area.parse(element.get("ref", "")))
    elif tag == "col" and is_set(element, "hidden"):
        first, last = int(element.get("min", "")), int(element.get("max", ""))
        sheet.hidden_columns.update(range(max(first, 1), min(last, MAX_COLUMN) + 1))
    elif tag == "autoFilter" and element.get("ref") and element.find("{*}filterColumn") is not None:
        sheet.filtered = Area.parse(element.get("ref"))
