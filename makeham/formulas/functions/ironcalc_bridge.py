"""Calling one of IronCalc's functions on values that are already evaluated.

Each call has a workbook of its own, so threads share nothing. Arguments go into cells, and the formula holds only the
function's name and their addresses, so no text of the user's is ever parsed.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from makeham.formulas.arrays import Array, Result, ValueArray, as_array
from makeham.formulas.functions.arguments import require
from makeham.formulas.values import ERROR_CODES, VALUE, ErrorValue, Failure, Value

_ROWS, _COLUMNS = 2**20, 2**14
_RESULT_SHEET, _ARGUMENT_SHEET = 0, 1


def call_ironcalc(excel_name: str, arguments: Sequence[Result]) -> Result:
    """A blank that is not in an array is passed as an omitted argument."""
    import ironcalc

    arrays = [as_array(argument, literal=True) for argument in arguments]
    fits = sum(array.width or 1 for array in arrays) <= _COLUMNS and all(array.height <= _ROWS for array in arrays)
    require(fits, f"the arguments of {excel_name} do not fit on a worksheet")
    book = ironcalc.create("call", "en", "UTC", "en")
    book.add_sheet("x")
    # Functions of paired ranges, such as COVAR, want even two single cells written as ranges.
    are_ranges = all(isinstance(argument, Array) and argument.size <= 1 for argument in arguments)
    addresses, column = [], 1
    for array in arrays:
        addresses.append(_enter(book, array, column, are_ranges or array.size > 1))
        column += array.width or 1
    book.update_cell_with_formula(_RESULT_SHEET, 1, 1, f"={excel_name}({','.join(addresses)})")
    try:
        book.evaluate()
    except BaseException as fault:
        # A Rust panic derives from BaseException, and its class cannot be imported.
        if type(fault).__name__ != "PanicException":
            raise
        raise Failure(VALUE, f"IronCalc could not compute {excel_name} for these arguments") from None
    return _result(book, arrays)


def _enter(book: Any, array: Array, left: int, is_range: bool) -> str:
    from ironcalc import column_name_from_number as letters

    for position, value in enumerate(array.values):
        cell = (_ARGUMENT_SHEET, position // array.width + 1, position % array.width + left)
        if isinstance(value, bool):
            book.update_cell_with_bool(*cell, value)
        elif isinstance(value, float):
            book.update_cell_with_number(*cell, value)
        elif isinstance(value, str):
            book.update_cell_with_text(*cell, value.encode(errors="replace").decode())
        elif value is not None:
            book.set_user_input(*cell, value.code if value.code in ERROR_CODES else VALUE)
    corner = f"x!{letters(left)}1"
    if not array.literal:
        far_corner = f"{letters(left + array.width - 1)}{array.height}" if array.size else f"{letters(left)}1"
        return f"{corner}:{far_corner}" if is_range else corner
    value = array.at(0, 0)
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    return "" if value is None else f'{corner}&""' if isinstance(value, str) else corner


def _result(book: Any, arguments: list[Array]) -> Result:
    from ironcalc import CellType

    def read(row: int, column: int) -> Value:
        value = book.get_cell_value(_RESULT_SHEET, row, column)
        is_error = isinstance(value, str) and book.get_cell_type(_RESULT_SHEET, row, column) == CellType.ErrorValue
        return _error(value, arguments) if is_error else value

    _, height, _, width = book.get_sheet_dimensions(_RESULT_SHEET)
    values = [read(row + 1, column + 1) for row in range(height) for column in range(width)]
    if len(values) > 1:
        return ValueArray(height, width, values)
    if isinstance(values[0], ErrorValue):
        raise Failure(values[0])
    return values[0]


def _error(code: str, arguments: list[Array]) -> ErrorValue:
    """An error that came in with an argument keeps its origin."""
    if code not in ERROR_CODES:
        return ErrorValue(VALUE, "IronCalc does not compute the function for these arguments")
    fresh = ErrorValue(code)
    return next((v for array in arguments for v in array.values if isinstance(v, ErrorValue) and v == fresh), fresh)
