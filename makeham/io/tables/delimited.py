"""Text whose fields are separated by commas, semicolons, tabs or bars."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from makeham.formulas.errors import ModelError
from makeham.formulas.values import Value
from makeham.io.tables.columns import CodedColumn, Column, is_empty
from makeham.io.tables.limits import MAX_CELLS_ABOVE_HEADER, MAX_HEADER_ROW, require_table_size
from makeham.io.tables.sheet import Address, Body, FileOptions, Sheet, Source

# Below this size, splitting in Python takes less time than importing Arrow.
LARGE_TEXT = 1_000_000

_DELIMITERS = ("\t", ";", "|", ",")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[ ,;\t]*(?=[\r\n])', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*+(?:\r\n?|\n)")
_NOTE = re.compile(r"# |(sources?|notes?) ?:", re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"(?<![0-9.])[0-9]+,[0-9]")
_BATCH_ROWS = 50_000


def read_delimited(text: str, name: str, options: FileOptions, doubt: Callable[[], str] | None) -> Source:
    text = text.rstrip("\r\n\x1a\x00")
    if not text or text.isspace():
        raise ModelError(f"{name} is empty")
    declared = _SEPARATOR_LINE.match(text)
    if declared and declared[1] in _DELIMITERS:
        text = text[declared.end() :]
    chosen = options.delimiter or (declared[1] if declared and declared[1] in _DELIMITERS else None)
    text += "\n"
    delimiters = [chosen] if chosen else [each for each in _DELIMITERS if each == "," or each in text[:100_000]]
    sheets = [_sheet(text, name, options, delimiter, doubt) for delimiter in delimiters]
    return Source(name, sorted(sheets, key=_regularity, reverse=True), is_ranked=True)


def _sheet(text: str, name: str, options: FileOptions, delimiter: str, doubt: Callable[[], str] | None) -> Sheet:
    top: dict[int, list[Value]] = {}
    ends, cells = {0: 0}, 0

    def lines() -> Iterator[str]:
        for line in _LINE.finditer(text):
            ends[len(top) + 1] = line.end()
            yield line[0]

    try:
        for row in itertools.islice(_records(lines(), delimiter), max(MAX_HEADER_ROW, options.header or 0)):
            top[len(top) + 1] = row
            cells += len(row)
            require_table_size(name, 1, len(row))
            if cells > MAX_CELLS_ABOVE_HEADER and not options.header:
                break
    except csv.Error:
        pass  # Reading the body says what is wrong.

    def below(header: int) -> Body:
        width = len(top[header]) if header else max(map(len, top.values()), default=1)
        return _Splitter(name, delimiter, header + 1, width).body(text[ends[header] :], top.get(header))

    return Sheet(Address(name), options, top, below, delimiter, encoding_doubt=doubt)


def _records(lines: Iterator[str], delimiter: str, strict: bool = False) -> Iterator[list[Any]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _regularity(sheet: Sheet) -> tuple[int, bool]:
    """How many rows have the commonest number of fields. Where nothing splits the rows, a comma is meant."""
    widths = Counter(len(row) for row in sheet.top.values() if len(row) > 1)
    return max(widths.values(), default=0), not widths and sheet.delimiter == ","


class _Splitter:
    def __init__(self, name: str, delimiter: str, first_row: int, width: int) -> None:
        self._name, self._delimiter, self._first_row, self._width = name, delimiter, first_row, width

    def body(self, text: str, header: list[Value] | None) -> Body:
        lines = text.count("\n") + (text.count("\r") - text.count("\r\n") if "\r" in text else 0)
        require_table_size(self._name, lines, self._width)
        columns = self._by_arrow(text, lines) if len(text) > LARGE_TEXT else None
        columns = columns or self._by_python(text)
        if header and self._delimiter == ",":
            self._require_no_split_numbers(columns, header)
        return Body(columns, np.arange(self._first_row, self._first_row + len(columns[0])))

    def _by_arrow(self, text: str, lines: int) -> list[Column] | None:
        from makeham.io.tables.arrow import read_columns

        def fitted(line: str, number: int) -> list[str]:
            row = next(_records(iter([line]), self._delimiter), [])
            if self._may_be_shifted(row):
                raise csv.Error
            return self._fitted(row, self._first_row + number)

        if '"' in text and (any(f'{start} "' in text for start in self._delimiter + "\r\n") or text.count('"') % 2):
            return None
        try:
            columns = read_columns(text.encode(), self._delimiter, self._width, fitted)
        except (ModelError, csv.Error):
            return None  # Only the slower way sees every row, and knows which is at fault.
        return columns if columns and len(columns[0]) == lines else None

    def _by_python(self, text: str) -> list[Column]:
        try:
            return self._columns(self._rows(text, strict=True))
        except csv.Error:
            return self._columns(self._rows(text, strict=False))

    def _rows(self, text: str, strict: bool) -> Iterator[list[str]]:
        """Text after a closing quote is let pass, but not where a stray quote would swallow the rows after it."""
        number, shifted, has_full_rows = self._first_row, None, False
        try:
            for row in _records(io.StringIO(text, newline=""), self._delimiter, strict):
                if not strict and any("\n" in field or "\r" in field for field in row):
                    raise csv.Error
                if len(row) == self._width:
                    has_full_rows = has_full_rows or any(row)
                    yield row
                else:
                    yield self._fitted(row, number)
                    shifted = shifted or (number if self._may_be_shifted(row) else None)
                number += 1
        except csv.Error:
            if strict:
                raise
            cause = f"a quote is opened and not closed, or a field has over {csv.field_size_limit():,} characters"
            raise ModelError(f"{self._name}, row {number}: {cause}") from None
        if shifted and has_full_rows:
            raise self._too_wide(shifted, "has more fields than the header and the other rows")

    def _may_be_shifted(self, row: list[str]) -> bool:
        """An unquoted 1,234 moves the rest of its row along, which an empty last column would hide."""
        return self._delimiter == "," and len(row) > self._width > 2 and bool(_SPLIT_NUMBER.search(",".join(row)))

    def _fitted(self, row: list[str], number: int) -> list[str]:
        if "".join(row[self._width :]).strip():
            if _NOTE.match(row[0]):
                return [""] * self._width
            raise self._too_wide(number, f"has {len(row)} fields, but the header has {self._width}")
        return row[: self._width] + [""] * (self._width - len(row))

    def _columns(self, rows: Iterator[list[str]]) -> list[Column]:
        places: list[dict[Any, int]] = [{} for _ in range(self._width)]
        codes: list[list[np.ndarray]] = [[np.zeros(0, np.int32)] for _ in places]
        while batch := list(itertools.islice(rows, _BATCH_ROWS)):
            for fields, known, parts in zip(zip(*batch, strict=True), places, codes, strict=True):
                parts.append(np.array([known.setdefault(field, len(known)) for field in fields], np.int32))
        return [CodedColumn(np.concatenate(parts), list(known)) for parts, known in zip(codes, places, strict=True)]

    def _require_no_split_numbers(self, columns: list[Column], header: list[Value]) -> None:
        """Where every line ends in a comma, the second half of `0,5` falls under the empty last name."""
        if len(header) > 1 and is_empty(header[-1]) and not is_empty(header[-2]):
            codes, entries = columns[-1].coded
            digits = np.array([isinstance(entry, str) and entry.isdigit() for entry in entries], dtype=bool)[codes]
            if digits.any():
                raise self._too_wide(self._first_row + int(digits.argmax()), "has a figure under no column name")

    def _too_wide(self, number: int, cause: str) -> ModelError:
        advice = f"put quotes around a value that holds {self._delimiter!r}, or name the column"
        return ModelError(f"{self._name}, row {number}: {cause}; {advice}")
