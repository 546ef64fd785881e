"""The normal and lognormal distributions, which simulations call for every path."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from makeham.formulas.functions.distributions import distribution
from makeham.formulas.functions.mathematics import special

_below, _quantile = special("ndtr"), special("ndtri")


def _positive(number: Any) -> np.ndarray:
    return np.where(number > 0, number, np.nan)


def _standard(z: Any, cumulative: Any = True) -> np.ndarray:
    return np.where(cumulative, _below(z), np.exp(-0.5 * np.square(z)) / math.sqrt(2 * math.pi))


def _normal(x: Any, mean: Any, deviation: Any, cumulative: Any) -> np.ndarray:
    return _standard((x - mean) / _positive(deviation), cumulative) / np.where(cumulative, 1.0, deviation)


def _lognormal(x: Any, mean: Any, deviation: Any, cumulative: Any = True) -> np.ndarray:
    return _normal(np.log(_positive(x)), mean, deviation, cumulative) / np.where(cumulative, 1.0, x)


def _standard_inverse(probability: Any) -> np.ndarray:
    return _quantile(np.where((probability > 0) & (probability < 1), probability, np.nan))


def _normal_inverse(probability: Any, mean: Any, deviation: Any) -> np.ndarray:
    return mean + _positive(deviation) * _standard_inverse(probability)


def _lognormal_inverse(probability: Any, mean: Any, deviation: Any) -> np.ndarray:
    return np.exp(_normal_inverse(probability, mean, deviation))


_SPREAD, _CHANCE = "a standard deviation above 0", "a probability between 0 and 1"
_Z, _DENSITY = "(x1 - x2) / x3", "normdist(x1, x2, x3, false)"
_LOG_Z, _LOG_DENSITY = "(ln(x1) - x2) / x3", "normdist(ln(x1), x2, x3, false)"
_AT_QUANTILE = "norm_s_dist(normsinv(x1), false)"

distribution(
    "NORMSDIST", "n", _standard, "a number", units="pure", derivatives=("norm_s_dist(x1, false)",), latex=r"\Phi({0})"
)
distribution(
    "NORM.S.DIST",
    "nb",
    _standard,
    "a number",
    units="pure",
    derivatives=("norm_s_dist(x1, false) * if(x2, 1, -x1)", "0"),
)
distribution(
    "NORMSINV NORM.S.INV",
    "n",
    _standard_inverse,
    _CHANCE,
    units="pure",
    derivatives=(f"1 / {_AT_QUANTILE}",),
    latex=r"\Phi^{{-1}}({0})",
)
distribution(
    "NORMDIST NORM.DIST",
    "nnnb",
    _normal,
    _SPREAD,
    derivatives=(
        f"{_DENSITY} * if(x4, 1, -{_Z} / x3)",
        f"{_DENSITY} * if(x4, -1, {_Z} / x3)",
        f"{_DENSITY} * if(x4, -{_Z}, (({_Z})^2 - 1) / x3)",
        "0",
    ),
)
distribution(
    "NORMINV NORM.INV",
    "nnn",
    _normal_inverse,
    f"{_CHANCE} and {_SPREAD}",
    units="branches",
    derivatives=(f"x3 / {_AT_QUANTILE}", "1", "normsinv(x1)"),
)
distribution(
    "LOGNORMDIST",
    "nnn",
    _lognormal,
    f"a value and {_SPREAD}",
    derivatives=(f"{_LOG_DENSITY} / x1", f"-{_LOG_DENSITY}", f"-{_LOG_DENSITY} * {_LOG_Z}"),
)
distribution("LOGNORM.DIST", "nnnb", _lognormal, f"a value and {_SPREAD}")
distribution(
    "LOGINV LOGNORM.INV",
    "nnn",
    _lognormal_inverse,
    f"{_CHANCE} and {_SPREAD}",
    derivatives=tuple(f"loginv(x1, x2, x3) * {factor}" for factor in (f"x3 / {_AT_QUANTILE}", "1", "normsinv(x1)")),
)
