import csv
import hashlib
import json

import openpyxl
import pytest

from makeham import __version__
from makeham.formulas.errors import MakehamError
from makeham.graph.evaluation import Evaluation
from makeham.io.excel.lift import lift_workbook
from makeham.io.excel.read import read_workbook
from makeham.io.excel.restore import is_export
from makeham.io.excel.write import export_workbook, fewer_paths, read_record
from makeham.io.excel.write.names import CellNames, SheetNames
from tests.io.excel.restore.fund import FILES, write_fund
from tests.io.excel.write.models import cases, model
from tests.io.excel.write.oracle import place, run_trials
from tests.libreoffice import saved_values


def test_the_map_has_a_row_for_each_value_and_the_cell_holds_it(cli, tmp_path):
    fund, book, listing = write_fund(tmp_path / "fund"), tmp_path / "fund.xlsx", tmp_path / "map.csv"
    assert cli("export", fund, "-o", book, "--map", listing, "--set", "rate=0.03").status == 0
    with listing.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    names = [word for name in {row["node"] for row in rows} for word in ("--node", name)]
    ran = cli("run", fund, "--format", "json", "--set", "rate=0.03", *names).json["nodes"]
    values = saved_values(book)
    mapped = {(row["node"], *json.loads(row["index"])): values[row["sheet"], row["cell"]] for row in rows}
    assert mapped == pytest.approx({(name, *row[:-1]): row[-1] for name, node in ran.items() for row in node["rows"]})
    assert ("growth", 2025) not in mapped
    assert mapped["rate",] == 0.03


def test_the_record_reads_back_with_or_without_the_model(cli, tmp_path):
    fund = write_fund(tmp_path / "fund")
    for flags in ([], ["--plain"]):
        cli("export", fund, "-o", tmp_path / "fund.xlsx", "--seed", 7, "--scenario", "low", *flags)
        record = read_record(tmp_path / "fund.xlsx")
        assert (record["version"], record["seed"]) == (__version__, 7)
        assert record["overrides"] == ["--scenario low", "--seed 7"]
        hashes = {name: hashlib.sha256(content).hexdigest() for name, content in FILES.items()}
        assert {file["name"]: file["sha256"] for file in record["files"]} == hashes
        assert is_export(read_workbook(tmp_path / "fund.xlsx")) == (not flags)


def test_the_same_model_gives_the_same_bytes(cli, tmp_path):
    for name in "ab":
        cli("export", write_fund(tmp_path / "fund"), "-o", tmp_path / f"{name}.xlsx")
    assert (tmp_path / "a.xlsx").read_bytes() == (tmp_path / "b.xlsx").read_bytes()


def test_the_sheets_are_laid_out_for_a_reader(tmp_path):
    nodes = {"x": ("t", {"formula": "a * t", "label": "Outgo", "unit": "USD", "source": "Eq. 2", "format": "0.0"})}
    design = export_workbook(Evaluation(model({"t": (0, 30)}, {"a": 0.1 + 0.2}, nodes)), tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert [sheet.title for sheet in book if sheet.sheet_state == "visible"] == ["Cover", "Index", "Inputs", "By t"]
    sheet = book["By t"]
    assert [sheet.cell(row, 2).value for row in range(2, 9)] == [
        "Outgo",
        "x[t]",
        "USD",
        "Eq. 2",
        None,
        "=a*$A7",
        "=a*$A8",
    ]
    assert (sheet.freeze_panes, sheet["B7"].number_format) == ("B7", "0.0")
    # LibreOffice 7.4 has crashed printing sheets of formulas that are scaled to the page.
    assert not getattr(sheet.sheet_properties.pageSetUpPr, "fitToPage", None)
    assert book.defined_names["a"].attr_text == "Inputs!$C$4"
    assert saved_values(tmp_path / "book.xlsx")[place(design, "a")] == 0.1 + 0.2


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "#N/A", "12", "a\x07b", "_x0041_", "http://example.com", "<&>"]
    given = model({"d": ["=A1", "@x"], "n": (1, 7)}, {"words": ("n", texts)}, {"x": "d n: words[n]"}, title="=2+2")
    design = export_workbook(Evaluation(given), tmp_path / "book.xlsx")
    workbook = read_workbook(tmp_path / "book.xlsx")
    for name in ("words", "x"):
        sheet = workbook.sheet(design.plan.placements[name].sheet)
        assert [sheet.values[cell] for cell in design.area(name).cells()][:7] == texts
    assert sum(len(sheet.formulas) for sheet in workbook.sheets) == 14


def test_names_that_excel_would_refuse_are_changed():
    names = CellNames()
    wishes = ["rate", "Rate", "AP1", "r", "R1C1", "life.l", "true", "θ"]
    assert [names.take(wish) for wish in wishes] == ["rate", "Rate_", "AP1_", "r_", "_R1C1", "life_l", "true_", "θ"]
    sheets = SheetNames()
    assert [sheets.take(wish) for wish in ("History", "a/b", "x" * 40, "X" * 40)] == [
        *("History 2", "a b", "x" * 31, "X" * 29 + " 2")
    ]


@pytest.mark.parametrize(
    ("dimensions", "node", "told"),
    [
        ({}, ": " + " + ".join(["a_long_name_for_an_input"] * 400), "characters and Excel allows 8,192"),
        ({}, ("", cases(*((f"a_long_name_for_an_input == {n}", "1") for n in range(70)))), "nests more than the 64"),
        ({"t": (1, 1_048_575)}, "t: 1", "rows with its headings"),
        ({"t": (1, 3000), "u": (1, 3000)}, "t u: t", "the limit is 5,000,000"),
    ],
)
def test_beyond_excels_limits_is_a_refusal_that_keeps_the_old_file(tmp_path, dimensions, node, told):
    (path := tmp_path / "book.xlsx").write_text("old")
    with pytest.raises(MakehamError, match=told):
        export_workbook(Evaluation(model(dimensions, {"a_long_name_for_an_input": 1}, {"x": node})), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_bad_output_is_refused_and_an_error_value_is_a_finding(cli, model_file, tmp_path):
    path = model_file('[nodes.x]\nformula = "1 / 0"')
    assert "must end in .xlsx" in cli("export", path, "-o", tmp_path / "book.csv").err
    assert cli("export", path, "-o", tmp_path / "a.xlsx", "--map", tmp_path / "a.xlsx").status == 2
    assert cli("export", path, "-o", tmp_path / "a.xlsx", "--map", path).status == 2
    assert cli("export", path, "-o", tmp_path / "a.xlsx").status == 1
    assert "#DIV/0!" in saved_values(tmp_path / "a.xlsx").values()


def test_many_paths_are_cut_to_a_round_number():
    def with_paths(count):
        return model({"path": {"paths": count}, "t": (1, 100)}, {}, {"x": "path t: normal()"})

    assert [fewer_paths(with_paths(count)) for count in (10_000, 10_001)] == [None, 1000]


def test_what_a_workbook_cannot_follow_is_an_error_and_never_a_wrong_number(tmp_path):
    given = model(
        {"t": (0, 3)},
        {"n": 5, "lag": 1, "keys": ("t", [1, 2, None, None])},
        {
            "long": ": sum(gamma(1 + 1 / j) for j in 1..n)",
            "turned": "t: if(t - lag < 0 or t - lag > 3, 1, turned[t - lag] + 1)",
            "twice": "t: 2 * t",
            "found": ": vlookup(9, [keys[..], twice[..]], 2)",
        },
    )
    first, changed = run_trials({"edge": (given, [{"n": 5000, "lag": -1, "keys[2]": 3}])}, tmp_path)["edge"]
    assert first.differences() == []
    for cell in ("long", "turned[0]", "found"):
        assert changed.values[place(first.design, cell)].startswith("#")


def test_a_circular_model_iterates_in_the_workbook_too(tmp_path):
    nodes = {
        "opening": "t: if(t == 1, 1000, closing[t-1])",
        "interest": "t: rate * (opening[t] + closing[t]) / 2",
        "closing": "t: opening[t] + interest[t]",
    }
    given = model({"t": (1, 3)}, {"rate": 0.06}, nodes, iteration={"limit": 200, "tolerance": 1e-9})
    trials = run_trials({"loop": (given, [{"rate": 0.1}])}, tmp_path)["loop"]
    assert read_workbook(trials[0].path).iteration[0] == 200
    for trial, rate in zip(trials, (0.06, 0.1), strict=True):
        exact = 1000 * ((1 + rate / 2) / (1 - rate / 2)) ** 3
        assert trial.values[place(trial.design, "closing[3]")] == pytest.approx(exact, rel=1e-9)


def cover_text(path):
    return [value for (sheet, _), value in saved_values(path).items() if sheet == "Cover"]


def test_the_cover_speaks_of_paths_and_the_seed_only_where_they_count(tmp_path):
    def with_paths(count, over):
        return model({"path": {"paths": count}}, {}, {"x": f"{over}: {'normal()' if over else 1}"})

    export_workbook(Evaluation(with_paths(9, "")), path := tmp_path / "book.xlsx")
    assert not {"Paths", "Seed"} & {*cover_text(path)}
    export_workbook(Evaluation(with_paths(2, "path")), path, declared=with_paths(9, "path"))
    assert {"Seed", "2 of the model's 9 (path), so results over them are not a run's"} <= {*cover_text(path)}


@pytest.mark.parametrize(("is_1904", "shown"), [(False, "yyyy-mm-dd"), (True, "0")])
def test_a_date_that_counts_from_1904_is_never_shown_four_years_early(tmp_path, is_1904, shown):
    given = model({}, {"day": {"value": 44000, "format": "yyyy-mm-dd"}}, {"x": ": day"}, excel={"date1904": is_1904})
    sheet, address = place(export_workbook(Evaluation(given), path := tmp_path / "book.xlsx"), "day")
    assert openpyxl.load_workbook(path)[sheet][address].number_format == shown
    assert any("1904" in str(text) for text in cover_text(path)) == is_1904


def test_a_window_that_an_input_moves_imports_without_the_hidden_sheet(tmp_path):
    nodes = {"x": "t: t^2", "recent": "t: if(t >= lag, sum(x[j] for j in t - lag..t), 0)"}
    export_workbook(Evaluation(model({"t": (0, 7)}, {"lag": 2}, nodes)), tmp_path / "book.xlsx", carries_model=False)
    found = lift_workbook(tmp_path / "book.xlsx").reconciliation
    assert (found.matched, found.mismatches) == (16, [])


def test_an_input_typed_with_more_digits_is_not_shown_rounded_to_the_old_ones(tmp_path):
    design = export_workbook(Evaluation(model({}, {"rate": 0.04, "term": 5}, {})), path := tmp_path / "book.xlsx")
    sheet = openpyxl.load_workbook(path)["Inputs"]
    assert [sheet[place(design, name)[1]].number_format for name in ("rate", "term")] == ["#,##0.00####", "General"]
