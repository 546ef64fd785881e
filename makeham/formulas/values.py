"""What a cell can hold, and Excel's rules for converting and comparing it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TypeAlias

from makeham.formulas.numerals import number_from_text

DIV0, NA, NUM, REF, VALUE, NAME = "#DIV/0!", "#N/A", "#NUM!", "#REF!", "#VALUE!", "#NAME?"
ERROR_CODES = (DIV0, NA, NUM, REF, VALUE, NAME, "#NULL!", "#SPILL!", "#CALC!")

# Numbers further apart than this, relatively, cannot round to the same 15 digits.
NEAR = 1.1e-14


@dataclass(frozen=True, slots=True)
class ErrorValue:
    """An error held in a cell. The evaluator fills in `origin`, the cell where it arose."""

    code: str
    cause: str = field(default="", compare=False)
    origin: str | None = field(default=None, compare=False)

    def __str__(self) -> str:
        return self.code

    def explained(self) -> str:
        where = f" at {self.origin}" if self.origin else ""
        return f"{self.code}{where}: {self.cause}" if self.cause else f"{self.code}{where}"


# A number is always a finite Python float, and None is a blank.
Value: TypeAlias = float | str | bool | ErrorValue | None


class Failure(Exception):
    """Raised inside a function or a conversion to make its result an error value."""

    def __init__(self, error: ErrorValue | str, cause: str = "") -> None:
        self.error = error if isinstance(error, ErrorValue) else ErrorValue(error, cause)


def to_number(value: Value) -> float:
    if type(value) is float:
        return value
    if isinstance(value, ErrorValue):
        raise Failure(value)
    if isinstance(value, str):
        number = number_from_text(value)
        if number is None:
            raise Failure(VALUE, f'the text "{value[:40]}" is not a number')
        return number
    return float(value or 0)


def to_text(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, ErrorValue):
        raise Failure(value)
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    return "" if value is None else _general_format(value)


def to_boolean(value: Value) -> bool:
    if isinstance(value, ErrorValue):
        raise Failure(value)
    if isinstance(value, str):
        if value.upper() not in ("TRUE", "FALSE"):
            raise Failure(VALUE, f'the text "{value[:40]}" is neither true nor false')
        return value.upper() == "TRUE"
    return bool(value)


def finite(number: float) -> float:
    if math.isfinite(number):
        return number
    raise Failure(NUM, "the result is too large, or not a real number")


def at_15_digits(number: float) -> float:
    return float(f"{number:.14e}")


def compare_numbers(left: float, right: float) -> int:
    if left != right and abs(left - right) <= NEAR * abs(left):
        left, right = at_15_digits(left), at_15_digits(right)
    return (left > right) - (left < right)


def compare(left: Value, right: Value) -> int:
    """-1, 0 or 1. Numbers come before text and text before booleans; a blank is the other side's zero."""
    if type(left) is float and type(right) is float:
        return compare_numbers(left, right)
    for side in (left, right):
        if isinstance(side, ErrorValue):
            raise Failure(side)
    left, right = _or_zero_like(left, right), _or_zero_like(right, left)
    if type(left) is not type(right):
        return 1 if _RANK[type(left)] > _RANK[type(right)] else -1
    if isinstance(left, str) and isinstance(right, str):
        first, second = left.lower(), right.lower()
        return (first > second) - (first < second)
    return compare_numbers(to_number(left), to_number(right))


_RANK: dict[type, int] = {float: 0, str: 1, bool: 2}


def _or_zero_like(value: Value, other: Value) -> Value:
    if value is not None:
        return value
    return "" if isinstance(other, str) else False if isinstance(other, bool) else 0.0


def _general_format(number: float) -> str:
    """A number as Excel joins it to text: 15 digits, in full while that takes at most 20 places."""
    if number == 0:
        return "0"
    mantissa, _, power = f"{abs(number):.14e}".partition("e")
    digits, exponent = mantissa.replace(".", "").rstrip("0"), int(power)
    sign = "-" if number < 0 else ""
    if 0 <= exponent < 20:
        whole, fraction = digits[: exponent + 1].ljust(exponent + 1, "0"), digits[exponent + 1 :]
        return f"{sign}{whole}.{fraction}".rstrip(".")
    if exponent < 0 and len(digits) - exponent < 20:
        return f"{sign}0.{'0' * (-exponent - 1)}{digits}"
    return f"{sign}{f'{digits[0]}.{digits[1:]}'.rstrip('.')}E{exponent:+03d}"
