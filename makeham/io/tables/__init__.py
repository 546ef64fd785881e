"""One reader for every table: a file becomes a `Source` of sheets, in which a `Request` finds its grid."""

from makeham.io.tables.writer import table_text

__all__ = ["table_text"]
