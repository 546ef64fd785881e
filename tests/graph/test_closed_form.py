import json

import pytest

from makeham.formulas.errors import LimitError, ModelError
from makeham.graph.binding import bind_formula
from makeham.graph.cells import Cell
from makeham.graph.closed_form import closed_form
from makeham.graph.evaluation import Evaluation
from makeham.graph.overrides import with_values
from makeham.io.modelfile import load_text

MODEL = """
format = 1
[dimensions]
k = { from = 1, to = 20 }
sex = { values = ["male", "female"] }
[inputs]
i = { value = 0.04 }
n = { value = 3 }
c = { over = ["k"], value = 7 }
gap = { value = { blank = true } }
pay = { over = ["sex"], values = [1, 2] }
[nodes]
v = { formula = "1 / (1 + i)" }
flag = { formula = "i > 0" }
empty = { formula = "gap" }
worth = { over = ["k"], formula = "c[k] * v^k" }
late = { over = ["k"], where = "k > 1", formula = "c[k-1]" }
fund = { over = ["k"], formula = "if(k == 1, 0, fund[k-1] * (1 + i)) + c[k]" }
"""


def form(formula, **options):
    evaluation = Evaluation(load_text(MODEL + f"x = {{ formula = {json.dumps(formula)} }}"))
    return evaluation, closed_form(evaluation, Cell("x"), **options)


@pytest.mark.parametrize(
    ("formula", "options", "text"),
    [
        ("fund[3]", {}, "(c[1] * (1 + i) + c[2]) * (1 + i) + c[3]"),
        ("sum(worth[k] for k)", {"keep": ["v"]}, "sum(c[k] * v^k for k)"),
        ("sum(pay[sex] * v for sex)", {"keep": ["v"]}, 'pay["male"] * v + pay["female"] * v'),
        ("if(flag, worth[n], 0)", {}, "if(i > 0, c[n] * (1 / (1 + i))^n, 0)"),
        ("fund[2] * v * (1 + i) - c[2]", {"simplify": True}, "c[1] * (i + 1)"),
    ],
)
def test_closed_forms(formula, options, text):
    assert form(formula, **options)[1].text == text


@pytest.mark.parametrize(
    "formula",
    [
        "fund[n] + sum(fund[j] for j in 1..n)",
        "sum(fund[2..4], flag) + npv(i, worth[1..3]) + sum(worth[5..4])",
        "mean(fund[j] for j in 1..4 if fund[j] > 8) + quantile(fund[j] for j in 1..3, 0.3)",
        "max(fund[j] * pay[sex] for j in 1..3 for sex) + count(empty for sex)",
        "iferror(late[1], 5) + late[2] + isblank(empty) + iferror(fund[99], 2)",
    ],
)
def test_the_text_gives_the_value_for_other_inputs_too(formula):
    evaluation, found = form(formula)
    other = Evaluation(with_values(evaluation.model, {"i": 0.3, "c[2]": 1.5}))
    assert not found.kept
    assert other.at(bind_formula(other.model, found.text).tree, {}) == pytest.approx(other.value(Cell("x")), rel=1e-14)


def test_it_names_the_inputs_that_choose_its_cells():
    assert form("fund[n]")[1].fixed == ("n",)


def test_the_size_limit_says_what_to_do():
    with pytest.raises(LimitError, match=r"over 30 terms.*--keep fund"):
        form("fund[20]", max_size=30)


def test_an_iterated_circle_has_none():
    model = load_text('format = 1\niteration = { limit = 99, tolerance = 0.1 }\n[nodes.x]\nformula = "1 + x / 2"')
    with pytest.raises(ModelError, match="rests on itself"):
        closed_form(Evaluation(model), Cell("x"))
