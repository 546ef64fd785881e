"""A model's formulas in Excel's notation, for any layout of its cells."""

from makeham.io.excel.write.formulas.facts import UNDEFINED_TEXT, Facts
from makeham.io.excel.write.formulas.printer import CellFormula, FormulaPrinter
from makeham.io.excel.write.formulas.site import DoesNotFit

__all__ = ["UNDEFINED_TEXT", "CellFormula", "DoesNotFit", "Facts", "FormulaPrinter"]
