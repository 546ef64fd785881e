"""The operators and functions over many cells, each passing NaN on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from makeham.formulas.kernels import Shape, finite_or_nan, kernel
from makeham.formulas.values import NEAR
from makeham.graph.settling import is_residue
from makeham.graph.vector.frame import Frame, Run, Values


def strict_arithmetic() -> np.errstate:
    """The state that all vector code runs in: no infinity or NaN is made unnoticed."""
    return np.errstate(over="raise", divide="raise", invalid="raise", under="ignore")


def arithmetic(shape: Shape, operands: Sequence[Run]) -> Run:
    fast = kernel(shape)

    def run_pair(frame: Frame) -> Values:
        left, right = operands[0](frame), operands[1](frame)
        try:
            return fast(left, right)
        except FloatingPointError:
            return _carefully(frame, kernel(shape, careful=True), (left, right))

    def run(frame: Frame) -> Values:
        values = [operand(frame) for operand in operands]
        try:
            return fast(*values)
        except FloatingPointError:
            return _carefully(frame, kernel(shape, careful=True), values)

    return run_pair if len(operands) == 2 else run


def _carefully(frame: Frame, operation: Callable[..., Values], values: Sequence[Values]) -> Values:
    frame.doubt.is_raised = True
    with np.errstate(all="ignore"):
        return finite_or_nan(operation(*values))


def signalling(frame: Frame, operation: Callable[..., Values], *values: Values) -> Values:
    """Apply an operation that passes NaN on and signals its own faults, as numpy's ufuncs do."""
    try:
        return operation(*values)
    except FloatingPointError:
        return _carefully(frame, operation, values)


def unvouched(frame: Frame, operation: Callable[..., Values], *values: Values) -> Values:
    """Apply any other kernel, and see to both."""
    with np.errstate(all="ignore"):
        result = np.asarray(operation(*values))[()]
    if result.dtype != bool and not np.isfinite(result).all():
        result = frame.unknown(~np.isfinite(result), result)
    return unknown_with(frame, result, *values)


def unknown_with(frame: Frame, result: Values, *operands: Values) -> Values:
    """The result, but NaN wherever an operand is."""
    if not frame.doubt.is_raised:
        return result
    unknown = reduce(np.logical_or, [operand != operand for operand in operands], np.False_)
    return frame.unknown(unknown, result) if unknown.any() else result


def settling(operation: np.ufunc, left: Run, right: Run) -> Run:
    def run(frame: Frame) -> Values:
        first = left(frame)
        result = signalling(frame, operation, first, right(frame))
        with np.errstate(all="ignore"):
            return np.where(is_residue(result, first), 0.0, result)[()]

    return run


def power(frame: Frame, base: Values, exponent: Values, raise_to: np.ufunc = np.power) -> Values:
    result = signalling(frame, raise_to, base, exponent)
    smaller, other = (base, exponent) if base.size <= exponent.size else (exponent, base)
    if not smaller.all() and not other.all():
        result = frame.unknown((base == 0) & (exponent == 0), result)
    return unknown_with(frame, result, base, exponent)


def comparison(frame: Frame, relation: Callable[..., Values], left: Values, right: Values, is_exact: bool) -> Values:
    result = relation(left, right)
    if not is_exact:
        smaller, other = (left, right) if left.size <= right.size else (right, left)
        with np.errstate(over="ignore"):
            is_near = np.abs(other - smaller) <= 2 * NEAR * np.abs(smaller)
        if is_near.any() and (is_near := is_near & (left != right)).any():
            result = frame.unknown(is_near, result)
    return unknown_with(frame, result, left, right)


def truth(frame: Frame, values: Values) -> Values:
    return values if values.dtype == bool else unknown_with(frame, values != 0, values)


def negation(values: Values) -> Values:
    return ~values if values.dtype == bool else 1.0 - values


def branch(condition: Run, then: Run, otherwise: Run) -> Run:
    def run(frame: Frame) -> Values:
        test = condition(frame)
        if test.dtype != bool:
            return frame.unknown(test != test, np.where(test != 0, then(frame), otherwise(frame)))
        if test.ndim == 0:
            return then(frame) if test else otherwise(frame)
        taken = np.count_nonzero(test)
        if taken in (0, test.size):
            return then(frame) if taken else otherwise(frame)
        return np.where(test, then(frame), otherwise(frame))

    return run


def over_distinct(frame: Frame, call: Callable[[list[float]], Any], values: Sequence[Values]) -> Values:
    """A function without a kernel, called once for each distinct set of arguments. It gives a number or None."""
    arrays = np.broadcast_arrays(*values)
    rows = np.stack([array.ravel() for array in arrays], axis=1)
    is_known = ~np.isnan(rows).any(axis=1)
    if len(arrays) == 1:
        distinct, inverse = np.unique(rows[is_known, 0], return_inverse=True)
    else:
        distinct, inverse = np.unique(rows[is_known], axis=0, return_inverse=True)
    answers = np.array([call(row) for row in distinct.reshape(-1, len(arrays)).tolist()], dtype=float)
    result = np.full(len(rows), np.nan)
    result[is_known] = answers[inverse.ravel()]
    return frame.checked(result.reshape(arrays[0].shape)[()])
