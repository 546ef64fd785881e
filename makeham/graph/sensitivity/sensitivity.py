"""The derivatives and elasticities of one result, with the reasons to distrust any of them, as plain records."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from makeham.formulas.errors import ModelError
from makeham.formulas.printer import value_text
from makeham.formulas.values import ErrorValue
from makeham.graph.cells import Cell, find_cell
from makeham.graph.dependencies import upstream
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Absent
from makeham.graph.model import Model
from makeham.graph.sensitivity.limits import limits
from makeham.graph.sensitivity.reverse import gradient
from makeham.graph.sensitivity.shocks import Shock, shock
from makeham.graph.sensitivity.steps import Step, steps_in


@dataclass(frozen=True)
class Derivative:
    """None where there is none. The elasticity is the result's change in per cent for 1% on the input."""

    cell: Cell
    value: float
    derivative: float | None
    elasticity: float | None


@dataclass(frozen=True)
class Sensitivity:
    """`steps` gives, for an input, the nearest place where the result can jump as it moves.

    `limits` names the inputs whose derivative is a numerical limit from both sides of a guarded 0/0, and `differenced`
    the functions differentiated numerically. Where `value` is an error there are no derivatives.
    """

    model: Model
    cell: Cell
    value: float | ErrorValue
    gradients: Mapping[str, np.ndarray] = field(default_factory=dict)
    steps: Mapping[str, Step] = field(default_factory=dict)
    limits: tuple[str, ...] = ()
    differenced: tuple[str, ...] = ()
    shocks: tuple[Shock, ...] = ()

    def ranked(self, most: int | None = None) -> list[Derivative]:
        """Each input cell that holds a number, by the size of its elasticity and then of its derivative."""
        grids = [(name, self.model.inputs[name].grid) for name in self.gradients]
        if not grids:
            return []
        values = np.concatenate([numbers_of(self.model, name).ravel() for name, _ in grids])
        slopes = np.concatenate([np.ravel(self.gradients[name]) for name, _ in grids])
        starts = np.cumsum([0, *(grid.size for _, grid in grids)])
        with np.errstate(all="ignore"):
            sizes = [np.nan_to_num(np.abs(x), nan=np.inf) for x in (slopes, slopes * values)]
        order = np.lexsort([-size for size in sizes])
        order = order[~np.isnan(values[order])][:most]
        owners = (np.searchsorted(starts, order, side="right") - 1).tolist()
        cells = (order - starts[owners]).tolist()
        return [
            self._derivative(Cell(grids[owner][0], grids[owner][1].labels(cell)), value, slope)
            for owner, cell, value, slope in zip(
                owners, cells, values[order].tolist(), slopes[order].tolist(), strict=True
            )
        ]

    def _derivative(self, cell: Cell, value: float, slope: float) -> Derivative:
        return Derivative(cell, value, slope + 0.0 if math.isfinite(slope) else None, self._elasticity(slope * value))

    def _elasticity(self, change: float) -> float | None:
        elasticity = change / self.value if isinstance(self.value, float) and self.value else math.nan
        return elasticity + 0.0 if math.isfinite(elasticity) else None

    def by_input(self) -> dict[str, float | None]:
        """The elasticity with respect to all the cells of an input together, the largest first."""
        with np.errstate(all="ignore"):
            changes = {name: _scaled_total(numbers_of(self.model, name), g) for name, g in self.gradients.items()}
        order = sorted(changes, key=lambda name: -abs(changes[name]) if math.isfinite(changes[name]) else -math.inf)
        return {name: self._elasticity(changes[name]) for name in order}

    def to_json(self) -> dict[str, object]:
        ranked = [(str(one.cell), one) for one in self.ranked()]
        return {
            "cell": str(self.cell),
            "value": self.value,
            "derivatives": {name: one.derivative for name, one in ranked},
            "elasticities": {name: one.elasticity for name, one in ranked},
            "steps": {name: {"node": step.node, "reason": step.reason} for name, step in self.steps.items()},
            "numerical": {"inputs": list(self.limits), "functions": list(self.differenced)},
            "shocks": {one.name: _shock_json(one) for one in self.shocks},
        }


def _shock_json(one: Shock) -> dict[str, object]:
    down, up = (None if isinstance(side, Absent) else side for side in (one.down, one.up))
    return {"size": one.size, "relative": not one.is_whole, "down": down, "up": up}


def numbers_of(model: Model, name: str) -> np.ndarray:
    """An input's cells, with NaN where one is not a number."""
    grid = model.inputs[name].grid
    if grid.kind == "number":
        return grid.data
    numbers = np.full(grid.shape, np.nan)
    for cell, value in grid.others.items():
        if type(value) is float:
            numbers.flat[cell] = value
    return numbers


def _scaled_total(values: np.ndarray, slopes: np.ndarray) -> float:
    return float(np.where(np.nan_to_num(values) != 0, values * slopes, 0.0).sum())


def sensitivity(
    evaluation: Evaluation, cell: Cell, inputs: Sequence[str] | None = None, shock_size: float | None = None
) -> Sensitivity:
    """With respect to the `inputs`, or to all. `shock_size` moves those named, or else those behind a step."""
    model, cell = evaluation.model, find_cell(evaluation.model, *cell)
    names = list(_numeric_inputs(model, inputs))
    if shock_size is not None and not 0 < shock_size < math.inf:
        raise ModelError("a shock is a share above zero, such as 0.1 or 10%")
    if isinstance(value := evaluation.value(cell), ErrorValue):
        return Sensitivity(model, cell, value)
    if type(value) is not float:
        held = "is not defined" if isinstance(value, Absent) else f"is {value_text(value)}, not a number"
        raise ModelError(f"{cell} {held}, so it has no derivatives")
    found = gradient(evaluation, cell, names)
    steps, tied = _steps_behind(evaluation, cell, names)
    whole = _whole_inputs(model, steps)
    limited = limits(evaluation, cell, found.inputs, sorted(tied - whole))
    steps = {name: step for name, step in steps.items() if not (step.is_tie and name in limited)}
    shocked = [name for name in inputs or steps if model.inputs[name].grid.kind == "number"] if shock_size else []
    shocks = tuple(shock(evaluation, cell, n, shock_size or 0.0, n in whole) for n in shocked)
    differenced = tuple(sorted(found.differenced))
    return Sensitivity(model, cell, value, found.inputs | limited, steps, tuple(limited), differenced, shocks)


def _numeric_inputs(model: Model, names: Sequence[str] | None) -> Iterator[str]:
    for name in dict.fromkeys(names or model.inputs):
        if model[name].name not in model.inputs:
            raise ModelError(f"'{name}' is a node, not an input; --set {name}=VALUE makes it one")
        if not np.isnan(numbers_of(model, name)).all():
            yield name
        elif names:
            raise ModelError(f"the input '{name}' holds no number")


def _steps_behind(evaluation: Evaluation, cell: Cell, inputs: Collection[str]) -> tuple[dict[str, Step], set[str]]:
    """For each input its gravest step, and the inputs behind an equality that the data meet."""
    graph, nodes = evaluation.graph, evaluation.model.nodes
    behind = upstream(graph, [cell.name])
    steps = [step for name in nodes if name in behind for step in steps_in(evaluation, name)]
    found: dict[str, Step] = {}
    for step in sorted(steps, key=lambda step: (step.is_tie, not step.is_index)):
        found |= dict.fromkeys(upstream(graph, step.sources, found), step)
    tied = upstream(graph, {source for step in steps if step.is_tie for source in step.sources})
    return {name: found[name] for name in inputs if name in found}, tied & set(inputs)


def _whole_inputs(model: Model, steps: Mapping[str, Step]) -> set[str]:
    """The inputs behind a step that are whole numbers other than zero: ages, years, terms and switches."""
    numbers = {name: np.nan_to_num(numbers_of(model, name)) for name in steps}
    return {n for n, x in numbers.items() if not (x % 1).any() and (x.any() or steps[n].is_index)}
