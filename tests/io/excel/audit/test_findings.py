"""Each kind of finding on a small workbook, beside the sound layouts that resemble it."""

import json

import pytest
import xlsxwriter

from makeham.io.excel.audit import audit_workbook, summary
from makeham.io.excel.read import read_workbook


def projection():
    """Ten years of a fund with an opening row and totals, in which there is nothing to find."""
    cells = {"G1": "rate", "H1": 0.04, "A1": "year", "B1": "paid", "C1": "interest", "D1": "fund", "A2": 0, "D2": 500}
    for row in range(3, 13):
        cells |= {f"A{row}": f"=A{row - 1}+1", f"B{row}": row * 7, f"C{row}": f"=D{row - 1}*$H$1"}
        cells[f"D{row}"] = f"=D{row - 1}+B{row}+C{row}"
    return cells | {"A13": "total", "B13": "=SUM(B3:B12)", "C13": "=SUM(C3:C12)"}


@pytest.fixture
def workbook(tmp_path):
    """A formula is saved with the value 1, unless it is given as (formula, value)."""

    def write(changes=None, base=None, prepare=None):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
            sheet = book.add_worksheet("S")
            for address, content in ((projection() if base is None else base) | (changes or {})).items():
                if isinstance(content, tuple) or str(content).startswith("="):
                    formula, value = content if isinstance(content, tuple) else (content, 1)
                    sheet.write_formula(address, formula, None, value)
                elif content is not None:
                    sheet.write(address, content)
            if prepare:
                prepare(book)
        return tmp_path / "book.xlsx"

    return write


@pytest.fixture
def audit(workbook):
    return lambda *given, **named: audit_workbook(read_workbook(workbook(*given, **named)))


def places(findings):
    return [(finding.kind, *map(str, finding.locations)) for finding in findings]


def every_row(column, formula):
    return {f"{column}{row}": formula.format(row=row, last=row - 1) for row in range(3, 13)}


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"C7": "=S!D6*H1"},
        {"C7": "=+D6*$H$1"},
        {"E3": "=B3"} | {f"E{row}": f"=E{row - 1}+B{row}" for row in range(4, 13)},
        every_row("E", "=SUM($B$3:B{row})"),
        every_row("E", "=ROUND(B{row}/12*100,4)+VLOOKUP(A{row},$A$2:$D$12,3,FALSE)"),
        {"F1": "=B3+NPV(H1,B4:B12)"},
        {"F1": "=SUM(B3:B7)", "F2": "=SUM(B8:B12)"},
        {"F1": "=SUMPRODUCT(B3:B11,B4:B12)"},
        {"F1": "2024", "F3": "007", "F4": "(1)"},
        dict.fromkeys(["A7", "B7", "C7", "D7"]),
    ],
)
def test_sound_layouts_give_nothing(audit, changes):
    assert [str(finding) for finding in audit(changes)] == []


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"C7": 21.5}, ("overwritten_formula", "S!C7")),
        ({"C7": 21.5, "C8": 22.5}, ("overwritten_formula", "S!C7:C8")),
        ({"C7": "n/a"}, ("overwritten_formula", "S!C7")),
        ({"D12": 900}, ("overwritten_formula", "S!D12")),
        ({"C7": "=D7*$H$1"}, ("inconsistent_formula", "S!C7")),
        ({"D12": "=D11+B12"}, ("inconsistent_formula", "S!D12")),
        ({"C7": None}, ("inconsistent_formula", "S!C7")),
        ({"B13": "=SUM(B3:B11)"}, ("short_range", "S!B13")),
        ({"B11": None, "B13": "=SUM(B3:B11)"}, ("short_range", "S!B13")),
        ({"F1": "=AVERAGE(C4:C12)"}, ("short_range", "S!F1")),
        (every_row("E", "=VLOOKUP(A{row},$A$2:$D$10,2)"), ("short_range", "S!E3:E12")),
        (every_row("E", "=SUM(C{row}:C$11)"), ("short_range", "S!E3:E12")),
        (every_row("E", "=B{row}*1.035"), ("buried_assumption", "S!E3:E12")),
        ({"F1": "=B3*(1-3%)", "F5": "=MAX(B9,0.03)"}, ("buried_assumption", "S!F1", "S!F5")),
        ({"H2": 12, "F1": "=B3/$H$2", "F5": "=B9/12"}, ("buried_assumption", "S!F5")),
        ({"B7": "49"}, ("number_as_text", "S!B7")),
        ({"H1": "4%"}, ("number_as_text", "S!H1")),
        ({"F1": "=IFERROR(#REF!,0)"}, ("saved_error", "S!F1")),
        ({"F1": "='[old.xlsx]Basis'!A1"}, ("external_link", "S!F1")),
    ],
)
def test_one_fault_gives_one_warning(audit, changes, expected):
    findings = audit(changes)
    assert places(findings) == [expected]
    assert findings[0].severity == "warning"


def test_a_break_shows_what_the_pattern_would_give(audit):
    assert str(*audit({"C7": "=D7*$H$1"})) == "S!C7: =D7*$H$1, where the formula of C3:C12 would be =D6*$H$1"


def test_a_formula_filled_across_is_held_to_its_row(audit):
    row = {f"{column}2": f"={column}1*$A$1" for column in "BCDEFG"} | {f"{column}1": 3 for column in "ABCDEFG"}
    assert places(audit({"D2": 9}, base=row)) == [("overwritten_formula", "S!D2")]


def test_a_row_pasted_as_values_is_one_finding(audit):
    assert places(audit({"C7": 21.5, "D7": 640})) == [("overwritten_formula", "S!C7:D7")]


def test_a_long_stretch_pasted_as_values_is_found(audit):
    column = {f"B{row}": 5 if 10 <= row < 20 else f"=A{row}*2" for row in range(1, 31)}
    assert places(audit(base=column)) == [("overwritten_formula", "S!B10:B19")]


def test_a_list_of_text_keys_can_be_short_but_need_not_reach_its_total(audit):
    table = {f"{column}{row}": row if column == "B" else f"plan {row}" for column in "AB" for row in range(1, 7)}
    table |= {"A7": "total", "B7": "=SUM(B1:B6)", "D1": '=MATCH("x",A1:A5,0)', "D3": '=COUNTIF(A1:A6,"x")'}
    assert places(audit(base=table)) == [("short_range", "S!D1")]


def test_a_short_range_is_found_behind_a_name(audit):
    findings = audit({"F1": "=SUM(paid)"}, prepare=lambda book: book.define_name("paid", "=S!$B$3:$B$10"))
    assert [str(finding) for finding in findings] == ["S!F1: B3:B10 leaves out B11:B12, in =SUM(paid)"]


def test_errors_are_counted_at_their_origin(audit):
    cells = {"A1": 0, "A2": ("=1/A1", "#DIV/0!"), "A3": ("=A2+1", "#DIV/0!"), "B1": ("=SUM(A1:A3)", "#DIV/0!")}
    cells["C5"] = ("=NA()", "#N/A")
    assert [(finding.severity, str(finding)) for finding in audit(base=cells)] == [
        ("warning", "S!A2: #DIV/0! from =1/A1; it spreads to 2 more cells"),
        ("note", "S!C5: #N/A from =NA()"),
    ]


def test_errors_in_a_loop_are_still_reported(audit):
    assert places(audit(base={"A1": ("=B1", "#NUM!"), "B1": ("=A1", "#NUM!")})) == [("saved_error", "S!A1")]


def test_a_hidden_sheet_is_a_warning_when_it_is_read(audit):
    def hide(book):
        book.add_worksheet("Old").hide()
        book.add_worksheet("Basis").very_hidden()

    findings = audit({"F1": "=Basis!A1"}, prepare=hide)
    assert [(finding.severity, finding.address) for finding in findings] == [("warning", "Basis"), ("note", "Old")]


def test_the_summary_counts_what_it_leaves_out(audit):
    findings = audit(base={f"B{2 * row}": f"=A1*1.{row:02}" for row in range(1, 26)})
    lines = summary(findings)
    assert (len(findings), len(lines)) == (25, 22)
    assert lines[0].endswith("(25)")
    assert "5 more" in lines[-1]


def test_an_import_reports_a_stale_value_and_not_the_cells_that_follow_it(workbook, cli, tmp_path):
    path = workbook(base={"A1": 5, "A2": ("=A1*2", 8), "A3": ("=A2+1", 9)})
    outcome = cli("import", path, "-o", tmp_path / "model", "--format", "json")
    findings = json.loads(outcome.out)["findings"]
    assert [(finding["kind"], finding["addresses"]) for finding in findings] == [("stale_value", ["S!A2"])]
