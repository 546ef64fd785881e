"""A table file's bytes to a sheet."""

from __future__ import annotations

import csv
import io

from makeham.formulas.errors import ModelError
from makeham.io.tables.encodings import decoded
from makeham.io.tables.sheet import FileOptions, Sheet

MAX_TABLE_BYTES = 2**30


def read_sheet(content: bytes, name: str, options: FileOptions) -> Sheet:
    records = csv.reader(io.StringIO(decoded(content, name), newline=""))
    rows = [(number, row) for number, row in enumerate(records, 1) if any(row)]
    if not rows:
        raise ModelError(f"{name} is empty")
    header = [cell.strip() for cell in rows[0][1]]
    return Sheet(name, header, [(number, row + [""] * (len(header) - len(row))) for number, row in rows[1:]])
