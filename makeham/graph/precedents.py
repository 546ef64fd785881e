"""Which cells a cell really read, and which read it. It is worked out on demand, by computing the cell again."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from makeham.formulas.arrays import single
from makeham.formulas.values import Failure, to_boolean
from makeham.graph.cells import Cell, find_cell
from makeham.graph.dimensions import Label
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Content, Grid
from makeham.graph.model import Case, Formula, Node
from makeham.graph.scalar.compiler import ScalarCompiler
from makeham.graph.scalar.reading import Cells, Labels, Program


@dataclass(frozen=True)
class Reading:
    """The case that applied, if any did. `cells` were read by its formula, and `deciding` only to choose it."""

    case: Case | None
    cells: tuple[Cell, ...] = ()
    deciding: tuple[Cell, ...] = ()

    @property
    def precedents(self) -> tuple[Cell, ...]:
        return self.cells + self.deciding


class _Recorder:
    def __init__(self, cells: Cells, log: dict[tuple[str, int], None]) -> None:
        self._cells, self._log = cells, log

    def __getitem__(self, cell: int) -> Content:
        self._log[self._cells.name, cell] = None
        return self._cells.contents[cell]


class Precedents:
    """Keep one for many questions about the same evaluation: it compiles each formula once."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation = evaluation
        self._log: dict[tuple[str, int], None] = {}
        self._grids: dict[str, Grid] = {}
        self._compiler = ScalarCompiler(evaluation.model, self._recorded, remember=False)
        self._programs: dict[tuple[str, int], Program] = {}
        self._readers: dict[tuple[str, tuple[Any, ...]], dict[Cell, list[Cell]]] = {}

    def _recorded(self, name: str) -> Cells:
        cells = self._evaluation.cells(name)
        self._grids[name] = cells.grid
        return Cells(name, cells.grid, _Recorder(cells, self._log), demand=lambda cell: None)

    def reading(self, cell: Cell) -> Reading:
        node = self._evaluation.model[cell.name]
        if not isinstance(node, Node):
            return Reading(None)
        labels = labels_in_force(node, cell)
        self._log.clear()
        case = self._case(node, labels)
        deciding = dict(self._log)
        self._log.clear()
        if case is not None:
            single(self._run(node, case.formula, labels))
        return Reading(case, self._named(self._log), self._named(key for key in deciding if key not in self._log))

    def _case(self, node: Node, labels: Labels) -> Case | None:
        def holds(condition: Formula | None) -> bool:
            return condition is None or to_boolean(single(self._run(node, condition, labels)))

        try:
            return next((case for case in node.cases if holds(case.when)), None) if holds(node.where) else None
        except Failure:
            return None

    def _run(self, node: Node, formula: Formula, labels: Labels) -> Any:
        key = node.name, id(formula)
        if key not in self._programs:
            self._programs[key] = self._compiler.compile(formula.tree, frozenset(node.over))
        return self._programs[key](labels)

    def _named(self, keys: Any) -> tuple[Cell, ...]:
        return tuple(Cell(name, self._grids[name].labels(cell)) for name, cell in keys)

    def dependents(self, cell: Cell) -> list[Cell]:
        graph = self._evaluation.graph
        found: list[Cell] = []
        for name in graph.successors(cell.name):
            for offsets in graph.edges[cell.name, name]["offsets"]:
                found += self._readers_among(name, self._pinned(cell, name, offsets)).get(cell, ())
        return list(dict.fromkeys(found))

    def _pinned(self, cell: Cell, reader: str, offsets: tuple[int | None, ...]) -> tuple[Any, ...]:
        """The label that a reader of the cell must have in each of its dimensions, or None where any might do."""
        model = self._evaluation.model
        labels: dict[str, Label] = {}
        for dimension, label, offset in zip(model[cell.name].over, cell.labels, offsets, strict=True):
            if offset == 0:
                labels[dimension] = label
            elif offset is not None and isinstance(label, int):
                labels[dimension] = label - offset
        return tuple(labels.get(dimension) for dimension in model[reader].over)

    def _readers_among(self, name: str, pinned: tuple[Any, ...]) -> dict[Cell, list[Cell]]:
        if (name, pinned) not in self._readers:
            readers: dict[Cell, list[Cell]] = {}
            for candidate in self._candidates(name, pinned):
                for precedent in self.reading(candidate).precedents:
                    readers.setdefault(precedent, []).append(candidate)
            self._readers[name, pinned] = readers
        return self._readers[name, pinned]

    def _candidates(self, name: str, pinned: tuple[Any, ...]) -> Iterator[Cell]:
        model = self._evaluation.model
        choices = [
            dimension.labels if label is None else [label] * (dimension.position(label) is not None)
            for dimension, label in zip(model.axes(model[name].over), pinned, strict=True)
        ]
        return (Cell(name, labels) for labels in itertools.product(*choices))


def labels_in_force(node: Node, cell: Cell) -> Labels:
    return {
        d: label if isinstance(label, str) else float(label) for d, label in zip(node.over, cell.labels, strict=True)
    }


def reading(evaluation: Evaluation, cell: Cell) -> Reading:
    return Precedents(evaluation).reading(find_cell(evaluation.model, *cell))
