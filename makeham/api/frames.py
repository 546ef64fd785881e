"""Grids as pandas objects, and back."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from makeham.formulas.errors import Place
from makeham.graph.grid import UNDEFINED, Grid
from makeham.graph.model import Input, Model, SetGrid
from makeham.graph.overrides import with_overrides
from makeham.graph.sweep import Sweep
from makeham.io.tables.frames import option_for, read_frame
from makeham.io.tables.grids import read_grid
from makeham.io.tables.request import Request
from makeham.io.tables.sheet import FileOptions


def to_pandas(name: str, grid: Grid) -> Any:
    """A series without the undefined cells, or the one value of a scalar (None if it is undefined)."""
    if not grid.dimensions:
        return None if grid[0] is UNDEFINED else grid[0]
    levels = [pd.Index(dimension.labels, name=dimension.name) for dimension in grid.dimensions]
    index = levels[0] if len(levels) == 1 else pd.MultiIndex.from_product(levels)
    if grid.others or grid.kind == "text":
        values = np.array(grid.contents(), dtype=object)
    else:
        values = grid.data.ravel() == 1 if grid.kind == "boolean" else grid.data.ravel() + 0.0
    defined = slice(None) if grid.undefined is None else ~grid.undefined.ravel()
    return pd.Series(values[defined], index=index[defined], name=name, dtype=values.dtype)


def with_frame(model: Model, name: str, given: pd.Series | pd.DataFrame) -> Model:
    """A copy of the model with a table in place of an input or node. It may leave out what may be absent already."""
    old = model[name]
    if isinstance(old, Input):
        missing = "undefined" if old.grid.undefined is not None else "blank" if None in old.grid.others.values() else ""
    else:
        missing = "undefined" if old.where else ""
    request = Request(
        name,
        model.axes(old.over),
        missing=missing or "error",
        expects_numbers=isinstance(old, Input) and old.grid.kind == "number",
        takes_any_column=True,
        is_replacement=True,
    )
    grid, origins = read_grid(read_frame(given, f"the {type(given).__name__} given for {name}", FileOptions()), request)
    return with_overrides(model, [SetGrid(name, grid, origins, Place(option_for(name, given)))])


def sweep_frame(sweep: Sweep) -> pd.DataFrame:
    (result,) = sweep.results
    labels = [labels for labels, _ in result.rows]
    if len(result.over) > 1:
        index = pd.MultiIndex.from_tuples(labels, names=result.over)
    else:
        index = pd.Index([at[0] for at in labels], name=result.over[0]) if result.over else pd.Index([result.name])
    rows = [[None if value is UNDEFINED else value for value in values] for _, values in result.rows]
    return pd.DataFrame(rows, index=index, columns=[run.label for run in sweep.runs])
