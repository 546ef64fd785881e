"""Edits to an exported workbook, as its reader would make them."""

import re

import openpyxl
from openpyxl.formula.translate import Translator
from openpyxl.utils import column_index_from_string, get_column_letter
from openpyxl.worksheet.formula import ArrayFormula

from tests.io.excel.write.oracle import place

_PART = re.compile(
    r"""("[^"]*")|((?:'[^']*'|\w+)!)?(?<![\w.$])(\$?[A-Z]{1,3}\$?\d+(?::\$?[A-Z]{1,3}\$?\d+)?)(?![\w(!])"""
)
_CORNER = re.compile(r"(\$?)([A-Z]+)(\$?)(\d+)")


class Editor:
    def __init__(self, design, path):
        self.design, self.book = design, openpyxl.load_workbook(path)

    def cell(self, text):
        """The cell of the sheet for one of the model, such as `q[65]`."""
        sheet, address = place(self.design, text)
        return self.book[sheet][address]

    def cells(self, name):
        sheet = self.book[self.design.plan.placements[name].sheet]
        return [sheet.cell(*cell) for cell in self.design.area(name).cells()]

    def at(self, text):
        """How a formula on another sheet names a cell of the model."""
        return "'{}'!{}".format(*place(self.design, text))

    def heading(self, name, caption):
        first = self.cells(name)[0]
        rows = first.parent.iter_rows(max_row=first.row, max_col=1)
        return first.parent.cell([cell.row for (cell,) in rows if cell.value == caption][-1], first.column)

    def rewrite(self, name, change):
        """Pass each formula of a block, without its `=`, through `change`."""
        for cell in self.cells(name):
            _rewrite(cell, change)

    def fill(self, cells, formula):
        for cell in cells:
            cell.value = Translator(formula, cells[0].coordinate).translate_formula(cell.coordinate)

    def new_column(self, beside, heading):
        """The cells of a new column at the right of a block's table."""
        sheet = self.cells(beside)[0].parent
        column = sheet.max_column + 1
        for caption, text in heading.items():
            sheet.cell(self.heading(beside, caption).row, column, text)
        return [sheet.cell(row, column) for row in dict.fromkeys(cell.row for cell in self.cells(beside))]

    def rename(self, old, new):
        self._redirect(old, lambda prefix, area: (f"'{new}'!" if prefix else "") + area)
        self.book[old].title = new

    def insert(self, title, row=None, column=None):
        """Insert an empty row or column, and move every reference as Excel does."""

        def corner(found):
            across, down = column_index_from_string(found[2]), int(found[4])
            across, down = across + (across >= (column or 10**9)), down + (down >= (row or 10**9))
            return f"{found[1]}{get_column_letter(across)}{found[3]}{down}"

        sheet = self.book[title]
        for merged in list(sheet.merged_cells.ranges):
            sheet.unmerge_cells(str(merged))
        sheet.insert_rows(row) if row else sheet.insert_cols(column)
        self._redirect(title, lambda prefix, area: prefix + _CORNER.sub(corner, area))

    def _redirect(self, title, change):
        def on(home):
            def part(found):
                is_ours = not found[1] and (found[2][:-1].strip("'") if found[2] else home) == title
                return change(found[2] or "", found[3]) if is_ours else found[0]

            return lambda text: _PART.sub(part, text)

        for sheet in self.book:
            for row in sheet.iter_rows():
                for cell in row:
                    _rewrite(cell, on(sheet.title))
        for defined in self.book.defined_names.values():
            defined.attr_text = on(None)(defined.attr_text)


def _rewrite(cell, change):
    if isinstance(cell.value, ArrayFormula):
        cell.value = ArrayFormula(cell.coordinate, "=" + change(cell.value.text[1:]))
    elif cell.data_type == "f":
        cell.value = "=" + change(cell.value[1:])
