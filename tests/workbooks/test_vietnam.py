from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from makeham.formulas.values import ErrorValue


def plain_flows(model, retirement, rate):
    """Follow each cohort through its life: old pensions, and the closed and open groups' pensions and contributions."""
    L = model["people.L"]
    coverage = 11648000 / (L[0, 20:60, 0].sum() + L[0, 20:55, 1].sum())
    old, pensions, contributions = np.zeros(81), np.zeros((2, 81)), np.zeros((2, 81))
    for sex, retired_from in enumerate((60, 55)):
        for start in range(-60, 101):
            for k in range(max(0, 20 - start), min(81, 101 - start)):
                people, group = L[k, start + k, sex] * (1 + model["p"]) ** k, int(start < 20)
                if start >= retired_from:
                    old[k] += 0.23 * people * 0.036
                elif start + k >= retirement[sex]:
                    pensions[group, k] += coverage * people * 0.55 * 0.052
                else:
                    contributions[group, k] += coverage * people * rate * 0.052
    return old, pensions, contributions


@pytest.mark.parametrize(
    ("scenario", "retirement", "rate", "r"),
    [
        (None, (60, 55), 0.22, 0.03),
        ("retire_later", (63, 58), 0.22, 0.03),
        ("contribute_28", (60, 55), 0.28, 0.03),
        ("low_discount", (60, 55), 0.22, 0.02),
    ],
)
def test_against_plain_numpy(run, scenario, retirement, rate, r):
    model = run("vietnam", scenario=scenario)
    old, pensions, contributions = plain_flows(model, retirement, rate)
    v = (1 + r) ** -np.arange(81.0)
    assert model["PVP"] == pytest.approx(old @ v, rel=1e-11)
    assert model["PVC"] == pytest.approx((pensions - contributions)[0] @ v, rel=1e-11)
    net = (contributions - pensions).sum(axis=0) - old
    fund = (370000 + np.cumsum(net * v))[:-1] / v[1:]
    np.testing.assert_allclose(model["fund"][1:], fund, rtol=1e-9)
    assert model["first_deficit_year"] == 2015 + np.argmax(net < 0)
    assert model["depletion_year"] == 2015 + np.argmax(fund < 0)


@pytest.mark.parametrize("gap", [0, 1e-16, -1e-15, 1e-14, -1e-12, 1e-9, 1e-6, -0.01, 0.05])
def test_t_is_exact_at_and_near_g_equal_to_r(run, gap):
    model = run("vietnam", values={"g": 0.03 + gap, "PL": 1e6})
    a = (1 + Fraction(0.03 + gap)) / (1 + Fraction(0.03))
    assert model["t"] == pytest.approx(1e6 / 4.2e6 / float(sum(a**n for n in range(35))), rel=1e-12)


def test_eq_4_as_printed_is_zero_over_zero(run):
    assert isinstance(run("vietnam", scenario="eq4_as_printed")["t"], ErrorValue)


def test_table_3_is_less_than_one_year_of_pensions(run):
    model = run("vietnam")
    assert model["benefits[2015]"] / model["Y1"] > 0.021


def test_the_projection_follows_the_un_s_own(run, un_tables):
    """The UN allows for migration and we do not."""
    tables = un_tables("vietnam")
    un, counts = run("vietnam", tables=tables), pd.read_csv(tables["demography.population"])
    assert un["people.total[2015]"] == pytest.approx(1000 * counts.query("year == 2015").thousands.sum(), rel=1e-12)
    old = 1000 * counts.query("year == 2045 and age >= 60").thousands.sum()
    assert un["people.L"][30, 60:].sum() == pytest.approx(old, rel=0.03)
