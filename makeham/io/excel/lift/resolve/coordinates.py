"""Rows and columns as formulas, with the whole-number algebra that keeps them short."""

import math
from collections import Counter
from dataclasses import dataclass

from makeham.io.excel.lift.terms import Position, edges
from makeham.io.excel.read import Cell
from makeham.io.excel.read.syntax import Binary, Call, Edge, Expression, Number, Reference, Unary

ONE = Number(1.0)

_WHOLE_RESULTS = {
    "MATCH",
    "XMATCH",
    "INT",
    "COUNT",
    "COUNTA",
    "COUNTIF",
    "COUNTIFS",
    "ROWS",
    "COLUMNS",
    "YEAR",
    "MONTH",
}


@dataclass(frozen=True)
class Place:
    """A reference whose corners are formulas."""

    sheet: str
    low: tuple[Expression, Expression]
    high: tuple[Expression, Expression]

    @classmethod
    def of(cls, reference: Reference) -> "Place":
        (top, bottom), (left, right) = ([_coordinate(edge, axis) for edge in edges(reference, axis)] for axis in (0, 1))
        return cls(reference.sheet or "", (top, left), (bottom, right))

    def length(self, axis: int) -> Expression:
        return total([self.high[axis], ONE], [self.low[axis]])

    def along(self, axis: int, low: Expression, high: Expression) -> "Place":
        if axis == 0:
            return Place(self.sheet, (low, self.low[1]), (high, self.high[1]))
        return Place(self.sheet, (self.low[0], low), (self.high[0], high))


def _coordinate(edge: Edge, axis: int) -> Expression:
    return Number(float(edge.value)) if edge.fixed else plus(Position(axis), edge.value)


def as_edge(coordinate: Expression, axis: int) -> Edge | None:
    """The edge of a plain reference that means the same, if there is one."""
    terms = _terms(coordinate)
    distance = int(terms.pop(ONE, 0))
    moving = {term: count for term, count in terms.items() if count}
    return Edge(distance, not moving) if moving in ({}, {Position(axis): 1}) else None


def unmoved(coordinate: Expression, cell: Cell) -> int:
    """The coordinate in this cell, if everything that depends on values were 0."""
    terms = _terms(coordinate)
    return terms[ONE] + terms[Position(0)] * cell[0] + terms[Position(1)] * cell[1]


def plus(coordinate: Expression, distance: int) -> Expression:
    return total([coordinate, Number(float(distance))])


def total(added: list[Expression], taken: list[Expression] | None = None) -> Expression:
    """A sum of whole numbers, with what cancels left out."""
    terms: Counter[Expression] = Counter()
    for part in added:
        terms.update(_terms(part))
    for part in taken or ():
        terms.subtract(_terms(part))
    constant = terms.pop(ONE, 0)
    parts = [(_times(abs(count), term), count) for term, count in terms.items() if count]
    parts += [(Number(float(abs(constant))), constant)] if constant else []
    if not parts or not any(terms.values()):
        return Number(float(constant))
    parts.sort(key=lambda part: part[1] < 0)
    tree = parts[0][0] if parts[0][1] > 0 else Unary("-", parts[0][0])
    for term, count in parts[1:]:
        tree = Binary("+" if count > 0 else "-", tree, term)
    return tree


def _times(count: int, term: Expression) -> Expression:
    return term if count == 1 else Binary("*", Number(float(count)), term)


def _terms(tree: Expression) -> Counter[Expression]:
    match tree:
        case Number(value):
            return Counter({ONE: int(value)})
        case Binary("+" | "-" as operator, left, right):
            terms = _terms(left)
            (terms.update if operator == "+" else terms.subtract)(_terms(right))
            return terms
        case Unary("-", operand):
            return _terms(Binary("*", Number(-1.0), operand))
        case Binary("*", Number(factor), other) | Binary("*", other, Number(factor)):
            return Counter({term: count * int(factor) for term, count in _terms(other).items()})
    return Counter({tree: 1})


def whole(tree: Expression) -> Expression:
    """A number without its fraction, as Excel takes a row or a column."""
    match tree:
        case Number(value):
            return Number(float(math.trunc(value)))
        case Unary("-", Number(value)):
            return Number(float(-math.trunc(value)))
    return tree if is_whole(tree) else Call("TRUNC", (tree,))


def is_whole(tree: Expression) -> bool:
    match tree:
        case Number(value):
            return value.is_integer()
        case Binary("+" | "-" | "*", left, right):
            return is_whole(left) and is_whole(right)
        case Unary("-", operand):
            return is_whole(operand)
        case Call(name, args):
            return name in _WHOLE_RESULTS or (name == "TRUNC" and len(args) == 1)
    return isinstance(tree, Position)


def extreme(name: str, first: Expression, second: Expression) -> Expression:
    """The MIN or MAX of two coordinates."""
    gap = total([first], [second])
    if isinstance(gap, Number):
        return first if (gap.value <= 0) == (name == "MIN") else second
    return Call(name, (first, second))
