"""A finding of the audit, and findings as a short report."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from makeham.formulas.phrases import first_few, shortened
from makeham.io.excel.lift.rectangles import rectangles
from makeham.io.excel.read import Area, Cell, Sheet, qualified
from makeham.io.excel.read.address import quoted_sheet

KINDS = {
    "overwritten_formula": "Constants typed over formulas",
    "inconsistent_formula": "Formulas that break their block's pattern",
    "short_range": "Ranges that stop short of their block",
    "buried_assumption": "Assumptions buried in formulas",
    "number_as_text": "Numbers stored as text",
    "saved_error": "Saved errors, by origin",
    "stale_value": "Stale saved values",
    "hidden_sheet": "Hidden sheets",
    "external_link": "External links",
}
Severity = Literal["warning", "note"]

_PLACES_SHOWN = 3
_FORMULA_WIDTH = 70


class Location(NamedTuple):
    """Some cells of a sheet, or with no area the sheet itself."""

    sheet: str
    area: Area | None = None

    def __str__(self) -> str:
        return qualified(self.sheet, self.area) if self.area else quoted_sheet(self.sheet)


@dataclass(frozen=True)
class Finding:
    """A warning is likely to be a fault; a note is often meant. `weight` ranks findings of one kind and severity."""

    kind: str
    severity: Severity
    locations: tuple[Location, ...]
    message: str
    weight: float = 0.0

    @property
    def address(self) -> str:
        return first_few(self.locations, _PLACES_SHOWN) or "workbook"

    def __str__(self) -> str:
        return f"{self.address}: {self.message}"

    def as_json(self) -> dict[str, Any]:
        addresses = list(map(str, self.locations))
        return {"kind": self.kind, "severity": self.severity, "addresses": addresses, "message": self.message}


def located(places: Iterable[tuple[Sheet, Cell]]) -> tuple[Location, ...]:
    by_sheet: dict[Sheet, set[Cell]] = {}
    for sheet, cell in places:
        by_sheet.setdefault(sheet, set()).add(cell)
    return tuple(Location(sheet.name, area) for sheet, cells in by_sheet.items() for area in rectangles(cells))


def clipped(text: str, focus: int = 0) -> str:
    """Cut to fit, keeping the character at `focus` in view."""
    if len(text) > _FORMULA_WIDTH and focus > _FORMULA_WIDTH // 2:
        text = "..." + text[focus - _FORMULA_WIDTH // 3 :]
    return shortened(text, _FORMULA_WIDTH)


def summary(findings: Sequence[Finding], warnings_each: int = 20, notes_each: int = 5) -> list[str]:
    """Lines to print: under a heading for each kind, its first findings and a count of the rest."""
    lines = []
    for kind, heading in KINDS.items():
        own = [finding for finding in findings if finding.kind == kind]
        shown = [finding for finding in own if finding.severity == "warning"][:warnings_each]
        shown += [finding for finding in own if finding.severity == "note"][:notes_each]
        if own:
            lines.append(f"{heading} ({len(own)})")
        lines += [f"  {finding.severity:7} {_printable(str(finding))}" for finding in shown]
        if len(own) > len(shown):
            lines.append(f"  and {len(own) - len(shown)} more, which --format json lists")
    return lines


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
