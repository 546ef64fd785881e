"""Counts and totals of the cells that meet criteria."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from makeham.formulas.arrays import Array
from makeham.formulas.functions.arguments import (
    cell_at,
    is_omitted,
    raise_first_error,
    require,
    require_same_shape,
    shape,
)
from makeham.formulas.functions.criteria import meeting
from makeham.formulas.functions.definition import function
from makeham.formulas.values import DIV0, VALUE, ErrorValue, Failure, Value


def _selected(pairs: Sequence[Any]) -> np.ndarray:
    ranges = pairs[::2]
    raise_first_error(array.at(0, 0) for array in ranges if array.literal)
    require_same_shape(ranges)
    chosen = meeting(pairs[0], pairs[1])
    for array, criterion in zip(pairs[2::2], pairs[3::2], strict=True):
        chosen = chosen & meeting(array, criterion)
    return chosen


def _numbers_where(array: Array, pairs: Sequence[Any]) -> list[float]:
    raise_first_error([array.at(0, 0)] if array.literal else [])
    chosen = _selected(pairs)
    require_same_shape([array, pairs[0]])
    # Only chosen cells are read, and each once: NaN stands for one not read yet, infinity for one that is no number.
    known = array.memo.get("known")
    if known is None:
        known = array.memo["known"] = np.full(array.size, np.nan)
    positions = np.flatnonzero(chosen)
    for position in positions[np.isnan(known[positions])].tolist():
        if isinstance(value := cell_at(array, position), ErrorValue):
            raise Failure(value)
        known[position] = value if type(value) is float else np.inf
    numbers = known[positions]
    return numbers[numbers != np.inf].tolist()


def _fitted(values: Array | None, keys: Array) -> Array:
    """SUMIF takes as many values as it has keys, from the top left corner."""
    if values is None or is_omitted(values):
        return keys
    if shape(values) == shape(keys) or values.literal:
        return values
    require(values.height >= keys.height and values.width >= keys.width, "there are fewer values than keys", VALUE)
    return values.window(0, 0, keys.height, keys.width)


@function("countif", "ae", units="count", is_step=True)
@function("countifs", "ae*ae", units="count", is_step=True)
def _countifs(*pairs: Any) -> int:
    return int(np.count_nonzero(_selected(pairs)))


@function("sumifs", "aae*ae", units="first")
def _sumifs(values: Array, *pairs: Any) -> float:
    return sum(_numbers_where(values, pairs), 0.0)


@function("sumif", "ae?a")
def _sumif(keys: Array, criterion: Value, values: Array | None = None) -> float:
    return _sumifs(_fitted(values, keys), keys, criterion)


@function("averageifs", "aae*ae", units="first")
def _averageifs(values: Array, *pairs: Any) -> float:
    numbers = _numbers_where(values, pairs)
    require(bool(numbers), "no number meets the criteria", DIV0)
    return sum(numbers) / len(numbers)


@function("averageif", "ae?a")
def _averageif(keys: Array, criterion: Value, values: Array | None = None) -> float:
    return _averageifs(_fitted(values, keys), keys, criterion)


@function("maxifs", "aae*ae", excel="_xlfn.MAXIFS", units="first", in_excel_2016=False)
def _maxifs(values: Array, *pairs: Any) -> float:
    return max(_numbers_where(values, pairs), default=0.0)


@function("minifs", "aae*ae", excel="_xlfn.MINIFS", units="first", in_excel_2016=False)
def _minifs(values: Array, *pairs: Any) -> float:
    return min(_numbers_where(values, pairs), default=0.0)
