"""One pass from a result back to the inputs, through the nodes in the reverse of the order that computed them."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from makeham.graph.cells import Cell
from makeham.graph.dependencies import components, upstream
from makeham.graph.evaluation import Evaluation, Method
from makeham.graph.kinds import KindInference
from makeham.graph.model import Node
from makeham.graph.schedule import Scan, Step, schedule
from makeham.graph.sensitivity.cells import CellPass, Key
from makeham.graph.sensitivity.slabs import SlabCompiler
from makeham.graph.sensitivity.weights import operand
from makeham.graph.vector.executor import frame_axes
from makeham.graph.vector.frame import Frame, NotVectorisable, Variable, variable_over
from makeham.graph.vector.operations import strict_arithmetic

# Below this many cells in a slab of a recursion, numpy's cost for each call outweighs its speed.
_LEAST_CELLS = 4


@dataclass(frozen=True)
class Gradient:
    """An array for each input, not finite where there is no derivative. `differenced` functions had no exact rule."""

    inputs: dict[str, np.ndarray]
    differenced: frozenset[str]


def gradient(evaluation: Evaluation, cell: Cell, inputs: Collection[str], method: Method = "fastest") -> Gradient:
    graph, grid = evaluation.graph, evaluation.grid(cell.name)
    active = upstream(graph, [cell.name]) & upstream(graph.reverse(copy=False), inputs)
    totals, differenced = _Totals(evaluation, active), set[str]()
    if active:
        totals[cell.name].flat[grid.locate(cell.labels) or 0] = 1.0
    reverse = _Pass(evaluation, totals, differenced, method)
    for group in reversed(components(graph, active - set(inputs))):
        if any(totals.is_started(name) for name in group):
            reverse.through([evaluation.model.nodes[name] for name in group])
        totals.release(group)
    return Gradient({name: totals[name] for name in inputs}, frozenset(differenced))


class _Totals(Mapping[str, np.ndarray]):
    """The weights that have reached each active quantity and are still to be passed on, laid out as its values are."""

    def __init__(self, evaluation: Evaluation, active: set[str]) -> None:
        self._evaluation, self._active, self._arrays = evaluation, active, dict[str, np.ndarray]()

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self._arrays:
            self._arrays[name] = np.zeros_like(self._evaluation.grid(name).data, dtype=float)
        return self._arrays[name]

    def __contains__(self, name: object) -> bool:
        return name in self._active

    def __iter__(self) -> Iterator[str]:
        return iter(self._active)

    def __len__(self) -> int:
        return len(self._active)

    def is_started(self, name: str) -> bool:
        return name in self._arrays

    def release(self, names: Sequence[str]) -> None:
        for name in names:
            self._arrays.pop(name, None)

    def add(self, weights: Mapping[Key, float]) -> None:
        for (name, cell), weight in weights.items():
            self[name].flat[cell] += weight


class _Pass:
    def __init__(self, evaluation: Evaluation, totals: _Totals, differenced: set[str], method: Method) -> None:
        self._evaluation, self._totals, self._differenced, self._method = evaluation, totals, differenced, method
        self._kinds = KindInference(evaluation.model, evaluation.graph)

    def through(self, nodes: Sequence[Node]) -> None:
        cells = CellPass(self._evaluation, self._totals, self._differenced)
        steps = None if self._method == "cells" else schedule(self._evaluation.model, nodes)
        if steps is not None and (slabs := self._slabs(nodes, steps, cells)) is not None:
            self._perform(steps, (), slabs)
        # The order of a scan is only a guess, so some weight may have come to a cell that was already passed.
        left = {
            (node.name, cell): float(self._totals[node.name].flat[cell])
            for node in nodes
            for cell in np.flatnonzero(self._totals[node.name]).tolist()
        }
        self._totals.add(cells.back(left, through={node.name for node in nodes}))

    def _slabs(self, nodes: Sequence[Node], steps: Sequence[Step], cells: CellPass) -> dict[str, _Slabs] | None:
        model, scanned = self._evaluation.model, dict(_scanned(steps, ()))
        largest = max(model.size(tuple(frame_axes(model, node, scanned[node.name]))) for node in nodes)
        if self._method == "fastest" and any(scanned.values()) and largest < _LEAST_CELLS:
            return None
        compiler = SlabCompiler(self._evaluation, self._totals, self._kinds, cells)
        try:
            with strict_arithmetic():
                return {node.name: _Slabs(self._evaluation, compiler, node, scanned[node.name]) for node in nodes}
        except NotVectorisable:
            return None

    def _perform(self, steps: Sequence[Step], positions: tuple[int, ...], slabs: Mapping[str, _Slabs]) -> None:
        for step in reversed(steps):
            if isinstance(step, str):
                self._totals.add(slabs[step].back(positions))
                continue
            order = range(len(self._evaluation.model.dimensions[step.dimension]))
            for position in reversed(order) if step.is_forward else order:
                self._perform(step.steps, (*positions, position), slabs)


def _scanned(steps: Sequence[Step], outer: tuple[str, ...]) -> Iterator[tuple[str, tuple[str, ...]]]:
    for step in steps:
        yield from _scanned(step.steps, (*outer, step.dimension)) if isinstance(step, Scan) else [(step, outer)]


class _Slabs:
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
        self._weights = compiler.totals[node.name].transpose(self._order)
        self._values = self._grid.data.transpose(self._order)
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
