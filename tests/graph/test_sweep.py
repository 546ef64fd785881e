import pytest
from hypothesis import given
from hypothesis import strategies as st

from makeham.graph.sweep import parse_vary

MODEL = """
dimensions.k = { from = 1, to = 2 }
inputs = { a = { value = 2 }, b = { over = ["k"], values = [10, 20] } }
nodes.x = { over = ["k"], formula = "b[k] / a" }
nodes.total = { formula = "sum(x[k] for k)" }
scenarios = { high = { label = "Twice the a", a = 4 }, "=flat" = { b = 2 } }
"""

RANDOM = """
dimensions.path = { paths = 4 }
inputs.a = { value = 0 }
nodes.x = { over = ["path"], formula = "12 / (path - a)" }
nodes.year = { over = ["path"], formula = 'if(path > a, path, "none")' }
nodes.draw = { over = ["path"], formula = "a + normal()" }
"""


@pytest.fixture
def table(cli, model_file):
    def sweep(*words, model=MODEL, status=0):
        outcome = cli("sweep", model_file(model), "--format", "json", *words)
        assert outcome.status == status, outcome.err
        labels = [run["label"] for run in outcome.json["runs"]]
        return labels, {name: node["rows"] for name, node in outcome.json["nodes"].items()}

    return sweep


def test_every_scenario_and_the_final_nodes_by_default(table):
    assert table() == (["base", "high", "=flat"], {"total": [[15, 7.5, 2]]})


def test_named_scenarios_nodes_and_cells(table):
    assert table("--scenario", "high", "--node", "x", "--node", "x[2]") == (
        ["base", "high"],
        {"x": [[1, 5, 2.5], [2, 10, 5]], "x[2]": [[10, 5]]},
    )


def test_a_grid_of_values_within_a_scenario(table):
    labels, rows = table("--scenario", "=flat", "--vary", "a=1..2", "--vary", "b[2]=0,8")
    assert labels[1] == "=flat a=1 b[2]=8"
    assert rows == {"total": [[2, 10, 1, 5]]}


def test_set_wins_over_a_scenario_as_in_run(table):
    assert table("--scenario", "high", "--set", "a=10")[1] == {"total": [[3, 3]]}


def test_an_error_value_is_shown_and_explained(cli, model_file):
    outcome = cli("sweep", model_file(MODEL), "--vary", "a=1,0")
    assert outcome.status == 1
    assert outcome.out.split() == ["a=1", "a=0", "total", "30", "#DIV/0!"]
    assert "in a=0" in outcome.err
    assert "x[1]" in outcome.err


def test_paths_are_summarised_and_an_error_on_one_is_not_averaged_away(table):
    rows = table("--vary", "a=0,1", "--node", "x", model=RANDOM, status=1)[1]["x"]
    assert rows[:2] == [["paths", 4, 3], ["mean", 6.25, "#DIV/0!"]]


def test_paths_without_a_number_are_counted_out(table):
    rows = table("--vary", "a=0,2,9", "--node", "year", model=RANDOM)[1]["year"]
    assert rows[:2] == [["paths", 4, 2, 0], ["mean", 2.5, 3.5, None]]


def test_every_run_has_the_same_draws(table):
    _, first, second = table("--vary", "a=0,1", "--node", "draw", model=RANDOM)[1]["draw"][1]
    assert second - first == pytest.approx(1, abs=1e-12)


def test_csv_keeps_text_as_text(cli, model_file, tmp_path):
    assert cli("sweep", model_file(MODEL), "-o", tmp_path / "out.csv").status == 0
    assert (tmp_path / "out.csv").read_text() == "cell,base,high,'=flat\ntotal,15,7.5,2\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--vary a", "NAME=VALUES"),
        ("--vary aa=1,2", "did you mean 'a'"),
        ("--vary a=1,,2", "missing"),
        ("--vary a=1,x", "takes a number"),
        ("--vary a=1..x", "FROM..TO:STEP"),
        ("--vary a=1...2", "FROM..TO:STEP"),
        ("--vary a=1..2:0", "above 0"),
        ("--vary a=0.01..0.05", "do not land"),
        ("--vary a=0..1e300:1e-300", "at most 1,000"),
        ("--vary a=1..100 --vary b=1..100", "at most 1,000"),
        ("--vary a=1 --vary a=2", "twice"),
        ("--scenario hihg", "did you mean 'high'"),
        ("--node x[9]", "no cell"),
    ],
)
def test_bad_options(cli, model_file, words, message):
    outcome = cli("sweep", model_file(MODEL), *words.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_nothing_to_sweep(cli, model_file):
    assert "no scenarios" in cli("sweep", model_file(RANDOM)).err


@given(st.integers(-99, 99), st.integers(1, 30), st.integers(-20, 20))
def test_a_range_gives_the_values_that_one_would_type(start, step, count):
    text = f"{start / 10}%..{(start + count * step) / 10}%:{step / 10}%"
    typed = [(start + n * step * (1 if count > 0 else -1)) / 1000 for n in range(abs(count) + 1)]
    assert parse_vary([("a", text)]) == {"a": typed}
