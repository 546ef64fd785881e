"""Sums and products over a counter, whose length need not be known: linear, and closed where they are geometric."""

from __future__ import annotations

from collections.abc import Callable

import sympy

from makeham.formulas.algebra.facts import ZERO, Facts
from makeham.formulas.algebra.linear import terms_of
from makeham.formulas.algebra.powers import Powers


class Series:
    """The count must be a whole number, and not negative. `in_doubt` hears of each ratio that may or may not be 1."""

    def __init__(self, facts: Facts, counter: sympy.Symbol, count: sympy.Expr) -> None:
        self._facts, self._atoms, self._powers = facts, facts.atoms, Powers(facts)
        self._counter, self._count = counter, count

    def _varies(self, expression: sympy.Expr) -> bool:
        return self._counter in self._atoms.loops(expression)

    def total(self, body: sympy.Expr, in_doubt: Callable[[sympy.Symbol, sympy.Expr], None]) -> sympy.Expr:
        terms = terms_of(body, self._varies)
        return sympy.Add(*(weight * self._total_of(term, in_doubt) for term, weight in terms.items()))

    def _total_of(self, term: sympy.Expr, in_doubt: Callable[[sympy.Symbol, sympy.Expr], None]) -> sympy.Expr:
        count, degree = self._count, term.as_powers_dict().get(self._counter, 0)
        steps = self._steps(term / self._counter**degree) if 0 <= degree <= 12 else None
        if steps is None:
            return self._left_open("sum", term)
        ratio, whole = (sympy.Mul(*(self._powers.raised(b, e * n) for b, e in steps)) for n in (1, count))
        signs = self._facts.signs(self._powers.difference(ratio, sympy.S.One))
        if signs == ZERO:
            return _sum_of_powers(int(degree), count)
        if 0 in signs or degree > 1:
            in_doubt(symbol := self._left_open("sum", term), ratio)
            return symbol
        if degree == 0:
            return (whole - 1) / (ratio - 1)
        return (ratio - count * whole + (count - 1) * whole * ratio) / (ratio - 1) ** 2

    def _steps(self, term: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]] | None:
        """If the term is a product of base^(step * counter), each base and step."""
        steps = []
        for factor in () if term == 1 else sympy.Mul.make_args(term):
            symbol, weight = factor.as_base_exp()
            if self._atoms.kind(symbol) != "power":
                return None
            base, exponent = self._atoms[symbol].arguments
            if self._varies(base) or self._varies(step := weight * exponent / self._counter):
                return None
            steps.append((base, step))
        return steps

    def product(self, body: sympy.Expr) -> sympy.Expr:
        """The product of each factor apart."""
        product = sympy.S.One
        for factor in sympy.Mul.make_args(body):
            base, exponent = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
            if self._varies(factor):
                product *= self._left_open("product", base) ** exponent
            elif 0 in self._facts.signs(factor) and 0 in self._facts.signs(self._count):
                # An empty product of zeros is 1, though 0^0 is not defined.
                product *= self._left_open("product", factor)
            else:
                product *= self._powers.power(factor, self._count)
        return product

    def _left_open(self, kind: str, term: sympy.Expr) -> sympy.Symbol:
        return self._atoms.atom(kind, self._counter, (term, self._count))


def _sum_of_powers(degree: int, count: sympy.Expr) -> sympy.Expr:
    """0^degree + 1^degree + ... + (count - 1)^degree, by Faulhaber's formula."""
    x = sympy.Dummy()
    polynomial = sympy.bernoulli(degree + 1, x)
    return ((polynomial - polynomial.subs(x, 0)) / (degree + 1)).xreplace({x: count})
