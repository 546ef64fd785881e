"""XlsxWriter, made to keep every digit of a number, the kind of a saved value, and the setting for iteration."""

from __future__ import annotations

import re
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from makeham.formulas.values import VALUE, ErrorValue, Value
from makeham.graph.model import Iteration
from makeham.io.excel.read import cell_name

MAX_TEXT = 32_767

_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_AFTER_EXCEL_2016 = ("#SPILL!", "#CALC!")


class _Cell(NamedTuple):
    value: Value
    formula: str | None
    is_array: bool
    format: Format


class Sheet(Worksheet):
    def put(
        self, row: int, column: int, value: Value, style: Format, formula: str | None = None, is_array: bool = False
    ) -> None:
        """Rows and columns count from 1. Text is never taken for a formula, a number or a link."""
        if formula is None and value is None:
            self.write_blank(row - 1, column - 1, None, style)
        elif formula is None and isinstance(value, str):
            self.write_string(row - 1, column - 1, value[:MAX_TEXT], style)
        else:
            self._check_dimensions(row - 1, column - 1)
            self.table[row - 1][column - 1] = _Cell(value, formula, is_array, style)

    def _write_cell(self, row: int, col: int, cell: Any) -> None:
        if not isinstance(cell, _Cell):
            super()._write_cell(row, col, cell)
            return
        address, (kind, saved) = cell_name(row + 1, col + 1), _saved(cell.value)
        array = f' t="array" ref="{address}"' if cell.is_array else ""
        formula = "" if cell.formula is None else f"<f{array}>{_xml_text(cell.formula)}</f>"
        self.fh.write(f'<c r="{address}" s="{cell.format._get_xf_index()}"{kind}>{formula}<v>{saved}</v></c>')


def _saved(value: Value) -> tuple[str, str]:
    if isinstance(value, bool):
        return ' t="b"', str(int(value))
    if isinstance(value, float | int):
        return "", repr(value).removesuffix(".0")
    if isinstance(value, ErrorValue):
        return ' t="e"', VALUE if value.code in _AFTER_EXCEL_2016 else value.code
    return ' t="str"', _xml_text(value or "")


def _xml_text(text: str) -> str:
    return escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))


class Book(xlsxwriter.Workbook):
    worksheet_class = Sheet
    iteration: Iteration | None = None

    def _write_calc_pr(self) -> None:
        attributes: list[tuple[str, object]] = [("calcId", self.calc_id), ("fullCalcOnLoad", 1)]
        if self.iteration:
            # The model iterates until nothing moves. Excel stops at the first change below this.
            change = min(self.iteration.tolerance, 1e-12)
            attributes += [
                ("iterate", 1),
                ("iterateCount", min(self.iteration.limit, 32_767)),
                ("iterateDelta", change),
            ]
        self._xml_empty_tag("calcPr", attributes)
