"""The conditions of COUNTIF and its kin, such as `">=65"` and `"term*"`."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from functools import cached_property, lru_cache

import numpy as np

from makeham.formulas.arrays import Array
from makeham.formulas.functions.information import ERROR_NUMBERS
from makeham.formulas.functions.searching import key_of
from makeham.formulas.functions.wildcards import fits, has_wildcards
from makeham.formulas.numerals import number_from_text
from makeham.formulas.operators import RELATIONS
from makeham.formulas.values import ERROR_CODES, ErrorValue, Value

_CRITERION = re.compile(r"(<=|>=|<>|<|>|=|)(.*)", re.DOTALL)


class _Tally:
    """The cells of an array, arranged so that each further criterion costs one pass of numpy."""

    def __init__(self, array: Array) -> None:
        self._array = array

    @cached_property
    def numbers(self) -> np.ndarray:
        if self._array.numbers is not None:
            return self._array.numbers.ravel()
        return np.array([value if type(value) is float else np.nan for value in self._array.values], dtype=float)

    @cached_property
    def numbers_even_as_text(self) -> np.ndarray:
        if self._array.numbers is not None:
            return self.numbers
        distinct, codes = self._coded
        numbers = [number_from_text(key) if isinstance(key, str) else key for key in distinct]
        return np.array([number if type(number) is float else np.nan for number in numbers], dtype=float)[codes]

    @cached_property
    def _coded(self) -> tuple[dict[Hashable, int], np.ndarray]:
        distinct: dict[Hashable, int] = {}
        codes = [distinct.setdefault(key_of(value), len(distinct)) for value in self._array.values]
        return distinct, np.array(codes, dtype=np.int32)

    def equal_to(self, value: Value) -> np.ndarray:
        distinct, codes = self._coded
        return codes == distinct.get(key_of(value), -1)

    def passing(self, kind: type, test: Callable[..., bool]) -> np.ndarray:
        distinct, codes = self._coded
        return np.array([isinstance(key, kind) and test(key) for key in distinct], dtype=bool)[codes]


@lru_cache(maxsize=4096)
def parsed_criterion(criterion: str) -> tuple[str, Value]:
    relation, text = _CRITERION.findall(criterion)[0]
    if text.upper() in ("TRUE", "FALSE"):
        return relation, text.upper() == "TRUE"
    if text.upper() in ERROR_CODES:
        return relation, ErrorValue(text.upper())
    number = number_from_text(text)
    return relation, text if number is None else number


def meeting(array: Array, criterion: Value) -> np.ndarray:
    """For each cell, row by row, whether it meets the criterion."""
    tally = array.memo.get("tally") or array.memo.setdefault("tally", _Tally(array))
    if isinstance(criterion, str):
        relation, operand = parsed_criterion(criterion)
    else:
        relation, operand = "=", 0.0 if criterion is None else criterion
    if relation == "<>":
        return ~(tally.numbers == operand if type(operand) is float else _equal(tally, operand))
    if relation == "" and operand == "":
        return tally.equal_to(None) | tally.equal_to("")
    if relation in ("", "="):
        return _equal(tally, operand)
    holds, key = RELATIONS[relation], key_of(operand)
    if type(operand) is float:
        return holds(tally.numbers, operand)
    if isinstance(operand, ErrorValue):
        rank = ERROR_NUMBERS[operand.code]
        return tally.passing(ErrorValue, lambda error: holds(ERROR_NUMBERS[error.code], rank))
    return tally.passing(type(key), lambda other: operand != "" and holds(other, key))


def _equal(tally: _Tally, operand: Value) -> np.ndarray:
    if type(operand) is float:
        return tally.numbers_even_as_text == operand
    if isinstance(operand, str) and has_wildcards(operand):
        return tally.passing(str, lambda text: fits(operand, text))
    return tally.equal_to(None if operand == "" else operand)
