"""A CSV table that reads back as exactly the values that were written."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence

from makeham.formulas.values import Value
from makeham.graph.dimensions import Label
from makeham.io.csv_output import csv_text

_PLAIN_TEXT = re.compile(r"[^\W\d_](?:[^\d\x00-\x1f]*[^\d\s\x00-\x1f])?")


def table_text(header: Sequence[str], rows: Iterable[Sequence[Value | Label]], keys: int = 1) -> str:
    """The first `keys` columns hold labels, and the rest values.

    Read a column that holds anything but numbers with `type = "any"`, and one with blanks with `missing = "blank"`.
    """
    return csv_text([header, *([*row[:keys], *map(_marked, row[keys:])] for row in rows)])


def _marked(value: Value | Label) -> Value | Label:
    if not isinstance(value, str):
        return value
    is_plain = _PLAIN_TEXT.fullmatch(value) and value.isprintable() and unicodedata.is_normalized("NFC", value)
    return value if is_plain and value.lower() not in ("true", "false") else f"'{value}"
