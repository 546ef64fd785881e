"""The sheets, ranges, names and tables of a workbook, with the values that Excel saved."""

from __future__ import annotations

import re
from functools import cache

import numpy as np

from makeham.formulas.errors import ModelError, suggestion
from makeham.formulas.values import NA, ErrorValue, Value
from makeham.io.excel.read import workbook as excel
from makeham.io.excel.read.address import MAX_COLUMN, MAX_ROW, Area, Cell, column_letters, quoted_sheet
from makeham.io.excel.read.parser import parse_formula
from makeham.io.excel.read.syntax import Expression, Name, Reference, TableReference
from makeham.io.tables.columns import CodedColumn
from makeham.io.tables.limits import MAX_CELLS_ABOVE_HEADER, MAX_HEADER_ROW, MAX_SHEET_CELLS, require_table_size
from makeham.io.tables.sheet import Address, Body, FileOptions, Sheet, Source

_WHOLE_SHEET = Area(1, 1, MAX_ROW, MAX_COLUMN)
_UNSAVED = ErrorValue(NA, "its formula has no saved value; open the workbook in Excel and save it")
_DAYS_TO_1904 = 1462
_NOT_FORMAT_CODES = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')


def read_sheets(book: excel.Workbook, name: str, options: FileOptions) -> Source:
    sheet = _sheet(book, name, options.sheet) if options.sheet else book.sheet(options.usual_sheet or "")
    usual = options.usual_range or ""
    is_named = book.table(usual) or book.defined_name(usual, sheet.name if sheet else None)
    if written := options.range or (usual if is_named and not options.sheet else None):
        sheet, area = _range(book, name, written, sheet, options)
        return Source(name, [_cells(book, sheet, area, name, options)])
    filled = [each for each in book.sheets if each.values]
    sheets = [sheet] if sheet else [each for each in filled if each.state == "visible"] or filled
    if not sheets:
        raise ModelError(f"{name} is empty")
    return Source(name, [_cells(book, each, _WHOLE_SHEET, name, options) for each in sheets])


def _sheet(book: excel.Workbook, name: str, wanted: str) -> excel.Sheet:
    sheet = book.sheet(wanted)
    if sheet is None:
        names = [each.name for each in book.sheets]
        raise ModelError(f"{name} has no sheet '{wanted}'{suggestion(wanted, names) or '; it has ' + ', '.join(names)}")
    return sheet


def _range(
    book: excel.Workbook, name: str, written: str, sheet: excel.Sheet | None, options: FileOptions
) -> tuple[excel.Sheet, Area]:
    try:
        tree: Expression | None = parse_formula(written)
    except ValueError:
        tree = None
    if isinstance(tree, Name) and not book.table(tree.name):
        tree = _meaning(book, name, tree.name, tree.sheet or (sheet.name if sheet else None))
    table_name = tree.name if isinstance(tree, Name) else None
    if isinstance(tree, TableReference) and tree.first_column is None:
        table_name = tree.table
    if table := book.table(table_name or ""):
        return _sheet(book, name, table.sheet), table.area._replace(bottom=table.area.bottom - table.totals_rows)
    if not isinstance(tree, Reference) or tree.book or tree.last_sheet:
        raise ModelError(f"{name}: '{written}' is not one rectangle of cells, such as B3:F40, nor the name of one")
    if tree.sheet:
        sheet = _sheet(book, name, tree.sheet)
    if sheet is None and len(book.sheets) != 1:
        example = options.setting("sheet", book.sheets[0].name if book.sheets else "")
        raise ModelError(f"{name} has {len(book.sheets)} sheets; say which holds {written}, as in {example}")
    return sheet or book.sheets[0], tree.area((1, 1))


def _meaning(book: excel.Workbook, name: str, wanted: str, sheet: str | None) -> Expression:
    local = [each for each in book.names if each.name.casefold() == wanted.casefold()]
    defined = book.defined_name(wanted, sheet) or (local[0] if len(local) == 1 and not sheet else None)
    if defined is None:
        known = [each.name for each in book.names] + [table.name for table in book.tables]
        hint = "; say which sheet's is meant" if local else suggestion(wanted, known)
        raise ModelError(f"{name} has no name or table '{wanted}'{hint}")
    return defined.tree


def _cells(book: excel.Workbook, sheet: excel.Sheet, area: Area, name: str, options: FileOptions) -> Sheet:
    values = {cell: value for cell, value in _values(book, sheet).items() if area.holds(cell)}
    rows = _lines({row for row, _ in values}, area.span(0), MAX_ROW)
    columns = _lines({column for _, column in values}, area.span(1), MAX_COLUMN)
    address = Address(f"{name}, {quoted_sheet(sheet.name)}", letters=[column_letters(column) for column in columns])
    searched = min(MAX_HEADER_ROW, MAX_CELLS_ABOVE_HEADER // max(1, len(columns)))
    first = [row for number, row in enumerate(rows) if number < searched or row == options.header]

    @cache
    def below(header: int) -> Body:
        require_table_size(address.name, len(rows), len(columns), MAX_SHEET_CELLS)
        numbers = [row for row in rows if row > header]
        held = [CodedColumn.of([values.get((row, column)) for row in numbers]) for column in columns]
        return Body(held, np.array(numbers, dtype=int))

    top = {row: [values.get((row, column)) for column in columns] for row in first}
    return Sheet(address, options, top, below, is_range=area != _WHOLE_SHEET)


def _lines(used: set[int], span: tuple[int, int], limit: int) -> list[int]:
    """Every row or column of a range, since position may matter there; but only the used ones of a whole sheet."""
    return sorted(used) if span == (1, limit) else list(range(span[0], span[1] + 1))


def _values(book: excel.Workbook, sheet: excel.Sheet) -> dict[Cell, Value]:
    values: dict[Cell, Value] = dict.fromkeys(sheet.formulas, _UNSAVED)
    values |= sheet.values
    if book.date1904:
        for cell, code in sheet.formats.items():
            if isinstance(value := values.get(cell), float) and re.search(
                "[dy]", _NOT_FORMAT_CODES.sub("", code.lower())
            ):
                values[cell] = value + _DAYS_TO_1904
    used_rows = np.unique([row for row, _ in values] if sheet.merged else [])
    for area in sheet.merged:
        # A label merged down several rows stands for each of them.
        if area.width == 1 and area.corner in values:
            first, last = np.searchsorted(used_rows, [area.top, area.bottom + 1])
            values |= {(row, area.left): values[area.corner] for row in used_rows[first:last].tolist()}
    return values
