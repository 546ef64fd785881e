"""Everything that `makeham check` reports about a model, as plain records."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass

from makeham.formulas.phrases import counted
from makeham.graph.audit.cases import case_gaps, unreachable_cases
from makeham.graph.audit.checks import PROOF_SECONDS, Verdict, judge_checks
from makeham.graph.audit.constants import buried_constants
from makeham.graph.audit.faults import error_values
from makeham.graph.audit.findings import Finding, with_waivers
from makeham.graph.audit.indices import Indices
from makeham.graph.audit.inputs import numbers_as_text, out_of_bounds, overridden, unused_inputs
from makeham.graph.audit.proof.outline import Outline
from makeham.graph.audit.singularities import Singularities
from makeham.graph.audit.supposing import Supposer
from makeham.graph.audit.units import UnitInference
from makeham.graph.evaluation import Evaluation
from makeham.graph.reconcile import Reconciliation, reconcile

_SEARCH_SECONDS = 120.0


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
    evaluation, model = outline.evaluation, outline.model
    evaluation.grids(model.nodes)
    for given in model.inputs.values():
        yield from out_of_bounds(given)
        # A workbook's own audit tells of these, with their addresses.
        yield from () if model.is_imported else numbers_as_text(given)
    yield from UnitInference(model, evaluation.graph).findings()
    latent = list(_latent(outline))
    explained = {(finding.node, finding.code) for finding in latent if finding.severity == "error"}
    for node in model.nodes.values():
        yield from (found for found in error_values(evaluation, node) if (found.node, found.code) not in explained)
    yield from latent
    yield from unused_inputs(model, evaluation.graph)
    changed = overridden(model)
    for node in (node for node in model.nodes.values() if node.name not in changed):
        yield from buried_constants(node.name, node.formulas, node.over)
    for function in model.functions.values():
        yield from buried_constants(function.name, [function.formula], ())
    for verdict in verdicts:
        if not verdict.cells:
            message = "its `where` is false at every cell, so it tests nothing"
            yield Finding("warning", "empty-check", verdict.name, message, verdict.check.place)


def _latent(outline: Outline) -> Iterator[Finding]:
    """What other admissible inputs could bring about. A search that is cut short says so."""
    supposer, changed = Supposer(outline.evaluation), overridden(outline.model)
    singularities, indices = Singularities(outline, supposer), Indices(supposer)
    nodes, deadline = list(outline.model.nodes.values()), time.process_time() + _SEARCH_SECONDS
    for done, node in enumerate(nodes):
        if time.process_time() > deadline:
            message = f"time ran out: {counted(len(nodes) - done, 'node')} from here on were tested on this data only"
            yield Finding("warning", "incomplete-audit", node.name, message, node.place)
            break
        yield from singularities.of(node)
        yield from indices.of(node)
        yield from case_gaps(supposer, node)
        yield from unreachable_cases(outline, node) if node.name not in changed else ()
    yield from singularities.remote()
