"""The operators on single values, and on arrays cell by cell."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable

import numpy as np

from makeham.formulas.arrays import Array, NumberArray, Result, ValueArray, elementwise, single
from makeham.formulas.values import DIV0, NUM, VALUE, Failure, Value, compare, finite, to_boolean, to_number, to_text

MAX_TEXT_LENGTH = 32_767
_LONG_ARRAY = 32

RELATIONS: dict[str, Callable] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
FLOAT_OPERATIONS: dict[str, Callable] = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def divide(numerator: float, denominator: float) -> float:
    if denominator == 0:
        raise Failure(DIV0, "division by zero")
    return numerator / denominator


def power(base: float, exponent: float) -> float:
    if base == 0 and exponent <= 0:
        raise Failure(NUM, "0^0 is not defined") if exponent == 0 else Failure(DIV0, "zero to a negative power")
    try:
        return math.pow(base, exponent)
    except ValueError:
        return _odd_root(base, exponent)
    except OverflowError:
        return math.inf


def _odd_root(base: float, exponent: float) -> float:
    """Excel takes (-8)^(1/3) as -2, and refuses every other fractional power of a negative number."""
    root = 1 / exponent
    if math.isfinite(root) and round(root) % 2 == 1 and abs(root - round(root)) < 1e-12:
        return -power(-base, exponent)
    raise Failure(NUM, "a negative number to a fractional power")


def _join(left: Value, right: Value) -> str:
    joined = to_text(left) + to_text(right)
    if len(joined) > MAX_TEXT_LENGTH:
        raise Failure(VALUE, f"the text is longer than {MAX_TEXT_LENGTH:,} characters")
    return joined


def _arithmetic(operation: Callable[[float, float], float]) -> Callable[[Value, Value], Value]:
    return lambda left, right: finite(operation(to_number(left), to_number(right)))


def _relation(holds: Callable[[int, int], bool]) -> Callable[[Value, Value], Value]:
    return lambda left, right: holds(compare(left, right), 0)


def _total(operation: Callable[..., Value], on_matrices: Callable | None = None) -> Callable[..., Result]:
    """The operation for any operands: failures become error values, and arrays go cell by cell."""

    def apply(*operands: Result) -> Result:
        for operand in operands:
            if isinstance(operand, Array):
                return (on_matrices and _whole_arrays(on_matrices, operands)) or _cell_by_cell(apply, operands)
        try:
            return operation(*operands)
        except Failure as failure:
            return failure.error

    return apply


def _cell_by_cell(apply: Callable[..., Result], operands: tuple[Result, ...]) -> Result:
    """Beside single values, as in `class[..] == "a"`, each distinct cell of a long array is worked out once."""
    array, *others = (operand for operand in operands if isinstance(operand, Array))
    if others or array.size < _LONG_ARRAY:
        return elementwise(apply, operands)
    if "distinct" not in array.memo:
        # Told apart by identity, since true equals 1 and equal errors differ in origin.
        keys = [value if type(value) is str or type(value) is float else (id(value),) for value in array.values]
        array.memo["distinct"] = keys, dict(zip(keys, array.values, strict=True))
    keys, cells = array.memo["distinct"]
    results = {
        key: single(apply(*(cell if operand is array else operand for operand in operands)))
        for key, cell in cells.items()
    }
    return ValueArray(array.height, array.width, list(map(results.__getitem__, keys)))


def _whole_arrays(operation: Callable, operands: tuple[Result, ...]) -> Array | None:
    matrices = [operand.amounts if isinstance(operand, Array) else operand for operand in operands]
    if not all(isinstance(matrix, np.ndarray | float) for matrix in matrices):
        return None
    if len({matrix.shape for matrix in matrices if isinstance(matrix, np.ndarray)}) > 1:
        return None
    with np.errstate(all="ignore"):
        result = operation(*matrices)
    return NumberArray(result) if np.isfinite(result).all() else None


BINARY: dict[str, Callable[..., Result]] = {
    **{symbol: _total(_arithmetic(FLOAT_OPERATIONS[symbol]), FLOAT_OPERATIONS[symbol]) for symbol in "+-*"},
    "/": _total(_arithmetic(divide), operator.truediv),
    "^": _total(_arithmetic(power)),
    "&": _total(_join),
    **{symbol: _total(_relation(holds)) for symbol, holds in RELATIONS.items()},
    "and": _total(lambda left, right: to_boolean(left) and to_boolean(right)),
    "or": _total(lambda left, right: to_boolean(left) or to_boolean(right)),
}
UNARY: dict[str, Callable[..., Result]] = {
    "-": _total(lambda value: 0.0 - to_number(value), operator.neg),
    "not": _total(lambda value: not to_boolean(value)),
}
