import pytest

from makeham.formulas.errors import ModelError
from makeham.graph.cells import Cell
from makeham.graph.diff import explain
from tests.graph.diff.fund import diff_of, edited, reserve

RESERVE = Cell("reserve")
LONGER = [("to = 3", "to = 4"), ("9, 7]", "9, 7, 4]")]


def steps(*edits, cell=RESERVE, **text):
    return [(step.name, step.value) for step in explain(diff_of(*edits, **text), cell).steps if step.reaches]


def near(*pairs):
    return [(name, pytest.approx(value, rel=1e-12)) for name, value in pairs]


def test_changes_are_applied_one_at_a_time_in_the_stated_order():
    edits = [("members[k] * sum", "2 * members[k] * sum"), ("^-n", "^-(n + 1)"), ("0.04", "0.05"), *LONGER]
    longer = (10, 9, 7, 4)
    assert steps(*edits, ("120,", "130,")) == near(
        ("k", reserve(members=longer)),
        ("rate", reserve(0.05, members=longer)),
        ("pension", reserve(0.05, 240, longer)),
        ("discount", reserve(0.05, 240, longer, delay=1)),
        ("outgo", reserve(0.05, 480, longer, delay=1)),
    )


def test_a_longer_dimension_brings_its_new_cells_and_leaves_the_others_to_the_input():
    found = steps(("to = 3", "to = 4"), ("9, 7]", "8, 7, 4]"))
    assert found == near(("k", reserve(members=(10, 9, 7, 4))), ("members", reserve(members=(10, 8, 7, 4))))


def test_a_new_input_comes_with_the_formula_that_needs_it():
    diff = diff_of(("members[k] * sum", "loading * members[k] * sum"), "[inputs.loading]\nvalue = 1.5")
    (step,) = explain(diff, RESERVE).steps
    assert (step.name, step.needs, step.effect) == ("outgo", ("loading",), pytest.approx(reserve() / 2))


def test_an_input_that_changes_shape_moves_with_its_readers():
    edits = [("value = 0.04", 'over = ["k"]\nvalue = 0.05'), ("discount(rate,", "discount(rate[k],"), ("120,", "130,")]
    assert steps(*edits) == near(("rate, reserve", reserve(0.05)), ("pension", reserve(0.05, 240)))


def test_a_change_that_gives_an_error_alone_waits_for_the_formula_that_allows_it():
    text = edited(("members[k] * sum", "members[k] / (3 - members[3] / 7 * 2) * sum"))
    edits = [("9, 7]", "9, 10.5]"), (" / (3 - members[3] / 7 * 2)", " * 2")]
    found = steps(*edits, text=text)
    assert found == near(("outgo", reserve(pension=460)), ("members", reserve(0.04, 460, (10, 9, 10.5))))


def test_a_longer_dimension_that_a_removed_table_does_not_cover():
    text = edited(("members[k] * sum", "scale[k] * members[k] * sum"), '[inputs.scale]\nover = ["k"]\nvalue = 2')
    edits = [*LONGER, ("scale[k] * ", ""), ('[inputs.scale]\nover = ["k"]\nvalue = 2', "")]
    assert steps(*edits, text=text) == near(("outgo", reserve()), ("k", reserve(members=(10, 9, 7, 4))))


def test_a_function_that_takes_another_argument_moves_with_its_callers():
    edits = [('["i", "n"]', '["i", "n", "d"]'), ("^-n", "^-(n + d)"), ("discount(rate, k)", "discount(rate, k, 1)")]
    assert steps(*edits) == near(("discount, reserve", reserve(delay=1)))


def test_a_function_and_its_caller_are_separate_steps():
    edits = [("^-n", "^-(n + 1)"), ("discount(rate, k)", "discount(rate, k + 2)")]
    assert steps(*edits) == near(("discount", reserve(delay=1)), ("reserve", reserve(delay=3)))


def test_a_function_that_hides_a_built_in_one_is_a_step():
    text = edited(("members[k] * sum", "abs(members[k]) * sum"))
    assert steps('[functions.abs]\nargs = ["x"]\nformula = "2 * x"', text=text) == near(("abs", 2 * reserve()))


def test_a_change_that_does_not_reach_the_cell_has_no_effect():
    found = explain(diff_of(("0.04", "0.05"), ("120,", "130,")), Cell("average")).steps
    assert [(step.name, step.effect, step.reaches) for step in found] == [("pension", 5, True), ("rate", 0, False)]


def test_a_renamed_cell_goes_by_either_name():
    diff = diff_of(("reserve", "liability"), ("0.04", "0.05"))
    for name in ("reserve", "liability"):
        assert explain(diff, Cell(name)).movement == pytest.approx(reserve(0.05) - reserve())


def test_renaming_a_node_that_draws_moves_the_result_and_says_so():
    text = edited(("members[k] * sum", "shock * members[k] * sum"), '[nodes.shock]\nformula = "uniform()"')
    diff = diff_of(("shock", "luck"), text=text)
    (change,), found = diff.changes, explain(diff, RESERVE)
    assert (change.kind, "draws" in change.note) == ("renamed", True)
    assert [(step.name, step.effect) for step in found.steps] == [("luck", found.movement)]
    assert found.movement != 0


def test_a_node_that_draws_is_renamed_while_its_function_changes():
    text = edited(("discount(rate, k)", "discount(rate * uniform(), k)"))
    assert [name for name, _ in steps(("reserve", "worth"), ("^-n", "^-(n + 1)"), text=text)] == ["discount", "worth"]


@pytest.mark.parametrize(("formula", "name"), [("rate", "(rounding)"), ("(rate - 0.04) * 1e18", "(unexplained)")])
def test_a_difference_past_15_digits_is_no_change_but_still_adds_up(formula, name):
    diff = diff_of(("value = 0.04", "value = 0.04000000000000002"), text=edited(f'[nodes.gap]\nformula = "{formula}"'))
    found = explain(diff, Cell("gap"))
    assert (diff.changes, [(step.name, step.effect) for step in found.steps]) == ((), [(name, found.movement)])


def test_an_error_is_laid_at_the_step_that_causes_it():
    found = explain(diff_of(("120,", "130,"), ("members[k] * sum", "members[k+1] * sum")), RESERVE)
    assert [(step.name, step.effect) for step in found.steps] == [
        *near(("pension", reserve(pension=10))),
        ("outgo", None),
    ]
    assert found.movement is None


@pytest.mark.parametrize(
    ("edits", "cell", "message"),
    [
        (LONGER, Cell("outgo", (4,)), "in the old model, 'outgo' has no cell with k = 4"),
        (["[inputs.extra]\nvalue = 7"], Cell("extra"), "only the new model has it"),
        ([], Cell("reserv"), "did you mean 'reserve'"),
    ],
)
def test_a_cell_must_be_in_both_models(edits, cell, message):
    with pytest.raises(ModelError, match=message):
        explain(diff_of(*edits), cell)
