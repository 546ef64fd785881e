"""What is known in one branch of a proof, and the signs that an expression can have there."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeAlias

import sympy

from makeham.formulas.algebra.atoms import Atom, Atoms
from makeham.formulas.algebra.linear import Inequality, are_inconsistent, monomials

Signs: TypeAlias = frozenset[int]

ANY_SIGN, POSITIVE, ZERO, NEGATIVE = frozenset((-1, 0, 1)), frozenset((1,)), frozenset((0,)), frozenset((-1,))
NOT_NEGATIVE, NOT_POSITIVE, NOT_ZERO = POSITIVE | ZERO, NEGATIVE | ZERO, POSITIVE | NEGATIVE

_COMPOUND = ("power", "log", "sum", "product")
_MAX_LINEAR_TERMS = 12
_MAX_RELATED_TERMS = 40


class Contradiction(Exception):
    """The facts cannot all be true."""


def negated(signs: Signs) -> Signs:
    return frozenset(-sign for sign in signs)


class Facts:
    """Nothing may be learnt about a loop's counter, which means something else in each loop."""

    def __init__(self, atoms: Atoms) -> None:
        self.atoms = atoms
        self.learnt = 0
        self._known: dict[sympy.Expr, Signs] = {}
        self._inequalities: list[Inequality] = []
        self._whole: set[sympy.Expr] = set()
        self._counts: dict[sympy.Symbol, sympy.Expr] = {}
        self._signs: dict[sympy.Expr, Signs] = {}

    @contextmanager
    def counting(self, counter: sympy.Symbol, count: sympy.Expr) -> Iterator[None]:
        """While the counter runs from 0 to below the count."""
        outer, signs, learnt = self._counts, self._signs, self.learnt
        # Counters are made in order of depth, and those as deep as this one belong to other loops.
        self._counts = {other: n for other, n in outer.items() if other.name < counter.name} | {counter: count}
        self._signs = {asked: known for asked, known in signs.items() if not self.atoms.loops(asked)}
        try:
            yield
        finally:
            self._counts, self._signs = outer, signs if learnt == self.learnt else {}

    def is_whole(self, expression: sympy.Expr) -> bool:
        if expression.is_Rational:
            return bool(expression.is_Integer)
        if expression.is_Symbol:
            return self.atoms[expression].is_whole or expression in self._whole
        if expression.is_Pow:
            return bool(expression.exp.is_Integer and expression.exp > 0) and self.is_whole(expression.base)
        return all(map(self.is_whole, expression.args))

    def learn_whole(self, expression: sympy.Expr) -> None:
        unknown = [term for term in sympy.Add.make_args(expression) if not self.is_whole(term)]
        if len(unknown) == 1 and not self.atoms.loops(unknown[0]):
            for symbol in (unknown[0], -unknown[0]):
                if symbol.is_Symbol:
                    self._whole.add(symbol)
                    self._note_change()

    def learn(self, expression: sympy.Expr, allowed: Signs) -> Signs:
        """Take it that the expression has one of these signs, and give the ones that it can then have."""
        if self.atoms.loops(expression):
            return allowed
        before = self.signs(expression)
        if not (signs := before & allowed):
            raise Contradiction
        if signs == before:
            return signs
        self._known[self.atoms.canonical(expression)] = signs
        self._known[self.atoms.canonical(-expression)] = negated(signs)
        if self._is_regular(expression) and len(terms := monomials(expression)) <= _MAX_LINEAR_TERMS:
            sides = [side for side in (1, -1) if -side not in signs]
            self._inequalities += [Inequality.of(terms, 0 not in signs, self.is_whole, side) for side in sides]
        self._note_change()
        return signs

    def learn_not_zero(self, expression: sympy.Expr) -> None:
        for factor in sympy.Mul.make_args(expression):
            base, exponent = factor.as_base_exp()
            if not factor.is_Rational and exponent > 0:
                self.learn(base, NOT_ZERO)

    def _note_change(self) -> None:
        self.learnt += 1
        self._signs = {}

    def signs(self, expression: sympy.Expr) -> Signs:
        if expression.is_Rational:
            return frozenset(((expression.p > 0) - (expression.p < 0),))
        cache = self._signs
        if expression not in cache:
            # A question that comes round to itself gets no help from itself.
            cache[expression] = ANY_SIGN
            cache[expression] = self._worked_out(expression)
        return cache[expression]

    def _worked_out(self, expression: sympy.Expr) -> Signs:
        canonical = self.atoms.canonical(expression)
        if canonical.is_Rational:
            return self.signs(canonical)
        signs = self._known.get(canonical, ANY_SIGN)
        if len(signs) > 1 and self._is_regular(expression):
            signs &= self._by_structure(expression)
            if len(signs) > 1:
                signs &= self._by_inequalities(expression)
        # No sign is left only inside a loop that never runs, or in a branch that is about to be closed.
        return signs or ANY_SIGN

    def _is_regular(self, expression: sympy.Expr) -> bool:
        """Whether each part has a value. One may not where it comes from a branch that is not taken."""
        if expression.is_Pow and expression.exp < 0 and 0 in self.signs(expression.base):
            return False
        return all(self._is_regular(part) for part in expression.args if part.args)

    def _is_real(self, expression: sympy.Expr) -> bool:
        """A power is split into parts, and a part of a negative number's power need not be real."""
        atoms = (self.atoms[symbol] for symbol in self.atoms.direct(expression))
        return all(self.signs(atom.arguments[0]) <= NOT_NEGATIVE for atom in atoms if atom.kind == "power")

    def _by_structure(self, expression: sympy.Expr) -> Signs:
        if expression.is_Symbol:
            return self._of_atom(self.atoms[expression])
        if expression.is_Pow:
            base = self.signs(expression.base)
            if not self._is_real(expression.base):
                return ANY_SIGN if 0 in base else NOT_ZERO
            return frozenset(map(abs, base)) if expression.exp.p % 2 == 0 else base
        signs, *rest = map(self.signs, expression.args)
        for other in rest:
            if expression.is_Mul:
                signs = frozenset(a * b for a in signs for b in other)
            else:
                signs = frozenset().union(*(ANY_SIGN if a * b < 0 else {a or b} for a in signs for b in other))
        return signs

    def _of_atom(self, atom: Atom) -> Signs:
        if atom.kind not in _COMPOUND:
            return ANY_SIGN
        if atom.kind in ("sum", "product"):
            with self.counting(atom.name, atom.arguments[1]):
                first = self.signs(atom.arguments[0])
        else:
            first = self.signs(atom.arguments[0])
        if atom.kind == "log":
            return self.signs(atom.arguments[0] - 1) if first == POSITIVE else ANY_SIGN
        if first == POSITIVE and (atom.kind != "sum" or self.signs(atom.arguments[1]) == POSITIVE):
            return POSITIVE
        if first <= NOT_NEGATIVE:
            return NOT_NEGATIVE
        return NOT_ZERO if 0 not in first and atom.kind != "sum" else ANY_SIGN

    def _by_inequalities(self, expression: sympy.Expr) -> Signs:
        terms = monomials(expression)
        if len(terms) > _MAX_LINEAR_TERMS:
            return ANY_SIGN
        related = self._related([term for term in terms if term != 1], expression)

        def is_possible(side: int, is_strict: bool) -> bool:
            return not are_inconsistent([*related, Inequality.of(terms, is_strict, self.is_whole, side)])

        signs = {side for side in (1, -1) if is_possible(side, True)}
        is_zero_possible = all(side in signs or is_possible(side, False) for side in (1, -1))
        return frozenset(signs | {0} if is_zero_possible else signs)

    def _related(self, terms: list[sympy.Expr], asked: sympy.Expr) -> list[Inequality]:
        """The inequalities that are linked to these terms through any chain of shared terms."""
        found: list[Inequality] = []
        waiting = list(self._inequalities)
        for term in terms:
            if len(terms) > _MAX_RELATED_TERMS:
                break
            linked = [one for one in waiting if term in one.weights] + list(self._limits(term, term != asked))
            waiting = [one for one in waiting if term not in one.weights]
            found += linked
            terms += {other: None for one in linked for other in one.weights if other not in terms}
        return found

    def _limits(self, term: sympy.Expr, with_sign: bool) -> Iterator[Inequality]:
        gaps: list[tuple[sympy.Expr, bool]] = []
        if term.is_Symbol:
            atom = self.atoms[term]
            gaps += [(term - atom.low, False)] if atom.low is not None else []
            gaps += [(atom.high - term, False)] if atom.high is not None else []
            gaps += [(self._counts[term] - term, True)] if term in self._counts else []
            if atom.kind == "floor" and self._is_regular(inner := atom.arguments[0]):
                gaps += [(inner - term, False), (term + 1 - inner, True)]
        if with_sign:
            signs = self._known.get(term, ANY_SIGN)
            if not term.is_Symbol:
                signs &= self._by_structure(term)
            elif self.atoms[term].kind in _COMPOUND:
                signs = self.signs(term)
            gaps += [(side * term, 0 not in signs) for side in (1, -1) if signs and -side not in signs]
        return (Inequality.of(monomials(gap), is_strict, self.is_whole) for gap, is_strict in gaps)
