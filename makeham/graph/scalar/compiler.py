"""A bound tree as a Python closure that gives one cell's value from the labels in force."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import itemgetter

from makeham.formulas.arrays import Array, Result, ValueArray, as_array, assemble, single
from makeham.formulas.draws import draw, text_key
from makeham.formulas.functions import all_functions, find_function
from makeham.formulas.functions.reductions import REDUCTIONS
from makeham.formulas.operators import BINARY, UNARY
from makeham.formulas.printer import value_text
from makeham.formulas.tree import (
    ArrayOf,
    Binary,
    Call,
    DimensionCall,
    Draw,
    Expr,
    Literal,
    Loop,
    Name,
    Number,
    Reduce,
    Ref,
    Slice,
    Unary,
    free_names,
    references,
)
from makeham.formulas.values import (
    NEAR,
    NUM,
    REF,
    VALUE,
    ErrorValue,
    Failure,
    Value,
    at_15_digits,
    to_boolean,
    to_number,
)
from makeham.graph.dimensions import Dimension
from makeham.graph.model import Model
from makeham.graph.scalar import shortcuts
from makeham.graph.scalar.reading import Cells, Labels, Program
from makeham.graph.settling import Settling, is_residue

MAX_TERMS = 50_000_000
_MEMO_ENTRIES = 1024
_LISTED_CELLS = 10_000


class ScalarCompiler:
    def __init__(self, model: Model, cells: Callable[[str], Cells], remember: bool = True) -> None:
        self._model, self._cells, self._remember = model, cells, remember
        self._arrays_met = 0

    def compile(self, tree: Expr, scope: frozenset[str]) -> Program:
        """`scope` names the variables in force. Arrays and reductions are kept while the ones they use stand still."""
        if isinstance(tree, ArrayOf | Ref) and (table := self._table(tree)) is not None:
            self._arrays_met += 1
            return lambda labels: table
        before = self._arrays_met
        program = self._program(tree, scope)
        if self._remember and self._arrays_met > before and (used := free_names(tree)) < scope:
            return remembering(program, sorted(used))
        return program

    def _table(self, tree: ArrayOf | Ref) -> Result:
        """A fixed array of finished cells. Every formula that writes it shares it, and any index built over it."""
        if not _is_array(tree) or free_names(tree):
            return None
        read = [self._cells(ref.name) for ref in references(tree)]
        if not read or any(cells.demand for cells in read):
            return None
        tables = read[-1].tables
        if tree not in tables:
            table = self._program(tree, frozenset())({})
            if isinstance(tree, ArrayOf) and isinstance(table, Array) and table.size <= _LISTED_CELLS:
                table = ValueArray(table.height, table.width, table.values)
            tables[tree] = table
        return tables[tree]

    def _each(self, trees: Iterable[Expr], scope: frozenset[str]) -> list[Program]:
        return [self.compile(tree, scope) for tree in trees]

    def _program(self, tree: Expr, scope: frozenset[str]) -> Program:
        match tree:
            case Number(value) | Literal(value):
                return lambda labels: value
            case Name(name):
                return itemgetter(name)
            case Ref():
                return self._slice(tree, scope) if tree.is_sliced else self._reference(tree, scope)
            case Unary(operator, operand):
                operation, inner = UNARY[operator], self.compile(operand, scope)
                return lambda labels: operation(inner(labels))
            case Settling(operator, left, right):
                return _settling(BINARY[operator], self.compile(left, scope), self.compile(right, scope))
            case Binary(operator, left, right):
                return _binary(operator, self.compile(left, scope), self.compile(right, scope))
            case Call():
                return self._call(tree, scope)
            case Reduce():
                return self._reduction(tree, scope)
            case ArrayOf(rows):
                pieces = [[_whole_array(piece, self.compile(piece, scope)) for piece in row] for row in rows]
                self._arrays_met += 1
                return _guarded(lambda labels: assemble([[piece(labels) for piece in row] for row in pieces]))
            case DimensionCall(function, name, argument):
                apply = partial(dimension_call, function, self._model.dimensions[name])
                given = self.compile(argument or Literal(None), scope)
                return lambda labels: apply(single(given(labels)))
            case Draw(distribution, stream, keys):
                parts, seed = self._each(keys, scope), self._model.seed
                return lambda labels: float(draw(distribution, seed, stream, [_key(part(labels)) for part in parts]))
        raise TypeError(f"not a bound formula: {tree!r}")

    def _reference(self, tree: Ref, scope: frozenset[str]) -> Program:
        cells, indices = self._cells(tree.name), self._each(tree.indices, scope)
        if not indices:
            return shortcuts.single_cell(cells)
        return shortcuts.by_position(
            cells, tree.indices, indices, lambda labels: cells.at(*[i(labels) for i in indices])
        )

    def _slice(self, tree: Ref, scope: frozenset[str]) -> Program:
        def selector(index: Expr) -> Program:
            if not isinstance(index, Slice):
                return self.compile(index, scope)
            low, high = (end and self.compile(end, scope) for end in (index.low, index.high))
            return lambda labels: [low(labels) if low else ..., high(labels) if high else ...]

        cells, selectors = self._cells(tree.name), [selector(index) for index in tree.indices]
        self._arrays_met += 1
        return lambda labels: cells.sliced([select(labels) for select in selectors])

    def _call(self, tree: Call, scope: frozenset[str]) -> Program:
        function = find_function(tree.function) or all_functions()[tree.function]
        kinds, call = function.kinds(len(tree.arguments)) or "", function.caller(len(tree.arguments))
        programs = self._each(tree.arguments, scope)
        if tree.function == "if" and len(programs) == 3:
            return shortcuts.branch(programs[0], programs[1], programs[2], call)
        if tree.function in ("min", "max") and len(programs) == 2:
            return shortcuts.extreme(tree, programs[0], programs[1], call)
        arguments = list(map(_as_parameter, kinds, tree.arguments, programs))
        tables = [argument for kind, argument in zip(kinds, tree.arguments, strict=True) if kind in "al"]
        if self._remember and tables and "l" not in kinds and not any(map(free_names, tables)):
            call = shortcuts.once_for_each_key(call, [place for place, kind in enumerate(kinds) if kind != "a"])
        return _guarded(lambda labels: call([argument(labels) for argument in arguments]))

    def _reduction(self, tree: Reduce, scope: frozenset[str]) -> Program:
        reduction, arguments = REDUCTIONS[tree.function], self._each(tree.arguments, scope)
        loops = []
        for loop in tree.loops:
            loops.append((loop.variable, self.loop_values(loop, scope)))
            scope |= {loop.variable}
        body, condition = self.compile(tree.body, scope), self.compile(tree.condition or Literal(True), scope)
        self._arrays_met += 1

        def run(labels: Labels) -> Value:
            terms: list[float] = []
            for inner in _bindings(loops, dict(labels)):
                if to_boolean(single(condition(inner))):
                    term = body(inner)
                    terms += [term] if type(term) is float else _terms(term)
            result = reduction.apply(terms, [to_number(single(argument(labels))) for argument in arguments])
            if not math.isfinite(result):
                raise Failure(NUM, f"the result of {tree.function}() is too large")
            return result if isinstance(result, bool) else float(result)

        return _guarded(run)

    def loop_values(self, loop: Loop, scope: frozenset[str]) -> Callable[[Labels], Iterable[Value]]:
        if loop.dimension is not None:
            dimension = self._model.dimensions[loop.dimension]
            return lambda labels: dimension.values
        low, high = self._each(loop.bounds, scope)

        def values(labels: Labels) -> Iterable[Value]:
            first, last = _whole(low(labels)), _whole(high(labels))
            if last - first >= MAX_TERMS:
                raise Failure(NUM, f"a reduction over more than {MAX_TERMS:,} terms")
            return map(float, range(first, last + 1))

        return values


def dimension_call(function: str, dimension: Dimension, argument: Value) -> Value:
    if function in ("first", "last"):
        return dimension.value(0 if function == "first" else -1)
    if function == "size":
        return float(len(dimension))
    if isinstance(argument, ErrorValue):
        return argument
    if function == "position":
        position = dimension.position(argument)
        if position is not None:
            return position + 1.0
    elif type(argument) is float and argument.is_integer() and 1 <= argument <= len(dimension):
        return dimension.value(int(argument) - 1)
    missing = "label" if function == "position" else "position"
    return ErrorValue(REF, f"{dimension.name} has no {missing} {value_text(argument)}")


def _binary(operator: str, left: Program, right: Program) -> Program:
    general = BINARY[operator]
    if operator in ("and", "or"):
        settling = operator == "or"

        def logical(labels: Labels) -> Result:
            first = left(labels)
            if isinstance(first, Array):
                return general(first, right(labels))
            truth = general(first, first)
            return general(truth, right(labels)) if truth is (not settling) else truth

        return logical
    return shortcuts.on_floats(operator, left, right, general)


def _settling(operation: Callable[..., Result], left: Program, right: Program) -> Program:
    def run(labels: Labels) -> Result:
        first = left(labels)
        result = operation(first, right(labels))
        is_small = type(first) is float and type(result) is float and abs(result) < NEAR * abs(first)
        return 0.0 if is_small and is_residue(result, first) else result

    return run


def _as_parameter(kind: str, tree: Expr, program: Program) -> Program:
    if kind == "l":
        return lambda labels: partial(program, labels)
    if kind == "a" and _is_array(tree):
        return _whole_array(tree, program)
    # A name stands for a cell, which Excel's aggregates treat as a range and not as a typed value.
    return (lambda labels: as_array(program(labels))) if kind == "a" and isinstance(tree, Ref) else program


def _is_array(tree: Expr) -> bool:
    return isinstance(tree, ArrayOf) or (isinstance(tree, Ref) and tree.is_sliced)


def _whole_array(tree: Expr, program: Program) -> Program:
    """A slice that cannot be taken fails what it is part of. It must not pass for an array of one error."""

    def run(labels: Labels) -> Result:
        array = program(labels)
        if isinstance(array, ErrorValue):
            raise Failure(array)
        return array

    return run if _is_array(tree) else program


def _guarded(program: Program) -> Program:
    def run(labels: Labels) -> Result:
        try:
            return program(labels)
        except Failure as failure:
            return failure.error

    return run


def remembering(program: Program, variables: list[str]) -> Program:
    results: dict[tuple, Result] = {}

    def run(labels: Labels) -> Result:
        key = tuple([labels[variable] for variable in variables])
        if key not in results:
            result = program(labels)
            if len(results) >= _MEMO_ENTRIES:
                results.clear()
            results[key] = result
        return results[key]

    return run


def _bindings(loops: list[tuple[str, Callable[[Labels], Iterable[Value]]]], labels: Labels) -> Iterator[Labels]:
    (variable, values), rest = loops[0], loops[1:]
    for value in values(labels):
        labels[variable] = value
        if rest:
            yield from _bindings(rest, dict(labels))
        else:
            yield labels


def _terms(term: Result) -> list[float]:
    return [to_number(value) for value in as_array(term).values if not isinstance(value, str | None)]


def _whole(bound: Result) -> int:
    number = to_number(single(bound))
    if not number.is_integer() and not (number := at_15_digits(number)).is_integer():
        raise Failure(VALUE, f"the bound {number:.15g} of a reduction is not a whole number")
    return int(number)


def _key(label: float | str) -> float:
    return text_key(label) if isinstance(label, str) else label
