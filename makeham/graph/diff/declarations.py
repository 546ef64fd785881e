"""Changes to checks, scenarios, published figures and waivers."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from makeham.formulas.printer import number_text
from makeham.graph.cells import Cell
from makeham.graph.diff.changes import Change, Kind, Part
from makeham.graph.diff.definitions import (
    case_formulas,
    case_lines,
    content_text,
    formula_text,
    grid_text,
    written_form,
)
from makeham.graph.diff.descriptions import about_changes
from makeham.graph.diff.grids import differing_cells
from makeham.graph.diff.sides import Sides
from makeham.graph.grid import Grid
from makeham.graph.model import Check, Formula, Model, Published, Scenario, SetCases, SetValue


@dataclass(frozen=True, eq=False)
class _Table:
    """Equal to another where the cells that both have are."""

    grid: Grid

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Table) or len(self.grid.shape) != len(other.grid.shape):
            return False
        return not len(differing_cells(self.grid, other.grid)[0])

    def __hash__(self) -> int:
        return len(self.grid.shape)


def declaration_changes(sides: Sides) -> Iterator[Change]:
    yield from _changes(sides, "check", "check", lambda model: model.checks, _check_form, _check_text)
    yield from _changes(sides, "scenario", "scenario", lambda model: model.scenarios, _scenario_form, _scenario_text)
    yield from _changes(sides, "published", "published", lambda model: model.published, _figures_form, _figures_text)
    old, new = (
        {f"{w.code} on {w.node}" if w.node else w.code: w.reason for w in model.waivers}
        for model in (sides.old, sides.new)
    )
    for name in old | new:
        if old.get(name) != new.get(name):
            kind: Kind = "added" if name not in old else "removed" if name not in new else "description"
            yield Change(name, kind, "waiver", old.get(name, ""), new.get(name, ""))


def _changes(
    sides: Sides,
    part: Part,
    kind: Kind,
    section: Callable[[Model], Mapping[str, Any]],
    form: Callable[[Model, Any], Hashable],
    text: Callable[[Any], str],
) -> Iterator[Change]:
    originals = section(sides.original)
    old, new = section(sides.old), section(sides.new)
    gone = {name: form(sides.old, item) for name, item in old.items() if name not in new}
    for name, item in new.items():
        now = form(sides.new, item)
        former = name if name in old else next((other for other, was in gone.items() if was == now), None)
        if former is None:
            yield Change(name, "added", part, new=text(item))
            continue
        if former != name:
            del gone[former]
            yield Change(name, "renamed", part, former, name)
        elif form(sides.old, old[name]) != now:
            before, after = text(originals[name]), text(item)
            yield Change(name, kind, part, before, after, "its values differ" if before == after else "")
        yield from about_changes(name, part, old[former].about, item.about)
    yield from (Change(name, "removed", part, old=text(originals[name])) for name in gone)


def _lines(**parts: Formula | str | float | None) -> list[str]:
    def shown(part: Formula | str | float) -> str:
        return formula_text(part) if isinstance(part, Formula) else part if isinstance(part, str) else number_text(part)

    return [f"{key} {shown(part)}" for key, part in parts.items() if part]


def _check_form(model: Model, check: Check) -> Hashable:
    return check.over, check.tolerance, written_form([check.where, check.holds], check.over)


def _check_text(check: Check) -> str:
    tolerance = number_text(check.tolerance) if check.tolerance != Check.tolerance else None
    return "\n".join(
        [formula_text(check.holds), *_lines(over=", ".join(check.over), where=check.where, tolerance=tolerance)]
    )


def _scenario_form(model: Model, scenario: Scenario) -> Hashable:
    """The order of overrides counts only within one quantity."""
    forms: list[Hashable] = []
    for override in sorted(scenario.overrides, key=lambda override: override.name):
        if isinstance(override, SetValue):
            forms.append((override.name, str(Cell("", override.labels or ())), content_text(override.value)))
        elif isinstance(override, SetCases):
            forms.append((override.name, written_form(case_formulas(override.cases), model[override.name].over)))
        else:
            forms.append((override.name, _Table(override.grid)))
    return tuple(forms)


def _scenario_text(scenario: Scenario) -> str:
    lines = []
    for override in scenario.overrides:
        if isinstance(override, SetValue):
            lines.append(f"{Cell(override.name, override.labels or ())} = {content_text(override.value)}")
        elif isinstance(override, SetCases):
            lines.append(f"{override.name} = {'; '.join(case_lines(override.cases))}")
        else:
            lines.append(f"{override.name} = {grid_text(override.grid)}")
    return "\n".join(lines)


def _figures_form(model: Model, figures: Published) -> Hashable:
    formulas = written_form(
        [figures.formula, figures.low, figures.high, *(k.when for k in figures.known)], figures.over
    )
    causes = tuple((known.cause, known.relative, known.absolute) for known in figures.known)
    terms = figures.relative, figures.absolute, figures.scenario, causes
    return figures.over, formulas, terms, _Table(figures.figures.grid)


def _figures_text(figures: Published) -> str:
    terms = _lines(tolerance=figures.relative, absolute=figures.absolute, low=figures.low, high=figures.high)
    known = [
        " ".join(["known", *_lines(when=k.when, because=k.cause, tolerance=k.relative, absolute=k.absolute)])
        for k in figures.known
    ]
    first = f"{formula_text(figures.formula)} against {grid_text(figures.figures.grid)}"
    return "\n".join([first, *terms, *_lines(scenario=figures.scenario), *known])
