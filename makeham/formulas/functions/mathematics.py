"""Powers, logarithms, trigonometry and the gamma function."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from makeham.formulas.arrays import Array
from makeham.formulas.functions.arguments import require, strict_number, under_each_name
from makeham.formulas.functions.definition import function
from makeham.formulas.operators import power
from makeham.formulas.values import DIV0, NUM, Failure, Value

# Excel refuses larger angles.
_LARGEST_ANGLE = 2.0**27


def special(name: str) -> Callable[..., Any]:
    """A function of scipy.special, which is slow to import and so waits for the first call."""

    def call(*arguments: Any) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(*arguments)

    return call


function("pi", "", units="pure", latex=r"\pi")(lambda: math.pi)
function(
    "power",
    "nn",
    vector=lambda base, exponent: np.where((base == 0) & (exponent == 0), np.nan, np.power(base, exponent)),
    derivatives=("x2 * x1^(x2 - 1)", "x1^x2 * ln(x1)"),
    latex=r"\left({0}\right)^{{{1}}}",
    sympy="Pow",
)(power)


def _log_kernel(number: np.ndarray, base: np.ndarray | float = 10.0) -> np.ndarray:
    return np.where(base == 10, np.log10(number), np.log(number) / np.log(np.where(base > 0, base, np.nan)))


@function("log10", "n", vector=np.log10, units="pure", derivatives=("1 / (x1 * ln(10))",), latex=r"\log_{{10}}({0})")
@function(
    "log", "n?n", vector=_log_kernel, units="pure", derivatives=("1 / (x1 * ln(x2))", "-log(x1, x2) / (x2 * ln(x2))")
)
def _log(number: float, base: float = 10.0) -> float:
    require(number > 0 and base > 0, f"the logarithm of {number:g} to base {base:g}")
    return math.log10(number) if base == 10 else math.log(number) / math.log(base)


def _elementary(name: str, derivative: str, largest: float = math.inf) -> None:
    exact, kernel = getattr(math, name), getattr(np, name)

    def scalar(number: float) -> float:
        try:
            return exact(number if abs(number) < largest else math.inf)
        except ValueError:
            raise Failure(NUM, f"{name}() is not defined at {number:g}") from None

    def vector(number: np.ndarray) -> np.ndarray:
        return np.where(np.abs(number) < largest, kernel(number), np.nan)

    function(name, "n", vector=vector, units="pure", derivatives=(derivative,), sympy=name)(scalar)


_elementary("sin", "cos(x1)", _LARGEST_ANGLE)
_elementary("cos", "-sin(x1)", _LARGEST_ANGLE)
_elementary("tan", "1 + tan(x1)^2", _LARGEST_ANGLE)
_elementary("asin", "1 / sqrt(1 - x1^2)")
_elementary("acos", "-1 / sqrt(1 - x1^2)")
_elementary("atan", "1 / (1 + x1^2)")
_elementary("sinh", "cosh(x1)")
_elementary("cosh", "sinh(x1)")
_elementary("tanh", "1 - tanh(x1)^2")
_elementary("asinh", "1 / sqrt(x1^2 + 1)")
_elementary("acosh", "1 / sqrt(x1^2 - 1)")
_elementary("atanh", "1 / (1 - x1^2)")


@function("atan2", "nn", units="count", derivatives=("-x2 / (x1^2 + x2^2)", "x1 / (x1^2 + x2^2)"))
def _atan2(x: float, y: float) -> float:
    require(bool(x or y), "the origin has no angle", DIV0)
    return math.atan2(y + 0.0, x)


def _gammaln_kernel(number: np.ndarray) -> np.ndarray:
    return special("gammaln")(np.where(number > 0, number, np.nan))


@function("gammaln_precise", "n", "_xlfn.GAMMALN.PRECISE", vector=_gammaln_kernel, units="pure", sympy="loggamma")
@function("gammaln", "n", vector=_gammaln_kernel, units="pure", latex=r"\ln\Gamma({0})", sympy="loggamma")
def _gammaln(number: float) -> float:
    require(number > 0, f"gammaln() is not defined at {number:g}")
    return special("gammaln")(number)


@function("gamma", "n", "_xlfn.GAMMA", vector=special("gamma"), units="pure", latex=r"\Gamma({0})", sympy="gamma")
def _gamma(number: float) -> float:
    require(number > 0 or not number.is_integer(), f"gamma() is not defined at {number:g}")
    return special("gamma")(number)


def _erf(low: Value, high: Value = None) -> float:
    below = math.erf(strict_number(low))
    return below if high is None else math.erf(strict_number(high)) - below


under_each_name("ERF", "v?v", _erf, units="pure")
under_each_name("ERF.PRECISE", "v", _erf, units="pure")
under_each_name("ERFC ERFC.PRECISE", "v", lambda number: math.erfc(strict_number(number)), units="pure")


@function("fact", "n", units="pure", derivatives=("0",), latex=r"\left({0}\right)!", is_step=True)
def _fact(number: float) -> int:
    require(0 <= number < 171, f"fact() takes a number from 0 to 170, not {number:g}")
    return math.factorial(int(number))


@function("combin", "nn", units="pure", latex=r"\binom{{{0}}}{{{1}}}", is_step=True)
def _combin(number: float, chosen: float) -> int:
    require(0 <= int(chosen) <= int(number) and min(number, chosen) >= 0, f"cannot choose {chosen:g} from {number:g}")
    require(min(chosen, int(number) - int(chosen)) < 1030, "the number of combinations is too large")
    return math.comb(int(number), int(chosen))


@function("combina", "nn", "_xlfn.COMBINA", units="pure", is_step=True)
def _combina(number: float, chosen: float) -> int:
    require(min(number, chosen) >= 0, f"cannot choose {chosen:g} from {number:g}")
    return _combin(int(number) + int(chosen) - 1, int(chosen)) if chosen >= 1 else 1


@function("permut", "nn", units="pure", is_step=True)
def _permut(number: float, chosen: float) -> int:
    return _combin(number, chosen) * _fact(chosen)


@function("multinomial", "a*a", units="pure", is_step=True)
def _multinomial(*arrays: Array) -> float:
    total, ways = 0, 1.0
    for count in [strict_number(value) for array in arrays for value in array.values if value is not None]:
        total += int(count)
        ways *= _combin(total, count)
    return ways
