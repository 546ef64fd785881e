"""Rates of return. IronCalc picks the root that Excel would, but stops near 8 digits, so it is then refined."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from makeham.formulas.arrays import Array, Result, ValueArray
from makeham.formulas.functions.arguments import require, strict_number
from makeham.formulas.functions.definition import REGISTERED, function, numbers_in
from makeham.formulas.functions.ironcalc_bridge import call_ironcalc
from makeham.formulas.serial_dates import LAST_SERIAL
from makeham.formulas.values import NUM, Failure, Value, to_number

_STEP = 1e-7
_FURTHEST = 1e-5
_MOST_STEPS = 150
# Rates from -99% to 10,000%, as forces of interest.
_FORCES = (math.log(0.01), math.log(101))
_HALVINGS = 64


def _newton_move(rate: float, value_at: Callable[[float], Result]) -> float | None:
    here, below, above = (value_at(rate + step) for step in (0.0, -_STEP, _STEP))
    if isinstance(here, float) and isinstance(below, float) and isinstance(above, float) and above != below:
        move = here * 2 * _STEP / (above - below)
        return move if math.isfinite(move) else None
    return None


def _refined(root: Result, value_at: Callable[[float], Result]) -> Result:
    """Newton's steps, for as long as they are small and shrinking."""
    largest = _FURTHEST
    while isinstance(root, float) and (move := _newton_move(root, value_at)) and abs(move) < largest:
        root, largest = root - move, abs(move) / 2
    return root


def _present_value(amounts: Sequence[float], times: np.ndarray) -> Callable[[float], float]:
    def value_at(rate: float) -> float:
        with np.errstate(all="ignore"):
            return float(np.dot(amounts, (1 + rate) ** -times))

    return value_at


def _only_root(amounts: np.ndarray, times: np.ndarray) -> float | None:
    """Flows that change sign once have exactly one rate, though IronCalc's XIRR misses it over long terms."""
    signs = np.sign(amounts[np.argsort(times, kind="stable")])
    if np.count_nonzero(np.diff(signs[signs != 0])) != 1:
        return None

    def sign_at(force: float) -> float:
        exponents = -force * times[amounts != 0]
        return np.sign(np.dot(amounts[amounts != 0], np.exp(exponents - exponents.max())))

    low, high = _FORCES
    if sign_at(low) == sign_at(high):
        return None
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if sign_at(middle) == sign_at(low) else (low, middle)
    return math.expm1(high)


@function("irr", "a?e")
def _irr(flows: Array, guess: Value = None) -> Result:
    root = call_ironcalc("IRR", [flows] if guess is None else [flows, to_number(guess)])
    amounts = numbers_in([flows])
    return _refined(root, _present_value(amounts, np.arange(len(amounts), dtype=float)))


@function("xirr", "aa?e")
def _xirr(flows: Array, dates: Array, guess: Value = None) -> Result:
    if flows.size == dates.size and None in dates.values:
        pairs = [pair for pair in zip(flows.values, dates.values, strict=True) if pair != (None, None)]
        flows, dates = (ValueArray(len(pairs), 1, [pair[side] for pair in pairs]) for side in (0, 1))
    arguments: list[Result] = [flows, dates] if guess is None else [flows, dates, strict_number(guess)]
    if flows.numbers is None or dates.numbers is None or not 0 < flows.size == dates.size:
        return call_ironcalc("XIRR", arguments)
    amounts, days = flows.numbers.ravel(), np.floor(dates.numbers.ravel())
    require(1 <= days[0] == days.min() and days.max() <= LAST_SERIAL, "the dates must begin with the earliest")
    require(guess is None or strict_number(guess) > -1, "the guess must be above -100%")
    times = (days - days[0]) / 365
    return _refined(
        _only_root(amounts, times) or call_ironcalc("XIRR", arguments), _present_value(amounts.tolist(), times)
    )


@function("rate", "nnn?nne")
def _rate(
    periods: float, payment: float, present: float, future: float = 0.0, in_advance: float = 0.0, guess: Value = None
) -> Result:
    balance = REGISTERED["fv"].caller(5)

    def gap(rate: float) -> Result:
        value = balance([rate, periods, payment, present, in_advance])
        return value - future if isinstance(value, float) else value

    if guess is None:
        return _refined(call_ironcalc("RATE", [periods, payment, present, future, in_advance]), gap)
    # IronCalc takes no guess.
    rate = to_number(guess)
    require(periods > 0, "the term must be above 0")
    for _ in range(_MOST_STEPS):
        if rate <= -1 or (move := _newton_move(rate, gap)) is None:
            break
        rate -= move
        if abs(move) < _STEP / 100:
            return _refined(rate, gap)
    raise Failure(NUM, "no rate was found from this guess")
