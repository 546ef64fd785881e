"""How far each input moves a headline result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from makeham.formulas.errors import MakehamError
from makeham.graph.dependencies import upstream
from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Input
from makeham.graph.sensitivity.sensitivity import sensitivity
from makeham.io.report.headlines import Headline
from makeham.io.report.numbers import style_of

MOST_TORNADOES = 3

_MOST_BARS = 12
_MOST_CELLS = 20_000_000
_NEGLIGIBLE = 1e-10


@dataclass(frozen=True)
class Bar:
    """`share` is the elasticity against the largest. With `can_jump`, the derivative does not tell the whole."""

    name: str
    elasticity: float
    share: float
    can_jump: bool


@dataclass(frozen=True)
class Tornado:
    """`smaller` counts the bars left out. `jumps` gives the inputs behind a step, or without a derivative, and why."""

    result: Headline
    bars: list[Bar] = field(default_factory=list)
    smaller: int = 0
    jumps: dict[str, str] = field(default_factory=dict)
    dates: list[str] = field(default_factory=list)
    obstacle: str = ""


def tornadoes(evaluation: Evaluation, results: Sequence[Headline], most: int | None) -> list[Tornado]:
    numbers = [result for result in results if type(result.value) is float and not result.is_random]
    return [_tornado(evaluation, result) for result in sorted(numbers, key=lambda result: result.value == 0)[:most]]


def _tornado(evaluation: Evaluation, result: Headline) -> Tornado:
    if result.value == 0:
        return Tornado(result, obstacle="It is zero, so a change in it cannot be given in per cent.")
    model, behind = evaluation.model, upstream(evaluation.graph, [result.name])
    if (cells := sum(model.size(model[name].over) for name in behind)) > _MOST_CELLS:
        return Tornado(result, obstacle=f"It rests on {cells:,} cells, too many for a report. Use the command below.")
    try:
        found = sensitivity(evaluation, result.cell)
    except MakehamError as error:
        return Tornado(result, obstacle=f"This could not be worked out: {error}")
    elasticities = found.by_input()
    moving = {name: size for name, size in elasticities.items() if size and abs(size) > _NEGLIGIBLE}
    dates = [name for name in moving if _is_a_date(model.inputs[name])]
    moving = {name: size for name, size in moving.items() if name not in dates}
    largest = max(map(abs, moving.values()), default=1.0)
    bars = [Bar(name, size, size / largest, name in found.steps) for name, size in moving.items()]
    jumps = {name: "it has no derivative here" for name, size in elasticities.items() if size is None}
    jumps |= {name: f"in {step.node}, {step.reason}" for name, step in found.steps.items()}
    return Tornado(result, bars[:_MOST_BARS], len(bars[_MOST_BARS:]), jumps, dates)


def _is_a_date(given: Input) -> bool:
    """1% of a calendar year is twenty years, and would dwarf every other bar."""
    numbers = given.grid.data[~np.isnan(given.grid.data)]
    is_year = numbers.size and not (numbers % 1).any() and numbers.min() >= 1900 and numbers.max() <= 2200
    return "date" in style_of(given.about.format) or bool(is_year and given.about.unit in ("", "1", "year"))
