"""The cells being computed together, and the labels that each variable takes over them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from makeham.graph.dimensions import Dimension
from makeham.graph.grid import Kind

# A numpy array or scalar. Booleans are bool, or floats where some are NaN; text is a float code in `Texts`.
Values: TypeAlias = Any

# Each variable in force, and the dimension that it runs over, if any.
Scope: TypeAlias = Mapping[str, Dimension | None]

NAN = np.float64("nan")


class NotVectorisable(Exception):
    """A formula has no form over many cells at a time."""


@dataclass(frozen=True, slots=True)
class Variable:
    """`values` broadcasts over the frame. Axes count from the right, so that a reduction can add one on the left.

    With a `dimension`, the variable runs over `count` of its positions from `first`; without, over whole numbers from
    `first`. `axis` is None where it stands still, and `first` is None where it is no such run.
    """

    values: Values
    dimension: Dimension | None = None
    first: int | None = None
    count: int = 1
    axis: int | None = None


class Doubt:
    """Whether any NaN has been made. Until one is, nothing needs to look for them."""

    __slots__ = ("is_raised",)

    def __init__(self) -> None:
        self.is_raised = False


class Frame:
    __slots__ = ("doubt", "rank", "variables")

    def __init__(self, variables: dict[str, Variable], rank: int, doubt: Doubt | None = None) -> None:
        self.variables, self.rank, self.doubt = variables, rank, doubt or Doubt()

    def within(self, name: str, variable: Variable) -> Frame:
        """The frame inside a loop, whose variable lies along a new axis."""
        return Frame({**self.variables, name: variable}, self.rank + 1, self.doubt)

    def unknown(self, where: Values = True, elsewhere: Values = NAN) -> Values:
        """Values with NaN in some places, or in all."""
        self.doubt.is_raised = True
        return np.where(where, NAN, elsewhere)[()]

    def checked(self, values: Values) -> Values:
        if not self.doubt.is_raised and has_nan(values):
            self.doubt.is_raised = True
        return values


Run: TypeAlias = Callable[[Frame], Values]


@dataclass(frozen=True, slots=True)
class Compiled:
    """`is_whole` promises whole numbers, which need no rounding to be compared or used as labels."""

    run: Run
    kind: Kind = "number"
    is_whole: bool = False


UNKNOWN = Compiled(Frame.unknown, is_whole=True)


def has_nan(values: Values) -> bool:
    if values.ndim == 0:
        return bool(values != values)
    return values.dtype != bool and bool(np.isnan(values).any())


def along(values: np.ndarray, axis: int) -> np.ndarray:
    return values.reshape((-1,) + (1,) * axis)


class Texts:
    """The codes of all the text that one computation meets."""

    def __init__(self) -> None:
        self.texts: list[str] = []
        self._codes: dict[str, int] = {}
        self._tables: dict[object, np.ndarray] = {}
        self._labels: dict[Dimension, np.ndarray] = {}

    def code(self, text: str) -> int:
        if text not in self._codes:
            self._codes[text] = len(self.texts)
            self.texts.append(text)
        return self._codes[text]

    def labels(self, dimension: Dimension) -> np.ndarray:
        """A dimension's labels as values. Where numbers and text are mixed, the numbers are unknown."""
        if dimension.numbers is not None:
            return dimension.numbers
        if dimension not in self._labels:
            codes = [self.code(label) if isinstance(label, str) else np.nan for label in dimension.labels]
            self._labels[dimension] = np.array(codes, dtype=float)
        return self._labels[dimension]

    def recoder(self, words: list[str]) -> Callable[[Values], Values]:
        """From places in a list, which may still be growing, to these codes."""

        @lru_cache(maxsize=1)
        def table(count: int) -> np.ndarray:
            return np.array([*map(self.code, words), np.nan])

        return lambda places: translated(places, table(len(words)))

    def mapped(self, codes: Values, purpose: object, number: Callable[[str], float | None]) -> Values:
        """A number for each text, or NaN. `purpose` names the mapping, so that it is worked out once."""
        table = self._tables.get(purpose)
        if table is None or len(table) <= len(self.texts):
            table = self._tables[purpose] = np.array([*map(number, list(self.texts)), None], dtype=float)
        return translated(codes, table)


def translated(codes: Values, table: np.ndarray) -> Values:
    """The table's entry for each code. Its last entry is for NaN."""
    return table[np.where(codes == codes, codes, -1).astype(np.intp)]


def variable_over(dimension: Dimension, texts: Texts, first: int, count: int, axis: int | None) -> Variable:
    labels = texts.labels(dimension)
    return Variable(
        labels[first] if axis is None else along(labels[first : first + count], axis), dimension, first, count, axis
    )
