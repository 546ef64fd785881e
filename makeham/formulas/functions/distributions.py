"""Probability distributions on scipy.special, so that a simulation can call them for all its paths at once.

A kernel gives NaN outside its domain, and serves for single values too.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from makeham.formulas.functions.arguments import require, under_each_name
from makeham.formulas.functions.mathematics import special

_gammaln, _xlogy, _xlog1py, _betaln = map(special, ("gammaln", "xlogy", "xlog1py", "betaln"))
_gamma_below, _gamma_above, _beta_below, _beta_above = map(special, ("gammainc", "gammaincc", "betainc", "betaincc"))
_t_below, _t_quantile = special("stdtr"), special("stdtrit")


def distribution(excel_names: str, signature: str, kernel: Callable, needs: str, **facts: Any) -> None:
    def scalar(*arguments: Any) -> float:
        with np.errstate(all="ignore"):
            result = float(kernel(*map(np.float64, arguments)))
        require(not math.isnan(result), f"the distribution needs {needs}")
        return result

    under_each_name(excel_names, signature, scalar, vector=kernel, **facts)


def _given(result: Any, *conditions: Any) -> np.ndarray:
    return np.where(reduce(np.logical_and, conditions), result, np.nan)


def _degrees(number: Any) -> np.ndarray:
    return _given(np.trunc(number), number >= 1, number <= 1e10)


def _gamma(x: Any, shape: Any, scale: Any, cumulative: Any) -> np.ndarray:
    density = np.exp(_xlogy(shape - 1, x / scale) - x / scale - _gammaln(shape)) / scale
    return _given(np.where(cumulative, _gamma_below(shape, x / scale), density), x >= 0, shape > 0, scale > 0)


def _gamma_inverse(probability: Any, shape: Any, scale: Any) -> np.ndarray:
    return _given(special("gammaincinv")(shape, probability) * scale, shape > 0, scale > 0)


def _beta(x: Any, alpha: Any, beta: Any, cumulative: Any, low: Any = 0.0, high: Any = 1.0) -> np.ndarray:
    share = (x - low) / (high - low)
    density = np.exp(_xlogy(alpha - 1, share) + _xlog1py(beta - 1, -share) - _betaln(alpha, beta)) / (high - low)
    return _given(
        np.where(cumulative, _beta_below(alpha, beta, share), density), alpha > 0, beta > 0, low <= x, x <= high
    )


def _beta_inverse(probability: Any, alpha: Any, beta: Any, low: Any = 0.0, high: Any = 1.0) -> np.ndarray:
    share = special("betaincinv")(alpha, beta, probability)
    return _given(low + share * (high - low), probability > 0, probability < 1, alpha > 0, beta > 0, low < high)


def _weibull(x: Any, shape: Any, scale: Any, cumulative: Any) -> np.ndarray:
    hazard = np.power(x / scale, shape)
    density = shape / scale * np.exp(_xlogy(shape - 1, x / scale) - hazard)
    return _given(np.where(cumulative, -np.expm1(-hazard), density), x >= 0, shape > 0, scale > 0)


def _exponential(x: Any, rate: Any, cumulative: Any) -> np.ndarray:
    return _given(np.where(cumulative, -np.expm1(-rate * x), rate * np.exp(-rate * x)), x >= 0, rate > 0)


def _student(x: Any, degrees: Any, cumulative: Any) -> np.ndarray:
    n = _degrees(degrees)
    density = np.exp(-(n + 1) / 2 * np.log1p(x * x / n) - _betaln(0.5, n / 2)) / np.sqrt(n)
    return np.where(cumulative, _t_below(n, x), density)


def _student_tails(x: Any, degrees: Any, tails: Any = 2.0) -> np.ndarray:
    return _given(np.trunc(tails) * _t_below(_degrees(degrees), -x), x >= 0, tails >= 1, tails < 3)


def _student_inverse(probability: Any, degrees: Any) -> np.ndarray:
    quantile = np.where(probability == 0.5, 0.0 * _degrees(degrees), _t_quantile(_degrees(degrees), probability))
    return _given(quantile, probability > 0, probability < 1)


def _student_inverse_tails(probability: Any, degrees: Any) -> np.ndarray:
    return 0.0 - _student_inverse(probability / 2, degrees)


def _fisher(x: Any, top: Any, bottom: Any, cumulative: Any) -> np.ndarray:
    m, n = _degrees(top), _degrees(bottom)
    stretch = np.where(cumulative, 1.0, m * n / np.square(m * x + n))
    return _given(_beta(m * x / (m * x + n), m / 2, n / 2, cumulative) * stretch, x >= 0)


def _fisher_above(x: Any, top: Any, bottom: Any) -> np.ndarray:
    return _given(special("fdtrc")(_degrees(top), _degrees(bottom), x), x >= 0)


def _fisher_inverse(probability: Any, top: Any, bottom: Any) -> np.ndarray:
    return special("fdtri")(_degrees(top), _degrees(bottom), probability)


def _poisson(count: Any, mean: Any, cumulative: Any) -> np.ndarray:
    k = np.trunc(count)
    mass = np.exp(_xlogy(k, mean) - mean - _gammaln(k + 1))
    return _given(np.where(cumulative, _gamma_above(k + 1, mean), mass), count >= 0, mean >= 0)


def _binomial(successes: Any, trials: Any, chance: Any, cumulative: Any) -> np.ndarray:
    k, n = np.trunc(successes), np.trunc(trials)
    mass = np.exp(_xlogy(k, chance) + _xlog1py(n - k, -chance) - _betaln(k + 1, n - k + 1)) / (n + 1)
    below = np.where(k < n, _beta_above(k + 1, n - k, chance), 1.0)
    return _given(
        np.where(cumulative, below, mass), successes >= 0, trials >= 0, k <= n, n < 2**53, chance >= 0, chance <= 1
    )


def _binomial_inverse(trials: Any, chance: Any, level: Any) -> np.ndarray:
    """The fewest successes whose cumulative probability reaches the level, by bisection."""
    high = _given(np.trunc(trials), trials >= 0, trials < 2**53, chance > 0, chance < 1, level > 0, level < 1)
    low = np.full_like(high, -1.0)
    while np.any(is_open := high - low > 1):
        middle = np.floor(low / 2 + high / 2)
        reaches = _binomial(middle, trials, chance, True) >= level
        low, high = np.where(is_open & ~reaches, middle, low), np.where(is_open & reaches, middle, high)
    return high


def _negative_binomial(failures: Any, successes: Any, chance: Any, cumulative: Any = False) -> np.ndarray:
    k, r = np.trunc(failures), np.trunc(successes)
    mass = np.exp(_xlogy(r, chance) + _xlog1py(k, -chance) - _betaln(r, k + 1)) / (r + k)
    return _given(
        np.where(cumulative, _beta_below(r, k + 1, chance), mass), failures >= 0, r >= 1, chance > 0, chance < 1
    )


_VALUE, _CHANCE = "a value of 0 or more", "a probability between 0 and 1"
_POSITIVE, _DEGREES = "parameters above 0", "1 or more degrees of freedom"

distribution("GAMMADIST GAMMA.DIST", "nnnb", _gamma, f"{_VALUE} and {_POSITIVE}")
distribution("GAMMAINV GAMMA.INV", "nnn", _gamma_inverse, f"{_CHANCE} and {_POSITIVE}")
distribution("BETA.DIST", "nnnb?nn", _beta, f"a value within its bounds and {_POSITIVE}")
distribution(
    "BETADIST",
    "nnn?nn",
    lambda x, alpha, beta, *bounds: _beta(x, alpha, beta, True, *bounds),
    f"a value within its bounds and {_POSITIVE}",
)
distribution("BETAINV BETA.INV", "nnn?nn", _beta_inverse, f"{_CHANCE} and {_POSITIVE}")
distribution("WEIBULL WEIBULL.DIST", "nnnb", _weibull, f"{_VALUE} and {_POSITIVE}")
distribution("EXPONDIST EXPON.DIST", "nnb", _exponential, f"{_VALUE} and a rate above 0")
distribution(
    "CHISQ.DIST",
    "nnb",
    lambda x, n, cumulative: _gamma(x, _degrees(n) / 2, 2.0, cumulative),
    f"{_VALUE} and {_DEGREES}",
)
distribution(
    "CHIDIST CHISQ.DIST.RT", "nn", lambda x, n: _gamma_above(_degrees(n) / 2, x / 2), f"{_VALUE} and {_DEGREES}"
)
distribution("CHISQ.INV", "nn", lambda p, n: _gamma_inverse(p, _degrees(n) / 2, 2.0), f"{_CHANCE} and {_DEGREES}")
distribution(
    "CHIINV CHISQ.INV.RT",
    "nn",
    lambda p, n: 2 * special("gammainccinv")(_degrees(n) / 2, p),
    f"{_CHANCE} and {_DEGREES}",
)
distribution("T.DIST", "nnb", _student, _DEGREES)
distribution("T.DIST.RT", "nn", lambda x, n: _t_below(_degrees(n), -x), _DEGREES)
distribution("T.DIST.2T", "nn", _student_tails, f"{_VALUE} and {_DEGREES}")
distribution("TDIST", "nnn", _student_tails, f"{_VALUE}, {_DEGREES} and 1 or 2 tails")
distribution("T.INV", "nn", _student_inverse, f"{_CHANCE} and {_DEGREES}")
distribution("TINV T.INV.2T", "nn", _student_inverse_tails, f"{_CHANCE} and {_DEGREES}")
distribution(
    "CONFIDENCE.T",
    "nnn",
    lambda p, spread, n: _given(_student_inverse_tails(p, n - 1) * spread / np.sqrt(np.trunc(n)), p < 1, spread > 0),
    f"{_CHANCE}, a standard deviation above 0 and a sample of 2 or more",
)
distribution("F.DIST", "nnnb", _fisher, f"{_VALUE} and {_DEGREES}")
distribution("FDIST F.DIST.RT", "nnn", _fisher_above, f"{_VALUE} and {_DEGREES}")
distribution("F.INV", "nnn", _fisher_inverse, f"{_CHANCE} and {_DEGREES}")
distribution(
    "FINV F.INV.RT", "nnn", lambda p, m, n: _given(1 / _fisher_inverse(p, n, m), p > 0), f"{_CHANCE} and {_DEGREES}"
)
distribution("POISSON POISSON.DIST", "nnb", _poisson, "a count and a mean of 0 or more")
distribution("BINOMDIST BINOM.DIST", "nnnb", _binomial, f"a count from 0 to the number of trials and {_CHANCE}")
distribution("CRITBINOM BINOM.INV", "nnn", _binomial_inverse, "0 or more trials and probabilities between 0 and 1")
distribution("NEGBINOMDIST", "nnn", _negative_binomial, f"0 or more failures, 1 or more successes and {_CHANCE}")
distribution("NEGBINOM.DIST", "nnnb", _negative_binomial, f"0 or more failures, 1 or more successes and {_CHANCE}")
