"""Tables with no row of names, such as the range that a workbook's name stands for."""

from __future__ import annotations

import numpy as np

from makeham.formulas.values import Value
from makeham.io.tables.columns import CodedColumn, Column
from makeham.io.tables.labels import LabelFinder
from makeham.io.tables.layout import Layout, NotFound
from makeham.io.tables.numerals import read_numeral
from makeham.io.tables.request import Request
from makeham.io.tables.sheet import Body, Sheet, Source, Table


def bare_layout(source: Source, request: Request, is_declared: bool) -> Layout:
    """Labels and then values, or values alone in the order of the labels.

    Unless `header = false` declares it, only a range of numbers is read so, and never a block by position.
    """
    sheet, axes = source.sheets[0], request.axes
    is_one = source.is_ranked or len(source.sheets) == 1
    if not is_one or 0 in sheet.top or request.select or not (is_declared or sheet.is_range or not axes):
        raise NotFound(f"{source.name}: 'header = false' needs one sheet or range, and no 'select'")
    table = sheet.table(0)
    shape, wanted = (len(table.rows), len(table.columns)), [len(axis) for axis in axes]
    may_be_named = not (sheet.is_range and shape == (1, 1)) and not is_declared
    if table.columns and not (may_be_named and _is_word(table.columns[-1])):
        if shape[1] == len(axes) + 1 and (_has_labels(table, request) if axes else shape[0] == 1):
            return Layout(sheet, 0, {axis.name: place for place, axis in enumerate(axes)}, [len(axes)])
        if len(axes) == 1 and shape == (1, wanted[0]):
            return Layout(sheet, 0, {}, list(range(shape[1])), axes[0], list(range(shape[1])))
        if [*wanted, 1] == list(shape) or (is_declared and wanted == list(shape)):
            return _by_position(table, request)
    needed = " by ".join(map(str, wanted)) or "one cell"
    raise NotFound(
        f"{table.name} is {shape[0]} by {shape[1]}, but '{request.name}' needs {needed}, or labels and values"
    )


def _is_word(column: Column) -> bool:
    first = column.entry(0) if len(column) else ""
    return isinstance(first, str) and not read_numeral(first)


def _has_labels(table: Table, request: Request) -> bool:
    """Whether the first columns hold every label of their dimensions."""
    found = (LabelFinder(axis).of_column(table, place) for place, axis in enumerate(request.axes))
    return all(len(set(each[each >= 0].tolist())) == len(axis) for each, axis in zip(found, request.axes, strict=True))


def _by_position(table: Table, request: Request) -> Layout:
    """The first dimension's labels are put beside the rows, as one more column."""
    down, width, old = request.axes[0], len(table.columns), table.sheet
    labels: list[Value] = list(down.values)
    body = Body([*table.columns, CodedColumn(np.arange(len(labels)), labels)], table.rows)
    sheet = Sheet(old.address, old.options, {}, lambda header: body, old.delimiter, encoding_doubt=old.encoding_doubt)
    places = list(range(width))
    across = request.axes[1] if len(request.axes) > 1 else None
    return Layout(sheet, 0, {down.name: width}, places, across, places if across else [])
