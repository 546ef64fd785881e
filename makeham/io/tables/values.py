"""The entries of a table as the values of an input. What cannot be read is an error, never a zero."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from makeham.formulas.errors import ModelError
from makeham.formulas.values import ERROR_CODES, ErrorValue, Value, to_text
from makeham.graph.grid import Grid, Kind
from makeham.io.tables.columns import CodedColumn, Column, is_empty
from makeham.io.tables.labels import tidy_text
from makeham.io.tables.notation import Locate, plain_numbers, read_dates, read_numbers
from makeham.io.tables.request import Request
from makeham.io.tables.sheet import Table, quoted

MAX_LISTED = 5

_TRUTH = {"true": True, "false": False}
_LOCAL_TRUTH = _TRUTH | {"wahr": True, "falsch": False, "vrai": True, "faux": False, "verdadero": True, "falso": False}
_DECLARED_TRUTH = _LOCAL_TRUTH | {"yes": True, "no": False, "y": True, "n": False, "1": True, "0": False}
_NO_VALUE = {"na", "n/a", "nan", "null"}
_NO_NUMBER = _NO_VALUE | {"inf", "-inf", "infinity", "-infinity", "-"}
_KINDS: dict[type, Kind] = {float: "number", bool: "boolean", str: "text"}


@dataclass(frozen=True)
class Values:
    """As in a `Grid`: `data` holds the entries of one kind, `others` the rest, and an empty entry is in neither."""

    data: np.ndarray
    kind: Kind = "number"
    texts: Sequence[str] = ()
    others: dict[int, Value] = field(default_factory=dict)

    def put(self, grid: Grid, cells: np.ndarray) -> None:
        for text in self.texts:
            grid.code(text)
        grid.data.reshape(-1)[cells] = self.data
        grid.others = dict(zip(cells[list(self.others)].tolist(), self.others.values(), strict=True))


def read_values(table: Table, columns: Sequence[Column], request: Request, at: Callable[[int], str]) -> Values:
    """The columns end to end. `at` tells where the entry at a place in that order stands."""
    if request.type in (None, "number") or (request.type == "any" and table.sheet.delimiter):
        plain = [plain_numbers(table, column) for column in columns]
        if all(numbers is not None for numbers in plain):
            return Values(np.concatenate(plain))  # type: ignore[arg-type]
    codes, entries = CodedColumn.joined(columns).coded

    def locate(code: int) -> str:
        return at(int((codes == code).argmax()))

    values = _Reader(table, entries, codes, request, locate).values()
    table.require_known_encoding(values)
    return _spread(values, codes)


def _spread(values: list[Value], codes: np.ndarray) -> Values:
    types = set(map(type, values))
    held = next((each for each in _KINDS if each in types), float)
    distinct = dict.fromkeys(value for value in values if isinstance(value, str)) if held is str else {}
    texts: dict[Any, int] = {text: code for code, text in enumerate(distinct)}
    data = np.array([(texts[v] if held is str else v) if type(v) is held else np.nan for v in values], dtype=float)
    is_other = np.array([value is not None and type(value) is not held for value in values], dtype=bool)
    others = {place: values[codes[place]] for place in np.flatnonzero(is_other[codes]).tolist()}
    return Values(data[codes], _KINDS[held], list(texts), others)


class _Reader:
    def __init__(self, table: Table, entries: list[Value], codes: np.ndarray, request: Request, locate: Locate) -> None:
        self._table, self._codes, self._request, self._locate = table, codes, request, locate
        self._entries = [None if is_empty(entry) else entry for entry in entries]
        self._filled = [at for at, entry in enumerate(self._entries) if entry is not None]

    def values(self) -> list[Value]:
        match self._request.type:
            case "any":
                return self._each_its_own()
            case "text":
                return self._texts()
            case "boolean":
                return self._booleans(_DECLARED_TRUTH)
        numbers = self._numbers()
        if numbers or self._request.type == "number":
            return self._only_numbers(numbers)
        words = {self._word(at) for at in self._filled}
        if words and words <= _LOCAL_TRUTH.keys():
            return self._booleans(_LOCAL_TRUTH)
        if self._request.expects_numbers or words <= _NO_NUMBER:
            return self._only_numbers({})
        if words >= _TRUTH.keys():
            return self._booleans(_TRUTH)
        self._refuse([at for at in self._filled if self._word(at).upper() in ERROR_CODES], "text")
        return self._texts()

    def _word(self, at: int) -> str:
        entry = self._entries[at]
        return (entry.code if isinstance(entry, ErrorValue) else to_text(entry)).strip().lower()

    def _numbers(self) -> dict[int, float]:
        numbers = {at: entry for at, entry in enumerate(self._entries) if isinstance(entry, float)}
        numbers |= read_numbers(self._table, self._entries, self._locate)
        if len(numbers) < len(self._filled):
            numbers |= read_dates(self._table, self._entries, self._locate)
        return numbers

    def _only_numbers(self, numbers: dict[int, float]) -> list[Value]:
        absent = _NO_VALUE if self._request.missing != "error" else ()
        self._refuse([at for at in self._filled if at not in numbers and self._word(at) not in absent], "a number")
        return [numbers.get(at) for at in range(len(self._entries))]

    def _booleans(self, truth: dict[str, bool]) -> list[Value]:
        self._refuse([at for at in self._filled if self._word(at) not in truth], "true or false")
        return [truth.get(self._word(at)) for at in range(len(self._entries))]

    def _texts(self) -> list[Value]:
        self._refuse([at for at in self._filled if isinstance(self._entries[at], ErrorValue)], "text")
        return [None if entry is None else tidy_text(to_text(entry)) for entry in self._entries]

    def _each_its_own(self) -> list[Value]:
        if not self._table.sheet.delimiter:
            return self._entries
        unmarked = [None if isinstance(e, str) and e.lstrip().startswith("'") else e for e in self._entries]
        numbers = read_numbers(self._table, unmarked, self._locate)
        return [numbers[at] if at in numbers else _marked(entry) for at, entry in enumerate(self._entries)]

    def _refuse(self, wrong: list[int], wanted: str) -> None:
        if not wrong:
            return
        count = int(np.isin(self._codes, wrong).sum())
        messages = [f"{self._locate(at)}: {self._cause(at, wanted)}" for at in wrong[:MAX_LISTED]]
        if count > len(messages):
            messages[-1] += f" ({count:,} entries are at fault in all)"
        is_word = self._word(wrong[0]) not in _NO_NUMBER and not self._word(wrong[0]).startswith("#")
        if self._request.type is None and is_word:
            setting = self._table.sheet.options.setting
            messages[-1] += f"; if that is meant, give {setting('type', 'text')} or {setting('type', 'any')}"
        raise ModelError(*messages)

    def _cause(self, at: int, wanted: str) -> str:
        entry, decimal = self._entries[at], self._table.sheet.options.decimal
        if isinstance(entry, ErrorValue):
            return f"holds the error {entry.explained()}, not {wanted}"
        if str(entry).strip() in ERROR_CODES:
            return f"holds the error {str(entry).strip()}, not {wanted}"
        return f"{quoted(entry)} is not {wanted}" + (f" with the decimal mark '{decimal}'" if decimal else "")


def _marked(entry: Value) -> Value:
    if not isinstance(entry, str):
        return entry
    if entry.lstrip().startswith("'"):
        return entry.lstrip()[1:]
    text = tidy_text(entry)
    return ErrorValue(text, "given as an input") if text in ERROR_CODES else _TRUTH.get(text.lower(), text)
