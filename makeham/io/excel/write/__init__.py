"""A model as a live workbook."""

from makeham.io.excel.write.book import export_workbook
from makeham.io.excel.write.design import Design
from makeham.io.excel.write.paths import fewer_paths, paths_told
from makeham.io.excel.write.placement import Layout, Placement
from makeham.io.excel.write.record import read_record, run_record

__all__ = ["Design", "Layout", "Placement", "export_workbook", "fewer_paths", "paths_told", "read_record", "run_record"]
