"""The way back through one node, a slab of cells at a time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Node
from makeham.graph.sensitivity.cells import Key
from makeham.graph.sensitivity.slabs import SlabCompiler
from makeham.graph.sensitivity.weights import operand
from makeham.graph.vector.executor import frame_axes
from makeham.graph.vector.frame import Frame, NotVectorisable, Values, Variable, variable_over
from makeham.graph.vector.operations import strict_arithmetic


class NodeSlabs:
    """One node, over all its dimensions but the `scanned` ones."""

    def __init__(self, evaluation: Evaluation, compiler: SlabCompiler, node: Node, scanned: Sequence[str]) -> None:
        dimensions, texts = evaluation.model.dimensions, compiler.plain.texts
        self._name, self._grid, self._cells = node.name, evaluation.grid(node.name), compiler.cells
        if self._grid.kind != "number":
            raise NotVectorisable
        taped = compiler.compile(node.expression, {name: dimensions[name] for name in node.over})
        self._run = operand(taped, node.over)
        axes = frame_axes(evaluation.model, node, scanned)
        self._order = [node.over.index(name) for name in (*scanned, *axes)]
        self._weights: Values = compiler.totals[node.name].transpose(self._order)
        self._values: Values = self._grid.data.transpose(self._order)
        self._scanned = [(dimensions[name], texts.labels(dimensions[name])) for name in scanned]
        self._variables = {
            name: variable_over(dimensions[name], texts, 0, len(dimensions[name]), axis)
            for axis, name in enumerate(reversed(axes))
        }

    def back(self, positions: tuple[int, ...]) -> dict[Key, float]:
        """Passes a slab's weights on, and gives those that the cells done one at a time pass on."""
        pending = self._weights[(*positions, ...)]
        if not pending.any():
            return {}
        weights, pending[...] = pending.copy(), 0.0
        still = {d.name: Variable(labels[p], d, p) for (d, labels), p in zip(self._scanned, positions, strict=True)}
        with strict_arithmetic():
            values, back = self._run(Frame(self._variables | still, len(self._variables)))
        with np.errstate(all="ignore"):
            seeds = self._doubtful(weights, values, positions)
            if back:
                back(weights[()])
        return self._cells.back(seeds) if seeds else {}

    def spread_ones(self) -> np.ndarray | None:
        """With nothing scanned, pass a weight of 1 back from each number, and give the cells' places in the frame.

        None if any cell would have to be done on its own.
        """
        with strict_arithmetic():
            values, back = self._run(Frame(self._variables, len(self._variables)))
        weights = np.isfinite(self._values).astype(float)
        with np.errstate(all="ignore"):
            if self._doubtful(weights, values, ()):
                return None
            if back:
                back(weights)
        return np.arange(self._grid.size).reshape(self._grid.shape).transpose(self._order)

    def _doubtful(self, weights: np.ndarray, values: np.ndarray, positions: tuple[int, ...]) -> dict[Key, float]:
        """Takes out the weights of the cells whose value did not come out as in the forward run."""
        stored = self._values[(*positions, ...)]
        if (is_same := values == stored).all():
            return {}
        seeds = {}
        for rest in np.argwhere(~(is_same | (np.abs(values - stored) <= 1e-9 * np.abs(stored))) & (weights != 0)):
            place = np.array([*positions, *rest], dtype=np.intp)[np.argsort(self._order).astype(np.intp)]
            cell = int(np.ravel_multi_index(tuple(place), self._grid.shape)) if place.size else 0
            seeds[self._name, cell], weights[tuple(rest)] = float(weights[tuple(rest)]), 0.0
        return seeds
