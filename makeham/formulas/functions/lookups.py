"""Picking from a table by position or by key."""

from __future__ import annotations

from makeham.formulas.arrays import Array, Result
from makeham.formulas.functions.arguments import cell_at, is_omitted, number_or, require
from makeham.formulas.functions.definition import function
from makeham.formulas.functions.searching import find_by_bisection, find_by_regex, find_exact, find_nearest, find_sorted
from makeham.formulas.values import NA, REF, VALUE, ErrorValue, Failure, Value, to_text


def _not_found(wanted: Value, why: str = "is not in the table") -> Failure:
    shown = "a blank" if wanted is None else f'"{wanted[:40]}"' if isinstance(wanted, str) else to_text(wanted)
    return Failure(NA, f"{shown} {why}")


def _table(array: Array) -> Array:
    if array.literal and isinstance(error := array.at(0, 0), ErrorValue):
        raise Failure(error)
    return array


def _keyed_table(array: Array) -> Array:
    require(not (array.literal and isinstance(array.at(0, 0), str)), "text stands where a table is needed", VALUE)
    require(bool(array.size), "the table is empty", NA)
    return _table(array)


def _is_line(array: Array) -> bool:
    return array.height == 1 or array.width == 1


def _position(line: Array, wanted: Value, order: float) -> int:
    if order == 0:
        found = None if wanted is None else find_exact(line, wanted, wildcards=True)
    else:
        found = find_sorted(line, wanted, descending=order < 0)
    if found is None:
        raise _not_found(wanted) if order == 0 else _not_found(wanted, "comes before every key of the table")
    return found


@function("index", "an?nn", units="first", is_step=True)
def _index(array: Array, row: float, column: float | None = None, area: float = 1.0) -> Result:
    _table(array)
    if column is None:
        row, column = (1.0, row) if array.height == 1 else (row, 0.0)
    down, across = int(row), int(column)
    if row < 0 or column < 0 or area < 0:
        raise Failure(VALUE, "index() cannot take a negative position")
    if down > array.height or across > array.width or area >= 2 or not array.size:
        raise Failure(REF, f"row {down}, column {across or 1} is outside an array of {array.height} by {array.width}")
    down, across = down or int(array.height == 1), across or int(array.width == 1)
    if down and across:
        return array.at(down - 1, across - 1)
    return array.row(down - 1) if down else array.column(across - 1) if across else array


@function("window", "annnn", units="first", is_step=True)
def _window(array: Array, row: float, column: float, height: float, width: float) -> Array:
    """Excel has no such function: it is OFFSET kept within an array, or INDEX():INDEX()."""
    top, left, rows, columns = int(row) - 1, int(column) - 1, int(height), int(width)
    if not (0 <= top < top + rows <= _table(array).height and 0 <= left < left + columns <= array.width):
        part = f"{rows} by {columns} cells from row {top + 1}, column {left + 1}"
        raise Failure(REF, f"{part} do not lie in an array of {array.height} by {array.width}")
    return array.window(top, left, rows, columns)


@function("match", "va?n", units="count", is_step=True)
def _match(wanted: Value, line: Array, order: float = 1.0) -> int:
    require(_is_line(_table(line)), "match() searches one row or one column", NA)
    return _position(line, wanted, order) + 1


def _line_number(number: float, count: int, noun: str) -> int:
    if not 1 <= number < count + 1:
        raise Failure(VALUE if number < 1 else REF, f"the table has no {noun} {number:g}")
    return int(number) - 1


@function("vlookup", "van?b", is_step=True)
def _vlookup(wanted: Value, table: Array, column: float, is_sorted: bool = True) -> Value:
    row = _position(_keyed_table(table).column(0), wanted, is_sorted)
    return table.at(row, _line_number(column, table.width, "column"))


@function("hlookup", "van?b", is_step=True)
def _hlookup(wanted: Value, table: Array, row: float, is_sorted: bool = True) -> Value:
    column = _position(_keyed_table(table).row(0), wanted, is_sorted)
    return table.at(_line_number(row, table.height, "row"), column)


@function("lookup", "va?a", is_step=True)
def _lookup(wanted: Value, table: Array, results: Array | None = None) -> Value:
    is_wide = _table(table).width > table.height
    if not table.size:
        raise _not_found(wanted)
    if results is None:
        results = table.row(table.height - 1) if is_wide else table.column(table.width - 1)
    require(_is_line(_table(results)), "lookup() takes its results from one row or one column", NA)
    position = _position(table.row(0) if is_wide else table.column(0), wanted, 1)
    require(position < results.size, "lookup() has fewer results than keys", NA)
    return cell_at(results, position)


def _search(line: Array, wanted: Value, match_mode: float, search_mode: float) -> int | None:
    side, direction = int(match_mode), int(search_mode)
    require(_is_line(_table(line)), "the keys must be one row or one column", VALUE)
    require(side in (-1, 0, 1, 2, 3), f"there is no match mode {side}", VALUE)
    require(direction in (-2, -1, 1, 2), f"there is no search mode {direction}", VALUE)
    if abs(direction) == 2:
        require(side < 2, "a binary search cannot use a pattern", VALUE)
        return find_by_bisection(line, wanted, side, descending=direction < 0)
    if side == 3:
        return find_by_regex(line, to_text(wanted), backward=direction < 0)
    if abs(side) == 1:
        return find_nearest(line, wanted, side, backward=direction < 0)
    return find_exact(line, wanted, wildcards=side == 2, backward=direction < 0)


@function("xmatch", "va?nv", excel="_xlfn.XMATCH", units="count", is_step=True, in_excel_2016=False)
def _xmatch(wanted: Value, line: Array, match_mode: float = 0.0, search_mode: Value = None) -> int:
    found = _search(line, wanted, match_mode, number_or(search_mode, 1.0))
    if found is None:
        raise _not_found(wanted)
    return found + 1


@function("xlookup", "vaa?anv", excel="_xlfn.XLOOKUP", is_step=True, in_excel_2016=False)
def _xlookup(
    wanted: Value,
    keys: Array,
    results: Array,
    if_not_found: Array | None = None,
    match_mode: float = 0.0,
    search_mode: Value = None,
) -> Result:
    is_down = _table(keys).width == 1 and keys.height == _table(results).height
    fits_across = keys.height == 1 and keys.width == results.width
    require(is_down or fits_across, "the keys and the results differ in length", VALUE)
    found = _search(keys, wanted, match_mode, number_or(search_mode, 1.0))
    if found is not None:
        if (results.width if is_down else results.height) == 1:
            return cell_at(results, found)
        return results.row(found) if is_down else results.column(found)
    if if_not_found is None or is_omitted(if_not_found):
        raise _not_found(wanted)
    return if_not_found.at(0, 0) if if_not_found.size == 1 else if_not_found


@function("rows", "a", units="count")
def _rows(array: Array) -> int:
    return _table(array).height


@function("columns", "a", units="count")
def _columns(array: Array) -> int:
    return _table(array).width
