"""Which cell of the model each cell of the workbook became, and back."""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from makeham.graph.dimensions import Label
from makeham.graph.model import Model
from makeham.io.csv_output import csv_text
from makeham.io.excel.lift.document import Document
from makeham.io.excel.lift.layout.quantities import Offset
from makeham.io.excel.read import Area, Cell, cell_name


class MappedCell(NamedTuple):
    sheet: str
    cell: Cell
    node: str  # or input
    labels: tuple[Label, ...]


def mapped_cells(document: Document) -> Iterator[MappedCell]:
    """A constant among formulas is mapped to the input that holds it."""
    given = set()
    for draft in (draft for draft in document.inputs if draft.quantity.page.link is None):
        for member in draft.quantity.members:
            is_lone = draft.name == member.name and not member.own_axes  # mapped even when it is blank
            for cell in [member.area.corner] if is_lone else member.given(draft.of_frozen):
                given.add((member.sheet, cell))
                yield MappedCell(member.sheet, cell, draft.name, draft.labels(member, cell))
    for member in document.computed:
        sheet, filled = member.sheet, member.page.filled
        for cell, labels in zip(member.area.cells(), member.all_labels(), strict=True):
            if cell in filled and (sheet, cell) not in given:
                yield MappedCell(sheet, cell, member.name, labels)


def map_text(cells: Iterable[MappedCell]) -> str:
    # Most rows repeat the fields of others, so each is spelled once.
    field = cache(lambda text: csv_text([[text]])[:-1])
    index = cache(lambda labels: field(json.dumps(labels, ensure_ascii=False)))
    rows = (f"{field(sheet)},{cell_name(*cell)},{node},{index(labels)}\n" for sheet, cell, node, labels in cells)
    return "sheet,cell,node,index\n" + "".join(rows)


def sheet_cell(model: Model, name: str, labels: Sequence[Label] = ()) -> tuple[str, Cell] | None:
    """Where a cell of an imported model stood in its workbook, from the model's `excel` tables alone."""
    quantity = model[name]
    excel = quantity.about.excel
    if "sheet" not in excel or "range" not in excel:
        return None
    area, dimensions = Area.parse(excel["range"]), model.axes(quantity.over)
    first = excel.get("first") or [dimension.labels[0] for dimension in dimensions]
    sheet, steps = excel["sheet"], []
    for dimension, label, start in zip(dimensions, labels, first, strict=True):
        position, origin = dimension.position(label), dimension.position(start)
        if position is None or origin is None:
            return None
        if copies := dimension.about.excel.get("copies"):
            offset = Offset(*copies[position])
            sheet, area = offset.sheet, offset.moved(area)
        else:
            steps.append(position - origin)
    down, across = [0, *steps][-2:] if area.height == 1 and steps else [*steps, 0, 0][:2]
    cell = area.top + down, area.left + across
    return (sheet, cell) if area.holds(cell) else None
