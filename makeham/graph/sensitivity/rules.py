"""Exact partial derivatives of the operators, the reductions and the common functions of arrays."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from makeham.formulas.arrays import Array, as_array
from makeham.formulas.functions.criteria import meeting
from makeham.formulas.values import to_number

Partials = tuple[Sequence[Any], Sequence[float]]


def _power(base: float, exponent: float, result: float) -> tuple[float, float]:
    if base == 0:
        return (0.0 if exponent > 1 else 1.0 if exponent == 1 else math.inf), 0.0
    return exponent * result / base, result * math.log(base) if base > 0 else math.nan


OPERATORS: dict[str, Callable[[float, float, float], tuple[float, float]]] = {
    "+": lambda left, right, result: (1.0, 1.0),
    "-": lambda left, right, result: (1.0, -1.0),
    "*": lambda left, right, result: (right, left),
    "/": lambda left, right, result: (1 / right, -result / right),
    "^": _power,
}


def reduction_partials(function: str, terms: Sequence[float], result: float, level: float = 0.5) -> Sequence[float]:
    """With respect to each term. Terms that tie for a minimum or a maximum share its derivative equally."""
    count = len(terms)
    if function in ("sum", "mean") or not count:
        return [1.0 if function == "sum" else 1 / max(count, 1)] * count
    if function in ("min", "max"):
        ties = terms.count(result)
        return [1 / ties if term == result else 0.0 for term in terms]
    values = np.array(terms)
    if function == "prod":
        before, after = np.cumprod([1.0, *values[:-1]]), np.cumprod([1.0, *values[:0:-1]])[::-1]
        return (before * after).tolist()
    if function in ("median", "quantile"):
        return order_weights(values, np.float64(level * (count - 1))).tolist()
    return spread_partials(function, values - values.mean(), np.float64(count), np.float64(result)).tolist()


def spread_partials(function: str, deviations: np.ndarray, count: Any, result: Any) -> np.ndarray:
    of_variance = 2 * deviations / (count - 1)
    return (
        of_variance if function == "variance" else of_variance / (2 * result * (count if function == "stderr" else 1))
    )


def order_weights(terms: np.ndarray, rank: Any) -> np.ndarray:
    """The share of each term, along the first axis, in the value at a fractional rank from 0. Ties share alike."""
    ordered, below = np.sort(terms, axis=0), np.floor(rank)
    weights = np.zeros(terms.shape)
    for place, share in ((below, 1 - (rank - below)), (np.ceil(rank), rank - below)):
        places = np.broadcast_to(np.clip(np.nan_to_num(place), 0, len(terms) - 1), (1, *terms.shape[1:]))
        is_there = terms == np.take_along_axis(ordered, places.astype(np.intp), axis=0)
        weights += is_there * (share / np.maximum(is_there.sum(axis=0), 1))
    return weights


def _numbers(arguments: Sequence[Any]) -> list[float]:
    """The very objects that SUM and its kin take from their arguments."""
    arrays = [as_array(argument, literal=True) for argument in arguments]
    return [to_number(value) for array in arrays for value in array.values if array.literal or type(value) is float]


def _reducing(function: str) -> Callable[[Sequence[Any], float], Partials]:
    return lambda arguments, result: (terms := _numbers(arguments), reduction_partials(function, terms, result))


def _percentile(arguments: Sequence[Any], result: float) -> Partials:
    terms, level = _numbers(arguments[:1]), to_number(arguments[1])
    return [*terms, arguments[1]], [*reduction_partials("quantile", terms, result, level), level_partial(terms, level)]


def level_partial(terms: Sequence[float], level: float) -> float:
    """The slope of a quantile in its probability."""
    ordered, steps = sorted(terms), len(terms) - 1
    below = min(int(level * steps), steps - 1)
    return (ordered[below + 1] - ordered[below]) * steps if steps else 0.0


def _sumproduct(arguments: Sequence[Any], result: float) -> Partials:
    columns = [as_array(argument).values for argument in arguments]
    matrix = np.array([[value if type(value) is float else 0.0 for value in column] for column in columns])
    partials = [np.delete(matrix, place, axis=0).prod(axis=0) for place in range(len(columns))]
    return [value for column in columns for value in column], np.concatenate(partials).tolist()


def _npv(arguments: Sequence[Any], result: float) -> Partials:
    flows, growth = _numbers(arguments[1:]), 1 + to_number(arguments[0])
    times = np.arange(1.0, len(flows) + 1)
    factors = growth**-times
    return [arguments[0], *flows], [-float(times * factors @ np.array(flows)) / growth, *factors.tolist()]


def _irr(arguments: Sequence[Any], result: float) -> Partials:
    """The rate moves so as to keep the present value at zero."""
    flows = _numbers(arguments[:1])
    by_rate, *by_flow = _npv([result, arguments[0]], 0.0)[1]
    return flows, [-partial / by_rate if by_rate else math.nan for partial in by_flow]


def _conditional(function: str, is_single: bool) -> Callable[[Sequence[Any], float], Partials]:
    def partials(arguments: Sequence[Any], result: float) -> Partials:
        values, pairs = (
            (arguments[2 * (len(arguments) > 2)], arguments[:2]) if is_single else (arguments[0], arguments[1:])
        )
        keys: list[Array] = [as_array(argument) for argument in pairs[::2]]
        chosen = np.logical_and.reduce([meeting(key, test) for key, test in zip(keys, pairs[1::2], strict=True)])
        cells = (as_array(values).at(*divmod(place, keys[0].width)) for place in np.flatnonzero(chosen).tolist())
        terms = [cell for cell in cells if type(cell) is float]
        return terms, reduction_partials(function, terms, result)

    return partials


OF_ARRAYS: dict[str, Callable[[Sequence[Any], float], Partials]] = {
    **{name: _reducing(name) for name in ("sum", "prod", "mean", "min", "max", "median", "stdev")},
    "stdev_s": _reducing("stdev"),
    "var": _reducing("variance"),
    "var_s": _reducing("variance"),
    "large": lambda arguments, result: _reducing("max")(arguments[:1], result),
    "small": lambda arguments, result: _reducing("max")(arguments[:1], result),
    "sumsq": lambda arguments, result: (terms := _numbers(arguments), [2 * term for term in terms]),
    "percentile": _percentile,
    "percentile_inc": _percentile,
    "sumproduct": _sumproduct,
    "npv": _npv,
    "irr": _irr,
    "sumif": _conditional("sum", True),
    "averageif": _conditional("mean", True),
    "sumifs": _conditional("sum", False),
    "averageifs": _conditional("mean", False),
    "minifs": _conditional("min", False),
    "maxifs": _conditional("max", False),
}

# These return the very values that they are given.
SELECTING = frozenset(
    ("if", "iferror", "ifna", "choose", "transpose", "index", "window", "vlookup", "hlookup", "lookup", "xlookup")
)
