"""Lifting a workbook to a model.

`resolve` turns each block's Excel formula into one with plain references, `layout` divides the sheets into named
quantities over dimensions, and `translate` writes each formula in terms of those.
"""

from makeham.io.excel.lift.cell_map import MappedCell, map_text, sheet_cell
from makeham.io.excel.lift.lifting import Lifted, LiftedBlock, lift_workbook
from makeham.io.excel.lift.reconciliation import Reconciliation

__all__ = ["Lifted", "LiftedBlock", "MappedCell", "Reconciliation", "lift_workbook", "map_text", "sheet_cell"]
