"""What an auditor hunts for in a workbook, read from its formulas and saved values alone."""

from collections.abc import Iterable

from makeham.io.excel.audit.buried import buried_assumptions
from makeham.io.excel.audit.errors import saved_errors
from makeham.io.excel.audit.findings import KINDS, Finding, summary
from makeham.io.excel.audit.patterns import broken_patterns
from makeham.io.excel.audit.ranges import short_ranges
from makeham.io.excel.audit.structure import external_links, hidden_sheets, stale_values
from makeham.io.excel.audit.survey import Survey
from makeham.io.excel.audit.texts import numbers_as_text
from makeham.io.excel.read import Cell, Workbook

__all__ = ["KINDS", "Finding", "audit_workbook", "summary"]

_HUNTS = (
    broken_patterns,
    short_ranges,
    buried_assumptions,
    numbers_as_text,
    saved_errors,
    hidden_sheets,
    external_links,
)


def audit_workbook(workbook: Workbook, stale: Iterable[tuple[str, Cell]] = ()) -> list[Finding]:
    """By kind, the likeliest faults first. `stale` names cells whose saved values their formulas no longer give."""
    survey = Survey(workbook)
    findings = [finding for hunt in _HUNTS for finding in hunt(survey)] + list(stale_values(survey, stale))
    order = list(KINDS)
    return sorted(
        findings, key=lambda finding: (order.index(finding.kind), finding.severity != "warning", -finding.weight)
    )
