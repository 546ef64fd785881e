"""Which files come back, and which lines of them change."""

import pytest

from makeham.formulas.errors import MakehamError
from makeham.graph.evaluation import Evaluation
from makeham.io.excel.read import read_workbook
from makeham.io.excel.restore import restore, update
from makeham.io.excel.write import export_workbook
from makeham.io.modelfile import bundled, load_model
from tests.io.excel.restore.editing import Editor
from tests.io.excel.restore.fund import FILES, MODEL, write_fund


def exported(path, typed=(), **options):
    book = path.parent.parent / "book.xlsx"
    design = export_workbook(Evaluation(load_model(path, **options)), book)
    if typed:
        editor = Editor(design, book)
        for cell, value in typed.items():
            editor.cell(cell).value = value
        editor.book.save(book)
    return design, read_workbook(book)


def test_an_update_keeps_what_was_changed_in_the_text_meanwhile(tmp_path):
    path = write_fund(tmp_path / "fund")
    _, workbook = exported(path, {"rate": 0.05, "pension[male]": 130})
    meanwhile = MODEL.replace("110]", "111]").replace("+ 5", "+ 6").replace("\n", "\r\n")
    path.write_bytes(meanwhile.encode())
    updated = update(workbook, path)
    assert updated.files == {"model.toml": meanwhile.replace("0.04", "0.05").replace("[120", "[130").encode()}
    assert [note.name for note in updated.notes if note.kind == "differs"] == ["pension", "outgo"]


def test_an_update_refuses_what_was_changed_on_both_sides_unless_forced(tmp_path):
    path = write_fund(tmp_path / "fund")
    _, workbook = exported(path, {"rate": 0.05})
    path.write_text(MODEL.replace("0.04", "0.03"), "utf-8")
    with pytest.raises(MakehamError, match="rate was changed in the workbook, and differs here too"):
        update(workbook, path)
    assert b"value = 0.05" in update(workbook, path, force=True).files["model.toml"]
    path.write_text("format = 1", "utf-8")
    with pytest.raises(MakehamError, match="is it the one that was exported"):
        update(workbook, path, force=True)


def test_an_update_does_not_take_the_overrides_of_the_export_for_edits(tmp_path):
    path = write_fund(tmp_path / "fund")
    _, workbook = exported(path, {"q[61]": 0.025}, scenario="low", paths=2)
    assert update(workbook, path).files == {"mortality.csv": FILES["mortality.csv"].replace(b"0,02;", b"0,025;")}


@pytest.mark.parametrize(
    "options",
    [
        {"scenario": "low"},
        {"paths": 2, "seed": 9},
        {"values": {"q[61]": 0.5, "reserve[2030]": 1, "growth": 2, "curve.spread": 0}},
        {"tables": {"q": "other.csv"}},
    ],
)
def test_overrides_come_back_as_part_of_the_model(tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.csv").write_text("y,q\n" + "".join(f"{y},0.{y}\n" for y in range(60, 65)))
    design, workbook = exported(write_fund(tmp_path / "fund"), **options)
    restored = restore(workbook)
    assert (restored.notes, restored.tally.mismatches, restored.model.overrides) == ([], [], ())
    assert restored.evaluation.grid("shock").contents() == design.grid("shock").contents()
    assert b"# the opening members" in restored.files["model.toml"]


def test_a_table_outside_the_folder_comes_back_inside_it(tmp_path, model_file):
    (tmp_path / "rates.csv").write_text("t,q\n1,0.1\n2,0.2\n")
    path = model_file('dimensions.t = { from = 1, to = 2 }\ninputs.q = { over = ["t"], table = "../rates.csv" }')
    _, workbook = exported(path, {"q[2]": 0.3}, allow_read=[tmp_path])
    files = restore(workbook).files
    assert files["outside/rates.csv"] == b"t,q\n1,0.1\n2,0.3\n"
    assert b'table = "outside/rates.csv"' in files["model.toml"]
    assert list(update(workbook, path, allow_read=[tmp_path]).files) == ["model.toml", "q.csv"]


def test_a_column_that_two_inputs_share_is_not_changed_for_both(model_file):
    both = "".join(f'[inputs.{name}]\nover = ["t"]\ntable = "q.csv"\ncolumn = "q"\n' for name in "ab")
    path = model_file("dimensions.t = { from = 1, to = 2 }\n" + both, q_csv="t,q\n1,0.1\n2,0.2\n")
    inputs = restore(exported(path, {"a[2]": "n/a"})[1]).model.inputs
    assert (inputs["a"].grid.contents(), inputs["b"].grid.contents()) == ([0.1, "n/a"], [0.1, 0.2])


@pytest.mark.parametrize(
    "text",
    [
        'inputs = { a = { value = 1 } }\nnodes = { x = { formula = "a" }, y = { formula = "x" } }',
        "inputs.a.value = 1\nnodes.x.formula = 'a'\nnodes.y.'formula' = '''x'''",
        '[inputs]\na.value = 1\n[[nodes.x.cases]]\nformula = "a"\n[nodes."y"]\nformula = """\nx"""',
    ],
)
def test_any_way_of_writing_toml_can_be_changed(model_file, text):
    restored = restore(exported(model_file(text), {"a": "=2+3", "x": "=a*2", "y": 4})[1])
    assert [restored.evaluation.grid(name)[0] for name in "axy"] == [5, 10, 4]
    restored = restore(exported(model_file(text), {"a": "=y*3", "y": 4})[1])
    assert [restored.evaluation.grid(name)[0] for name in "axy"] == [12, 12, 4]


def test_paths_that_the_export_cut_to_fit_come_back_as_declared(cli, tmp_path):
    path = write_fund(tmp_path / "fund")
    export_workbook(Evaluation(load_model(path, paths=2)), tmp_path / "book.xlsx", declared=load_model(path))
    restored = restore(read_workbook(tmp_path / "book.xlsx"))
    assert (restored.files, restored.tally.mismatches) == (FILES, [])
    outcome = cli("diff", path, tmp_path / "book.xlsx")
    assert (outcome.status, "only some of its model's paths" in outcome.err) == (0, True)


def test_a_workbook_outlives_a_change_to_the_standard_library(model_file, tmp_path, monkeypatch):
    inputs = "inputs = { q = 0.1, interest = 0.05 }"
    path = model_file('dimensions.x = { from = 1, to = 3 }\n[include.life]\nmodel = "life_table"\n' + inputs)
    _, workbook = exported(path)
    assert list(restore(workbook).files) == ["model.toml"]
    text = (bundled.STANDARD_FUNCTIONS.parent / "life_table.toml").read_text("utf-8")
    (later := tmp_path / "later").mkdir()
    (later / "life_table.toml").write_text(f'{text}\n[nodes.newer]\nformula = "1"\n', "utf-8")
    monkeypatch.setattr(bundled, "STANDARD_FUNCTIONS", later / "functions.toml")
    restored = restore(workbook)
    assert restored.files["stdlib/life_table.toml"].decode() == text
    assert (restored.notes, restored.tally.mismatches, "life.newer" in restored.model) == ([], [], False)
