"""Cells that read each other, computed on demand in whatever order they need. It also finds true cycles."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from makeham.formulas.arrays import single
from makeham.formulas.errors import CycleError, Problem
from makeham.formulas.tree import Literal, free_names
from makeham.formulas.values import NUM, ErrorValue, Failure, to_boolean
from makeham.graph.dimensions import cell_name
from makeham.graph.grid import PENDING, UNDEFINED, Content, Grid
from makeham.graph.model import NO_CASE_APPLIES, Iteration, Model, Node
from makeham.graph.scalar.compiler import ScalarCompiler, remembering
from makeham.graph.scalar.reading import Cells, Labels, Program

Key = tuple[str, int]

# A chain of demands deeper than this is unwound and taken up again from its far end.
_RECURSION_DEPTH = 60
_CYCLE_LINES = 40
_LISTED_LABELS = 100_000


class _TooDeep(Exception):
    pass


def node_program(compiler: ScalarCompiler, node: Node) -> Program:
    """The content of a cell, from its labels."""
    scope = frozenset(node.over)
    where = node.where and compiler.compile(node.where.tree, scope)
    cases = [
        (
            case.when and compiler.compile(case.when.tree, scope),
            compiler.compile(case.formula.tree, scope),
            None if case.formula.tree == Literal(None) else 0.0,
        )
        for case in node.cases
    ]

    def first_applying(labels: Labels) -> Any:
        for case in cases:
            if not case[0] or ((test := case[0](labels)) is not False and to_boolean(single(test))):
                return case
        raise Failure(NO_CASE_APPLIES)

    # A workbook's copied sheets give dozens of cases that turn on one dimension alone.
    whens = [case.when for case in node.cases if case.when]
    deciding = frozenset().union(*(free_names(when.tree) for when in whens))
    is_by_label = len(whens) > 2 and deciding < scope and not any(when.references for when in whens)
    choose = remembering(first_applying, sorted(deciding)) if is_by_label else first_applying

    def run(labels: Labels) -> Content:
        try:
            if where and (test := where(labels)) is not True and not to_boolean(single(test)):
                return UNDEFINED
            _, formula, for_blank = choose(labels)
        except Failure as failure:
            return failure.error
        value = formula(labels)
        if type(value) is float:
            return value
        value = single(value)
        return for_blank if value is None else value

    return run


def _labeller(grid: Grid) -> Callable[[int], Labels]:
    """The labels in force at each cell."""
    dimensions = grid.dimensions
    if len(dimensions) == 1 and grid.size <= _LISTED_LABELS:
        name, values = dimensions[0].name, dimensions[0].values
        return lambda cell: {name: values[cell]}
    return lambda cell: {
        d.name: d.value(position) for d, position in zip(dimensions, grid.positions(cell), strict=True)
    }


class Worklist:
    """Fills the pending cells of `grids`. `outside` gives every other quantity, complete.

    `contents` may hold the cells in place of the grids. Where `estimates` is given, a cell met again while it is being
    computed stands at its estimate, and is noted in `looped`.
    """

    def __init__(
        self,
        model: Model,
        nodes: Sequence[Node],
        grids: Mapping[str, Grid],
        outside: Callable[[str], Cells],
        contents: Mapping[str, Any] | None = None,
        estimates: Mapping[Key, Content] | None = None,
    ) -> None:
        self._nodes, self._grids, self._estimates = {node.name: node for node in nodes}, grids, estimates
        self._contents = contents or grids
        inside = {name: Cells(name, grids[name], self._contents[name], partial(self._demand, name)) for name in grids}
        compiler = ScalarCompiler(model, lambda name: inside.get(name) or outside(name))
        self._programs = {node.name: node_program(compiler, node) for node in nodes}
        self._labellers = {name: _labeller(grid) for name, grid in grids.items()}
        self._path: dict[Key, None] = {}
        self._depth = 0
        self.looped: set[Key] = set()

    def resolve(self, name: str, cell: int) -> None:
        if self._contents[name][cell] is not PENDING:
            return
        self._path[name, cell] = None
        while self._path:
            self._depth, length = 0, len(self._path)
            try:
                self._compute(*next(reversed(self._path)))
            except (_TooDeep, RecursionError):
                if len(self._path) == length:
                    raise

    def _demand(self, name: str, cell: int) -> Content:
        key = name, cell
        if key in self._path:
            if self._estimates is None:
                raise self._cycle(key)
            self.looped.add(key)
            return self._estimates.get(key, 0.0)
        self._path[key] = None
        self._depth += 1
        if self._depth > _RECURSION_DEPTH:
            raise _TooDeep
        content = self._compute(name, cell)
        self._depth -= 1
        return content

    def _compute(self, name: str, cell: int) -> Content:
        content = self._programs[name](self._labellers[name](cell))
        if type(content) is ErrorValue and content.origin is None:
            content = ErrorValue(content.code, content.cause, cell_name(name, self._grids[name].labels(cell)))
        self._contents[name][cell] = content
        self._path.popitem()
        return content

    def _cycle(self, repeated: Key) -> CycleError:
        path = list(self._path)
        cells = tuple((name, self._grids[name].labels(cell)) for name, cell in path[path.index(repeated) :])
        lines = [
            f"    {cell_name(*cell)}  ({self._nodes[cell[0]].place}), which reads" for cell in cells[:_CYCLE_LINES]
        ]
        if len(cells) > _CYCLE_LINES:
            lines.append(f"    ... {len(cells) - _CYCLE_LINES:,} more cells, the last of which reads")
        first, node = cell_name(*cells[0]), self._nodes[repeated[0]]
        error = CycleError(
            Problem("\n".join([f"circular reference: {first} depends on itself", *lines, f"    {first}"]), node.place)
        )
        error.cells = cells
        return error


def evaluate_cells(model: Model, nodes: Sequence[Node], outside: Callable[[str], Cells]) -> dict[str, Grid]:
    """Every cell of some nodes that may read each other."""
    shapes = {node.name: Grid(model.axes(node.over)) for node in nodes}

    def sweep(
        estimates: Mapping[Key, Content] | None, fixed: Mapping[Key, Content]
    ) -> tuple[dict[str, list], set[Key]]:
        contents: dict[str, list] = {name: [PENDING] * grid.size for name, grid in shapes.items()}
        for (name, cell), content in fixed.items():
            contents[name][cell] = content
        worklist = Worklist(model, nodes, shapes, outside, contents, estimates)
        for name in shapes:
            for cell, content in enumerate(contents[name]):
                if content is PENDING:
                    worklist.resolve(name, cell)
        return contents, worklist.looped

    contents = sweep(None, {})[0] if model.iteration is None else _iterated(sweep, model.iteration, shapes)
    return {name: Grid.of_values(grid.dimensions, contents[name]) for name, grid in shapes.items()}


def _iterated(
    sweep: Callable[..., tuple[dict[str, list], set[Key]]], iteration: Iteration, shapes: Mapping[str, Grid]
) -> dict[str, list]:
    """Sweeps go on past the tolerance while anything moves, so the answer does not depend on where they started."""
    estimates: dict[Key, Content] = {}
    for _ in range(max(iteration.limit, 1)):
        contents, looped = sweep(estimates, {})
        latest = {key: contents[key[0]][key[1]] for key in looped}
        moves = {key: _distance(estimates.get(key, 0.0), content) for key, content in latest.items()}
        estimates = latest
        if not any(moves.values()):
            break
    cause = f"the circular calculation has not settled after {iteration.limit} iterations"
    unsettled = {
        (name, cell): ErrorValue(NUM, cause, cell_name(name, shapes[name].labels(cell)))
        for (name, cell), move in moves.items()
        if move > iteration.tolerance
    }
    return sweep(estimates, unsettled)[0] if unsettled else contents


def _distance(old: Content, new: Content) -> float:
    if type(old) is float and type(new) is float:
        return 0.0 if math.isclose(old, new, rel_tol=1e-15) else abs(old - new)
    return 0.0 if old == new else math.inf
