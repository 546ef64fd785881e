"""The standard functions against textbook values and exact arithmetic.

The life values are those of the Standard Ultimate Life Table at 5% (Dickson, Hardy and Waters).
"""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from makeham.formulas.values import ErrorValue
from makeham.graph.binding import bind_formula
from makeham.graph.evaluation import Evaluation
from makeham.io.modelfile import load_text

SULT = Evaluation(
    load_text("""
format = 1
dimensions = { x = { from = 20, to = 130 }, k = { from = 1, to = 3 } }
inputs.rates = { over = ["k"], values = [0.1, 0.25, 0.6] }
nodes.q = { over = ["x"], formula = "makeham_q(0.00022, 2.7e-6, 1.124, x)" }
""")
)


def value(text):
    return SULT.at(bind_formula(SULT.model, text).tree, {})


PRINTED = {
    "discount(0.05, 10)": "0.61391",
    "accumulate(0.05, 10)": "1.62889",
    "force_of_interest(0.05)": "0.04879",
    "rate_of_discount(0.05)": "0.04762",
    "nominal_interest(0.05, 12)": "0.04889",
    "nominal_discount(0.05, 12)": "0.04869",
    "annuity_immediate(0.05, 10)": "7.7217",
    "annuity_due(0.05, 10)": "8.1078",
    "annuity_continuous(0.05, 10)": "7.9132",
    "annuity_due_mthly(0.05, 1, 12)": "0.977982",
    "accumulated_immediate(0.05, 10)": "12.5779",
    "accumulated_due(0.05, 10)": "13.2068",
    "increasing_annuity_due(0.05, 10) / 1.05": "39.3738",
    "q[65]": "0.005915",
    "100000 * survival(q, 20, 45)": "94579.7",
    "100000 * makeham_survival(0.00022, 2.7e-6, 1.124, 20, 45)": "94579.7",
    "curtate_expectation(q, 65, 66)": "22.242",
    "life_annuity_due(q, 65, 66, 0.05)": "13.5498",
    "life_annuity_due(q, 20, 111, 0.05)": "19.9664",
    "life_annuity_immediate(q, 65, 66, 0.05)": "12.5498",
    "life_annuity_due(q, 65, 10, 0.05)": "7.8435",
    "term_assurance(q, 65, 66, 0.05)": "0.35477",
    "pure_endowment(q, 65, 10, 0.05)": "0.55305",
    "endowment_assurance(q, 65, 10, 0.05)": "0.62650",
}

EXACT = {
    "annuity_due(0, 10)": 10,
    "annuity_immediate(0, 10)": 10,
    "annuity_continuous(0, 2.5)": 2.5,
    "annuity_due_mthly(0, 10, 12)": 10,
    "annuity_immediate_mthly(0, 10, 4)": 10,
    "accumulated_due(0, 10)": 10,
    "accumulated_immediate(0, 10)": 10,
    "increasing_annuity_due(0, 10)": 55,
    "annuity_due(0.05, 0)": 0,
    "annuity_due(-0.5, 3)": 7,
    "geometric_sum(1, 35)": 35,
    "geometric_sum(2, 10)": 1023,
    "nominal_interest(0, 12)": 0,
    "net_rate(0.21, 0.1)": 0.1,
    "perpetuity_due(0.05, 0)": 21,
    "perpetuity_due(0.1, 0.05)": 22,
    "discount_along(rates, 1, 4)": 1 / 2.2,
    "discount_along(rates, 2, 2)": 1,
    "discount_along(rates, 4, 2)": 2,
    "makeham_force(1, 2, 3, 2)": 19,
    "ln(makeham_survival(0.01, 0.02, 1, 40, 10))": -0.3,
    "survival(q, 65, 0)": 1,
    "life_annuity_due(q, 65, 0, 0.05)": 0,
    "term_assurance(q, 65, 66, 0)": 1,
    "life_annuity_due(q, 65, 66, 0) - curtate_expectation(q, 65, 66)": 1,
    "between(10, 20, 0.25)": 12.5,
}


@pytest.mark.parametrize("text", PRINTED)
def test_textbook_values_to_every_printed_digit(text):
    assert f"{value(text):.{len(PRINTED[text].partition('.')[2])}f}" == PRINTED[text]


@pytest.mark.parametrize("text", EXACT)
def test_edges(text):
    assert value(text) == pytest.approx(EXACT[text], rel=1e-12, abs=0)


def test_monthly_life_annuity_matches_alpha_and_beta():
    i, d, i12, d12 = 0.05, 0.05 / 1.05, 12 * (1.05 ** (1 / 12) - 1), 12 * (1 - 1.05 ** (-1 / 12))
    expected = (i * d * 13.5498 - (i - i12)) / (i12 * d12)
    assert value("life_annuity_due_mthly(q, 65, 66, 0.05, 12)") == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(
    "text", ["perpetuity_due(0.03, 0.03)", "annuity_due(-1, 5)", "survival(q, 125, 10)", "geometric_sum(-1, 3)"]
)
def test_what_has_no_value_is_an_error(text):
    assert isinstance(value(text), ErrorValue)


@settings(max_examples=60)
@given(st.floats(-17, -0.5), st.sampled_from([-1, 1]), st.integers(1, 60))
def test_annuities_stay_accurate_as_interest_nears_zero(exponent, sign, n):
    i = sign * 10**exponent
    v = 1 / (1 + Fraction(i))
    due = sum(v**j for j in range(n))
    monthly = sum((1 + i) ** (-j / 12) for j in range(1, 12 * n + 1)) / 12
    assert value(f"annuity_due({i!r}, {n})") == pytest.approx(float(due), rel=1e-12)
    assert value(f"annuity_immediate({i!r}, {n})") == pytest.approx(float(due * v), rel=1e-12)
    assert value(f"accumulated_due({i!r}, {n})") == pytest.approx(float(due / v**n), rel=1e-12)
    assert value(f"annuity_immediate_mthly({i!r}, {n}, 12)") == pytest.approx(monthly, rel=1e-12)
