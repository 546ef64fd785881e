"""The state of a run in a few lines, for the top of the summary."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Literal, NamedTuple

from makeham.formulas.phrases import counted
from makeham.graph.audit.audit import Audit
from makeham.graph.reconcile import Reconciliation, Status
from makeham.io.excel import lift
from makeham.io.excel.restore import Restored
from makeham.io.report.contents import Contents

Tone = Literal["good", "caution", "bad", "plain"]


class Standing(NamedTuple):
    """`section` is where to read more."""

    topic: str
    section: str
    tone: Tone
    verdict: str
    detail: str = ""


def standing(contents: Contents) -> list[Standing]:
    return list(_lines(contents))


def _lines(contents: Contents) -> Iterator[Standing]:
    audit = contents.audit
    if contents.lifted:
        yield _against_excel(contents.lifted.reconciliation)
    if contents.restored:
        yield _against_export(contents.restored)
    if contents.workbook:
        grave, found = len(contents.workbook.warnings), len(contents.workbook.findings)
        verdict = counted(grave, "warning") if grave else "No warnings"
        yield Standing(
            "Workbook audit", "workbook", "caution" if grave else "good", verdict, counted(found - grave, "note")
        )
    if audit is None:
        yield Standing("Checks", "checks", "bad", "Not run", "They could not be worked out")
    else:
        if audit.verdicts or not contents.lifted:
            yield _checks(audit)
        if audit.reconciliation.tables:
            yield _published(audit.reconciliation)
        yield _findings(audit)
    if contents.comparison and contents.against:
        count = len(contents.comparison.diff.changes)
        verdict = counted(count, "change") if count else "No changes"
        yield Standing("Since the old version", "changes", "plain", verdict, contents.against.source)


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)


def _checks(audit: Audit) -> Standing:
    counts, total = Counter(audit.checks.values()), len(audit.verdicts)
    if not total:
        return Standing("Checks", "checks", "plain", "None declared", "Nothing tests these results")
    detail = _listed({"proved": counts["proved"], "true on this data": counts["holds"]})
    if counts["fails"]:
        return Standing("Checks", "checks", "bad", f"{counts['fails']:,} of {total:,} failed", detail)
    return Standing("Checks", "checks", "good", f"{total:,} of {total:,} passed", detail)


def _published(reconciliation: Reconciliation) -> Standing:
    judged = [table for table in reconciliation.tables if not table.for_information]
    counts = Counter(figure.status for table in judged or reconciliation.tables for figure in table.figures)
    others = {"with a known cause": counts[Status.KNOWN], "unexplained": counts[Status.UNEXPLAINED]}
    detail = _listed(others | {"wrongly declared to differ": counts[Status.GONE]})
    tone: Tone = "bad" if not reconciliation.ok else "caution" if detail else "good"
    if not judged:
        tone, detail = "plain", "For information: they are for the unchanged model"
    return Standing(
        "Published figures", "checks", tone, f"{counts[Status.AGREES]:,} of {counts.total():,} agree", detail
    )


def _findings(audit: Audit) -> Standing:
    counts = Counter(finding.severity for finding in audit.findings)
    grave = [counted(counts[severity], severity) for severity in ("error", "warning") if counts[severity]]
    tone: Tone = "bad" if counts["error"] else "caution" if grave else "good"
    detail = _listed({"for information": counts["info"], "waived": len(audit.waived)})
    return Standing("Findings in formulas", "checks", tone, ", ".join(grave) or "No errors or warnings", detail)


def _against_export(restored: Restored) -> Standing:
    tally, edits = restored.tally, sum(note.kind != "remark" for note in restored.notes)
    detail = _listed({"differing": len(tally.mismatches), "never saved": tally.unsaved, "edited since export": edits})
    tone: Tone = "bad" if restored.has_findings else "caution" if detail else "good"
    total = tally.matched + len(tally.mismatches) + tally.unsaved
    return Standing("Against Excel", "record", tone, f"{tally.matched:,} of {total:,} match", detail)


def _against_excel(result: lift.Reconciliation) -> Standing:
    detail = _listed({"differing": len(result.mismatches), "frozen": result.frozen, "never saved": result.unsaved})
    tone: Tone = "bad" if result.mismatches else "caution" if detail else "good" if result.cells else "plain"
    return Standing("Against Excel", "workbook", tone, f"{result.matched:,} of {result.cells:,} match", detail)
