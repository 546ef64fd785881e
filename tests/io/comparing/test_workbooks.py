import openpyxl
import pytest

from makeham.formulas.errors import ModelError
from makeham.io.comparing import compare_opened
from makeham.io.opening import Opened, open_model_or_workbook
from tests.graph.diff.fund import listed
from tests.io.excel.patch.owners import (
    DEATHS,
    annuity,
    calculated,
    with_copies,
    with_data_table,
    with_frozen,
    write_annuity,
)
from tests.io.excel.restore.editing import Editor

TABLE = "Life table"


def unlabelled(book, basis, table):
    """Cells that can only be named for their addresses, some of them alike."""
    sheet = book.add_worksheet("Scratch")
    for address, content in {
        "B2": 5,
        "B4": 5,
        "B6": 7,
        "D3": "=B2*B6",
        "D7": "=B4*B6",
        "F9": "=D3-D7*Basis!B4",
    }.items():
        sheet.write(address, content)


@pytest.fixture
def versions(tmp_path):
    """Compare a workbook with itself as edited. An edit is a call of Editor, or a sheet, a cell and its content."""

    def compare(*edits, extra=unlabelled, prepare=calculated, old_as=lambda opened: opened):
        old = prepare(write_annuity(tmp_path / "old.xlsx", extra))
        editor = Editor(None, old)
        for first, *rest in edits:
            if callable(first):
                first(editor, *rest)
            else:
                editor.book[first][rest[0]] = rest[1]
        editor.book.save(tmp_path / "new.xlsx")
        return compare_opened(old_as(open_model_or_workbook(old)), open_model_or_workbook(tmp_path / "new.xlsx"))

    return compare


def row(sheet, number):
    return Editor.insert, sheet, number


def column(sheet, number):
    return Editor.insert, sheet, None, number


SPACINGS = [
    [],
    [row("Scratch", 1), row("Scratch", 1)],
    [row("Scratch", 4), column("Scratch", 1), column("Scratch", 1)],
    [row(TABLE, 1), row("Basis", 2)],
    [row(TABLE, 5)],
    [column(TABLE, 3), column("Basis", 2)],
    [row(TABLE, 3), row(TABLE, 7), column(TABLE, 5)],
]


@pytest.mark.parametrize(
    "edits",
    [*SPACINGS, [row(TABLE, 1), (TABLE, "A1", "Mortality of 2020")], [(Editor.rename, "Scratch", "Workings")]],
)
def test_inserted_lines_notes_and_sheet_names_are_no_change(versions, edits):
    assert listed(versions(*edits).diff) == []


@pytest.mark.parametrize("edits", SPACINGS)
def test_nor_are_they_between_a_model_and_its_workbook(versions, edits):
    assert listed(versions(*edits, old_as=lambda opened: Opened(opened.model)).diff) == []


def test_a_deleted_empty_row_is_no_change(versions, tmp_path):
    versions(row(TABLE, 5), row("Scratch", 1))
    files = (tmp_path / "new.xlsx", tmp_path / "old.xlsx")
    assert listed(compare_opened(*map(open_model_or_workbook, files)).diff) == []


def test_edits_are_found_among_inserted_rows_and_told_by_their_new_addresses(versions):
    found = versions(("Scratch", "B4", 7), (TABLE, "B6", 0.5), row("Scratch", 1), row("Scratch", 1), row(TABLE, 4))
    cells = {(cell.address, cell.old, cell.new) for change in found.diff.changes for cell in change.cells}
    assert len(found.diff.changes) == 2
    assert cells == {("Scratch!B6", 5, 7), ("'Life table'!B7", 0.11, 0.5)}
    after = annuity(deaths=[*DEATHS[:4], 0.5, 0.16])
    steps = found.explain("Scratch!$F$11").steps
    assert [step.value for step in steps] == pytest.approx([35 - 35 * after, 35 - 49 * after])


def test_a_formula_that_reads_another_cell_of_the_same_value_has_changed(versions):
    changes = versions(("Scratch", "D3", "=B4*B6"), row("Scratch", 1)).diff.changes
    assert [(change.kind, change.address) for change in changes] == [
        ("formula", "Scratch!D4"),
        ("removed", "Scratch!B2"),
    ]


def test_a_number_that_no_formula_reads_is_still_compared(versions):
    (change,) = versions(("Basis", "H9", 13), extra=lambda book, basis, table: basis.write("H9", 12)).diff.changes
    assert (change.name, change.old, change.new) == ("Basis!H9", "12", "13")


def test_a_typed_over_cell_and_a_new_line(versions):
    found = versions((TABLE, "D4", 1), row("Basis", 3), ("Basis", "A3", "Expense"), ("Basis", "B3", "=B2/9"))
    assert sorted(listed(found.diff)) == [("added", "discount_given"), ("added", "expense"), ("formula", "discount")]
    assert found.explain("annuity").movement == pytest.approx(1000 * 0.99 * 0.98 * (1 - 1.03**-2))


def test_a_changed_label_is_a_rename(versions):
    (change,) = versions(("Basis", "A2", "Benefit")).diff.changes
    assert (change.kind, change.old, change.new) == ("renamed", "pension", "benefit")


@pytest.mark.parametrize("formula", ["=VLOOKUP(62,'Life table'!A2:E7,4,FALSE)", "=INDEX('Life table'!A2:E2,B2/500)"])
def test_a_column_put_inside_a_range_that_a_formula_counts_into_is_a_change(versions, formula):
    found = versions(column(TABLE, 4), extra=lambda book, basis, table: basis.write("B8", formula))
    assert ("formula", "Basis!B8") in [(change.kind, change.address) for change in found.diff.changes]
    assert "count" in found.warnings[0]


def test_a_change_is_not_repeated_for_each_data_table(versions):
    edits = [(TABLE, f"E{n}", f"=2*C{n}*D{n}") for n in range(2, 8)]
    found = versions(*edits, prepare=with_data_table)
    assert listed(found.diff) == [("formula", "worth")]
    assert [(step.name, step.effect) for step in found.explain("Basis!B12").steps] == [
        ("worth", pytest.approx(annuity(0.06)))
    ]


def test_an_edit_to_one_of_several_copied_sheets(versions):
    found = versions(("Up", "B3", "=B2*0.2+B1*100"), ("Down", "B1", 0.8), extra=with_copies)
    assert sorted(change.kind for change in found.diff.changes) == ["formula", "input"]
    assert found.explain("Up!B4").movement == pytest.approx(-110)


def test_frozen_formulas_are_compared_as_text_and_named_in_the_analysis(versions):
    assert listed(versions(extra=with_frozen).diff) == []
    found = versions(("Basis", "B8", "=MACRO(2)"), extra=with_frozen)
    assert "Basis!B8" in [change.address for change in found.diff.changes if change.kind == "formula"]
    assert "frozen" in found.explain("Basis!B11").notes[0]


@pytest.mark.parametrize(
    ("cell", "message"),
    [("Basis!Z9", "holds no input or formula"), ("Bases!B4", "did you mean 'Basis'"), ("Basis!B4:B5", "one cell")],
)
def test_an_address_must_be_a_cell_of_the_model(versions, cell, message):
    with pytest.raises(ModelError, match=message):
        versions().explain(cell)


def test_stale_saved_values_are_told(tmp_path):
    path = write_annuity(tmp_path / "never calculated.xlsx")
    assert openpyxl.load_workbook(path, data_only=True)["Basis"]["B4"].value == 0
    found = compare_opened(*map(open_model_or_workbook, (path, calculated(path))))
    assert listed(found.diff) == []
    assert ["goes by the formulas" in warning for warning in found.warnings] == [True]


def with_members(book, basis, table):
    sheet = book.add_worksheet("Members")
    sheet.write_row("A1", ["Salary", "Cost"])
    for number, salary in enumerate([310, 520, 170, 940, 250], 2):
        sheet.write_row(f"A{number}", [salary, f"=A{number}*Basis!$B$1"])


def test_a_cell_below_a_new_row_of_data_is_set_beside_the_one_that_it_was(versions):
    edits = [row("Members", 3), ("Members", "A3", 600), ("Members", "B3", "=A3*Basis!$B$1"), ("Basis", "B1", 0.05)]
    found = versions(*edits, extra=with_members)
    explanation = found.explain("Members!B6")
    assert (explanation.old, explanation.new) == pytest.approx((940 * 0.03, 940 * 0.05))
    assert sum(step.effect for step in explanation.steps) == pytest.approx(940 * 0.02)
    with pytest.raises(ModelError, match="only in the new workbook"):
        found.explain("Members!B3")


def with_entry_age(book, basis, table):
    basis.write_row("A8", ["Entry age", 60])
    table.write("A2", "=Basis!B8")
    for number in range(3, 8):
        table.write(f"A{number}", f"=A{number - 1}+1")


@pytest.mark.parametrize("old_as", [lambda opened: opened, lambda opened: Opened(opened.model)])
def test_an_input_that_moves_a_column_of_ages_is_one_change(versions, old_as):
    found = versions(("Basis", "B8", 62), row(TABLE, 1), extra=with_entry_age, old_as=old_as)
    assert listed(found.diff) == [("input", "entry_age")]
    (step,) = found.explain("'Life table'!D4").steps
    assert step.effect == pytest.approx(1.03**-3 - 1.03**-1)
