"""pandas objects, and Parquet files by way of them."""

from __future__ import annotations

import datetime
import decimal
import hashlib
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from makeham.formulas.errors import LimitError, ModelError
from makeham.formulas.values import ErrorValue, Value
from makeham.io.tables.columns import CodedColumn, Column, NumberColumn, entry_of
from makeham.io.tables.dates import serial_number
from makeham.io.tables.labels import MAX_EXACT
from makeham.io.tables.limits import MAX_TABLE_BYTES, require_table_size
from makeham.io.tables.sheet import Address, Body, FileOptions, Sheet, Source


def read_frame(given: object, name: str, options: FileOptions) -> Source:
    """The levels of the index come first, as columns."""
    if isinstance(given, pd.Series):
        given = given.to_frame("value" if given.name is None or isinstance(given.name, tuple) else given.name)
    if not isinstance(given, pd.DataFrame):
        raise ModelError(f"a table is a path, a pandas Series or a DataFrame, not a {type(given).__name__}")
    if given.columns.nlevels > 1:
        raise ModelError(f"{name} has {given.columns.nlevels} levels of column names; stack all but one into the index")
    index = given.index
    levels = [n for n, level in enumerate(index.names) if level is None or level not in given.columns]
    names = [_entry(each) for each in (*(index.names[n] for n in levels), *given.columns)]
    series = [*(index.get_level_values(n).to_series() for n in levels), *(column for _, column in given.items())]
    body = Body(_Columns(series), np.arange(1, len(given) + 1))
    return Source(name, [Sheet.named(Address(name), options, names, body)])


def option_for(name: str, given: Any) -> str:
    """How the record of a run spells a pandas object that was given for `name`."""
    return f"--input {name}=<{type(given).__name__} sha256:{_fingerprint(given)}>"


def _fingerprint(given: Any) -> str:
    frame = pd.DataFrame(given)
    try:
        rows = pd.util.hash_pandas_object(frame)
    except TypeError:
        rows = pd.util.hash_pandas_object(frame.astype(str))
    return hashlib.sha256(repr([*frame.index.names, *frame.columns]).encode() + rows.to_numpy().tobytes()).hexdigest()


def read_parquet(content: bytes, name: str, options: FileOptions) -> Source:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        facts = parquet.read_metadata(pa.BufferReader(content))
        groups = [facts.row_group(group) for group in range(facts.num_row_groups)]
        require_table_size(name, max(facts.num_rows, sum(group.num_rows for group in groups)), facts.num_columns)
        if (size := sum(group.total_byte_size for group in groups)) > 4 * MAX_TABLE_BYTES:
            raise LimitError(f"{name} unpacks to {size:,} bytes; the limit is {4 * MAX_TABLE_BYTES:,}")
        schema = facts.schema.to_arrow_schema()
        flat = [field.name for field in schema if not pa.types.is_nested(field.type)]
        # Kept as a dictionary, a long text repeated in every row is held once.
        file = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=flat)
        frame = file.read(flat).to_pandas(integer_object_nulls=True, date_as_object=False)
    except (pa.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise ModelError(f"{name} is not a whole Parquet file: {str(error).splitlines()[0][:200]}") from None
    return read_frame(frame, name, options)


class _Columns(Sequence[Column]):
    """Each is converted when it is first wanted."""

    def __init__(self, series: list[pd.Series]) -> None:
        self._series = series
        self._converted: dict[int, Column] = {}

    def __len__(self) -> int:
        return len(self._series)

    def __getitem__(self, place: Any) -> Any:
        if place not in self._converted:
            self._converted[place] = _column(self._series[place])
        return self._converted[place]


def _column(series: pd.Series) -> Column:
    kind = series.dtype.kind
    if kind == "f" and series.dtype.itemsize < 8:
        # By way of its shortest decimal, so that a 32-bit 0.1 is 0.1.
        return NumberColumn(
            series.to_numpy(f"float{series.dtype.itemsize * 8}", na_value=np.nan).astype(str).astype(float)
        )
    if kind in "iuf":
        floats = series.to_numpy(float, na_value=np.nan)
        if kind == "f" or not (np.abs(floats) >= MAX_EXACT).any():
            return NumberColumn(floats)
    if series.dtype == object:
        return CodedColumn.of([_entry(entry) for entry in series.tolist()])
    codes, distinct = pd.factorize(series, use_na_sentinel=False)
    entries = distinct.tolist()
    return CodedColumn(codes, entries if set(map(type, entries)) == {str} else [_entry(entry) for entry in entries])


def _entry(held: Any) -> Value:
    if held is None or held is pd.NA or held is pd.NaT:
        return None
    if isinstance(held, bool | np.bool_):
        return bool(held)
    if isinstance(held, numbers.Integral) and abs(int(held)) >= MAX_EXACT:
        return str(held)
    if isinstance(held, numbers.Real | decimal.Decimal):
        return entry_of(float(held))
    if isinstance(held, datetime.date):
        return serial_number(held.to_pydatetime(warn=False) if isinstance(held, pd.Timestamp) else held)
    return held if isinstance(held, ErrorValue) else str(held)
