"""INDIRECT. Row numbers in its text stay live. Any other part is matched against the values it is known to take."""

from __future__ import annotations

import re
from itertools import combinations
from typing import TYPE_CHECKING

from makeham.formulas.values import ErrorValue, to_text
from makeham.io.excel.lift.rectangles import split_at
from makeham.io.excel.lift.resolve.coordinates import Place, extreme, whole
from makeham.io.excel.lift.resolve.expansion import constant_of, first_that_holds
from makeham.io.excel.lift.resolve.shapes import SINGLE, shape
from makeham.io.excel.lift.terms import REF_ERROR, CannotResolve, NamedConstant, fixed, is_fixed, literal
from makeham.io.excel.read import Area, Cell, CellValue, FormulaSyntaxError, parse_cell, parse_formula
from makeham.io.excel.read.address import column_letters
from makeham.io.excel.read.syntax import (
    Binary,
    Boolean,
    Call,
    Expression,
    Name,
    Number,
    Omitted,
    Reference,
    TableReference,
    Text,
)

if TYPE_CHECKING:
    from makeham.io.excel.lift.resolve.places import Places, Use

MAX_TARGETS = 24
GUARDED = "INDIRECT follows only the texts listed here; any other gives #REF!"

# Stand-ins for row numbers that are formulas, so that the text can be parsed as an address.
_MARKS = (1_048_001, 1_048_002)
_A1_CORNER = re.compile(r"\0|\$?[A-W]?[A-Z]{1,2}\$?[1-9]\d{0,5}", re.IGNORECASE)
_R1C1_CORNER = re.compile(r"R(\0|\d+)C(\0|\d+)", re.IGNORECASE)
_R1C1 = re.compile(r"R(\[-?\d+\]|\d*)C(\[-?\d+\]|\d*)", re.IGNORECASE)

Key = tuple[CellValue, ...]


def indirect(places: Places, args: tuple[Expression, ...], use: Use) -> Expression:
    resolver = places.resolver
    style = True if len(args) == 1 else False if args[1] == Omitted() else constant_of(resolver.operand(args[1]))
    if style is None:
        either = (Call("INDIRECT", (args[0], Boolean(is_a1))) for is_a1 in (True, False))
        return places.using(Call("IF", (args[1], *either)), use)
    pieces = _pieces(resolver.operand(args[0]))
    if any(shape(piece) != SINGLE for piece in pieces):
        raise CannotResolve("it builds an array of references")
    if addressed := _addressed(places, _with_addresses(pieces, bool(style)), use):
        return addressed
    return _Text(places, pieces, bool(style)).resolved(use)


def _with_addresses(pieces: list[Expression], is_a1: bool) -> list[Expression]:
    """The text with an ADDRESS for each corner that is typed, or is in R1C1 notation with computed numbers."""
    moving = [piece for piece in pieces if not isinstance(piece, Text)]
    sheet, mark, corners = "".join(p.value if isinstance(p, Text) else "\0" for p in pieces).rpartition("!")
    found = [(_A1_CORNER if is_a1 else _R1C1_CORNER).fullmatch(corner) for corner in corners.split(":")]
    if "\0" in sheet or not moving or not all(found):
        return []
    result: list[Expression] = [Text(sheet + mark)] if mark else []
    for corner in filter(None, found):
        if not is_a1:
            numbers = [moving.pop(0) if part == "\0" else Number(float(part)) for part in corner.groups()]
        elif corner[0] != "\0":
            numbers = [Number(float(number)) for number in parse_cell(corner[0].replace("$", "").upper())]
        result += [moving.pop(0) if corner[0] == "\0" else Call("ADDRESS", tuple(numbers)), Text(":")]
    return result[:-1]


def _addressed(places: Places, pieces: list[Expression], use: Use) -> Expression | None:
    """`"Sheet!" & ADDRESS(row, column)`, or two of those around a colon, needs no text at all."""
    if not pieces:
        return None
    sheet, calls = places.resolver.sheet, pieces
    if isinstance(first := pieces[0], Text) and first.value.endswith("!"):
        sheet, calls = first.value[:-1].removeprefix("'").removesuffix("'").replace("''", "'"), pieces[1:]
    corners = []
    for call in calls[::2]:
        if not isinstance(call, Call) or call.name != "ADDRESS" or not _is_plain_address(call.args[2:]):
            return None
        sheet = str(constant_of(call.args[4])) if len(call.args) > 4 else sheet
        corners.append((whole(call.args[0]), whole(call.args[1])))
    if calls[1::2] != [Text(":")] * (len(corners) - 1) or len(corners) not in (1, 2) or "[" in sheet:
        return None
    page = places.resolver.book.find(sheet)
    if page is None:
        return REF_ERROR
    start, end = (Place(page.name, corner, corner) for corner in (corners[0], corners[-1]))
    return places.joined(":", start, end, use)


def _is_plain_address(rest: tuple[Expression, ...]) -> bool:
    """In A1 notation, on a sheet that is spelled out."""
    allowed = [(1, 2, 3, 4), (True,)]
    are_usual = all(arg == Omitted() or constant_of(arg) in values for arg, values in zip(rest, allowed, strict=False))
    return are_usual and all(isinstance(arg, Text) for arg in rest[2:])


def _pieces(tree: Expression) -> list[Expression]:
    match tree:
        case Binary("&", left, right):
            return _pieces(left) + _pieces(right)
        case Call("CONCATENATE", args):
            return [piece for arg in args for piece in _pieces(arg)]
        case Number(value):
            return [Text(to_text(value))]
    return [tree]


class _Text:
    def __init__(self, places: Places, pieces: list[Expression], is_a1: bool) -> None:
        self.places, self.resolver, self.pieces, self.is_a1 = places, places.resolver, pieces, is_a1
        self._moving = [place for place, piece in enumerate(pieces) if not isinstance(piece, Text)]
        corner = places.area.corner
        self._today = {place: self._value(pieces[place], corner) for place in self._moving}
        numbers = [place for place, value in self._today.items() if type(value) is float and is_a1]
        self._use_as_rows(
            next((rows for size in (2, 1) for rows in combinations(numbers, size) if self._are_rows(rows)), ())
        )

    def resolved(self, use: Use) -> Expression:
        if not self.keys:
            return self._target((), use)
        known = self._keys_today()
        others = [key for key in self._other_keys(known) if key not in known]
        options = known + others if len(known) + len(others) <= MAX_TARGETS else known
        tests = [self._test(key) for key in options]
        self.resolver.limited(Call("OR", tuple(tests)), GUARDED)
        targets = [self._target(key, use) for key in options]
        return first_that_holds(list(zip(tests, targets, strict=True)), REF_ERROR)

    def _use_as_rows(self, rows: tuple[int, ...]) -> None:
        self.rows, self.keys = rows, [place for place in self._moving if place not in rows]

    def _are_rows(self, rows: tuple[int, ...]) -> bool:
        self._use_as_rows(rows)
        tree = self._parsed(tuple(self._today[place] for place in self.keys))
        return isinstance(tree, Reference) and set(_MARKS[: len(rows)]) <= set(tree.area((1, 1)).span(0))

    def _keys_today(self) -> list[Key]:
        area, pieces = self.places.area, [self.pieces[place] for place in self.keys]
        cells = [area.corner] if all(map(is_fixed, pieces)) else area.cells()
        keys = list(dict.fromkeys(tuple(self._value(piece, cell) for piece in pieces) for cell in cells))
        if len(keys) > MAX_TARGETS:
            self.resolver.alone()
        return keys

    def _value(self, piece: Expression, cell: Cell) -> CellValue:
        value = self.resolver.today(piece, cell)
        if value is self.resolver.preview.UNKNOWN:
            raise CannotResolve("the text of its INDIRECT cannot be worked out")
        return "" if value is None or isinstance(value, ErrorValue) else value

    def _other_keys(self, known: list[Key]) -> list[Key]:
        """Where today's text picks a sheet or a defined name, its siblings that would do as well."""
        book = self.resolver.book
        if len(self.keys) > 1 or not isinstance(self.pieces[self.keys[0]], Reference | NamedConstant):
            return []
        if book.find(to_text(known[0][0])) or getattr(self._parsed(("Any_",)), "sheet", None) == "Any_":
            sheets = [(name,) for name, page in book.pages.items() if not page.link and name != self.resolver.sheet]
            return [key for key in sheets if self._has_content(key)]
        before, _, after = self._text(("\0",)).casefold().partition("\0")
        if not book.defined(self._text(known[0]), self.resolver.sheet):
            return []
        names = (item.name for item in book.workbook.names if isinstance(item.tree, Reference) and not item.hidden)
        fitting = (name for name in names if name.casefold().startswith(before) and name.casefold().endswith(after))
        return [(name[len(before) : len(name) - len(after)],) for name in fitting if not name.startswith("_xl")]

    def _has_content(self, key: Key) -> bool:
        tree = self._parsed(key)
        if not isinstance(tree, Reference) or not (page := self.resolver.book.find(tree.sheet or "")):
            return False
        return bool(self.rows or page.filled_in(tree.area((1, 1))))

    def _test(self, key: Key) -> Expression:
        tests = [Binary("=", self.pieces[place], literal(value)) for place, value in zip(self.keys, key, strict=True)]
        return tests[0] if len(tests) == 1 else Call("AND", tuple(tests))

    def _text(self, key: Key) -> str:
        texts = dict(zip(self.keys, map(to_text, key), strict=True)) | dict(
            zip(self.rows, map(str, _MARKS), strict=False)
        )
        return "".join(piece.value if isinstance(piece, Text) else texts[p] for p, piece in enumerate(self.pieces))

    def _parsed(self, key: Key) -> Expression | None:
        text = self._text(key)
        if not self.is_a1:
            sheet, mark, address = text.rpartition("!")
            text = sheet + mark + _R1C1.sub(self._a1, address)
        try:
            return None if text.startswith("=") else parse_formula(text)
        except FormulaSyntaxError:
            return None

    def _a1(self, found: re.Match[str]) -> str:
        area, corner = self.places.area, []
        for axis, part in enumerate(found.groups()):
            if not part.isdigit():
                split_at(area, axis, range(area[axis], area[axis + 2] + 1))
            corner.append(int(part) if part.isdigit() else area[axis] + int(part.strip("[]") or 0))
        return f"{column_letters(corner[1])}{corner[0]}"

    def _target(self, key: Key, use: Use) -> Expression:
        tree = self._parsed(key)
        if isinstance(tree, Name | TableReference):
            target = self.resolver.expansion.expand(tree)
            return self.places.using(target, use) if isinstance(target, Reference) else REF_ERROR
        if not isinstance(tree, Reference) or tree.last_sheet:
            return REF_ERROR
        if tree.book:
            raise CannotResolve("it reads another workbook")
        page = self.resolver.book.find(tree.sheet or self.resolver.sheet)
        return use(self._place(page.name, tree.area((1, 1)))) if page else REF_ERROR

    def _place(self, sheet: str, area: Area) -> Place:
        place = Place.of(fixed(sheet, area))
        if not self.rows:
            return place
        marked: dict[Expression, Expression] = {
            Number(float(mark)): whole(self.pieces[row]) for mark, row in zip(_MARKS, self.rows, strict=False)
        }
        top, bottom = (marked.get(corner[0], corner[0]) for corner in (place.low, place.high))
        return place.along(0, extreme("MIN", top, bottom), extreme("MAX", top, bottom))
