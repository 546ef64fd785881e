import re
import shutil
import zipfile

import openpyxl
import pytest
import xlsxwriter

MODEL = """
results = ["total"]
dimensions = { k = { from = 1, to = 3 }, path = { paths = 4 } }
inputs = { rate = { value = 0.5 }, paid = { over = ["k"], table = "paid.csv" }, word = { value = "a" } }
nodes.grown = { over = ["k"], formula = "paid[k] * (1 + rate)" }
nodes.total = { formula = "sum(grown[k] for k)" }
nodes.noise = { over = ["path"], formula = "normal()" }
scenarios.flat = { rate = 0 }
"""


@pytest.fixture
def model(model_file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return model_file(MODEL, paid_csv="k,paid\n1,10\n2,20\n3,30\n")


@pytest.fixture(params=["model.html", "model.xlsx"])
def written(request, cli, model):
    def write(*words):
        assert cli("report" if "html" in request.param else "export", "model", "-o", request.param, *words).status == 0
        return request.param

    return write


def edit(path, old, new):
    assert old.encode() in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode()))


def test_every_override_is_applied_again(cli, written, tmp_path):
    (tmp_path / "other.csv").write_text("k,paid\n1,1\n2,2\n3,3\n")
    options = "--scenario flat --input paid=other.csv --set grown[2]=7 --set word=b,c --paths 3 --seed -5"
    file = written(*options.split())
    found = cli("verify", file, "--format", "json")
    assert (found.status, found.json["compared"]) == (0, 12)
    edit(tmp_path / "other.csv", "3,3", "3,4")
    assert "total was 11 and is 12" in cli("verify", file).out


def test_a_changed_table_is_named_with_its_effect(cli, written, model):
    file = written()
    edit(model.parent / "paid.csv", "2,20", "2,22")
    found = cli("verify", file, "--format", "json")
    assert (found.status, found.json["files"]) == (1, {"model.toml": "same", "paid.csv": "changed"})
    assert found.json["moved"][0] == {"name": "total", "count": 1, "cell": "total", "old": "90", "new": "93"}


def test_a_changed_formula_is_found_even_when_no_value_moves(cli, written, model):
    file = written()
    edit(model, "(1 + rate)", "(2 - rate)")
    found = cli("verify", file, "--format", "json").json
    assert (found["ok"], found["definitions"], found["moved"]) == (False, {"grown": "changed"}, [])


def test_a_missing_table_is_a_finding(cli, written, model):
    file = written()
    (model.parent / "paid.csv").unlink()
    outcome = cli("verify", file)
    assert (outcome.status, "missing  paid.csv" in outcome.out) == (1, True)


def test_a_model_that_has_moved_must_be_named(cli, written, model):
    file = written()
    shutil.move(model.parent, "elsewhere")
    assert (cli("verify", file).status, cli("verify", file, "elsewhere").status) == (2, 0)


def test_an_unchanged_copy_elsewhere_does_not_hide_a_change(cli, written, model):
    file = written()
    shutil.copytree(model.parent, ".", dirs_exist_ok=True)
    edit(model, "0.5", "0.6")
    assert cli("verify", file).status == 1


def test_an_altered_report(cli, model, tmp_path):
    cli("report", "model", "-o", "r.html")
    edit(tmp_path / "r.html", "\n", "\r\n")
    assert cli("verify", "r.html").status == 0
    edit(tmp_path / "r.html", ">90<", ">80<")
    outcome = cli("verify", "r.html")
    assert (outcome.status, "altered" in outcome.out) == (1, True)


def test_an_edited_workbook(cli, model):
    cli("export", "model", "-o", "model.xlsx")
    book = openpyxl.load_workbook("model.xlsx")
    next(cell for sheet in book for row in sheet.rows for cell in row if cell.value == 0.5).value = 1
    book.save("model.xlsx")
    found = cli("verify", "model.xlsx", "--format", "json")
    assert (found.status, "rate" in found.json["edits"][0]) == (1, True)


def test_the_report_of_a_workbook(cli, tmp_path):
    def save(number):
        with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["Premium", number])
            sheet.write_formula("B2", "=B1*2", value=2 * number)

    save(4)
    cli("report", tmp_path / "b.xlsx", "-o", tmp_path / "r.html")
    assert cli("verify", tmp_path / "r.html").status == 0
    save(5)
    assert "was 8 and is 10" in cli("verify", tmp_path / "r.html").out
    assert "no run record" in cli("verify", tmp_path / "b.xlsx").err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "later Makeham"),
        ('"files": [', '"files": [1, ', "damaged"),
        ('id="page-data">', 'id="page-data">AAAA', "damaged"),
    ],
)
def test_a_damaged_report(cli, model, tmp_path, old, new, message):
    cli("report", "model", "-o", "r.html")
    edit(tmp_path / "r.html", old, new)
    outcome = cli("verify", "r.html")
    assert (outcome.status, message in outcome.err) == (2, True)


def test_other_files(cli, model):
    assert "neither a report nor" in cli("verify", model).err
    assert "no such file" in cli("verify", "none.html").err


def test_a_saved_value_that_its_formula_does_not_give(cli, model):
    cli("export", "model", "-o", "whole.xlsx")
    with zipfile.ZipFile("whole.xlsx") as whole, zipfile.ZipFile("model.xlsx", "w") as stale:
        for name in whole.namelist():
            stale.writestr(name, re.sub(rb"<v>45(\.0)?</v>", b"<v>46</v>", whole.read(name)))
    outcome = cli("verify", "model.xlsx")
    assert (outcome.status, "has saved 46, but its formula gives 45" in outcome.out) == (1, True)
