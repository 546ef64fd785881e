"""Large text files, which Arrow splits and converts many times faster than Python."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from makeham.io.tables.columns import Coded, Column, Rows

_BLOCK_BYTES = 2**24
_TRIAL_ROWS = 50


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

    def numbers(self, mark: str) -> np.ndarray | None:
        # A cast that fails is slow, so the first rows go ahead.
        if Column.numbers(self.take(slice(_TRIAL_ROWS)), mark) is None:
            return None
        texts = self._texts
        if mark == ",":
            if self.matches(r"\."):
                return None
            texts = pc.replace_substring(texts, ",", ".")
        if any(" " in str(entry) for entry in self.entries(slice(_TRIAL_ROWS))):
            texts = pc.ascii_trim(texts, " ")
        try:
            floats = texts.cast(pa.float64()).combine_chunks()
        except pa.ArrowInvalid:
            return None
        numbers = floats.to_numpy(zero_copy_only=False) if floats.null_count else np.from_dlpack(floats)
        return numbers if np.isfinite(numbers).sum() + floats.null_count == len(numbers) else None

    def matches(self, pattern: str) -> bool:
        return bool(pc.any(pc.match_substring_regex(self._texts, pattern)).as_py())


def read_columns(content: bytes, delimiter: str, width: int) -> list[Column] | None:
    """The columns of UTF-8 text, unless some line has another number of fields."""
    names = [str(number) for number in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(content),
            csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), null_values=[""], strings_can_be_null=True
            ),
        )
    except pa.ArrowInvalid:
        return None
    return [ArrowColumn(column) for column in table.columns]
