import math

import pytest

from makeham.formulas.errors import CycleError, LimitError
from makeham.formulas.values import ErrorValue
from makeham.graph.binding import bind_formula
from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import UNDEFINED
from makeham.graph.overrides import with_values
from makeham.io.modelfile import load_text

BASE = """
format = 1
[dimensions]
k = { from = 1, to = 4 }
y = { from = 0, to = 2 }
sex = { values = ["male", "female"] }
g = { values = [0, 1, 5] }
[inputs]
x = { over = ["k"], values = [10, 20, 30, 40] }
w = { over = ["sex"], values = [2, 3] }
who = { over = ["k"], values = ["male", "Female", "male", "male"] }
mixed = { over = ["k"], values = [1, "", true, { blank = true }], type = "any" }
rate = { value = 0.25 }
[nodes]
"""


@pytest.fixture(params=["slabs", "cells"])
def evaluate(request):
    return lambda nodes="", top="": Evaluation(load_text(top + BASE + nodes), request.param)


def plain(grid):
    return [str(value) if isinstance(value, ErrorValue) else value for value in grid.contents()]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("0^0", "#NUM!"),
        ("(-8)^0.5", "#NUM!"),
        ("1 / (1 / 0)", "#DIV/0!"),
        ("1 / 1e308^2", "#NUM!"),
        ("(1 / 0)^0", "#DIV/0!"),
        ("round(2.5) - round(-2.5)", 6),
        ("round(2.675, 2)", 2.68),
        ("round(1250, -2)", 1300),
        ("mod(-1, 3)", 2),
        ("floor(-1.5)", -2),
        ("0.1 + 0.2 == 0.3", True),
        ('"a" == "A"', True),
        ('"1" == 1', False),
        ('"2" * "3"', 6),
        ('"a" + 1', "#VALUE!"),
        ('1.5 & "a" & true', "1.5aTRUE"),
        ("true + true", 2),
        ("if(true, 1, 1 / 0)", 1),
        ("false and 1 / 0 > 0", False),
        ("all(false, 1 / 0 > 0)", "#DIV/0!"),
        ("x[0]", "#REF!"),
        ("x[5]", "#REF!"),
        ("x[-1]", "#REF!"),
        ("x[1.5]", "#REF!"),
        ("x[(0.1 + 0.2) * 10]", 30),
        ("w[who[2]]", 3),
        ("mixed[4]", 0),
        ("blank()", None),
        ("sum(x[j] for j in 3..2)", 0),
        ("prod(x[j] for j in 3..2)", 1),
        ("min(k for k if x[k] > 99)", "#N/A"),
        ("mean(k for k if false)", "#DIV/0!"),
        ("sum(x[j] for j in 1..5)", "#REF!"),
        ("sum(j for j in 1..2.5)", "#VALUE!"),
        ("mean(x[k] > 15 for k)", 0.75),
        ("sum(mixed[k] for k)", 2),
        ("sum(mixed[..])", 1),
        ("sum(x[2..] * [1; 2; 3])", 200),
        ("quantile(x[k] for k, 0.25)", 17.5),
        ("stdev(x[k] for k)", math.sqrt(500 / 3)),
        ("sum(i * j for i in 1..3 for j in 1..i)", 25),
        ("label(g, position(g, 5) - 1) + size(g)", 4),
        ("x[..]", "#VALUE!"),
        ("count(x[1..9])", "#REF!"),
        ("match(5, [0; x[1..9]])", "#REF!"),
    ],
)
def test_values_follow_the_stated_rules(evaluate, formula, expected):
    evaluation = evaluate()
    (value,) = plain(evaluation.formula(bind_formula(evaluation.model, formula).tree))
    assert value == (pytest.approx(expected, rel=1e-15) if type(expected) is float else expected)
    assert isinstance(value, bool) == isinstance(expected, bool)


@pytest.mark.parametrize(
    ("nodes", "expected"),
    [
        ('a = { over = ["k"], formula = "if(k == 1, 1, 2 * a[k-1])" }', [1, 2, 4, 8]),
        ('a = { over = ["k"], formula = "x[k] + if(k < last(k), a[k+1], 0)" }', [100, 90, 70, 40]),
        (
            'a = { over = ["k"], formula = "if(k == 1, 1, b[k-1])" }\nb = { over = ["k"], formula = "3 * a[k]" }',
            [1, 3, 9, 27],
        ),
        ('a = { over = ["k"], formula = "1 + sum(a[j] for j in 1..k-1)" }', [1, 2, 4, 8]),
        ('a = { over = ["k"], formula = "if(k == 2, 5, if(k < 2, a[k+1], a[k-1]) + 1)" }', [6, 5, 6, 7]),
        ('a = { over = ["k"], formula = "x[k] / sum(x[k] for k)" }', [0.1, 0.2, 0.3, 0.4]),
        ('a = { over = ["k"], formula = "if(k == 1, 7, s)" }\ns = { formula = "a[1] + 1" }', [7, 8, 8, 8]),
        ('a = { over = ["k"], formula = "x[k-1]", where = "k > 2" }', [UNDEFINED, UNDEFINED, 20, 30]),
        ('a = { over = ["k"], cases = [{ when = "k < 3", formula = "k" }] }', [1, 2, "#N/A", "#N/A"]),
        (
            'a = { over = ["k", "y"], formula = "if(k == 1 or y == 0, 10 * k + y, a[k-1, y-1] + 100)" }',
            [10, 11, 12, 20, 110, 111, 30, 120, 210, 40, 130, 220],
        ),
        (
            'a = { over = ["k", "y"], formula = "if(k == 1 or y == 0, 1, a[k-1, y] + a[k, y-1])" }',
            [1, 1, 1, 1, 2, 3, 1, 3, 6, 1, 4, 10],
        ),
    ],
)
def test_recursions_and_cases(evaluate, nodes, expected):
    assert plain(evaluate(nodes).grid("a")) == expected


@pytest.mark.parametrize(
    "formula", ["if(t == 1, 1, a[t-1] + 1)", "if(t == last(t), t, a[t+1] - 1)", "sum(1 for j in 1..t)"]
)
def test_fifty_thousand_steps(formula):
    text = f'format = 1\ndimensions.t = {{ from = 1, to = 50000 }}\nnodes.a = {{ over = ["t"], formula = "{formula}" }}'
    assert Evaluation(load_text(text)).grid("a").contents() == list(range(1, 50_001))


def test_an_error_remembers_where_it_arose(evaluate):
    evaluation = evaluate("""
        a = { over = ["k"], formula = "1 / (k - 3)", where = "k > 1" }
        late = { formula = "sum(a[k] for k in 2..4) * 0" }
        early = { formula = "a[1]" }
    """)
    assert evaluation.value(Cell("late")).explained() == "#DIV/0! at a[3]: division by zero"
    assert evaluation.value(Cell("early")).explained() == "#REF! at early: a[1] is not defined"


def test_a_cycle_is_listed_cell_by_cell(evaluate):
    evaluation = evaluate("""
        a = { over = ["k"], formula = "if(k == 2, b[3], 1)" }
        b = { over = ["k"], formula = "if(k > 1, a[k-1], 0)" }
    """)
    with pytest.raises(CycleError) as caught:
        evaluation.grid("a")
    assert set(caught.value.cells) == {("a", (2,)), ("b", (3,))}
    assert "a[2]  (model.toml:" in str(caught.value)


def test_a_declared_iteration_settles_or_says_that_it_has_not(evaluate):
    evaluation = evaluate(
        'a = { formula = "1 + a / 2" }\nb = { formula = "1 + b" }', top="iteration = { limit = 100, tolerance = 0.001 }"
    )
    assert evaluation.value(Cell("a")) == pytest.approx(2, rel=1e-14)
    assert "has not settled" in evaluation.value(Cell("b")).explained()


CHAIN = """
a = { over = ["k"], formula = "2 * x[k]" }
b = { over = ["k"], formula = "a[k] * rate" }
c = { formula = "sum(b[k] for k)" }
other = { formula = "other + 1" }
"""


def test_only_what_is_needed_is_computed(evaluate):
    evaluation = evaluate(CHAIN)
    evaluation.grid("b")
    assert evaluation.computed == ["a", "b"]


def test_a_change_recomputes_only_its_dependents(evaluate):
    before = evaluate(CHAIN)
    assert before.value(Cell("c")) == 50
    after = before.changed(with_values(before.model, {"rate": 0.5}))
    assert after.value(Cell("c")) == 100
    assert after.computed == ["b", "c"]
    assert before.value(Cell("c")) == 50


def test_a_node_too_large_to_hold_is_refused_before_memory_is_taken():
    text = 'format = 1\ndimensions = { a = { from = 1, to = 99999 }, b = { like = "a" } }\n'
    with pytest.raises(LimitError, match="'x', with 9,999,800,001"):
        Evaluation(load_text(text + 'nodes.x = { over = ["a", "b"], formula = "a * b" }')).grid("x")


def test_only_an_imported_model_takes_a_last_residue_as_zero(evaluate):
    nodes = 'last = { formula = "0.1 + 0.2 - 0.3" }\ninner = { formula = "1 * (0.1 + 0.2 - 0.3)" }'
    imported, residue = evaluate(nodes, top='excel = { workbook = "any.xlsx" }'), 0.1 + 0.2 - 0.3
    assert (imported.value(Cell("last")), imported.value(Cell("inner"))) == (0, residue)
    assert evaluate(nodes).value(Cell("last")) == residue


def test_a_reduction_that_would_never_end_is_refused(evaluate):
    with pytest.raises(LimitError, match="1,000,000,000,000 terms"):
        Evaluation(evaluate('a = { formula = "sum(i * j for i in 1..1e6 for j in 1..1e6)" }').model).grid("a")
