"""Units: a free algebra over names, with a scale.

Every name is its own kind of thing, except the spans of time, which convert to years, and the words for multiples.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from makeham.formulas.printer import number_text

_YEARS = {"year": 1.0, "quarter": 1 / 4, "month": 1 / 12, "week": 7 / 365, "day": 1 / 365}
_MULTIPLES = {"hundred": 1e2, "thousand": 1e3, "lakh": 1e5, "million": 1e6, "crore": 1e7, "billion": 1e9}
_MULTIPLES |= {"trillion": 1e12, "%": 1e-2, "percent": 1e-2, "‰": 1e-3, "permille": 1e-3, "bp": 1e-4}
_SPELLINGS = {"yr": "year", "annum": "year"}
_PREFIXED_CURRENCY = re.compile(r"(k|m|M|mn|bn)([A-Z]{3})")
_PREFIXES = {"k": "thousand", "m": "million", "M": "million", "mn": "million", "bn": "billion"}
_TOKEN = re.compile(r"\s*(?:(\d[\d,]*(?:\.\d+)?(?:[eE][-+]?\d+)?)|(\*\*|[-*/^()·×])|([^\W\d]\w*|[^\w\s]))")
_MAX_LENGTH = 200


class UnreadableUnit(ValueError):
    pass


@dataclass(frozen=True)
class Unit:
    """`factor` times each name to its power. The names stay as written, in order, so that it prints as it was read."""

    powers: tuple[tuple[str, Fraction], ...] = ()
    factor: float = 1.0

    def __mul__(self, other: Unit) -> Unit:
        return Unit(_collected([*self.powers, *other.powers]), self.factor * other.factor)

    def __truediv__(self, other: Unit) -> Unit:
        return self * other ** Fraction(-1)

    def __pow__(self, exponent: Fraction) -> Unit:
        return Unit(_collected((name, power * exponent) for name, power in self.powers), _power(self.factor, exponent))

    @property
    def kind(self) -> frozenset[tuple[str, Fraction]]:
        """What is measured, whatever the scale."""
        measured = ((name, power) for name, power in self.powers if name not in _MULTIPLES)
        return frozenset(_collected(("year" if name in _YEARS else name, power) for name, power in measured))

    @property
    def scale(self) -> float:
        sizes = (_power(_YEARS.get(name) or _MULTIPLES.get(name, 1.0), power) for name, power in self.powers)
        return self.factor * math.prod(sizes)

    @property
    def is_time(self) -> bool:
        return self.kind == {("year", 1)}

    @property
    def is_per_time(self) -> bool:
        return self.kind == {("year", -1)}

    @property
    def without_time(self) -> Unit:
        return Unit(tuple((name, power) for name, power in self.powers if name not in _YEARS), self.factor)

    def matches(self, other: Unit) -> bool:
        # A year is counted as anything from 360 to 366 days, or 52 weeks.
        is_rough = any(name in ("day", "week") for name, _ in (*self.powers, *other.powers))
        return self.kind == other.kind and math.isclose(self.scale, other.scale, rel_tol=0.015 if is_rough else 1e-3)

    def __str__(self) -> str:
        above = [_raised(name, power) for name, power in self.powers if power > 0]
        below = [_raised(name, -power) for name, power in self.powers if power < 0]
        factor = "" if math.isclose(self.factor, 1) else number_text(float(f"{self.factor:.12g}"))
        multiples = [name for name in above if name in _MULTIPLES]
        top = " ".join(filter(None, [factor, *multiples, "*".join(name for name in above if name not in multiples)]))
        return "/".join([top or "1", *below])


ONE = Unit()


def _power(base: float, exponent: Fraction) -> float:
    try:
        return base ** float(exponent)
    except (OverflowError, ZeroDivisionError):
        return math.inf


def _collected(powers: Iterable[tuple[str, Fraction]]) -> tuple[tuple[str, Fraction], ...]:
    totals: dict[str, Fraction] = {}
    for name, power in powers:
        totals[name] = totals.get(name, Fraction(0)) + power
    return tuple((name, power) for name, power in totals.items() if power)


def _raised(name: str, power: Fraction) -> str:
    return name if power == 1 else f"{name}^{power}" if power.denominator == 1 else f"{name}^({power})"


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """Read `USD/person/year`, `1000 JPY per month` or `m^2`. Words side by side bind tighter than `/`."""
    if len(text) > _MAX_LENGTH:
        raise UnreadableUnit(f"it is longer than {_MAX_LENGTH} characters")
    tokens = ["/" if match[3] == "per" else match[0].strip() for match in _TOKEN.finditer(text)][::-1]
    unit = _quotient([*tokens, "1"] if tokens[-1:] == ["/"] else tokens)
    if not 0 < unit.scale < math.inf:
        raise UnreadableUnit("its scale is zero or too large")
    return unit


def _quotient(tokens: list[str], is_nested: bool = False) -> Unit:
    unit = _phrase(tokens)
    while tokens and tokens[-1] != ")":
        unit = unit / _phrase(tokens) if tokens.pop() == "/" else unit * _phrase(tokens)
    if bool(tokens) != is_nested:
        raise UnreadableUnit("its brackets do not match")
    return unit


def _phrase(tokens: list[str]) -> Unit:
    unit = _factor(tokens)
    while tokens and tokens[-1] not in ("*", "·", "×", "/", ")"):
        if tokens[-1] == "-":
            tokens.pop()
        unit *= _factor(tokens)
    return unit


def _factor(tokens: list[str]) -> Unit:
    if not tokens or tokens[-1] in ("*", "**", "·", "×", "/", "^", ")", "-"):
        raise UnreadableUnit("a name or a number is missing")
    token = tokens.pop()
    if token == "(":
        unit = _quotient(tokens, is_nested=True)
        tokens.pop()
    else:
        unit = Unit(factor=float(token.replace(",", ""))) if token[0].isdecimal() else _named(token)
    if tokens and tokens[-1] in ("^", "**"):
        tokens.pop()
        return unit ** _exponent(tokens)
    return unit


def _exponent(tokens: list[str]) -> Fraction:
    text = tokens.pop() if tokens else ""
    while tokens and (text == "-" or (text.startswith("(") and not text.endswith(")"))):
        text += tokens.pop()
    if not re.fullmatch(r"-?\d{1,3}(\.\d{1,6})?|\(-?\d{1,3}(\.\d{1,6}|/[1-9]\d{0,2})?\)", text):
        raise UnreadableUnit("a power must be a small number")
    return Fraction(text.strip("()"))


def _named(name: str) -> Unit:
    if prefixed := _PREFIXED_CURRENCY.fullmatch(name):
        return _named(_PREFIXES[prefixed[1]]) * _named(prefixed[2])
    singular = name.lower().removesuffix("s")
    singular = _SPELLINGS.get(singular, singular)
    return Unit(((singular if singular in _YEARS or singular in _MULTIPLES else name, Fraction(1)),))
