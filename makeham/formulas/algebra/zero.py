"""Whether a rational function is identically zero, decided exactly."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, TypeAlias

import sympy
from sympy.polys.rings import PolyRing

# Polynomials to whole powers, which may be negative. Left unmultiplied, (1 + i)^2025 costs nothing.
_Factors: TypeAlias = dict[Any, int]

_CHEAP = 2_000


def is_identically_zero(expression: sympy.Expr, roots: Mapping[sympy.Symbol, sympy.Expr]) -> bool:
    """Only symbols may have fractional exponents. `roots` gives what some of them equal, such as s = 1 + i in s^(1/12).

    No denominator may itself be identically zero.
    """
    if expression.is_Rational:
        return bool(expression == 0)
    polynomials = _Polynomials(expression)
    factors = polynomials.factors(expression)
    if factors is None:
        return True
    numerators = (polynomial for polynomial, power in factors.items() if power > 0 and len(polynomial) > 1)
    return any(polynomials.vanishes_by_roots(numerator, roots) for numerator in numerators)


class _Polynomials:
    """A ring whose generator for each symbol is the finest root of it that occurs."""

    def __init__(self, expression: sympy.Expr) -> None:
        orders: dict[sympy.Symbol, int] = {}
        seen, stack = set(), [expression]
        while stack:
            if (part := stack.pop()) not in seen:
                seen.add(part)
                stack += part.args
                base, exponent = part.args if part.is_Pow else (part, sympy.S.One)
                if base.is_Symbol:
                    orders[base] = math.lcm(orders.get(base, 1), exponent.q)
        self._orders = dict(sorted(orders.items(), key=lambda item: item[0].name))
        self._ring = PolyRing(tuple(self._orders), sympy.QQ)
        self._generators = dict(zip(self._orders, self._ring.gens, strict=True))
        self._known: dict[sympy.Expr, _Factors | None] = {}

    def factors(self, expression: sympy.Expr) -> _Factors | None:
        """None for zero."""
        if expression not in self._known:
            self._known[expression] = self._factors(expression)
        return self._known[expression]

    def _factors(self, expression: sympy.Expr) -> _Factors | None:
        if expression.is_Rational:
            return {self._ring(sympy.QQ(expression.p, expression.q)): 1} if expression else None
        if expression.is_Add:
            return self._sum([factors for factors in map(self.factors, expression.args) if factors is not None])
        product: _Factors = defaultdict(int)
        for part in sympy.Mul.make_args(expression):
            base, exponent = part.args if part.is_Pow else (part, sympy.S.One)
            if base.is_Symbol:
                product[self._generators[base]] += int(exponent * self._orders[base])
            elif not exponent.is_Integer:
                raise ValueError("only a symbol may have a fractional exponent")
            elif (factors := self.factors(base)) is None:
                return None
            else:
                for polynomial, power in factors.items():
                    product[polynomial] += power * int(exponent)
        return dict(product)

    def _sum(self, terms: list[_Factors]) -> _Factors | None:
        """Where adding all at once would multiply out too much, the cheapest neighbours are added first."""
        if _cost(terms) > _CHEAP:
            terms = sorted(terms, key=lambda term: sum(len(p) > 1 for p, power in term.items() if power))
        while len(terms) > 2 and _cost(terms) > _CHEAP:
            place = min(range(len(terms) - 1), key=lambda n: _cost(terms[n : n + 2]))
            pair = self._added(terms[place : place + 2])
            terms[place : place + 2] = [] if pair is None else [pair]
        return self._added(terms)

    def _added(self, terms: list[_Factors]) -> _Factors | None:
        common, rests = _without_common(terms)
        total = self._ring.zero
        for rest in rests:
            total += math.prod(sorted((p**power for p, power in rest), key=len), start=self._ring.one)
        if not total:
            return None
        for factor in (self._ring(total.LC), total.monic().copy()):
            common[factor] = common.get(factor, 0) + 1
        return common

    def vanishes_by_roots(self, polynomial: Any, roots: Mapping[sympy.Symbol, sympy.Expr]) -> bool:
        """Put in the value of the newest root's whole powers; what multiplies each fractional one must then vanish."""
        symbols = list(self._orders)
        rooted = [place for place, symbol in enumerate(symbols) if symbol in roots and polynomial.degree(place) > 0]
        if not rooted:
            return False
        place = rooted[-1]
        groups = defaultdict(list)
        for powers, coefficient in polynomial.terms():
            whole, rest = divmod(powers[place], self._orders[symbols[place]])
            others = (s ** sympy.Rational(p, self._orders[s]) for s, p in zip(symbols, powers, strict=True) if p)
            kept = (factor for factor in others if factor.as_base_exp()[0] != symbols[place])
            groups[rest].append(sympy.Mul(sympy.QQ.to_sympy(coefficient), roots[symbols[place]] ** whole, *kept))
        return all(is_identically_zero(sympy.Add(*terms), roots) for terms in groups.values())


def _without_common(terms: list[_Factors]) -> tuple[_Factors, list[list[tuple[Any, int]]]]:
    polynomials = {polynomial: None for term in terms for polynomial in term if not polynomial.is_ground}
    common = {p: power for p in polynomials if (power := min(term.get(p, 0) for term in terms))}
    powers = ([(p, term.get(p, 0) - common.get(p, 0)) for p in {**term, **common}] for term in terms)
    return common, [[(p, n) if n > 0 else (p.ring(1 / p.LC), -n) for p, n in rest if n] for rest in powers]


def _cost(terms: list[_Factors]) -> int:
    """Roughly the number of monomials in their sum."""
    return sum(math.prod((len(p) - 1) * power + 1 for p, power in rest) for rest in _without_common(terms)[1])
