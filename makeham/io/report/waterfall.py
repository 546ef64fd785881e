"""The analysis of change in a headline result, as the bars of a waterfall."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from makeham.formulas.errors import MakehamError
from makeham.graph.diff import Explanation
from makeham.graph.grid import Content
from makeham.io.comparing import Comparison
from makeham.io.report.headlines import Headline

MOST_WATERFALLS = 4


@dataclass(frozen=True)
class Bar:
    """`start` and `end` are shares of the chart's width. The first and last bars have no effect, only a value."""

    name: str
    effect: float | None
    value: Content
    start: float | None = None
    end: float | None = None


@dataclass(frozen=True)
class Waterfall:
    """`idle` names the changes that the result does not rest on."""

    result: Headline
    bars: list[Bar] = field(default_factory=list)
    idle: list[str] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    obstacle: str = ""


def waterfalls(comparison: Comparison, results: Sequence[Headline], most: int | None) -> list[Waterfall]:
    if not comparison.diff.changes:
        return []
    return [_waterfall(comparison, result) for result in [each for each in results if not each.is_random][:most]]


def _waterfall(comparison: Comparison, result: Headline) -> Waterfall:
    try:
        explanation = comparison.explain(str(result.cell))
    except MakehamError as error:
        return Waterfall(result, obstacle=str(error))
    return Waterfall(
        result, _bars(explanation), [step.name for step in explanation.steps if not step.reaches], explanation.notes
    )


def _bars(explanation: Explanation) -> list[Bar]:
    """The scale spans the values passed through, and not zero, so the two ends are marks and not columns."""
    steps = [step for step in explanation.steps if step.reaches]
    values = [explanation.old, *(step.value for step in steps)]
    numbers = [value for value in (*values, explanation.new) if type(value) is float]
    low, high = min(numbers, default=0.0), max(numbers, default=0.0)

    def place(value: Content) -> float | None:
        return None if type(value) is not float else (value - low) / (high - low) if high > low else 0.5

    return [
        Bar("Old", None, explanation.old, *[place(explanation.old)] * 2),
        *(Bar(s.name, s.effect, s.value, place(v), place(s.value)) for v, s in zip(values, steps, strict=False)),
        Bar("New", explanation.movement, explanation.new, *[place(explanation.new)] * 2),
    ]
