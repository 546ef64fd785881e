"""Computing a node, or a loop of nodes, into whole grids."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from makeham.formulas.errors import LimitError, Problem
from makeham.formulas.tree import COMPARISONS, Binary, Call, Expr, Literal, Loop, Number, Reduce, Ref, Slice, children
from makeham.graph.grid import PENDING, Grid, Kind
from makeham.graph.model import Model, Node
from makeham.graph.scalar.worklist import Worklist
from makeham.graph.schedule import Scan, Step, schedule
from makeham.graph.vector.compiler import Sources, VectorCompiler
from makeham.graph.vector.frame import Frame, NotVectorisable, Run, Texts, Values, Variable, has_nan, variable_over
from makeham.graph.vector.operations import strict_arithmetic
from makeham.graph.vector.reading import GridStore, Store
from makeham.graph.vector.relay import Relay

MAX_CELL_TERMS = 10_000_000_000

# Below this many terms in a slab, numpy's cost for each call outweighs its speed.
_LEAST_TERMS = 12
_ASSUMED_TERMS = 30
_LEAST_RELAYED_GAPS = 16


class NodeProgram:
    """One node over all its dimensions but the `scanned` ones. The longest dimension lies innermost."""

    def __init__(self, sources: Sources, filling: Mapping[str, Store], node: Node, scanned: Sequence[str]) -> None:
        dimensions = sources.model.dimensions
        self._node = node
        self._compiler = compiler = VectorCompiler(sources, filling, scanned)
        self._scope = scope = {name: dimensions[name] for name in node.over}
        self._where = compiler.truth(node.where.tree, scope) if node.where else None
        compiled = compiler.compile(node.expression, scope)
        self._run, self.kind, self.texts = compiled.run, compiled.kind, compiler.texts
        self.axes = frame_axes(sources.model, node, scanned)
        self.shape = tuple(len(dimensions[name]) for name in self.axes)
        self._scanned = [dimensions[name] for name in scanned]
        self._variables = {
            name: variable_over(dimensions[name], self.texts, 0, len(dimensions[name]), axis)
            for axis, name in enumerate(reversed(self.axes))
        }

    def frame(self, positions: Sequence[int]) -> Frame:
        variables = dict(self._variables)
        for dimension, position in zip(self._scanned, positions, strict=True):
            variables[dimension.name] = Variable(self.texts.labels(dimension)[position], dimension, position)
        return Frame(variables, len(self.axes))

    def run(self, positions: Sequence[int]) -> tuple[Values, Values, bool]:
        return defined_values(self.frame(positions), self._run, self._where)

    def relay(self, filling: Mapping[str, Grid]) -> Relay:
        tree, where = self._node.expression, self._node.where
        tree = Call("if", (where.tree, tree, Literal(None))) if where else tree
        return Relay(self._compiler, filling, tree, self._scope)


def defined_values(frame: Frame, run: Run, where: Run | None) -> tuple[Values, Values, bool]:
    """The values, where they are undefined (or None), and whether any other is NaN."""
    defined = where(frame) if where else None
    if defined is None or (defined.dtype == bool and defined.all()):
        values = run(frame)
        return values, None, frame.doubt.is_raised and has_nan(values)
    values = np.where(defined == 1, run(frame) if (defined == 1).any() else np.nan, np.nan)[()]
    undefined = defined == 0
    return values, undefined, frame.doubt.is_raised and bool((np.isnan(values) & ~undefined).any())


def frame_axes(model: Model, node: Node, scanned: Sequence[str]) -> list[str]:
    return sorted(
        (name for name in node.over if name not in scanned), key=lambda name: (len(model.dimensions[name]), name)
    )


def evaluate_slabs(sources: Sources, nodes: Sequence[Node], always: bool = False) -> dict[str, Grid]:
    """Raises `NotVectorisable` where the nodes cannot be done this way or, unless `always`, gain nothing by it."""
    model = sources.model
    terms = {node.name: _cell_terms(model, node) for node in nodes}
    steps = schedule(model, nodes)
    if steps is None:
        raise NotVectorisable
    scanned = dict(_scanned(steps, ()))
    slabs = {node.name: model.size(tuple(frame_axes(model, node, scanned[node.name]))) for node in nodes}
    if not always and max(cells * terms[name] for name, cells in slabs.items()) < _LEAST_TERMS:
        raise NotVectorisable
    with strict_arithmetic():
        execution = _Execution(sources, nodes, scanned, 1 if always else _LEAST_RELAYED_GAPS)
        execution.perform(steps, ())
    return execution.grids


def _cell_terms(model: Model, node: Node) -> int:
    likely = _terms(model, node.expression, _ASSUMED_TERMS)
    if likely > MAX_CELL_TERMS and (least := _terms(model, node.expression, 1)) > MAX_CELL_TERMS:
        message = f"one cell of '{node.name}' reduces {least:,} terms, and the limit is {MAX_CELL_TERMS:,}"
        raise LimitError(Problem(message, node.place))
    return likely


def _scanned(steps: Sequence[Step], outer: tuple[str, ...]) -> Iterator[tuple[str, tuple[str, ...]]]:
    for step in steps:
        if isinstance(step, Scan):
            yield from _scanned(step.steps, (*outer, step.dimension))
        else:
            yield step, outer


def _terms(model: Model, tree: Expr, assumed: int) -> int:
    """Roughly how many terms one cell's reductions have, with `assumed` for a loop whose bounds are not plain."""
    inside = 1
    for child in children(tree):
        inside = max(inside, _terms(model, child, assumed))
    if isinstance(tree, Slice):
        return max(inside, assumed // 3)
    if not isinstance(tree, Reduce):
        return inside
    return inside * math.prod(
        len(model.dimensions[loop.dimension]) if loop.dimension else _width(loop) or assumed for loop in tree.loops
    )


def _width(loop: Loop) -> int | None:
    if isinstance(loop.low, Number) and isinstance(loop.high, Number):
        return max(1, int(loop.high.value - loop.low.value) + 1)
    return None


class _Execution:
    def __init__(
        self, sources: Sources, nodes: Sequence[Node], scanned: Mapping[str, tuple[str, ...]], least_relayed: int
    ) -> None:
        self._sources, self._nodes, self._least_relayed = sources, nodes, least_relayed
        self._relays: dict[str, Relay] = {}
        self._orders: dict[str, list[int]] = {}
        self.grids: dict[str, Grid] = {}
        for node in nodes:
            # Each slab is one block of memory, laid out as its frame is.
            order = [
                node.over.index(name)
                for name in (*scanned[node.name], *frame_axes(sources.model, node, scanned[node.name]))
            ]
            dimensions = sources.model.axes(node.over)
            shape = [len(dimensions[axis]) for axis in order]
            data = np.full(shape, np.nan) if scanned[node.name] else np.empty(shape)
            self._orders[node.name] = order
            self.grids[node.name] = Grid(dimensions, data=data.transpose(np.argsort(order).astype(int)))
        self._programs = self._compiled(scanned)

    def _compiled(self, scanned: Mapping[str, tuple[str, ...]]) -> dict[str, NodeProgram]:
        """A node that reads itself holds the kind of its other branches, until its formula shows otherwise."""
        for node in self._nodes if any(scanned.values()) else ():
            guesses = self._branch_kinds(node.expression)
            self.grids[node.name].kind = guesses.pop() if len(guesses) == 1 else "number"
        for _ in range(3):
            stores = {name: GridStore(grid, is_complete=False) for name, grid in self.grids.items()}
            programs = {node.name: NodeProgram(self._sources, stores, node, scanned[node.name]) for node in self._nodes}
            kinds: dict[str, Kind] = {name: program.kind for name, program in programs.items()}
            is_settled = not any(scanned.values()) or all(grid.kind == kinds[name] for name, grid in self.grids.items())
            for name, grid in self.grids.items():
                grid.kind = kinds[name]
            if is_settled:
                return programs
        raise NotVectorisable

    def _branch_kinds(self, tree: Expr) -> set[Kind]:
        match tree:
            case Call("if", (_, *branches)):
                return set().union(*map(self._branch_kinds, branches))
            case Ref(name):
                return set() if name in self.grids else {self._sources.grid(name).kind}
            case Literal(value):
                return {"text"} if isinstance(value, str) else {"boolean"} if isinstance(value, bool) else set()
        return {"boolean"} if isinstance(tree, Binary) and tree.operator in COMPARISONS else {"number"}

    def perform(self, steps: Sequence[Step], positions: tuple[int, ...]) -> None:
        for step in steps:
            if isinstance(step, str):
                self._slab(step, positions)
                continue
            count = len(self._sources.model.dimensions[step.dimension])
            for position in range(count) if step.is_forward else reversed(range(count)):
                self.perform(step.steps, (*positions, position))

    def _slab(self, name: str, positions: tuple[int, ...]) -> None:
        grid, order, program = self.grids[name], self._orders[name], self._programs[name]
        values, undefined, has_gaps = program.run(positions)
        at: Any = (*positions, ...)
        slab = grid.data.transpose(order)[at]
        slab[...] = _recoded(values, program.texts, grid) if grid.kind == "text" else values
        if undefined is not None and undefined.any():
            grid.undefined_mask().transpose(order)[at] = undefined
        if has_gaps:
            gaps = np.isnan(slab) if undefined is None else np.isnan(slab) & ~undefined
            strides = [math.prod(grid.shape[axis + 1 :]) for axis in order]
            first = sum(position * stride for position, stride in zip(positions, strides, strict=False))
            cells = first + np.argwhere(gaps) @ np.array(strides[len(positions) :], dtype=np.intp)
            if len(cells) >= self._least_relayed:
                cells = self._not_relayed(name, positions, gaps, cells)
            with np.errstate(all="ignore"):
                for cell in np.sort(cells).tolist():
                    self._worklist.resolve(name, cell)

    def _not_relayed(self, name: str, positions: tuple[int, ...], gaps: Values, cells: np.ndarray) -> np.ndarray:
        """Fills the gaps that only hand a value on, and gives the rest."""
        grid, program = self.grids[name], self._programs[name]
        relay = self._relays.get(name) or self._relays.setdefault(name, program.relay(self.grids))
        tickets = np.broadcast_to(relay.tickets(program.frame(positions)), program.shape)[gaps]
        has_ticket = tickets == tickets
        rest = cells[~has_ticket].tolist()
        for cell, ticket in zip(cells[has_ticket].tolist(), tickets[has_ticket].astype(int).tolist(), strict=True):
            if (content := relay.content(ticket)) is PENDING:
                rest.append(cell)
            else:
                grid[cell] = content
        return np.array(rest, dtype=np.intp)

    @cached_property
    def _worklist(self) -> Worklist:
        return Worklist(self._sources.model, self._nodes, self.grids, self._sources.cells)


def _recoded(codes: Values, texts: Texts, grid: Grid) -> Values:
    return texts.mapped(codes, "grid", grid.code)
