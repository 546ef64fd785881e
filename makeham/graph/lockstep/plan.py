"""Which nodes advance together, in how many passes over time, and how much of each is kept."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

from makeham.formulas.functions.reductions import REDUCTIONS
from makeham.formulas.tree import Binary, Call, DimensionCall, Expr, Loop, Name, Number, Reduce, references, substitute
from makeham.graph.dependencies import components, dependency_graph, upstream
from makeham.graph.hoisting import HIDDEN, hidden_node, whole_reference, with_reductions_hoisted
from makeham.graph.lockstep.running_totals import with_running_totals
from makeham.graph.model import NO_CASE, Model, Node
from makeham.graph.schedule import Scan, Step, schedule

Schedules: TypeAlias = dict[tuple[str, ...], tuple[Step, ...] | None]

_LEAST_STEPS = 4
_LEAST_STEP_CELLS = 512


@dataclass(frozen=True)
class Fold:
    """A hidden result: the node `terms`, folded over time."""

    terms: str
    function: str


@dataclass(frozen=True)
class Pass:
    """`lags` says how many earlier steps of each node to keep, or None for all. The `held` nodes become grids."""

    is_forward: bool
    lags: dict[str, int | None]
    held: frozenset[str]
    folds: dict[str, Fold]


@dataclass(frozen=True)
class Plan:
    """Each stage is a pass, or the names of nodes to compute whole."""

    time: str
    nodes: dict[str, Node]
    stages: list[Pass | tuple[str, ...]]
    wanted: tuple[str, ...]
    cells_a_label: int


def plan_lockstep(model: Model, across: str, wanted: tuple[str, ...]) -> Plan | None:
    schedules = _schedules(model)
    time = _time_dimension(model, across, schedules)
    if time is None:
        return None
    running = with_running_totals(model, time)
    if added := running.nodes.keys() - model.nodes.keys():
        stepped = _stepped(running, _schedules(running), time)
        if added <= stepped and (plan := _plan(running, across, time, stepped, wanted)):
            return plan
    return _plan(model, across, time, _stepped(model, schedules, time), wanted)


def _schedules(model: Model) -> Schedules:
    groups = components(dependency_graph(model), model.nodes)
    return {group: schedule(model, [model.nodes[name] for name in group]) for group in groups}


def _stepped(model: Model, schedules: Schedules, time: str) -> set[str]:
    return {name for steps in schedules.values() for name in _step_order(model, steps, time)}


def _plan(model: Model, across: str, time: str, stepped: set[str], wanted: tuple[str, ...]) -> Plan | None:
    step_cells = max((model.size(model[name].over) for name in stepped), default=0) // len(model.dimensions[time])
    if step_cells < _LEAST_STEP_CELLS:
        return None
    planner = _Planner(model, time, stepped, wanted)
    stages = planner.stages()
    return (
        Plan(time, planner.nodes, stages, wanted, max(1, step_cells // len(model.dimensions[across])))
        if stages
        else None
    )


def _time_dimension(model: Model, across: str, schedules: Schedules) -> str | None:
    """The dimension that most is scanned along, or else the one that most is spread over."""
    scanned: Counter[str] = Counter()
    spread: Counter[str] = Counter()
    for group, steps in schedules.items():
        over = model[group[0]].over
        spread.update({name: model.size(over) * len(model.dimensions[name]) for name in over})
        if steps and isinstance(steps[0], Scan):
            scanned[steps[0].dimension] += model.size(over) * len(group)
    ranked = [name for name, _ in (*scanned.most_common(), *spread.most_common())]
    return next((name for name in ranked if name != across and len(model.dimensions[name]) >= _LEAST_STEPS), None)


def _step_order(model: Model, steps: tuple | None, time: str) -> tuple[str, ...]:
    """A group's nodes in their order within one step, or none if the group cannot advance along time."""
    match steps:
        case (str(name),) if time in model[name].over:
            return (name,)
        case (Scan(dimension, _, inner),) if dimension == time and all(isinstance(step, str) for step in inner):
            return tuple(map(str, inner))
    return ()


class _Planner:
    def __init__(self, model: Model, time: str, stepped: set[str], wanted: tuple[str, ...]) -> None:
        self._time, self._stepped, self._wanted = time, stepped, wanted
        self._folds: dict[str, Fold] = {}
        self.nodes: dict[str, Node] = {}
        for name, node in model.nodes.items():
            self.nodes[name] = with_reductions_hoisted(node, partial(self._folded, model))
        self._model = replace(model, nodes=self.nodes)
        self._graph = dependency_graph(self._model)
        self._groups = components(self._graph, self.nodes)

    def _folded(self, model: Model, tree: Reduce, over: tuple[str, ...]) -> Expr | None:
        """A reduction over time becomes a node of its terms, and a fold of that node."""
        time, identity = self._time, Number(REDUCTIONS[tree.function].identity)
        loop = self._loop_over_time(model, tree)
        if time in over or loop is None:
            return None
        others = tuple(other for other in tree.loops if other is not loop)
        is_masked = tree.condition is not None or loop.dimension is None or others
        if tree.function not in (("sum", "prod") if is_masked else ("sum", "prod", "min", "max")):
            return None
        term = tree.body if tree.condition is None else Call("if", (tree.condition, tree.body, identity))
        term = substitute(replace(tree, loops=others) if others else term, {loop.variable: Name(time)})
        if loop.dimension is None:
            term = _between(loop.bounds, time, term, identity)
        name = f"{HIDDEN}fold{len(self._folds)}"
        self._folds[name] = Fold(f"{name}terms", tree.function)
        self._stepped.add(f"{name}terms")
        self.nodes[f"{name}terms"] = hidden_node(f"{name}terms", (*over, time), term)
        # Never evaluated: it gives the fold its place in the graph.
        self.nodes[name] = hidden_node(name, over, whole_reference(f"{name}terms", (*over, time)))
        return whole_reference(name, over)

    def _loop_over_time(self, model: Model, tree: Reduce) -> Loop | None:
        """The loop whose variable gives the time at which a stepped node is read."""
        reads = (ref for ref in references(tree.body) if ref.name in self._stepped)
        times = [ref.indices[model[ref.name].over.index(self._time)] for ref in reads]
        may_have_bounds = len(tree.loops) == 1 and model.dimensions[self._time].start is not None
        for loop in tree.loops:
            if Name(loop.variable) in times and loop.dimension in (self._time, *[None] * may_have_bounds):
                return loop
        return None

    def _lag(self, source: str, reader: str, is_forward: bool) -> int | None:
        """How many steps behind the reader its reads of the source lie, if they all keep in step with it."""
        if reader in self._folds:
            return 0
        if reader not in self._stepped:
            return None
        axis = self._model[source].over.index(self._time)
        offsets = [way[axis] for way in self._graph.edges[source, reader]["offsets"]]
        if None in offsets or (any(offsets) and self._model.dimensions[self._time].start is None):
            return None
        lags = [-offset if is_forward else offset for offset in offsets]
        return max(lags) if min(lags) >= 0 else None

    def stages(self) -> list[Pass | tuple[str, ...]]:
        stages: list[Pass | tuple[str, ...]] = []
        done = set(self._model.inputs)
        if any(len(group) > 1 and not self._folds.keys().isdisjoint(group) for group in self._groups):
            return []
        while left := [group for group in self._groups if group[0] not in done]:
            whole = next((group for group in left if self._is_whole(group) and self._reads(group) <= done), None)
            stage = whole or self._pass(left, done, True) or self._pass(left, done, False)
            if stage is None:
                return []
            stages.append(stage)
            done.update(stage if isinstance(stage, tuple) else (*stage.lags, *stage.folds))
        return stages

    def _is_whole(self, group: tuple[str, ...]) -> bool:
        return group[0] not in self._stepped and group[0] not in self._folds

    def _reads(self, group: Collection[str]) -> set[str]:
        return {source for name in group for source in self._graph.predecessors(name)} - set(group)

    def _pass(self, left: Sequence[tuple[str, ...]], done: set[str], is_forward: bool) -> Pass | None:
        """Everything that must be complete before more can be done, with only what that needs."""
        ready = self._ready(left, done, is_forward)
        ends = [
            name
            for name in ready
            if name in self._folds
            or name in self._wanted
            or any(self._lag(name, reader, is_forward) is None for reader in self._graph.successors(name))
        ] or ready
        members = upstream(self._graph, ends, done)
        lags = {
            name: self._kept(name, members, is_forward) for name in ready if name in members and name not in self._folds
        }
        folds = {name: self._folds[name] for name in ends if name in self._folds}
        return Pass(is_forward, lags, frozenset(filter(self._is_held, lags)), folds) if ends else None

    def _ready(self, left: Sequence[tuple[str, ...]], done: set[str], is_forward: bool) -> list[str]:
        ready: list[str] = []
        for group in left:
            if self._is_whole(group):
                continue
            edges = [
                (source, name) for name in group for source in self._graph.predecessors(name) if source not in done
            ]
            if all((source in ready or source in group) and source not in self._folds for source, _ in edges) and all(
                self._lag(source, name, is_forward) is not None for source, name in edges
            ):
                nodes = [self.nodes[name] for name in group]
                ready += (
                    group if len(group) == 1 else _step_order(self._model, schedule(self._model, nodes), self._time)
                )
        return ready

    def _kept(self, name: str, members: Collection[str], is_forward: bool) -> int | None:
        readers = list(self._graph.successors(name))
        if not self._is_held(name) and any(reader not in members for reader in readers):
            return None
        return max((self._lag(name, reader, is_forward) or 0 for reader in readers if reader in members), default=0)

    def _is_held(self, name: str) -> bool:
        return name in self._wanted or any(
            self._lag(name, reader, True) is None and self._lag(name, reader, False) is None
            for reader in self._graph.successors(name)
        )


def _between(bounds: tuple[Expr, ...], time: str, term: Expr, identity: Expr) -> Expr:
    """Terms outside the bounds count for nothing. Bounds that are not labels of time give an error instead."""
    low, high = bounds
    is_inside = Binary("and", Binary(">=", Name(time), low), Binary("<=", Name(time), high))
    are_labels = Call("all", tuple(DimensionCall("position", time, bound) for bound in bounds))
    return Call("if", (are_labels, Call("if", (is_inside, term, identity)), NO_CASE))
