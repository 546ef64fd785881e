"""The functions that nearly every projection uses: choices, aggregates and elementary mathematics."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from makeham.formulas.arrays import Array, ComputedArray, Result, elementwise
from makeham.formulas.functions.definition import function, numbers_in
from makeham.formulas.values import DIV0, NA, NUM, VALUE, ErrorValue, Failure, Value, to_boolean, to_number

Thunk = Callable[[], Result]


@function("if", "ll?l", units="branches")
def _if(condition: Thunk, then: Thunk, otherwise: Thunk = lambda: False) -> Result:
    test = condition()
    if isinstance(test, Array):
        return elementwise(_pick, [test, then(), otherwise()])
    return then() if to_boolean(test) else otherwise()


def _pick(test: Value, then: Value, otherwise: Value) -> Value:
    try:
        return then if to_boolean(test) else otherwise
    except Failure as failure:
        return failure.error


def _recover(first: Thunk, fallback: Thunk, code: str | None) -> Result:
    def is_caught(value: Result) -> bool:
        return isinstance(value, ErrorValue) and code in (None, value.code)

    result = first()
    if isinstance(result, Array):
        if not any(map(is_caught, result.values)):
            return result
        return elementwise(lambda value, other: other if is_caught(value) else value, [result, fallback()])
    return fallback() if is_caught(result) else result


@function("iferror", "ll", units="same")
def _iferror(first: Thunk, fallback: Thunk) -> Result:
    return _recover(first, fallback, None)


@function("ifna", "ll", excel="_xlfn.IFNA", units="same")
def _ifna(first: Thunk, fallback: Thunk) -> Result:
    return _recover(first, fallback, NA)


@function("choose", "ll*l", units="branches")
def _choose(which: Thunk, *choices: Thunk) -> Result:
    number = which()
    if isinstance(number, Array):
        return elementwise(_choice, [number, *(choice() for choice in choices)])
    chosen = _choice(number, *choices)
    return chosen if isinstance(chosen, ErrorValue) else chosen()


def _choice(which: Value, *choices: Any) -> Any:
    try:
        number = to_number(which)
    except Failure as failure:
        return failure.error
    if not 1 <= number < len(choices) + 1:
        return ErrorValue(VALUE, f"choose() has no choice number {number:g}")
    return choices[int(number) - 1]


def truths_in(arrays: tuple[Array, ...]) -> list[bool]:
    truths = [
        to_boolean(value)
        for array in arrays
        for value in array.values
        if not isinstance(value, str | None)
        or (array.literal and (value is None or value.upper() in ("TRUE", "FALSE")))
    ]
    if not truths:
        raise Failure(VALUE, "there is nothing true or false among the arguments")
    return truths


@function("all", "a*a", excel="AND", units="count", is_step=True)
def _all(*arrays: Array) -> bool:
    return all(truths_in(arrays))


@function("any", "a*a", excel="OR", units="count", is_step=True)
def _any(*arrays: Array) -> bool:
    return any(truths_in(arrays))


def _folding(operation: np.ufunc) -> Callable[..., np.ndarray]:
    return lambda *operands: reduce(operation, operands)


@function("sum", "a*a", vector=_folding(np.add), units="same", sympy="Add")
def _sum(*arrays: Array) -> float:
    return sum(numbers_in(arrays), 0.0)


@function("prod", "a*a", excel="PRODUCT", vector=_folding(np.multiply), units="product", sympy="Mul")
def _prod(*arrays: Array) -> float:
    return math.prod(numbers_in(arrays) or [0.0])


@function("mean", "a*a", excel="AVERAGE", vector=lambda *terms: reduce(np.add, terms) / len(terms), units="same")
def _mean(*arrays: Array) -> float:
    numbers = numbers_in(arrays)
    if not numbers:
        raise Failure(DIV0, "the mean of no numbers")
    return sum(numbers) / len(numbers)


@function("min", "a*a", vector=_folding(np.minimum), units="same", sympy="Min")
def _min(*arrays: Array) -> float:
    return min(numbers_in(arrays), default=0.0)


@function("max", "a*a", vector=_folding(np.maximum), units="same", sympy="Max")
def _max(*arrays: Array) -> float:
    return max(numbers_in(arrays), default=0.0)


function("abs", "n", vector=np.abs, units="same", derivatives=("sign(x1)",), latex=r"\left|{0}\right|", sympy="Abs")(
    abs
)
function("exp", "n", vector=np.exp, units="pure", derivatives=("exp(x1)",), latex="e^{{{0}}}", sympy="exp")(math.exp)


@function("sign", "n", vector=np.sign, units="count", derivatives=("0",), sympy="sign", is_step=True)
def _sign(number: float) -> int:
    return (number > 0) - (number < 0)


@function("ln", "n", vector=np.log, units="pure", derivatives=("1 / x1",), sympy="log")
def _ln(number: float) -> float:
    if number <= 0:
        raise Failure(NUM, f"the logarithm of {number:g}")
    return math.log(number)


@function(
    "sqrt", "n", vector=np.sqrt, units="root", derivatives=("0.5 / sqrt(x1)",), latex=r"\sqrt{{{0}}}", sympy="sqrt"
)
def _sqrt(number: float) -> float:
    if number < 0:
        raise Failure(NUM, f"the square root of {number:g}")
    return math.sqrt(number)


@function("transpose", "a", units="same")
def _transpose(array: Array) -> Array:
    return array.transposed()


@function("blanks", "nn")
def _blanks(height: float, width: float) -> Array:
    if min(height, width) < 0:
        raise Failure(VALUE, "an array cannot have a negative size")
    return ComputedArray(int(height), int(width), lambda row, column: None)
