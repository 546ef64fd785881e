"""How large a table may be. docs/limits.md states these."""

from __future__ import annotations

from makeham.formulas.errors import LimitError

MAX_TABLE_BYTES = 2**30
MAX_TABLE_CELLS = 200_000_000
MAX_SHEET_CELLS = 20_000_000
MAX_COLUMNS = 100_000
MAX_XML_BYTES = 50 * 2**20
MAX_HEADER_ROW = 100
MAX_CELLS_ABOVE_HEADER = 200_000


def require_table_size(name: str, rows: int, columns: int, limit: int = MAX_TABLE_CELLS) -> None:
    if columns > MAX_COLUMNS:
        raise LimitError(f"{name} has {columns:,} columns; the limit is {MAX_COLUMNS:,}")
    if rows * columns > limit:
        raise LimitError(f"{name} has {rows:,} rows of {columns:,} columns; the limit is {limit:,} cells")
