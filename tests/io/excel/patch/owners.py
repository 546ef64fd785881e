"""Workbooks as their owners wrote them, and a way to import one, edit its model and write that back."""

import re
import zipfile
from dataclasses import dataclass

import xlsxwriter

from makeham.graph.evaluation import Evaluation
from makeham.io.excel.lift import lift_workbook
from makeham.io.excel.patch import Patched, patch_workbook
from makeham.io.excel.read import parse_cell, read_workbook
from makeham.io.modelfile import load_text
from tests.graph.diff.fund import edited

DEATHS = [0.01, 0.02, 0.04, 0.07, 0.11, 0.16]
SHEET = "xl/worksheets/sheet2.xml"


def write_annuity(path, extra=None):
    """It has no saved values but zeros. `extra` adds to the book and its two sheets."""
    with xlsxwriter.Workbook(path) as book:
        basis, table = book.add_worksheet("Basis"), book.add_worksheet("Life table")
        percent = book.add_format({"num_format": "0.0%", "bg_color": "yellow"})
        basis.write_column("A1", ["Interest", "Pension", "Plan", "Annuity", "Verdict", "Loaded"])
        basis.write("B1", 0.03, percent)
        basis.write_column("B2", [1000, "level"])
        basis.write("B4", "=SUM('Life table'!E2:E7)*B2")
        basis.write("B5", '=IF(B4>5000,"dear ","cheap ")&B3')
        basis.write("B6", "=B4*(1+Loading)")
        book.define_name("Rate", "=Basis!$B$1")
        book.define_name("Loading", "=0.05")
        table.write_row("A1", ["Age", "Deaths", "Alive", "Discount", "Worth"])
        table.write_column("A2", range(60, 66))
        table.write_column("B2", DEATHS)
        table.write("C2", 1)
        for row in range(2, 8):
            if row > 2:
                table.write(f"C{row}", f"=C{row - 1}*(1-B{row - 1})")
            table.write(f"D{row}", f"=(1+Rate)^-(A{row}-60)")
            table.write(f"E{row}", f"=C{row}*D{row}")
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "='Life table'!$C$2:$C$7"})
        table.insert_chart("H2", chart)
        if extra:
            extra(book, basis, table)
    return path


def annuity(rate=0.03, deaths=DEATHS, pension=1000):
    alive, total = 1, 0
    for year, q in enumerate(deaths):
        total, alive = total + alive / (1 + rate) ** year, alive * (1 - q)
    return total * pension


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewrite(path, changes):
    """Each part is replaced by bytes, or by a function of its text."""
    found = parts(path)
    for name, change in changes.items():
        found[name] = change(found[name].decode()) if callable(change) else change
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in found.items():
            archive.writestr(name, content)
    return path


def with_shared_formulas(xml):
    xml = xml.replace("<f>C2*D2</f>", '<f t="shared" ref="E2:E7" si="0">C2*D2</f>')
    return re.sub(r"<f>C\d\*D\d</f>", '<f t="shared" si="0"/>', xml)


@dataclass
class Result:
    path: object
    patched: Patched
    evaluation: Evaluation

    def _at(self, address):
        sheet, _, cell = address.rpartition("!")
        return read_workbook(self.path).sheet(sheet or "Life table"), parse_cell(cell)

    def value(self, address):
        sheet, cell = self._at(address)
        return sheet.values.get(cell)

    def formula(self, address):
        sheet, cell = self._at(address)
        return sheet.formulas[cell].text(cell) if cell in sheet.formulas else None


def patch(original, *edits, to="new", **overrides):
    lifted = lift_workbook(original)
    evaluation = Evaluation(load_text(edited(*edits, text=lifted.text), lifted.tables, **overrides))
    output = original.with_stem(to)
    return Result(output, patch_workbook(evaluation, original, output), evaluation)


def calculated(path):
    """The same workbook with true saved values."""
    return patch(path, to=f"{path.stem}-calculated").path


def with_data_table(path):
    cells = (
        '<row r="10"><c r="B10"><f>B4</f><v>0</v></c></row>'
        '<row r="11"><c r="A11"><v>0.01</v></c><c r="B11"><f t="dataTable" ref="B11:B12" r1="B1"/><v>0</v></c></row>'
        '<row r="12"><c r="A12"><v>0.06</v></c><c r="B12"><v>0</v></c></row></sheetData>'
    )
    rewrite(path, {"xl/worksheets/sheet1.xml": lambda xml: xml.replace("</sheetData>", cells)})
    return calculated(path)


def with_frozen(book, basis, table):
    for row, (formula, value) in enumerate(
        [("=MACRO(1)", 7), ("=IFERROR(B8+1,0)", 8), ("=RAND()", 0.5), ("=B10*2", 1), ("=RANDBETWEEN(1,B2)", 3)], 8
    ):
        basis.write_formula(f"B{row}", formula, None, value)


def with_copies(book, basis, table):
    for name, shock in (("Base", 1), ("Up", 1.1), ("Down", 0.9)):
        sheet = book.add_worksheet(name)
        for row, cells in enumerate(
            [
                ("Shock", shock),
                ("Cost", "=Basis!B4*B1"),
                ("Tax", "=B2*0.2"),
                ("Net", "=B2-B3"),
                ("Half", "=B4/2"),
                ("Root", "=SQRT(B5)"),
            ]
        ):
            sheet.write_row(row, 0, cells)
