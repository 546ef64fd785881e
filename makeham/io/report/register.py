"""The assumption register: every input, with its value, its standing and the results that rest on it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from makeham.graph.model import Input
from makeham.io.report.headlines import Headline
from makeham.io.report.numbers import shown, unrounded
from makeham.io.report.subject import Subject

_LISTED = 4


@dataclass(frozen=True)
class Assumption:
    """`results` are those that rest on it, and `others` the rest."""

    given: Input
    value: str
    origin: str
    results: list[str]
    others: list[str]


def register(subject: Subject, results: Sequence[Headline]) -> dict[str, list[Assumption]]:
    """By section, in the model's order."""
    behind = {result.name: {name for names in result.bases.values() for name in names} for result in results}
    sections: dict[str, list[Assumption]] = {}
    for name, given in subject.model.inputs.items():
        reached = [result for result, names in behind.items() if name in names]
        origin = subject.place(given.origins.describe(0))
        origin = origin if given.grid.size == 1 or origin.startswith("--") else re.split(", row |!", origin)[0]
        row = Assumption(
            given, value_text(given), origin, reached, [result for result in behind if result not in reached]
        )
        sections.setdefault(given.about.section, []).append(row)
    return sections


def value_text(given: Input) -> str:
    grid, code = given.grid, given.about.format
    if grid.size <= _LISTED:
        return "; ".join(unrounded(content, code) for content in grid.contents())
    numbers = grid.data[~np.isnan(grid.data)]
    if grid.kind != "number" or not numbers.size:
        return f"{grid.size:,} cells"
    ends = dict.fromkeys([float(numbers.min()), float(numbers.max())])
    return f"{' to '.join(shown(end, code) for end in ends)} ({numbers.size:,} values)"
