import numpy as np
import pytest
from scipy import stats

from makeham.graph.overrides import with_scenario

LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


@pytest.fixture(scope="module")
def many(run):
    return run("turkey", paths=20_000)


def plain_replacement(model, switching=False, paid=1.0, factor=15.026):
    growth = (1 + model["g"][:, :-1]) / 1.02 * 1.01
    salary = np.column_stack([np.ones(len(growth)), np.cumprod(growth, axis=1)])
    equities, bonds = np.exp(model["force"]).transpose(2, 0, 1)

    def history(returns):
        so_far = np.cumprod(returns, axis=1)
        return so_far * np.cumsum(0.068 * paid * salary / so_far, axis=1)

    a, b = history(equities), history(bonds)
    mixed = np.column_stack([bonds[:, 0], (a[:, :-1] * equities[:, 1:] + b[:, :-1] * bonds[:, 1:]) / (a + b)[:, :-1]])
    funds, t = [], np.arange(35)
    for returns in (equities, bonds, np.where(t < 15, equities, bonds), mixed):
        is_safe = switching & (t > 30 + returns[:, 30:].argmax(axis=1, keepdims=True))
        funds.append(history(np.where(is_safe, 1.03, returns))[:, -1])
    return np.column_stack(funds) / factor / salary[:, -1:]


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        (None, {}),
        ("switching", {"switching": True}),
        ("part_time", {"paid": np.resize([1, 1, 0, 0], 35)}),
        ("female", {"factor": 16.779}),
        ("retire_60", {"factor": 12.923}),
    ],
)
def test_each_path_against_plain_numpy(run, scenario, options):
    model = run("turkey", scenario=scenario, paths=100)
    np.testing.assert_allclose(model["replacement"], plain_replacement(model, **options), rtol=1e-10)


def test_the_shocks_are_independent_standard_normals(many):
    gap = many["force"] - [0.079, 0.027]
    markets = (gap[:, 1:] - np.array([-0.660, 0.465]) * gap[:, :-1]) / [0.580, 0.067]
    shocks = np.column_stack([markets.reshape(-1, 2), ((np.log1p(many["g"][:, 1:]) - 0.045) / 0.075).ravel()])
    error = 4 * np.sqrt(2 / len(shocks))
    np.testing.assert_allclose(shocks.mean(axis=0), 0, atol=error)
    np.testing.assert_allclose(np.cov(shocks.T), np.eye(3), atol=error)


@pytest.mark.parametrize("name", ["table_3", "table_5", "table_8_part_time", "table_8_female", "table_8_retire_60"])
def test_every_percentile_is_inside_the_band_of_a_1000_path_run(many, name):
    """The exact band of an order statistic. Its ends are estimated from our paths, to three standard errors."""
    table = many.model.published[name]
    run = many.changed(with_scenario(many.model, table.scenario)) if table.scenario else many
    printed = table.figures.grid.data.reshape(5, -1)
    sample = run.grid("replacement").data[:, -printed.shape[1] :]
    rank = 1 + 999 * LEVELS
    ends = stats.beta.ppf([[0.0025], [0.9975]], rank, 1001 - rank)
    low, high = np.quantile(sample, ends + [[-3], [3]] * np.sqrt(ends * (1 - ends) / len(sample)), axis=0)
    assert ((low <= printed + 0.005) & (printed - 0.005 <= high)).all()


def test_a_beats_d_more_often_on_common_paths(many):
    assert many["beats[A,D]"] == pytest.approx(0.56, abs=0.015)
    assert many["beats_on_common_paths[A,D]"] == pytest.approx(0.81, abs=0.015)


def test_guarantee_cost_is_the_mean_shortfall(many):
    shortfall = np.maximum(0.2 - many["replacement"], 0) * 15.026 / 35
    np.testing.assert_allclose(many["guarantee_cost"], shortfall.mean(axis=0), rtol=1e-10)
    np.testing.assert_allclose(many["guarantee_cost_error"], stats.sem(shortfall), rtol=1e-10)


@pytest.mark.parametrize("scenario", [None, "female", "retire_60"])
def test_the_calibrated_life_table_gives_the_printed_factors(run, scenario):
    model = run("turkey", scenario=scenario, paths=1)
    assert model["table_factor"] == pytest.approx(model["annuity_factor"], abs=5e-4)
