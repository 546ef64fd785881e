"""The result with an input moved by a finite amount, which shows the jumps that a derivative cannot."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from makeham.formulas.errors import MakehamError
from makeham.formulas.values import NUM, ErrorValue
from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Content, Grid
from makeham.graph.model import Model


@dataclass(frozen=True)
class Shock:
    """Every cell of the input moved together: by `size` as a share of itself, or if `is_whole`, by 1."""

    name: str
    size: float
    is_whole: bool
    down: Content
    up: Content


def with_numbers(model: Model, numbers: Mapping[str, np.ndarray]) -> Model:
    """The model with new numbers in some inputs, whose other cells stay as they are."""
    inputs = dict(model.inputs)
    for name, data in numbers.items():
        old = inputs[name].grid
        grid = Grid(old.dimensions, data=np.where(np.isnan(old.data), np.nan, data))
        grid.others, grid.undefined = old.others, old.undefined
        inputs[name] = replace(inputs[name], grid=grid)
    return replace(model, inputs=inputs)


def moved_result(evaluation: Evaluation, cell: Cell, numbers: Mapping[str, np.ndarray]) -> Content:
    try:
        return evaluation.changed(with_numbers(evaluation.model, numbers)).value(cell)
    except MakehamError as error:
        return ErrorValue(NUM, str(error).partition("\n")[0])


def shock(evaluation: Evaluation, cell: Cell, name: str, size: float, is_whole: bool) -> Shock:
    """An input that is zero throughout has no share to move by, and moves by `size` itself."""
    data = evaluation.model.inputs[name].grid.data
    change = 1.0 if is_whole else size * (np.abs(data) if np.nan_to_num(data).any() else 1.0)
    down, up = (moved_result(evaluation, cell, {name: data + side * change}) for side in (-1, 1))
    return Shock(name, 1.0 if is_whole else size, is_whole, down, up)
