import csv
import json

import pytest
import xlsxwriter

from tests.libreoffice import edit


@pytest.fixture
def workbook(tmp_path):
    def write(saved=110, name="fund.xlsx"):
        with xlsxwriter.Workbook(tmp_path / name) as book:
            sheet = book.add_worksheet("My fund")
            sheet.write_column("A1", ["Rate", "Opening", "Closing", "Doubled"])
            sheet.write_column("B1", [0.1, 100])
            sheet.write_formula("B3", "=B2*(1+B1)", None, saved)
            sheet.write_formula("B4", "=B3*2", None, saved * 2)
        return tmp_path / name

    return write


def test_the_model_runs_without_its_workbook_and_the_map_finds_its_cells(cli, workbook, tmp_path):
    outcome = cli("import", workbook(), "-o", tmp_path / "model", "--map", tmp_path / "map.csv")
    assert (outcome.status, outcome.out.splitlines()[3].split()) == (0, ["matched", "2"])
    (tmp_path / "fund.xlsx").unlink()
    with (tmp_path / "map.csv").open(newline="") as file:
        rows = {row["cell"]: (row["sheet"], row["node"], json.loads(row["index"])) for row in csv.DictReader(file)}
    assert (rows["B1"], rows["B3"]) == (("My fund", "rate", []), ("My fund", "closing", []))
    nodes = cli("run", tmp_path / "model", "--set", "rate=0.5", "--format", "json").json["nodes"]
    assert nodes["doubled"]["rows"] == [[300]]


def test_a_mismatch_gives_status_1_and_the_model_is_still_written(cli, workbook, tmp_path):
    outcome = cli("import", workbook(saved=105), "-o", tmp_path / "model")
    assert outcome.status == 1
    assert "'My fund'!B3: Excel saved 105, closing is 110" in outcome.out
    assert "B4" not in outcome.out
    document = cli("import", workbook(saved=105), "-o", tmp_path / "model", "--force", "--format", "json").json
    assert [item["first"] for item in document["mismatched"]] == [True, False]
    assert [finding["kind"] for finding in document["findings"]] == ["stale_value"]


def test_nothing_is_replaced_unless_asked(cli, workbook, model_file):
    path, book = model_file("title = 'Mine'"), workbook()
    before = path.read_text(), book.read_bytes()
    for words in ([], ["--update"], ["--force", "--map", book]):
        outcome = cli("import", book, "-o", path.parent, *words)
        assert (outcome.status, (path.read_text(), book.read_bytes())) == (2, before)
    assert cli("import", book, "-o", path.parent, "--force").status == 0
    assert "[nodes.closing]" in path.read_text()


def test_a_file_that_is_no_workbook_leaves_no_folder(cli, tmp_path):
    (tmp_path / "old.xls").write_bytes(bytes.fromhex("d0cf11e0a1b11ae1"))
    outcome = cli("import", tmp_path / "old.xls", "-o", tmp_path / "model")
    assert (outcome.status, (tmp_path / "model").exists()) == (2, False)
    assert "old.xls: this is an Excel 97-2003 workbook" in outcome.err


def test_an_export_updates_its_model_in_place_or_imports_like_any_workbook(cli, model_file, tmp_path):
    path = model_file("[inputs.rate]  # agreed\nvalue = 0.25\n\n[nodes.v]\nformula = '1 / (1 + rate)'\n")
    before = path.read_text()
    cli("export", path, "-o", tmp_path / "a.xlsx", "--map", tmp_path / "map.csv")
    with (tmp_path / "map.csv").open(encoding="utf-8-sig", newline="") as file:
        place = next((row["sheet"], row["cell"]) for row in csv.DictReader(file) if row["node"] == "rate")
    edited = edit(tmp_path / "a.xlsx", tmp_path / "b.xlsx", {place: 0.5})
    assert cli("import", edited, "-o", path.parent, "--update").status == 0
    assert path.read_text() == before.replace("0.25", "0.5")
    assert cli("import", edited, "-o", tmp_path / "plain", "--plain").status == 0
    assert "agreed" not in (tmp_path / "plain" / "model.toml").read_text()
