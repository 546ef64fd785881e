"""Large text files, which Arrow splits and converts many times faster than Python."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from makeham.io.tables.columns import Coded, Column, Rows

_BLOCK_BYTES = 2**24
_TRIAL_ROWS = 50
_MAX_ODD_LINES = 10_000


class ArrowColumn(Column):
    def __init__(self, texts: pa.ChunkedArray) -> None:
        self._texts = texts

    def __len__(self) -> int:
        return len(self._texts)

    def take(self, rows: Rows) -> Column:
        return ArrowColumn(self._texts[rows] if isinstance(rows, slice) else self._texts.take(rows))

    @cached_property
    def coded(self) -> Coded:
        encoded = self._texts.dictionary_encode(null_encoding="encode").combine_chunks()
        return np.from_dlpack(encoded.indices), encoded.dictionary.to_pylist()

    def numbers(self, mark: str, may_be_grouped: bool = False) -> np.ndarray | None:
        texts, first = self._texts, self.take(slice(_TRIAL_ROWS))
        # A cast that fails is slow, so the first rows go ahead.
        is_bare = Column.numbers(first, mark) is not None
        if is_bare and (mark == "." or not pc.any(pc.match_substring(texts, ".")).as_py()):
            numbers = _floats(pc.ascii_trim(texts, " ") if first.matches(" ") else texts, mark)
            if numbers is not None:
                return numbers
        group = "," if mark == "." else "."
        grouped = rf"^-?([0-9]+|[1-9][0-9]{{0,2}}([{group}][0-9]{{3}})+)([{mark}][0-9]+)?%?$"
        if may_be_grouped and pc.all(pc.match_substring_regex(texts, grouped)).as_py():
            return _floats(pc.replace_substring(pc.replace_substring(texts, group, ""), "%", "e-2"), mark)
        return None

    def matches(self, pattern: str) -> bool:
        return bool(pc.any(pc.match_substring_regex(self._texts, pattern)).as_py())


def _floats(texts: pa.ChunkedArray, mark: str) -> np.ndarray | None:
    try:
        floats = (texts if mark == "." else pc.replace_substring(texts, mark, ".")).cast(pa.float64()).combine_chunks()
    except pa.ArrowInvalid:
        return None
    numbers = floats.to_numpy(zero_copy_only=False) if floats.null_count else np.from_dlpack(floats)
    return numbers if np.isfinite(numbers).sum() + floats.null_count == len(numbers) else None


def read_columns(
    content: bytes, delimiter: str, width: int, fitted: Callable[[str, int], list[str]]
) -> list[Column] | None:
    """The columns of UTF-8 text. `fitted` splits the odd line, counted from 0, that has another number of fields."""
    names = [str(number) for number in range(width)]
    odd: dict[int, str] = {}

    def set_aside(row: csv.InvalidRow) -> str:
        odd[row.number - 1] = row.text
        return "skip" if len(odd) <= _MAX_ODD_LINES else "error"

    try:
        table = csv.read_csv(
            pa.BufferReader(content),
            # With threads, Arrow does not know the number of a line.
            csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES, use_threads=False),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, invalid_row_handler=set_aside),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), null_values=[""], strings_can_be_null=True
            ),
        )
    except pa.ArrowInvalid:
        return None
    if odd:
        rows = [[field or None for field in fitted(text, line)] for line, text in odd.items()]
        mended = pa.table([pa.array(fields, pa.string()) for fields in zip(*rows, strict=True)], names=names)
        lines = np.delete(np.arange(len(table) + len(odd)), list(odd))
        table = pa.concat_tables([table, mended]).take(np.argsort(np.concatenate([lines, list(odd)]), kind="stable"))
    return [ArrowColumn(column) for column in table.columns]
