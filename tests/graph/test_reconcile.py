import json

import pytest

from makeham.graph.evaluation import Evaluation
from makeham.graph.reconcile import reconcile
from makeham.io.modelfile import load_text
from makeham.io.text.reconciliation import reconciliation_text

MODEL = """
format = 1
dimensions.k = { from = 1, to = 3 }
inputs.a = { value = 100 }
nodes.x = { over = ["k"], formula = "a * k" }
scenarios = { double = { a = 200 }, other = { a = 1 } }
[published.table]
over = ["k"]
"""


def compare(text, formula="x[k]", **options):
    return reconcile(Evaluation(load_text(f"{MODEL}formula = '{formula}'\n{text}", **options)))


def statuses(reconciliation):
    return " ".join(figure.status for table in reconciliation.tables for figure in table.figures)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("values = [101, 203, 298]\ntolerance = 0.01", "agrees unexplained agrees"),
        ("values = [100.1, 199.9, 300.1001]\nabsolute = 0.1", "agrees agrees unexplained"),
        ("values = [89, 205, 306]\nlow = 'x[k] - 10'\nhigh = 'x[k] + 5'", "unexplained agrees unexplained"),
        ("values = [89, 206, 307]\nlow = 'x[k] - 10'\nhigh = 'x[k] + 5'\nabsolute = 1", "agrees agrees unexplained"),
        ("values = [100, 200, 300]\nlow = '1 / (k - 1)'\nhigh = '999'", "unexplained agrees agrees"),
        ("values = [100, { blank = true }, 0]", "agrees unexplained"),
        ("values = [100, 7, 300]\nknown = [{ when = 'k > 1', cause = 'c', absolute = 193 }]", "agrees known gone"),
        ("values = [98, 190, 0]\nknown = [{ cause = 'c', tolerance = 0.03 }]", "known unexplained unexplained"),
        ("values = [99, 201, 'none']\nknown = [{ cause = 'no size is given' }]", "unexplained unexplained known"),
        ("values = [7, 200, 300]\nknown = [{ when = '1 / (k - 1) > 5', cause = 'c' }]", "unexplained agrees agrees"),
    ],
)
def test_each_figure_is_judged(text, expected):
    found = compare(text)
    assert statuses(found) == expected
    assert not found.ok


def test_known_differences_pass_and_are_shown_with_their_cause():
    found = compare("values = [100, 7, 300]\nknown = [{ when = 'k == 2', cause = 'a misprint', absolute = 193 }]")
    assert found.ok
    assert "2 of 3 agree, 1 known difference" in reconciliation_text(found)
    assert "[1] a misprint" in reconciliation_text(found)
    assert found.to_json()["table"]["figures"][1] == {
        "index": [2],
        "ours": 200,
        "published": 7,
        "status": "known",
        "cause": "a misprint",
    }


def test_a_failure_names_the_cell_and_both_values():
    assert compare("values = [100, 7, 300]").failures == [
        ("table", "table[2] is 200 and the published figure 7: the difference is unexplained")
    ]


@pytest.mark.parametrize("formula", ["x[k + 5]", "blank()"])
def test_no_cause_excuses_a_figure_that_was_not_worked_out(formula):
    found = compare("value = 0\nknown = [{ cause = 'anything' }]", formula)
    assert statuses(found) == "unexplained unexplained unexplained"
    assert json.dumps(found.to_json())


def test_a_cause_that_fits_no_figure_fails():
    found = compare("values = [100, 200, 300]\nknown = [{ when = 'k == 9', cause = 'stale' }]")
    assert found.failures == [("table", "a known difference fits no figure: stale")]


def test_a_table_without_figures_fails():
    assert not compare("value = { blank = true }").ok


def test_a_truth_is_not_a_number():
    assert statuses(compare("values = [true, true, false]", "k < 3")) == "agrees agrees agrees"
    assert statuses(compare("values = [1, 1, 0]", "k < 3")) == "unexplained unexplained unexplained"


@pytest.mark.parametrize("applied", [None, "double"])
def test_a_table_is_compared_in_its_own_scenario(applied):
    assert (
        statuses(compare("values = [200, 400, 600]\nscenario = 'double'", scenario=applied)) == "agrees agrees agrees"
    )


def test_scenarios_are_never_stacked():
    found = compare("values = [200, 400, 600]\nscenario = 'double'", scenario="other")
    assert (found.tables, found.left_out) == ((), ("table",))
    assert "Not compared" in reconciliation_text(found)


def test_figures_are_only_for_information_beside_a_changed_model():
    under_scenario = compare("values = [100, 200, 300]", scenario="other")
    assert under_scenario.ok
    assert "0 of 3 agree" in reconciliation_text(under_scenario)
    changed = compare("values = [100, 200, 300]", values={"a": 1})
    assert changed.ok
    assert "For information only" in reconciliation_text(changed)
    assert "nexplained" not in reconciliation_text(changed)


@pytest.mark.parametrize("options", [{"values": {"x[1]": 5}}, {"seed": 2}])
def test_figures_that_a_change_does_not_reach_can_still_fail(options):
    assert not compare("values = [1, 2, 3]", "a", **options).ok


def test_a_wider_known_difference_is_a_change(cli, model_file):
    table = "[published.t]\nformula = '1'\nvalue = 2\nknown = [{{ cause = 'c', absolute = {} }}]"
    outcome = cli("diff", model_file(table.format(1), "old"), model_file(table.format(9), "new"))
    assert (outcome.status, "9" in outcome.out.partition("absolute")[2]) == (1, True)
