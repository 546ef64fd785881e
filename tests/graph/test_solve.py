import math

import pytest

from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.solve import solve
from makeham.io.modelfile import load_model, load_text


def solved(formula, target, given="value = 1", between=None):
    model = load_text(f"format = 1\n[inputs]\nx = {{ {given} }}\nz = {{ value = 1 }}\n[nodes.y]\nformula = '{formula}'")
    return solve(Evaluation(model), Cell("y"), float(target), "x", between)


@pytest.mark.parametrize(
    ("formula", "target", "given", "root"),
    [
        ("(1 + x)^10", 2, "value = 0.03", 2**0.1 - 1),
        ("x^2", 2, "value = -1", -math.sqrt(2)),
        ("x^2", 2, "value = 0, max = 0", -math.sqrt(2)),
        ("x / 3", 1e9, "value = 0", 3e9),
        ("1e12 * x", 1, "value = 1", 1e-12),
        ("ln(x)", -9, "value = 1", math.exp(-9)),
        ("sqrt(x - 7.5)", 2, "value = 1", 11.5),
        ("1 / (x - 2.03)", 0.25, "value = 1", 6.03),
        ("(x - 3.31) * (x - 3.32)", 0, "value = 1", 3.31),
        ("sum(j for j in 1..x)", 5050, "value = 3", 100),
        ("x", 1e15, "value = 0", 1e15),
        ("x * 1e9", 1, "value = 1e9", 1e-9),
        ("x^8", 0, "value = 1", 0),
        ("sqrt(x^2 - 1) * sign(x)", -2, "value = 3", -math.sqrt(5)),
    ],
)
def test_roots(formula, target, given, root):
    assert solved(formula, target, given).value == pytest.approx(root, rel=1e-11)


def test_a_root_that_only_touches():
    assert solved("(x - 3.3)^2", 0).value == pytest.approx(3.3, rel=1e-6)


@pytest.mark.parametrize("rate", [-0.017, -2e-5, 2e-4])
@pytest.mark.parametrize("formula", ["(1 - (1 + x)^-10) / x", "(1 - (1 + x)^-10) / x - {}"])
def test_a_yield_is_found_beside_the_hole_at_zero_interest(formula, rate):
    price = sum((1 + rate) ** -year for year in range(1, 11))
    solution = solved(formula.format(price), 0 if "{}" in formula else price, "value = 0.05")
    assert (solution.value, solution.warning) == (pytest.approx(rate, abs=1e-10), "")


def test_a_root_beyond_a_pole_comes_with_a_warning():
    solution = solved("100 / (1 + x)", -5, "value = 0.04")
    assert solution.value == pytest.approx(-21)
    assert "jumps at x = -1" in solution.to_json()["warning"]


def test_a_plateau_on_the_target_is_a_root():
    assert solved("max(0, 1e9 - x * 1e10)", 0, "value = 0.01").value >= 0.1


def test_between_chooses_the_root():
    assert solved("x^2", 4, between=(-5, 0)).value == pytest.approx(-2)


@pytest.mark.parametrize(
    ("formula", "target", "given", "reason"),
    [
        ("x^2 + 1", 0, "value = 1", "stays above"),
        ("exp(-x)", 0, "value = 1", "stays above"),
        ("1 + exp(-x)", 1, "value = 1", "stays above"),
        ("1 / x", 0, "value = 1", "jumps past its target as x moves, at 0,"),
        ("x", 2, "value = 0.5, min = 0, max = 1", "declared bounds"),
        ("floor(x)", 2.5, "value = 1", "jumps past"),
        ("1 / (x - 2.03)", 0, "value = 1", "jumps past"),
        ("sum(j for j in 1..x)", 11, "value = 3", "between the whole numbers 4 and 5"),
        ("z", 2, "value = 1", "does not depend"),
        ("x / 0", 2, "value = 1", "#DIV/0!"),
    ],
)
def test_no_root_is_explained(formula, target, given, reason):
    solution = solved(formula, target, given)
    assert solution.value is None
    assert reason in solution.reason


def test_the_contribution_rate_that_empties_vietnams_fund_in_its_last_year():
    def fund(rate):
        return Evaluation(load_model("vietnam", values={"C": rate})).value(Cell("fund", (2095,)))

    rate = solve(Evaluation(load_model("vietnam")), Cell("fund", (2095,)), 0.0, "C").value
    assert fund(rate - 1e-9) < 0 < fund(rate + 1e-9)
