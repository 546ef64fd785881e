"""Means other than the plain one, shapes of a sample, and the statistics that count text as 0 and true as 1."""

from __future__ import annotations

import math
from functools import partial

from makeham.formulas.arrays import Array, Result, ValueArray
from makeham.formulas.functions.arguments import require, under_each_name
from makeham.formulas.functions.definition import REGISTERED, function, numbers_in
from makeham.formulas.functions.mathematics import special
from makeham.formulas.functions.statistics import deviations, variance
from makeham.formulas.phrases import counted
from makeham.formulas.values import DIV0, NUM, Value


def _deviations(arrays: tuple[Array, ...], least: int = 1, code: str = NUM) -> list[float]:
    numbers = numbers_in(arrays)
    require(len(numbers) >= least, f"there must be at least {counted(least, 'number')}", code)
    return deviations(numbers)


@function("avedev", "a*a", units="same")
def _avedev(*arrays: Array) -> float:
    gaps = _deviations(arrays)
    return sum(map(abs, gaps)) / len(gaps)


@function("devsq", "a*a")
def _devsq(*arrays: Array) -> float:
    return sum(gap * gap for gap in _deviations(arrays))


def _standardised(arrays: tuple[Array, ...], power: int, lost_degrees: int) -> tuple[float, int]:
    """The sum of that power of the standard scores, and their count."""
    gaps = _deviations(arrays, power, DIV0)
    spread = math.sqrt(variance(lost_degrees, *arrays))
    return sum((gap / spread) ** power for gap in gaps), len(gaps)


@function("skew", "a*a", units="count")
def _skew(*arrays: Array) -> float:
    total, n = _standardised(arrays, 3, 1)
    return total * n / ((n - 1) * (n - 2))


@function("skew_p", "a*a", "_xlfn.SKEW.P", units="count")
def _skew_p(*arrays: Array) -> float:
    total, n = _standardised(arrays, 3, 0)
    return total / n


@function("kurt", "a*a", units="count")
def _kurt(*arrays: Array) -> float:
    total, n = _standardised(arrays, 4, 1)
    return (total * n * (n + 1) / (n - 1) - 3 * (n - 1) ** 2) / ((n - 2) * (n - 3))


@function("geomean", "a*a", units="same")
def _geomean(*arrays: Array) -> float:
    numbers = numbers_in(arrays)
    require(min(numbers, default=0) > 0, "a geometric mean needs numbers above 0")
    return math.exp(math.fsum(map(math.log, numbers)) / len(numbers))


def _f_test(first: Array, second: Array) -> float:
    ratio = variance(1, first) / variance(1, second)
    require(ratio > 0, "a sample has no variance", DIV0)
    degrees = [len(numbers_in([array])) - 1 for array in (first, second)]
    return 2 * min(special(tail)(*degrees, ratio) for tail in ("fdtr", "fdtrc"))


under_each_name("FTEST F.TEST", "aa", _f_test, units="count")


def _as_number(value: Value) -> Value:
    return 0.0 if isinstance(value, str) else float(value) if isinstance(value, bool) else value


def _of_all_values(name: str, *arrays: Array) -> Result:
    numeric = (a if a.literal else ValueArray(a.height, a.width, list(map(_as_number, a.values))) for a in arrays)
    return REGISTERED[name].scalar(*numeric)


for _name in ("average", "max", "min", "stdev", "stdevp", "var", "varp"):
    function(f"{_name}a", "a*a")(partial(_of_all_values, "mean" if _name == "average" else _name))
