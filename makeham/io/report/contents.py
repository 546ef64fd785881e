"""Everything that a report says, gathered section by section. A section that fails leaves the rest standing."""

from __future__ import annotations

import datetime
import platform
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any, TypeVar

from makeham.formulas.errors import MakehamError
from makeham.graph.audit.audit import audit
from makeham.graph.audit.units import inferred_units
from makeham.graph.cells import Cell
from makeham.io.comparing import compare_opened
from makeham.io.excel.write import run_record
from makeham.io.opening import Opened
from makeham.io.report import tornado, waterfall
from makeham.io.report.explanations import Explanations
from makeham.io.report.exported import exported_formulas
from makeham.io.report.headlines import BASES, headlines
from makeham.io.report.holdings import Holdings
from makeham.io.report.numbers import packed
from makeham.io.report.quantities import Quantities
from makeham.io.report.register import register
from makeham.io.report.scenarios import line_axis, outcomes
from makeham.io.report.subject import Subject
from makeham.io.report.views import graph_views
from makeham.io.report.workbook import sheet_maps, workbook_audit

PROOF_SECONDS = 1.0

_LIBRARIES = ("numpy", "scipy", "sympy", "ironcalc")
# The day that Excel numbers 0, counted from 1970, in each of its date systems.
_EPOCHS = {False: -25_569, True: -24_107}

_Section = TypeVar("_Section")


class Contents:
    """`missing` says, for each section that could not be worked out, why not."""

    def __init__(self, subject: Subject, results: Sequence[str], against: Subject | None, proof_seconds: float) -> None:
        self.subject, self.against, self.missing = subject, against, dict[str, str]()
        evaluation, self.lifted = subject.evaluation, subject.opened.lifted if subject.opened else None
        self.restored = subject.opened.restored if subject.opened else None
        self._holdings = Holdings(evaluation)
        self.results = found = headlines(evaluation, _opened(subject), results)
        self.are_results_chosen = bool(results)
        self.bases = [
            basis for basis in BASES if any(r.bases[basis] for r in found) or (basis == "frozen" and self.lifted)
        ]
        self.register = register(subject, found)
        self.audit = self._tried("checks", lambda: audit(evaluation, proof_seconds))
        most = None if results else tornado.MOST_TORNADOES
        self.tornadoes = self._tried("sensitivities", lambda: tornado.tornadoes(evaluation, found, most))
        self.outcomes = self._tried("scenarios", lambda: outcomes(evaluation, found))
        self.workbook = self.comparison = self.waterfalls = None
        if lifted := self.lifted:
            self.workbook = self._tried("workbook findings", lambda: workbook_audit(lifted))
            if self.audit and self.workbook:
                # The workbook's own audit lists the same constants, with their addresses.
                rest = tuple(finding for finding in self.audit.findings if finding.code != "buried-constant")
                self.audit = replace(self.audit, findings=rest)
        if against:
            self.comparison = self._tried("changes", lambda: compare_opened(_opened(against), _opened(subject)))
        if comparison := self.comparison:
            most = None if results else waterfall.MOST_WATERFALLS
            self.waterfalls = self._tried("analysis of change", lambda: waterfall.waterfalls(comparison, found, most))
        self.explanations = Explanations(subject)
        self._tried("workings", lambda: self.explanations.fill([self._key(r.cell) for r in found], self._holdings))
        self.data, self.record = self._data(), self._record()
        self.held = sum(len(quantity["values"]) for quantity in self.data["quantities"])
        self.cells = sum(subject.model.size(subject.model[name].over) for name in subject.numbers)

    def _tried(self, section: str, work: Callable[[], _Section]) -> _Section | None:
        try:
            return work()
        except MakehamError as error:
            self.missing[section] = str(error)
        except MemoryError:
            self.missing[section] = "there is not enough memory"
        except Exception as error:
            self.missing[section] = f"a fault in Makeham itself ({type(error).__name__}: {error})"
        return None

    def _key(self, cell: Cell) -> tuple[str, int]:
        return cell.name, self.subject.evaluation.cells(cell.name).grid.locate(cell.labels) or 0

    def _data(self) -> dict[str, Any]:
        subject, evaluation = self.subject, self.subject.evaluation
        units = self._tried("inferred units", lambda: inferred_units(subject.model)) or {}
        data = Quantities(subject, self._holdings, self.explanations, units).document()
        data |= {"graph": graph_views(subject), "trace": subject.command("trace"), "preparation": subject.preparation}
        data["epoch"] = _EPOCHS[bool(subject.model.excel.get("date1904"))]
        data["files"] = {file.name: file.sha256 for file in subject.model.files}
        data["results"] = [[*self._key(r.cell), line_axis(evaluation, r.cell)] for r in self.results]
        data["scenarios"] = [[outcome.name, outcome.lines] for outcome in self.outcomes or () if outcome.lines]
        if lifted := self.lifted:
            findings = self.workbook.findings if self.workbook else []
            data["sheets"] = self._tried("sheet maps", lambda: sheet_maps(lifted, findings, subject.numbers))
        elif not subject.model.excel:
            data["exported"] = self._tried("Excel formulas", lambda: exported_formulas(evaluation))
        return data

    def _record(self) -> dict[str, Any]:
        def record(subject: Subject) -> dict[str, Any]:
            return {"source": subject.source, **run_record(subject.model)}

        return record(self.subject) | {
            "written": datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
            "libraries": {"Python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}},
            "results": {str(result.cell): packed(result.value) for result in self.results},
            "against": self.against and record(self.against),
        }

    def faults(self) -> list[str]:
        """What makes the exit status 1. A workbook's own errors do not, as they do not on import."""
        faults = []
        if self.lifted:
            differing = len(self.lifted.reconciliation.mismatches)
            faults += [f"Cells that differ from Excel's saved values: {differing:,}."] * bool(differing)
        elif self.audit is None:
            faults.append("The checks could not be run.")
        elif not self.audit.ok:
            counts = {
                "Checks that fail": sum(verdict.status == "fails" for verdict in self.audit.verdicts),
                "Errors found": sum(finding.severity == "error" for finding in self.audit.findings),
                "Published figures that do not reconcile": len(self.audit.reconciliation.failures),
            }
            faults += [f"{what}: {count:,}." for what, count in counts.items() if count]
        if self.restored and self.restored.has_findings:
            faults.append("The workbook has saved values or edits that its model does not have.")
        if self.against and (self.comparison is None or self.comparison.diff.changes):
            count = f"{len(self.comparison.diff.changes):,}" if self.comparison else "unknown"
            faults.append(f"Changes from {self.against.source}: {count}.")
        return faults


def _opened(subject: Subject) -> Opened:
    return subject.opened or Opened(subject.model)
