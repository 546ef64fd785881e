import numpy as np
import pandas as pd
import pytest

from makeham.graph.reconcile import Status, reconcile

# The index of a reserve is the row of the printed table, a year before the reserve's own.
SLIPS = {
    "outgo": {(2011, 1), (2011, 2)},
    "reserve": {(2010, 1), (2009, 2), (2010, 2), (2000, 2)},
    "income": {(2010, 1), (2009, 2), (2001, 1), (2011, 1), (2000, 2), (2001, 2), (2010, 2), (2011, 2)},
    "theta": {(2015, 2)},
}


def beyond(evaluation, tolerance):
    tables = reconcile(evaluation).tables
    assert sum(len(table.figures) for table in tables) == 208
    return {t.name: {f.labels for f in t.figures if abs(f.relative_difference) > tolerance} for t in tables}


def test_193_figures_agree_and_the_other_15_are_the_known_slips(run):
    base = run("bangladesh")
    assert beyond(base, 7e-5) == SLIPS
    assert [table.count(Status.KNOWN) for table in reconcile(base).tables] == [2, 4, 8, 1]


def test_the_residue_is_the_printed_factors(run):
    assert beyond(run("bangladesh", scenario="printed_factors"), 1e-5) == SLIPS


def test_the_stated_causes_reproduce_the_slips(run):
    """Made on purpose, they give the printed figures, except the rates that the paper took from Table 3."""
    assert beyond(run("bangladesh", scenario="as_printed"), 1e-5) | {"theta": set()} == {name: set() for name in SLIPS}


def test_the_figures_are_those_printed(run, shared):
    figures = run("bangladesh").model.published
    for n, number in enumerate("45"):
        printed = pd.read_csv(shared / "papers" / "printed" / f"bangladesh-table{number}.csv", index_col="k")
        ours = np.column_stack([table.figures.grid.data[:, n] for table in figures.values()])
        np.testing.assert_array_equal(ours, printed.reindex(range(1998, 2026)))


@pytest.mark.parametrize("n", [1, 3, 5])
def test_against_plain_numpy(run, n):
    model = run("bangladesh")
    i = np.array([0.05] * 4 + [0.045] * 10 + [0.04] * 14)
    annuity = ((1 + i[:, None]) ** (-np.arange(12) / 12)).mean(axis=1)
    outgo = model["printed_pensioners"] * annuity * (np.arange(1998, 2026) >= 2000)
    growth = np.concatenate([[1], np.cumprod(1 + i)[:-1]])
    value = outgo / growth
    theta = value[n:] * growth[:-n] / (model["printed_workers"] * annuity)[:-n]
    reserve = np.convolve(value, np.ones(n), "valid") * growth[: 29 - n]
    np.testing.assert_allclose(model["theta"][:-n, n - 1], theta, rtol=1e-12)
    np.testing.assert_allclose(model["reserve"][: 29 - n, n - 1], reserve, rtol=1e-12)

    fund, rate = reserve[2], model[f"level_rate[2000,{n}]"]
    for k in range(2, 12):
        fund = (fund + rate * model["printed_workers"][k] * annuity[k] - outgo[k]) * (1 + i[k])
    assert fund == pytest.approx(reserve[12], rel=1e-12)
    assert model["payer_rate"][2, n - 1].sum() == pytest.approx(rate)


def test_without_interest_theta_is_the_ratio_of_table_1(run):
    model = run("bangladesh", values={"interest": 0})
    assert (round(model["theta[2010,1]"], 6), round(model["theta[2010,2]"], 6)) == (0.112811, 0.117742)
