"""Asking what kind of value something is."""

from __future__ import annotations

from collections.abc import Callable

from makeham.formulas.arrays import Array
from makeham.formulas.functions.arguments import raise_first_error, strict_number
from makeham.formulas.functions.core import truths_in
from makeham.formulas.functions.definition import function
from makeham.formulas.values import DIV0, NA, NAME, NUM, REF, VALUE, ErrorValue, Failure, Value

ERROR_NUMBERS = {"#NULL!": 1, DIV0: 2, VALUE: 3, REF: 4, NAME: 5, NUM: 6, NA: 7, "#SPILL!": 9, "#CALC!": 14}

_TESTS: dict[str, Callable[[Value], bool]] = {
    "isblank": lambda value: value is None,
    "isnumber": lambda value: type(value) is float,
    "istext": lambda value: isinstance(value, str),
    "isnontext": lambda value: not isinstance(value, str),
    "islogical": lambda value: isinstance(value, bool),
    "iserror": lambda value: isinstance(value, ErrorValue),
    "iserr": lambda value: isinstance(value, ErrorValue) and value.code != NA,
    "isna": lambda value: isinstance(value, ErrorValue) and value.code == NA,
    "iseven": lambda value: int(strict_number(value)) % 2 == 0,
    "isodd": lambda value: int(strict_number(value)) % 2 == 1,
}
for _name, _test in _TESTS.items():
    function(_name, "e", units="count", is_step=True)(_test)


@function("na", "")
def _na() -> Value:
    raise Failure(NA, "the formula says na()")


@function("error_type", "e", excel="ERROR.TYPE", units="count", is_step=True)
def _error_type(value: Value) -> int:
    if not isinstance(value, ErrorValue):
        raise Failure(NA, "the value is not an error")
    return ERROR_NUMBERS[value.code]


@function("type", "a", units="count", is_step=True)
def _type(array: Array) -> int:
    return {str: 2, bool: 4, ErrorValue: 16}.get(type(array.at(0, 0)), 1) if array.size == 1 else 64


def _top_left(array: Array) -> Value:
    value = array.at(0, 0) if array.size else None
    raise_first_error([value])
    return value


@function("n", "a", units="same")
def _n(array: Array) -> float:
    value = _top_left(array)
    return float(value) if isinstance(value, float | bool) else 0.0


@function("t", "a")
def _t(array: Array) -> str:
    value = _top_left(array)
    return value if isinstance(value, str) else ""


@function("xor", "a*a", excel="_xlfn.XOR", units="count", is_step=True)
def _xor(*arrays: Array) -> bool:
    return sum(truths_in(arrays)) % 2 == 1
