"""INDIRECT. Row numbers in its text stay live. Any other part is matched against the values it is known to take."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from makeham.formulas.values import ErrorValue, to_text
from makeham.io.excel.lift.rectangles import AXES, split_at
from makeham.io.excel.lift.resolve.coordinates import Place, extreme, whole
from makeham.io.excel.lift.resolve.expansion import constant_of, first_that_holds
from makeham.io.excel.lift.terms import REF_ERROR, CannotResolve, NamedConstant, fixed, is_fixed, literal
from makeham.io.excel.read import Area, Cell, CellValue, FormulaSyntaxError, parse_formula
from makeham.io.excel.read.address import column_letters
from makeham.io.excel.read.syntax import Binary, Call, Expression, Name, Number, Reference, TableReference, Text

if TYPE_CHECKING:
    from makeham.io.excel.lift.resolve.places import Places, Use

MAX_TARGETS = 24

# Stand-ins for row numbers that are formulas, so that the text can be parsed as an address.
_MARKS = (1_048_001, 1_048_002)
_BEFORE_ROW = re.compile(r"(?:^|[!:])\$?[A-Za-z]{1,3}\$?$")
_R1C1 = re.compile(r"R(\[-?\d+\]|\d*)C(\[-?\d+\]|\d*)", re.IGNORECASE)

Key = tuple[CellValue, ...]


def indirect(places: Places, args: tuple[Expression, ...], use: Use) -> Expression:
    resolver = places.resolver
    style = constant_of(args[1]) if len(args) > 1 else True
    if style is None:
        raise CannotResolve("the notation of its INDIRECT is not fixed")
    match args[0]:
        case Call("ADDRESS", [row, column, *rest]) if style and _is_plain_address(rest):
            sheet = resolver.book.find(str(constant_of(rest[2])) if len(rest) > 2 else resolver.sheet)
            corner = whole(resolver.operand(row)), whole(resolver.operand(column))
            return use(Place(sheet.name, corner, corner)) if sheet else REF_ERROR
    return _Text(places, _pieces(resolver.operand(args[0])), bool(style)).resolved(use)


def _is_plain_address(rest: list[Expression]) -> bool:
    values = [constant_of(arg) for arg in rest]
    return all(values[place] != 0 for place in range(len(rest))) and all(isinstance(v, str) for v in values[2:])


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
        self.rows = [place for place in range(len(pieces)) if self._is_row(place)][:2] if is_a1 else []
        self.keys = [p for p, piece in enumerate(pieces) if not isinstance(piece, Text) and p not in self.rows]

    def resolved(self, use: Use) -> Expression:
        if not self.keys:
            return self._target((), use)
        self.resolver.notes.add("INDIRECT follows only the texts listed here; any other gives #REF!")
        known = self._keys_today()
        others = [key for key in self._other_keys(known) if key not in known]
        options = known + others if len(known) + len(others) <= MAX_TARGETS else known
        return first_that_holds([(self._test(key), self._target(key, use)) for key in options], REF_ERROR)

    def _is_row(self, place: int) -> bool:
        before, piece, after = [None, *self.pieces, Text("")][place : place + 3]
        return (
            isinstance(before, Text)
            and isinstance(after, Text)
            and not isinstance(piece, Text | None)
            and after.value[:1] in ("", ":")
            and bool(_BEFORE_ROW.search(before.value))
            and (place == 1 or not before.value.lstrip("$")[:1].isalpha() or "!" in before.value)
            and type(self.resolver.preview.evaluate(piece, self.places.area.corner)) is float
            and (place > 1 or len(self.pieces) > 2 or not self._names_something(before.value, piece))
        )

    def _names_something(self, stem: str, number: Expression) -> bool:
        value = self.resolver.preview.evaluate(number, self.places.area.corner)
        return isinstance(value, float) and bool(self.resolver.book.defined(stem + to_text(value), self.resolver.sheet))

    def _keys_today(self) -> list[Key]:
        area, pieces = self.places.area, [self.pieces[place] for place in self.keys]
        cells = [area.corner] if all(map(is_fixed, pieces)) else area.cells()
        keys = list(dict.fromkeys(tuple(self._value(piece, cell) for piece in pieces) for cell in cells))
        for axis in AXES if len(keys) > MAX_TARGETS else ():
            split_at(area, axis, range(area[axis], area[axis + 2] + 1))
        return keys

    def _value(self, piece: Expression, cell: Cell) -> CellValue:
        value = self.resolver.preview.evaluate(piece, cell)
        if value is self.resolver.preview.UNKNOWN:
            raise CannotResolve("the text of its INDIRECT cannot be worked out")
        return "" if value is None or isinstance(value, ErrorValue) else value

    def _other_keys(self, known: list[Key]) -> list[Key]:
        """Where today's text picks a sheet or a defined name, its siblings that would do as well."""
        book = self.resolver.book
        if len(self.keys) > 1 or not isinstance(self.pieces[self.keys[0]], Reference | NamedConstant):
            return []
        today = to_text(known[0][0])
        if book.find(today):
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
