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
from makeham.graph.sensitivity.node_slabs import NodeSlabs
from makeham.graph.sensitivity.slabs import SlabCompiler
from makeham.graph.sensitivity.thin import through_thin_recursion
from makeham.graph.vector.executor import frame_axes
from makeham.graph.vector.frame import NotVectorisable
from makeham.graph.vector.operations import strict_arithmetic

# Below this many cells in a slab of a recursion, numpy's cost for each call outweighs its speed.
_LEAST_CELLS = 4
_LONG_RECURSION = 1_000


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

    def _slabs(self, nodes: Sequence[Node], steps: Sequence[Step], cells: CellPass) -> dict[str, NodeSlabs] | None:
        model, scanned = self._evaluation.model, dict(_scanned(steps, ()))
        largest = max(model.size(tuple(frame_axes(model, node, scanned[node.name]))) for node in nodes)
        compiler = SlabCompiler(self._evaluation, self._totals, self._kinds, cells)
        try:
            if self._method == "fastest" and any(scanned.values()) and largest < _LEAST_CELLS:
                if sum(model.size(node.over) for node in nodes) >= _LONG_RECURSION:
                    through_thin_recursion(self._evaluation, compiler, nodes)
                return None
            with strict_arithmetic():
                return {node.name: NodeSlabs(self._evaluation, compiler, node, scanned[node.name]) for node in nodes}
        except NotVectorisable:
            return None

    def _perform(self, steps: Sequence[Step], positions: tuple[int, ...], slabs: Mapping[str, NodeSlabs]) -> None:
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
