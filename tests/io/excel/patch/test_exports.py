import pytest

from makeham.formulas.errors import MakehamError
from makeham.graph.diff import compare
from makeham.graph.evaluation import Evaluation
from makeham.io.excel.patch import patch_workbook
from makeham.io.excel.write import export_workbook
from makeham.io.modelfile import load_text
from makeham.io.opening import open_model_or_workbook
from tests.graph.diff.fund import FUND, edited, listed, reserve
from tests.io.excel.restore.editing import Editor
from tests.io.excel.write.oracle import place
from tests.libreoffice import saved_values


@pytest.fixture
def exported(tmp_path):
    design = export_workbook(Evaluation(load_text(FUND)), tmp_path / "fund.xlsx")
    return Editor(design, tmp_path / "fund.xlsx")


def written(editor, folder, *edits):
    editor.book.save(folder / "kept.xlsx")
    model = load_text(edited(*edits))
    patch_workbook(Evaluation(model), folder / "kept.xlsx", folder / "new.xlsx")
    return model, folder / "new.xlsx"


def test_our_own_export_takes_changes_and_keeps_what_its_owner_added(exported, tmp_path):
    exported.book.create_sheet("Mine")["A1"] = f"={exported.at('reserve')}/2"
    model, new = written(
        exported, tmp_path, ("0.04", "0.05"), ("120,", "130,"), ("members[k] * sum", "members[k] * 2 * sum")
    )
    values = saved_values(new)
    assert (values[place(exported.design, "reserve")], values["Mine", "A1"]) == pytest.approx(
        [reserve(0.05, 480), reserve(0.05, 240)]
    )
    assert "members[k] * 2 * sum(pension[sex] for sex)" in values.values()
    changes = listed(compare(model, open_model_or_workbook(new).model))
    assert {kind for kind, _ in changes} <= {"added", "rearranged"}


def test_among_inserted_rows_it_takes_inputs_and_refuses_formulas(exported, tmp_path):
    cell = exported.cell("members[3]")
    sheet, row, letter = cell.parent.title, cell.row, cell.column_letter
    exported.insert(sheet, row=row)
    assert saved_values(written(exported, tmp_path, ("9, 7]", "9, 6]"))[1])[sheet, f"{letter}{row + 1}"] == 6
    with pytest.raises(MakehamError, match="inserted among the cells of 'members'"):
        written(exported, tmp_path, ("members[k] * sum", "members[k] * 2 * sum"))
