"""Reading a workbook: its cells, its names, and its formulas as trees."""

from makeham.io.excel.read.address import Area, Cell, cell_name, column_letters, parse_cell, qualified
from makeham.io.excel.read.package import WorkbookError
from makeham.io.excel.read.parser import parse_formula
from makeham.io.excel.read.reader import read_workbook
from makeham.io.excel.read.spelling import spell
from makeham.io.excel.read.tokens import FormulaSyntaxError
from makeham.io.excel.read.workbook import CellValue, Formula, Sheet, Workbook

__all__ = [
    "Area",
    "Cell",
    "CellValue",
    "Formula",
    "FormulaSyntaxError",
    "Sheet",
    "Workbook",
    "WorkbookError",
    "cell_name",
    "column_letters",
    "parse_cell",
    "parse_formula",
    "qualified",
    "read_workbook",
    "spell",
]
