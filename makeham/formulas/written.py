"""Sympy sums and products that print in the order they were written.

Any operation that rebuilds one, `doit` included, gives sympy's ordinary `Add` or `Mul`.
"""

from __future__ import annotations

from typing import Any

import sympy
from sympy.printing.precedence import PRECEDENCE, precedence


class WrittenAdd(sympy.Add):
    @property
    def func(self) -> type:
        return sympy.Add

    def _joined(self, printer: Any, brackets: str) -> str:
        text = printer._print(self.args[0])
        for term in self.args[1:]:
            sign, shown = (" - ", term.args[1]) if _is_negation(term) else (" + ", term)
            text += sign + _operand(printer, shown, PRECEDENCE["Add"], brackets)
        return text

    def _sympystr(self, printer: Any) -> str:
        return self._joined(printer, "({})")

    def _latex(self, printer: Any) -> str:
        return self._joined(printer, r"\left({}\right)")


class WrittenMul(sympy.Mul):
    """Two factors: a product, a quotient `a * b^-1`, or a negation `-1 * a`."""

    @property
    def func(self) -> type:
        return sympy.Mul

    def _sympystr(self, printer: Any) -> str:
        left, right = self.args
        if _is_negation(self):
            return "-" + _operand(printer, right, PRECEDENCE["Add"], "({})")
        sign, shown = ("/", right.base) if _is_reciprocal(right) else ("*", right)
        first = _operand(printer, left, PRECEDENCE["Add"], "({})")
        return first + sign + _operand(printer, shown, PRECEDENCE["Mul"], "({})")

    def _latex(self, printer: Any) -> str:
        left, right = self.args
        brackets = r"\left({}\right)"
        if _is_reciprocal(right) and not _is_negation(self):
            return rf"\frac{{{printer._print(left)}}}{{{printer._print(right.base)}}}"
        second = _operand(printer, right, PRECEDENCE["Add"], brackets)
        if _is_negation(self):
            return f"- {second}"
        first = brackets.format(printer._print(left)) if isinstance(left, sympy.Sum | sympy.Product) else None
        return rf"{first or _operand(printer, left, PRECEDENCE['Add'], brackets)} \cdot {second}"


def _is_negation(expression: sympy.Basic) -> bool:
    return isinstance(expression, WrittenMul) and expression.args[0] is sympy.S.NegativeOne


def _is_reciprocal(expression: sympy.Basic) -> bool:
    return isinstance(expression, sympy.Pow) and expression.exp is sympy.S.NegativeOne


def _operand(printer: Any, expression: sympy.Basic, level: int, brackets: str) -> str:
    text = printer._print(expression)
    if isinstance(expression, WrittenMul):
        own = PRECEDENCE["Add" if _is_negation(expression) else "Mul"]
    else:
        own = precedence(expression)
    return brackets.format(text) if own <= level else text
