"""What a resolved Excel formula can hold besides Excel's own syntax.

Once resolved, a formula has no names, every reference names its sheet, and nothing is intersected implicitly. The
calls spelled in lower case here are ours.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from makeham.formulas.values import ErrorValue
from makeham.io.excel.read import Area, CellValue
from makeham.io.excel.read.syntax import (
    Boolean,
    Edge,
    Error,
    Expression,
    Number,
    Reference,
    Text,
    walk,
)
from makeham.io.excel.read.workbook import DataTable

WINDOW = "window"  # (range, row, column, height, width): a reference that moves within a range
SPILL_CELL = "spill_cell"  # (array, row, column, height, width): one cell of a spill whose size can change
ARRAY_CELL = "array_cell"  # (array, row, column): one cell of an array formula whose size can change
AS_DISPLAYED = "as_displayed"  # (value, places): rounded, if it is a number
IN_ARRAY_MODE = "in_array_mode"  # (formula): the body of a defined name
RESOLVED = "resolved"  # (formula): a part that is resolved already, in a formula that is not
STACK = "stack"  # (width, cells in reading order...): an array of single values
WHILE_SIZED = "while_sized"  # (resolved test, formula): written out for arrays of the size that the test asks
WHAT_IF = "what_if"  # (DataTableMark, result, and for each input its cell and its values)

REF_ERROR, VALUE_ERROR, NAME_ERROR, NA_ERROR = Error("#REF!"), Error("#VALUE!"), Error("#NAME?"), Error("#N/A")


@dataclass(frozen=True, slots=True)
class Position(Expression):
    """The row (axis 0) or the column of the formula's own cell."""

    axis: int


@dataclass(frozen=True, slots=True)
class NamedConstant(Expression):
    """A defined name that holds a value and no cell."""

    name: str
    sheet: str | None
    value: CellValue


@dataclass(frozen=True, slots=True)
class Uncomputable(Expression):
    reason: str


@dataclass(frozen=True, slots=True)
class Given(Expression):
    """Stands for the whole of a cell whose value is taken as it is: typed, or frozen for this reason."""

    frozen: str = ""


@dataclass(frozen=True, slots=True)
class DataTableMark(Expression):
    sheet: str
    table: DataTable


class CannotResolve(Exception):
    """The whole formula is beyond us, for the reason given."""


def literal(value: CellValue) -> Expression:
    if isinstance(value, ErrorValue):
        return Error(value.code)
    return Text(value) if isinstance(value, str) else Boolean(value) if isinstance(value, bool) else Number(value)


def fixed(sheet: str | None, area: Area) -> Reference:
    top, left, bottom, right = (Edge(side, True) for side in area)
    return Reference(top, left, bottom, right, sheet)


def edges(reference: Reference, axis: int) -> tuple[Edge, Edge]:
    return (reference.top, reference.bottom) if axis == 0 else (reference.left, reference.right)


def with_edges(reference: Reference, axis: int, low: Edge, high: Edge) -> Reference:
    if axis == 0:
        return Reference(low, reference.left, high, reference.right, reference.sheet)
    return Reference(reference.top, low, reference.bottom, high, reference.sheet)


def edge_at(edge: Edge, position: int) -> int:
    return edge.value if edge.fixed else edge.value + position


def length(reference: Reference, axis: int) -> int | None:
    """Its rows or columns, unless it grows or shrinks from cell to cell."""
    low, high = edges(reference, axis)
    return high.value - low.value + 1 if low.fixed == high.fixed else None


def sweep(reference: Reference, area: Area) -> Area:
    """Every cell that a resolved reference reads from somewhere in the area."""
    return Area(
        edge_at(reference.top, area.top),
        edge_at(reference.left, area.left),
        edge_at(reference.bottom, area.bottom),
        edge_at(reference.right, area.right),
    )


def references(tree: Expression) -> Iterator[Reference]:
    return (part for part in walk(tree) if isinstance(part, Reference))


def is_fixed(tree: Expression) -> bool:
    """Whether it has the same value in every cell."""
    sides = (edge for part in references(tree) for edge in (part.top, part.left, part.bottom, part.right))
    return all(edge.fixed for edge in sides) and not any(isinstance(part, Position) for part in walk(tree))
