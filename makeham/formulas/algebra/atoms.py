"""The symbols of a proof. An expression is a rational function of atoms, each of which stands for one true value."""

from __future__ import annotations

import random
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy

from makeham.formulas.algebra.zero import is_identically_zero

_PRECISE = mpmath.mp.clone()
_PRECISE.dps = 60
_CANCELLED = _PRECISE.mpf("1e-45")


class Unprovable(Exception):
    """The proof cannot go on. This says nothing of whether the claim is true."""


@dataclass(frozen=True)
class Atom:
    """`kind` and `name` say which function it is of its `arguments`. `loops` are the loop counters that it varies with.

    Of the kinds, `power` is base^exponent, `log` a logarithm and `floor` a floor; a `flag` is 0 or 1; and `sum` and
    `product` run their first argument over the counter `name`, from 0 to below their second.
    """

    kind: str
    name: Hashable
    arguments: tuple[sympy.Expr, ...]
    loops: frozenset[sympy.Symbol]
    inside: frozenset[sympy.Symbol]
    low: sympy.Rational | None = None
    high: sympy.Rational | None = None
    is_whole: bool = False


class Atoms:
    """One symbol for each distinct value. A random numerical sample finds likely equals, and algebra confirms them."""

    def __init__(self) -> None:
        self._atoms: dict[sympy.Symbol, Atom] = {}
        self._symbols: dict[Hashable, sympy.Symbol] = {}
        self._samples: dict[sympy.Expr, Any] = {}
        self._alike: dict[str, list[sympy.Expr]] = {}
        self._canonical: dict[sympy.Expr, sympy.Expr] = {}
        self._direct: dict[sympy.Expr, frozenset[sympy.Symbol]] = {}
        self._roots: dict[sympy.Symbol, sympy.Expr] = {}
        self._random = random.Random(0)
        self.e = self.atom("e", low=sympy.Rational(2718, 1000), high=sympy.Rational(2719, 1000))

    def __getitem__(self, symbol: sympy.Symbol) -> Atom:
        return self._atoms[symbol]

    def kind(self, expression: sympy.Expr) -> str | None:
        return self._atoms[expression].kind if expression.is_Symbol else None

    def atom(
        self, kind: str, name: Hashable = None, arguments: Iterable[sympy.Expr] = (), **known: Any
    ) -> sympy.Symbol:
        given = tuple(map(self.canonical, arguments))
        if (key := (kind, name, given)) not in self._symbols:
            symbol = self._symbols[key] = sympy.Symbol(f"a{len(self._atoms):06}")
            loops = frozenset().union(*map(self.loops, given)) - {name}
            inside = frozenset().union(*map(self.deep, given))
            self._atoms[symbol] = Atom(
                kind, name, given, loops | {symbol} if kind == "loop" else loops, inside, **known
            )
            self._samples[symbol] = _PRECISE.mpf(self._random.uniform(0.6, 1.4))
            if kind == "power" and given[1] == 1:
                self._roots[symbol], self._samples[symbol] = given[0], self._sample(given[0])
        return self._symbols[key]

    def direct(self, expression: sympy.Expr) -> frozenset[sympy.Symbol]:
        if expression.is_Symbol:
            return frozenset((expression,))
        if expression not in self._direct:
            self._direct[expression] = frozenset().union(*map(self.direct, expression.args))
        return self._direct[expression]

    def deep(self, expression: sympy.Expr) -> frozenset[sympy.Symbol]:
        """Its atoms, and those in their arguments."""
        direct = self.direct(expression)
        return direct.union(*(self._atoms[symbol].inside for symbol in direct))

    def loops(self, expression: sympy.Expr) -> frozenset[sympy.Symbol]:
        return frozenset().union(*(self._atoms[symbol].loops for symbol in self.direct(expression)))

    def _sample(self, expression: sympy.Expr) -> Any:
        if expression not in self._samples:
            self._samples[expression] = self._sampled(expression)
        return self._samples[expression]

    def _sampled(self, expression: sympy.Expr) -> Any:
        if expression.is_Rational:
            return _PRECISE.mpf(expression.p) / expression.q
        parts = [self._sample(part) for part in expression.args]
        if expression.is_Add:
            total = _PRECISE.fsum(parts)
            return total if abs(total) > _CANCELLED * max(map(abs, parts)) else _PRECISE.zero
        if expression.is_Mul:
            return _PRECISE.fprod(parts)
        if not expression.is_Pow or (parts[0] == 0 and parts[1] < 0):
            raise Unprovable
        return parts[0] ** parts[1]

    def may_be_zero(self, expression: sympy.Expr) -> bool:
        """False only if it is surely not identically zero."""
        return bool(self._sample(expression) == 0)

    def is_zero(self, expression: sympy.Expr) -> bool:
        return expression == 0 or (self.may_be_zero(expression) and is_identically_zero(expression, self._roots))

    def leads_negative(self, expression: sympy.Expr) -> bool:
        """True for exactly one of an expression and its negative, so that a test can always be put one way round."""
        return bool(self._sample(expression).real < 0)

    def canonical(self, expression: sympy.Expr) -> sympy.Expr:
        """The first expression met that is identically equal to this one."""
        if expression.is_Rational:
            return expression
        if expression not in self._canonical:
            self._canonical[expression] = self._first_equal(expression)
        return self._canonical[expression]

    def _first_equal(self, expression: sympy.Expr) -> sympy.Expr:
        sample = self._sample(expression)
        nearest = int(_PRECISE.nint(sample.real)) if abs(sample) < 1e15 else 0
        if abs(sample - nearest) < 1e-30 and self.is_zero(expression - nearest):
            return sympy.Integer(nearest)
        alike = self._alike.setdefault(_PRECISE.nstr(sample.real, 25), [])
        for other in alike:
            if self.is_zero(expression - other):
                return other
        alike.append(expression)
        return expression
