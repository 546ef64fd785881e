"""Functions that ask about the sheet rather than about values. They are answered when the workbook is imported."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from makeham.io.excel.lift.book import Page
from makeham.io.excel.lift.rectangles import rectangles
from makeham.io.excel.lift.resolve.coordinates import ONE, Place, as_edge
from makeham.io.excel.lift.resolve.pivots import pivot_figure
from makeham.io.excel.lift.resolve.places import is_reference, members
from makeham.io.excel.lift.terms import NA_ERROR, REF_ERROR, VALUE_ERROR, CannotResolve, Position, fixed, sweep
from makeham.io.excel.read import Area, Cell
from makeham.io.excel.read.address import MAX_COLUMN, MAX_ROW
from makeham.io.excel.read.syntax import Binary, Boolean, Call, Error, Expression, Number, Reference, Text, walk

if TYPE_CHECKING:
    from makeham.io.excel.lift.resolve.resolver import Resolver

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
        case "CELL", [Text(kind), target] if kind.lower() in ("row", "col"):
            return using(target, lambda place: place.low[int(kind.lower() == "col")])
        case "CELL", [Text(kind), target] if kind.lower() == "contents":
            return using(target, lambda place: resolver.places.read(Place(place.sheet, place.low, place.low)))
        case "GETPIVOTDATA", [measure, Reference() as anchor, *pairs] if len(pairs) % 2 == 0:
            return pivot_figure(resolver, anchor, [measure, *pairs])
        case "SUBTOTAL", [number, *ranges] if ranges:
            return _subtotal(resolver, resolver.operand(number), ranges)
        case "AGGREGATE", [Number(code), Number(options), Reference(), *_] if code < 14 and options < 4:
            return Call(call.name, (*call.args[:2], *_without_subtotals(resolver, [*call.args[2:]], options in (1, 3))))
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
        options = [_subtotal(resolver, Number(float(n)), ranges) for n in range(1, len(_SUBTOTALS) + 1)]
        if options[0] != _subtotal(resolver, Number(101.0), ranges):
            raise CannotResolve("its SUBTOTAL may or may not count hidden rows")
        return Call("CHOOSE", (Call("MOD", (number, Number(100.0))), *options))
    hundreds, kind = divmod(int(number.value), 100)
    if hundreds > 1 or not 1 <= kind <= len(_SUBTOTALS):
        return VALUE_ERROR
    return Call(_SUBTOTALS[kind - 1], _without_subtotals(resolver, ranges, bool(hundreds)))


def _without_subtotals(resolver: Resolver, ranges: list[Expression], skips_hidden: bool) -> tuple[Expression, ...]:
    """The parts of the ranges that hold no SUBTOTAL and are not filtered out or, if asked, hidden."""
    parts: list[Expression] = []
    for target in (resolver.argument(part) for tree in ranges for part in members(tree)):
        if not isinstance(target, Reference):
            parts.append(target)
            continue
        page = resolver.book[target.sheet]
        skipped = _skipped(page, sweep(target, resolver.area), skips_hidden)
        area = resolver.pinned(target) if skipped else None
        if area:
            parts += [fixed(page.name, part) for part in rectangles(set(page.filled_in(area)) - skipped)]
        else:
            parts.append(target)
    return tuple(parts) or (Call("blanks", (ONE, ONE)),)


def _skipped(page: Page, area: Area, skips_hidden: bool) -> set[Cell]:
    sheet, cells = page.sheet, page.filled_in(area)
    formulas = {sheet.formulas[cell] for cell in cells if cell in sheet.formulas}
    nested = {
        f for f in formulas if any(getattr(part, "name", "") in ("SUBTOTAL", "AGGREGATE") for part in walk(f.tree))
    }
    hidden = sheet.hidden_rows if skips_hidden or sheet.filtered else set()
    return {cell for cell in cells if cell[0] in hidden or sheet.formulas.get(cell) in nested}
