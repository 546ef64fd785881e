"""Cutting, stacking, filtering and sorting arrays. A blank stays a blank, so that a mean or a count passes over it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from makeham.formulas.arrays import Array, ComputedArray, Result, ValueArray, require_array_size
from makeham.formulas.functions.arguments import (
    is_omitted,
    number_or,
    raise_first_error,
    require,
    shape,
    unless_an_error,
)
from makeham.formulas.functions.definition import function
from makeham.formulas.functions.searching import key_of, order_of
from makeham.formulas.values import NA, VALUE, ErrorValue, Value, to_boolean, to_number

_CALC = "#CALC!"
_PADDING = ErrorValue(NA, "the arrays do not fill a rectangle")


def _newer(name: str, signature: str, prefix: str = "_xlfn.") -> Callable[[Any], Any]:
    return function(name, signature, prefix + name.upper(), in_excel_2016=False)


def _picked(array: Array, rows: Sequence[int], columns: Sequence[int]) -> Array:
    require(bool(rows) and bool(columns), "nothing is left of the array", _CALC)
    return ComputedArray(len(rows), len(columns), lambda row, column: array.at(rows[row], columns[column]))


def _picked_lines(array: Array, lines: Sequence[int], are_columns: bool) -> Array:
    return _picked(array, range(array.height), lines) if are_columns else _picked(array, lines, range(array.width))


def _taken(length: int, count: Value) -> range:
    number = int(number_or(count, length))
    return range(length)[:number] if number >= 0 else range(length)[number:]


def _left_over(length: int, count: Value) -> range:
    number = int(number_or(count, 0))
    return range(length)[number:] if number >= 0 else range(length)[:number]


def _cut(kept: Callable[[int, Value], range], array: Array, rows: Value, columns: Value = None) -> Array:
    return _picked(unless_an_error(array), kept(array.height, rows), kept(array.width, columns))


def _line_numbers(numbers: Sequence[Value], length: int, from_end: bool) -> list[int]:
    raise_first_error(numbers)
    wanted = [int(to_number(number)) for number in numbers]
    is_there = all(0 < (abs(number) if from_end else number) <= length for number in wanted)
    require(is_there, "the array has no such row or column", VALUE)
    return [number - 1 if number > 0 else length + number for number in wanted]


def _chosen(are_columns: bool, array: Array, *choices: Array) -> Array:
    unless_an_error(array)
    numbers = [value for choice in choices for value in choice.values]
    return _picked_lines(array, _line_numbers(numbers, array.width if are_columns else array.height, True), are_columns)


@_newer("vstack", "a*a")
def _vstack(*arrays: Array) -> Array:
    height, width = sum(array.height for array in arrays), max(array.width for array in arrays)
    require_array_size(height, width)
    rows = (row + [_PADDING] * (width - len(row)) for array in arrays for row in _rows(array))
    return ValueArray(height, width, [value for row in rows for value in row])


@_newer("hstack", "a*a")
def _hstack(*arrays: Array) -> Array:
    return _vstack(*(array.transposed() for array in arrays)).transposed()


def _rows(array: Array) -> list[list[Value]]:
    return [array.values[row * array.width : (row + 1) * array.width] for row in range(array.height)]


@_newer("tocol", "a?nb")
def _tocol(array: Array, ignored: float = 0.0, by_column: bool = False) -> Array:
    require(0 <= ignored < 4, f"there is no kind of value numbered {ignored:g} to leave out", VALUE)
    kinds = ((), type(None), ErrorValue, (type(None), ErrorValue))[int(ignored)]
    kept = [value for value in (array.transposed() if by_column else array).values if not isinstance(value, kinds)]
    require(bool(kept), "nothing is left of the array", _CALC)
    return ValueArray(len(kept), 1, kept)


@_newer("torow", "a?nb")
def _torow(*arguments: Any) -> Array:
    return _tocol(*arguments).transposed()


@_newer("wraprows", "an?e")
def _wraprows(line: Array, count: float, padding: Value = None) -> Array:
    require(1 in (line.height, line.width), "only one row or one column can be wrapped", VALUE)
    require(count >= 1, "a line must hold at least one value")
    width, values, pad = int(count), line.values, _PADDING if padding is None else padding
    height = -(-line.size // width)
    return ComputedArray(height, width, lambda r, c: values[r * width + c] if r * width + c < len(values) else pad)


@_newer("wrapcols", "an?e")
def _wrapcols(*arguments: Any) -> Array:
    return _wraprows(*arguments).transposed()


def _is_across(array: Array, line: Array) -> bool:
    """Whether a line of tests or keys has one for each column, and not for each row."""
    (height, width), size = shape(unless_an_error(array)), shape(unless_an_error(line))
    is_down = size == (height, 1)
    require(is_down or (size == (1, width) and width > 1), "the arrays do not line up", VALUE)
    return not is_down


@_newer("filter", "aa?a", "_xlfn._xlws.")
def _filter(array: Array, tests: Array, if_empty: Array | None = None) -> Result:
    lines = [place for place, test in enumerate(tests.values) if to_boolean(test)]
    if tests.size == 1 and lines:
        return array
    are_columns = tests.size > 1 and _is_across(array, tests)
    if lines or if_empty is None or is_omitted(if_empty):
        return _picked_lines(array, lines, are_columns)
    return if_empty.at(0, 0) if if_empty.size == 1 else if_empty


def _order(keys: Sequence[Array], directions: Sequence[Value]) -> list[int]:
    """Ties keep their order, and blanks come last in either direction."""
    lines = list(range(keys[0].size))
    for key, direction in reversed(list(zip(keys, directions, strict=True))):
        sign, values = int(number_or(direction, 1)), key.values
        require(abs(sign) == 1, "the order of a sort is 1 or -1", VALUE)
        lines.sort(key=[order_of(value) for value in values].__getitem__, reverse=sign < 0)
        lines.sort(key=[value is None for value in values].__getitem__)
    return lines


@_newer("sort", "a?aab", "_xlfn._xlws.")
def _sort(array: Array, by: Array | None = None, order: Array | None = None, by_column: bool = False) -> Array:
    table = array.transposed() if by_column else array
    columns = [0] if by is None or is_omitted(by) else _line_numbers(by.values, table.width, False)
    directions = order.values if order else [None]
    require(len(directions) in (1, len(columns)), "each key needs its own order, or all one", VALUE)
    lines = _order([table.column(column) for column in columns], directions * (len(columns) // len(directions)))
    return _picked_lines(array, lines, by_column)


@_newer("sortby", "aa?v*av")
def _sortby(array: Array, *pairs: Any) -> Array:
    keys, directions = pairs[::2], pairs[1::2] or (None,)
    sides = {_is_across(array, key) for key in keys}
    require(len(sides) == 1, "the keys must all be rows or all be columns", VALUE)
    return _picked_lines(array, _order(keys, directions), sides.pop())


@_newer("unique", "a?bb")
def _unique(array: Array, by_column: bool = False, exactly_once: bool = False) -> Array:
    keys = [tuple(map(key_of, row)) for row in _rows(array.transposed() if by_column else array)]
    counts, firsts = Counter(keys), {key: place for place, key in reversed(list(enumerate(keys)))}
    lines = [firsts[key] for key, count in counts.items() if count == 1 or not exactly_once]
    return _picked_lines(array, lines, by_column)


def _filled(rows: list[list[Value]], ends: Value) -> range:
    """`ends` is 1 to trim the start, 2 the end and 3 both."""
    code = int(number_or(ends, 3))
    require(0 <= code <= 3, f"there is no way of trimming numbered {code}", VALUE)
    filled = [place for place, row in enumerate(rows) if row.count(None) < len(row)]
    require(bool(filled) or not code, "the range is empty", "#REF!")
    return range(filled[0] if code & 1 else 0, filled[-1] + 1 if code & 2 else len(rows))


@_newer("trimrange", "a?vv")
def _trimrange(array: Array, rows: Value = None, columns: Value = None) -> Array:
    return _picked(array, _filled(_rows(array), rows), _filled(_rows(array.transposed()), columns))


_newer("take", "av?v")(partial(_cut, _taken))
_newer("drop", "av?v")(partial(_cut, _left_over))
_newer("choosecols", "aa*a")(partial(_chosen, True))
_newer("chooserows", "aa*a")(partial(_chosen, False))
