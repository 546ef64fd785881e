"""The slope at a point that a guard sets apart, as `if(i == 0, n, (1 - v^n) / i)` does.

The guarded branch is a constant in `i`, so its own derivative is a misleading zero. If the result is smooth across the
point, the derivative is the mean of the exact ones just either side.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from makeham.formulas.errors import MakehamError
from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.sensitivity.reverse import gradient
from makeham.graph.sensitivity.shocks import with_numbers

# Nearer, rounding in 0/0 would grow; farther, curvature would.
_NUDGE = 1e-5


def limits(evaluation: Evaluation, cell: Cell, exact: Mapping[str, np.ndarray], names: Sequence[str]) -> dict:
    """The gradients of those inputs for which the limit differs from the `exact` derivative of the branch taken."""
    model, value = evaluation.model, evaluation.value(cell)
    data = {name: grid.data for name in names if (grid := model.inputs[name].grid).kind == "number"}
    if not data or type(value) is not float:
        return {}
    # Unequal nudges, so that inputs which are equal to each other part.
    sizes = [(-1) ** place * (1 + place // 2 % 4) for place in range(len(data))]
    nudges = {name: _NUDGE * size * _scale(data[name]) for name, size in zip(data, sizes, strict=True)}
    try:
        sides = [evaluation.changed(with_numbers(model, {n: data[n] + s * nudges[n] for n in data})) for s in (-1, 1)]
        down, up = (side.value(cell) for side in sides)
    except MakehamError:
        return {}
    if type(down) is not float or type(up) is not float:
        return {}

    def is_explained(slopes: Mapping[str, np.ndarray], tolerance: float) -> bool:
        change = sum(np.nansum(2 * slopes[name] * nudges[name]) for name in data)
        return bool(abs(change - (up - down)) <= tolerance * abs(up - down) + 1e-14 * abs(value))

    with np.errstate(all="ignore"):
        if abs(down + up - 2 * value) > 0.02 * abs(up - down) + 1e-9 * abs(value) or is_explained(exact, 1e-5):
            return {}
        below, above = (gradient(side, cell, list(data)).inputs for side in sides)
        found = {name: (below[name] + above[name]) / 2 for name in data}
        noise = {name: 1e-7 * abs(value) / _scale(data[name]) for name in data}
        differing = [n for n in data if (np.abs(found[n] - exact[n]) > 1e-4 * np.abs(found[n]) + noise[n]).any()]
        return {name: found[name] for name in differing} if is_explained(found, 1e-3) else {}


def _scale(numbers: np.ndarray) -> np.ndarray:
    """Rates, zero among them, move by the same amount, since it is 1 + rate that counts."""
    size = np.abs(numbers)
    return np.where(size == 0, 1.0, np.where(size < 1, np.minimum(1.0, 100 * size), size))
