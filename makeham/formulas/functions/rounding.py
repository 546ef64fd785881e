"""Rounding as Excel does it: on the 15 decimal digits that the user sees, with halves going away from zero."""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import ROUND_DOWN, ROUND_HALF_UP, ROUND_UP, Decimal
from functools import partial

import numpy as np

from makeham.formulas.functions.arguments import number_or, require, strict_number
from makeham.formulas.functions.definition import function
from makeham.formulas.values import DIV0, NUM, Failure, Value, at_15_digits

# Closer than this to a step, relatively, binary and decimal rounding may part, so a kernel leaves the cell alone.
_DOUBT = 1e-13
# Closer than this, a number is on the step in its first 15 digits.
_NOISE = 3e-16
_FLOOR = r"\left\lfloor {0}\right\rfloor"


def round_decimal(number: float, digits: float, mode: str) -> float:
    decimal = Decimal(f"{number:.14e}")
    places = int(max(-400, min(400, digits)))
    if places >= 14 - decimal.adjusted():
        return float(decimal) if places == 14 - decimal.adjusted() else number
    return float(decimal.quantize(Decimal(1).scaleb(-places), rounding=mode)) + 0.0


def _to_nearest(scaled: np.ndarray) -> np.ndarray:
    whole = np.floor(scaled + 0.5)
    from_half = 0.5 - np.abs(scaled - whole)
    return np.where((from_half == 0) | (from_half > _DOUBT * scaled), whole, np.nan)


def _to_whole(direction: np.ufunc, scaled: np.ndarray) -> np.ndarray:
    nearest = np.rint(scaled)
    gap = np.abs(scaled - nearest)
    return np.where(gap <= _NOISE * scaled, nearest, np.where(gap > _DOUBT * scaled, direction(scaled), np.nan))


def _decimal_kernel(to_whole: Callable, number: np.ndarray, digits: np.ndarray | float = 0.0) -> np.ndarray:
    places = np.trunc(digits)
    scale = 10.0 ** np.minimum(np.abs(places), 22)
    scaled = np.abs(np.where(places < 0, number / scale, number * scale))
    whole = to_whole(scaled)
    rounded = np.copysign(np.where(places < 0, whole * scale, whole / scale), number) + 0.0
    return np.where((scaled < 1e13) & (np.abs(places) <= 22) & ((scaled > 0) | (number == 0)), rounded, np.nan)


def _decimal_rounding(name: str, mode: str, to_whole: Callable) -> None:
    kernel = partial(_decimal_kernel, to_whole)
    function(name, "n?n", vector=kernel, units="first", derivatives=("0", "0"), is_step=True)(
        lambda number, digits=0.0: round_decimal(number, digits, mode)
    )


_decimal_rounding("round", ROUND_HALF_UP, _to_nearest)
_decimal_rounding("roundup", ROUND_UP, partial(_to_whole, np.ceil))
_decimal_rounding("rounddown", ROUND_DOWN, partial(_to_whole, np.floor))
_decimal_rounding("trunc", ROUND_DOWN, partial(_to_whole, np.floor))


def _whole_below(number: float) -> int:
    return math.floor(number if number.is_integer() else at_15_digits(number))


def _floor_kernel(number: np.ndarray, step: np.ndarray | None = None) -> np.ndarray:
    quotient = number if step is None else number / np.where(step > 0, step, np.nan)
    whole = np.floor(quotient)
    whole = np.where(whole + 1 - quotient > _DOUBT * np.abs(quotient), whole, np.nan)
    return whole if step is None else whole * step


@function(
    "floor",
    "n?n",
    vector=_floor_kernel,
    units="first",
    derivatives=("0", "floor(x1 / x2)"),
    latex=_FLOOR,
    sympy="floor",
    is_step=True,
)
def _floor(number: float, step: float = 1.0) -> float:
    """With one argument this is Excel's FLOOR(number, 1)."""
    if number == 0:
        return 0.0
    if step == 0:
        raise Failure(DIV0, "floor() to a multiple of zero")
    if step < 0 < number:
        raise Failure(NUM, "floor() of a positive number to a negative multiple")
    return _whole_below(number / step) * step


function("int", "n", vector=_floor_kernel, units="same", derivatives=("0",), latex=_FLOOR, sympy="floor", is_step=True)(
    _whole_below
)


@function(
    "ceiling",
    "n?n",
    vector=lambda number, step=None: 0.0 - _floor_kernel(-number, step),
    units="first",
    derivatives=("0", "ceiling(x1 / x2)"),
    latex=r"\left\lceil {0}\right\rceil",
    sympy="ceiling",
    is_step=True,
)
def _ceiling(number: float, step: float = 1.0) -> float:
    """With one argument this is Excel's CEILING(number, 1)."""
    require(not step < 0 < number, "ceiling() of a positive number to a negative multiple")
    return -_whole_below(-number / step) * step + 0.0 if step else 0.0


def _size(step: Value, mode: float | None) -> float:
    """A blank before the mode is an omitted step; a blank at the end is an empty cell."""
    return abs(number_or(step, 0.0 if mode is None else 1.0))


def _floor_math(number: float, step: Value = 1.0, toward_zero: float | None = None) -> float:
    size = _size(step, toward_zero)
    return _floor(number, -size if number < 0 and toward_zero else size) if size else 0.0


def _ceiling_math(number: float, step: Value = 1.0, away_from_zero: float | None = None) -> float:
    size = _size(step, away_from_zero)
    return _ceiling(number, -size if number < 0 and away_from_zero else size)


for _name, _signature, _excel, _scalar in (
    ("floor_math", "n?en", "_xlfn.FLOOR.MATH", _floor_math),
    ("floor_precise", "n?e", "_xlfn.FLOOR.PRECISE", _floor_math),
    ("ceiling_math", "n?en", "_xlfn.CEILING.MATH", _ceiling_math),
    ("ceiling_precise", "n?e", "_xlfn.CEILING.PRECISE", _ceiling_math),
    ("iso_ceiling", "n?e", "ISO.CEILING", _ceiling_math),
):
    function(_name, _signature, _excel, units="first", is_step=True)(_scalar)


@function("mround", "ee", units="same", derivatives=("0", "round(x1 / x2)"), is_step=True)
def _mround(value: Value, multiple: Value) -> float:
    number, step = strict_number(value), strict_number(multiple)
    require(not (number < 0 < step or step < 0 < number), "mround() needs a number and a multiple of one sign")
    return math.floor(number / step + 0.5) * step + 0.0 if step else 0.0


@function("quotient", "ee", derivatives=("0", "0"), is_step=True)
def _quotient(numerator: Value, denominator: Value) -> int:
    return int(strict_number(numerator) / strict_number(denominator))


@function("mod", "nn", vector=np.mod, units="same", derivatives=("1", "-floor(x1 / x2)"), sympy="Mod", is_step=True)
def _mod(number: float, divisor: float) -> float:
    if divisor == 0:
        raise Failure(DIV0, "mod() by zero")
    return number % divisor
