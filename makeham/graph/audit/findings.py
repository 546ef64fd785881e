"""Something the audit noticed, with its stable code, and the waivers that set one aside."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from makeham.formulas.errors import Place, Span, suggestion
from makeham.formulas.tree import Expr
from makeham.graph.model import Formula, Model, Waiver

Severity = Literal["error", "warning", "info"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "info")

CODES = (
    "buried-constant",
    "case-gap",
    "empty-check",
    "error-value",
    "incomplete-audit",
    "index-range",
    "number-as-text",
    "out-of-bounds",
    "singularity",
    "unit-declared",
    "unit-in-function",
    "unit-mismatch",
    "unit-unreadable",
    "unreachable-case",
    "unused-input",
    "unused-waiver",
)


@dataclass(frozen=True)
class Finding:
    """`node` names the input, node or check. `span` marks the part of `formula` at fault, and `waived` is a reason."""

    severity: Severity
    code: str
    node: str
    message: str
    place: Place | None = None
    formula: str | None = None
    span: Span | None = None
    waived: str | None = None

    def at(self, formula: Formula, part: Expr | None = None) -> Finding:
        return replace(self, place=formula.place or self.place, formula=formula.text, span=part.span if part else None)

    def to_json(self) -> dict[str, object]:
        document: dict[str, object] = {"severity": self.severity, "code": self.code, "node": self.node}
        document |= {"message": self.message, "place": self.place and str(self.place)}
        return document if self.waived is None else {**document, "reason": self.waived}


def with_waivers(model: Model, findings: Iterable[Finding]) -> list[Finding]:
    """The findings, gravest first, each waived one with its reason, and one more for each waiver that is idle."""
    marked, used = [], set()
    for finding in dict.fromkeys(findings):
        waivers = [waiver for waiver in model.waivers if _covers(waiver, finding)]
        used.update(waivers)
        marked.append(replace(finding, waived=waivers[0].reason) if waivers else finding)
    marked += [finding for waiver in model.waivers if waiver not in used for finding in _idle(model, waiver)]
    return sorted(marked, key=lambda finding: SEVERITIES.index(finding.severity))


def _covers(waiver: Waiver, finding: Finding) -> bool:
    return waiver.code == finding.code and waiver.node in (None, finding.node)


def _idle(model: Model, waiver: Waiver) -> Sequence[Finding]:
    if waiver.code not in CODES:
        message = f"there is no finding with the code '{waiver.code}'{suggestion(waiver.code, CODES)}"
        return [Finding("warning", "unused-waiver", waiver.node or "", message, waiver.place)]
    # An override may well remove what was waived.
    if model.overrides:
        return []
    return [Finding("info", "unused-waiver", waiver.node or "", f"no {waiver.code} is left to waive", waiver.place)]


def shown(number: float) -> str:
    """A number to the ten digits that a message needs."""
    return f"{number + 0.0:.10g}".replace("e-0", "e-")
