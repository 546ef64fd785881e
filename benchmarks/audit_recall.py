"""Plant faults in copies of real workbooks, and count how many the audit finds.

    python -m benchmarks.audit_recall [FOLDER] [--copies 10] [--seed 0]

Each copy gets one fault of each kind that it has a place for. A fault is found when a finding of its kind, which the
untouched workbook does not give, names its cell. Half the copies draw each distinct formula with the same chance, and
half each cell. Exits 1 if fewer than 95% are found.
"""

from __future__ import annotations

import argparse
import statistics
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.faults import Fault, Planter, write_copy
from makeham.io.excel.audit import KINDS, Finding, audit_workbook, summary
from makeham.io.excel.lift import lift_workbook
from makeham.io.excel.read import Workbook, read_workbook

REAL_WORKBOOKS = Path(__file__).resolve().parents[2] / "shared" / "real-workbooks"
TARGET = 0.95
# Stale values show only in a full import, which is slow, so a few copies have that fault alone.
STALE_COPIES = 2


def names(finding: Finding, fault: Fault) -> bool:
    places = (place for place in finding.locations if place.sheet == fault.sheet.name)
    return finding.kind == fault.kind and any(
        fault.cell is None or (place.area and place.area.holds(fault.cell)) for place in places
    )


def is_printed(finding: Finding, fault: Fault, text: str) -> bool:
    """The text shows only the first findings of a kind, and the first addresses of each."""
    shown = tuple(place for place in finding.locations if str(place) in finding.address)
    return f"{finding.address}: " in text and names(replace(finding, locations=shown), fault)


def imported_findings(path: Path) -> list[Finding]:
    lifted = lift_workbook(path)
    return audit_workbook(lifted.workbook, [(one.sheet, one.cell) for one in lifted.reconciliation.first_mismatches])


def trials(workbook: Workbook, copies: int, seed: int, path: Path) -> Iterator[tuple[str, list[Fault], list[Finding]]]:
    for way in ("by formula", "by cell"):
        planter = Planter(workbook, f"{seed} {way} {workbook.path.name}", by_formula=way == "by formula")
        for _ in range(copies // 2):
            write_copy(workbook, faults := planter.one_of_each(), path)
            yield way, faults, audit_workbook(read_workbook(path))
        for _ in range(STALE_COPIES // 2):
            write_copy(workbook, faults := planter.stale(), path)
            yield way, faults, imported_findings(path)


def main(folder: Path, copies: int, seed: int) -> int:
    if not (sources := sorted(folder.glob("*.xls[xm]"))):
        print(f"Skipped: there are no workbooks in {folder}.")
        return 0
    planted, found, printed, untouched, totals = Counter(), Counter(), Counter(), Counter(), []
    for source in sources:
        workbook, before = read_workbook(source), imported_findings(source)
        untouched.update((finding.kind, finding.severity) for finding in before)
        totals.append(len(before))
        print(f"{source.name:40} {len(before):3} findings untouched", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            for way, faults, findings in trials(workbook, copies, seed, Path(scratch, source.name)):
                text = "\n".join(summary(findings))
                for fault in faults:
                    hits = [finding for finding in findings if names(finding, fault) and finding not in before]
                    planted[fault.kind, way] += 1
                    found[fault.kind, way] += bool(hits)
                    printed[fault.kind] += any(is_printed(hit, fault, text) for hit in hits)
    print(f"\n{'kind':22}{'by formula':>12}{'by cell':>12}{'found':>8}{'printed':>9}{'warnings':>10}{'notes':>7}")
    for kind in KINDS:
        keys = [(kind, "by formula"), (kind, "by cell")]
        count = sum(planted[key] for key in keys) or 1
        print(
            f"{kind:22}{''.join(f'{found[key]}/{planted[key]}'.rjust(12) for key in keys)}"
            f"{sum(found[key] for key in keys) / count:8.1%}{printed[kind] / count:9.1%}"
            f"{untouched[kind, 'warning']:10}{untouched[kind, 'note']:7}"
        )
    print(f"\nFound {found.total()} of {planted.total()} ({found.total() / planted.total():.1%}).")
    print(f"Untouched: {sum(totals)} findings, a median of {statistics.median(totals):g} and at most {max(totals)}.")
    return 0 if found.total() >= TARGET * planted.total() else 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, nargs="?", default=REAL_WORKBOOKS)
    parser.add_argument("--copies", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    raise SystemExit(main(**vars(parser.parse_args())))
