"""CSV for people to open in a spreadsheet, in which their text stays text."""

from __future__ import annotations

import csv
from collections.abc import Iterable
from types import SimpleNamespace

from makeham.formulas.printer import number_text


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    lines: list[str] = []
    # Only with this line ending does the writer quote a carriage return inside a field.
    csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n").writerows(map(_field, row) for row in rows)
    return "".join(f"{line[:-2]}\n" for line in lines)


def _field(value: object) -> str:
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula.
        return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return number_text(value)
    return "" if value is None else str(value)
