"""A comparison and its analysis of change, for people to read."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from makeham.formulas.phrases import counted, first_few
from makeham.graph.cells import Cell
from makeham.graph.diff import Change, Explanation, Step
from makeham.graph.diff.definitions import content_text
from makeham.graph.diff.explanation import ORDER
from makeham.io.text.layout import aligned, column_texts, plain

HEADINGS = {
    "setting": "Settings",
    "dimension": "Dimensions",
    "input": "Inputs",
    "formula": "Formulas",
    "added": "Added",
    "removed": "Removed",
    "renamed": "Renamed",
    "rearranged": "Only rearranged",
    "check": "Checks",
    "scenario": "Scenarios",
    "published": "Published figures",
    "unit": "Units",
    "description": "Descriptions",
    "unread": "Edits that no model can hold",
}
_MOST_CELLS = 8
_MOST_NAMES = 8
_SHORT = 40


def diff_text(changes: Sequence[Change], explanation: Explanation | None = None, heading: Sequence[str] = ()) -> str:
    lines = [*map(plain, heading), ""] if heading else []
    lines.append(f"{counted(len(changes), 'change')}." if changes else "No changes.")
    for kind, group in itertools.groupby(changes, lambda change: change.kind):
        lines += ["", HEADINGS[kind], *("  " + plain(line) for change in group for line in _change_lines(change))]
    if explanation:
        lines += ["", *_explanation_lines(explanation)]
    return "\n".join(lines) + "\n"


def _change_lines(change: Change) -> Iterator[str]:
    part = "" if change.part in ("input", "node", "model", change.kind) else f"{change.part} "
    place = f"  ({change.address})" if change.address not in ("", change.name) else ""
    old, new = change.old.splitlines(), change.new.splitlines()
    if change.cells:
        yield from _cell_lines(change, place)
    elif change.kind == "renamed":
        yield f"{part}{change.old} -> {change.new}{place}"
    elif change.kind in ("added", "removed") and len(old + new) == 1:
        yield f"{part}{change.name}: {(old + new)[0]}{place}"
    elif change.kind in ("setting", "dimension", "unit") or _is_short_value(change):
        yield f"{part}{change.name}: {change.old} -> {change.new}{place}"
    else:
        yield f"{part}{change.name}{place}"
        yield from _line_changes(old, new)
    if change.note:
        yield f"    {change.note}"


def _is_short_value(change: Change) -> bool:
    both = change.old + change.new
    return change.kind == "input" and len(both) < 2 * _SHORT and "\n" not in both


def _line_changes(old: list[str], new: list[str]) -> Iterator[str]:
    """Lines that both have are left out, unless only their order differs."""
    same = set(old) & set(new) if set(old) != set(new) else set()
    yield from (f"  - {line}" for line in old if line not in same)
    yield from (f"  + {line}" for line in new if line not in same)


def _cell_lines(change: Change, place: str) -> Iterator[str]:
    lines = [
        f"{Cell(change.name, cell.labels)}: {content_text(cell.old)} -> {content_text(cell.new)}"
        + (f"  ({cell.address})" if cell.address else "")
        for cell in change.cells[:_MOST_CELLS]
    ]
    if change.cell_count == 1:
        yield lines[0] + ("" if change.cells[0].address else place)
        return
    yield f"{change.name}: {change.cell_count:,} cells{place}"
    yield from (f"    {line}" for line in lines)
    if change.cell_count > len(lines):
        yield f"    and {change.cell_count - len(lines):,} more"


def _explanation_lines(explanation: Explanation) -> Iterator[str]:
    steps = [step for step in explanation.steps if step.reaches]
    values = column_texts([explanation.old, *(step.value for step in steps), explanation.new])
    effects = column_texts([*(step.effect for step in steps), explanation.movement])
    effects = [text if text[:1] in ("", "-") else f"+{text}" for text in effects]
    rows = [["", "effect", "value"], ["old", "", values[0]]]
    rows += [[_step_text(step), *numbers] for step, *numbers in zip(steps, effects, values[1:], strict=False)]
    rows.append(["new", effects[-1], values[-1]])
    yield f"Analysis of change in {plain(str(explanation.cell))}"
    yield from (f"  {line}" for line in aligned(rows, left=[0]))
    if idle := [step.name for step in explanation.steps if not step.reaches]:
        yield from ("", f"It does not rest on {_some(idle)}.")
    if len(steps) > 1:
        yield from ("", f"The order is {ORDER}.", "Where changes interact, the later step takes the joint effect.")
    if any(len(step.names) > 1 for step in steps):
        yield "Changes that give no result apart share a step."
    for note in explanation.notes:
        yield from ("", plain(note))
    if explanation.movement is None:
        yield from ("", "There is no movement to add up, since the cell is not a number in both models.")


def _step_text(step: Step) -> str:
    return _some(step.names or [step.name]) + (f" (with new {_some(step.needs)})" if step.needs else "")


def _some(names: Sequence[str]) -> str:
    return plain(first_few(names, _MOST_NAMES))
