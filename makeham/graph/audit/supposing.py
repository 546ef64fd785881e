"""Single values of a model, supposing that every cell of some inputs held another value.

A finding about what can happen rests on such a witness, computed as a run would compute it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias

from makeham.formulas.arrays import single
from makeham.formulas.tree import Expr, Loop, Ref, references
from makeham.formulas.values import Value
from makeham.graph.dependencies import upstream
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Content
from makeham.graph.model import Input
from makeham.graph.scalar.compiler import ScalarCompiler
from makeham.graph.scalar.reading import Cells, Labels, Program
from makeham.graph.scalar.worklist import node_program
from makeham.graph.sites import Site, labels_of

Supposition: TypeAlias = Mapping[str, float | bool]

_MAX_READS = 1_500
_MAX_VISIBLE_DEPTH = 6


class _TooFar(Exception):
    pass


class _Contents:
    def __init__(self, read: Callable[[str, int], Content], name: str) -> None:
        self._read, self._name = read, name

    def __getitem__(self, cell: int) -> Content:
        return self._read(self._name, cell)


class Supposer:
    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation, self.model = evaluation, evaluation.model
        self._dependents = evaluation.graph.reverse(copy=False)
        self._compiler = ScalarCompiler(self.model, self._cells, remember=False)
        self._programs: dict[object, Program] = {}
        self._reach: dict[str, set[str]] = {}
        self._supposed: Supposition = {}
        self._computed: dict[tuple[str, int], Content] = {}
        self._reads = 0

    def _cells(self, name: str) -> Cells:
        return Cells(name, self.evaluation.grid(name), _Contents(self._read, name), demand=lambda cell: None)

    def _read(self, name: str, cell: int) -> Content:
        self._reads += 1
        if self._reads > _MAX_READS:
            raise _TooFar
        if not any(name in self.reach(given) for given in self._supposed):
            return self.evaluation.grid(name)[cell]
        if name in self._supposed:
            content = self.evaluation.grid(name)[cell]
            return self._supposed[name] if type(content) is type(self._supposed[name]) else content
        if (name, cell) not in self._computed:
            if name not in self._programs:
                self._programs[name] = node_program(self._compiler, self.model.nodes[name])
            self._computed[name, cell] = self._programs[name](labels_of(self.evaluation.grid(name), cell))
        return self._computed[name, cell]

    def reach(self, name: str) -> set[str]:
        """A quantity and all that rests on it."""
        if name not in self._reach:
            self._reach[name] = upstream(self._dependents, [name])
        return self._reach[name]

    def value(self, tree: Expr, labels: Labels, supposed: Supposition) -> Value:
        """None where it would take long to work out."""
        if (key := (tree, frozenset(labels))) not in self._programs:
            self._programs[key] = self._compiler.compile(tree, key[1])
        self._supposed, self._computed, self._reads = supposed, {}, 0
        try:
            return single(self._programs[key](labels))
        except (_TooFar, RecursionError):
            return None

    def number(self, tree: Expr, labels: Labels, supposed: Supposition) -> float:
        value = self.value(tree, labels, supposed)
        return float(value) if isinstance(value, float | bool) else math.nan

    def reaches(self, site: Site, labels: Labels, supposed: Supposition) -> bool:
        for step in site.path:
            if isinstance(step, Expr):
                if not abs(self.number(step, labels, supposed)) > 0:
                    return False
            elif step.bounds:
                low, high = (self.number(bound, labels, supposed) for bound in step.bounds)
                if not low <= labels[step.variable] <= high:
                    return False
        return True

    def points(self, site: Site, first: list[int] | None = None) -> list[Labels]:
        """The labels of a few cells and terms at which the part is computed, or could be with other inputs."""
        grid = self.evaluation.grid(site.node.name)
        spread = (int(share * (grid.size - 1)) for share in (0.53, 1, 0, 0.29, 0.77, 0.11, 0.91))
        cells = dict.fromkeys([*(first or ()), *spread, *range(min(grid.size, 3))])
        points = [labels for cell in cells if (labels := self._inside(site, labels_of(grid, cell))) is not None]
        fixed = replace(site, path=tuple(guard for guard in site.guards if not any(references(guard))))
        possible = [labels for labels in points if self.reaches(fixed, labels, {})]
        return sorted(possible, key=lambda labels: not self.reaches(site, labels, {}))

    def _inside(self, site: Site, labels: Labels) -> Labels | None:
        for loop in site.loops:
            if (value := self._last_term(loop, labels)) is None:
                return None
            labels[loop.variable] = value
        return labels

    def _last_term(self, loop: Loop, labels: Labels) -> float | str | None:
        if loop.dimension is not None:
            return self.model.dimensions[loop.dimension].value(-1)
        low, high = (self.number(bound, labels, {}) for bound in loop.bounds)
        return high if low <= high else None

    def visible_inputs(self, *trees: Expr) -> list[Input]:
        """The inputs that the formulas read, directly or through a few nodes, the nearest first."""
        level, found = [ref for tree in trees for ref in references(tree)], dict[str, None]()
        for _ in range(_MAX_VISIBLE_DEPTH):
            names = [name for name in dict.fromkeys(ref.name for ref in level) if name not in found]
            found |= dict.fromkeys(names)
            level = [Ref(before) for name in names for before in self.evaluation.graph.predecessors(name)]
        return [self.model.inputs[name] for name in found if name in self.model.inputs]


def is_admissible(given: Input, value: float) -> bool:
    return (given.minimum is None or value >= given.minimum) and (given.maximum is None or value <= given.maximum)


def declared_ends(given: Input) -> Iterator[float]:
    return (float(end) for end in (given.minimum, given.maximum) if end is not None and math.isfinite(end))
