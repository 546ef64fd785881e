"""Calls over a frame of cells: by the kernels of their derivatives, or once for each distinct set of arguments."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from makeham.formulas.arrays import Array, single
from makeham.formulas.derivatives import partial_formulas
from makeham.formulas.functions import all_functions, find_function
from makeham.formulas.operators import FLOAT_OPERATIONS
from makeham.formulas.tree import Binary, Call, Expr, Name, Number, Unary, free_names
from makeham.graph.sensitivity.tape import weights_back
from makeham.graph.sensitivity.weights import Back, shape_of, times
from makeham.graph.vector import operations
from makeham.graph.vector.frame import Frame, NotVectorisable, Scope, Values

if TYPE_CHECKING:
    from makeham.graph.sensitivity.slabs import SlabCompiler

Kernel = Callable[[Mapping[str, Values]], Values]


def kernel_partials(compiler: SlabCompiler, tree: Call, scope: Scope, variables: frozenset[str]) -> Callable:
    function = find_function(tree.function) or all_functions()[tree.function]
    kernel, count = function.vector, len(tree.arguments)
    if kernel is None or not function.derivatives or set(function.kinds(count) or "") != {"n"}:
        raise NotVectorisable
    names = [f"x{place + 1}" for place in range(count)]
    formulas = (partial_formulas(function) or ())[:count]
    if not all(free_names(formula) <= set(names) for formula in formulas):
        raise NotVectorisable
    partials, parts = list(map(_kernel, formulas)), compiler.operands(tree.arguments, scope, variables)

    def run(frame: Frame) -> tuple[Values, Back | None]:
        values, backs = zip(*(part(frame) for part in parts), strict=True)
        result = operations.unvouched(frame, kernel, *values)

        def back(weights: Values) -> None:
            given = dict(zip(names, values, strict=True))
            for to_argument, formula, partial in zip(backs, formulas, partials, strict=True):
                if to_argument and formula != Number(0.0):
                    to_argument(times(weights, result if function.name == "exp" else partial(given)))

        return result, back

    return run


def _kernel(tree: Expr) -> Kernel:
    match tree:
        case Number(value):
            return lambda given: np.float64(value)
        case Name(name):
            return lambda given: given[name]
        case Unary("-", inner):
            return _kernel(Binary("-", Number(0.0), inner))
        case Binary(operator, left, right) if operator in (*FLOAT_OPERATIONS, "^"):
            apply, first, second = FLOAT_OPERATIONS.get(operator, np.power), _kernel(left), _kernel(right)
            return lambda given: apply(first(given), second(given))
        case Call(name, arguments) if (function := find_function(name)) and function.vector and not function.is_step:
            kernel, parts = function.vector, list(map(_kernel, arguments))
            return lambda given: kernel(*(part(given) for part in parts))
        case Call("sign" | "floor" as name, (argument,)):
            step, part = np.sign if name == "sign" else np.floor, _kernel(argument)
            return lambda given: step(part(given))
    raise NotVectorisable


def call_by_rows(compiler: SlabCompiler, tree: Call, scope: Scope, variables: frozenset[str]) -> Callable:
    """Such as a lookup in a fixed table, whose cells have derivatives too."""
    cells, texts = compiler.cells, compiler.plain.texts
    function = find_function(tree.function) or all_functions()[tree.function]
    kinds = function.kinds(len(tree.arguments)) or ""
    varying = [place for place, argument in enumerate(tree.arguments) if free_names(argument)]
    if "l" in kinds or any(kinds[place] == "a" for place in varying):
        raise NotVectorisable
    call, parameters = cells.compiler.caller(tree), cells.compiler.parameters(tree, frozenset(scope))
    with np.errstate(all="ignore"):
        fixed = [None if place in varying else parameter({}) for place, parameter in enumerate(parameters)]
    compiled = [compiler.plain.compile(tree.arguments[place], scope) for place in varying]
    parts = [
        compiler.operands([tree.arguments[place]], scope, variables)[0]
        if part.kind == "number"
        else _constant(part.run)
        for place, part in zip(varying, compiled, strict=True)
    ]

    def answer(row: list[float]) -> tuple[Any, list[Any]]:
        arguments = list(fixed)
        for place, part, x in zip(varying, compiled, row, strict=True):
            is_number = part.kind == "number"
            arguments[place] = (
                cells.tape.noted(x) if is_number else x == 1 if part.kind == "boolean" else texts.texts[int(x)]
            )
        result = call(arguments)
        return None if isinstance(result, Array) and result.size != 1 else single(result), [
            arguments[p] for p in varying
        ]

    def run(frame: Frame) -> tuple[Values, Back | None]:
        results = [part(frame) for part in parts]
        shape = shape_of(frame, variables)
        rows, inverse = _distinct_rows([np.broadcast_to(values, shape) for values, _ in results], shape)
        with np.errstate(all="ignore"):
            answers = [answer(row) if not np.isnan(row).any() else (None, []) for row in rows]
        numbers = np.array([value if type(value) is float else np.nan for value, _ in answers])

        def back(weights: Values) -> None:
            totals = np.bincount(inverse.ravel(), np.broadcast_to(weights, inverse.shape).ravel(), len(rows))
            seeds: dict[int, float] = {}
            for (value, _), total in zip(answers, totals.tolist(), strict=True):
                if total and value in cells.tape:
                    seeds[id(value)] = seeds.get(id(value), 0.0) + total
            for (name, cell), weight in cells.behind(seeds).items():
                positions = np.unravel_index(cell, compiler.totals[name].shape)
                compiler.receive(name, [int(position) for position in positions], np.float64(weight))
            slopes = np.array([_slopes(cells.tape.links, value, given, len(parts)) for value, given in answers])
            for place, (_, to_argument) in enumerate(results):
                if to_argument and slopes[:, place].any():
                    to_argument(times(weights, slopes[:, place][inverse]))

        return frame.checked(numbers[inverse]), back

    return run


def _constant(run: Callable) -> Callable:
    return lambda frame: (run(frame).astype(float), None)


def _distinct_rows(columns: list[np.ndarray], shape: tuple[int, ...]) -> tuple[list[list[float]], np.ndarray]:
    if not columns:
        return [[]], np.zeros(shape, dtype=np.intp)
    codes = np.zeros(columns[0].size, dtype=np.intp)
    for column in columns:
        own = np.unique(column.ravel(), return_inverse=True)[1]
        _, first, codes = np.unique(codes * (own.max() + 1) + own, return_index=True, return_inverse=True)
    return np.stack([column.flat[first] for column in columns], axis=1).tolist(), codes.reshape(shape)


def _slopes(links: Mapping[int, Any], value: Any, arguments: list[Any], count: int) -> list[float]:
    if id(value) not in links:
        return [0.0] * count
    weights = weights_back({id(value): 1.0}, lambda number: links[number] if number == id(value) else ((), ()))
    return [weights.get(id(argument), 0.0) for argument in arguments]
