"""Calls of functions over many cells: choices, kernels, aggregates of slices, and functions with no kernel."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from makeham.formulas.arrays import Array, as_array, single
from makeham.formulas.functions import all_functions, find_function
from makeham.formulas.functions.definition import Function
from makeham.formulas.functions.reductions import REDUCTIONS
from makeham.formulas.kernels import is_arithmetic
from makeham.formulas.tree import (
    Binary,
    Call,
    DimensionCall,
    Expr,
    Literal,
    Loop,
    Name,
    Number,
    Reduce,
    Ref,
    Slice,
    children,
    fresh_name,
)
from makeham.formulas.values import ErrorValue, Value
from makeham.graph.grid import Grid, Kind
from makeham.graph.vector import operations, reading
from makeham.graph.vector.frame import UNKNOWN, Compiled, Frame, NotVectorisable, Run, Scope, Values

if TYPE_CHECKING:
    from makeham.graph.vector.compiler import VectorCompiler

AGGREGATES = frozenset({"sum", "prod", "mean", "min", "max"})
# Their kernels are numpy's own: they pass NaN on and signal faults, so their results need no inspection.
_SIGNALLING = AGGREGATES | {"abs", "sign", "exp", "ln", "sqrt", "mod"}
_KEEPS_WHOLE = frozenset({"abs", "sign", "mod", "min", "max", "sum"})
# Each looks for its first argument among these cells of its second.
_SEARCHES: dict[str, Callable[[Array], Array]] = {
    "vlookup": lambda table: table.column(0),
    "hlookup": lambda table: table.row(0),
    "match": lambda table: table,
    "lookup": lambda table: table,
}


def compile_call(compiler: VectorCompiler, tree: Call, scope: Scope) -> Compiled:
    arguments = tree.arguments
    match tree.function, arguments:
        case "if", _:
            then, otherwise = (compiler.compile(part, scope) for part in (*arguments, Literal(False))[1:3])
            return _either(compiler.truth(arguments[0], scope), then, otherwise)
        case "iferror", (Binary("/", _, divisor) as quotient, fallback):
            return compiler.compile(_unless_zero(divisor, quotient, fallback), scope)
        case "iferror", (Reduce("min" | "max" | "mean") as reduction, fallback):
            return compiler.compile(_unless_zero(replace(reduction, function="count"), reduction, fallback), scope)
        case "iferror", (tried, fallback) if tests := _error_tests(compiler, tried, fallback, scope):
            return _either(
                lambda frame: reduce(np.logical_or, [test(frame) == 1 for test in tests]),
                compiler.compile(fallback, scope),
                compiler.compile(tried, scope),
            )
        case "iferror" | "ifna", _:
            # Any other error is unknown here, so the reference evaluator is the one to reach the fallback.
            return compiler.compile(arguments[0], scope)
        case "choose", _:
            return _choice(compiler, arguments, scope)
        case "all" | "any", _:
            tests = [compiler.truth(argument, scope) for argument in arguments]
            fold = np.minimum if tree.function == "all" else np.maximum
            return Compiled(lambda frame: reduce(fold, [test(frame) for test in tests]), "boolean", True)
        case name, (Ref(is_sliced=True) as ref,) if name in AGGREGATES:
            return _slice_aggregate(compiler, name, ref, scope)
    function = find_function(tree.function) or all_functions()[tree.function]
    try:
        return _kernel_call(compiler, function, arguments, scope)
    except NotVectorisable:
        if compiler.is_fixed(tree):
            raise
        return _plain_call(compiler, function, arguments, scope)


def _error_tests(compiler: VectorCompiler, tree: Expr, fallback: Expr, scope: Scope) -> list[Run]:
    """Each gives 1 where a cell that the tree cannot do without holds an error, so that the fallback is sure."""
    match tree:
        case Ref(name) if not tree.is_sliced and name not in compiler.filling:
            grid = compiler.sources.grid(name)
            errors = [cell for cell, value in grid.others.items() if isinstance(value, ErrorValue)]
            if not errors:
                return []
            marks = Grid(grid.dimensions, data=np.zeros(grid.shape))
            marks.data.flat[errors] = 1
            return [compiler.reader(reading.GridStore(marks, is_complete=True), tree, scope)]
        case Call("ifna", (tried, other)) if other == fallback:
            return _error_tests(compiler, tried, fallback, scope)
    parts = [part for part in children(tree) if not isinstance(part, Call) or _passes_errors(part)]
    return (
        [test for part in parts for test in _error_tests(compiler, part, fallback, scope)]
        if _passes_errors(tree)
        else []
    )


def _passes_errors(tree: Expr) -> bool:
    return is_arithmetic(tree) or (isinstance(tree, Call) and tree.function in AGGREGATES)


def _unless_zero(test: Expr, tree: Expr, fallback: Expr) -> Expr:
    """For a tree that is sure to be an error wherever the test is zero."""
    return Call("if", (Binary("==", Binary("+", test, Number(0.0)), Number(0.0)), fallback, tree))


def _either(test: Run, then: Compiled, otherwise: Compiled) -> Compiled:
    """Where the branches differ in kind, one is left unknown: a number is the likelier to be wanted."""
    kinds = [part.kind for part in (then, otherwise) if part is not UNKNOWN]
    kind: Kind = "number" if "number" in kinds or not kinds else kinds[0]
    then, otherwise = (part if part.kind == kind else UNKNOWN for part in (then, otherwise))
    return Compiled(operations.branch(test, then.run, otherwise.run), kind, then.is_whole and otherwise.is_whole)


def _choice(compiler: VectorCompiler, arguments: tuple[Expr, ...], scope: Scope) -> Compiled:
    chosen = UNKNOWN
    for number, choice in enumerate(arguments[1:], 1):
        test = compiler.truth(Binary("==", Call("floor", arguments[:1]), Number(float(number))), scope)
        chosen = _either(test, compiler.compile(choice, scope), chosen)
    return chosen


def _kernel_call(compiler: VectorCompiler, function: Function, arguments: tuple[Expr, ...], scope: Scope) -> Compiled:
    kernel = function.vector
    if kernel is None or not arguments or (compiler.keeps_last_digit and function.name in ("exp", "ln")):
        raise NotVectorisable
    parts = [
        compiler.number(argument, scope) if kind in "nb" else compiler.compile(argument, scope)
        for kind, argument in zip(function.kinds(len(arguments)) or "", arguments, strict=True)
    ]
    runs = [part.run if part.kind == "number" else UNKNOWN.run for part in parts]
    apply = operations.signalling if function.name in _SIGNALLING else operations.unvouched
    with np.errstate(all="ignore"):
        kind: Kind = "boolean" if np.asarray(kernel(*np.ones(len(parts)))).dtype == bool else "number"
    is_whole = function.name in _KEEPS_WHOLE and all(part.is_whole for part in parts)
    is_whole |= function.name in ("floor", "round", "int") and len(parts) == 1
    return Compiled(lambda frame: apply(frame, kernel, *[run(frame) for run in runs]), kind, is_whole)


def _plain_call(compiler: VectorCompiler, function: Function, arguments: tuple[Expr, ...], scope: Scope) -> Compiled:
    """A function without a kernel, such as a lookup in a fixed table. Results other than numbers are unknown."""
    call = function.caller(len(arguments))
    given: list[Any] = [None] * len(arguments)
    varying: dict[int, Compiled] = {}
    for place, (kind, argument) in enumerate(zip(function.kinds(len(arguments)) or "", arguments, strict=True)):
        if kind != "l" and compiler.is_fixed(argument):
            value = compiler.fixed_value(argument)
            if kind == "a" and isinstance(value, ErrorValue):
                raise NotVectorisable
            given[place] = as_array(value) if kind == "a" and isinstance(argument, Ref) else value
        elif kind in "al":
            raise NotVectorisable
        else:
            varying[place] = compiler.compile(argument, scope)

    def decoded(number: float, kind: Kind) -> Value:
        return number if kind == "number" else number == 1 if kind == "boolean" else compiler.texts.texts[int(number)]

    def answer(row: list[float]) -> float | None:
        for (place, part), number in zip(varying.items(), row, strict=True):
            given[place] = decoded(number, part.kind)
        result = call(given)
        if isinstance(result, Array) and result.size != 1:
            raise NotVectorisable
        result = single(result)
        return result if type(result) is float else None

    runs = [part.run for part in varying.values()]
    if function.name in _SEARCHES and 0 in varying and varying[0].kind == "number" and isinstance(given[1], Array):
        runs[0] = _one_for_each_gap(runs[0], given[1], _SEARCHES[function.name])
    return Compiled(lambda frame: operations.over_distinct(frame, answer, [run(frame).astype(float) for run in runs]))


def _one_for_each_gap(wanted: Run, table: Array, searched: Callable[[Array], Array]) -> Run:
    """A search cannot tell apart numbers that lie between the same two keys, so one may stand for them all."""

    @cache
    def keys() -> np.ndarray:
        return np.unique([value for value in searched(table).values if type(value) is float])

    def run(frame: Frame) -> Values:
        values = wanted(frame)
        if not table.size or values.size <= 2 * max(table.height, table.width) or not len(keys()):
            return values
        below = keys()[np.maximum(np.searchsorted(keys(), values, side="right") - 1, 0)]
        with np.errstate(all="ignore"):
            return np.nextafter(below, values)

    return run


def _slice_aggregate(compiler: VectorCompiler, name: str, ref: Ref, scope: Scope) -> Compiled:
    """An aggregate of a slice of numbers is a reduction. Excel's answer for an empty one is left to the reference."""
    store = compiler.filling.get(ref.name) or compiler.sources.grid(ref.name)
    if store.kind != "number":
        raise NotVectorisable
    indices: list[Expr] = []
    loops: list[Loop] = []
    for dimension, index in zip(store.dimensions, ref.indices, strict=True):
        if not isinstance(index, Slice):
            indices.append(index)
            continue
        variable = fresh_name("slice", {*scope, *(loop.variable for loop in loops)})
        indices.append(Name(variable))
        if index == Slice():
            loops.append(Loop(variable, dimension.name))
        elif dimension.start is None:
            raise NotVectorisable
        else:
            first, last = DimensionCall("first", dimension.name), DimensionCall("last", dimension.name)
            loops.append(Loop(variable, None, index.low or first, index.high or last))
    tree = Reduce(name, Ref(ref.name, tuple(indices)), tuple(loops))
    return compiler.reduced(tree, replace(REDUCTIONS[name], least_terms=1), scope)
