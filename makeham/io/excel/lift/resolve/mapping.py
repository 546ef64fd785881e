"""MAP, SCAN and their kin, written out cell by cell over ranges of a fixed size."""

from collections.abc import Callable, Iterator
from itertools import accumulate

from makeham.io.excel.lift.rectangles import ACROSS, DOWN
from makeham.io.excel.lift.terms import STACK, CannotResolve, edges, length, with_edges
from makeham.io.excel.read.syntax import Call, Edge, Expression, Number, Reference

TAKE_A_LAMBDA = frozenset({"MAP", "SCAN", "REDUCE", "BYROW", "BYCOL", "MAKEARRAY"})

_MOST_CELLS = 500


def written_out(name: str, args: list[Expression], apply: Callable[[list[Expression]], Expression]) -> Expression:
    """`args` leave out the LAMBDA, which `apply` calls."""
    match name, args:
        case "MAP", [first, *_] if len({_size(arg) for arg in args}) == 1:
            return _array(_size(first)[1], [apply(list(cells)) for cells in zip(*map(_cells, args), strict=True)])
        case "SCAN" | "REDUCE", [start, source]:
            steps = list(accumulate(_cells(source), lambda total, cell: apply([total, cell]), initial=start))
            return steps[-1] if name == "REDUCE" else _array(_size(source)[1], steps[1:])
        case "BYROW", [source]:
            return _array(1, [apply([line]) for line in _lines(source, DOWN)])
        case "BYCOL", [source]:
            return _array(_size(source)[1], [apply([line]) for line in _lines(source, ACROSS)])
        case "MAKEARRAY", [Number(rows), Number(columns)] if min(rows, columns) >= 1 and rows * columns <= _MOST_CELLS:
            places = ((row + 1.0, column + 1.0) for row in range(int(rows)) for column in range(int(columns)))
            return _array(int(columns), [apply([Number(row), Number(column)]) for row, column in places])
    raise CannotResolve(f"its {name} cannot be written out cell by cell")


def _array(width: int, cells: list[Expression]) -> Expression:
    return Call(STACK, (Number(float(width)), *cells))


def _size(source: Expression) -> tuple[int, int]:
    height, width = (length(source, DOWN), length(source, ACROSS)) if isinstance(source, Reference) else (None, None)
    if not height or not width or height * width > _MOST_CELLS:
        raise CannotResolve(f"it applies a LAMBDA to something other than a range of up to {_MOST_CELLS} cells")
    return height, width


def _lines(source: Expression, axis: int) -> Iterator[Expression]:
    for step in range(_size(source)[axis]):
        assert isinstance(source, Reference)
        first = edges(source, axis)[0]
        yield with_edges(source, axis, *[Edge(first.value + step, first.fixed)] * 2)


def _cells(source: Expression) -> list[Expression]:
    return [cell for row in _lines(source, DOWN) for cell in _lines(row, ACROSS)]
