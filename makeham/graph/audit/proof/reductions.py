"""Reductions in a proof: short ones are written out, and the rest become series over a counter."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy

from makeham.formulas.algebra.facts import NOT_NEGATIVE, NOT_POSITIVE, POSITIVE
from makeham.formulas.algebra.series import Series
from makeham.formulas.tree import Binary, Call, DimensionCall, Expr, Name, Number, Reduce, Unary, free_names
from makeham.graph.audit.proof.branch import Scope, Term, label_term
from makeham.graph.kinds import BLANK, BOOLEAN, NUMBER

if TYPE_CHECKING:
    from makeham.graph.audit.proof.translation import Translation

_SHORT, _LONG = 24, 1500
_MAX_OVERHANG = 2
_ZERO, _ONE = Number(0.0), Number(1.0)


def reduction(translation: Translation, tree: Reduce, scope: Scope) -> sympy.Expr:
    inference = translation.outline.kinds
    variables = {name: translation.kinds(Name(name), scope) for name in scope}
    kinds = inference.of(
        tree.body, variables | {loop.variable: inference.of_dimension(loop.dimension) for loop in tree.loops}
    )
    # A blank term is passed over, which only a sum takes as zero.
    if not kinds <= NUMBER | BOOLEAN | (BLANK if tree.function == "sum" else NUMBER):
        return translation.opaque(tree, scope)
    if tree.function in ("sum", "prod"):
        return _series(translation, tree, scope)
    simpler = _as_series(tree)
    return translation.opaque(tree, scope) if simpler is None else translation.number(simpler, scope)


def _as_series(tree: Reduce) -> Expr | None:
    count = replace(tree, function="sum", body=_ONE)
    match tree.function:
        case "count":
            return count
        case "mean":
            return Binary("/", replace(tree, function="sum"), count)
        case "all":
            return Binary("==", replace(tree, function="sum", body=Unary("not", tree.body)), _ZERO)
        case "any":
            return Unary("not", replace(tree, function="all", body=Unary("not", tree.body)))
    return None


def _series(translation: Translation, tree: Reduce, scope: Scope) -> sympy.Expr:
    loop, *inner = tree.loops
    is_sum = tree.function == "sum"
    body = replace(tree, loops=tuple(inner)) if inner else tree.body
    if tree.condition is not None and not inner:
        body = Call("if", (tree.condition, body, _ZERO if is_sum else _ONE))

    def term(value: Term) -> sympy.Expr:
        return translation.number(body, {**scope, loop.variable: value})

    fold, most = sympy.Add if is_sum else sympy.Mul, _LONG if translation.branch.is_concrete else _SHORT
    ends = loop.bounds
    if loop.dimension is not None:
        dimension = translation.model.dimensions[loop.dimension]
        if dimension.start is None:
            if len(dimension) > _LONG:
                return translation.opaque(tree, scope)
            return fold(*(term(label_term(dimension, position)) for position in range(len(dimension))))
        ends = (DimensionCall("first", loop.dimension), DimensionCall("last", loop.dimension))
    low, high = (translation.number(end, scope) for end in ends)
    if translation.is_strict:
        translation.facts.learn_whole(low)
        translation.facts.learn_whole(high)
    count = translation.atoms.canonical(high - low + 1)
    if count.is_Integer and count <= most:
        return fold(*(term(low + step) for step in range(int(count))))
    signs = translation.facts.signs(count)
    if signs <= NOT_POSITIVE:
        return fold()

    def filled() -> sympy.Expr:
        counter = _counter(translation, tree, scope)
        front, back = _overhang(translation, low, high)
        middle = _over_counter(translation, is_sum, counter, count - front - back, lambda: term(low + front + counter))
        return fold(*(term(low + step) for step in range(front)), middle, *(term(high - step) for step in range(back)))

    if signs <= NOT_NEGATIVE and not translation.is_strict:
        return filled()
    is_filled = Binary("<=", Binary("+", ends[0], _ZERO), Binary("+", ends[1], _ZERO))
    if signs == NOT_NEGATIVE:
        # The series is right as it stands, but nothing inside it is strict until the empty case is set aside.
        value = filled()
        for symbol in translation.atoms.direct(value):
            if translation.atoms[symbol].kind in ("sum", "product", "flag"):
                translation.offer_split(symbol, is_filled, scope)
        return value
    return translation.choice(translation.truth(is_filled, scope), filled, fold)


def _overhang(translation: Translation, low: sympy.Expr, high: sympy.Expr) -> tuple[int, int]:
    """The few terms at each end by which a range exceeds another met before, as in a step of a running total."""
    translation.ranges[low, high] = None
    fits = [(0, 0)]
    for other_low, other_high in translation.earlier_ranges:
        ends = other_low - low, high - other_high
        is_near = ends != (0, 0) and all(end.is_Integer and 0 <= end <= _MAX_OVERHANG for end in ends)
        if is_near and translation.facts.signs(other_high - other_low + 1) <= NOT_NEGATIVE:
            fits.append((int(ends[0]), int(ends[1])))
    return max(fits, key=sum)


def _counter(translation: Translation, tree: Reduce, scope: Scope) -> sympy.Symbol:
    """The first counter that is not in use by what the reduction reads, so that equal sums look alike."""
    atoms = translation.atoms
    terms = (term for name in free_names(tree) if not isinstance(term := scope[name], str))
    levels = [int(str(atoms[counter].name)) for term in terms for counter in atoms.loops(term)]
    return atoms.atom("loop", max(levels, default=0) + 1, low=sympy.S.Zero, is_whole=True)


def _over_counter(
    translation: Translation, is_sum: bool, counter: sympy.Symbol, count: sympy.Expr, term: Callable[[], sympy.Expr]
) -> sympy.Expr:
    facts = translation.facts
    with translation.only_if(facts.signs(count) == POSITIVE), facts.counting(counter, count), translation.apart():
        body = term()

    def in_doubt(symbol: sympy.Symbol, ratio: sympy.Expr) -> None:
        translation.offer_split(symbol, Binary("==", Name("ratio"), _ONE), {"ratio": ratio})

    series = Series(facts, counter, count)
    return series.total(body, in_doubt) if is_sum else series.product(body)
