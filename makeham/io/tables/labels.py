"""The entries of a table as the labels of a dimension."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from makeham.formulas.errors import ModelError
from makeham.formulas.values import ErrorValue, Value, to_text
from makeham.graph.dimensions import Dimension, Label
from makeham.io.tables.columns import Column, is_empty
from makeham.io.tables.dates import read_date
from makeham.io.tables.notation import Locate, plain_numbers, read_dates, read_numbers
from makeham.io.tables.numerals import read_numeral
from makeham.io.tables.sheet import Table, quoted

MAX_EXACT = 10**15
OUTSIDE, EMPTY, UNREADABLE = -1, -2, -3

# As a number, 007 would lose its zeros and a long policy number its last digits.
_IDENTIFIER = r"^ *(0[0-9]{2}|[0-9]{16})[0-9]* *$"
_TOTAL = re.compile(r"(grand |sub)?totals?|sum|summe|gesamt|totale?|totaal", re.IGNORECASE)
_GUARDED = re.compile(r"'[-=+@\t\r]")


def tidy_text(text: str) -> str:
    """Trimmed, and without the apostrophe that keeps a spreadsheet from running it."""
    text = text.strip().strip("\x00\u200b\ufeff")
    text = text[1:] if _GUARDED.match(text) else text
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def tidy_labels(labels: Sequence[Label]) -> Sequence[Label]:
    """With whole numbers as ints, and as a range when they are evenly spaced."""
    tidy = [label if isinstance(label, str) or label != int(label) else int(label) for label in labels]
    first, second = tidy[0], tidy[min(1, len(tidy) - 1)]
    if isinstance(first, int) and isinstance(second, int) and max(abs(first), abs(second)) < MAX_EXACT:
        step = second - first or 1
        spaced = range(first, first + step * len(tidy), step)
        if spaced[-1] == tidy[-1] and list(spaced) == tidy:
            return spaced
    return tuple(tidy)


def _loose(text: str) -> str:
    return " ".join(tidy_text(text).casefold().split())


def locator(table: Table, place: int, codes: np.ndarray, rows: np.ndarray | None = None) -> Locate:
    """Where each distinct entry of a column first stands."""

    def locate(code: int) -> str:
        row = int((codes == code).argmax())
        return table.at(row if rows is None else int(rows[row]), place)

    return locate


class LabelFinder:
    """Gives the position of a label in its dimension, or else OUTSIDE, EMPTY or UNREADABLE."""

    def __init__(self, dimension: Dimension) -> None:
        self._dimension = dimension

    def of_column(self, table: Table, place: int) -> np.ndarray:
        column, dimension = table.columns[place], self._dimension
        if dimension.numbers is not None and (numbers := plain_numbers(table, column)) is not None:
            return self._of_numbers(numbers)
        codes, entries = column.coded
        if len(entries) == len(dimension) and tuple(entries) == dimension.labels and dimension.numbers is None:
            return codes
        found = np.array([self._of_entry(entry) for entry in entries], dtype=np.int64)
        if (found == OUTSIDE).any() and not all(isinstance(label, str) for label in dimension.labels):
            rest = [entry if position == OUTSIDE else None for entry, position in zip(entries, found, strict=True)]
            locate = locator(table, place, codes)
            read = read_numbers(table, rest, locate) | read_dates(table, rest, locate)
            found[[isinstance(entry, str) and dimension.numbers is not None for entry in rest]] = UNREADABLE
            for at, number in read.items():
                found[at] = self._of_entry(number)
        return found[codes]

    def of_heading(self, entry: Value, mark: str | None) -> int:
        position = self._of_entry(entry)
        if position == OUTSIDE and isinstance(entry, str):
            if (numeral := read_numeral(entry)) and (mark or not numeral.is_ambiguous or "." in entry):
                return self._of_entry(numeral.under(mark or numeral.mark or "."))
            if (date := read_date(entry)) and (date.order or date.dmy == date.mdy):
                return self._of_entry(date.dmy or date.mdy)
        return position

    def _of_entry(self, entry: Value) -> int:
        if isinstance(entry, ErrorValue):
            return UNREADABLE
        if is_empty(entry):
            return EMPTY
        position = None if isinstance(entry, bool) else self._dimension.position(entry)
        if position is None and self._dimension.numbers is None:
            position = self._by_loose_text.get(_loose(to_text(entry)))
        return OUTSIDE if position is None else position

    @cached_property
    def _by_loose_text(self) -> dict[str, int]:
        return {_loose(label): at for at, label in enumerate(self._dimension.labels) if isinstance(label, str)}

    def _of_numbers(self, numbers: np.ndarray) -> np.ndarray:
        labels = self._dimension.numbers
        assert labels is not None
        if np.array_equal(numbers, labels):
            return np.arange(len(labels))
        if isinstance(self._dimension.labels, range):
            guess = np.nan_to_num((numbers - labels[0]) / self._dimension.labels.step)
            nearest = guess.clip(0, len(labels) - 1).astype(np.int64)
        else:
            order = np.argsort(labels)
            nearest = order[np.searchsorted(labels[order], numbers).clip(0, len(labels) - 1)]
        found = np.where(labels[nearest] == numbers, nearest, np.where(np.isnan(numbers), EMPTY, OUTSIDE))
        # What arithmetic in a spreadsheet left a hair off its label still matches, as it does in a formula.
        inexact = np.flatnonzero((found == OUTSIDE) & (numbers != np.floor(numbers)))
        distinct, codes = np.unique(numbers[inexact], return_inverse=True)
        found[inexact] = np.array([self._of_entry(number) for number in distinct.tolist()], dtype=np.int64)[codes]
        return found


def column_labels(table: Table, place: int, rows: np.ndarray | None) -> Sequence[Label]:
    """The distinct labels of these rows, or of all, in the file's order. They are all numbers or all text."""
    column = table.columns[place] if rows is None else table.columns[place].take(rows)
    numbers = plain_numbers(table, column)
    if numbers is not None and not column.matches(_IDENTIFIER):
        _require_labelled(table, place, np.isnan(numbers), rows)
        numbers = numbers[~np.isnan(numbers)]
        return _number_labels(numbers) if len(numbers) else ()
    _require_labelled(table, place, ~column.filled(), rows)
    return _entry_labels(table, column, locator(table, place, column.coded[0], rows))


def _number_labels(numbers: np.ndarray) -> Sequence[Label]:
    if (numbers != np.floor(numbers)).any() or np.abs(numbers).max() >= MAX_EXACT:
        distinct: dict[str, float] = {}
        for number in dict.fromkeys(numbers.tolist()):
            distinct.setdefault(f"{number + 0.0:.14e}", number)
        return tidy_labels(list(distinct.values()))
    steps = np.diff(numbers)
    if len(steps) and steps[0] and (steps == steps[0]).all():
        return range(int(numbers[0]), int(numbers[-1] + steps[0]), int(steps[0]))
    first_rows = np.sort(np.unique(numbers, return_index=True)[1])
    return tidy_labels(numbers[first_rows].astype(np.int64).tolist())


def _entry_labels(table: Table, column: Column, locate: Locate) -> Sequence[Label]:
    codes, entries = column.coded
    order = codes[np.sort(np.unique(codes, return_index=True)[1])].tolist()
    if not _starts_with_text(entries, order):
        order = [code for code in order if not is_empty(entries[code])]
        numbers = {code: entry for code, entry in enumerate(entries) if isinstance(entry, float)}
        if not column.matches(_IDENTIFIER):
            numbers |= read_numbers(table, entries, locate) | read_dates(table, entries, locate)
        words = [code for code in order if code not in numbers]
        if not words:
            return _number_labels(np.array([numbers[code] for code in order])) if order else ()
        if len(words) == 1 and len(order) > 2:
            cause = "stands alone among labels that are numbers; mend it, or remove the row if it is a total or a note"
            raise ModelError(f"{locate(words[0])}: {quoted(entries[words[0]])} {cause}")
    if set(map(type, entries)) - {str}:
        if wrong := [code for code in order if isinstance(entries[code], ErrorValue)]:
            raise ModelError(f"{locate(wrong[0])}: {quoted(entries[wrong[0]])} cannot be a label")
        entries = [None if isinstance(entry, ErrorValue) else to_text(entry) for entry in entries]
    labels = _text_labels(table, [str(entries[code]) for code in order])
    if len(labels) > 2 and _TOTAL.fullmatch(labels[-1]):
        last = next(code for code in reversed(order) if not is_empty(entries[code]))
        advice = "remove it, or if it is meant as a label, list the dimension's labels in 'values'"
        raise ModelError(f"{locate(last)}: this row of totals would count as one more label; {advice}")
    return labels


def _starts_with_text(entries: list[Value], order: list[int]) -> bool:
    first = [entries[code] for code in order[:3]]
    return len(first) == 3 and all(
        isinstance(e, str) and e.strip() and not read_numeral(e) and not read_date(e) for e in first
    )


def _text_labels(table: Table, texts: list[str]) -> tuple[str, ...]:
    table.require_known_encoding(texts)
    joined = ",".join(texts)
    if not joined.isascii() or re.search(r"[\x00- ']", joined):
        texts = [tidy_text(text) for text in texts]
    lowered = list(map(str.lower, texts))
    if len(set(lowered)) < len(texts):
        spellings = dict(zip(reversed(lowered), reversed(texts), strict=True))
        texts = [spellings[key] for key in dict.fromkeys(lowered)]
    return tuple(filter(None, texts))


def _require_labelled(table: Table, place: int, is_blank: np.ndarray, rows: np.ndarray | None) -> None:
    """A row with entries but no label would drop out of the model unseen."""
    blank = np.flatnonzero(is_blank) if rows is None else rows[is_blank]
    named = [column for at, column in enumerate(table.columns) if not is_empty(table.header[at])] if len(blank) else []
    for column in named:
        if (filled := column.take(blank).filled()).any():
            raise ModelError(f"{table.at(int(blank[filled.argmax()]), place)}: the row has entries, but no label")
