"""A bound tree as a closure that gives the values of a whole frame of cells."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from makeham.formulas.arrays import Array, Result, as_array, single
from makeham.formulas.draws import draw, text_key
from makeham.formulas.functions import all_functions, find_function
from makeham.formulas.functions.definition import Function
from makeham.formulas.functions.reductions import REDUCTIONS, Reduction
from makeham.formulas.kernels import is_arithmetic, split_arithmetic
from makeham.formulas.operators import RELATIONS
from makeham.formulas.tree import (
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
    fresh_name,
    references,
)
from makeham.graph.dimensions import Dimension
from makeham.graph.grid import Grid, Kind
from makeham.graph.model import Model
from makeham.graph.scalar.compiler import ScalarCompiler, dimension_call
from makeham.graph.scalar.reading import Cells
from makeham.graph.vector import operations, reading
from makeham.graph.vector.frame import Compiled, Frame, NotVectorisable, Run, Texts, Values, translated
from makeham.graph.vector.reductions import CompiledLoop, CompiledReduction

# Each variable in force, and the dimension that it runs over, if any.
Scope: TypeAlias = Mapping[str, Dimension | None]

# Their kernels are numpy's own: they pass NaN on and signal faults, so their results need no inspection.
_SIGNALLING = frozenset({"abs", "sign", "exp", "ln", "sqrt", "mod", "min", "max", "sum", "prod", "mean"})
_KEEPS_WHOLE = frozenset({"abs", "sign", "mod", "min", "max", "sum", "prod"})
_UNKNOWN = Compiled(Frame.unknown, is_whole=True)


@dataclass(frozen=True)
class Sources:
    """Where values come from: the stores of the nodes being computed, and complete grids for the rest."""

    model: Model
    grid: Callable[[str], Grid]
    cells: Callable[[str], Cells]


class VectorCompiler:
    """`filling` holds the nodes being computed. What uses neither them nor the `moving` variables is computed once."""

    def __init__(self, sources: Sources, filling: Mapping[str, reading.Store], moving: Collection[str] = ()) -> None:
        self._sources, self._filling, self._moving = sources, filling, frozenset(moving)
        self._scalar = ScalarCompiler(sources.model, sources.cells)
        self._in_loop = self._is_hoisting = False
        self.texts = Texts()

    def compile(self, tree: Expr, scope: Scope) -> Compiled:
        if self._can_hoist(tree):
            self._is_hoisting = True
            try:
                compiled = self.compile(tree, scope)
            finally:
                self._is_hoisting = False
            return replace(compiled, run=_once(compiled.run))
        try:
            return self._compile(tree, scope)
        except NotVectorisable:
            if not self._is_fixed(tree):
                raise
            return self._constant(self._fixed_value(tree))

    def number(self, tree: Expr, scope: Scope) -> Compiled:
        compiled = self.compile(tree, scope)
        run = compiled.run
        if compiled.kind == "boolean":
            return Compiled(lambda frame: run(frame).astype(float), is_whole=True)
        return compiled if compiled.kind == "number" else _UNKNOWN

    def truth(self, tree: Expr, scope: Scope) -> Run:
        compiled = self.compile(tree, scope)
        run = compiled.run
        return _UNKNOWN.run if compiled.kind == "text" else lambda frame: operations.truth(frame, run(frame))

    def _can_hoist(self, tree: Expr) -> bool:
        if not self._moving or self._is_hoisting or self._in_loop or isinstance(tree, Number | Literal | Name):
            return False
        return self._moving.isdisjoint(free_names(tree)) and not self._reads_filling(tree)

    def _reads_filling(self, tree: Expr) -> bool:
        return any(ref.name in self._filling for ref in references(tree))

    def _is_fixed(self, tree: Expr) -> bool:
        return not free_names(tree) and not self._reads_filling(tree)

    def _fixed_value(self, tree: Expr) -> Result:
        return self._scalar.compile(tree, frozenset())({})

    def _constant(self, value: Result) -> Compiled:
        if isinstance(value, Array):
            if value.size != 1:
                raise NotVectorisable
            # Even a single cell of a range is not a typed value to SUM and its kin, unless it is a number.
            return self._constant(single(value)) if type(single(value)) is float else _UNKNOWN
        if isinstance(value, bool):
            return Compiled(_always(np.bool_(value)), "boolean", True)
        if isinstance(value, str):
            return Compiled(_always(np.float64(self.texts.code(value))), "text")
        if isinstance(value, float):
            return Compiled(_always(np.float64(value)), is_whole=value.is_integer() and abs(value) < 1e9)
        return _UNKNOWN

    def _compile(self, tree: Expr, scope: Scope) -> Compiled:
        match tree:
            case Number(value) | Literal(value):
                return self._constant(value)
            case Name(name):
                return _label(lambda frame: frame.variables[name].values, scope[name])
            case Ref() if not tree.is_sliced:
                return self._reference(tree, scope)
            case Unary("not", operand):
                test = self.truth(operand, scope)
                return Compiled(lambda frame: operations.negation(test(frame)), "boolean", True)
            case Unary() | Binary() if is_arithmetic(tree):
                return self._arithmetic(tree, scope)
            case Binary("^", left, right):
                base, exponent = self.number(left, scope).run, self.number(right, scope).run
                return Compiled(lambda frame: operations.power(frame, base(frame), exponent(frame)))
            case Binary("and" | "or" as operator, left, right):
                first, second = self.truth(left, scope), self.truth(right, scope)
                branches = (second, _always(np.False_)) if operator == "and" else (_always(np.True_), second)
                return Compiled(operations.branch(first, *branches), "boolean", True)
            case Binary() if tree.operator in RELATIONS:
                return self._comparison(tree, scope)
            case Call():
                return self._call(tree, scope)
            case Reduce():
                return self._reduced(tree, REDUCTIONS[tree.function], scope)
            case DimensionCall():
                return self._dimension_call(tree, scope)
            case Draw():
                return self._draw(tree, scope)
        raise NotVectorisable

    def _arithmetic(self, tree: Expr, scope: Scope) -> Compiled:
        shape, parts = split_arithmetic(tree, self._can_hoist)
        operands = [self.number(part, scope) for part in parts]
        is_whole = all(operand.is_whole for operand in operands) and "/" not in str(shape)
        return Compiled(operations.arithmetic(shape, [operand.run for operand in operands]), is_whole=is_whole)

    def _comparison(self, tree: Binary, scope: Scope) -> Compiled:
        left, right, relation = (
            self.compile(tree.left, scope),
            self.compile(tree.right, scope),
            RELATIONS[tree.operator],
        )
        first, second = left.run, right.run
        if left.kind != right.kind:
            # Values of different kinds compare by kind alone, once both are known.
            order = ["number", "text", "boolean"].index
            answer = np.bool_(relation(order(left.kind), order(right.kind)))
            return Compiled(
                lambda frame: operations.unknown_with(frame, answer, first(frame), second(frame)), "boolean", True
            )
        if left.kind == "text":
            if tree.operator not in ("==", "!="):
                raise NotVectorisable
            first, second = self._folded(first), self._folded(second)
        is_exact = left.kind != "number" or (left.is_whole and right.is_whole) or Number(0) in (tree.left, tree.right)
        return Compiled(
            lambda frame: operations.comparison(frame, relation, first(frame), second(frame), is_exact), "boolean", True
        )

    def _folded(self, text: Run) -> Run:
        texts = self.texts
        return lambda frame: texts.mapped(text(frame), "folded", lambda word: texts.code(word.lower()))

    def _reference(self, tree: Ref, scope: Scope) -> Compiled:
        grid = None if tree.name in self._filling else self._sources.grid(tree.name)
        store = self._filling[tree.name] if grid is None else reading.GridStore(grid, is_complete=True)
        run = reading.reader(
            store, [self.selector(i, d, scope) for i, d in zip(tree.indices, store.dimensions, strict=True)]
        )
        if store.kind != "text":
            return Compiled(run, store.kind, store.kind == "boolean" or (grid is not None and grid.is_whole))
        if grid is None:
            raise NotVectorisable
        codes = np.array([*map(self.texts.code, grid.texts), np.nan])
        return Compiled(lambda frame: translated(run(frame), codes), "text")

    def selector(self, index: Expr, dimension: Dimension, scope: Scope) -> reading.Select:
        general = reading.looked_up(self.compile(index, scope), dimension, self.texts)
        name, shift = _variable_and_shift(index, self._moving)
        steps = None if shift is None or name is None else self.number(shift, scope)
        if name is None or (steps is not None and not steps.is_whole):
            return general
        return reading.shifted(name, steps.run if steps else None, dimension, general)

    def _dimension_call(self, tree: DimensionCall, scope: Scope) -> Compiled:
        dimension, texts = self._sources.model.dimensions[tree.dimension], self.texts
        if tree.argument is None:
            return self._constant(dimension_call(tree.function, dimension, None))
        positions = Dimension("", range(1, len(dimension) + 1))
        if tree.function == "position":
            table, select = texts.labels(positions), self.selector(tree.argument, dimension, scope)
        elif self.compile(tree.argument, scope).kind == "number":
            table, select = texts.labels(dimension), self.selector(tree.argument, positions, scope)
        else:
            return _UNKNOWN
        return _label(
            lambda frame: reading.take(frame, table, [select(frame)]), dimension if tree.function == "label" else None
        )

    def _draw(self, tree: Draw, scope: Scope) -> Compiled:
        keys, texts = [self.compile(key, scope) for key in tree.keys], self.texts
        sample = partial(draw, tree.distribution, self._sources.model.seed, tree.stream)

        def run(frame: Frame) -> Values:
            values = [texts.mapped(k.run(frame), "key", text_key) if k.kind == "text" else k.run(frame) for k in keys]
            return operations.unknown_with(frame, sample(values), *values)

        return Compiled(run)

    def _call(self, tree: Call, scope: Scope) -> Compiled:
        name, arguments = tree.function, tree.arguments
        if name == "if":
            then, otherwise = (self.compile(part, scope) for part in (*arguments, Literal(False))[1:3])
            return _either(self.truth(arguments[0], scope), then, otherwise)
        if name in ("iferror", "ifna"):
            self.compile(arguments[1], scope)
            return self.compile(arguments[0], scope)
        if name == "choose":
            chosen = _UNKNOWN
            for number, choice in enumerate(arguments[1:], 1):
                test = self.truth(Binary("==", Call("floor", arguments[:1]), Number(float(number))), scope)
                chosen = _either(test, self.compile(choice, scope), chosen)
            return chosen
        function = find_function(name) or all_functions()[name]
        if (
            name in ("sum", "prod", "mean", "min", "max")
            and len(arguments) == 1
            and isinstance(arguments[0], Ref)
            and arguments[0].is_sliced
        ):
            return self._slice_reduced(name, arguments[0], scope)
        if name in ("all", "any"):
            return self._logical(name, arguments, scope)
        try:
            return self._kernel_call(function, arguments, scope)
        except NotVectorisable:
            if self._is_fixed(tree):
                raise
            return self._plain_call(function, arguments, scope)

    def _logical(self, name: str, arguments: tuple[Expr, ...], scope: Scope) -> Compiled:
        tests, fold = (
            [self.truth(argument, scope) for argument in arguments],
            np.minimum if name == "all" else np.maximum,
        )

        def run(frame: Frame) -> Values:
            result = tests[0](frame)
            for test in tests[1:]:
                result = fold(result, test(frame))
            return result

        return Compiled(run, "boolean", True)

    def _kernel_call(self, function: Function, arguments: tuple[Expr, ...], scope: Scope) -> Compiled:
        kernel, kinds = function.vector, function.kinds(len(arguments)) or ""
        if kernel is None or not arguments:
            raise NotVectorisable
        parts = [
            self.number(argument, scope) if kind in "nb" else self.compile(argument, scope)
            for kind, argument in zip(kinds, arguments, strict=True)
        ]
        runs = [part.run if part.kind == "number" else _UNKNOWN.run for part in parts]
        apply = operations.signalling if function.name in _SIGNALLING else operations.unvouched
        with np.errstate(all="ignore"):
            kind: Kind = "boolean" if np.asarray(kernel(*np.ones(len(parts)))).dtype == bool else "number"
        is_whole = all(part.is_whole for part in parts) and function.name in _KEEPS_WHOLE
        is_whole |= function.name in ("floor", "round", "int") and len(parts) == 1
        return Compiled(lambda frame: apply(frame, kernel, *[run(frame) for run in runs]), kind, is_whole)

    def _plain_call(self, function: Function, arguments: tuple[Expr, ...], scope: Scope) -> Compiled:
        """A function without a kernel, such as a lookup in a fixed table. Results other than numbers are unknown."""
        kinds, call, texts = function.kinds(len(arguments)) or "", function.caller(len(arguments)), self.texts
        given: list[Any] = [None] * len(arguments)
        varying: dict[int, Compiled] = {}
        for place, (kind, argument) in enumerate(zip(kinds, arguments, strict=True)):
            if kind != "l" and self._is_fixed(argument):
                value = self._fixed_value(argument)
                given[place] = as_array(value) if kind == "a" and isinstance(argument, Ref) else value
            elif kind in "al":
                raise NotVectorisable
            else:
                varying[place] = self.compile(argument, scope)

        def answer(row: list[float]) -> float | None:
            for (place, part), number in zip(varying.items(), row, strict=True):
                given[place] = (
                    number
                    if part.kind == "number"
                    else number == 1
                    if part.kind == "boolean"
                    else texts.texts[int(number)]
                )
            result = call(given)
            if isinstance(result, Array) and result.size != 1:
                raise NotVectorisable
            result = single(result)
            return result if type(result) is float else None

        runs = [part.run for part in varying.values()]
        return Compiled(
            lambda frame: operations.over_distinct(frame, answer, [run(frame).astype(float) for run in runs])
        )

    def _slice_reduced(self, name: str, ref: Ref, scope: Scope) -> Compiled:
        """An aggregate of a slice of numbers is a reduction. Excel's answer for an empty one is left to the reference."""
        dimensions, indices, loops = self._sources.model.axes(self._sources.model[ref.name].over), [], []
        for dimension, index in zip(dimensions, ref.indices, strict=True):
            if not isinstance(index, Slice):
                indices.append(index)
                continue
            variable = fresh_name("slice", {*scope, *(loop.variable for loop in loops)})
            if index == Slice():
                loops.append(Loop(variable, dimension.name))
            elif dimension.start is None:
                raise NotVectorisable
            else:
                low, high = (
                    index.low or DimensionCall("first", dimension.name),
                    index.high or DimensionCall("last", dimension.name),
                )
                loops.append(Loop(variable, None, low, high))
            indices.append(Name(variable))
        store = self._filling.get(ref.name) or self._sources.grid(ref.name)
        if store.kind != "number":
            raise NotVectorisable
        return self._reduced(
            Reduce(name, Ref(ref.name, tuple(indices)), tuple(loops)), replace(REDUCTIONS[name], least_terms=1), scope
        )

    def _reduced(self, tree: Reduce, reduction: Reduction, scope: Scope) -> Compiled:
        compiled = self.reduction(tree, reduction, scope)
        return Compiled(compiled.run, "boolean" if tree.function in ("any", "all") else "number")

    def reduction(self, tree: Reduce, reduction: Reduction, scope: Scope) -> CompiledReduction:
        if reduction.fold is None and (len(tree.loops) > 1 or tree.loops[0].dimension is None):
            raise NotVectorisable
        arguments = [self.number(argument, scope).run for argument in tree.arguments]
        was_in_loop, self._in_loop = self._in_loop, True
        try:
            loops = []
            for level, loop in enumerate(tree.loops):
                dimension = self._sources.model.dimensions[loop.dimension] if loop.dimension else None
                inside = free_names(Reduce("", tree.body, tree.loops[level + 1 :], tree.condition)) - {loop.variable}
                is_separable = all(inside.isdisjoint(free_names(bound)) for bound in loop.bounds)
                loops.append(
                    CompiledLoop(
                        loop.variable, dimension, [self.number(b, scope).run for b in loop.bounds], is_separable
                    )
                )
                scope = {**scope, loop.variable: dimension}
            body, condition = (
                self.number(tree.body, scope).run,
                self.truth(tree.condition, scope) if tree.condition else None,
            )
        finally:
            self._in_loop = was_in_loop
        return CompiledReduction(reduction, loops, body, condition, arguments, sorted(free_names(tree)), self.texts)


def _always(value: Values) -> Run:
    return lambda frame: value


def _once(run: Run) -> Run:
    kept: list[tuple[Values, bool]] = []

    def hoisted(frame: Frame) -> Values:
        if not kept:
            alone = Frame(frame.variables, frame.rank)
            kept.append((run(alone), alone.doubt.is_raised))
        values, is_doubtful = kept[0]
        frame.doubt.is_raised |= is_doubtful
        return values

    return hoisted


def _label(run: Run, dimension: Dimension | None) -> Compiled:
    if dimension is None or dimension.numbers is not None:
        return Compiled(
            run, is_whole=dimension is None or isinstance(dimension.labels, range) or dimension.start is not None
        )
    return Compiled(lambda frame: frame.checked(run(frame)), "text")


def _either(test: Run, then: Compiled, otherwise: Compiled) -> Compiled:
    """Where the branches differ in kind, one is left unknown: a number is the likelier to be wanted."""
    kinds = [part.kind for part in (then, otherwise) if part is not _UNKNOWN]
    kind: Kind = "number" if "number" in kinds or not kinds else kinds[0]
    then, otherwise = (part if part.kind == kind else _UNKNOWN for part in (then, otherwise))
    return Compiled(operations.branch(test, then.run, otherwise.run), kind, then.is_whole and otherwise.is_whole)


def _variable_and_shift(index: Expr, still: Collection[str]) -> tuple[str | None, Expr | None]:
    """An index as `variable + shift`, preferring a variable that does not stand still."""
    match index:
        case Name(name):
            return name, None
        case Binary("+" | "-" as operator, left, right):
            name, shift = _variable_and_shift(left, still)
            if operator == "+" and (name is None or name in still):
                other, rest = _variable_and_shift(right, still)
                if other is not None:
                    return other, left if rest is None else Binary("+", left, rest)
            if name is not None:
                return name, Binary(operator, shift, right) if shift else right if operator == "+" else Unary(
                    "-", right
                )
    return None, None
