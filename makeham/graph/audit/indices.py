"""Indices that stay inside their dimension on this data, but would leave it for other admissible inputs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from makeham.formulas.errors import MakehamError
from makeham.formulas.tree import Binary, Call, Expr, Literal, Loop, Number, Ref, Slice, free_names, references
from makeham.formulas.unit_rules import quoted
from makeham.graph.audit.findings import Finding, Severity
from makeham.graph.audit.roots import told
from makeham.graph.audit.supposing import Supposer
from makeham.graph.cells import Cell
from makeham.graph.dependencies import offset
from makeham.graph.dimensions import Dimension
from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Input, Node
from makeham.graph.sensitivity.shocks import with_numbers
from makeham.graph.sites import Site, sites


@dataclass(frozen=True)
class _Index:
    site: Site
    dimension: Dimension
    is_outside: Expr

    def first_outside(self, evaluation: Evaluation) -> Cell | None:
        node = self.site.node
        try:
            grid = evaluation.formula(self.site.anywhere(self.is_outside), node.over)
        except MakehamError:
            return None
        cells = np.flatnonzero(grid.data == 1)
        return Cell(node.name, grid.labels(int(cells[0]))) if cells.size else None

    def finding(self, severity: Severity, cell: Cell, circumstance: str) -> Finding:
        dimension, site = self.dimension, self.site
        message = f"at {cell}, {quoted(site.part)} leaves {dimension.name} ({dimension.described()}) {circumstance}"
        return Finding(severity, "index-range", site.node.name, message).at(site.formula, site.part)


class Indices:
    def __init__(self, supposer: Supposer) -> None:
        self._supposer, self._evaluation, self._model = supposer, supposer.evaluation, supposer.model
        self._runs: dict[tuple, Evaluation] = {}
        self._unbounded: set[str] = set()

    def of(self, node: Node) -> Iterator[Finding]:
        distinct = {(index.site.part, index.site.path, index.is_outside): index for index in self._indices(node)}
        for index in distinct.values():
            findings = [*self._behind_switch(index), *self._from_inputs(index)]
            # One that is outside already has an error value to its name.
            if findings and index.first_outside(self._evaluation) is None:
                yield findings[0]

    def _indices(self, node: Node) -> Iterator[_Index]:
        for site in sites(node):
            if isinstance(ref := site.part, Ref) and not site.is_caught:
                for index, dimension in zip(ref.indices, self._model.axes(self._model[ref.name].over), strict=True):
                    if dimension.start is not None and not _is_surely_inside(site, index, dimension):
                        yield _Index(site, dimension, _is_outside(index, dimension))

    def _behind_switch(self, index: _Index) -> Iterator[Finding]:
        """A branch that a switch keeps shut has never been tried on this data."""
        site = index.site
        switches = [guard for guard in site.guards if not free_names(guard) and any(references(guard))]
        shut = [guard for guard in switches if self._supposer.number(guard, {}, {}) == 0]
        read = {given.name for given in self._supposer.visible_inputs(*_deciding(index))}
        if shut and read.isdisjoint(given.name for given in self._supposer.visible_inputs(*shut)):
            opened = replace(index, site=replace(site, path=tuple(step for step in site.path if step not in shut)))
            if cell := opened.first_outside(self._evaluation):
                yield index.finding("warning", cell, f"once {quoted(shut[0])} is true")

    def _from_inputs(self, index: _Index) -> Iterator[Finding]:
        inputs = [given for given in self._supposer.visible_inputs(*_deciding(index)) if _is_whole(given)][:4]
        ends = [{given.name: x for given in inputs if (x := end(given)) is not None} for end in (_least, _most)]
        singly = [{name: value} for end in ends for name, value in end.items()]
        for supposed in [*singly, *(end for end in ends if len(end) > 1)]:
            if cell := index.first_outside(self._run(supposed)):
                yield index.finding("warning", cell, f"with {told(supposed)}, which the declared bounds allow")
                return
        for given in inputs:
            if given.name not in self._unbounded and (far := self._beyond(index, given)):
                self._unbounded.add(given.name)
                yield index.finding("info", far[0], f"with {told(far[1])}; declare min and max if that cannot be")

    def _beyond(self, index: _Index, given: Input) -> tuple[Cell, Mapping[str, float]] | None:
        data, length = given.grid.data, len(index.dimension)
        for bound, value in ((given.maximum, np.nanmax(data) + length), (given.minimum, np.nanmin(data) - length)):
            if bound is None and (cell := index.first_outside(self._run(supposed := {given.name: float(value)}))):
                return cell, supposed
        return None

    def _run(self, supposed: Mapping[str, float]) -> Evaluation:
        if (key := tuple(supposed.items())) not in self._runs:
            self._runs = dict(list(self._runs.items())[-16:])
            numbers = {name: np.asarray(value) for name, value in supposed.items()}
            self._runs[key] = self._evaluation.changed(with_numbers(self._model, numbers))
        return self._runs[key]


def _least(given: Input) -> float | None:
    return None if given.minimum is None or given.minimum < -1e6 else float(np.ceil(given.minimum))


def _most(given: Input) -> float | None:
    return None if given.maximum is None or given.maximum > 1e6 else float(np.floor(given.maximum))


def _is_whole(given: Input) -> bool:
    data = given.grid.data
    return given.grid.kind == "number" and not np.isnan(data).all() and not np.nan_to_num(data % 1).any()


def _deciding(index: _Index) -> list[Expr]:
    """The index, and the bounds of the loops whose variables it uses."""
    trees, names = [index.is_outside], set(free_names(index.is_outside))
    for loop in reversed(index.site.loops):
        if loop.variable in names:
            trees += loop.bounds
            names.update(*map(free_names, loop.bounds))
    return trees


def _is_surely_inside(site: Site, index: Expr, dimension: Dimension) -> bool:
    own = [dimension.name] * (dimension.name in site.node.over)
    own += [step.variable for step in site.path if isinstance(step, Loop) and step.dimension == dimension.name]
    return index == Slice() or any(offset(index, variable) == 0 for variable in own)


def _is_outside(index: Expr, dimension: Dimension) -> Expr:
    first, last = (Number(float(dimension.labels[end])) for end in (0, -1))
    low, high = (index.low or first, index.high or last) if isinstance(index, Slice) else (index, index)
    is_outside: Expr = Binary("or", Binary("<", low, first), Binary(">", high, last))
    if isinstance(index, Slice):
        is_outside = Binary("and", Binary("<=", low, high), is_outside)
    return Call("iferror", (is_outside, Literal(False)))
