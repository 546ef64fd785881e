"""An input's values in a table: changed in the owner's own file where that can be done, or else in a new one."""

from __future__ import annotations

import codecs
import itertools
import re
from collections.abc import Mapping
from typing import Any

from makeham.formulas.printer import number_text
from makeham.graph.grid import Absent, Content
from makeham.graph.model import Input
from makeham.io.tables import table_text
from makeham.io.tables.origins import TableOrigins

_RECORD = re.compile(r'(?:"[^"]*"|[^\r\n])*(?:\r\n?|\n|\Z)')


def new_table(given: Input) -> tuple[bytes, dict[str, Any]]:
    """The file, and the keys that read it back."""
    grid, contents = given.grid, given.grid.contents()
    column = next(name for name in (given.name, "value", "value_") if name.lower() not in map(str.lower, given.over))
    labels = itertools.product(*(axis.labels for axis in grid.dimensions))
    rows = ([*at, value] for at, value in zip(labels, contents, strict=True) if not isinstance(value, Absent))
    keys: dict[str, Any] = {} if column == given.name else {"column": column}
    if any(not isinstance(value, float | Absent | None) for value in contents):
        keys["type"] = "any"
    if any(isinstance(value, Absent) for value in contents):
        keys["missing"] = "undefined"
    elif any(value is None for value in contents):
        keys["missing"] = "blank"
    return table_text([*given.over, column], rows, len(given.over)).encode(), keys


def patched_table(content: bytes, origins: TableOrigins, cells: Mapping[int, Content], decimal: str) -> bytes | None:
    """The text file with only those fields replaced, or None. The caller must check that it reads as intended."""
    if origins.address.letters or content.startswith((b"PK", b"PAR1", b"<")):
        return None
    codec = next((c for mark, c in _WIDE_MARKS.items() if content.startswith(mark)), "utf-8")
    records = _RECORD.findall(content.decode(codec, "surrogateescape" if codec == "utf-8" else "strict"))
    skipped = bool(re.match(r'\ufeff?"?sep=', records[0], re.IGNORECASE))
    for cell, value in cells.items():
        row = int(origins.rows[cell]) - 1 + skipped
        if not origins.rows[cell] or row >= len(records):
            return None
        delimiter = max("\t;|,", key=lambda each, line=records[row]: (each != "," and each in line, line.count(each)))  # type: ignore[misc]
        place = origins.columns[cell // origins.stride % origins.length][0]
        if (record := _with_field(records[row], delimiter, place, _field(value, decimal, delimiter))) is None:
            return None
        records[row] = record
    return "".join(records).encode(codec, "surrogateescape" if codec == "utf-8" else "strict")


_WIDE_MARKS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


def _field(value: Content, decimal: str, delimiter: str) -> str:
    if value is None or isinstance(value, Absent):
        return ""
    if isinstance(value, float):
        text = number_text(value).replace(".", decimal)
    else:
        text = table_text(["any"], [[value]], keys=0).partition("\n")[2].removesuffix("\n")
    return f'"{text}"' if delimiter in text and not text.startswith('"') else text


def _with_field(record: str, delimiter: str, place: int, text: str) -> str | None:
    field = rf'(?:"[^"]*"|[^\r\n{re.escape(delimiter)}])*'
    found = re.match(rf"((?:{field}{re.escape(delimiter)}){{{place}}} *){field}", record)
    return found and found[1] + text + record[found.end() :]
