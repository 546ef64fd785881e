"""Counts, spreads and order statistics of the numbers in arrays."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import partial

from makeham.formulas.arrays import Array, Result, ValueArray
from makeham.formulas.functions.arguments import require, under_each_name
from makeham.formulas.functions.definition import REGISTERED, function, numbers_in
from makeham.formulas.numerals import number_from_text
from makeham.formulas.values import DIV0, NA, NUM, VALUE, ErrorValue, Value, at_15_digits


def _counts_as_number(value: Value) -> bool:
    return number_from_text(value) is not None if isinstance(value, str) else not isinstance(value, ErrorValue)


@function("count", "a*a", units="count", is_step=True)
def _count(*arrays: Array) -> int:
    return sum(
        _counts_as_number(array.at(0, 0)) if array.literal else list(map(type, array.values)).count(float)
        for array in arrays
    )


@function("counta", "a*a", units="count", is_step=True)
def _counta(*arrays: Array) -> int:
    return sum(1 if array.literal else array.size - array.values.count(None) for array in arrays)


@function("countblank", "a", units="count", is_step=True)
def _countblank(array: Array) -> int:
    return array.values.count(None) + array.values.count("")


def deviations(numbers: Sequence[float]) -> list[float]:
    """From their mean. Equal numbers give exact zeros, which a rounded mean might not."""
    mean = numbers[0] if min(numbers) == max(numbers) else math.fsum(numbers) / len(numbers)
    return [number - mean for number in numbers]


def variance(lost_degrees: int, *arrays: Array) -> float:
    numbers = numbers_in(arrays)
    require(len(numbers) > lost_degrees, "there are too few numbers for a variance", DIV0)
    return math.fsum(gap**2 for gap in deviations(numbers)) / (len(numbers) - lost_degrees)


def _deviation(lost_degrees: int, *arrays: Array) -> float:
    return math.sqrt(variance(lost_degrees, *arrays))


under_each_name("VAR VAR.S", "a*a", partial(variance, 1))
under_each_name("VARP VAR.P", "a*a", partial(variance, 0))
under_each_name("STDEV STDEV.S", "a*a", partial(_deviation, 1), units="same")
under_each_name("STDEVP STDEV.P", "a*a", partial(_deviation, 0), units="same")


def _ordered(array: Array, if_none: str = NUM) -> list[float]:
    if "ordered" not in array.memo:
        array.memo["ordered"] = sorted(numbers_in([array]))
    require(bool(array.memo["ordered"]), "there are no numbers", if_none)
    return array.memo["ordered"]


@function("median", "a*a", units="same")
def _median(*arrays: Array) -> float:
    numbers = sorted(numbers_in(arrays))
    require(bool(numbers), "the median of no numbers")
    return numbers[len(numbers) // 2] / 2 + numbers[(len(numbers) - 1) // 2] / 2


def _require_rank(numbers: Sequence[float], rank: float) -> None:
    require(1 <= rank <= len(numbers), f"there is no rank {rank:g} among {len(numbers)} numbers")


@function("small", "an", units="first")
def _small(array: Array, rank: float) -> float:
    _require_rank(numbers := _ordered(array), rank)
    return numbers[int(at_15_digits(rank)) - 1]


@function("large", "an", units="first")
def _large(array: Array, rank: float) -> float:
    _require_rank(numbers := _ordered(array), rank)
    return numbers[-math.ceil(at_15_digits(rank))]


def _rank(share_of_ties: float, number: float, array: Array, is_ascending: float = 0.0) -> float:
    numbers = _ordered(array, NA)
    below, through = bisect_left(numbers, number), bisect_right(numbers, number)
    require(below < through, f"{number:g} is not among the numbers", NA)
    return (below if is_ascending else len(numbers) - through) + 1 + share_of_ties * (through - below - 1)


under_each_name("RANK RANK.EQ", "na?n", partial(_rank, 0.0), units="count", is_step=True)
under_each_name("RANK.AVG", "na?n", partial(_rank, 0.5), units="count", is_step=True)


def _interpolated(numbers: Sequence[float], place: float) -> float:
    below = int(place)
    return numbers[below] + (place - below) * (numbers[min(below + 1, len(numbers) - 1)] - numbers[below])


def _percentile(array: Array, probability: float) -> float:
    numbers = _ordered(array)
    require(0 <= probability <= 1, f"a percentile needs a probability from 0 to 1, not {probability:g}")
    return _interpolated(numbers, probability * (len(numbers) - 1))


def _percentile_exclusive(array: Array, probability: float) -> float:
    numbers = _ordered(array)
    _require_rank(numbers, rank := at_15_digits(probability * (len(numbers) + 1)))
    return _interpolated(numbers, rank - 1)


def _quartile(percentile: Callable[[Array, float], float], array: Array, quarter: float) -> float:
    return percentile(array, math.floor(quarter) / 4)


under_each_name("PERCENTILE PERCENTILE.INC", "an", _percentile, units="first")
under_each_name("PERCENTILE.EXC", "an", _percentile_exclusive, units="first")
under_each_name("QUARTILE QUARTILE.INC", "an", partial(_quartile, _percentile), units="first")
under_each_name("QUARTILE.EXC", "an", partial(_quartile, _percentile_exclusive), units="first")

_TOTALS = ("mean", "count", "counta", "max", "min", "prod", "stdev", "stdevp", "sum", "var", "varp", "median", "mode")
_RANKED = ("large", "small", "percentile", "quartile", "percentile_exc", "quartile_exc")


@function("subtotal", "na*a")
def _subtotal(number: float, *arrays: Array) -> Value:
    """An array has no hidden rows and no subtotals of its own: an import leaves those cells out of it."""
    require(1 <= number < 12 or 101 <= number < 112, f"subtotal() has no function number {number:g}", VALUE)
    return REGISTERED[_TOTALS[int(number) % 100 - 1]].scalar(*arrays)


@function("aggregate", "nna*a", "_xlfn.AGGREGATE")
def _aggregate(number: float, options: float, *arrays: Array) -> Result:
    require(1 <= number < 20 and 0 <= options < 8, "aggregate() has no such function number or option", VALUE)
    name = (_TOTALS + _RANKED)[int(number) - 1]
    data = arrays[:1] if name in _RANKED else arrays
    if int(options) & 2:
        data = tuple(map(_without_errors, data))
    if name not in _RANKED:
        return REGISTERED[name].scalar(*data)
    require(len(arrays) == 2, f"aggregate() needs one array and one number for {name}()", VALUE)
    return REGISTERED[name].caller(2)([data[0], arrays[1].at(0, 0) if arrays[1].size == 1 else arrays[1]])


def _without_errors(array: Array) -> Array:
    kept: list[Value] = [value for value in array.values if not isinstance(value, ErrorValue)]
    return ValueArray(len(kept), 1, kept)
