"""A trace as an indented tree."""

from __future__ import annotations

from collections.abc import Iterator

from makeham.formulas.printer import value_text
from makeham.formulas.values import ErrorValue
from makeham.graph.grid import Absent
from makeham.graph.trace import Step
from makeham.graph.workings import short_number
from makeham.io.text.layout import plain


def trace_text(root: Step) -> str:
    return "\n".join(map(plain, _lines(root, "", "", set()))) + "\n"


def _lines(step: Step, lead: str, indent: str, described: set[tuple[str, str | None]]) -> Iterator[str]:
    """A node's label and source are given with its first cell only, but an input's place with every one."""
    key = step.cell.name, step.formula
    is_first = key not in described and not step.is_repeated
    notes = [step.label * is_first, step.basis * is_first, step.source * (is_first or step.formula is None)]
    notes += ["followed elsewhere in this trace" * step.is_repeated, "not followed further" * step.is_cut]
    said = "; ".join(note for note in notes if note)
    yield f"{lead}{step.cell} {_value(step)}" + (f"  -- {said}" if said else "")
    if not step.is_repeated:
        described.add(key)
        yield from (f"{indent}{'│' if step.steps else ' '}   {line}" for line in _workings(step))
    for child in step.steps:
        if child.folded:
            yield f"{indent}├─ ... {child.folded:,} more cells of {child.cell.name}"
        if child.by_way_of:
            yield f"{indent}├─ ... through {child.by_way_of:,} more steps of {child.cell.name}, to:"
        is_last = child is step.steps[-1]
        yield from _lines(
            child, indent + ("└─ " if is_last else "├─ "), indent + ("   " if is_last else "│  "), described
        )


def _value(step: Step) -> str:
    if isinstance(step.value, Absent):
        return "is not defined" + (f": it exists only where {step.when}" if step.when else "")
    if isinstance(step.value, ErrorValue):
        return f"= {step.value.explained()}"
    text = short_number(step.value) if isinstance(step.value, float) else value_text(step.value)
    return f"= {text} {step.unit}" if step.unit not in ("", "1") else f"= {text}"


def _workings(step: Step) -> Iterator[str]:
    if step.formula is not None:
        yield f"= {' '.join(step.formula.split(chr(10)))}" + (f"    when {step.when}" if step.when else "")
        if step.numbers != step.formula:
            yield f"= {step.numbers}"
