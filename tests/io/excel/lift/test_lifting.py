"""What LibreOffice cannot confirm: spills, LAMBDA, loops, and cells that cannot be computed."""

import os
import subprocess
import sys

import pytest
import xlsxwriter

from makeham.io.excel.lift import lift_workbook
from makeham.io.excel.lift.summary import warnings
from tests.io.excel.lift.test_meaning import copies
from tests.io.excel.lift.workbooks import build, rewrite, values


def saved(path, rows, spills=None, names=None, iterate=False):
    """A workbook whose formulas, given as (formula, value), have saved values."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("S")
        for address, content in rows.items():
            sheet.write(address, *((content[0], None, content[1]) if isinstance(content, tuple) else (content,)))
        for area, formula in (spills or {}).items():
            sheet.write_dynamic_array_formula(area, formula)
        for name, meaning in (names or {}).items():
            book.define_name(name, meaning)
    return rewrite(path, {"xl/workbook.xml": ("<calcPr ", '<calcPr iterate="1" ')}) if iterate else path


def column(found, letter, rows):
    return [found["S", f"{letter}{row}"] for row in rows]


def test_a_spill_shrinks_with_its_inputs_and_refuses_to_outgrow_its_cells(tmp_path):
    cells = {"A1": 5, "A2": 1, "A3": 7, "A4": 9, "B1": 6, "D1": ("=ROWS(_xlfn.ANCHORARRAY(C1))", 2)}
    lifted = lift_workbook(saved(tmp_path / "a.xlsx", cells, {"C1:C2": "=FILTER(A1:A4,A1:A4>B1)"}))
    assert column(values(lifted), "C", (1, 2)) == [7, 9]
    assert column(values(lifted, {"B1": 8}), "C", (1, 2)) == [9, ""]
    assert column(values(lifted, {"B1": 0}), "C", (1, 2)) == ["#SPILL!"] * 2
    assert [values(lifted, {"B1": limit})["S", "D1"] for limit in (8, 0)] == [1, 4]


def test_let_lambda_ifs_and_switch(tmp_path):
    cells = {"A1": 3, "B1": "=LET(x,A1*2,y,x+1,x*y)", "B2": "=Square(A1)+LAMBDA(a,b,a-b)(A1,1)"}
    cells |= {"B3": '=IFS(A1>5,"big",A1>2,"fair")', "B4": '=SWITCH(A1,1,"one",3,"three")'}
    lifted = lift_workbook(build(tmp_path / "a.xlsx", cells, {"Square": "_xlfn.LAMBDA(_xlpm.n,_xlpm.n^2)"}))
    assert column(values(lifted), "B", (1, 2, 3, 4)) == [42, 11, "fair", "three"]
    assert column(values(lifted, {"A1": 2}), "B", (1, 2, 3, 4)) == [20, 5, "#N/A", "#N/A"]


def test_functions_that_take_a_lambda(tmp_path):
    spills = {"C1:C3": "=MAP(A1:A3,LAMBDA(x,MAX(x,2)))", "D1:D3": "=SCAN(1,A1:A3,LAMBDA(a,x,a*x))"}
    spills |= {"E1:E3": "=BYROW(A1:B3,LAMBDA(r,SUM(r)))", "F1": "=REDUCE(0,A1:B3,LAMBDA(a,x,a+x^2))"}
    spills |= {"G1:H2": "=MAKEARRAY(2,2,LAMBDA(r,c,r*10+c))", "I1:J1": "=BYCOL(A1:B3,_xleta.MAX)"}
    cells = {"A1": 1, "A2": 3, "A3": 4, "B1": 2, "B2": 0, "B3": 5}
    found = values(lift_workbook(saved(tmp_path / "a.xlsx", cells, spills)), {"A3": 6})
    assert [column(found, letter, (1, 2, 3)) for letter in "CDE"] == [[2, 3, 6], [1, 3, 18], [3, 3, 11]]
    assert [found["S", cell] for cell in ("F1", "H1", "G2", "I1", "J1")] == [75, 12, 21, 6, 5]


def test_a_mismatch_is_traced_to_the_first_cell_that_differs(tmp_path):
    cells = {"A1": 2, "A2": ("=A1*2", 6), "A3": ("=A2+1", 7), "A4": ("=SUM(A1:A3)", 15), "A5": ("=A1+1", 3)}
    result = lift_workbook(saved(tmp_path / "a.xlsx", cells)).reconciliation
    assert (result.matched, len(result.mismatches)) == (1, 3)
    assert [(item.address, item.saved, item.computed) for item in result.first_mismatches] == [("S!A2", 6, 4)]


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("=RAND()", "RAND changes"),
        ("=MyMacro(A1)", "MYMACRO is not a function"),
        ("=[1]Rates!A1*A1", "another workbook"),
        ("=A1+*2", "cannot be read"),
        ("=forever", "calls itself"),
        ("=SUM(" + ":".join(["IF(A1>0,C1,C2)"] * 40) + ")", "too long"),
        ("=" + "SUM(C1:OFFSET(C1," * 30 + "A1" + ",0))" * 30, "too long"),
        ("=B2+A1", "circular reference"),
        ('=INDIRECT("A"&MyMacro()&"1")', "cannot be worked out"),
    ],
)
def test_what_cannot_be_computed_keeps_its_value_and_is_not_counted_as_matching(tmp_path, formula, reason):
    cells = {"A1": 2, "B2": (formula, 0.5), "D4": ("=B2*A1", 1), "F6": ("=A1+1", 3)}
    lifted = lift_workbook(saved(tmp_path / "a.xlsx", cells, names={"forever": "=forever+1"}))
    result = lifted.reconciliation
    assert (result.matched, result.matched_on_frozen, result.frozen, result.mismatches) == (2, 1, 1, [])
    assert reason in result.frozen_ranges[0].reason
    assert [given.basis for given in lifted.model.inputs.values()] == ["", "frozen"]
    assert values(lifted, {"A1": 4})["S", "D4"] == 2


def test_without_a_saved_value_only_the_branch_that_cannot_be_computed_is_an_error(tmp_path):
    lifted = lift_workbook(build(tmp_path / "a.xlsx", {"A1:A2": [5, 0], "B1:B2": "=IF(A1>0,MyMacro(A1),7)"}))
    assert column(values(lifted), "B", (1, 2)) == ["#NAME?", 7]
    assert (lifted.reconciliation.frozen, lifted.reconciliation.matched) == (2, 0)


def test_what_excel_remembers_of_another_workbook_is_a_frozen_input(tmp_path):
    path = saved(tmp_path / "a.xlsx", {"A1": 1, "B1": ("=VLOOKUP(A1,[1]Rates!A1:B2,2,FALSE)", 0.1)})
    cells = "".join(f'<cell r="{at}"><v>{v}</v></cell>' for at, v in {"A1": 1, "B1": 0.1, "A2": 2, "B2": 0.3}.items())
    link = f'<x><sheetName val="Rates"/><sheetData sheetId="0"><row>{cells}</row></sheetData></x>'
    listing = '</sheets><externalReferences><externalReference r:id="L"/></externalReferences>'
    relation = '<Relationship Id="L" Type="x/externalLink" Target="link.xml"/></Relationships>'
    changes = {"xl/workbook.xml": ("</sheets>", listing), "xl/_rels/workbook.xml.rels": ("</Relationships>", relation)}
    lifted = lift_workbook(rewrite(path, changes | {"xl/link.xml": link}))
    assert (lifted.reconciliation.matched, lifted.reconciliation.matched_on_frozen) == (1, 1)
    assert values(lifted, {"A1": 2})["S", "B1"] == 0.3


def test_getpivotdata_reads_the_cell_that_shows_its_figure(tmp_path):
    cells = {
        "A1:C1": ["Row Labels", "Sum of Paid", "Count of Paid"],
        "A2:A7": ["Fire", 2020, 2021, "Motor", 2021, "All"],
    }
    cells |= {"B2:C7": [30, 3, 10, 1, 20, 2, 7, 4, 7, 4, 37, 7], "E1": "motor"}
    asks = [
        '"Paid",$A$1',
        '"Count of Paid",$A$1,"Line",E1',
        '"Paid",A1,"Year",2021,"Line","Fire"',
        '"Paid",A1,"Year",2021',
    ]
    path = build(tmp_path / "a.xlsx", cells | {"G1:G4": [f"=GETPIVOTDATA({ask})" for ask in asks]})
    items = '<pivotField><items><item x="1"/><item x="0"/><item t="default"/></items></pivotField>'
    pivot = f"""<p><location ref="A1:C7" firstDataRow="1" firstDataCol="1"/>
    <pivotFields>{items}{items}<pivotField/></pivotFields><rowFields><field x="0"/><field x="1"/></rowFields>
    <rowItems><i><x/></i><i r="1"><x/></i><i r="1"><x v="1"/></i><i><x v="1"/></i><i r="1"><x v="1"/></i>
    <i t="grand"><x/></i></rowItems><colFields><field x="-2"/></colFields>
    <colItems><i><x/></i><i i="1"><x v="1"/></i></colItems>
    <dataFields><dataField name="Sum of Paid" fld="2"/><dataField name="Count of Paid" fld="2"/></dataFields></p>"""
    cache = """<c><cacheField name="Line"><sharedItems><s v="Motor"/><s v="Fire"/></sharedItems></cacheField>
    <cacheField name="Year"><sharedItems><n v="2021"/><n v="2020"/></sharedItems></cacheField>
    <cacheField name="Paid"/></c>"""
    link = '<r><Relationship Id="1" Type="x/{}" Target="/{}"/></r>'.format
    parts = {"xl/worksheets/_rels/sheet1.xml.rels": link("pivotTable", "p.xml"), "p.xml": pivot, "c.xml": cache}
    lifted = lift_workbook(rewrite(path, parts | {"_rels/p.xml.rels": link("pivotCacheDefinition", "c.xml")}))
    assert column(values(lifted), "G", (1, 2, 3)) == [37, 4, 20]
    assert [item.address for item in lifted.reconciliation.frozen_ranges] == ["S!G4"]  # no row shows that total
    assert values(lifted, {"E1": "Fire"})["S", "G2"] == "#REF!"
    assert "Pivot tables are not refreshed; their figures are inputs: S!A1:C7." in warnings(lifted)


def test_a_loop_that_the_workbook_iterates_is_iterated(tmp_path):
    cells = {"A1": 100, "A2": ("=0.1*A3", 100 / 9), "A3": ("=A1+A2", 1000 / 9)}
    lifted = lift_workbook(saved(tmp_path / "a.xlsx", cells, iterate=True))
    assert (lifted.reconciliation.matched, lifted.reconciliation.frozen) == (2, 0)
    assert values(lifted, {"A1": 900})["S", "A3"] == pytest.approx(1000, abs=1e-7)


def test_a_last_subtraction_that_leaves_only_rounding_is_zero_as_in_excel(tmp_path):
    cells = {"A1": 0.3, "A2": 0.1, "B1": "=A1-A2-A2-A2", "B2": '=IF(B1=0,"paid","owing")', "B3": "=1*(A1-A2-A2-A2)"}
    assert column(values(lift_workbook(build(tmp_path / "a.xlsx", cells))), "B", (1, 2, 3)) == [
        0,
        "paid",
        0.3 - 0.1 - 0.1 - 0.1,
    ]


def test_a_moving_reference_that_leaves_its_table_is_an_error_not_a_guess(tmp_path):
    cells = {"A1:A3": [4, 9, 2], "A9": 50, "C1": 1, "C2": "A2", "D1": "=OFFSET(A1,C1,0)", "D2": "=INDIRECT(C2)"}
    lifted = lift_workbook(build(tmp_path / "a.xlsx", cells))
    assert column(values(lifted), "D", (1, 2)) == [9, 9]
    assert column(values(lifted, {"C1": 8, "C2": "A9"}), "D", (1, 2)) == ["#REF!", "#REF!"]
    assert "followed within S!A1:A3" in lifted.text


def test_awkward_text_survives_a_table(tmp_path):
    texts = ["", " a ", "1", "TRUE", "'x", '"q"', "#x", "+1", "a,b;c", "line\nbreak", "1,5", "é"] * 2
    cells = {"A1": "Text", "A2:A25": texts, "B2:B25": '="<"&A2&">"'}
    assert column(values(lift_workbook(build(tmp_path / "a.xlsx", cells))), "B", range(2, 26)) == [
        f"<{t}>" for t in texts
    ]


def test_a_far_cell_costs_no_more_than_a_near_one(tmp_path):
    cells = {"A1": 1, "XFD1048576": 2, "C3": "=SUM(A:A,XFD:XFD)", "C4": "=SUM(1:1)+XFD1048576", "T!A1": "=SUM(S!A:XFD)"}
    found = values(lift_workbook(build(tmp_path / "a.xlsx", cells)))
    assert (found["S", "C3"], found["S", "C4"], found["T", "A1"]) == (3, 3, 9)


def test_the_same_workbook_gives_the_same_text_in_every_process(tmp_path):
    path = build(tmp_path / "a.xlsx", copies(["Base", "Up", "Down"]))
    script = (
        "import sys; from makeham.io.excel.lift import lift_workbook; print(lift_workbook(sys.argv[1]).text, end='')"
    )
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    other = subprocess.run([sys.executable, "-c", script, path], capture_output=True, env=environment, check=True)
    assert other.stdout.decode() == lift_workbook(path).text


def test_columns_take_their_names_from_a_row_called_name(tmp_path):
    stack = {"A1:A4": ["Name", "Unit", "Source", "Year"], "B1:B3": ["paid[k]", "USD", "Table 1"]}
    stack |= {"C1:C3": ["kept[k]", "USD", "Eq. 2"], "A5:A9": list(range(2020, 2025)), "B5:B9": [3, 1, 4, 1, 5]}
    model = lift_workbook(build(tmp_path / "book.xlsx", stack | {"C5:C9": "=B5*2"})).model
    assert (list(model.inputs), list(model.nodes)) == (["paid"], ["kept"])
