"""Writing an imported model's changes into a copy of its own workbook.

`edits` finds the cells that must change, `values` what every formula then gives, and `package` writes both into the
file's XML and copies all else.
"""

from makeham.io.excel.patch.patching import Patched, patch_workbook

__all__ = ["Patched", "patch_workbook"]
