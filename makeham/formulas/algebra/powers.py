"""Powers and logarithms in a normal form, using each law only where its conditions are known to hold.

For one base, b^(x + y) = b^x b^y is always sound. A base is taken apart only where its factors are not negative, or
the exponent is whole: (x^2)^(1/2) is not x.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import sympy

from makeham.formulas.algebra.facts import NEGATIVE, NOT_NEGATIVE, NOT_POSITIVE, POSITIVE, Facts, Signs
from makeham.formulas.algebra.linear import monomials
from makeham.formulas.symbolic import is_huge_power

Factors = list[tuple[sympy.Expr, sympy.Rational]]

_MAX_FACTORED_SIZE = 60
_MAX_FACTORED_DEGREE = 24
_MAX_FACTORED_SYMBOLS = 5
_MAX_TRIAL_PRIME = 10_000


def factors_of(expression: sympy.Expr) -> Factors:
    """The expression as a product of powers, of which only those of atoms may be fractional."""
    found: Factors = []
    for part in sympy.Mul.make_args(expression):
        base, exponent = part.args if part.is_Pow else (part, sympy.S.One)
        found += [(factor, power * exponent) for factor, power in _factored(base)]
    return found


@lru_cache(maxsize=2048)
def _factored(expression: sympy.Expr) -> tuple[tuple[sympy.Expr, sympy.Rational], ...]:
    if expression.is_Rational:
        return _primes(expression)
    if not expression.is_Add or not _is_small(expression):
        return ((expression, sympy.S.One),)
    parts = sympy.Mul.make_args(sympy.factor(expression))
    if len([part for part in parts if part != -1]) == 1 and not parts[-1].is_Pow:
        return ((expression, sympy.S.One),)
    pairs = (_primes(part) if part.is_Rational else (part.as_base_exp(),) for part in parts)
    return tuple(pair for several in pairs for pair in several)


def _primes(number: sympy.Rational) -> tuple[tuple[sympy.Expr, sympy.Rational], ...]:
    if max(abs(number.p), number.q).bit_length() > 200:
        return ((number, sympy.S.One),)
    primes = sympy.factorrat(number, limit=_MAX_TRIAL_PRIME)
    return tuple((sympy.Integer(prime), sympy.Integer(power)) for prime, power in primes.items())


def _is_small(expression: sympy.Expr) -> bool:
    for count, part in enumerate(sympy.preorder_traversal(expression)):
        if count > _MAX_FACTORED_SIZE or (part.is_Pow and (part.exp.q > 1 or abs(part.exp) > _MAX_FACTORED_DEGREE)):
            return False
    return len(expression.free_symbols) <= _MAX_FACTORED_SYMBOLS


class Powers:
    def __init__(self, facts: Facts) -> None:
        self._facts, self._atoms = facts, facts.atoms

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        """Equal to base^exponent wherever the language gives that a value."""
        if exponent.is_Integer and not is_huge_power(base, exponent):
            return base**exponent
        if base in (0, 1):
            return base
        is_whole = self._facts.is_whole(exponent)
        parts, rest = self._separated(base, lambda signs: is_whole or signs <= NOT_NEGATIVE)
        if rest != 1:
            numerator, denominator = rest.as_numer_denom()
            is_inverse = abs(numerator) == 1 and not denominator.is_Rational
            parts.append((1 / rest, sympy.S.NegativeOne) if is_inverse else (rest, sympy.S.One))
        return sympy.Mul(*(self.raised(factor, power * exponent) for factor, power in parts))

    def _separated(self, expression: sympy.Expr, is_separable: Callable[[Signs], bool]) -> tuple[list, sympy.Expr]:
        """The bases and exponents of the factors whose signs allow it, and the product of the others."""
        parts, rest = [], sympy.S.One
        for factor, power in factors_of(expression):
            base, inner = self._atoms[factor].arguments if self._atoms.kind(factor) == "power" else (factor, 1)
            signs = self._facts.signs(base)
            if base == factor and base != -1 and signs <= NOT_POSITIVE and is_separable(frozenset(map(abs, signs))):
                parts.append((-base, power))
                rest *= (-1) ** power
            elif base != -1 and is_separable(signs):
                parts.append((base, inner * power))
            else:
                rest *= factor**power
        return parts, rest

    def raised(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        """By the law of added exponents alone."""
        product = sympy.S.One
        for term, weight in monomials(exponent).items():
            if term != 1:
                product *= self._atoms.atom("power", None, (base, term)) ** weight
            elif is_huge_power(base, weight):
                product *= self._atoms.atom("power", None, (base, weight))
            else:
                product *= (
                    base**weight if weight.is_Integer else self._atoms.atom("power", None, (base, term)) ** weight
                )
        return product

    def exp(self, exponent: sympy.Expr) -> sympy.Expr:
        product = sympy.S.One
        for term, weight in monomials(exponent).items():
            log = next((part for part in sympy.Mul.make_args(term) if self._atoms.kind(part) == "log"), None)
            if log is None:
                product *= self.raised(self._atoms.e, weight * term)
            else:
                product *= self.raised(self._atoms[log].arguments[0], weight * term / log)
        return product

    def log(self, number: sympy.Expr) -> sympy.Expr:
        parts, rest = self._separated(number, lambda signs: signs == POSITIVE)
        parts += [(rest, 1)] * (rest != 1)
        logs = (p if base == self._atoms.e else p * self._atoms.atom("log", None, (base,)) for base, p in parts)
        return sympy.Add(*logs)

    def difference(self, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
        """An expression with the sign of left - right, as simple as can be found: for a^n - 1 it may be a - 1."""
        gap = self._atoms.canonical(left - right)
        if gap.is_Rational or self._atoms.may_be_zero(gap):
            return gap
        for one, other, side in ((left, right, 1), (right, left, -1)):
            if other == 1 and self._has_powers(one) and self._facts.signs(one) == POSITIVE:
                return side * self._essential(self.log(one))
        return self._essential(left - right)

    def _essential(self, expression: sympy.Expr) -> sympy.Expr:
        """Without the factors whose sign is known."""
        if all(term.as_coeff_Mul()[1].is_Atom for term in sympy.Add.make_args(expression)):
            return self._without_logs(expression)
        kept = sympy.S.One
        for factor, power in factors_of(expression):
            signs = self._facts.signs(factor)
            if signs == POSITIVE or (signs == NEGATIVE and power.is_Integer):
                kept *= 1 if signs == POSITIVE else (-1) ** power
            elif power == 1:
                kept *= self._without_logs(factor)
            elif power > 0 or 0 not in signs:
                kept *= factor ** abs(power)
            else:
                return expression
        return kept

    def _without_logs(self, expression: sympy.Expr) -> sympy.Expr:
        """A sum of logarithms has the sign of the product, less 1."""
        terms = monomials(expression.as_content_primitive()[1])
        bases = {self._atoms[t].arguments[0]: w for t, w in terms.items() if self._atoms.kind(t) == "log"}
        is_plain = all(w.is_Integer and abs(w) < 5 and self._facts.signs(b) == POSITIVE for b, w in bases.items())
        if not bases or len(bases) < len(terms) or not is_plain:
            return expression
        above = sympy.Mul(*(base**weight for base, weight in bases.items() if weight > 0))
        return above - sympy.Mul(*(base**-weight for base, weight in bases.items() if weight < 0))

    def _has_powers(self, expression: sympy.Expr) -> bool:
        pairs = (part.as_base_exp() for part in sympy.Mul.make_args(expression) if not part.is_Rational)
        return any(abs(exponent) != 1 or self._atoms.kind(base) == "power" for base, exponent in pairs)
