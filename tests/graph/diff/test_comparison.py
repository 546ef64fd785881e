import re

import pytest

from makeham.graph.diff import compare
from makeham.graph.diff.grids import same_content
from makeham.io.modelfile import bundled_models, load_model, load_text
from tests.graph.diff.fund import FUND, diff_of, edited, listed

OUTGO = "members[k] * sum(pension[sex] for sex)"


def respelt(text, **names):
    return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), text)


@pytest.mark.parametrize("name", bundled_models())
def test_a_model_does_not_differ_from_itself(name):
    assert listed(compare(load_model(name), load_model(name))) == []


@pytest.mark.parametrize(
    "edits",
    [
        [("[inputs.rate]", "# a comment\n[inputs.rate]")],
        [(OUTGO, "(members[ k ])*sum(pension[ s ] for s in sex)")],
        [("0.04", "4e-2")],
        [("0.04", "0.04000000000000001")],
        [('["i", "n"]', '["j", "m"]'), ("(1 + i)^-n", "(1 + j)^-m")],
        [("{ from = 1, to = 3 }", "{ values = [1, 2, 3] }")],
        [('[inputs.rate]\nvalue = 0.04\nunit = "1"\n', ""), '[inputs.rate]\nvalue = 0.04\nunit = "1"'],
    ],
)
def test_spelling_and_order_are_no_change(edits):
    assert listed(diff_of(*edits)) == []


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ([("0.04", "0.0400000000001")], [("input", "rate")]),
        ([(OUTGO, OUTGO + " * 1.000000001")], [("formula", "outgo")]),
        ([("(1 + i)^-n", "(1 + i)^(1 - n)")], [("formula", "discount")]),
        ([("[inputs.rate]\nvalue = 0.04", '[nodes.rate]\nformula = "0.04"')], [("formula", "rate")]),
        ([("to = 3", "to = 4"), ("9, 7]", "9, 7, 4]")], [("dimension", "k")]),
        ([("to = 3", "to = 4"), ("9, 7]", "8, 7, 4]")], [("dimension", "k"), ("input", "members")]),
        ([('"male", "female"', '"female", "male"'), ("120, 110", "110, 120")], [("dimension", "sex")]),
        ([('"male", "female"', '"female", "male"')], [("dimension", "sex"), ("input", "pension")]),
        (["[inputs.spare]\nvalue = 3"], [("added", "spare")]),
        ([('[nodes.average]\nformula = "mean(pension[s] for s in sex)"', "")], [("removed", "average")]),
        ([('unit = "1"', 'unit = "1/year"')], [("unit", "rate")]),
        ([("Benefits paid", "Benefits")], [("description", "outgo")]),
        ([('unit = "1"', 'unit = "1"\nmin = 0')], [("description", "rate")]),
        ([("A fund", "The fund")], [("description", "title")]),
        ([("format = 1", "format = 1\nseed = 2")], [("setting", "seed")]),
        ([("/ 2", "/ 3")], [("check", "covered")]),
        ([("checks.covered", "checks.safe")], [("renamed", "safe")]),
        ([("rate = 0.02", "rate = 0.01")], [("scenario", "low")]),
        ([('[\\"male\\"]', '[\\"female\\"]')], [("scenario", "lean")]),
        ([('label = "Benefits paid"', 'label = "Benefits paid"\nwhere = "k < 3"')], [("formula", "outgo")]),
        (['[published.table]\nformula = "reserve"\nvalue = 5'], [("added", "table")]),
        (['[[waivers]]\ncode = "buried-constant"\nreason = "Fine"'], [("added", "buried-constant")]),
    ],
)
def test_each_kind_of_change_is_listed_once(edits, expected):
    assert listed(diff_of(*edits)) == expected


def test_an_input_lists_its_cells_from_and_to():
    (change,) = diff_of(("[10, 9, 7]", "[10, 8, 6.5]")).changes
    assert change.as_json()["cells"] == [{"index": [2], "old": 9, "new": 8}, {"index": [3], "old": 7, "new": 6.5}]


@pytest.mark.parametrize(
    ("old", "new"),
    [("1", "true"), ('"a"', '"A"'), ("0", "{ blank = true }"), ('{ error = "#N/A" }', '{ error = "#REF!" }')],
)
def test_values_that_only_compare_equal_differ(old, new):
    models = (load_text(f"format = 1\n[inputs.x]\nvalue = {value}") for value in (old, new))
    assert listed(compare(*models)) == [("input", "x")]


@pytest.mark.parametrize(
    "names",
    [
        {"rate": "interest"},
        {"outgo": "benefits"},
        {"k": "year"},
        {"discount": "v"},
        {"rate": "interest", "outgo": "paid", "reserve": "V", "members": "l", "pension": "b", "k": "t", "sex": "g"},
    ],
)
def test_the_users_of_what_was_renamed_have_not_changed(names):
    diff = compare(load_text(FUND), load_text(respelt(FUND, **names)))
    assert {(c.kind, c.old, c.new) for c in diff.changes} == {("renamed", *pair) for pair in names.items()}


def test_a_new_name_may_be_that_of_a_loop_variable():
    old = edited(("mean(pension[s] for s in sex)", "mean(rate * pension[s] for s in sex)"))
    new = respelt(old, s="g", rate="s")
    assert listed(compare(load_text(old), load_text(new))) == [("renamed", "s")]


def test_a_rename_does_not_hide_a_change():
    new = respelt(edited(("0.04", "0.05")), rate="interest")
    assert listed(compare(load_text(FUND), load_text(new))) == [("input", "interest"), ("renamed", "interest")]


def test_a_table_is_known_again_though_it_was_renamed_and_lengthened_and_its_reader_rewritten():
    edits = [("to = 3", "to = 4"), ("9, 7]", "9, 7, 4]"), (OUTGO, "max(0, members[k] - 1)"), ("members", "lives")]
    assert ("renamed", "lives") in listed(diff_of(*edits))


def test_reading_another_input_of_the_same_value_is_a_change():
    text = edited("[inputs.other]\nvalue = 0.04")
    assert listed(diff_of(("discount(rate", "discount(other"), text=text)) == [("formula", "reserve")]


def test_a_scenario_changes_values_and_not_their_sources():
    text = edited(('unit = "1"', 'unit = "1"\nsource = "The board"\nbasis = "assumed"'))
    assert listed(compare(load_text(text), load_text(text, scenario="low"))) == [("input", "rate")]


PAIR = """format = 1
[dimensions]
k = { from = 1, to = 3 }
[inputs.a]
value = 3
[inputs.b]
value = 2
[inputs.q]
over = ["k"]
values = [0.1, 0.2, 0.3]
[nodes.x]
over = ["k"]
formula = "FORMULA"
"""


def kinds(old, new, *more):
    return listed(diff_of((f'"{old}"', f'"{new}"'), *more, text=PAIR.replace("FORMULA", old)))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a * b", "b * a"),
        ("a * (1 - q[k])", "a - q[k] * a"),
        ("a / (1 + b)", "a * (1 + b)^-1"),
        ("(a + b)^2", "a^2 + 2 * a * b + b^2"),
        ("exp(a) * exp(b)", "exp(a + b)"),
        ("sum(a * q[j] for j in 1..k)", "a * sum(q[j] for j in 1..k)"),
        ("if(k == 1, a, q[k-1] * b)", "if(k > 1, b * q[k-1], a)"),
        ("if(b == 0, 0, a / b)", "if(b != 0, a / b, 0)"),
        ("max(a, b)", "max(b, a)"),
    ],
)
def test_a_proved_rearrangement(old, new):
    assert kinds(old, new) == [("rearranged", "x")]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a - b", "b - a"),
        ("a", "max(a, 0)"),
        ("a", "sqrt(a^2)"),
        ("a * b", "a * 2"),
        ("b + b", "b * b"),
        ("a / 3", "a * 0.333333333333"),
        ("if(b == 0, 0, a / b)", "a / b"),
        ("iferror(a / b, 0)", "a / b"),
        ("if(k == 1, a, a + 0 * q[k-1])", "a + 0 * q[k-1]"),
        ("a", "a + 1e20 - 1e20"),
        ("a", "a * (b - 2) / (b - 2)"),
    ],
)
def test_agreeing_on_this_data_or_on_paper_is_not_enough(old, new):
    assert kinds(old, new) == [("formula", "x")]


def test_taking_out_a_part_is_a_rearrangement():
    found = kinds("a / (1 + b)", "a * v", '[nodes.v]\nformula = "1 / (1 + b)"')
    assert found == [("added", "v"), ("rearranged", "x")]


def test_a_formula_that_equals_another_only_after_that_changed_is_not_rearranged():
    text = PAIR.replace("FORMULA", "v") + '[nodes.v]\nformula = "a^2"'
    assert listed(diff_of(('"a^2"', '"a^3"'), ('"v"', '"a^3"'), text=text)) == [("formula", "x"), ("formula", "v")]


def test_a_number_saved_at_15_digits_may_round_either_way_from_halfway():
    assert all(same_content(0.4820825613637735, saved) for saved in (0.482082561363773, 0.482082561363774))
    assert not same_content(0.482082561363773, 0.482082561363774)
