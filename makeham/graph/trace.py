"""The tree of cells behind a number, or ahead of it."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from makeham.graph.audit.units import inferred_units
from makeham.graph.cells import Cell, find_cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import UNDEFINED, Content
from makeham.graph.model import Input, Node
from makeham.graph.overrides import is_set_apart
from makeham.graph.precedents import Precedents, Reading, labels_in_force
from makeham.graph.workings import Workings

# JSON readers recurse, so a deeper tree could not be read back.
MAX_DEPTH = 200
MAX_STEPS = 200_000

_FOLDED_ABOVE = 5
_READABLE_STEPS = 150
_RECURSION_SHOWN = 3
_RECURSION_FOLDED_FROM = 10


@dataclass
class Step:
    """One cell of a trace, and the steps that lead on from it.

    A cell is followed once, where it is nearest the root, and `is_repeated` elsewhere. `is_cut` marks one whose steps
    were not followed, and `folded` counts the like cells left out before this one. `by_way_of` counts the steps of a
    recursion left out on the way to it.
    """

    cell: Cell
    value: Content
    formula: str | None = None
    when: str = ""
    numbers: str = ""
    source: str = ""
    label: str = ""
    unit: str = ""
    basis: str = ""
    steps: list[Step] = field(default_factory=list)
    is_repeated: bool = False
    is_cut: bool = False
    folded: int = 0
    by_way_of: int = 0

    def as_json(self) -> dict[str, Any]:
        details = {
            "when": self.when,
            "numbers": self.numbers,
            "label": self.label,
            "unit": self.unit,
            "basis": self.basis,
        }
        marks = {"undefined": self.value is UNDEFINED, "repeated": self.is_repeated, "cut": self.is_cut}
        return {
            "cell": str(self.cell),
            "value": None if self.value is UNDEFINED else self.value,
            "formula": self.formula,
            "source": self.source,
            **{key: detail for key, detail in (details | marks).items() if detail},
            "precedents": [step.as_json() for step in self.steps],
        }

    def walk(self) -> Iterator[Step]:
        yield self
        for step in self.steps:
            yield from step.walk()


def trace(
    evaluation: Evaluation,
    cell: Cell,
    depth: int | None = None,
    forward: bool = False,
    fold: bool = False,
    most_steps: int = MAX_STEPS,
) -> Step:
    """With `fold`, a long run of one node's cells is shown by its first, which is followed, and its last.

    Unless a depth is asked for, a long recursion is then shown by its first few steps and its last.
    """
    tracer = _Tracer(evaluation)
    root = tracer.step(find_cell(evaluation.model, *cell))
    queue, seen, count = deque([(root, 0, 1)]), {root.cell}, 1
    folds_recursions = fold and depth is None and not forward
    while queue:
        step, level, in_a_row = queue.popleft()
        is_last = level >= min(MAX_DEPTH if depth is None else depth, MAX_DEPTH) or count >= most_steps
        if is_last:
            step.is_cut = tracer.may_lead_on(step.cell, forward)
            continue
        cells = tracer.following(step.cell, forward)
        for following, left_out in _folded(cells) if fold else zip(cells, itertools.repeat(None)):
            recurs, passed = following.name == step.cell.name, 0
            if folds_recursions and recurs and in_a_row == _RECURSION_SHOWN and left_out is None:
                following, passed = tracer.end_of_recursion(following, seen)
            child = tracer.step(following)
            child.folded, child.by_way_of, count = left_out or 0, passed, count + 1
            step.steps.append(child)
            if following in seen:
                child.is_repeated = tracer.may_lead_on(following, forward)
            elif left_out is not None:
                child.is_cut = tracer.may_lead_on(following, forward)
            else:
                seen.add(following)
                queue.append((child, level + 1, in_a_row + 1 if recurs else 1))
    return root


def readable_trace(evaluation: Evaluation, cell: Cell, depth: int | None = None, forward: bool = False) -> Step:
    """A trace of a length to read: folded, and without a depth cut off once it has a few pages."""
    return trace(evaluation, cell, depth, forward, True, _READABLE_STEPS if depth is None else MAX_STEPS)


def _folded(cells: Sequence[Cell]) -> Iterator[tuple[Cell, int | None]]:
    """Each cell to show. One that is not to be followed has the number left out before it."""
    runs: dict[str, list[Cell]] = {}
    for cell in cells:
        runs.setdefault(cell.name, []).append(cell)
    for run in runs.values():
        if len(run) > _FOLDED_ABOVE:
            yield from ((run[0], None), (run[-1], len(run) - 2))
        else:
            yield from ((cell, None) for cell in run)


class _Tracer:
    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation = evaluation
        self._precedents, self._workings = Precedents(evaluation), Workings(evaluation)
        self._units = inferred_units(evaluation.model)
        self._readings: dict[Cell, tuple[Reading, str]] = {}

    def following(self, cell: Cell, forward: bool) -> Sequence[Cell]:
        return self._precedents.dependents(cell) if forward else self._reading(cell)[0].precedents

    def end_of_recursion(self, cell: Cell, seen: set[Cell]) -> tuple[Cell, int]:
        """The last of a long chain of one node's cells, each read by the one before, and the number passed over."""
        chain, last = {cell}, cell
        while last not in seen and len(chain) < MAX_STEPS:
            own = [read for read in self._precedents.reading(last).precedents if read.name == cell.name]
            if len(own) != 1 or own[0] in chain:
                break
            chain.add(last := own[0])
        return (last, len(chain) - 1) if len(chain) > _RECURSION_FOLDED_FROM else (cell, 0)

    def may_lead_on(self, cell: Cell, forward: bool) -> bool:
        return self._evaluation.graph.out_degree(cell.name) > 0 if forward else bool(self.following(cell, forward))

    def _reading(self, cell: Cell) -> tuple[Reading, str]:
        if cell not in self._readings:
            reading, node = self._precedents.reading(cell), self._evaluation.model[cell.name]
            numbers = ""
            if reading.case and isinstance(node, Node):
                numbers = self._workings.text(reading.case.formula.tree, labels_in_force(node, cell))
            self._readings[cell] = reading, numbers
        return self._readings[cell]

    def step(self, cell: Cell) -> Step:
        quantity = self._evaluation.model[cell.name]
        about = quantity.about
        step = Step(
            cell, self._evaluation.value(cell), source=about.source, label=about.label, unit=self._units[cell.name]
        )
        if isinstance(quantity, Input):
            place = quantity.grid.locate(cell.labels) or 0
            step.source = quantity.origins.describe(place)
            if not is_set_apart(quantity, place):
                step.source, step.basis = step.source + f" ({about.source})" * bool(about.source), quantity.basis
            return step
        reading, step.numbers = self._reading(cell)
        if reading.case and reading.case.formula.place and reading.case.formula.place.file.startswith("--set "):
            step.source = ""
        step.source = step.source or str((reading.case.formula if reading.case else quantity).place or "")
        if reading.case:
            step.formula, step.when = reading.case.formula.shown, reading.case.when.shown if reading.case.when else ""
        elif quantity.where and step.value is UNDEFINED:
            step.when = quantity.where.shown
        return step
