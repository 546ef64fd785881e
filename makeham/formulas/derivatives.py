"""The partial derivatives of a function of single numbers, as formulas in its arguments `x1`, `x2`..."""

from __future__ import annotations

import inspect
from functools import cache

import sympy

from makeham.formulas.functions.definition import Function
from makeham.formulas.parser import parse
from makeham.formulas.symbolic import exact_sympy, from_sympy
from makeham.formulas.tree import Expr

# What sympy differentiates. Each is 0/0 where the rate x1 is zero.
_ANNUITY = "(1 + x1 * x5) * ((1 + x1)^x2 - 1) / x1"
_DEFINITIONS = {
    "fv": f"-(x4 * (1 + x1)^x2 + x3 * {_ANNUITY})",
    "pv": f"-(x4 + x3 * {_ANNUITY}) / (1 + x1)^x2",
    "pmt": f"-(x4 + x3 * (1 + x1)^x2) / ({_ANNUITY})",
    "nper": "ln((x2 * (1 + x1 * x5) - x4 * x1) / (x2 * (1 + x1 * x5) + x3 * x1)) / ln(1 + x1)",
}
_LEAST_RATE = 1e-5


def partial_formulas(function: Function) -> tuple[Expr, ...] | None:
    if function.derivatives:
        return _parsed(function.derivatives)
    return _differentiated(function.name) if function.name in _DEFINITIONS else None


@cache
def _parsed(formulas: tuple[str, ...]) -> tuple[Expr, ...]:
    return tuple(map(parse, formulas))


@cache
def _differentiated(name: str) -> tuple[Expr, ...]:
    definition = exact_sympy(parse(_DEFINITIONS[name]))
    partials = [from_sympy(definition.diff(sympy.Symbol(f"x{n}", real=True))) for n in range(1, 5)]
    return (*partials, parse("0"))


def formula_arguments(function: Function, given: list) -> dict[str, object] | None:
    """The values of `x1`, `x2`... with the defaults filled in, or None where the formulas are not accurate."""
    arguments: list = [*given, *_defaults(function)[len(given) :]]
    if function.name in _DEFINITIONS and not function.derivatives:
        if abs(arguments[0]) < _LEAST_RATE:
            return None
        arguments[4] = float(bool(arguments[4]))
    return {f"x{place}": argument for place, argument in enumerate(arguments, 1)}


@cache
def _defaults(function: Function) -> list[object]:
    if "?" not in function.signature:
        return []
    return [parameter.default for parameter in inspect.signature(function.scalar).parameters.values()]
