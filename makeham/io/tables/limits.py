"""How large a table may be. docs/limits.md states these."""

from __future__ import annotations

from makeham.formulas.errors import LimitError

MAX_TABLE_BYTES = 2**30
MAX_TABLE_CELLS = 200_000_000
MAX_XML_BYTES = 50 * 2**20
MAX_HEADER_ROW = 100


def require_table_size(name: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_TABLE_CELLS:
        raise LimitError(f"{name} has {rows:,} rows of {columns:,} columns; the limit is {MAX_TABLE_CELLS:,} cells")
