"""The reverse pass cell by cell. It serves every formula, and is the reference for the pass over whole slabs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from makeham.formulas.arrays import Array, Result, as_array, elementwise, single
from makeham.formulas.functions import all_functions, find_function
from makeham.formulas.functions.reductions import REDUCTIONS
from makeham.formulas.operators import BINARY, UNARY
from makeham.formulas.tree import ARITHMETIC, Binary, Call, Expr, Literal, Reduce, Ref, Unary
from makeham.formulas.values import NUM, ErrorValue, Failure, to_boolean, to_number
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Content
from makeham.graph.scalar.compiler import ScalarCompiler
from makeham.graph.scalar.reading import Cells, Labels, Program
from makeham.graph.scalar.worklist import node_program
from makeham.graph.sensitivity.calls import TapedCall
from makeham.graph.sensitivity.rules import OPERATORS, level_partial, reduction_partials
from makeham.graph.sensitivity.tape import Link, Tape, weights_back
from makeham.graph.sites import labels_of

Key = tuple[str, int]


class CellPass:
    """`active` names the quantities whose derivatives matter. `differenced` has the functions without an exact rule."""

    def __init__(self, evaluation: Evaluation, active: Collection[str], differenced: set[str]) -> None:
        self._evaluation, self._active = evaluation, active
        self.tape, self.keys = Tape(), dict[int, Key]()
        self._cells: dict[str, Cells] = {}
        self._programs: dict[str, Program] = {}
        self.compiler = _TapingCompiler(evaluation, self._taped_cells, self.tape, differenced.add)

    def _taped_cells(self, name: str) -> Cells:
        cells = self._evaluation.cells(name)
        if name in self._active and name not in self._cells:
            self._cells[name] = Cells(name, cells.grid, _Leaves(cells, self.tape, self.keys), demand=lambda cell: None)
        return self._cells.get(name, cells)

    def back(self, seeds: Mapping[Key, float], through: Collection[str] = ()) -> dict[Key, float]:
        """The weights of the cells that the seeds read, going on `through` the cells of those nodes."""
        results: dict[int, float] = defaultdict(float)
        for (name, cell), weight in seeds.items():
            value = self._taped_cells(name).contents[cell] if name in through else self._computed(name, cell)
            if value in self.tape:
                results[id(value)] += weight
        return self.behind(results, through)

    def behind(self, results: Mapping[int, float], through: Collection[str] = ()) -> dict[Key, float]:
        keys, links = self.keys, self.tape.links

        def link(number: int) -> Link:
            if number in keys and keys[number][0] in through and (value := self._computed(*keys[number])) in self.tape:
                return (id(value),), (1.0,)
            return links[number]

        with np.errstate(all="ignore"):
            weights = weights_back(results, link)
        return {keys[n]: weight for n, weight in weights.items() if n in keys and keys[n][0] not in through}

    def _computed(self, name: str, cell: int) -> Content:
        if name not in self._programs:
            self._programs[name] = node_program(self.compiler, self._evaluation.model.nodes[name])
        with np.errstate(all="ignore"):
            return self._programs[name](labels_of(self._evaluation.grid(name), cell))


class _Leaves(dict):
    """A quantity's cells, each number an object of its own on the tape."""

    def __init__(self, cells: Cells, tape: Tape, keys: dict[int, Key]) -> None:
        self._cells, self._tape, self._keys = cells, tape, keys

    def __missing__(self, cell: int) -> Content:
        content = self._cells.contents[cell]
        if type(content) is float:
            content = self._tape.noted(content)
            self._keys[id(content)] = self._cells.name, cell
        self[cell] = content
        return content


class _TapingCompiler(ScalarCompiler):
    def __init__(
        self, evaluation: Evaluation, cells: Callable[[str], Cells], tape: Tape, on_differences: Callable[[str], None]
    ) -> None:
        super().__init__(evaluation.model, cells)
        self._plain = ScalarCompiler(evaluation.model, evaluation.cells)
        self._tape, self._on_differences = tape, on_differences

    def _program(self, tree: Expr, scope: frozenset[str]) -> Program:
        match tree:
            case Binary(operator, left, right) if operator in ARITHMETIC:
                apply, first, second = self._operation(operator), self.compile(left, scope), self.compile(right, scope)
                return lambda labels: apply(first(labels), second(labels))
            case Unary("-", operand):
                inner = self.compile(operand, scope)
                return lambda labels: self._negated(inner(labels))
            case Binary() | Unary() | Reduce("count" | "any" | "all"):
                return self._plain.compile(tree, scope)
            case Call():
                return self._taped_call(tree, scope)
            case Reduce():
                self._arrays_met += 1
                return self._taped_reduction(tree, scope)
        return super()._program(tree, scope)

    def _operation(self, operator: str) -> Callable[[Any, Any], Result]:
        plain, partials, tape, links = BINARY[operator], OPERATORS[operator], self._tape, self._tape.links

        def apply(left: Any, right: Any) -> Result:
            if isinstance(left, Array) or isinstance(right, Array):
                return elementwise(apply, (left, right))
            result = plain(left, right)
            if type(result) is not float or (id(left) not in links and id(right) not in links):
                return result
            return tape.derived(result, (left, right), partials(to_number(left), to_number(right), result))

        return apply

    def _negated(self, value: Result) -> Result:
        if isinstance(value, Array):
            return elementwise(self._negated, (value,))
        result = UNARY["-"](value)
        return self._tape.derived(result, (value,), (-1.0,)) if type(result) is float else result

    def caller(self, tree: Call) -> TapedCall:
        function = find_function(tree.function) or all_functions()[tree.function]
        return TapedCall(function, len(tree.arguments), self._tape, self._plain, self._on_differences)

    def parameters(self, tree: Call, scope: frozenset[str]) -> list[Program]:
        def parameter(kind: str, argument: Expr) -> Program:
            program = self.compile(argument, scope)
            if kind == "l":
                return lambda labels: partial(program, labels)
            return (lambda labels: as_array(program(labels))) if kind == "a" and isinstance(argument, Ref) else program

        function = find_function(tree.function) or all_functions()[tree.function]
        return list(map(parameter, function.kinds(len(tree.arguments)) or "", tree.arguments))

    def _taped_call(self, tree: Call, scope: frozenset[str]) -> Program:
        call, parameters = self.caller(tree), self.parameters(tree, scope)
        return lambda labels: call([parameter(labels) for parameter in parameters])

    def _taped_reduction(self, tree: Reduce, scope: frozenset[str]) -> Program:
        reduction, levels = REDUCTIONS[tree.function], self._each(tree.arguments, scope)
        loops = []
        for loop in tree.loops:
            loops.append((loop.variable, self._plain.loop_values(loop, scope)))
            scope |= {loop.variable}
        body, condition = self.compile(tree.body, scope), self._plain.compile(tree.condition or Literal(True), scope)

        def terms_from(depth: int, labels: Labels) -> Iterator[float]:
            if depth < len(loops):
                variable, values = loops[depth]
                for value in values(labels):
                    yield from terms_from(depth + 1, {**labels, variable: value})
            elif to_boolean(single(condition(labels))):
                term = body(labels)
                found = term.values if isinstance(term, Array) else (term,)
                yield from (to_number(value) for value in found if not isinstance(value, str | None))

        def run(labels: Labels) -> Result:
            try:
                terms, given = list(terms_from(0, labels)), [to_number(single(level(labels))) for level in levels]
                result = float(reduction.apply(terms, given))
            except Failure as failure:
                return failure.error
            if not np.isfinite(result):
                return ErrorValue(NUM)
            partials = [
                *reduction_partials(tree.function, terms, result, *given),
                *(level_partial(terms, p) for p in given),
            ]
            return self._tape.derived(result, [*terms, *given], partials)

        return run
