"""A condition that is true in just the given cells."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from makeham.formulas.tree import Binary, Expr, Name, constant, joined
from makeham.graph.dimensions import Dimension

Positions = tuple[int, ...]


def selecting(axes: Sequence[Dimension], cells: Collection[Positions]) -> Expr | None:
    """None if they are all the cells."""
    if not axes:
        return None
    rests: dict[int, set[Positions]] = defaultdict(set)
    for cell in cells:
        rests[cell[0]].add(cell[1:])
    groups: dict[frozenset[Positions], list[int]] = defaultdict(list)
    for first in sorted(rests):
        groups[frozenset(rests[first])].append(first)
    choices = []
    for rest, firsts in groups.items():
        tests = [test for test in (_among(axes[0], firsts), selecting(axes[1:], rest)) if test is not None]
        if not tests:
            return None
        choices.append(joined("and", tests))
    return joined("or", choices)


def _among(axis: Dimension, positions: list[int]) -> Expr | None:
    def test(operator: str, position: int) -> Expr:
        return Binary(operator, Name(axis.name), constant(axis.value(position)))

    if len(positions) == len(axis):
        return None
    if axis.numbers is None or not (np.diff(axis.numbers) > 0).all():
        return joined("or", (test("==", position) for position in positions))
    runs = []
    for _, group in itertools.groupby(enumerate(positions), lambda pair: pair[1] - pair[0]):
        first, *rest = (position for _, position in group)
        ends = [test(">=", first)] * (first > 0) + ([test("<=", rest[-1])] if rest and rest[-1] < len(axis) - 1 else [])
        runs.append(joined("and", ends) if rest else test("==", first))
    return joined("or", runs)
