"""The model that a workbook computes: the user's own, with the working cells that Excel needs added to it."""

from makeham.io.excel.write.workings.expansion import Expanded, expand
from makeham.io.excel.write.workings.order import Order

__all__ = ["Expanded", "Order", "expand"]
