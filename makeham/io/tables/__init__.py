"""One reader for every table: a file becomes a `Sheet`, and a sheet the grid that a `Request` asks for."""

from makeham.io.tables.files import MAX_TABLE_BYTES, read_sheet
from makeham.io.tables.grids import Request, distinct_labels, read_grid
from makeham.io.tables.sheet import FileOptions, Sheet
from makeham.io.tables.writer import table_text

__all__ = [
    "MAX_TABLE_BYTES",
    "FileOptions",
    "Request",
    "Sheet",
    "distinct_labels",
    "read_grid",
    "read_sheet",
    "table_text",
]
