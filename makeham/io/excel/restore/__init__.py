"""A workbook that Makeham exported, back to its model with the edits that were made to it."""

from makeham.io.excel.restore.exported import is_export
from makeham.io.excel.restore.outcome import Restored
from makeham.io.excel.restore.restoring import restore
from makeham.io.excel.restore.updating import update

__all__ = ["Restored", "is_export", "restore", "update"]
