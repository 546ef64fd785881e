"""GETPIVOTDATA, as a reference to the cell of the pivot table that shows the figure today."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import TYPE_CHECKING

from makeham.formulas.values import ErrorValue, Value, to_text
from makeham.io.excel.lift.rectangles import AXES, split_at
from makeham.io.excel.lift.terms import REF_ERROR, CannotResolve, fixed, is_fixed, literal, sweep
from makeham.io.excel.read import Area
from makeham.io.excel.read.syntax import Binary, Call, Expression, Reference
from makeham.io.excel.read.workbook import Pivot, PivotLine

if TYPE_CHECKING:
    from makeham.io.excel.lift.resolve.resolver import Resolver

_NOT_FOUND = "its GETPIVOTDATA asks for a figure that could not be found in the pivot table"


def pivot_figure(resolver: Resolver, anchor: Reference, questions: list[Expression]) -> Expression:
    """`questions` are the measure, and then each field with its item."""
    area, asked = resolver.area, [resolver.operand(question) for question in questions]
    for axis in () if all(map(is_fixed, (anchor, *asked))) else AXES:
        split_at(area, axis, range(area[axis], area[axis + 2] + 1))
    values = [resolver.preview.evaluate(question, area.corner) for question in asked]
    pivots = (pivot for pivot in resolver.book.workbook.pivots if pivot.sheet == anchor.sheet)
    pivot = next((pivot for pivot in pivots if pivot.area.overlap(sweep(anchor, area))), None)
    if pivot is None or any(isinstance(value, ErrorValue) for value in values):
        raise CannotResolve(_NOT_FOUND)
    figure: Expression = fixed(pivot.sheet, _cell(resolver, pivot, values))
    for question, value in zip(asked, values, strict=True):
        if question != (today := literal("" if value is None else value)):
            resolver.notes.add("GETPIVOTDATA follows only today's items; any other gives #REF!")
            figure = Call("IF", (Binary("=", question, today), figure, REF_ERROR))
    return figure


def _cell(resolver: Resolver, pivot: Pivot, values: list[Value]) -> Area:
    wanted = _spelled(zip(values[1::2], values[2::2], strict=True))
    measures = [place for place, names in enumerate(pivot.measures) if _folded(values[0]) in map(_folded, names)]

    def fitting(lines: tuple[PivotLine, ...]) -> list[PivotLine]:
        return [line for line in lines if line.measure in (None, measures[0]) and _spelled(line.items) <= wanted]

    for row, column in product(fitting(pivot.rows), fitting(pivot.columns)) if measures else ():
        cell = row.position, column.position
        if _spelled(row.items + column.items) == wanted and cell in resolver.book[pivot.sheet].constants:
            return Area.of(cell)
    raise CannotResolve(_NOT_FOUND)


def _spelled(items: Iterable[tuple[Value, Value]]) -> set[tuple[str, object]]:
    """An item that is not known matches nothing."""
    return {(_folded(field), object() if item is None else _folded(item)) for field, item in items}


def _folded(value: Value) -> str:
    return to_text(value).strip().casefold()
