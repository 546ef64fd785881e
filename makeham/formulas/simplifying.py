"""A shorter formula with the same value, by the laws of fractions alone: they hold wherever both forms have one."""

from __future__ import annotations

import sympy

from makeham.formulas.deadline import OutOfTime, within
from makeham.formulas.printer import to_formula
from makeham.formulas.symbolic import Untranslatable, exact_sympy, from_sympy
from makeham.formulas.tree import Binary, Expr, Number, Ref, Unary, map_children

_SECONDS = 5.0


def simplified(tree: Expr) -> Expr:
    """The formula itself, if no shorter one is found in time."""
    leaves: dict[Expr, str] = {}

    def abstracted(part: Expr) -> Expr:
        return (
            map_children(part, abstracted) if _is_rational(part) else Ref(leaves.setdefault(part, f"c{len(leaves):04}"))
        )

    def factored() -> Expr:
        expression = sympy.factor(exact_sympy(abstracted(tree)))
        return from_sympy(expression, {sympy.Symbol(name, real=True): part for part, name in leaves.items()})

    try:
        return min(tree, within(_SECONDS, factored), key=lambda form: len(to_formula(form)))
    except (OutOfTime, Untranslatable):
        return tree


def _is_rational(tree: Expr) -> bool:
    match tree:
        case Binary("^", _, Number(exponent)):
            return exponent % 1 == 0 and abs(exponent) <= 200
        case Number() | Binary("+" | "-" | "*" | "/") | Unary("-"):
            return True
    return False
