"""A model's files as an exported workbook carries them, and changes to them that leave every other line alone."""

from makeham.io.excel.source.carrying import source_files
from makeham.io.excel.source.files import Files, is_safe_name, load_files, read_files
from makeham.io.excel.source.library import library_texts, with_library
from makeham.io.excel.source.revision import revised

__all__ = [
    "Files",
    "is_safe_name",
    "library_texts",
    "load_files",
    "read_files",
    "revised",
    "source_files",
    "with_library",
]
