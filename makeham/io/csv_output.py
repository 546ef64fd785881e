"""CSV for people to open in a spreadsheet, in which their text stays text."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable

from makeham.formulas.printer import number_text


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(map(_field, row) for row in rows)
    return output.getvalue()


def _field(value: object) -> str:
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula.
        return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        return number_text(value)
    return "" if value is None else str(value)
