import numpy as np
import pytest

from makeham.formulas.values import ErrorValue

YEARS = np.arange(49)


@pytest.fixture(scope="module")
def model(run):
    return run("thailand", paths=200)


def plain_flows(model, rates):
    """Follow each cohort through its life. The flows come back by generation."""
    alive = (model["people.L"] * (1 - model["people.q"])).sum(axis=2) * 9054535 / model["people.L"][0, 22:55].sum()
    S, E = np.zeros((2, 2, 49))
    for start in range(-26, 56):
        share, pension, generation = 1.0, 0.0, int(start < 22)
        for k in range(max(0, 22 - start), min(49, 101 - start)):
            age, salary = start + k, 0.126 * 1.012**k
            members, service = alive[k, age], min(age - 22, 13 + k)
            if 50 <= age < 55:
                E[generation, k] += members * share * rates[k] * 0.06 * salary * service
                share *= 1 - rates[k]
            if age < 55:
                S[generation, k] += members * share * salary
            if age == 55:
                eligible = 0.6 * (k >= 2)
                E[generation, k] += members * share * (1 - eligible) * 0.06 * salary * min(service, 15)
                pension = eligible * (0.2 + 0.015 * (service - 15)) * np.mean(salary / 1.012 ** np.arange(1, 6))
            E[generation, k] += members * share * pension
    return S, E / 0.9


def test_expected_flows_against_plain_numpy(model):
    S, E = plain_flows(model, np.full(49, 0.05))
    np.testing.assert_allclose([model[name] for name in ("S1", "S2", "E1", "E2")], [*S, *E], rtol=1e-11)


@pytest.mark.parametrize("path", [0, 199])
def test_one_path_against_plain_numpy(model, path):
    S, E = (flow.sum(axis=0) for flow in plain_flows(model, model["drawn_rate"][:, path]))
    np.testing.assert_allclose([model["path_S"][:, path], model["path_E"][:, path]], [S, E], rtol=1e-11)
    closing = 1.05 ** (YEARS + 1) * (595304 + np.cumsum((0.06 * S - E) * 1.05 ** -(YEARS + 0.5)))
    assert model["path_depletion_year"][path] == 2012 + np.argmax(closing < 0)


def test_premium_reserve_and_phi_against_integration_over_3000_years(model):
    S, E = (np.concatenate([flow, flow[-1] * 1.012 ** np.arange(1, 2952)]) for flow in (model["S"], model["E"]))
    weight = -np.diff(np.exp(-0.026 * np.arange(3001))) / 0.026
    premium = E @ weight / (S @ weight)
    assert model["GAP"] == pytest.approx(premium, rel=1e-11)
    reserve = np.exp(0.026 * 30) * ((E - premium * S) * weight)[30:].sum()
    assert [model["reserve[2042]"], model["prospective_reserve[2042]"]] == pytest.approx([reserve] * 2, rel=1e-10)
    for name, rate in (("phi", 0.03), ("phi_consistent", 0.06)):
        ratio = np.exp(0.026 * (YEARS + 1)) * (np.cumsum((rate * S - E) * weight) / np.cumsum(0.06 * S * weight))[:49]
        np.testing.assert_allclose(model[name], ratio, rtol=1e-9)


def test_the_first_generation_runs_off(model):
    survival = model["members"][-1, 71:] / model["members"][-2, 70:-1]
    pensions, total = model["cost"][-1, 70:], 0.0
    for later in range(1, 31):
        pensions = np.concatenate([[0], pensions[:-1] * survival])
        total += pensions.sum() * np.exp(-0.026 * later)
    assert model["E1_tail"] == pytest.approx(total * model["w[2060]"], rel=1e-12)


def test_the_depletion_year_has_a_whole_distribution(model):
    assert model["depletion_probability"].sum() == pytest.approx(1)
    assert 2012 + model["depletion_probability"].argmax() == model["depletion_year"]


def test_an_infinite_tail_is_an_error_and_leaves_the_fund_alone(run, model):
    growing = run("thailand", scenario="paper_growth", paths=2)
    assert isinstance(growing["GAP"], ErrorValue)
    assert growing["depletion_year"] == model["depletion_year"]


def test_on_the_un_tables(run, un_tables):
    un = run("thailand", tables=un_tables("thailand"), paths=2)
    S, E = plain_flows(un, np.full(49, 0.05))
    np.testing.assert_allclose([un["S"], un["E"]], [S.sum(axis=0), E.sum(axis=0)], rtol=1e-11)
    assert (un["first_deficit_year"], un["depletion_year"]) == (2023, 2053)
