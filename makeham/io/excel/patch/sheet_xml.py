"""New contents and saved values, spliced into a sheet's XML."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from makeham.formulas.printer import number_text
from makeham.formulas.values import ErrorValue, Value
from makeham.io.excel.patch.edits import Edit
from makeham.io.excel.patch.markup import Element, Splice, element, outline, spliced, start_tag, text
from makeham.io.excel.patch.spelling import Speller
from makeham.io.excel.read import Area, Cell, Sheet, cell_name
from makeham.io.excel.read.address import column_number

# A file holds these as #VALUE! with metadata of their own, so they are left for Excel to work out.
_RICH_ERRORS = ("#SPILL!", "#CALC!")


@dataclass
class SheetChanges:
    """`saved` has the new result of each formula that has one. None leaves it without any."""

    edits: dict[Cell, Edit] = field(default_factory=dict)
    saved: dict[Cell, Value] = field(default_factory=dict)


def patched_sheet(data: bytes, sheet: Sheet, changes: SheetChanges) -> bytes:
    """`sheet` is what the XML holds now."""
    return spliced(data, _Patcher(data, sheet, changes).splices())


class _Patcher:
    def __init__(self, data: bytes, sheet: Sheet, changes: SheetChanges) -> None:
        self._data, self._sheet, self._edits, self._saved = data, sheet, changes.edits, changes.saved
        self._root = outline(data, depth=4)
        self._body = self._root.all("sheetData")[0]
        self._prefix, self._speller = self._body.prefix, Speller(data)
        self._rows: dict[int, Element] = {}
        self._cells: dict[Cell, Element] = {}
        self._index()

    def _index(self) -> None:
        row = 0
        for line in self._body.all("row"):
            row, column = int(line.attributes.get("r") or row + 1), 0
            self._rows[row] = line
            for item in line.all("c"):
                address = item.attributes.get("r")
                column = column_number(address.rstrip("0123456789")) if address else column + 1
                self._cells[row, column] = item

    def splices(self) -> Iterator[Splice]:
        missing: dict[int, list[int]] = defaultdict(list)
        orphans = self._orphans()
        for cell in sorted({*self._edits, *self._saved, *orphans}):
            if item := self._cells.get(cell):
                yield item.start, item.end, self._rewritten(cell, item, cell in orphans)
            else:
                missing[cell[0]].append(cell[1])
        if missing:
            yield from self._insertions(missing)
            yield from self._widened([(row, column) for row, columns in missing.items() for column in columns])

    def _orphans(self) -> set[Cell]:
        """Cells that borrow their formula from one that is being replaced."""

        def group(item: Element | None, is_lender: bool) -> str | None:
            formula = item and item.find("f")
            if formula and formula.attributes.get("t") == "shared" and is_lender == (formula.inside < formula.closing):
                return formula.attributes.get("si")
            return None

        lost = {group(self._cells.get(cell), is_lender=True) for cell in self._edits} - {None}
        return {cell for cell, item in self._cells.items() if group(item, is_lender=False) in lost} if lost else set()

    def _rewritten(self, cell: Cell, item: Element, is_orphan: bool) -> bytes:
        attributes = dict(item.attributes)
        rest = b"".join(self._raw(child) for child in item.children if child.name not in ("f", "v", "is"))
        if edit := self._edits.get(cell):
            was_single = cell in self._sheet.arrays and self._sheet.arrays[cell].area.size == 1
            if not (edit.is_array and was_single):
                attributes.pop("cm", None)
            return self._cell(cell, attributes, self._formula(cell, edit), rest)
        formula = b"".join(map(self._raw, item.all("f")))
        if is_orphan:
            formula = element(f"{self._prefix}f", {}, text(self._speller.text(self._sheet.formulas[cell].tree, cell)))
        if cell in self._saved:
            return self._cell(cell, attributes, formula, rest)
        return element(item.tag, attributes, formula + b"".join(self._raw(c) for c in item.children if c.name != "f"))

    def _raw(self, item: Element) -> bytes:
        return self._data[item.start : item.end]

    def _formula(self, cell: Cell, edit: Edit | None) -> bytes:
        if edit is None or edit.formula is None:
            return b""
        attributes = {"t": "array", "ref": cell_name(*cell)} if edit.is_array else {}
        return element(f"{self._prefix}f", attributes, text(self._speller.text(edit.formula, cell)))

    def _cell(self, cell: Cell, attributes: Mapping[str, str], formula: bytes, rest: bytes = b"") -> bytes:
        edit = self._edits.get(cell)
        is_typed = edit is not None and edit.formula is None
        kind, content = self._value(edit.value if edit and is_typed else self._saved.get(cell), is_typed)
        kept = {key: value for key, value in attributes.items() if key not in ("t", "vm")}
        return element(f"{self._prefix}c", kept | ({"t": kind} if kind else {}), formula + content + rest)

    def _value(self, value: Value, is_typed: bool) -> tuple[str, bytes]:
        prefix = self._prefix
        if value is None or (isinstance(value, ErrorValue) and value.code in _RICH_ERRORS):
            return "", b""
        if isinstance(value, str):
            spacing = {"xml:space": "preserve"} if value != value.strip() else {}
            tag = f"{prefix}{'t' if is_typed else 'v'}"
            words = start_tag(tag, spacing) + text(value) + f"</{tag}>".encode()
            # Inline text leaves the shared strings, which other cells number, as they are.
            return ("inlineStr", element(f"{prefix}is", {}, words)) if is_typed else ("str", words)
        if isinstance(value, bool):
            return "b", element(f"{prefix}v", {}, b"1" if value else b"0")
        if isinstance(value, ErrorValue):
            return "e", element(f"{prefix}v", {}, text(value.code))
        return "", element(f"{prefix}v", {}, number_text(value).upper().encode())

    def _insertions(self, missing: Mapping[int, list[int]]) -> Iterator[Splice]:
        starts: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for (row, column), item in self._cells.items():
            if row in missing:
                starts[row].append((column, item.start))
        rows = []
        for row, columns in missing.items():
            line = self._rows.get(row)
            cells = [(column, self._new_cell((row, column), line)) for column in columns]
            if line is None:
                rows.append((row, element(f"{self._prefix}row", {"r": str(row)}, b"".join(xml for _, xml in cells))))
            else:
                attributes = {key: value for key, value in line.attributes.items() if key != "spans"}
                yield from _inserted(line, attributes, starts[row], cells, "c")
        if rows:
            places = [(row, line.start) for row, line in self._rows.items()]
            yield from _inserted(self._body, self._body.attributes, places, rows, "row")

    def _new_cell(self, cell: Cell, line: Element | None) -> bytes:
        """It looks as the empty cell did."""
        style = line.attributes.get("s") if line and line.attributes.get("customFormat") in ("1", "true") else None
        for column in (column for group in self._root.all("cols") for column in group.children):
            if int(column.attributes.get("min", 0)) <= cell[1] <= int(column.attributes.get("max", 0)):
                style = style or column.attributes.get("style")
        attributes = {"r": cell_name(*cell)} | ({"s": style} if style else {})
        return self._cell(cell, attributes, self._formula(cell, self._edits.get(cell)))

    def _widened(self, cells: list[Cell]) -> Iterator[Splice]:
        """Some readers look no further than the stated extent."""
        if extent := self._root.find("dimension"):
            rows, columns = zip(*self._cells, *cells, strict=True)
            yield extent.retagged({"ref": str(Area(min(rows), min(columns), max(rows), max(columns)))})


def _inserted(
    parent: Element,
    attributes: Mapping[str, str],
    places: list[tuple[int, int]],
    items: list[tuple[int, bytes]],
    name: str,
) -> Iterator[Splice]:
    """`places` has the number and the first byte of each child called `name`."""
    if parent.is_empty:
        yield parent.start, parent.end, element(parent.tag, attributes, b"".join(xml for _, xml in items))
        return
    yield parent.retagged(attributes)
    last = max((child.end for child in parent.all(name)), default=parent.inside)
    for number, xml in items:
        place = next((start for other, start in places if other > number), last)
        yield place, place, xml
