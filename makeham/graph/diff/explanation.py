"""The analysis of change: the changes applied one at a time, and what each does to one cell."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from makeham.formulas.errors import MakehamError, ModelError
from makeham.formulas.tree import DimensionCall, Reduce, Ref, constant, walk
from makeham.graph.cells import Cell, find_cell
from makeham.graph.dependencies import dependency_graph, upstream
from makeham.graph.diff.blend import Applied, Blender, Entangled, Key, key_of
from makeham.graph.diff.changes import Change, Explanation, Step
from makeham.graph.diff.comparison import NEW_DRAWS, Diff
from makeham.graph.diff.definitions import functions_called
from makeham.graph.diff.sides import Sides
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import UNDEFINED, Content
from makeham.graph.model import Case, Formula, Model, Node

ORDER = "settings, dimensions, inputs, functions, then formulas, each after those that it reads"

_PLACE = "(place of the cell)"
_PARTS = ("model", "dimension", "input", "function", "node")
_MOVING = ("setting", "dimension", "input", "formula", "rearranged")
# How many later changes may be tried in the hope that one makes an earlier one computable.
_MOST_TRIES = 40
_ROUNDING = 1e-9


def explain(diff: Diff, cell: Cell, former: Cell | None = None) -> Explanation:
    """`cell` goes by either model's name for it. A change that gives no number alone waits, or joins others.

    `former` is the cell of the old side that it was, if that is another. Moving to it is then a step of its own.
    """
    if former is None or former == cell:
        return _Walk(diff, _in_both(diff.sides, cell)).explanation()
    sides = diff.sides.with_node(_PLACE, _reading(former), _reading(cell))
    moved = replace(diff, sides=sides, changes=(*diff.changes, Change(_PLACE, "formula", "node")))
    return replace(_Walk(moved, Cell(_PLACE)).explanation(), cell=cell)


def _reading(cell: Cell) -> Node:
    tree = Ref(cell.name, tuple(map(constant, cell.labels)))
    return Node(_PLACE, (), (Case(Formula(str(cell), tree, tree)),))


def _in_both(sides: Sides, cell: Cell) -> Cell:
    name = cell.name if cell.name in sides.new else sides.names.quantity(cell.name)
    if (name in sides.old) != (name in sides.new):
        raise ModelError(f"cannot explain {cell}: only the {'old' if name in sides.old else 'new'} model has it")
    found = find_cell(sides.new, name, cell.labels)
    try:
        find_cell(sides.old, *found)
    except ModelError as error:
        raise ModelError(f"cannot explain {cell}: in the old model, {error}") from None
    return found


def _number(content: Content) -> float | None:
    return float(content or 0) if content is None or isinstance(content, float | bool) else None


def _effect(before: Content, after: Content) -> float | None:
    start, end = _number(before), _number(after)
    if start is None or end is None:
        return 0.0 if before == after else None
    return end - start if abs(end - start) < float("inf") else None


@dataclass(frozen=True)
class _State:
    applied: Applied
    evaluation: Evaluation
    value: Content


class _Walk:
    def __init__(self, diff: Diff, cell: Cell) -> None:
        self._sides, self._cell = diff.sides, cell
        self._changes: dict[Key, list[Change]] = {}
        for change in _in_order(diff):
            self._changes.setdefault(key_of(change), []).append(change)
        self._echoes = {("quantity", name): {("quantity", n) for n in nodes} for name, nodes in diff.echoes.items()}
        self._blender = Blender(diff.sides, self._with_echoes(self._changes))
        self._end = Evaluation(diff.sides.new).value(cell)
        evaluation = Evaluation(self._blender.model(frozenset(), cell.name))
        self._start = _State(frozenset(), evaluation, evaluation.value(cell))
        self._wants_numbers = _number(self._start.value) is not None and _number(self._end) is not None

    def _with_echoes(self, keys: Collection[Key]) -> set[Key]:
        return set(keys).union(*(self._echoes.get(key, ()) for key in keys))

    def explanation(self) -> Explanation:
        start = self._start.value
        return Explanation(self._cell, start, self._end, _effect(start, self._end), tuple(self._steps()))

    def _steps(self) -> Iterator[Step]:
        state, reached = self._start, _reached(self._sides, self._cell.name)
        idle = [key for key in self._changes if key[0] != "model" and reached.isdisjoint(self._with_echoes([key]))]
        pending = [key for key in self._changes if key not in idle]
        while pending:
            before, state = state, self._next(state, pending)
            keys = [key for key in pending if key in state.applied]
            pending = [key for key in pending if key not in state.applied]
            changes = tuple(change for key in keys for change in self._changes[key])
            needs = _additions(self._sides, before.evaluation.model, state.evaluation.model)
            yield Step(changes, state.value, _effect(before.value, state.value), needs)
        if state.value != self._end:
            # Numbers that agree to 15 digits are not listed as changes, but they may still differ.
            effect = _effect(state.value, self._end)
            is_tiny = effect is not None and abs(effect) <= _ROUNDING * max(abs(_number(self._end) or 0), 1)
            yield Step((), self._end, effect, remainder="(rounding)" if is_tiny else "(unexplained)")
        yield from (Step(tuple(self._changes[key]), self._end, 0.0, reaches=False) for key in idle)

    def _next(self, state: _State, pending: list[Key]) -> _State:
        """The first change, with the fewest others that make it computable. If one of them can go first, it does."""
        first, *later = pending
        if found := self._tried(state, [first]):
            return found
        for key in later[:_MOST_TRIES]:
            if found := self._tried(state, [first, key]):
                return self._tried(state, [key]) or found
        group = pending
        for size in range(3, min(len(pending), _MOST_TRIES)):
            if self._tried(state, pending[:size]):
                group = pending[:size]
                break
        for key in reversed(group[1:_MOST_TRIES]):
            if self._tried(state, fewer := [other for other in group if other != key]):
                group = fewer
        alone = (self._tried(state, [key]) for key in group[1:_MOST_TRIES])
        return next(filter(None, alone), None) or self._tried(state, group) or self._last(state, pending)

    def _last(self, state: _State, pending: Sequence[Key]) -> _State:
        return _State(state.applied.union(pending), Evaluation(self._sides.new), self._end)

    def _tried(self, state: _State, keys: Sequence[Key]) -> _State | None:
        applied = state.applied | self._with_echoes(keys)
        try:
            evaluation = state.evaluation.changed(self._blender.model(applied, self._cell.name))
            value = evaluation.value(self._cell)
        except Entangled as tangle:
            is_open = tangle.key in self._changes and tangle.key not in applied
            return self._tried(state, [*keys, tangle.key]) if is_open else None
        except MakehamError:
            return None
        if self._wants_numbers and (value is UNDEFINED or _number(value) is None):
            return None
        return _State(applied, evaluation, value)


def _in_order(diff: Diff) -> list[Change]:
    sides = diff.sides

    def can_move(change: Change) -> bool:
        if change.part == "function" and change.kind in ("added", "removed"):
            return _hides_another(sides, change)
        return change.kind in _MOVING or change.note == NEW_DRAWS

    def place(change: Change) -> tuple[int, int]:
        return _PARTS.index(change.part), sides.order[change.name] if change.part in ("input", "node") else 0

    return sorted(filter(can_move, diff.changes), key=place)


def _hides_another(sides: Sides, change: Change) -> bool:
    """A function that takes the place of a built-in one changes formulas whose text has not changed."""
    without = sides.old if change.kind == "added" else sides.new
    return change.name in functions_called(without, (f for node in without.nodes.values() for f in node.formulas))


def _reached(sides: Sides, name: str) -> set[Key]:
    """All that the quantity can rest on, in any blend of the two models."""
    graph = dependency_graph(sides.old)
    graph.update(dependency_graph(sides.new))
    names = upstream(graph, [name])
    found: set[Key] = {("quantity", name) for name in names}
    for model in (sides.old, sides.new):
        formulas = [formula for name in names if name in model.nodes for formula in model.nodes[name].formulas]
        found |= {("function", called) for called in functions_called(model, formulas)}
        found |= {("dimension", d) for name in names if name in model for d in model[name].over}
        parts = [part for formula in formulas for part in walk(formula.tree)]
        found |= {("dimension", part.dimension) for part in parts if isinstance(part, DimensionCall)}
        loops = (loop for part in parts if isinstance(part, Reduce) for loop in part.loops)
        found |= {("dimension", loop.dimension) for loop in loops if loop.dimension}
    return found


def _additions(sides: Sides, before: Model, after: Model) -> tuple[str, ...]:
    return tuple(name for name in [*after.inputs, *after.nodes] if name not in before and name not in sides.old)
