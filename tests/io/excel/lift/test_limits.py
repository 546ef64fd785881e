"""Formulas that LibreOffice 7.4 cannot judge, and what happens where a model stops following its workbook."""

import pytest
from openpyxl.worksheet.formula import ArrayFormula

import makeham
from makeham.io.excel.lift import lift_workbook
from tests.io.excel.lift.workbooks import build, values

CELLS = {"A1:A4": [1, 2, 4, 8], "B1:B4": [10, 20, 30, 40], "D1": 2, "D2": "A3", "Low!A1": 5, "D3": "None"}


def before_and_after(folder, formula, changes):
    lifted = lift_workbook(build(folder / "book.xlsx", CELLS | {"F9": ArrayFormula("F9", formula)}))
    assert not lifted.reconciliation.frozen
    return values(lifted)["S", "F9"], values(lifted, changes)["S", "F9"]


@pytest.mark.parametrize(
    ("formula", "changes", "expected"),
    [
        ("=SUM(OFFSET(A4,0,0,-D1))", {"D1": 3}, (12, 14)),
        ("=IFERROR(OFFSET(A2,-D1,0),-1)", {"D1": 1}, (-1, 1)),
        ("=SUM(MAP(A1:A4*2,LAMBDA(x,MAX(x,D1))))", {"D1": 5}, (30, 34)),
        ("=SUM(SCAN(1,{2,3},LAMBDA(a,x,a*x+D1)))", {"D1": 0}, (18, 8)),
        ("=SUM(BYROW(A1:B4-D1,LAMBDA(r,MIN(r))))", {"D1": 0}, (7, 15)),
        ("=REDUCE(0,SEQUENCE(ROWS(A1:A4)),LAMBDA(a,i,a+i*D1))", {"D1": 1}, (20, 10)),
        ('=MID(CELL("filename",Low!A1),FIND("]",CELL("filename",Low!A1))+1,255)&D1', {"D1": 3}, ("Low2", "Low3")),
        ('=IFERROR(INDIRECT(D3&"!A1"),0)', {"D3": "Low"}, (0, 5)),
    ],
)
def test_the_model_follows(tmp_path, formula, changes, expected):
    assert before_and_after(tmp_path, formula, changes) == expected


@pytest.mark.parametrize(
    ("formula", "changes", "today"),
    [
        ("=IFERROR(INDIRECT(D2),0)", {"D2": "B1"}, 4),
        ('=IF(ISERROR(INDIRECT(D2)),"no","yes")', {"D2": "B1"}, "yes"),
        ("=IFERROR(OFFSET(A1,D1,D1-1),0)", {"D1": 7}, 30),
        ("=IFERROR(SUM(MAKEARRAY(D1,2,LAMBDA(r,c,r*c))),0)", {"D1": 3}, 9),
    ],
)
def test_the_end_of_what_it_follows_is_not_caught(tmp_path, formula, changes, today):
    assert before_and_after(tmp_path, formula, changes) == (today, "#REF!")


def test_a_later_iferror_does_not_hide_that_the_model_has_stopped_following(tmp_path, cli):
    book = build(tmp_path / "book.xlsx", CELLS | {"F8": "=INDIRECT(D2)", "H12": "=IFERROR(F8,0)"})
    cli("import", book, "-o", tmp_path / "model")
    assert cli("run", tmp_path / "model", "--node", "S!H12").status == 0
    moved = cli("run", tmp_path / "model", "--node", "S!H12", "--set", "S!D2=B1")
    assert (moved.status, "may not follow the workbook" in moved.err) == (1, True)
    with pytest.warns(UserWarning, match="may not follow the workbook"):
        assert makeham.load(tmp_path / "model", values={"S!D2": "B1"})["S!H12"] == 0


def test_a_range_may_start_at_an_index_into_a_growing_range(tmp_path):
    lifted = lift_workbook(build(tmp_path / "book.xlsx", CELLS | {"C2:C4": "=SUM(INDEX($B$1:B2,$D$1):B2)"}))
    assert [values(lifted)["S", cell] for cell in ("C2", "C3", "C4")] == [20, 50, 90]
    assert [values(lifted, {"D1": 1})["S", cell] for cell in ("C2", "C3", "C4")] == [30, 60, 100]
