"""An audit as readable text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from makeham.formulas.errors import marked
from makeham.formulas.phrases import counted
from makeham.graph.audit.audit import Audit
from makeham.graph.audit.checks import Verdict
from makeham.graph.audit.findings import SEVERITIES, Finding
from makeham.io.text.layout import plain
from makeham.io.text.reconciliation import reconciliation_text

_SHOWN_OF_A_CODE = 10


def audit_text(audit: Audit, in_full: bool = False) -> str:
    """Unless `in_full`, waived findings are only counted, as are those beyond the first few of each code."""
    blocks = [
        "\n".join(plain(line) for verdict in audit.verdicts for line in _verdict_lines(verdict)),
        reconciliation_text(audit.reconciliation).rstrip("\n"),
        "\n".join(_finding_lines([*audit.findings, *(audit.waived if in_full else ())], in_full)),
        _summary(audit),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _verdict_lines(verdict: Verdict) -> Iterator[str]:
    heading = f"{verdict.status:<7} {verdict.name}"
    if verdict.counterexample is None:
        yield (
            f"{heading}: on {counted(verdict.cells, 'cell')} of this data; {verdict.note}" if verdict.note else heading
        )
        return
    place = f" ({verdict.check.place})" if verdict.check.place else ""
    yield f"{heading}{place}: at {verdict.failures:,} of {counted(verdict.cells, 'cell')}"
    yield f"    {marked(verdict.counterexample.formula, None)}"
    yield f"        {verdict.counterexample}"


def _finding_lines(findings: Sequence[Finding], in_full: bool) -> Iterator[str]:
    met: Counter[tuple[str, str]] = Counter()
    for finding in findings:
        met[finding.severity, finding.code] += 1
        if in_full or met[finding.severity, finding.code] <= _SHOWN_OF_A_CODE:
            place = f"{finding.place}: " if finding.place else ""
            severity = finding.severity if finding.waived is None else "waived"
            subject = f"{finding.node}: " if finding.node else ""
            yield plain(f"{place}{severity} [{finding.code}] {subject}{finding.message}")
            if finding.formula is not None:
                yield marked(finding.formula, finding.span)
            if finding.waived is not None:
                yield f"    because: {plain(finding.waived)}"
    for (grade, code), count in met.items():
        if count > _SHOWN_OF_A_CODE and not in_full:
            yield f"... and {count - _SHOWN_OF_A_CODE:,} more: {grade} [{code}]; --all lists them"


def _summary(audit: Audit) -> str:
    statuses = Counter(audit.checks.values())
    words = {"proved": "proved", "holds": "holding on this data", "fails": "failing"}
    checks = ", ".join(f"{statuses[status]} {word}" for status, word in words.items() if statuses[status])
    severities = Counter(finding.severity for finding in audit.findings)
    found = [f"{n:,} info" if s == "info" else counted(n, s) for s in SEVERITIES if (n := severities[s])]
    waived = f" ({len(audit.waived):,} waived)" if audit.waived else ""
    return f"Checks: {checks or 'none'}. Findings: {', '.join(found) or 'none'}{waived}."
