"""Sums of products, matrix algebra, and arrays made to a size."""

from __future__ import annotations

from functools import reduce

import numpy as np

from makeham.formulas.arrays import Array, ComputedArray, from_matrix, require_array_size
from makeham.formulas.functions.arguments import number_or, raise_first_error, require, require_same_shape
from makeham.formulas.functions.definition import function, numbers_in
from makeham.formulas.values import NA, NUM, VALUE, ErrorValue, Failure, Value


def _numbers_or_zeros(array: Array) -> np.ndarray:
    if array.numbers is not None:
        return array.numbers.ravel()
    raise_first_error(array.values)
    require(not (array.literal and isinstance(array.at(0, 0), str)), "text stands where numbers are needed", VALUE)
    return np.array([value if type(value) is float else 0.0 for value in array.values])


@function("sumproduct", "a*a", units="product")
def _sumproduct(*arrays: Array) -> float:
    factors = [_numbers_or_zeros(array) for array in arrays]
    require_same_shape(arrays)
    with np.errstate(all="ignore"):
        # Added one after another, as Excel does; numpy's sum would pair the terms and round otherwise.
        return reduce(np.multiply, factors).cumsum()[-1] if arrays[0].size else 0.0


@function("sumsq", "a*a")
def _sumsq(*arrays: Array) -> float:
    return sum((number * number for number in numbers_in(arrays)), 0.0)


def matrix_of(array: Array) -> np.ndarray:
    if array.numbers is None or not array.size:
        raise_first_error(array.values)
        raise Failure(VALUE, "every cell of a matrix must be a number")
    return array.numbers


def _square(array: Array) -> np.ndarray:
    matrix = matrix_of(array)
    require(array.height == array.width, f"a matrix of {array.height} by {array.width} is not square", VALUE)
    return matrix


@function("mmult", "aa", units="product", latex=r"{0}\,{1}")
def _mmult(left: Array, right: Array) -> Array:
    first, second = matrix_of(left), matrix_of(right)
    require(left.width == right.height, f"{left.width} columns cannot multiply {right.height} rows", VALUE)
    require_array_size(left.height, right.width)
    with np.errstate(all="ignore"):
        product = first @ second
    require(bool(np.isfinite(product).all()), "the product is too large")
    return from_matrix(product)


@function("minverse", "a", latex=r"\left({0}\right)^{{-1}}")
def _minverse(array: Array) -> Array:
    if "inverse" not in array.memo:
        try:
            array.memo["inverse"] = from_matrix(np.linalg.inv(_square(array)))
        except np.linalg.LinAlgError:
            raise Failure(NUM, "the matrix is singular") from None
    return array.memo["inverse"]


@function("mdeterm", "a", latex=r"\det\left({0}\right)")
def _mdeterm(array: Array) -> float:
    from scipy.linalg import det

    with np.errstate(all="ignore"):
        return det(_square(array))


@function("munit", "n", "_xlfn.MUNIT", units="pure")
def _munit(size: float) -> Array:
    require(size >= 1, "munit() needs a size of 1 or more", VALUE)
    require_array_size(int(size), int(size))
    return from_matrix(np.eye(int(size)))


@function("expand", "ae?ee", "_xlfn.EXPAND", in_excel_2016=False)
def _expand(array: Array, rows: Value, columns: Value = None, padding: Value = None) -> Array:
    height, width = int(number_or(rows, array.height)), int(number_or(columns, array.width))
    require(
        height >= max(array.height, 1) and width >= max(array.width, 1), "expand() cannot make an array smaller", VALUE
    )
    pad = ErrorValue(NA, "expand() has no value to pad with") if padding is None else padding
    return ComputedArray(height, width, lambda r, c: array.at(r, c) if r < array.height and c < array.width else pad)


@function("sequence", "e?eee", "_xlfn.SEQUENCE", in_excel_2016=False)
def _sequence(rows: Value, columns: Value = None, start: Value = None, step: Value = None) -> Array:
    height, width, first, gap = (number_or(value, 1.0) for value in (rows, columns, start, step))
    require(0 <= height <= 2**20 and 0 <= width <= 2**20, "sequence() cannot make an array of that size", VALUE)
    require(min(height, width) >= 1, "the sequence is empty", "#CALC!")
    require_array_size(int(height), int(width))
    with np.errstate(all="ignore"):
        return from_matrix(first + gap * np.arange(int(height) * int(width)).reshape(int(height), int(width)))
