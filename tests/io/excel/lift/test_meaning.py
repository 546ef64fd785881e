"""Imported models against LibreOffice, as the workbook stands and after some of its inputs change."""

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.worksheet.formula import ArrayFormula, DataTableFormula
from openpyxl.worksheet.table import Table

from makeham.io.excel.lift import lift_workbook
from makeham.io.excel.read import cell_name, read_workbook
from tests.io.excel.lift.workbooks import build, values
from tests.libreoffice import recalculate

LIST = {"A1": "Amount", "A2:A7": [3, 1.5, 4, 8, 5.5, 9], "B1": "Class", "B2:B7": list("ababcc"), "D1": 2}
GROWTH = {"A1": "Rate", "B1": 0.05, "A2": "Start", "B2": 100, "A5:A10": [*range(6)], "B5": "=B2"}
GROWTH |= {"B6:B10": "=B5*(1+$B$1)+C6", "C5:C10": [0, 2, 7, 1, 8, 3], "D1": "=B10", "D2": "=SUM(B5:B10)"}


def with_table(book):
    book["S"].add_table(Table(displayName="Claims", ref="A1:C7"))


def with_hidden_row(book):
    book["S"].row_dimensions[3].hidden = True


def from_1904(book):
    book.epoch = CALENDAR_MAC_1904


def rounding_as_displayed(book):
    book.calculation.fullPrecision = False
    for row, code in enumerate(["0.00", "0.00", "0.0%", '#,##0.0,"k"', "#,##0;(#,##0)", "0.00"], 2):
        book["S"].cell(row, 3).number_format = code


def copies(sheets):
    cells = {"A1": 0.03, "B1:B5": [5, 7, 6, 9, 8]}
    for place, sheet in enumerate(sheets):
        table = {"A1": "Shock", "B1": place / 10, "A3:F3": ["t", "Paid", "Due", "v", "PV", "Fund"], "F4": 10}
        table |= {"A4:A8": [*range(5)], "B4:B8": "=S!B1*(1+$B$1)", "C4:C8": "=B4*0.9", "D4:D8": "=(1+S!$A$1)^-A4"}
        table |= {"E4:E8": "=C4*D4", "F5:F8": "=F4+E5", "E10": "=SUM(E4:E8)"}
        cells |= {f"{sheet}!{address}": content for address, content in table.items()}
    return cells | {"Up!C6": 1, "Down!D4:D8": "=Base!D4", "C1": "=Up!E10-Base!E10", "C2": "=SUM(Base:Down!F8)"}


# name: cells, the changes, and any further arguments of `build`
CASES = {
    "operators": (
        {"A1:A3": [2, "x", None], "B1:B7": ["=-A1^2", "=A1^3^2", "=A1%*50", "=A3+1", "=A2&A3&A1", "=A3", "=A2+1"]},
        {"A1": 3, "A3": 4},
    ),
    "ranges that grow and shrink": (
        LIST | {"C2:C7": "=SUM(A$1:A2)", "E2:E9": "=PRODUCT(A2:A$7)", "F2:F7": "=AVERAGE(A2:A4)"},
        {"A4": 0.25},
    ),
    "whole columns": (
        LIST
        | {"E1:E3": ["=SUM(A:A)", '=SUMIF(B:B,"a",A:A)', '=SUMIFS(A:A,B:B,"c",A:A,">"&D1)']}
        | {"F1:F3": ["=COUNTBLANK(A:A)", '=INDEX(A:A,MATCH("c",B:B,0))', "=SUMIF(B2:B7,B3,A2)"]},
        {"A2": 30, "B3": "c", "D1": 6},
    ),
    "formulas that alternate without a pattern": (
        {"A1:A150": [*range(150)], "B1": 1, "E1:E200": "=INDEX($A:$A,ROW())"}
        | {f"B{row}": f"=B{row - 1}{'+1' if row * row % 11 < 4 else '*0.5'}" for row in range(2, 151)},
        {"B1": 9},
    ),
    "look-ups": (
        {"A1:C1": ["Age", "Sex", "q"], "A2:C5": [20, "m", 0.1, 30, "f", 0.2, 45, "m", 0.4, 60, "f", 0.9], "E1": 31}
        | {
            "F1:F3": [
                "=VLOOKUP(E1,A2:C5,3)",
                '=_xlfn.IFNA(VLOOKUP(E1,A1:C9,2,FALSE),"none")',
                "=HLOOKUP(C1,A1:C5,3,FALSE)",
            ]
        },
        {"E1": 45, "C3": 0.25},
    ),
    "implicit intersection": (
        LIST | {"E1:E9": "=$A$2:$A$7*2", "F2:F7": "=amounts+$D$1", "G3": "=SUMPRODUCT(amounts*2)"},
        {"A3": 7},
        {"amounts": "S!$A$2:$A$7"},
    ),
    "array formulas": (
        LIST
        | {"E2": ArrayFormula("E2:E8", "=A2:A7*D1"), "F1": ArrayFormula("F1", '=SUM(IF(B2:B7="a",A2:A7))')}
        | {"G1": ArrayFormula("G1:I2", "=TRANSPOSE(A2:A4)+ROW(A1:A2)"), "G5": "=SUM(E2:E7,G1:I2)"},
        {"A2": 11, "D1": 3},
    ),
    "names": (
        LIST
        | {
            "E1": "=rate*twice",
            "T!A1": "=rate",
            "E2": "=IFERROR(gone,-1)",
            "E3:E5": "=beside+1",
            "F3:F5": [4, 9, 2],
            "E6": "=nothing",
        },
        {"D1": 5},
        {"rate": "S!$D$1", "T!rate": "0.5", "twice": "rate*2", "gone": "#REF!", "beside": "S!B1"},
    ),
    "structured references": (
        LIST | {"C1": "Net", "C2:C7": "=Claims[[#This Row],[Amount]]*2", "E1": "=SUM(Claims[Net])"},
        {"A5": 1},
        None,
        with_table,
    ),
    "offset": (
        LIST
        | {"E1:E4": ["=OFFSET(A2,D1,0)", "=SUM(OFFSET(A2,0,0,D1))", "=SUM(A2:INDEX(A2:A7,D1))", "=OFFSET(A2,1,D1-2)"]}
        | {"F1:F3": "=SUM(OFFSET($A$2,(ROW()-1)*2,0,2))", "G1": "=ROWS(OFFSET(A2,0,0,D1))"},
        {"D1": 3, "A3": 20},
    ),
    "indirect": (
        LIST
        | {"Low!A1": 1, "High!A1": 9, "D2": "Low", "E1": '=INDIRECT("A"&D1)', "E2": '=INDIRECT(D2&"!A1")'}
        | {"E3": '=SUM(INDIRECT("A2:A"&D1+1))', "E4": "=INDIRECT(ADDRESS(D1,1))", "E5": '=INDIRECT("A7")'},
        {"D1": 4, "D2": "High"},
    ),
    "text and offsets that size a range": (
        LIST
        | {
            "E1": '=SUMPRODUCT(1.05^-ROW(INDIRECT("1:"&D1)))',
            "E2": '=SUM(INDIRECT("S!"&ADDRESS(2,1)&":"&ADDRESS(D1+2,1)))',
        }
        | {"E3": '=SUM(INDIRECT("A"&D1&":A"&D1+2))', "G1:G4": 1, "G5:G20": "=SUM(OFFSET(G5,-$D$1,0,$D$1))"}
        | {"H1:H6": '=SUM(INDIRECT(ADDRESS(ROW()+1,1)):INDIRECT("A7"))', "I1": '=INDIRECT("R[2]C1",FALSE)'},
        {"D1": 4, "G4": 3},
    ),
    "arrays of references": (
        LIST
        | {"E1": '=SUMPRODUCT(SUBTOTAL(109,OFFSET(A2,ROW(A2:A7)-MIN(ROW(A2:A7)),0))*(B2:B7="b"))'}
        | {"E2": "=SUMPRODUCT(A2:A7,N(OFFSET(A7,ROW(A2)-ROW(A2:A7),0)))", "G1:G2": ["Low", "High"]}
        | {"E3": '=SUMPRODUCT(COUNTIF(INDIRECT(G1:G2&"!A1:A2"),">"&D1))', "Low!A1:A2": [1, 3], "High!A1:A2": [4, 9]}
        | {"E4": "=SUMPRODUCT(INDEX(A2:A7,N(IF(1,{1,3}))))"},
        {"A5": 2, "B2": "b", "D1": 3, "A4": 6},
        None,
        with_hidden_row,
    ),
    "references that leave their table under IFERROR": (
        LIST
        | {"E1": "=IFERROR(SUM(OFFSET(A2,0,0,D1*2)),-1)", "E2": '=IFERROR(INDIRECT("A"&D1*2),-1)', "A12": 50}
        | {"G9:K9": [1, 2, 3, 4, 5], "G10:K10": "=IFERROR(OFFSET(G9,0,-$D$1-1),-1)", "C9": 7}
        | {"G12:H12": [1, 20], "G13:H13": "=IFERROR(OFFSET(G9,-G12+1,0),-1)"},
        {"D1": 6, "H12": 1},
    ),
    "computed corners and sizes": (
        LIST
        | {"E1": '=INDIRECT("R"&D1&"C"&D1-D1+1,FALSE)', "E2": '=SUM(INDIRECT("A2:"&ADDRESS(D1+2,1)))', "D2": 1}
        | {
            "E3": '=SUMIF(OFFSET(B2,0,0,D1+1),"a",A2)',
            "E4": '=INDIRECT("A"&D1,D2)',
            "E5": '=CELL("address",INDEX(A2:A7,D1))',
        }
        | {"E6": '=VLOOKUP("c",CHOOSE({1,2},B2:B7,A2:A7),2,FALSE)', "E7": '=SUMPRODUCT(MAX((B:B="a")*ROW(B:B)))'}
        | {"E8": '=CELL("type",B2)&CELL("type",A2)&CELL("type",A9)', "E9": "=SMALL((A2:A3,A7:A9),1)"},
        {"D1": 4, "B5": "c", "B7": "a"},
    ),
    "totals that pass over rows": (
        LIST
        | {"A8": "=SUBTOTAL(9,A2:A7)", "E1": "=SUBTOTAL(109,OFFSET(A2,0,0,D1+3))", "E2": "=SUBTOTAL(D1+100,A2:A8)"}
        | {"E3": "=_xlfn.AGGREGATE(9,5,A2:A8)", "E4": "=_xlfn.AGGREGATE(15,7,A2:A7,1)", "D2": 5}
        | {"E5": "=_xlfn.AGGREGATE(9,D2,A2:A7)"},
        {"D1": 4, "D2": 6},
        None,
        with_hidden_row,
    ),
    "subtotals": (
        LIST | {"A8": "=SUBTOTAL(9,A2:A7)", "A9": "=SUBTOTAL(9,A2:A8)", "A10": "=SUBTOTAL(109,A2:A8)"},
        {"A3": 100, "A4": 10},
        None,
        with_hidden_row,
    ),
    "precision as displayed": (
        LIST | {"C2:C6": "=A2*1000/$D$1/7", "C7": "=B7", "C8": "=SUM(C2:C7)"},
        {"D1": 3},
        None,
        rounding_as_displayed,
    ),
    "empty cells as optional arguments": (
        LIST | {"E1:E2": ["=ERF(D1/4,D2)", '=_xlfn.TEXTJOIN("-",D2,D1:D3)']},
        {"D1": 3},
    ),
    "long arrays of mixed cells": (
        {"A1:A40": [1, "a", None, "A", 2.5] * 8, "B1:B40": [3, None, 5, 7] * 10, "D1": "a"}
        | {"E1:E2": ["=SUMPRODUCT((A1:A40=D1)*B1:B40)", '=SUMPRODUCT(--(A1:A40=""),-B1:B40+1)']},
        {"D1": 2.5, "B5": 4},
    ),
    "dates from 1904": (
        {"A1": 40000, "B1:B4": ["=YEAR(A1)", "=DATE(2020,3,1)-A1", "=EOMONTH(A1,1)-A1", '=TEXT(A1,"yyyy-mm-dd")']}
        | {"C1:C3": ["yyyy", "0.0", "[h]"], "D1:D3": "=TEXT($A$1,C1)"},
        {"A1": 365, "C2": "d mmm"},
        None,
        from_1904,
    ),
    "what-if tables": (
        GROWTH
        | {"F2:F4": [0.01, 0.02, 0.07], "G1": "=D1", "H1": "=D2", "G2": DataTableFormula("G2:H4", r1="B1")}
        | {"F7": "=D2", "G7:I7": [50, 80, 200], "F8:F9": [0.5, 6]}
        | {"G8": DataTableFormula("G8:I9", dt2D="1", dtr="1", r1="B2", r2="C7")},
        {"B1": 0.1, "C9": 40, "F3": 0.2, "H7": 1},
    ),
    "copied sheets": (copies(["Base", "Up", "Down"]), {"A1": 0.06, "Up!B1": 0.5, "Up!C6": 2, "Down!F4": 0}),
}


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    """For each case: the workbook, and LibreOffice's copies of it before and after the changes."""
    folder, paths = tmp_path_factory.mktemp("meaning"), []
    for name, (cells, changes, *rest) in CASES.items():
        paths += [
            build(folder / f"{name}.xlsx", cells, *rest),
            build(folder / f"{name} 2.xlsx", cells | changes, *rest),
        ]
    saved = recalculate(paths, folder / "saved")
    return {name: (paths[2 * place], *saved[2 * place : 2 * place + 2]) for place, name in enumerate(CASES)}


def results(path):
    sheets = read_workbook(path).sheets
    found = {(sheet.name, cell_name(*cell)): value for sheet in sheets for cell, value in sheet.values.items()}
    return {at: pytest.approx(value, rel=1e-12) if type(value) is float else str(value) for at, value in found.items()}


@pytest.mark.parametrize("name", CASES)
def test_the_model_moves_as_the_workbook_does(recalculated, name):
    original, before, after = recalculated[name]
    lifted = lift_workbook(original)
    assert not lifted.reconciliation.frozen
    assert results(before) != results(after)
    for ours, theirs in ((values(lifted), results(before)), (values(lifted, CASES[name][1]), results(after))):
        assert len(ours) >= lifted.reconciliation.cells
        assert ours == {at: theirs.get(at) for at in ours}
