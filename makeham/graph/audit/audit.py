"""Everything that `makeham check` reports about a model, as plain records."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from makeham.graph.audit.checks import PROOF_SECONDS, Verdict, judge_checks
from makeham.graph.audit.findings import Finding, with_waivers
from makeham.graph.audit.proof.outline import Outline
from makeham.graph.audit.units import UnitInference
from makeham.graph.evaluation import Evaluation
from makeham.graph.reconcile import Reconciliation, reconcile


@dataclass(frozen=True)
class Audit:
    """`findings` are the open ones, gravest first."""

    verdicts: tuple[Verdict, ...]
    findings: tuple[Finding, ...]
    waived: tuple[Finding, ...]
    reconciliation: Reconciliation

    @property
    def checks(self) -> dict[str, str]:
        return {verdict.name: verdict.status for verdict in self.verdicts}

    @property
    def ok(self) -> bool:
        """No check fails, no finding is an error, and the published figures reconcile."""
        has_error = any(finding.severity == "error" for finding in self.findings)
        return "fails" not in self.checks.values() and not has_error and self.reconciliation.ok

    def to_json(self) -> dict[str, object]:
        return {
            "checks": self.checks,
            "findings": [finding.to_json() for finding in self.findings],
            "failures": {verdict.name: _failure_json(verdict) for verdict in self.verdicts if verdict.counterexample},
            "waived": [finding.to_json() for finding in self.waived],
            "published": self.reconciliation.to_json(),
            "ok": self.ok,
        }


def _failure_json(verdict: Verdict) -> dict[str, object]:
    example = verdict.counterexample
    assert example is not None
    sides = {"left": example.left, "right": example.right} if example.is_comparison else {"value": example.left}
    return {"cell": str(example.cell), "formula": example.formula, **sides, "count": verdict.failures}


def audit(evaluation: Evaluation, proof_seconds: float = PROOF_SECONDS) -> Audit:
    outline = Outline(evaluation)
    verdicts = judge_checks(outline, proof_seconds)
    findings = with_waivers(evaluation.model, _findings(outline, verdicts))
    return Audit(
        tuple(verdicts),
        tuple(finding for finding in findings if finding.waived is None),
        tuple(finding for finding in findings if finding.waived is not None),
        reconcile(evaluation),
    )


def _findings(outline: Outline, verdicts: list[Verdict]) -> Iterator[Finding]:
    evaluation = outline.evaluation
    yield from UnitInference(evaluation.model, evaluation.graph).findings()
    for verdict in verdicts:
        if not verdict.cells:
            message = "its `where` is false at every cell, so it tests nothing"
            yield Finding("warning", "empty-check", verdict.name, message, verdict.check.place)
