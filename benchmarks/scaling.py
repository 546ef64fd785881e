"""Time and memory of run, export, import and report at the usual size and at ten times that.

Each command is a whole process. What the same command takes on a tiny job is subtracted before the two sizes are
compared, so that start-up cannot hide a cost that grows too fast. Linear growth gives a ratio of 10.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import xlsxwriter

from benchmarks.timing import MAKEHAM
from makeham.io.modelfile import model_text
from makeham.io.tables import table_text

YEARS = 40
LAUNCHER = (
    "import resource, subprocess, sys; status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode;"
    "used = resource.getrusage(resource.RUSAGE_CHILDREN); print(used.ru_utime + used.ru_stime, used.ru_maxrss);"
    "sys.exit(status)"
)


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(words: list) -> Cost:
    """Processor time, which other work on the machine disturbs less than it does the clock."""
    done = subprocess.run([sys.executable, "-c", LAUNCHER, *MAKEHAM, *map(str, words)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{words} ended with status {done.returncode}: {done.stderr}")
    seconds, peak = map(float, done.stdout.split())
    return Cost(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))


def _save(folder: Path, document: dict) -> Path:
    (folder / "model.toml").write_text(model_text(document), "utf-8")
    return folder


def many_policies(folder: Path, policies: int) -> Path:
    rows = ((n, 20.0 + n % 45, 1000.0 + n % 977) for n in range(1, policies + 1))
    (folder / "points.csv").write_text(table_text(["policy", "age", "cover"], rows), "utf-8")
    over = ["policy", "t"]
    formulas = {
        "q": "0.0002 * 1.08^(age[policy] + t - 20)",
        "alive": "if(t == 0, 1, alive[policy, t-1] * (1 - q[policy, t-1]))",
        "claims": "cover[policy] * alive[policy, t] * q[policy, t]",
    }
    nodes = {name: {"over": over, "formula": formula} for name, formula in formulas.items()}
    document = {
        "results": ["value"],
        "dimensions": {"policy": {"table": "points.csv"}, "t": {"from": 0, "to": YEARS - 1}},
        "inputs": {name: {"over": ["policy"], "table": "points.csv"} for name in ("age", "cover")},
        "nodes": nodes | {"value": {"formula": "sum(claims[policy, t] / 1.04^t for policy for t)"}},
    }
    return _save(folder, document)


def many_nodes(folder: Path, count: int) -> Path:
    nodes = {"fund0": {"over": ["t"], "formula": "t * rate"}}
    for n in range(1, count):
        nodes[f"fund{n}"] = {"over": ["t"], "formula": f"if(t == 0, {n}, fund{n}[t-1] * rate) + fund{n // 2}[t]"}
    document = {"dimensions": {"t": {"from": 0, "to": YEARS - 1}}, "inputs": {"rate": {"value": 0.04}}}
    return _save(folder, document | {"nodes": nodes})


def _workbook(folder: Path, sheets: int, rows: int) -> Path:
    """Each sheet rolls five funds forward, with the values that Excel would save."""
    with xlsxwriter.Workbook(folder / "book.xlsx") as workbook:
        for number in range(sheets):
            sheet, funds = workbook.add_worksheet(), [0.0] * 5
            sheet.write_row(0, 0, ["Month", "Paid in", *(f"Fund {number} {letter}" for letter in "CDEFG")])
            sheet.write_row(1, 0, [0, 0, *funds])
            for row in range(2, rows + 2):
                sheet.write_row(row, 0, [row - 1, incoming := row % 17 + 1])
                for at, (left, own) in enumerate(zip("BCDEF", "CDEFG", strict=True)):
                    funds[at] = incoming = funds[at] * 0.5 + incoming
                    sheet.write_formula(row, at + 2, f"={own}{row}*0.5+{left}{row + 1}", None, incoming)
    return folder / "book.xlsx"


def many_rows(folder: Path, rows: int) -> Path:
    return _workbook(folder, 1, rows)


def many_sheets(folder: Path, sheets: int) -> Path:
    return _workbook(folder, sheets, YEARS)


# The command, what grows, and its usual size.
JOBS = [
    ("run", many_policies, 100_000),
    ("run", many_nodes, 300),
    ("export", many_policies, 200),
    ("export", many_nodes, 300),
    ("import", many_rows, 4_000),
    ("import", many_sheets, 40),
    ("report", many_policies, 20_000),
    ("report", many_nodes, 100),
]
OUTPUTS = {"export": "out.xlsx", "import": "imported", "report": "out.html"}


def measure(command: str, build, size: int, rounds: int) -> Cost:
    costs = []
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as name:
            output = ["-o", Path(name, OUTPUTS[command])] if command in OUTPUTS else []
            costs.append(cost([command, build(Path(name), size), *output]))
    return min(costs)


def _growth(tiny: float, usual: float, large: float) -> str:
    return f"{(large - tiny) / (usual - tiny):.1f}" if usual > 1.1 * tiny else "too small to tell"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commands", nargs="*", help="only these commands")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    print("| command | what grows | usual size | seconds | time grows by | peak MiB | memory grows by |")
    print("|---|---|---|---|---|---|---|")
    for command, build, size in JOBS:
        if command in options.commands or not options.commands:
            costs = [measure(command, build, each, options.rounds) for each in (2, size, 10 * size)]
            seconds, megabytes = zip(*costs, strict=True)
            cells = [command, build.__name__.removeprefix("many_"), f"{size:,}"]
            cells += [", ".join(f"{each:.1f}" for each in seconds), _growth(*seconds)]
            cells += [", ".join(f"{each:.0f}" for each in megabytes), _growth(*megabytes)]
            print(f"| {' | '.join(cells)} |", flush=True)
