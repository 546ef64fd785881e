"""Formulas as mathematics, in the order they were written: LaTeX, and MathML made from it."""

from makeham.formulas.notation.equations import Equation, Notation

__all__ = ["Equation", "Notation"]
