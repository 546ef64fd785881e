"""The results that a report leads with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from makeham.graph.cells import Cell, find_cell, split_cell
from makeham.graph.dependencies import components, upstream
from makeham.graph.dimensions import About, label_text
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Content, Grid
from makeham.io.comparing.addresses import Addresses
from makeham.io.opening import Opened
from makeham.io.report.numbers import shown

BASES = ("published", "assumed", "calibrated", "frozen", "")

_MOST_UNASKED = 6


@dataclass(frozen=True)
class Headline:
    """`cell` stands for the result wherever one number is needed: with `is_whole`, it is the last in time.

    `where` spells its labels, and `bases` gives the inputs that it rests on, by their basis.
    """

    about: About
    cell: Cell
    value: Content
    is_whole: bool
    is_random: bool
    where: str
    bases: dict[str, list[str]]

    @property
    def name(self) -> str:
        return self.cell.name

    @property
    def text(self) -> str:
        return shown(self.value, self.about.format)


def headlines(evaluation: Evaluation, opened: Opened, results: Sequence[str] = ()) -> list[Headline]:
    """Those asked for, or else the model's own, or else the nodes that nothing reads."""
    results = [str(Addresses(opened, opened).cell_at(r)) if "!" in r.partition("[")[0] else r for r in results]
    wanted = results or evaluation.model.results or _final_nodes(evaluation)
    return [_headline(evaluation, text) for text in dict.fromkeys(wanted)]


def _final_nodes(evaluation: Evaluation) -> list[str]:
    """Of the nodes that nothing reads, numbers come first, and then those at the end of the longest chains."""
    graph, lengths = evaluation.graph, dict[str, int]()
    for loop in components(graph, evaluation.model.nodes):
        longest = max((lengths.get(before, 0) for name in loop for before in graph.pred[name]), default=0)
        lengths |= dict.fromkeys(loop, longest + len(loop))
    final = [name for name in evaluation.model.nodes if set(graph.succ[name]) <= {name}] or [*evaluation.model.nodes]
    numeric = [name for name in final if name not in evaluation.known or evaluation.known[name].kind == "number"]
    chosen = sorted(numeric or final, key=lambda name: -lengths[name])[:_MOST_UNASKED]
    return [name for name in final if name in chosen and 2 * lengths[name] >= lengths[chosen[0]]]


def _headline(evaluation: Evaluation, text: str) -> Headline:
    model = evaluation.model
    name, labels = split_cell(text)
    axes = model.axes(model[name].over)
    is_whole = labels is None and bool(axes)
    if is_whole:
        grid = evaluation.known.get(name)
        labels = _telling_cell(grid) if grid else tuple(axis.labels[0] for axis in axes)
    cell, behind = find_cell(model, name, labels or ()), upstream(evaluation.graph, [name])
    bases = {basis: [n for n, i in model.inputs.items() if n in behind and i.basis == basis] for basis in BASES}
    is_random = is_whole and any(axis.is_paths for axis in axes)
    at = ("mean" if is_random and d.is_paths else label_text(x) for d, x in zip(axes, cell.labels, strict=True))
    return Headline(model[name].about, cell, evaluation.value(cell), is_whole, is_random, ", ".join(at), bases)


def time_axis(grid: Grid) -> int | None:
    """The first dimension that is labelled by numbers."""
    return next((n for n, axis in enumerate(grid.dimensions) if not axis.is_paths and axis.numbers is not None), None)


def _telling_cell(grid: Grid) -> tuple:
    """The last that holds a value along the time axis, at the first labels of the others that have one."""
    has_value, axis = ~np.isnan(grid.data), time_axis(grid)
    if axis is None:
        return grid.labels(int(has_value.argmax()))
    along = np.flip(np.moveaxis(has_value, axis, -1), -1)
    *positions, from_end = map(int, np.unravel_index(along.argmax(), along.shape))
    positions.insert(axis, grid.shape[axis] - 1 - from_end)
    return tuple(d.labels[position] for d, position in zip(grid.dimensions, positions, strict=True))
