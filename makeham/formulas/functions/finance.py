"""Level annuities, discounted cash flows and depreciation, with Excel's signs: money paid out is negative."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from makeham.formulas.arrays import Array
from makeham.formulas.functions.arguments import number_or, require, strict_number
from makeham.formulas.functions.definition import function, numbers_in
from makeham.formulas.operators import power
from makeham.formulas.values import DIV0, Value

Factors = Callable[[Any, Any, Any], tuple[Any, Any]]

_MOST_PERIODS = 1_000_000


def _factors(rate: float, periods: float, in_advance: float) -> tuple[float, float]:
    """What 1 now, and 1 each period, have grown to after the periods."""
    if rate == 0:
        return 1.0, periods
    if rate > -1:
        force = periods * math.log1p(rate)
        growth, interest = math.exp(force), math.expm1(force)
    else:
        growth = power(1 + rate, periods)
        interest = growth - 1
    return growth, interest / rate * (1 + rate if in_advance else 1)


def _factors_kernel(rate: Any, periods: Any, in_advance: Any) -> tuple[np.ndarray, np.ndarray]:
    force = periods * np.log1p(np.where(rate > -1, rate, np.nan))
    force = np.where(force < 700, force, np.nan)
    return np.exp(force), np.where(rate == 0, periods, np.expm1(force) / rate * np.where(in_advance, 1 + rate, 1))


def _future(factors: Factors, rate: Any, periods: Any, payment: Any, present: Any = 0.0, in_advance: Any = 0.0) -> Any:
    growth, annuity = factors(rate, periods, in_advance)
    return 0.0 - (present * growth + payment * annuity)


def _present(factors: Factors, rate: Any, periods: Any, payment: Any, future: Any = 0.0, in_advance: Any = 0.0) -> Any:
    growth, annuity = factors(rate, periods, in_advance)
    return 0.0 - (future + payment * annuity) / growth


def _payment(factors: Factors, rate: Any, periods: Any, present: Any, future: Any = 0.0, in_advance: Any = 0.0) -> Any:
    growth, annuity = factors(rate, periods, in_advance)
    return 0.0 - (present * growth + future) / annuity


@function("fv", "nnn?nn", vector=lambda *arguments: _future(_factors_kernel, *arguments))
def _fv(rate: float, periods: float, payment: float, present: float = 0.0, in_advance: float = 0.0) -> float:
    return _future(_factors, rate, periods, payment, present, in_advance)


@function("pv", "nnn?nn", vector=lambda *arguments: _present(_factors_kernel, *arguments))
def _pv(rate: float, periods: float, payment: float, future: float = 0.0, in_advance: float = 0.0) -> float:
    return _present(_factors, rate, periods, payment, future, in_advance)


@function("pmt", "nnn?nn", vector=lambda *arguments: _payment(_factors_kernel, *arguments))
def _pmt(rate: float, periods: float, present: float, future: float = 0.0, in_advance: float = 0.0) -> float:
    require(rate > -1 and periods != 0, "a payment needs a rate above -100% and a term other than 0")
    return _payment(_factors, rate, periods, present, future, in_advance)


@function("ipmt", "nnnn?nn")
def _ipmt(
    rate: float, period: float, periods: float, present: float, future: float = 0, in_advance: float = 0
) -> float:
    require(1 <= period < periods + 1, f"period {period:g} is not within the term of {periods:g}")
    payment = _pmt(rate, periods, present, future, in_advance)
    if in_advance and period == 1:
        return 0.0
    # The balance is valued from the nearer end of the term: from the far end, two large numbers would cancel.
    if rate > 0:
        balance = -_pv(rate, periods - period + 1, payment, future, in_advance)
    else:
        balance = _fv(rate, period - 1, payment, present, in_advance)
    return balance * rate / (1 + rate if in_advance else 1) + 0.0


@function("ppmt", "nnnn?nn")
def _ppmt(
    rate: float, period: float, periods: float, present: float, future: float = 0, in_advance: float = 0
) -> float:
    interest = _ipmt(rate, period, periods, present, future, in_advance)
    return _pmt(rate, periods, present, future, in_advance) - interest


@function("nper", "nnn?nn")
def _nper(rate: float, payment: float, present: float, future: float = 0.0, in_advance: float = 0.0) -> float:
    if rate == 0:
        return 0.0 - (present + future) / payment
    perpetuity = payment * (1 + rate if in_advance else 1) / rate
    growth = (perpetuity - future) / (perpetuity + present) if perpetuity + present else 0.0
    require(rate > -1 and growth > 0, "no number of such payments reaches the future value")
    return math.log(growth) / math.log1p(rate)


@function("npv", "na*a", units="branches")
def _npv(rate: float, *flows: Array) -> float:
    amounts = numbers_in(flows)
    require(rate != -1, "discounting at -100%", DIV0)
    total, growth = 0.0, 1.0
    for amount in amounts:
        growth *= 1 + rate
        total += amount / growth
    return total


def _rate_and_frequency(rate: Value, frequency: Value) -> tuple[float, int]:
    number, count = strict_number(rate), int(strict_number(frequency))
    require(number > 0 and count >= 1, "the rate must be above 0, and the periods in a year 1 or more")
    return number, count


@function("effect", "ee", derivatives=("(1 + x1 / trunc(x2))^(trunc(x2) - 1)", "0"))
def _effect(nominal: Value, frequency: Value) -> float:
    rate, count = _rate_and_frequency(nominal, frequency)
    return math.expm1(count * math.log1p(rate / count))


@function("nominal", "ee", derivatives=("(1 + x1)^(1 / trunc(x2) - 1)", "0"))
def _nominal(effective: Value, frequency: Value) -> float:
    rate, count = _rate_and_frequency(effective, frequency)
    return count * math.expm1(math.log1p(rate) / count)


@function("vdb", "nnnnn?vb")
def _vdb(
    cost: float, salvage: float, life: float, start: float, end: float, factor: Value = None, no_switch: bool = False
) -> float:
    """Excel takes the fraction of `start` as a first, short period, so that whole ones follow from it."""
    speed = number_or(factor, 2.0)
    require(min(cost, salvage, speed) >= 0 and 0 <= start <= end <= life, "the periods must lie within the life")
    require(end <= _MOST_PERIODS, f"the period is over the limit of {_MOST_PERIODS:,}")
    value, time, total = cost, 0.0, 0.0
    for stop in [*(start % 1 + period for period in range(math.ceil(end - start % 1))), end]:
        level = 0.0 if no_switch or time == life else (value - salvage) / (life - time)
        charge = min(max(value * speed / life, level) * (stop - time), value - salvage)
        total += charge * (stop > start)
        value, time = value - charge, stop
    return total
