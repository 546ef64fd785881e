import numpy as np
import pytest

WIDTHS = np.array([3] * 5 + [5] * 12 + [np.inf])


def plain_run(model, feedback, share_rise):
    """The paper's DYNAMO program as a loop, on the model's own series."""
    Z, IPEN, PEN, RWAS, share = model["Z"][0], 378000, 0, 7e8, 1 / 3
    rows, last_TPEE, PRR, CPI = [], None, 0, 0
    for n, year in enumerate(range(1963, 2026)):
        CPI = model["past_CPI"][n] if year < 1990 else CPI * 1.02
        PRR = PRR if feedback and year > 1990 else model["scheduled_PRR"][n]
        AW, deaths = 2.9 * CPI - 50, Z * model["death_rate"][n]
        BP = PEN * 210 * model["real_UPBP"][n] * CPI / 100
        TPEE = IPEN * 4 * CPI + BP + PEN * 1.25 * AW * model["RERP"][n] * 210
        PRWA = (model["RNPI2"][n] + model["RNPI3"][n]) * Z[5:14].sum() * 400 * AW * 12 * PRR
        TPEI, RPR = 2 * PRWA + share * BP + 0.055 * RWAS, RWAS / (last_TPEE or TPEE)
        rows.append((IPEN, PEN, BP, TPEE, PRWA, PRR, RPR, share * BP, TPEI, RWAS))
        if year >= 1990 and RPR < 6:
            PRR, share = PRR * (1.16 if year < 1995 else 1.075), min(share * (1 + share_rise), 1)
        IPEN, RWAS, last_TPEE = IPEN * (1 - model["DRIPEN"][n]), RWAS + TPEI - TPEE, TPEE
        PEN += 0.18 * model["maturity"][n] * Z[14] * 1000 - PEN * deaths[14:].sum() / Z[14:].sum()
        ageing = (Z - deaths) / WIDTHS
        Z = Z - deaths - ageing + np.concatenate([[model["birth_rate"][n] * Z[6:10].sum()], ageing[:-1]])
    return np.array(rows).T


@pytest.mark.parametrize(
    ("scenario", "feedback", "share_rise"),
    [(None, False, 0), ("feedback", True, 0), ("government_feedback", False, 0.05), ("both_loops", True, 0.05)],
)
def test_against_plain_numpy(run, scenario, feedback, share_rise):
    model = run("japan", scenario=scenario)
    names = ["IPEN", "PEN", "BP", "TPEE", "PRWA", "PRR", "RPR", "TGC", "TPEI", "RWAS"]
    np.testing.assert_allclose([model[name] for name in names], plain_run(model, feedback, share_rise), rtol=1e-10)
    assert (model["PRR"] != model["scheduled_PRR"]).any() == feedback
    assert (model["government_share"] > 0.34).any() == bool(share_rise)


def test_the_calibration_is_as_stated(run):
    assert run("japan")["RPR[1990]"] < 6 < run("japan", values={"mature_RPEN01": 0.17})["RPR[1990]"]


def test_the_chain_starts_from_the_un_s_count(run, un_tables):
    assert run("japan", tables=un_tables("japan"))["Z"][0].sum() == pytest.approx(96_540, abs=10)
