"""The derivatives of one result with respect to every input cell, against one plain run of that result."""

import sys
import tempfile
from pathlib import Path

from benchmarks.basic_term import tables
from benchmarks.timing import best_seconds
from makeham.graph.cells import parse_cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Model
from makeham.graph.sensitivity.sensitivity import sensitivity
from makeham.io.modelfile import load_model, load_text

MOST_RUNS = 10
RESULTS = {
    "bangladesh": "level_rate[2005,2]",
    "turkey": "guarantee_cost[D]",
    "thailand": "GAP",
    "vietnam": "t",
    "japan": "RWAS[2025]",
}
LONG_RECURSION = """
format = 1
dimensions.t = { from = 1, to = 50000 }
inputs.rate = { value = 0.0001 }
inputs.paid = { over = ["t"], value = 1 }
nodes.fund = { over = ["t"], formula = "if(t == 1, 0, fund[t-1] * (1 + rate)) + paid[t]" }
"""


def cost_in_runs(name: str, model: Model, result: str) -> float:
    """The sensitivity is timed with its own forward run and its search for steps."""
    cell = parse_cell(model, result)
    rivals = {"run": lambda: Evaluation(model).value(cell), "all": lambda: sensitivity(Evaluation(model), cell)}
    seconds = best_seconds(rivals, 5)
    cells, ratio = sum(given.grid.size for given in model.inputs.values()), seconds["all"] / seconds["run"]
    print(f"{name:<16}{result:<20}{cells:>8,} input cells  run {seconds['run']:.3f} s  sensitivity {ratio:.1f} runs")
    return ratio


if __name__ == "__main__":
    ratios = [cost_in_runs(name, load_model(name), result) for name, result in RESULTS.items()]
    ratios.append(cost_in_runs("long recursion", load_text(LONG_RECURSION), "fund[50000]"))
    with tempfile.TemporaryDirectory() as folder:
        ratios.append(cost_in_runs("BasicTerm_M", load_model(tables.write_model(Path(folder))), "total"))
    sys.exit(f"over {MOST_RUNS} runs" if max(ratios) > MOST_RUNS else 0)
