"""A stochastic node in a few statistics over its paths."""

from __future__ import annotations

import numpy as np

from makeham.graph.dimensions import Dimension
from makeham.graph.grid import Grid

_QUANTILES = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}
STATISTICS = Dimension("statistic", ("paths", "mean", "stderr", "stdev", *_QUANTILES))


def is_stochastic(grid: Grid) -> bool:
    return grid.kind != "text" and any(dimension.is_paths and len(dimension) > 1 for dimension in grid.dimensions)


def summarised(grid: Grid) -> Grid:
    """The grid with its paths replaced by a last dimension of statistics. `paths` counts those that hold a number."""
    axes = [axis for axis, dimension in enumerate(grid.dimensions) if dimension.is_paths]
    rest = [dimension for dimension in grid.dimensions if not dimension.is_paths]
    samples = np.moveaxis(grid.data, axes, range(-len(axes), 0))
    summary = Grid([*rest, STATISTICS])
    for cell in np.ndindex(summary.shape[:-1]):
        sample = samples[cell][~np.isnan(samples[cell])]
        summary.data[cell][0] = sample.size
        if sample.size > 1:
            with np.errstate(all="ignore"):
                spread = sample.std(ddof=1)
                quantiles = np.quantile(sample, list(_QUANTILES.values()))
                summary.data[cell][1:] = [sample.mean(), spread / np.sqrt(sample.size), spread, *quantiles]
    summary.undefined = ~np.isfinite(summary.data)
    summary.data[summary.undefined] = np.nan
    return summary
