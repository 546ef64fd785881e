import pytest

from makeham.graph import evaluation
from makeham.graph.cells import Cell
from makeham.graph.chunks import running, window
from makeham.graph.chunks.workers import Workers
from makeham.graph.evaluation import Evaluation
from makeham.graph.lockstep import plan
from makeham.graph.trace import trace
from makeham.io.modelfile import load_text
from tests.graph.random_models import random_projection
from tests.graph.test_fast_path import is_same


@pytest.fixture
def stepped(monkeypatch):
    """Make tiny models run in several chunks, and list the chunks that ran in lockstep to the end."""
    finished, run_lockstep = [], running.run_lockstep

    def counted(*arguments):
        results = run_lockstep(*arguments)
        finished.append(results)
        return results

    monkeypatch.setattr(running, "run_lockstep", counted)
    monkeypatch.setattr(running, "STEP_CELLS", 6)
    monkeypatch.setattr(running, "_HELD_CELLS", 60)
    monkeypatch.setattr(plan, "_LEAST_STEP_CELLS", 1)
    monkeypatch.setattr(window, "_LABELS", 2)
    return finished


def chunk_differences(seed):
    model = load_text(random_projection(seed))
    wanted = ["n6", "n4"] if seed % 2 else ["n6"]
    chunked = Evaluation(model, workers=Workers(1 + seed % 2), kept_cells=0).grids(wanted)
    plain = Evaluation(model, "slabs").grids(wanted)
    pairs = (
        (name, *pair) for name in wanted for pair in zip(chunked[name].contents(), plain[name].contents(), strict=True)
    )
    return [pair for pair in pairs if not is_same(*pair[1:])]


@pytest.mark.parametrize("batch", range(4))
def test_chunks_and_lockstep_equal_whole_grids_on_generated_models(stepped, batch):
    for seed in range(batch * 30, batch * 30 + 30):
        assert chunk_differences(seed) == [], random_projection(seed)
    assert len(stepped) > 20


def test_a_running_product_advances_with_the_other_nodes_in_one_pass(stepped):
    model = load_text("""
        format = 1
        dimensions = { p = { from = 1, to = 9 }, t = { from = 0, to = 7 } }
        nodes.q = { over = ["p", "t"], formula = "1 / (p + t + 1)" }
        nodes.alive = { over = ["p", "t"], formula = "prod(1 - q[p, s] for s in 0..t-1)" }
        nodes.years = { over = ["p"], formula = "sum(alive[p, t] for t)" }
    """)
    expected = [sum(p / (p + t) for t in range(8)) for p in range(1, 10)]
    assert Evaluation(model, workers=Workers(1), kept_cells=0).grid("years").contents() == pytest.approx(expected)
    passes = [stage for stage in plan.plan_lockstep(model, "p", ("years",)).stages if isinstance(stage, plan.Pass)]
    assert stepped and [stage.held for stage in passes] == [frozenset()]


def test_policies_that_read_a_total_over_policies_take_a_second_round_and_are_never_held(stepped, monkeypatch):
    monkeypatch.setattr(evaluation, "MAX_HELD_CELLS", 50)
    model = load_text("""
        format = 1
        dimensions = { p = { from = 1, to = 9 }, t = { from = 0, to = 7 } }
        nodes.fund = { over = ["p", "t"], formula = "p * (t + 1)" }
        nodes.share = { over = ["p", "t"], formula = "fund[p, t] / sum(fund[q, t] for q in p)" }
        nodes.mean_policy = { formula = "sum(p * share[p, t] for p for t) / 8" }
    """)
    assert Evaluation(model, workers=Workers(1), kept_cells=0).grid("mean_policy")[0] == pytest.approx(285 / 45)


POLICIES = """
format = 1
[dimensions]
p = { from = 1, to = 1_000_000 }
t = { from = 0, to = 2000 }
[nodes]
fund = { over = ["p", "t"], formula = "if(t == 0, p, fund[p, t-1] + 2)" }
closing = { over = ["p"], formula = "fund[p, last(t)]" }
"""


def test_one_policy_is_traced_without_computing_the_other_two_billion_cells():
    policies = Evaluation(load_text(POLICIES))
    root = trace(policies, Cell("closing", (765_432,)), depth=2)
    assert [(str(step.cell), step.value) for step in root.walk()] == [
        ("closing[765432]", 769_432),
        ("fund[765432,2000]", 769_432),
        ("fund[765432,1999]", 769_430),
    ]
    assert policies.computed == []
