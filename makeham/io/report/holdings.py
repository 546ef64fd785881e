"""Which values the page holds, and the summary that stands for the rest."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from makeham.graph.dimensions import Dimension
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Grid
from makeham.graph.summary import is_stochastic, summarised
from makeham.io.report.numbers import packed

MOST_OF_ONE = 20_000
MOST_IN_ALL = 300_000
PATHS_HELD = 10

_SAMPLE = 5_000
_COMPUTED_WHOLE = 30_000_000
_SUMMARY_ROWS = 500
_BINS = 24


class Holdings:
    """`shapes` gives, for each quantity, how many of the first labels of each dimension are held."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation, model = evaluation, evaluation.model
        axes = {name: model.axes(model[name].over) for name in (*model.inputs, *model.nodes)}
        wanted = {name: [min(len(d), PATHS_HELD) if d.is_paths else len(d) for d in own] for name, own in axes.items()}
        limit = _fair_limit([size if size <= MOST_OF_ONE else _SAMPLE for size in map(math.prod, wanted.values())])
        self.shapes = {name: _within(shape, limit) for name, shape in wanted.items()}
        by_size = sorted(model.nodes, key=lambda name: model.size(model[name].over))
        totals = accumulate(model.size(model[name].over) for name in by_size)
        evaluation.grids(name for name, total in zip(by_size, totals, strict=True) if total <= _COMPUTED_WHOLE)

    def cells(self, name: str) -> list[int]:
        model, cells = self._evaluation.model, np.zeros(1, dtype=np.int64)
        for axis, count in zip(model.axes(model[name].over), self.shapes[name], strict=True):
            cells = (cells[:, None] * len(axis) + np.arange(count)).ravel()
        return cells.tolist()

    def values(self, name: str, cells: Iterable[int]) -> list[Any]:
        contents = self._evaluation.cells(name).contents
        return [packed(contents[cell]) for cell in cells]

    def summary(self, name: str) -> dict[str, Any] | None:
        """Statistics over the paths, and over the longest other dimensions of a quantity that is not held whole."""
        grid = self._evaluation.known.get(name)
        if grid is None or grid.kind == "text" or (self.shapes[name] == [*grid.shape] and not is_stochastic(grid)):
            return None
        kept = sorted((axis for axis in grid.dimensions if not axis.is_paths), key=len)
        while kept and (math.prod(map(len, kept)) > _SUMMARY_ROWS or len(kept) == len(grid.dimensions)):
            kept.pop()
        summary = summarised(Grid([_marked(axis, axis not in kept) for axis in grid.dimensions], data=grid.data))
        return {
            "over": [axis.name for axis in summary.dimensions[:-1]],
            "values": [packed(content) for content in summary.contents()],
            "histogram": None if kept else _histogram(grid.data[~np.isnan(grid.data)]),
        }


def _marked(axis: Dimension, is_pooled: bool) -> Dimension:
    return replace(axis, is_paths=is_pooled)


def _fair_limit(sizes: Sequence[int]) -> int:
    """The most cells of one quantity that keeps the total within bounds."""
    room = MOST_IN_ALL
    for place, size in enumerate(sorted(sizes)):
        if size > (share := room // (len(sizes) - place)):
            return max(share, 1)
        room -= size
    return MOST_OF_ONE


def _within(shape: list[int], limit: int) -> list[int]:
    if math.prod(shape) <= limit:
        return shape
    shape, limit = list(shape), min(limit, _SAMPLE)
    while (size := math.prod(shape)) > limit:
        longest = shape.index(max(shape))
        shape[longest] = max(1, shape[longest] * limit // size)
    return shape


def _histogram(sample: np.ndarray) -> dict[str, list[float]] | None:
    if not sample.size or not math.isfinite(spread := float(sample.max()) - float(sample.min())):
        return None
    if spread <= 3 * _BINS and not (sample % 1).any():
        edges = np.arange(int(spread) + 2) + sample.min() - 0.5
    else:
        edges = np.linspace(sample.min(), sample.max(), _BINS + 1)
    return {"edges": edges.tolist(), "counts": np.histogram(sample, edges)[0].tolist()}
