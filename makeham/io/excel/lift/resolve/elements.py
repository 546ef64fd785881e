"""Taking a resolved array apart, for what must be written out once for each of its cells."""

from __future__ import annotations

from typing import TYPE_CHECKING

from makeham.io.excel.lift.rectangles import AXES
from makeham.io.excel.lift.resolve.coordinates import is_whole, plus
from makeham.io.excel.lift.resolve.shapes import SINGLE, shape
from makeham.io.excel.lift.terms import RESOLVED, STACK, WHILE_SIZED, CannotResolve, edges, with_edges
from makeham.io.excel.read.syntax import (
    ArrayConstant,
    Binary,
    Call,
    Edge,
    Expression,
    Number,
    Reference,
    Unary,
    map_children,
    walk,
)

if TYPE_CHECKING:
    from makeham.io.excel.lift.resolve.resolver import Resolver

MOST_CELLS = 500
FIXED_SIZE = "It is written out for an array of the size that it had in the workbook; any other gives #REF!"

# These take one reference at a time from an array of references, as in SUBTOTAL(9, OFFSET(A1, ROW(A1:A9), 0)).
_EACH_REFERENCE = frozenset(
    "N T SUBTOTAL SUMIF SUMIFS COUNTIF COUNTIFS COUNTBLANK AVERAGEIF AVERAGEIFS MAXIFS MINIFS".split()  # noqa: SIM905
)


class Elements:
    """Arrays of one size, or single values. Where values decide that size, it is held at today's."""

    def __init__(self, resolver: Resolver, arrays: list[Expression]) -> None:
        self._resolver = resolver
        self._tests: list[Expression] = []
        self._sizes = {array: self._size(array) for array in arrays}
        sizes = self._sizes.values()
        self.height, self.width = (max(size[axis] for size in sizes) for axis in AXES)
        if any(size[axis] not in (1, (self.height, self.width)[axis]) for size in sizes for axis in AXES):
            raise CannotResolve("it goes cell by cell through arrays of different sizes")
        if self.height * self.width > MOST_CELLS:
            raise CannotResolve(f"it goes cell by cell through an array of more than {MOST_CELLS} cells")

    def cells(self, array: Expression) -> list[Expression]:
        """In reading order."""
        height, width = self._sizes[array]
        places = ((row % height, column % width) for row in range(self.height) for column in range(self.width))
        return [_as_resolved(_element(array, place)) for place in places]

    def lines(self, array: Expression, axis: int) -> list[Expression]:
        steps = range((self.height, self.width)[axis])
        if isinstance(array, Reference):
            return [_line(array, axis, step) for step in steps]
        picks = ((Number(step + 1.0), Number(0.0))[:: -1 if axis else 1] for step in steps)
        return [_as_resolved(Call("INDEX", (array, *pick))) for pick in picks]

    def guarded(self, result: Expression) -> Expression:
        if not self._tests:
            return result
        return Call(WHILE_SIZED, (Call("AND", tuple(dict.fromkeys(self._tests))), result))

    def _size(self, array: Expression) -> tuple[int, int]:
        height, width = (known or self._today(array, axis) for axis, known in enumerate(shape(array)))
        return height, width

    def _today(self, array: Expression, axis: int) -> int:
        self._resolver.alone()
        count = Call(("ROWS", "COLUMNS")[axis], (array,))
        today = self._resolver.today(count)
        if type(today) is not float or today < 1:
            raise CannotResolve("it goes cell by cell through an array whose size cannot be worked out")
        self._tests.append(Binary("=", count, Number(today)))
        return int(today)


def stacked(width: int, cells: list[Expression]) -> Expression:
    return Call(STACK, (Number(float(width)), *cells))


def for_each_reference(resolver: Resolver, call: Call) -> Expression | None:
    """The call once for each reference, if OFFSET or INDIRECT is given an array in one of its arguments."""
    if call.name not in _EACH_REFERENCE or not resolver.in_array_mode:
        return None
    moves = [move for arg in call.args for move in _moves(arg)]
    arrays = {move: array for move in moves if shape(array := resolver.argument(move)) != SINGLE}
    if not arrays:
        return None
    elements = Elements(resolver, list(arrays.values()))
    cells = zip(*map(elements.cells, arrays.values()), strict=True)
    calls: list[Expression] = [
        Call(call.name, tuple(_moved(arg, dict(zip(arrays, values, strict=True))) for arg in call.args))
        for values in cells
    ]
    if shape(resolver.argument(calls[0])) != SINGLE:
        raise CannotResolve("it builds an array of references")
    return resolver.argument(elements.guarded(stacked(elements.width, calls)))


def _moves(tree: Expression) -> tuple[Expression, ...]:
    if not isinstance(tree, Call):
        return ()
    return tree.args[1:] if tree.name == "OFFSET" else tree.args[:1] if tree.name == "INDIRECT" else ()


def _moved(tree: Expression, values: dict[Expression, Expression]) -> Expression:
    if not isinstance(tree, Call) or not _moves(tree):
        return tree
    kept = int(tree.name == "OFFSET")
    return Call(tree.name, (*tree.args[:kept], *(values.get(arg, arg) for arg in tree.args[kept:])))


def _as_resolved(tree: Expression) -> Expression:
    return Call(RESOLVED, (tree,)) if any(isinstance(part, Call) for part in walk(tree)) else tree


def _line(reference: Reference, axis: int, step: int) -> Reference:
    first = edges(reference, axis)[0]
    return with_edges(reference, axis, *[Edge(first.value + step, first.fixed)] * 2)


def _element(tree: Expression, place: tuple[int, int]) -> Expression:
    height, width = shape(tree)
    if (height, width) == SINGLE:
        return tree
    row, column = 0 if height == 1 else place[0], 0 if width == 1 else place[1]
    match tree:
        case Reference():
            return _line(_line(tree, 0, row), 1, column)
        case ArrayConstant(rows) if row < len(rows) and column < len(rows[0]):
            return rows[row][column]
        case Unary() | Binary():
            return map_children(tree, lambda child: _element(child, (row, column)))
        case Call("SEQUENCE", [_] | [_, _]) if width:
            return Number(row * width + column + 1.0)
        case Call("SEQUENCE", [_, _, start]) if width and is_whole(start):
            return plus(start, row * width + column)
    return Call("INDEX", (tree, Number(row + 1.0), Number(column + 1.0)))
