"""A column of a table, held so that each distinct entry is interpreted once."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from makeham.formulas.values import Value

Rows: TypeAlias = np.ndarray | slice
Coded: TypeAlias = tuple[np.ndarray, list[Value]]

_NOT_PLAIN = {mark: re.compile(rf"[^-+0-9eE {mark}]") for mark in ".,"}


class Column:
    """Entries as the file holds them: text is not yet trimmed or read as a number, and None is an empty cell."""

    holds_text = True

    def __len__(self) -> int:
        raise NotImplementedError

    def take(self, rows: Rows) -> Column:
        raise NotImplementedError

    @cached_property
    def coded(self) -> Coded:
        """For each row, its place among the distinct entries; and those entries."""
        raise NotImplementedError

    def numbers(self, mark: str, may_be_grouped: bool = False) -> np.ndarray | None:
        """The rows as floats, with NaN for the empty, if each is a bare number with this decimal mark.

        With `may_be_grouped`, a column that has a quick way to read thousands and percentages may use it.
        """
        codes, entries = self.coded
        texts = [entry for entry in entries if isinstance(entry, str)]
        if set(map(type, entries)) - {str, float, type(None)} or _NOT_PLAIN[mark].search("".join(texts)):
            return None
        plain: list[Any] = [(e.replace(mark, ".").strip() or None) if isinstance(e, str) else e for e in entries]
        try:
            numbers = np.array([np.nan if entry is None else float(entry) for entry in plain])
        except ValueError:
            return None
        return None if np.isinf(numbers).any() else numbers[codes]

    def matches(self, pattern: str) -> bool:
        """Whether the pattern is found in any text."""
        search = re.compile(pattern).search
        return any(search(entry) for entry in self.coded[1] if isinstance(entry, str))

    def entries(self, rows: Rows) -> list[Value]:
        codes, entries = self.take(rows).coded
        return [entries[code] for code in codes.tolist()]

    def entry(self, row: int) -> Value:
        return self.entries(slice(row, row + 1))[0]

    def filled(self) -> np.ndarray:
        codes, entries = self.coded
        if set(map(type, entries)) == {str}:
            texts: list[Any] = entries
            return np.array(list(map(bool, map(str.strip, texts))))[codes]
        return np.array([not is_empty(entry) for entry in entries], dtype=bool)[codes]


class CodedColumn(Column):
    def __init__(self, codes: np.ndarray, entries: list[Value]) -> None:
        self.coded = codes, entries

    @classmethod
    def of(cls, entries: Sequence[Value]) -> CodedColumn:
        # As a key, True is the same as 1.0.
        keys = [(entry,) if entry is True or entry is False else entry for entry in entries]
        places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
        distinct = [key[0] if isinstance(key, tuple) else key for key in places]
        return cls(np.fromiter(map(places.__getitem__, keys), np.intp, len(keys)), distinct)

    @classmethod
    def joined(cls, columns: Sequence[Column]) -> Column:
        if len(columns) == 1:
            return columns[0]
        codes, entries = [], list[Value]()
        for column in columns:
            codes.append(column.coded[0] + len(entries))
            entries += column.coded[1]
        return cls(np.concatenate(codes), entries)

    def __len__(self) -> int:
        return len(self.coded[0])

    def take(self, rows: Rows) -> Column:
        codes, entries = self.coded
        used, taken = np.unique(codes[rows], return_inverse=True)
        return CodedColumn(taken, [entries[code] for code in used.tolist()])


class NumberColumn(Column):
    """Floats, in which NaN is an empty cell."""

    holds_text = False

    def __init__(self, numbers: np.ndarray) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def take(self, rows: Rows) -> Column:
        return NumberColumn(self._numbers[rows])

    @cached_property
    def coded(self) -> Coded:
        distinct, codes = np.unique(self._numbers, return_inverse=True)
        return codes, [entry_of(number) for number in distinct.tolist()]

    def numbers(self, mark: str, may_be_grouped: bool = False) -> np.ndarray | None:
        return None if np.isinf(self._numbers).any() else self._numbers

    def matches(self, pattern: str) -> bool:
        return False


def entry_of(number: float) -> Value:
    """An infinity becomes text, which no reader takes for a number."""
    return None if number != number else str(number) if abs(number) == np.inf else number


def is_empty(entry: Value) -> bool:
    return entry is None or (isinstance(entry, str) and not entry.strip())
