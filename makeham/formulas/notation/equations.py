"""A definition or a formula, in a model's own symbols."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from makeham.formulas.notation.latex import Branches, LatexPrinter, branches_of
from makeham.formulas.notation.mathml import MathPrinter
from makeham.formulas.tree import Expr


@dataclass(frozen=True)
class Equation:
    left: Expr
    branches: Branches
    where: Expr | None = None


@dataclass(frozen=True)
class Notation:
    """`symbols` and `functions` give LaTeX by name. A name with none, or an empty one, is shown as itself."""

    symbols: Mapping[str, str] = field(default_factory=dict)
    functions: Mapping[str, str] = field(default_factory=dict)

    def latex(self, formula: Expr | Equation) -> str:
        return _printed(LatexPrinter(self.symbols, self.functions), formula)

    def mathml(self, formula: Expr | Equation, is_block: bool = True) -> str:
        printer = MathPrinter(self.symbols, self.functions)
        return printer.mathml(_printed(printer, formula), is_block)


def _printed(printer: LatexPrinter, formula: Expr | Equation) -> str:
    if not isinstance(formula, Equation):
        return printer.text(formula)
    *branches, (last, when) = formula.branches
    branches += branches_of(last) if when is None else [(last, when)]
    is_plain = len(branches) == 1 and when is None
    latex = f"{printer.text(formula.left)} = {printer.text(last) if is_plain else printer.branches(branches)}"
    return latex + (rf" \qquad {printer.words('for')}\;{printer.text(formula.where)}" if formula.where else "")
