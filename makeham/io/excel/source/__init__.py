"""A model's files as an exported workbook carries them, and changes to them that leave every other line alone."""

from makeham.io.excel.source.files import source_files

__all__ = ["source_files"]
