"""Statistics of two arrays, cell against cell. Sums are taken about the means, so large values lose no digits."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from makeham.formulas.arrays import Array
from makeham.formulas.functions.arguments import raise_first_error, require, under_each_name, unless_an_error
from makeham.formulas.functions.definition import function
from makeham.formulas.functions.statistics import deviations
from makeham.formulas.values import DIV0, NA, VALUE


def _pairs(first: Array, second: Array) -> list[tuple[float, float]]:
    """A pair counts only if both of its cells are numbers."""
    for array in (first, second):
        if unless_an_error(array).size == 1:
            require(type(array.at(0, 0)) is float, "a single value must be a number", VALUE)
    require(first.size == second.size, f"the arrays have {first.size} and {second.size} cells", NA)
    pairs = list(zip(first.values, second.values, strict=True))
    raise_first_error(value for pair in pairs for value in pair)
    numbers = [(one, other) for one, other in pairs if type(one) is float and type(other) is float]
    require(bool(numbers), "there is no pair of numbers", DIV0)
    return numbers


@dataclass(frozen=True)
class _Scatter:
    mean_y: float
    mean_x: float
    ys: list[float]
    xs: list[float]

    @classmethod
    def of(cls, first: Array, second: Array) -> _Scatter:
        ys, xs = zip(*_pairs(first, second), strict=True)
        return cls(math.fsum(ys) / len(ys), math.fsum(xs) / len(xs), deviations(ys), deviations(xs))

    @property
    def slope(self) -> float:
        return _dot(self.xs, self.ys) / _dot(self.xs, self.xs)


def _dot(first: list[float], second: list[float]) -> float:
    return sum(one * other for one, other in zip(first, second, strict=True))


def _covariance(lost_degrees: int, first: Array, second: Array) -> float:
    points = _Scatter.of(first, second)
    return _dot(points.xs, points.ys) / (len(points.xs) - lost_degrees)


def _correlation(first: Array, second: Array) -> float:
    points = _Scatter.of(first, second)
    spread = math.sqrt(_dot(points.xs, points.xs) * _dot(points.ys, points.ys))
    return max(-1.0, min(_dot(points.xs, points.ys) / spread, 1.0))


def _forecast(x: float, ys: Array, xs: Array) -> float:
    points = _Scatter.of(ys, xs)
    return points.mean_y + points.slope * (x - points.mean_x)


@function("steyx", "aa")
def _steyx(ys: Array, xs: Array) -> float:
    points = _Scatter.of(ys, xs)
    require(len(points.xs) > 2, "a standard error needs three points", DIV0)
    slope = points.slope
    residuals = [y - slope * x for y, x in zip(points.ys, points.xs, strict=True)]
    return math.sqrt(_dot(residuals, residuals) / (len(residuals) - 2))


def _total(term: Callable[[float, float], float], first: Array, second: Array) -> float:
    return sum(term(x, y) for x, y in _pairs(first, second))


under_each_name("COVAR COVARIANCE.P", "aa", partial(_covariance, 0))
under_each_name("COVARIANCE.S", "aa", partial(_covariance, 1))
under_each_name("CORREL PEARSON", "aa", _correlation, units="count")
under_each_name("FORECAST FORECAST.LINEAR", "naa", _forecast)
function("rsq", "aa", units="count")(lambda ys, xs: _correlation(ys, xs) ** 2)
function("slope", "aa")(lambda ys, xs: _Scatter.of(ys, xs).slope)
function("intercept", "aa", units="first")(partial(_forecast, 0.0))
function("sumx2my2", "aa")(partial(_total, lambda x, y: x * x - y * y))
function("sumx2py2", "aa")(partial(_total, lambda x, y: x * x + y * y))
function("sumxmy2", "aa")(partial(_total, lambda x, y: (x - y) ** 2))
