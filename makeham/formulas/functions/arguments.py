"""What several families of functions share: ways to read and to check their arguments."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from makeham.formulas.arrays import Array
from makeham.formulas.functions.definition import function
from makeham.formulas.values import NUM, VALUE, ErrorValue, Failure, Value, to_number


def under_each_name(excel_names: str, signature: str, scalar: Callable, **facts: Any) -> None:
    """Enter a function that Excel 2010 renamed. Files put `_xlfn.` before the names with a dot."""
    for name in excel_names.split():
        function(name.lower().replace(".", "_"), signature, f"_xlfn.{name}" if "." in name else name, **facts)(scalar)


def strict_number(value: Value) -> float:
    """A number for the functions that came from the Analysis ToolPak, which refuse booleans."""
    if isinstance(value, bool):
        raise Failure(VALUE, "true or false stands where a number is needed")
    return to_number(value)


def is_omitted(array: Array) -> bool:
    return array.literal and array.at(0, 0) is None


def raise_first_error(values: Iterable[Value]) -> None:
    for value in values:
        if isinstance(value, ErrorValue):
            raise Failure(value)


def unless_an_error(array: Array) -> Array:
    """An error that stands for a whole array is the result, whatever else is wrong."""
    raise_first_error([array.at(0, 0)] if array.size == 1 else [])
    return array


def require(condition: bool, cause: str, code: str = NUM) -> None:
    if not condition:
        raise Failure(code, cause)


def shape(array: Array) -> tuple[int, int]:
    return array.height, array.width


def require_same_shape(arrays: Iterable[Array], code: str = VALUE) -> None:
    shapes = dict.fromkeys(map(shape, arrays))
    if len(shapes) > 1:
        raise Failure(code, "the arrays differ in size: " + " and ".join(f"{h} by {w}" for h, w in shapes))


def cell_at(array: Array, position: int) -> Value:
    """One cell, counted row by row from 0."""
    return array.at(*divmod(position, array.width))


def number_or(value: Value, default: float) -> float:
    """For the newer functions, where an omitted argument takes its default and not zero."""
    return default if value is None else to_number(value)
