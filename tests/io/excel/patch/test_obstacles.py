import pytest

from makeham.formulas.errors import MakehamError
from makeham.io.excel.lift import lift_workbook
from tests.io.excel.patch.owners import calculated, parts, patch, rewrite, with_data_table, write_annuity

EXPENSE = '[inputs.expense]\nvalue = 25\nexcel = { sheet = "Basis", range = "B9" }'


def owner(tmp_path, extra=None):
    return calculated(write_annuity(tmp_path / "owner.xlsx", extra))


def test_a_cell_hidden_by_merging(tmp_path):
    original = owner(tmp_path, lambda book, basis, table: basis.merge_range("A9:C9", "A heading"))
    with pytest.raises(MakehamError, match="expense cannot be written in Basis!B9: it is hidden in the merged cells"):
        patch(original, EXPENSE)


def test_a_cell_of_a_data_table(tmp_path):
    original = with_data_table(owner(tmp_path))
    name = next(item.node for item in lift_workbook(original).cell_map if (item.sheet, item.cell) == ("Basis", (12, 2)))
    with pytest.raises(MakehamError, match="part of the data table B11:B12"):
        patch(original, values={name: 1.0})


def test_text_that_is_too_long_for_a_cell(tmp_path):
    with pytest.raises(MakehamError, match="plan cannot be written in Basis!B3: Excel allows a cell 32,767"):
        patch(owner(tmp_path), values={"plan": "x" * 32_768})


def test_a_spill_is_refreshed_but_may_not_outgrow_its_cells(tmp_path):
    def spill(book, basis, table):
        basis.write_row("A8", ["Floor", 0.05])
        table.write("F1", "Heavy")
        table.write_dynamic_array_formula("F2:F4", "=FILTER(B2:B7,B2:B7>Basis!B8)")

    original = owner(tmp_path, spill)
    assert patch(original, values={"deaths[65]": 0.5}).value("F4") == 0.5
    with pytest.raises(MakehamError, match="'Life table'!F2 would outgrow F2:F4"):
        patch(original, values={"floor": 0.0})


def test_what_does_not_follow_its_cells_is_told(tmp_path):
    def listed(book, basis, table):
        headings = ["Age", "Deaths", "Alive", "Discount", "Worth"]
        table.add_table("A1:E7", {"name": "Life", "columns": [{"header": heading} for heading in headings]})

    original = rewrite(owner(tmp_path, listed), {"xl/pivotCache/pivotCacheDefinition1.xml": b"<cache/>"})
    new = patch(original, (" * discount[", " * 2 * discount["))
    assert [any(word in note for note in new.patched.notes) for word in ("table Life", "pivot")] == [True, True]
    assert parts(new.path)["xl/tables/table1.xml"] == parts(original)["xl/tables/table1.xml"]


def test_a_workbook_saved_since_the_import_is_told(cli, tmp_path):
    original = owner(tmp_path)
    cli("import", original, "-o", tmp_path / "model")
    later = patch(original, values={"pension": 7.0}, to="later").path
    out = cli("export", tmp_path / "model", "--into", later, "-o", tmp_path / "new.xlsx").out
    assert "    - 7\n    + 1000\n" in out
    assert "is undone in the copy" in out
