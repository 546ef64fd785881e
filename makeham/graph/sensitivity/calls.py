"""A call of any function, noted on the tape: exactly where there is a rule, and by differences where there is none."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from makeham.formulas.arrays import Array, Result, ValueArray, as_array, elementwise
from makeham.formulas.derivatives import formula_arguments, partial_formulas
from makeham.formulas.functions.definition import Function
from makeham.formulas.tree import free_names
from makeham.formulas.values import Failure, to_number
from makeham.graph.scalar.compiler import ScalarCompiler
from makeham.graph.sensitivity.rules import OF_ARRAYS, SELECTING
from makeham.graph.sensitivity.tape import Tape

_STEP = 1e-4
_MAX_DIFFERENCED = 3_000


class TapedCall:
    """`on_differences` is told whenever a derivative is found by differences."""

    def __init__(
        self, function: Function, count: int, tape: Tape, plain: ScalarCompiler, on_differences: Callable[[str], None]
    ) -> None:
        self._function, self._tape, self._on_differences = function, tape, on_differences
        self._call = function.caller(count)
        self._singles = [place for place, kind in enumerate(function.kinds(count) or "") if kind not in "al"]
        formulas = partial_formulas(function)
        self._partials = formulas and [plain.compile(formula, free_names(formula)) for formula in formulas]
        self._is_flat = function.name in SELECTING or (function.is_step and not formulas)

    def __call__(self, arguments: Sequence[Any]) -> Result:
        if self._is_flat:
            return self._call(arguments)
        if any(isinstance(arguments[place], Array) for place in self._singles):
            return elementwise(lambda *cell: self(self._with(arguments, cell)), [arguments[p] for p in self._singles])
        result, name = self._call(arguments), self._function.name
        if type(result) is float and name in OF_ARRAYS:
            return self._tape.derived(result, *OF_ARRAYS[name](arguments, result))
        if type(result) is float and (partials := self._by_formulas(arguments)) is not None:
            return self._tape.derived(result, arguments, partials)
        if name in ("mmult", "minverse") and isinstance(result, Array) and result.numbers is not None:
            return self._matrix(result.numbers, [as_array(argument) for argument in arguments])
        return self._by_differences(arguments, result) if isinstance(result, float | Array) else result

    def _with(self, arguments: Sequence[Any], singles: Sequence[Any]) -> list[Any]:
        changed = dict(zip(self._singles, singles, strict=True))
        return [changed.get(place, argument) for place, argument in enumerate(arguments)]

    def _by_formulas(self, arguments: Sequence[Any]) -> list[float] | None:
        try:
            labels = self._partials and formula_arguments(self._function, [to_number(given) for given in arguments])
        except Failure:
            return None
        if not self._partials or not labels:
            return None
        pairs = zip(self._partials, arguments, strict=False)
        partials = [partial(labels) if argument in self._tape else 0.0 for partial, argument in pairs]
        if all(type(partial) is float for partial in partials):
            return partials
        if self._function.name == "power" and to_number(arguments[0]) == 0:
            return [0.0 if to_number(arguments[1]) > 1 else 1.0 if arguments[1] == 1 else math.inf, 0.0]
        return [partial if type(partial) is float else math.nan for partial in partials]

    def _matrix(self, result: np.ndarray, operands: list[Array]) -> Array:
        first, *rest = (np.array(a.values, dtype=float).reshape(a.height, a.width) for a in operands)

        def back(weights: np.ndarray) -> np.ndarray:
            if not rest:
                return -result.T @ weights @ result.T
            return np.concatenate([(weights @ rest[0].T).ravel(), (first.T @ weights).ravel()])

        cells = [value for operand in operands for value in operand.values]
        return ValueArray(result.shape[0], result.shape[1], list(self._tape.block(result, cells, back)))

    def _by_differences(self, arguments: Sequence[Any], result: Result) -> Result:
        cells = [
            (place, cell, value)
            for place, argument in enumerate(arguments)
            for cell, value in enumerate(as_array(argument).values)
            if value in self._tape
        ]
        outputs = as_array(result)
        if not cells or not any(type(value) is float for value in outputs.values):
            return result
        self._on_differences(self._function.name)
        if len(cells) > _MAX_DIFFERENCED:
            slopes = np.full((len(cells), outputs.size), np.nan)
        else:
            slopes = np.array([self._slopes(arguments, _numbers(outputs, outputs.size), *cell) for cell in cells])
        operands = [value for _, _, value in cells]
        noted = [
            self._tape.derived(value, operands, partials) if type(value) is float else value
            for value, partials in zip(outputs.values, slopes.T.tolist(), strict=True)
        ]
        return ValueArray(outputs.height, outputs.width, noted) if isinstance(result, Array) else noted[0]

    def _slopes(self, arguments: Sequence[Any], at: np.ndarray, place: int, cell: int, value: Any) -> np.ndarray:
        """Central differences at two steps, extrapolated. NaN where they disagree, as they do across a jump."""

        def moved(step: float) -> np.ndarray:
            argument = value + step
            if isinstance(array := arguments[place], Array):
                values = [*array.values[:cell], argument, *array.values[cell + 1 :]]
                argument = ValueArray(array.height, array.width, values, array.literal)
            return _numbers(self._call([*arguments[:place], argument, *arguments[place + 1 :]]), len(at))

        step = _STEP * (abs(value) if abs(value) > 1e-9 else 0.1)
        wide, narrow = ((moved(h) - moved(-h)) / (2 * h) for h in (step, step / 2))
        is_smooth = np.abs(wide - narrow) <= 1e-3 * np.abs(narrow) + 1e-10 * np.abs(at) / step
        return np.where(is_smooth, (4 * narrow - wide) / 3, np.nan)


def _numbers(result: Result, size: int) -> np.ndarray:
    values = as_array(result).values
    return np.array([v if type(v) is float else np.nan for v in values] if len(values) == size else [np.nan] * size)
