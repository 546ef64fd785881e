"""One reader for every table: a file becomes a `Source` of sheets, and one of them the grid that a `Request` asks for."""

from makeham.io.tables.writer import table_text

__all__ = ["table_text"]
