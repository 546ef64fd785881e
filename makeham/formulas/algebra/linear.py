"""Expressions as sums of terms, and whether linear inequalities between such terms can all be true."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import sympy

Terms = Mapping[sympy.Expr, sympy.Expr]

_MAX_TERMS, _MAX_MONOMIALS = 300, 12
_MAX_INEQUALITIES = 300


def terms_of(expression: sympy.Expr, varies: Callable[[sympy.Expr], bool], most: int = _MAX_TERMS) -> Terms:
    """Each product of varying factors with its constant coefficient. Denominators and long products stay whole."""
    if not varies(expression):
        return {sympy.S.One: expression}
    if expression.is_Add:
        return _collected(term for part in expression.args for term in terms_of(part, varies, most).items())
    if expression.is_Mul:
        factors = list(expression.args)
    elif expression.is_Pow and expression.base.is_Add and 1 < expression.exp <= 8:
        factors = [expression.base] * int(expression.exp)
    else:
        return {expression: sympy.S.One}
    product: Terms = {sympy.S.One: sympy.S.One}
    for factor in factors:
        terms = terms_of(factor, varies, most)
        if len(terms) * len(product) > max(most, len(product)):
            terms = {factor: sympy.S.One}
        product = _collected((a * b, x * y) for a, x in product.items() for b, y in terms.items())
    return product


def _collected(terms: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> Terms:
    totals: dict[sympy.Expr, sympy.Expr] = {}
    for term, coefficient in terms:
        totals[term] = totals[term] + coefficient if term in totals else coefficient
    return {term: coefficient for term, coefficient in totals.items() if coefficient != 0}


def added(left: sympy.Expr, right: sympy.Expr, sign: int) -> sympy.Expr:
    """With shared brackets taken out, so that a recursion such as l - l * q stays a short product."""
    first, second = sympy.Mul.make_args(left), sympy.Mul.make_args(right)
    shared = {factor for factor in first if factor.is_Add}.intersection(second)
    if shared:
        left, right = (sympy.Mul(*(factor for factor in side if factor not in shared)) for side in (first, second))
    return sympy.Mul(left + sign * right, *shared)


@lru_cache(maxsize=4096)
def monomials(expression: sympy.Expr) -> Terms:
    """The terms, with rational coefficients."""
    return terms_of(expression, lambda part: not part.is_Rational, _MAX_MONOMIALS)


@dataclass(frozen=True)
class Inequality:
    """The weighted terms plus `constant` are above zero if `is_strict`, and otherwise at least zero."""

    weights: Mapping[Hashable, Fraction]
    constant: Fraction
    is_strict: bool

    @classmethod
    def of(cls, terms: Terms, is_strict: bool, is_whole: Callable[[sympy.Expr], bool], sign: int = 1) -> Inequality:
        """Between whole numbers it is tightened: n > 0 is n - 1 >= 0."""
        weights = {term: Fraction(sign * weight.p, weight.q) for term, weight in terms.items()}
        constant = weights.pop(sympy.S.One, Fraction(0))
        if not weights or any(weight.denominator != 1 or not is_whole(term) for term, weight in weights.items()):
            return cls(weights, constant, is_strict)
        return cls(weights, Fraction(math.ceil(constant) - 1 if is_strict else math.floor(constant)), False)


def are_inconsistent(inequalities: list[Inequality]) -> bool:
    """By Fourier-Motzkin elimination. False may only mean that the system grew too large."""
    while len(inequalities) <= _MAX_INEQUALITIES:
        if any(not one.weights and (one.constant < 0 or (one.is_strict and not one.constant)) for one in inequalities):
            return True
        uses = Counter(term for one in inequalities for term in one.weights)
        if not uses:
            return False
        term = min(uses, key=uses.__getitem__)
        above = [one for one in inequalities if one.weights.get(term, 0) > 0]
        below = [one for one in inequalities if one.weights.get(term, 0) < 0]
        inequalities = [one for one in inequalities if one.weights and term not in one.weights]
        inequalities += [_without(term, first, second) for first in above for second in below]
    return False


def _without(term: Hashable, first: Inequality, second: Inequality) -> Inequality:
    ratio = -first.weights[term] / second.weights[term]
    weights = {
        t: first.weights.get(t, 0) + ratio * second.weights.get(t, 0) for t in {**first.weights, **second.weights}
    }
    constant = first.constant + ratio * second.constant
    return Inequality({t: w for t, w in weights.items() if w}, constant, first.is_strict or second.is_strict)
