import math

import numpy as np
import pandas as pd
import pytest

from makeham.formulas.errors import ModelError
from makeham.graph.evaluation import Evaluation
from makeham.io.modelfile import load_text


def run(text, **options):
    return Evaluation(load_text("format = 1\n" + text, **options))


def at(evaluation, cell):
    return evaluation.result(cell)[0]


LIFE = """
dimensions.x = { from = 20, to = 130 }
include.life.model = "life_table"
include.life.inputs = { q = "makeham_q(0.00022, 2.7e-6, 1.124, x)", interest = 0.05 }
"""


@pytest.mark.parametrize(
    ("age", "lives", "annuity", "assurance"),
    [(20, 100000.0, 19.9664, 0.04922), (40, 99338.3, 18.4578, 0.12106), (65, 94579.7, 13.5498, 0.35477)],
)
def test_standard_ultimate_life_table(age, lives, annuity, assurance):
    table = run(LIFE)
    l, due, A, D, N, M = (at(table, f"life.{c}[{age}]") for c in ("l", "annuity_due", "assurance", "D", "N", "M"))  # noqa: E741
    assert (round(l, 1), round(due, 4), round(A, 5)) == (lives, annuity, assurance)
    assert (round(N / D, 4), round(M / D, 5)) == (annuity, assurance)


def test_a_short_table_by_hand_at_zero_interest():
    table = run("""
dimensions.x = { from = 0, to = 2 }
include.life = { model = "life_table", inputs = { q = [0.5, 0.2, 0.3], interest = 0, radix = 100 } }
""")
    columns = {"l": [100, 50, 40], "d": [50, 10, 40], "N": [190, 90, 40], "S": [320, 130, 40], "R": [190, 90, 40]}
    for name, expected in (columns | {"assurance": [1, 1, 1], "expectation": [0.9, 0.8, 0]}).items():
        assert table.grid(f"life.{name}").contents() == pytest.approx(expected), name


def test_a_table_whose_lives_run_out_early_has_no_errors():
    table = run(LIFE, values={"life.q[100]": 1})
    assert at(table, "life.annuity_due[100]") == 1
    assert all(grid.is_uniform for grid in table.grids(table.model.nodes).values())


def test_a_life_table_has_no_default_mortality():
    with pytest.raises(ModelError, match="q"):
        run('include.life = { model = "life_table", inputs = { interest = 0.05 } }')


FUND = """
dimensions.k = { from = 1, to = 3 }
include.f = { model = "fund", inputs = { opening = 100, income = [50, 0, 0], outgo = [40, 100, 100], interest = 0.21 } }
"""


@pytest.mark.parametrize(("timing", "closing"), [(0, 133.1), (0.5, 132), (1, 131)])
def test_fund_rolls_forward(timing, closing):
    fund = run(FUND, values={"f.timing": timing})
    assert at(fund, "f.balance[2]") == pytest.approx(closing)
    assert (at(fund, "f.first_deficit_year"), at(fund, "f.depletion_year")) == (2, 3)


def test_a_fund_that_lasts_says_so():
    fund = run(FUND, values={"f.outgo": 0})
    assert (at(fund, "f.first_deficit_year"), at(fund, "f.depletion_year")) == ("none", "none")


def test_cohort_projection_by_hand():
    people = run(f"""
dimensions = {{ k = {{ from = 1, to = 2 }}, y = {{ from = 0, to = 2 }} }}
include.p.model = "cohort_projection"
include.p.inputs = {{ opening = [[8, 16], [40, 80], [7, 7]], mu = {math.log(4)}, fertility = 0.5, boys_per_girl = 1 }}
""")
    assert people.grid("p.L").data[1] == pytest.approx(np.array([[12.875, 12.875], [2, 4], [10, 20]]))
    assert at(people, "p.deaths[1]") == pytest.approx(0.75 * 144 + 14 + 25.75)


DEMOGRAPHY = """
dimensions.k = { from = 2012, to = 2104 }
include.d.model = "demography"
include.d.inputs = { total = 1e6, life_expectancy = 75, total_fertility = 2, cohort_size = 1 }
"""


@pytest.mark.parametrize(("expectancy", "accident"), [(50, 0.005), (75, 0.001), (90, 0)])
def test_stated_figures_are_met(expectancy, accident):
    stated = run(DEMOGRAPHY, values={"d.life_expectancy": expectancy, "d.accident_rate": accident})
    alive = np.exp(-np.cumsum(stated.grid("d.mu").data[0, :, 0]))
    assert stated.grid("d.opening").data.sum() == pytest.approx(1e6)
    assert stated.grid("d.birth_rate").data[0].sum() == pytest.approx(2)
    assert 0.5 + alive.sum() == pytest.approx(expectancy, rel=0.01)


def five_year_table(folder, column, years, ages, sexes=("male", "female")):
    """Each value spells its own year, age and sex."""
    rows = [
        (year, s, age, (year - 1950) / 1e3 + age / 1e6 + (s == "male") / 2)
        for year in years
        for s in sexes
        for age in ages
    ]
    frame = pd.DataFrame(rows, columns=["year", "sex", "age", column]).dropna(axis="columns")
    frame.to_csv(folder / f"{column}.csv", index=False)
    return folder / f"{column}.csv"


def test_five_year_tables_are_interpolated(tmp_path):
    periods, ages = range(1950, 2100, 5), range(0, 101, 5)
    tables = {
        "d.population": five_year_table(tmp_path, "thousands", range(1950, 2101, 5), ages),
        "d.mortality": five_year_table(tmp_path, "death_rate", periods, [1, *ages]),
        "d.fertility": five_year_table(tmp_path, "births_per_woman_year", periods, range(15, 50, 5), [None]),
    }
    given = run(DEMOGRAPHY, tables=tables)
    expected = {
        "d.opening[23,male]": 1000 * 0.56202 / 5,
        "d.opening[100,female]": 1000 * 0.0621,
        "d.mu[2012,0,female]": 0.06,  # 2012 is the middle year of 2010 to 2014
        "d.mu[2013,4,female]": 0.061001,
        "d.mu[2016,67,male]": 0.564065,
        "d.mu[2104,100,female]": 0.1451,  # held after the last period
        "d.birth_rate[2014,49]": 0.062045,
        "d.birth_rate[2014,50]": 0,
        "d.birth_rate[2014,14]": 0,
    }
    assert {cell: at(given, cell) for cell in expected} == pytest.approx(expected, rel=1e-12)


def test_an_incomplete_table_is_refused(tmp_path):
    short = five_year_table(tmp_path, "thousands", range(1950, 2101, 5), range(0, 96, 5))
    with pytest.raises(ModelError, match="100"):
        run(DEMOGRAPHY, tables={"d.population": short})
