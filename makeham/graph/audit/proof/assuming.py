"""Taking in a branch's assumptions, until they contradict each other or nothing more follows from them."""

from __future__ import annotations

import sympy

from makeham.formulas.algebra.facts import ANY_SIGN, ZERO, Signs
from makeham.formulas.algebra.linear import monomials
from makeham.formulas.tree import Binary, Expr, Unary
from makeham.graph.audit.proof.branch import Scope
from makeham.graph.audit.proof.translation import Translation

_MAX_PASSES = 4


def open_questions(translation: Translation) -> list[sympy.Expr]:
    """The expressions whose signs the branch assumes. Raises `Contradiction` if it is impossible."""
    solved: list[sympy.Expr] = []
    for _ in range(_MAX_PASSES):
        before, asked = translation.facts.learnt, []
        translation.start_pass()
        for assumption in translation.branch.assumptions:
            translation.forget()
            scope = {name: translation.current(term) for name, term in assumption.scope.items()}
            for expression, signs in _assumed(translation, assumption.condition, scope, assumption.truth):
                asked.append(expression)
                if (zero := _pinned(translation, expression, signs)) is not None and _eliminate(translation, zero):
                    solved.append(expression)
        if translation.facts.learnt == before and (
            len(translation.ranges) < 2 or translation.ranges == translation.earlier_ranges
        ):
            break
    return [*asked, *solved]


def _assumed(translation: Translation, tree: Expr, scope: Scope, truth: bool) -> list[tuple[sympy.Expr, Signs]]:
    match tree:
        case Unary("not", operand):
            return _assumed(translation, operand, scope, not truth)
        case Binary("and" | "or" as operator, left, right) if truth == (operator == "and"):
            return [*_assumed(translation, left, scope, truth), *_assumed(translation, right, scope, truth)]
    expression, signs = translation.relation(tree, scope)
    return [(expression, translation.facts.learn(expression, signs if truth else ANY_SIGN - signs))]


def _pinned(translation: Translation, expression: sympy.Expr, signs: Signs) -> sympy.Expr | None:
    """What must be zero, if anything: k < 2 leaves only k = 1 where k starts there."""
    if signs == ZERO:
        factors = [factor for factor in sympy.Mul.make_args(expression) if 0 in translation.facts.signs(factor)]
        return factors[0] if len(factors) == 1 else expression
    if len(signs) > 1 or expression.is_Rational or not translation.facts.is_whole(expression):
        return None
    nearest = expression - min(signs)
    return nearest if translation.facts.signs(nearest) == ZERO else None


def _eliminate(translation: Translation, zero: sympy.Expr) -> bool:
    """Solve an equation for one of its atoms, which is from then on replaced."""
    atoms, terms = translation.atoms, monomials(zero)
    candidates = [term for term in terms if atoms.kind(term) in ("variable", "cell", "formula", "call", "floor")]
    for symbol in sorted(candidates, key=lambda symbol: symbol.name, reverse=True):
        value = sympy.Add(*(-weight * term for term, weight in terms.items() if term != symbol)) / terms[symbol]
        if symbol not in translation.equals and not atoms.deep(value) & {symbol, *translation.equals}:
            translation.equals[symbol] = value
            translation.facts.learnt += 1
            return True
    return False
