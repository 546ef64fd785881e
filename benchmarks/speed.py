"""Makeham beside hand-written numpy, lifelib and IronCalc. Answers are compared before anything is timed."""

import json
import sys
import tempfile
import time
import warnings
from pathlib import Path

import ironcalc
import modelx

import makeham
from benchmarks.basic_term import loop, rearranged, tables
from benchmarks.timing import MAKEHAM, best_processes, best_seconds, require_same, shared_megabytes
from makeham.graph.evaluation import Evaluation
from makeham.io.excel.lift import lift_workbook
from makeham.io.modelfile import load_model

NET_CASH_FLOW = 14_489_630.5346
WORKBOOKS = Path(__file__).resolve().parents[2] / "shared" / "real-workbooks"


def show(work: str, ours: float, rivals: dict[str, float], note: str = "") -> None:
    ratios = "; ".join(f"{ours / seconds:.2f} x {name} ({seconds:.3f} s)" for name, seconds in rivals.items())
    print(f"{work}: {ours:.3f} s. {ratios}{note}", flush=True)


def basic_term(folder: Path) -> None:
    model, data = load_model(tables.write_model(folder)), loop.read_tables(folder)
    projection = modelx.read_model(tables.LIFELIB_MODEL).Projection

    def with_lifelib() -> float:
        projection.clear_all()
        return float(projection.pv_net_cf().sum())

    rivals = {
        "makeham": lambda: Evaluation(model).grid("total")[0],
        "the numpy loop": lambda: loop.total(*data),
        "rearranged numpy": lambda: rearranged.total(*data),
        "lifelib": with_lifelib,
    }
    require_same({name: work() for name, work in rivals.items()}, NET_CASH_FLOW)
    best = best_seconds(rivals, 9)
    show("BasicTerm_M, calculation", best.pop("makeham"), best)


def one_change(folder: Path) -> None:
    model = makeham.load(folder).with_values(expense_maint=61)
    model["total"]
    changed, start = model.with_values(expense_maint=62), time.perf_counter()
    changed["total"]
    print(f"One input changed: {time.perf_counter() - start:.3f} s, recomputing {', '.join(changed.computed)}")


def million_policies(folder: Path) -> None:
    tables.write_model(folder, copies=100)
    rivals = {
        "makeham": [*MAKEHAM, "run", folder, "--node", "total", "--format", "json"],
        "the numpy loop": [sys.executable, "-m", loop.__name__, folder],
        "rearranged numpy": [sys.executable, "-m", rearranged.__name__, folder],
    }
    best = best_processes(rivals, 3)
    ours = best.pop("makeham")
    answers = {name: float(process.output) for name, process in best.items()}
    require_same(answers | {"makeham": json.loads(ours.output)["nodes"]["total"]["rows"][0][0]}, 100 * NET_CASH_FLOW)
    seconds = {name: process.seconds for name, process in best.items()}
    megabytes = max(ours.megabytes, shared_megabytes(*rivals["makeham"]))
    show("A million policies, whole process", ours.seconds, seconds, f"; {megabytes:.0f} MB")


def turkey() -> None:
    for paths in (100_000, 300_000, 1_000_000):
        words = [*MAKEHAM, "run", "turkey", "--paths", paths]
        process = best_processes({"makeham": words}, 2)["makeham"]
        megabytes = max(process.megabytes, shared_megabytes(*words))
        print(f"Turkey, {paths:,} paths, whole process: {process.seconds:.2f} s; {megabytes:.0f} MB", flush=True)


def imported(name: str) -> None:
    lifted = lift_workbook(WORKBOOKS / name)
    if lifted.reconciliation.mismatches:
        sys.exit(f"{name}: {len(lifted.reconciliation.mismatches)} cells differ from Excel's")
    model, theirs = lifted.model, ironcalc.load_from_xlsx(str(WORKBOOKS / name), "en", "UTC")
    del lifted
    best = best_seconds({"makeham": lambda: Evaluation(model).grids(model.nodes), "IronCalc": theirs.evaluate}, 3)
    show(f"Recalculating {name}", best.pop("makeham"), best)


def start_up() -> None:
    rivals = {
        "help": [*MAKEHAM, "--help"],
        "run": [*MAKEHAM, "run", "bangladesh"],
        "imports": [sys.executable, "-c", "import sympy, networkx, pandas"],
    }
    best = best_processes(rivals, 5)
    print(f"makeham --help: {best['help'].seconds:.3f} s")
    show(
        "makeham run bangladesh", best["run"].seconds, {"importing sympy, networkx and pandas": best["imports"].seconds}
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        basic_term(Path(scratch))
        one_change(Path(scratch))
        million_policies(Path(scratch))
    turkey()
    for workbook in ("lifelib_cash_value.xlsx", "unsw_whole_life.xlsm"):
        if WORKBOOKS.is_dir():
            imported(workbook)
        else:
            print(f"Recalculating {workbook}: skipped, as {WORKBOOKS} is absent")
    start_up()
