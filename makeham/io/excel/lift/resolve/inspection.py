"""Functions that ask about the sheet rather than about values. They are answered when the workbook is imported."""

from __future__ import annotations

from collections.abc import Callable, Container
from itertools import groupby
from typing import TYPE_CHECKING

from makeham.io.excel.lift.book import Page
from makeham.io.excel.lift.rectangles import ACROSS, bounds, rectangles, slices
from makeham.io.excel.lift.resolve.coordinates import ONE, Place, as_edge
from makeham.io.excel.lift.resolve.pivots import pivot_figure
from makeham.io.excel.lift.resolve.places import is_reference, members
from makeham.io.excel.lift.resolve.shapes import as_one_column
from makeham.io.excel.lift.terms import (
    NA_ERROR,
    REF_ERROR,
    VALUE_ERROR,
    WINDOW,
    Position,
    Uncomputable,
    fixed,
    sweep,
)
from makeham.io.excel.read import Area, Cell
from makeham.io.excel.read.address import MAX_COLUMN, MAX_ROW
from makeham.io.excel.read.syntax import (
    Binary,
    Boolean,
    Call,
    Error,
    Expression,
    Number,
    Omitted,
    Reference,
    Text,
    walk,
)

if TYPE_CHECKING:
    from makeham.io.excel.lift.resolve.resolver import Resolver

_CELL_FACTS = ("address", "col", "contents", "row", "type")
_FIRST_RANKED = 14
_SUBTOTALS = ("AVERAGE", "COUNT", "COUNTA", "MAX", "MIN", "PRODUCT", "STDEV", "STDEVP", "SUM", "VAR", "VARP")


def answer(resolver: Resolver, call: Call) -> Expression | None:
    """None for any other function."""
    using, book = resolver.places.using, resolver.book
    match call.name, call.args:
        case "ROW" | "COLUMN", []:
            return Position(int(call.name == "COLUMN"))
        case "ROW" | "COLUMN", [target]:
            return using(target, lambda place: _numbers(resolver, place, int(call.name == "COLUMN")))
        case "ROWS" | "COLUMNS", [target] if is_reference(target) and not resolver.spill_formula(target):
            return using(target, lambda place: place.length(int(call.name == "COLUMNS")))
        case "AREAS", [target]:
            return Number(float(len(members(target)))) if is_reference(target) else VALUE_ERROR
        case "ISREF", [target]:
            return _is_reference(resolver, target)
        case "ISFORMULA", [target]:
            return _about_cell(resolver, target, lambda page, cell: Boolean(_is_formula(page, cell)))
        case "FORMULATEXT", [target]:
            return _about_cell(resolver, target, _formula_text)
        case "SHEET", []:
            return Number(float(book.workbook.tabs.index(resolver.sheet) + 1))
        case "SHEET", [Text(name)]:
            return Number(float(book.workbook.tabs.index(page.name) + 1)) if (page := book.find(name)) else NA_ERROR
        case "SHEET", [Reference(sheet=str(name))] if name in book.workbook.tabs:
            return Number(float(book.workbook.tabs.index(name) + 1))
        case "SHEET" | "SHEETS", [Error() as error]:
            return error
        case "SHEET", [Number()]:
            return NA_ERROR
        case "SHEETS", []:
            return Number(float(len(book.workbook.tabs)))
        case "SHEETS", [target]:
            return Number(float(len(members(target))))
        case "HYPERLINK", [*_, shown]:
            return resolver.operand(shown)
        case "MIN" | "MAX", [Call("ROW" | "COLUMN" as name, [Reference() as target])] if resolver.in_array_mode:
            place = Place.of(target)
            return (place.low if call.name == "MIN" else place.high)[int(name == "COLUMN")]
        case "CELL", [Text(kind), target] if kind.lower() in _CELL_FACTS:
            return using(target, lambda place: _cell_fact(resolver, kind.lower(), place))
        case "MID" | "RIGHT" | "REPLACE" | "TEXTAFTER", [Call("CELL", [Text(kind), *_]), *_] if (
            kind.lower() == "filename"
        ):
            return _sheet_name(resolver, call)
        case "GETPIVOTDATA", [measure, Reference() as anchor, *pairs] if len(pairs) % 2 == 0:
            return pivot_figure(resolver, anchor, [measure, *pairs])
        case "SUBTOTAL", [number, *ranges] if ranges:
            return _subtotal(resolver, resolver.operand(number), ranges)
        case "AGGREGATE", [_, _, first, *_] if is_reference(first):
            return _aggregate(resolver, *call.args)
    return None


def _cell_fact(resolver: Resolver, kind: str, place: Place) -> Expression:
    if kind in ("row", "col"):
        return place.low[int(kind == "col")]
    if kind == "address":
        if place.sheet != resolver.sheet:
            return Uncomputable("the address of a cell on another sheet holds the name of the file")
        return Call("ADDRESS", place.low)
    value = resolver.places.read(Place(place.sheet, place.low, place.low))
    if kind == "contents":
        return value
    return Call(
        "IF", (Call("ISBLANK", (value,)), Text("b"), Call("IF", (Call("ISTEXT", (value,)), Text("l"), Text("v"))))
    )


def _sheet_name(resolver: Resolver, call: Call) -> Expression | None:
    """The usual ways to cut a sheet's name from `CELL("filename")`, which do not depend on the path before it."""
    filename = call.args[0]
    match filename:
        case Call(_, [_, Reference(sheet=str(sheet))]):
            name = Text(sheet)
        case _:
            return None
    brackets = [Call(finder, (Text("]"), filename, *start)) for finder in ("FIND", "SEARCH") for start in ((), (ONE,))]
    match call.name, call.args[1:]:
        case "MID", [Binary("+", bracket, Number(1.0)), Number() as count] if bracket in brackets:
            return Text(name.value[: int(count.value)])
        case "MID", [Binary("+", bracket, Number(1.0)), Call("LEN", [whole])] if (
            bracket in brackets and whole == filename
        ):
            return name
        case "RIGHT", [Binary("-", Call("LEN", [whole]), bracket)] if bracket in brackets and whole == filename:
            return name
        case "REPLACE", [Number(1.0), bracket, Text("")] if bracket in brackets:
            return name
        case "TEXTAFTER", [Text("]")]:
            return name
    return None


def _numbers(resolver: Resolver, place: Place, axis: int) -> Expression:
    numbers = place.low[axis]
    if place.length(axis) != ONE and resolver.in_array_mode:
        size = (place.length(0), ONE) if axis == 0 else (ONE, place.length(1))
        numbers = Call("SEQUENCE", (*size, numbers))
    for direction, limit in enumerate((MAX_ROW, MAX_COLUMN)):
        low, high = place.low[direction], place.high[direction]
        if as_edge(low, direction) is None:
            is_outside = Call("OR", (Binary("<", low, ONE), Binary(">", high, Number(float(limit)))))
            numbers = Call("IF", (is_outside, REF_ERROR, numbers))
        elif isinstance(low, Number) and not 1 <= low.value <= limit:
            return REF_ERROR
    return numbers


def _is_reference(resolver: Resolver, target: Expression) -> Expression:
    if not is_reference(target):
        return Boolean(False)
    found = resolver.places.using(members(target)[0], lambda _: Boolean(True))
    return Boolean(False) if isinstance(found, Error) else Call("IFERROR", (found, Boolean(False)))


def _about_cell(resolver: Resolver, target: Expression, fact: Callable[[Page, Cell], Expression]) -> Expression:
    def about(place: Place) -> Expression:
        found = resolver.places.read(Place(place.sheet, place.low, place.low))
        area = resolver.pinned(found)
        return fact(resolver.book[place.sheet], area.corner) if area else found

    return resolver.places.using(target, about)


def _is_formula(page: Page, cell: Cell) -> bool:
    return cell in page.filled and cell not in page.constants


def _formula_text(page: Page, cell: Cell) -> Expression:
    anchor = page.anchors.get(cell, cell)
    if anchor not in page.sheet.formulas:
        return NA_ERROR
    text, array = page.sheet.formulas[anchor].text(anchor), page.sheet.arrays.get(anchor)
    return Text("{" + text + "}" if array and not array.dynamic else text)


def _subtotal(resolver: Resolver, number: Expression, ranges: list[Expression]) -> Expression:
    if not isinstance(number, Number):
        every, shown = (
            Call("SUBTOTAL", (number, *_counted(resolver, ranges, True, hidden, or_filtered=True)))
            for hidden in (False, True)
        )
        return every if every == shown else Call("IF", (Binary(">", number, Number(100.0)), shown, every))
    hundreds, kind = divmod(int(number.value), 100)
    if hundreds not in (0, 1) or not 1 <= kind <= len(_SUBTOTALS):
        return VALUE_ERROR
    return Call(_SUBTOTALS[kind - 1], _counted(resolver, ranges, True, bool(hundreds), or_filtered=True))


def _aggregate(resolver: Resolver, *args: Expression) -> Expression:
    """Options 0 to 3 pass over nested totals, and the odd ones over hidden rows."""
    number, option = map(resolver.operand, args[:2])
    ranges = list(args[2:])
    today = resolver.today(number)
    if type(today) is not float:
        today = float(_FIRST_RANKED * (len(ranges) == 2 and not is_reference(ranges[1])))
    rank = [resolver.whole(ranges.pop())] if today >= _FIRST_RANKED and len(ranges) == 2 else []

    def with_option(code: int) -> Expression:
        parts = _counted(resolver, ranges, code < 4, code % 2 == 1)
        return Call("AGGREGATE", (number, option, *([as_one_column(parts)] if rank and parts[1:] else parts), *rank))

    if isinstance(option, Number | Omitted):
        return with_option(int(option.value) if isinstance(option, Number) else 0)
    options = [with_option(code) for code in range(8)]
    return options[0] if len(set(options)) == 1 else Call("CHOOSE", (Binary("+", option, ONE), *options))


def _counted(
    resolver: Resolver, ranges: list[Expression], skips_totals: bool, skips_hidden: bool, or_filtered: bool = False
) -> tuple[Expression, ...]:
    """The parts of the ranges that are left without nested totals and hidden rows, as asked."""

    def skipped(target: Reference) -> set[Cell]:
        page = resolver.book[target.sheet]
        hides = skips_hidden or (or_filtered and page.sheet.filtered)
        return _skipped(page, sweep(target, resolver.area), skips_totals, page.sheet.hidden_rows if hides else ())

    parts: list[Expression] = []
    for target in (resolver.argument(part) for tree in ranges for part in members(tree)):
        if not isinstance(target, Reference):
            parts.append(_blanked(resolver, target, skipped))
        elif (left_out := skipped(target)) and (area := resolver.pinned(target)):
            kept = set(resolver.book[target.sheet].filled_in(area)) - left_out
            parts += [fixed(target.sheet, part) for part in rectangles(kept)]
        else:
            parts.append(target)
    return tuple(parts) or (Call("blanks", (ONE, ONE)),)


def _blanked(resolver: Resolver, tree: Expression, skipped: Callable[[Reference], set[Cell]]) -> Expression:
    """A computed reference, within ranges whose skipped cells are blank."""
    match tree:
        case Reference() if (left_out := skipped(tree)) and (area := resolver.pinned(tree)):
            return Call("HSTACK", tuple(_with_gaps(tree.sheet, line, left_out) for line in slices(area, ACROSS)))
        case Call("IF" | "CHOOSE" as name, [test, *branches]):
            return Call(name, (test, *(_blanked(resolver, branch, skipped) for branch in branches)))
        case Call(name, [source, *rest]) if name in (WINDOW, "INDEX"):
            return Call(name, (_blanked(resolver, source, skipped), *rest))
    return tree


def _with_gaps(sheet: str | None, column: Area, gaps: set[Cell]) -> Expression:
    stretches = ((is_gap, bounds(cells)) for is_gap, cells in groupby(column.cells(), gaps.__contains__))
    parts = (
        Call("blanks", (Number(float(at.height)), ONE)) if is_gap else fixed(sheet, at) for is_gap, at in stretches
    )
    return Call("VSTACK", tuple(parts))


def _skipped(page: Page, area: Area, skips_totals: bool, hidden: Container[int]) -> set[Cell]:
    sheet, cells = page.sheet, page.filled_in(area)
    formulas = {sheet.formulas[cell] for cell in cells if cell in sheet.formulas and skips_totals}
    nested = {
        f for f in formulas if any(getattr(part, "name", "") in ("SUBTOTAL", "AGGREGATE") for part in walk(f.tree))
    }
    return {cell for cell in cells if cell[0] in hidden or sheet.formulas.get(cell) in nested}
