import math

import pytest

from makeham.formulas.errors import ModelError
from makeham.graph.cells import Cell, parse_cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.sensitivity.sensitivity import sensitivity
from makeham.graph.sensitivity.shocks import moved_result
from makeham.io.modelfile import load_model, load_text


def of(formula, rest="", shock=None, **inputs):
    given = "\n".join(f"{name} = {{ value = {value} }}" for name, value in inputs.items())
    model = load_text(f"format = 1\n{rest}\n[inputs]\n{given}\n[nodes.x]\nformula = '{formula}'")
    return sensitivity(Evaluation(model), Cell("x"), shock_size=shock)


def derivatives(found):
    return found.to_json()["derivatives"]


def test_a_long_backward_recursion_has_the_derivatives_of_an_annuity():
    rest = """
    [dimensions]
    t = { from = 1, to = 3000 }
    [nodes.value]
    over = ["t"]
    formula = "(pay + if(t < last(t), value[t+1], 0)) / (1 + i)"
    """
    i, n = 0.001, 3000
    annuity = (1 - (1 + i) ** -n) / i
    found = of("value[1]", rest, i=i, pay=7, idle=1)
    expected = {"pay": annuity, "i": 7 * (n * (1 + i) ** (-n - 1) - annuity) / i, "idle": 0}
    assert derivatives(found) == pytest.approx(expected, rel=1e-10)
    assert [(str(one.cell), round(one.elasticity, 9)) for one in found.ranked(1)] == [("pay", 1)]
    assert not found.steps


def test_an_iterated_circle_is_differentiated_at_its_fixed_point():
    found = of("0.1 * x * share + profit", "iteration = { limit = 200, tolerance = 1e-9 }", profit=90, share=1)
    assert derivatives(found) == pytest.approx({"profit": 1 / 0.9, "share": 9 / 0.81})


@pytest.mark.parametrize("formula", ["if(i == 0, n, (1 - (1 + i)^-n) / i)", "annuity_immediate(i, n)"])
def test_a_guarded_point_has_the_slope_of_its_limit(formula):
    found = of(formula, i=0, n=10)
    assert derivatives(found) == pytest.approx({"i": -55, "n": 1}, rel=1e-5)
    assert found.limits == ("i",)
    assert "i" not in found.steps


@pytest.mark.parametrize(
    "formula",
    [
        "b * round(a, 1)",
        "if(a > 2, b, 0)",
        "if(a == 2.5, b, 0)",
        "b * vlookup(a, [0, 1; 2, 5], 2)",
        "b * vlookup(3, [0, 1; a, 5], 2)",
        "b * sum(j for j in 1..2 * a)",
        'b * value(text(a, "0.0"))',
    ],
)
def test_a_step_is_named_and_its_derivative_is_zero(formula):
    found = of(formula, a=2.5, b=3)
    assert list(found.steps) == ["a"]
    assert derivatives(found)["a"] == 0


def test_shocks_show_the_jump():
    found = of("if(pay > 95.5, 10, 0) + sum(j for j in 1..n)", shock=0.1, pay=100.5, n=4)
    assert [(one.name, one.down, one.up) for one in found.shocks] == [("pay", 10, 20), ("n", 16, 25)]


def test_no_derivative_is_none_and_a_numerical_one_says_so():
    assert derivatives(of("sqrt(a) + b", a=0, b=1)) == {"a": None, "b": 1}
    found = of("gamma(a)", a=1)
    assert found.differenced == ("gamma",)
    assert derivatives(found)["a"] == pytest.approx(-0.5772156649015329, rel=1e-8)


def test_text_has_no_derivatives():
    with pytest.raises(ModelError, match="not a number"):
        of('"a" & a', a=1)


@pytest.mark.parametrize(
    ("name", "result"),
    [
        ("bangladesh", "level_rate[2005,2]"),
        ("turkey", "guarantee_cost[D]"),
        ("thailand", "GAP"),
        ("vietnam", "t"),
        ("japan", "RWAS[2020]"),
    ],
)
def test_the_bundled_models_agree_with_finite_differences(name, result):
    evaluation = Evaluation(load_model(name, paths=50 if name in ("turkey", "thailand") else None))
    found = sensitivity(evaluation, cell := parse_cell(evaluation.model, result))
    elasticities = [(given, e) for given, e in found.by_input().items() if e and abs(e) > 1e-3]
    numbers = {given: evaluation.grid(given).data for given, _ in elasticities}
    smooth = [(given, e) for given, e in elasticities if given not in found.steps or (numbers[given] % 1).any()]
    assert len(smooth) >= 3
    for given, elasticity in smooth[:4]:
        down, up = (moved_result(evaluation, cell, {given: numbers[given] * (1 + h)}) for h in (-1e-6, 1e-6))
        assert math.isclose(elasticity, (up - down) / 2e-6 / found.value, rel_tol=1e-5), given
