"""Rates of return. IronCalc picks the root that Excel would, but stops near 8 digits, so it is then refined."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from makeham.formulas.arrays import Array, Result
from makeham.formulas.functions.arguments import require, strict_number
from makeham.formulas.functions.definition import REGISTERED, function, numbers_in
from makeham.formulas.functions.ironcalc_bridge import call_ironcalc
from makeham.formulas.values import NUM, Failure, Value, to_number

_STEP = 1e-7
_FURTHEST = 1e-5
_MOST_STEPS = 150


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


@function("irr", "a?e")
def _irr(flows: Array, guess: Value = None) -> Result:
    root = call_ironcalc("IRR", [flows] if guess is None else [flows, to_number(guess)])
    amounts = numbers_in([flows])
    return _refined(root, _present_value(amounts, np.arange(len(amounts), dtype=float)))


@function("xirr", "aa?e")
def _xirr(flows: Array, dates: Array, guess: Value = None) -> Result:
    root = call_ironcalc("XIRR", [flows, dates] if guess is None else [flows, dates, strict_number(guess)])
    if flows.numbers is None or dates.numbers is None or flows.size != dates.size:
        return root
    days = np.floor(dates.numbers.ravel())
    return _refined(root, _present_value(flows.numbers.ravel().tolist(), (days - days[0]) / 365))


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
