import csv
import io
import subprocess
import sys

import pytest

FUND = """
title = "Fund"
[dimensions]
k = { from = 2025, to = 2027 }
sex = { values = ["male", "female"] }
[inputs]
rate = { value = 0.25 }
pension = { over = ["sex"], table = "pension.csv", unit = "USD" }
[nodes]
outgo = { over = ["k"], formula = "sum(pension[sex] for sex)", unit = "USD" }
reserve = { over = ["k"], formula = "outgo[k] + if(k < last(k), reserve[k+1] / (1 + rate), 0)" }
growth = { over = ["k"], where = "k > first(k)", formula = "reserve[k] / reserve[k-1] - 1" }
[scenarios.free]
rate = 0
"""


@pytest.fixture
def fund(model_file):
    return model_file(FUND, pension_csv="sex,pension\nmale,60\nfemale,40\n")


def reserves(cli, *words):
    return [row[-1] for row in cli("run", *words, "--format", "json").json["nodes"]["reserve"]["rows"]]


def test_json_has_the_named_nodes_and_no_row_for_an_undefined_cell(cli, fund):
    outcome = cli("run", fund, "--format", "json", "--node", "growth", "--node", "rate")
    assert outcome.status == 0
    assert outcome.json == {
        "nodes": {
            "growth": {"over": ["k"], "rows": [[2026, 180 / 244 - 1], [2027, 100 / 180 - 1]]},
            "rate": {"over": [], "rows": [[0.25]]},
        }
    }


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], [244, 180, 100]),
        (["--scenario", "free"], [300, 200, 100]),
        (["--scenario", "free", "--set", "rate=100%"], [175, 150, 100]),
        (["--set", "rate=0", "--set", "pension[female]=0"], [180, 120, 60]),
        (["--set", "rate=0", "--set", "outgo[2027]=1"], [201, 101, 1]),
        (["--set", "rate=0", "--set", "outgo=1"], [3, 2, 1]),
    ],
)
def test_overrides(cli, fund, options, expected):
    assert reserves(cli, fund, *options) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set", "rat=1"], "did you mean 'rate'?"),
        (["--set", "rate=0,04"], "takes a number"),
        (["--set", "rate=nan"], "takes a number"),
        (["--set", "rate"], "NAME=VALUE"),
        (["--set", "pension[mael]=1"], "did you mean 'male'?"),
        (["--node", "reserv"], "did you mean 'reserve'?"),
        (["--scenario", "fre"], "did you mean 'free'?"),
    ],
)
def test_a_bad_option_stops_the_run(cli, fund, options, message):
    outcome = cli("run", fund, *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_an_error_value_is_written_out_explained_and_gives_status_1(cli, fund):
    outcome = cli("run", fund, "--set", "rate=-1", "--format", "json")
    assert outcome.status == 1
    assert outcome.json["nodes"]["reserve"]["rows"] == [[2025, "#DIV/0!"], [2026, "#DIV/0!"], [2027, 100]]
    message, formula, marks = outcome.err.splitlines()
    assert "model.toml:11: #DIV/0! at reserve[2026]: division by zero" in message
    assert "".join(c for c, mark in zip(formula, marks, strict=False) if mark == "^") == "reserve[k+1] / (1 + rate)"


def test_text_sets_series_side_by_side(cli, fund):
    lines = [line.split() for line in cli("run", fund).out.splitlines()]
    assert ["k", "outgo", "reserve", "growth"] in lines
    assert ["2027", "100", "100", "-0.444444"] in lines


def test_text_summarises_paths(cli, model_file):
    out = cli(
        "run", model_file('dimensions.path = { paths = 101 }\nnodes.a = { over = ["path"], formula = "path" }')
    ).out
    heading, figures = (line.split() for line in out.splitlines()[-2:])
    summary = dict(zip(heading, map(float, figures), strict=True))
    assert (summary["mean"], summary["p05"]) == (51, 6)
    assert summary["stderr"] == pytest.approx((102 / 12) ** 0.5, rel=1e-5)


def test_csv_keeps_text_as_text(cli, model_file, tmp_path):
    path = model_file("""nodes = { a = { formula = '"=1+1"' }, b = { formula = "-1" } }""")
    assert cli("run", path, "-o", tmp_path / "out.csv").status == 0
    rows = list(csv.reader(io.StringIO((tmp_path / "out.csv").read_text("utf-8-sig"))))
    assert rows == [["node", "value"], ["a", "'=1+1"], ["b", "-1"]]


def test_the_output_may_not_replace_a_file_of_the_model(cli, fund):
    table = fund.with_name("pension.csv")
    assert cli("run", fund, "-o", table).status == 2
    assert table.read_text().startswith("sex,pension")


def test_new_starts_a_model_that_runs_and_never_overwrites(cli, tmp_path):
    assert cli("new", tmp_path / "mine").status == 0
    assert cli("run", tmp_path / "mine").status == 0
    assert "already exists" in cli("new", tmp_path / "mine", "--from", "bangladesh").err
    assert cli("new", tmp_path / "copy", "--from", "bangladesh").status == 0
    assert cli("run", tmp_path / "copy").out == cli("run", "bangladesh").out


def test_models_lists_the_bundled_ones(cli):
    assert "bangladesh" in [model["name"] for model in cli("models", "--format", "json").json["models"]]


def test_help_imports_no_heavy_library():
    words = [sys.executable, "-X", "importtime", "-m", "makeham", "--help"]
    imported = {
        line.split("|")[-1].strip()
        for line in subprocess.run(words, capture_output=True, text=True).stderr.splitlines()
    }
    assert "typer" in imported
    assert imported.isdisjoint({"numpy", "sympy", "pandas", "networkx", "scipy", "openpyxl", "lxml", "pyarrow"})


def test_the_last_of_several_sets_wins(cli, fund):
    sets = ("--set", "pension[male]=1", "--set", "pension=2", "--set", "pension[male]=3")
    assert reserves(cli, fund, *sets)[-1] == 3 + 2


def test_text_is_not_taken_for_a_node_of_numbers(cli, fund):
    outcome = cli("run", fund, "--set", "outgo=1,5")
    assert (outcome.status, "'outgo' takes a number" in outcome.err) == (2, True)


def test_a_date_is_set_as_its_serial_number(cli, fund):
    assert reserves(cli, fund, "--set", "outgo=2024-01-31")[-1] == 45322


def test_json_can_hold_one_cell(cli, fund):
    outcome = cli("run", fund, "--node", "reserve[2026]", "--format", "json", "-o", "-")
    assert outcome.json == {"nodes": {"reserve[2026]": {"over": [], "rows": [[180]]}}}


@pytest.mark.parametrize("words", [["trace", "rate"], ["solve", "reserve[2026]=150", "--for", "rate"], ["check"]])
def test_the_ending_of_the_output_sets_the_format_of_every_command(cli, fund, tmp_path, words):
    command = (words[0], fund, *words[1:])
    cli(*command, "-o", tmp_path / "out.json")
    assert (tmp_path / "out.json").read_text() == cli(*command, "--format", "json").out
    cli(*command, "-o", tmp_path / "out.json", "--format", "text")
    assert (tmp_path / "out.json").read_text("utf-8") == cli(*command).out


def test_text_is_not_written_under_the_ending_of_a_workbook(cli, fund, tmp_path):
    outcome = cli("run", fund, "-o", tmp_path / "out.xlsx")
    assert (outcome.status, "makeham export" in outcome.err, (tmp_path / "out.xlsx").exists()) == (2, True, False)


def test_the_name_of_a_folder_sets_no_format(cli, fund, tmp_path):
    cli("export", fund, "-o", tmp_path / "fund.xlsx")
    assert cli("import", tmp_path / "fund.xlsx", "-o", tmp_path / "back.xlsx").status == 0


def test_a_search_range_may_be_in_per_cent(cli, fund):
    outcome = cli("solve", fund, "reserve[2026] = 150", "--for", "rate", "--between", "50%", "200%", "--format", "json")
    assert outcome.json["value"] == pytest.approx(1)


def test_a_second_scenario_is_not_silently_dropped(cli, fund):
    outcome = cli("run", fund, "--scenario", "other", "--scenario=free")
    assert (outcome.status, "--scenario is given more than once" in outcome.err) == (2, True)
    assert cli("sweep", fund, "--scenario", "free", "--scenario", "free").status == 0


def test_separate_cycles_are_listed_in_one_go(cli, model_file):
    path = model_file("""
        dimensions.t = { from = 1, to = 3 }
        nodes.a = { over = ["t"], formula = "if(t == 2, a[t], 1)" }
        nodes.after = { formula = "a[1]" }
        nodes.b = { over = ["t"], formula = "b[4 - t]" }
    """)
    outcome = cli("run", path)
    assert (outcome.status, outcome.err.count("circular reference")) == (2, 2)
    assert "a[2] depends on itself" in outcome.err and "b[1] depends on itself" in outcome.err
