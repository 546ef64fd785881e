"""What the import of a workbook found, and a map of each sheet."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from makeham.io.excel.audit import KINDS, Finding, audit_workbook
from makeham.io.excel.lift import Lifted
from makeham.io.excel.lift.rectangles import rectangles
from makeham.io.excel.read import Area, Sheet

_MOST_CONSTANT_AREAS = 4_000
_MOST_MARKS = 500
_BREAKS = ("overwritten_formula", "inconsistent_formula", "short_range")


@dataclass(frozen=True)
class WorkbookAudit:
    findings: list[Finding]

    @property
    def warnings(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "warning"]

    def by_kind(self) -> dict[str, list[Finding]]:
        groups = {heading: [each for each in self.findings if each.kind == kind] for kind, heading in KINDS.items()}
        return {heading: findings for heading, findings in groups.items() if findings}


def workbook_audit(lifted: Lifted) -> WorkbookAudit:
    stale = [(item.sheet, item.cell) for item in lifted.reconciliation.first_mismatches]
    return WorkbookAudit(audit_workbook(lifted.workbook, stale))


def sheet_maps(lifted: Lifted, findings: Sequence[Finding], numbers: Mapping[str, int]) -> list[dict[str, Any]]:
    """Each area starts with its top, left, bottom and right."""
    blocks, marks = defaultdict(list), defaultdict(list)
    for block in lifted.blocks:
        blocks[block.sheet].append([*block.area, numbers.get(block.node), block.formula, block.frozen])
    for sheet, area, is_break, message in _marks(lifted, findings):
        marks[sheet].append([*area, is_break, message])
    return [
        {
            "name": sheet.name,
            "hidden": sheet.state != "visible",
            "blocks": blocks[sheet.name],
            "marks": sorted(marks[sheet.name], key=lambda mark: not mark[4])[:_MOST_MARKS],
            **_constants(sheet),
        }
        for sheet in lifted.workbook.sheets
        if sheet.values or sheet.formulas
    ]


def _marks(lifted: Lifted, findings: Sequence[Finding]) -> Iterator[tuple[str, Area, bool, str]]:
    for item in lifted.reconciliation.first_mismatches:
        yield item.sheet, Area.of(item.cell), True, "Differs from the value that Excel saved"
    for finding in findings:
        for sheet, area in finding.locations:
            if area:
                yield sheet, area, finding.kind in _BREAKS, finding.message


def _constants(sheet: Sheet) -> dict[str, Any]:
    constants = [(cell, isinstance(value, str)) for cell, value in sheet.values.items() if cell not in sheet.formulas]
    areas = {
        key: sorted(rectangles(cell for cell, is_text in constants if is_text is wanted), key=lambda area: -area.size)
        for key, wanted in (("numbers", False), ("texts", True))
    }
    is_cut = any(len(found) > _MOST_CONSTANT_AREAS for found in areas.values())
    return {"cut": is_cut, **{key: found[:_MOST_CONSTANT_AREAS] for key, found in areas.items()}}
