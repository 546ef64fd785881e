"""What holds of every bundled model."""

import pytest

from makeham.graph.audit.audit import audit
from makeham.graph.audit.testing import try_check
from makeham.graph.overrides import with_overrides

PATHS = {"bangladesh": None, "turkey": 1000, "thailand": 200, "vietnam": None, "japan": None}
WRONG_ON_PURPOSE = {"as_printed", "eq4_as_printed", "paper_growth", "printed_factors"}


@pytest.fixture(scope="module", params=PATHS)
def bundled(request, run):
    return run(request.param, paths=PATHS[request.param])


def failing(evaluation):
    return {name for name, check in evaluation.model.checks.items() if try_check(evaluation, check).failures}


def in_error(evaluation):
    return [name for name, grid in evaluation.grids(evaluation.model.nodes).items() if any(grid.errors())]


def test_it_comes_out_clean(bundled):
    found = audit(bundled, proof_seconds=0)
    assert (found.ok, found.findings, in_error(bundled)) == (True, (), [])
    assert found.reconciliation.tables


def test_its_checks_hold_in_every_scenario(bundled):
    for name, scenario in bundled.model.scenarios.items():
        changed = bundled.changed(with_overrides(bundled.model, scenario.overrides))
        assert bool(failing(changed) or in_error(changed)) == (name in WRONG_ON_PURPOSE), name


def test_every_input_says_what_it_is(bundled):
    for name, given in bundled.model.inputs.items():
        assert given.about.label and given.about.section, name
        assert given.basis or "." in name, name
        assert given.grid.kind != "number" or (given.about.unit and given.minimum is not None), name
    assert all(node.about.label and node.about.section for node in bundled.model.nodes.values())


@pytest.mark.parametrize(
    ("name", "slips", "caught_by"),
    [
        ("bangladesh", {"v"}, "rolls_forward"),
        ("thailand", {"prospective_reserve"}, "eq7"),
        ("thailand", {"C"}, "eq8"),
        ("thailand", {"GAP"}, "eq5"),
        ("thailand", {"AP1"}, "eq10"),
        ("thailand", {"phi_consistent"}, "eq15_counts_both_contributions"),
        ("vietnam", {"PVP"}, "eq1_values_the_pensions"),
        ("vietnam", {"PVC1", "PVC2"}, "eq2_values_the_contributors"),
        ("vietnam", {"future_service"}, "contributions_lower_the_liability"),
        ("japan", {"IPEN"}, "pensioners_are_conserved"),
    ],
)
def test_each_printed_slip_is_caught_on_its_own(run, name, slips, caught_by):
    right = run(name, paths=PATHS[name] and 2)
    overrides = [change for change in right.model.scenarios["as_printed"].overrides if change.name in slips]
    assert caught_by in failing(right.changed(with_overrides(right.model, overrides)))


@pytest.mark.parametrize("name", ["thailand", "vietnam", "japan"])
def test_its_checks_hold_on_the_un_tables(run, un_tables, name):
    un = run(name, paths=PATHS[name], tables=un_tables(name))
    assert (failing(un), in_error(un)) == (set(), [])
