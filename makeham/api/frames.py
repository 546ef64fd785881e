"""Grids as pandas objects."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from makeham.graph.grid import UNDEFINED, Grid
from makeham.graph.sweep import Sweep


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


def sweep_frame(sweep: Sweep) -> pd.DataFrame:
    (result,) = sweep.results
    labels = [labels for labels, _ in result.rows]
    if len(result.over) > 1:
        index = pd.MultiIndex.from_tuples(labels, names=result.over)
    else:
        index = pd.Index([at[0] for at in labels], name=result.over[0]) if result.over else pd.Index([result.name])
    rows = [[None if value is UNDEFINED else value for value in values] for _, values in result.rows]
    return pd.DataFrame(rows, index=index, columns=[run.label for run in sweep.runs])
