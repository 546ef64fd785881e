"""The size of a resolved formula's result, and the formula for one cell of it."""

from collections.abc import Sequence

from makeham.formulas.functions import Function, find_function, for_excel
from makeham.io.excel.lift.rectangles import AXES, extent, split_at
from makeham.io.excel.lift.resolve.coordinates import ONE, plus
from makeham.io.excel.lift.terms import (
    ARRAY_CELL,
    NA_ERROR,
    SPILL_CELL,
    STACK,
    WINDOW,
    Position,
    edges,
    length,
    with_edges,
)
from makeham.io.excel.read import Area
from makeham.io.excel.read.syntax import (
    ArrayConstant,
    Binary,
    Call,
    Edge,
    Expression,
    Number,
    Omitted,
    Reference,
    Unary,
    map_children,
)

Shape = tuple[int | None, int | None]
"""Rows and columns; None where that depends on the values or on the cell."""

SINGLE: Shape = (1, 1)
UNKNOWN: Shape = (None, None)

ARRAY_RESULTS = frozenset(
    """CHOOSECOLS CHOOSEROWS DROP EXPAND FILTER FREQUENCY GROWTH HSTACK LINEST LOGEST MINVERSE MMULT MODE.MULT MUNIT
    SEQUENCE SORT SORTBY TAKE TEXTSPLIT TOCOL TOROW TRANSPOSE TREND TRIMRANGE UNIQUE VSTACK WRAPCOLS WRAPROWS""".split()  # noqa: SIM905
)
BRANCHING = frozenset({"IF", "IFERROR", "IFNA", "CHOOSE"})


def function_of(name: str) -> Function | None:
    return find_function(name) if name.islower() else for_excel(name)


def kinds_of(call: Call) -> str:
    """For each argument, `a` if the function takes it as an array, or another letter if cell by cell."""
    if call.name == "NOT":
        return "b"
    function = function_of(call.name)
    return (function and function.kinds(len(call.args))) or "a" * len(call.args)


def shape(tree: Expression) -> Shape:
    match tree:
        case Reference():
            return length(tree, 0), length(tree, 1)
        case ArrayConstant(rows):
            return len(rows), len(rows[0])
        case Call(name, [Number(width), *cells]) if name == STACK:
            return len(cells) // int(width), int(width)
        case Unary(_, operand):
            return shape(operand)
        case Binary(_, left, right):
            return _stretched([shape(left), shape(right)])
        case Call(name, args):
            shapes = [shape(arg) for arg in args]
            if name in BRANCHING and shapes[:1] == [SINGLE] and len(set(shapes[name in ("IF", "CHOOSE") :])) > 1:
                return UNKNOWN
            cellwise = [size for size, kind in zip(shapes, kinds_of(tree), strict=True) if kind != "a"]
            spread = _stretched(cellwise)
            return _own_shape(tree, shapes) if spread == SINGLE else spread
    return SINGLE


def _stretched(shapes: list[Shape]) -> Shape:
    rows, columns = ([size[axis] for size in shapes] for axis in AXES)
    return _longest(rows), _longest(columns)


def _longest(lengths: list[int | None]) -> int | None:
    return None if None in lengths else max((size for size in lengths if size), default=1)


def _count(tree: Expression) -> int | None:
    if isinstance(tree, Omitted):
        return 1
    return int(tree.value) if isinstance(tree, Number) and tree.value >= 1 else None


def _own_shape(call: Call, shapes: list[Shape]) -> Shape:
    """Of one application of the function."""
    match call.name, call.args:
        case "TRANSPOSE", [_]:
            return shapes[0][1], shapes[0][0]
        case "MMULT", [_, _]:
            return shapes[0][0], shapes[1][1]
        case "MINVERSE" | "SORT" | "SORTBY", [_, *_]:
            return shapes[0]
        case "SEQUENCE", [rows, *rest]:
            return _count(rows), _count(rest[0]) if rest else 1
        case "INDEX", [_, *indices]:
            return _indexed(shapes[0], indices)
        case "XLOOKUP", [_, _, _, *_]:
            return (1, shapes[2][1]) if shapes[1][1] == 1 and shapes[1][0] != 1 else (shapes[2][0], 1)
        case name, [_, _, _, height, width] if name == WINDOW:
            return _count(height), _count(width)
    return UNKNOWN if call.name in ARRAY_RESULTS else SINGLE


def is_whole_line(index: Expression) -> bool:
    """An index of 0, or none, asks INDEX for a whole row or column."""
    return isinstance(index, Omitted) or index == Number(0.0)


def _indexed(source: Shape, indices: list[Expression]) -> Shape:
    if len(indices) == 1:
        indices = [Omitted(), *indices] if source[0] == 1 else [*indices, Omitted()]
    rows, columns = (source[axis] if is_whole_line(indices[axis]) else 1 for axis in AXES) if indices else source
    return rows, columns


def first_cell(tree: Expression) -> Expression:
    if isinstance(tree, ArrayConstant):
        return tree.rows[0][0]
    if isinstance(tree, Reference):
        return Reference(tree.top, tree.left, tree.top, tree.left, tree.sheet)
    return tree if shape(tree) == SINGLE else Call("INDEX", (tree, ONE, ONE))


def as_one_column(parts: Sequence[Expression]) -> Expression:
    return Call("VSTACK", tuple(part if shape(part)[1] == 1 else Call("TOCOL", (part,)) for part in parts))


class ArrayCells:
    """Gives the cells in `part` of an array formula over `area` a formula of their own."""

    def __init__(self, area: Area, part: Area, dynamic: bool) -> None:
        self.area, self.part, self.dynamic = area, part, dynamic

    def formula(self, tree: Expression) -> Expression:
        if self.dynamic and shape(tree) != (self.area.height, self.area.width):
            size = (Number(float(extent(self.area, axis))) for axis in AXES)
            return Call(SPILL_CELL, (tree, self._index(0), self._index(1), *size))
        return first_cell(tree) if self.area.size == 1 else self._cell(tree)

    def _cell(self, tree: Expression) -> Expression:
        size = shape(tree)
        if size == SINGLE:
            return tree
        if isinstance(tree, Unary | Binary):
            return map_children(tree, self._cell)
        if (
            isinstance(tree, Call)
            and tree.name != STACK
            and _own_shape(tree, [shape(arg) for arg in tree.args]) == SINGLE
        ):
            pairs = zip(tree.args, kinds_of(tree), strict=True)
            return Call(tree.name, tuple(arg if kind == "a" else self._cell(arg) for arg, kind in pairs))
        if size[0] is None or size[1] is None:
            return Call(ARRAY_CELL, (tree, self._index(0), self._index(1)))
        if self._is_beyond(0, size[0]) or self._is_beyond(1, size[1]):
            return NA_ERROR
        if isinstance(tree, Reference):
            for axis in (axis for axis in AXES if size[axis] != 1):
                edge = Edge(edges(tree, axis)[0].value - self.area[axis], False)
                tree = with_edges(tree, axis, edge, edge)
            return tree
        return Call("INDEX", (tree, *(ONE if size[axis] == 1 else self._index(axis) for axis in AXES)))

    def _is_beyond(self, axis: int, size: int) -> bool:
        if size == 1:
            return False
        split_at(self.part, axis, [self.area[axis] + size])
        return self.part[axis] >= self.area[axis] + size

    def _index(self, axis: int) -> Expression:
        return ONE if extent(self.area, axis) == 1 else plus(Position(axis), 1 - self.area[axis])
