"""Carrying out a lockstep plan on one chunk."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from makeham.formulas.functions.reductions import REDUCTIONS
from makeham.graph.grid import Grid
from makeham.graph.lockstep.compiler import Clock, StepCompiler, Steps
from makeham.graph.lockstep.plan import Pass, Plan
from makeham.graph.model import Model, Node
from makeham.graph.settling import with_settling
from makeham.graph.vector.compiler import Sources
from makeham.graph.vector.executor import defined_values
from makeham.graph.vector.frame import Frame, NotVectorisable, Variable, has_nan, variable_over
from makeham.graph.vector.operations import signalling, strict_arithmetic
from makeham.graph.whole import WholeGrids


def run_lockstep(plan: Plan, chunk: Model) -> dict[str, Grid]:
    results = WholeGrids(replace(chunk, nodes=plan.nodes))
    steps: dict[str, Steps] = {}
    try:
        for stage in plan.stages:
            if isinstance(stage, Pass):
                with strict_arithmetic():
                    _run_pass(stage, plan.time, results, steps)
            else:
                results.compute(stage)
        return {name: results.known[name] for name in plan.wanted}
    finally:
        # Compiled formulas refer to each other, so what they hold would wait for the garbage collector.
        results.known.clear()
        for kept in steps.values():
            kept.values.clear()


def _run_pass(stage: Pass, time: str, results: WholeGrids, steps: dict[str, Steps]) -> None:
    model, clock = results.model, Clock()
    sources = results.sources
    steps |= {name: Steps(sources, model.nodes[name], time) for name in stage.lags}
    members = _members(stage, sources, steps, time, clock)
    folds = [(name, steps[fold.terms], REDUCTIONS[fold.function]) for name, fold in stage.folds.items()]
    totals = [np.full(terms.shape, reduction.identity) for _, terms, reduction in folds]
    count, back = len(model.dimensions[time]), -1 if stage.is_forward else 1
    expiring = [(steps[name].values, back * lag) for name, lag in stage.lags.items() if lag is not None]
    adding = [
        (partial(reduction.fold or np.add, out=total), total, terms.values, reduction.identity)
        for (_, terms, reduction), total in zip(folds, totals, strict=True)
    ]
    frame = Frame({}, 0)
    for step in range(count)[::-back]:
        clock.step = step
        for member in members:
            member.advance(step)
        for add, total, values, identity in adding:
            if values[step].ndim or values[step] != identity:
                signalling(frame, add, total, values[step])
        for values, distance in expiring:
            if 0 <= step + distance < count:
                values[step + distance] = None
    if frame.doubt.is_raised or any(map(has_nan, totals)):
        raise NotVectorisable
    for (name, terms, _), total in zip(folds, totals, strict=True):
        over = model[name].over
        results.known[name] = Grid(model.axes(over), data=total.transpose([terms.axes.index(d) for d in over]))
    for member in members:
        if member.grid is not None:
            results.known[member.name] = member.grid
            steps.pop(member.name).values.clear()


def _members(stage: Pass, sources: Sources, steps: dict[str, Steps], time: str, clock: Clock) -> list[_Member]:
    """A node is taken to hold numbers until its formula shows otherwise. One read through a lag must then stay so."""
    members = []
    for name in stage.lags:
        member = _Member(sources, steps, sources.model.nodes[name], time, clock)
        member.keep(is_held=name in stage.held, is_kept=stage.lags[name] is None)
        if steps[name].kind == "text" or (steps[name].kind != "number" and stage.lags[name] != 0):
            raise NotVectorisable
        members.append(member)
    return members


class _Member:
    def __init__(self, sources: Sources, steps: dict[str, Steps], node: Node, time: str, clock: Clock) -> None:
        dimensions, own = sources.model.dimensions, steps[node.name]
        compiler, scope = (
            StepCompiler(sources, steps, node, time, clock),
            {name: dimensions[name] for name in node.over},
        )
        self._where = compiler.truth(node.where.tree, scope) if node.where else None
        compiled = compiler.whole_node(with_settling(sources.model, node).expression, scope)
        own.kind, own.is_whole, own.is_restless = compiled.kind, compiled.is_whole, compiler.is_restless
        self.name, self._run, self._steps = node.name, compiled.run, own
        variables = {
            name: variable_over(dimensions[name], compiler.texts, 0, len(dimensions[name]), axis)
            for axis, name in enumerate(reversed(own.axes))
        }
        self._frame = Frame({**variables, time: Variable(np.float64(0))}, len(own.axes))
        self.grid: Grid | None = None
        self._order = [[time, *own.axes].index(name) for name in node.over]
        self._slabs: np.ndarray | None = None

    def keep(self, is_held: bool, is_kept: bool) -> None:
        """Steps that all stay go into one block, which the system hands out much faster than many small ones."""
        own = self._steps
        if is_held or (is_kept and own.is_restless):
            self._slabs = np.empty((len(own.values), *own.shape))
            self.grid = Grid(own.dimensions, own.kind, self._slabs.transpose(self._order)) if is_held else None

    def advance(self, step: int) -> None:
        frame, steps = self._frame, self._steps
        frame.doubt.is_raised = False
        values, undefined, has_gaps = defined_values(frame, self._run, self._where)
        if self._slabs is not None:
            self._slabs[step] = values
            values = self._slabs[step] if self.grid is None else values
        steps.values[step], steps.has_nan[step] = values, has_gaps or undefined is not None
        if self.grid is not None:
            if has_gaps:
                raise NotVectorisable
            if undefined is not None:
                self.grid.undefined_mask().transpose(np.argsort(self._order))[step] = undefined
