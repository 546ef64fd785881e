"""A rectangle of entries from any kind of file, before and after its header row is known."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from makeham.formulas.errors import ModelError
from makeham.formulas.printer import value_text
from makeham.formulas.values import Value
from makeham.io.tables.columns import Column, is_empty


@dataclass(frozen=True)
class FileOptions:
    """How to read a file. `is_given` marks one named by the user, whose settings follow its name."""

    sheet: str | None = None
    range: str | None = None
    part: str | float | None = None
    header: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    is_given: bool = False
    usual_sheet: str | None = None
    usual_range: str | None = None
    usual_decimal: str | None = None

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> FileOptions:
        return cls(**{option.name: keys[option.name] for option in fields(cls) if option.name in keys})

    def setting(self, key: str, value: Value) -> str:
        """A setting as its user would write it."""
        if self.is_given:
            return f"FILE#{key}={value if isinstance(value, str) else value_text(value)}"
        return f"{key} = {value_text(value)}"


@dataclass(frozen=True)
class Address:
    """How a file names its rows. A workbook has `letters` for its columns."""

    name: str
    unit: str = "row"
    letters: Sequence[str] = ()

    def of(self, row: int, column: int | None = None) -> str:
        if self.letters and column is not None:
            return f"{self.name}!{self.letters[column]}{row}"
        return f"{self.name}, {self.unit} {row}"


@dataclass(frozen=True)
class Body:
    """`rows` holds the number by which the file knows each row."""

    columns: Sequence[Column]
    rows: np.ndarray


@dataclass(eq=False)
class Sheet:
    """`top` holds the rows that might be the header, by their numbers. `below` reads the rows after one of them."""

    address: Address
    options: FileOptions
    top: dict[int, list[Value]]
    below: Callable[[int], Body]
    delimiter: str | None = None
    is_range: bool = False
    axes: tuple[str, ...] = ()
    encoding_doubt: Callable[[], str] | None = None
    memo: dict[object, Any] = field(default_factory=dict, init=False)

    @classmethod
    def named(cls, address: Address, options: FileOptions, names: list[Value], body: Body) -> Sheet:
        """From a format whose columns have names of their own."""
        return cls(address, options, {0: names}, lambda header: body)

    def table(self, header: int) -> Table:
        """The table under the row with this number. 0, where there is no such row, gives every row."""
        if header not in self.memo:
            body = self.below(header)
            names = self.top.get(header, [])
            self.memo[header] = Table(self, names + [None] * (len(body.columns) - len(names)), body.columns, body.rows)
        return self.memo[header]


@dataclass(frozen=True)
class Source:
    """The sheets that a file may mean. With `is_ranked`, they are readings of one text, the likeliest first."""

    name: str
    sheets: Sequence[Sheet]
    is_ranked: bool = False


@dataclass(eq=False)
class Table:
    """`memo` keeps what the inputs that share the table would each work out."""

    sheet: Sheet
    header: list[Value]
    columns: Sequence[Column]
    rows: np.ndarray
    memo: dict[object, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.sheet.address.name

    @cached_property
    def sample(self) -> list[str]:
        """The texts of the first rows, which show how the file writes numbers."""
        rows = slice(max(5, 5_000 // max(1, len(self.columns))))
        return [entry for column in self.columns for entry in column.take(rows).coded[1] if isinstance(entry, str)]

    def at(self, row: int, column: int | None = None) -> str:
        address = self.sheet.address
        place = address.of(int(self.rows[row]), column)
        if column is None or address.letters or is_empty(self.header[column]):
            return place
        return f"{place}, column {quoted(self.header[column])}"

    def require_known_encoding(self, texts: Sequence[Any]) -> None:
        doubt = self.sheet.encoding_doubt
        if doubt and not all(text.isascii() for text in texts if isinstance(text, str)):
            raise ModelError(doubt())


def quoted(entry: Value) -> str:
    """An entry, cut short and safe to print."""
    text = entry.strip() if isinstance(entry, str) else value_text(entry)
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:40])
    return f"'{shown}{'...' * (len(text) > 40)}'"
