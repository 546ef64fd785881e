"""The vector compiler, specialised for one time step at a time."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from makeham.formulas.tree import Binary, Call, Expr, Name, Ref, free_names
from makeham.graph.dependencies import offset
from makeham.graph.dimensions import Dimension
from makeham.graph.grid import Kind
from makeham.graph.model import Node
from makeham.graph.vector import reading
from makeham.graph.vector.compiler import Sources, VectorCompiler
from makeham.graph.vector.executor import frame_axes
from makeham.graph.vector.frame import Compiled, Frame, NotVectorisable, Run, Scope, Values, has_nan, variable_over


class Clock:
    """The position along time that is being computed."""

    __slots__ = ("step",)

    def __init__(self) -> None:
        self.step = 0


class Steps:
    """A node's values at the steps that are kept, each laid out as the node's frame is but perhaps not spread out."""

    def __init__(self, sources: Sources, node: Node, time: str) -> None:
        self.dimensions = sources.model.axes(node.over)
        self.kind: Kind = "number"
        self.is_whole = False
        self.is_restless = True
        self.axes = frame_axes(sources.model, node, [time])
        self.shape = tuple(len(sources.model.dimensions[name]) for name in self.axes)
        self.time_axis, self._order = node.over.index(time), [node.over.index(name) for name in self.axes]
        self.values: list[Values] = [None] * len(sources.model.dimensions[time])
        self.has_nan = [False] * len(self.values)

    def at(self, frame: Frame, step: Any) -> Values:
        if step is None or not 0 <= step < len(self.values):
            return frame.unknown()
        if self.has_nan[step]:
            frame.doubt.is_raised = True
        return self.values[step]

    def read(self, frame: Frame, selectors: list[reading.Selector]) -> Values:
        values = self.at(frame, selectors[self.time_axis])
        return reading.take(frame, np.broadcast_to(values, self.shape), [selectors[axis] for axis in self._order])


class StepCompiler(VectorCompiler):
    """What depends on time alone is tabulated beforehand. What is costly is kept while all it reads stands still."""

    def __init__(self, sources: Sources, steps: Mapping[str, Steps], node: Node, time: str, clock: Clock) -> None:
        super().__init__(sources, steps, [time])
        self._steps, self._time, self._clock = steps, time, clock
        self._axes = frame_axes(sources.model, node, [time])
        # What changes from step to step. None stands for something that does so too often to be worth watching.
        self._moving_parts: list[Run | None] = []
        self._is_tabulating = False

    def whole_node(self, tree: Expr, scope: Scope) -> Compiled:
        return self._kept(lambda: self.compile(tree, scope))

    def is_apart(self, tree: Expr) -> bool:
        return super().is_apart(tree) or self._is_of_time_alone(tree)

    def _is_of_time_alone(self, tree: Expr) -> bool:
        return not self._is_tabulating and free_names(tree) == {self._time} and not self.reads_filling(tree)

    def compile(self, tree: Expr, scope: Scope) -> Compiled:
        if self._is_tabulating:
            return super().compile(tree, scope)
        if self._is_of_time_alone(tree):
            return self._tabulated(tree, scope)
        if isinstance(tree, Ref) and tree.name in self._steps:
            return self._stepped(tree, scope)
        is_costly = isinstance(tree, Ref | Call) or (isinstance(tree, Binary) and tree.operator == "^")
        compile_plainly = super().compile
        if is_costly and not self.is_in_loop and self._time in free_names(tree):
            return self._kept(lambda: compile_plainly(tree, scope))
        return compile_plainly(tree, scope)

    def selector(self, index: Expr, dimension: Dimension, scope: Scope) -> reading.Select:
        if self._is_tabulating or self._time not in free_names(index):
            return super().selector(index, dimension, scope)
        return reading.looked_up(self.compile(index, scope), dimension, self.texts)

    @property
    def is_restless(self) -> bool:
        return None in self._moving_parts

    def _watched(self, compiled: Compiled, is_restless: bool) -> Compiled:
        self._moving_parts.append(None if is_restless else compiled.run)
        return compiled

    def _tabulated(self, tree: Expr, scope: Scope) -> Compiled:
        self._is_tabulating = True
        try:
            compiled = self.compile(tree, scope)
        finally:
            self._is_tabulating = False
        dimension, clock = self.sources.model.dimensions[self._time], self._clock
        frame = Frame({self._time: variable_over(dimension, self.texts, 0, len(dimension), 0)}, 1)
        column = np.broadcast_to(compiled.run(frame), len(dimension))
        # A run of equal values is one object, so that `is` tells whether anything has moved.
        moves = np.concatenate([[False], column[1:] != column[:-1]])
        values = [_as_truth(value, compiled.kind) for value in (column[0], *column[moves])]
        table = [values[place] for place in moves.cumsum().tolist()]
        if has_nan(column):
            compiled = replace(compiled, run=lambda frame: frame.checked(table[clock.step]))
        else:
            compiled = replace(compiled, run=lambda frame: table[clock.step])
        return self._watched(compiled, is_restless=2 * len(values) > len(table))

    def _stepped(self, tree: Ref, scope: Scope) -> Compiled:
        steps, clock = self._steps[tree.name], self._clock
        shift = offset(tree.indices[steps.time_axis], self._time)
        if shift is None or tree.is_sliced:
            raise NotVectorisable
        is_same_label = all(
            index == Name(dimension.name) or dimension.name == self._time
            for index, dimension in zip(tree.indices, steps.dimensions, strict=True)
        )
        if (
            not is_same_label
            or self._axes[len(self._axes) - len(steps.axes) :] != steps.axes
            or self._shadows(steps, scope)
        ):
            return super().compile(tree, scope)
        at = steps.at
        compiled = Compiled(lambda frame: at(frame, clock.step + shift), steps.kind, steps.is_whole)
        return self._watched(compiled, steps.is_restless)

    def _shadows(self, steps: Steps, scope: Scope) -> bool:
        return any(scope[name] is not self.sources.model.dimensions[name] for name in steps.axes)

    def _kept(self, compile_part: Callable[[], Compiled]) -> Compiled:
        start = len(self._moving_parts)
        compiled = compile_part()
        if None in self._moving_parts[start:]:
            return compiled
        parts, run = list(filter(None, self._moving_parts[start:])), compiled.run
        seen: list[Values] = [None] * len(parts)
        kept: list[Any] = []

        def run_if_moved(frame: Frame) -> Values:
            was_doubtful = frame.doubt.is_raised
            now = [part(frame) for part in parts]
            frame.doubt.is_raised = was_doubtful
            if not kept or not all(map(operator.is_, now, seen)):
                seen[:] = now
                kept[:] = run(frame), frame.doubt.is_raised
            frame.doubt.is_raised |= kept[1]
            return kept[0]

        return replace(compiled, run=run_if_moved)


def _as_truth(value: Values, kind: Kind) -> Values:
    return np.bool_(value) if kind == "boolean" and value == value else value
