"""A run of arithmetic as one lambdified numpy function, with its operations in the order written.

Sympy's own `Add` and `Mul` would regroup the terms and so change the rounding; these classes stay as they are built.
The operands are the symbols `x0`, `x1`..., so nothing a user wrote reaches the generated source.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import sympy
from sympy.printing.numpy import NumPyPrinter

from makeham.formulas.tree import Binary, Expr, Unary

# An operand's number, or an operator and the shapes of its operands.
Shape: TypeAlias = int | tuple[Any, ...]

# Python's parser allows only so many nested brackets.
_MAX_DEPTH = 40


class Operation(sympy.Function):
    template = ""


def _operation(name: str, template: str) -> type[Operation]:
    return type(name, (Operation,), {"template": template})


_OPERATIONS = {
    "+": _operation("Plus", "({} + {})"),
    "-": _operation("Minus", "({} - {})"),
    "*": _operation("Times", "({} * {})"),
    "/": _operation("Over", "({} / {})"),
    "negate": _operation("Negate", "(0.0 - {})"),
}


class _Printer(NumPyPrinter):
    def __init__(self, wrapper: str) -> None:
        super().__init__()
        self._wrapper = wrapper

    def _print(self, expr: Any, **settings: Any) -> str:
        if isinstance(expr, Operation):
            return self._wrapper + expr.template.format(*map(self._print, expr.args))
        return super()._print(expr, **settings)


def is_arithmetic(tree: Expr) -> bool:
    return isinstance(tree, Binary | Unary) and tree.operator in _OPERATIONS


def split_arithmetic(tree: Expr, is_operand: Callable[[Expr], bool]) -> tuple[Shape, list[Expr]]:
    """The shape of the arithmetic at the top of a tree, and the operands under it."""
    operands: list[Expr] = []

    def shape(part: Expr, level: int) -> Shape:
        if level == 0 or (level < _MAX_DEPTH and is_arithmetic(part) and not is_operand(part)):
            match part:
                case Binary(operator, left, right):
                    return operator, shape(left, level + 1), shape(right, level + 1)
                case Unary(_, operand):
                    return "negate", shape(operand, level + 1)
        operands.append(part)
        return len(operands) - 1

    return shape(tree, 0), operands


@lru_cache(maxsize=4096)
def kernel(shape: Shape, careful: bool = False) -> Callable[..., Any]:
    """A `careful` kernel turns each overflow or division by zero into NaN at once, before 1 / x can hide it."""
    symbols: list[sympy.Symbol] = []

    def build(part: Shape) -> sympy.Expr:
        if isinstance(part, int):
            symbols.append(sympy.Symbol(f"x{part}"))
            return symbols[-1]
        return _OPERATIONS[part[0]](*map(build, part[1:]), evaluate=False)

    expression = build(shape)
    printer = _Printer("finite_or_nan" if careful else "")
    namespace = [{"finite_or_nan": finite_or_nan}]
    return sympy.lambdify(symbols, expression, namespace, printer, use_imps=False, docstring_limit=0)


def finite_or_nan(values: Any) -> Any:
    return np.where(np.isfinite(values), values, np.nan)[()]
