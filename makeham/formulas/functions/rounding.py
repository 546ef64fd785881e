"""Rounding as Excel does it: on the 15 decimal digits that the user sees, with halves going away from zero."""

from __future__ import annotations

import math
from decimal import ROUND_HALF_UP, Decimal

import numpy as np

from makeham.formulas.functions.definition import function
from makeham.formulas.values import DIV0, NUM, Failure, at_15_digits

# Closer than this to a step, relatively, binary and decimal rounding may part, so a kernel leaves the cell alone.
_DOUBT = 1e-13


def round_decimal(number: float, digits: float, mode: str) -> float:
    decimal = Decimal(f"{number:.14e}")
    places = int(max(-400, min(400, digits)))
    if places >= 14 - decimal.adjusted():
        return float(decimal) if places == 14 - decimal.adjusted() else number
    return float(decimal.quantize(Decimal(1).scaleb(-places), rounding=mode)) + 0.0


def _round_kernel(number: np.ndarray, digits: np.ndarray | float = 0.0) -> np.ndarray:
    places = np.trunc(digits)
    scale = 10.0 ** np.minimum(np.abs(places), 22)
    scaled = np.abs(np.where(places < 0, number / scale, number * scale))
    whole = np.floor(scaled + 0.5)
    rounded = np.copysign(np.where(places < 0, whole * scale, whole / scale), number) + 0.0
    from_half = 0.5 - np.abs(scaled - whole)
    is_sure = ((from_half == 0) | (from_half > _DOUBT * scaled)) & (scaled < 1e13) & (np.abs(places) <= 22)
    return np.where(is_sure, rounded, np.nan)


@function("round", "n?n", vector=_round_kernel, units="first", derivatives=("0", "0"), is_step=True)
def _round(number: float, digits: float = 0.0) -> float:
    return round_decimal(number, digits, ROUND_HALF_UP)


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
    latex=r"\left\lfloor {0}\right\rfloor",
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
    quotient = number / step
    return math.floor(quotient if quotient.is_integer() else at_15_digits(quotient)) * step


@function("mod", "nn", vector=np.mod, units="same", derivatives=("1", "-floor(x1 / x2)"), sympy="Mod", is_step=True)
def _mod(number: float, divisor: float) -> float:
    if divisor == 0:
        raise Failure(DIV0, "mod() by zero")
    return number % divisor
