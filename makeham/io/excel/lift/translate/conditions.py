"""The `when` and `where` that pick out some cells of a quantity."""

from collections.abc import Iterable
from functools import reduce
from itertools import pairwise

from makeham.formulas.tree import ArrayOf, Binary, Call, Expr, Name, Number, constant, joined
from makeham.io.excel.lift.layout.quantities import Axis, Copies, Quantity
from makeham.io.excel.lift.rectangles import AXES, bounds, rectangles, runs
from makeham.io.excel.lift.translate.indices import linear, ordinal, shifted
from makeham.io.excel.read import Area, Cell

_LONGEST_CHAIN = 20
_LONGEST_LIST = 20_000


def all_of(tests: Iterable[Expr | None]) -> Expr | None:
    present = [test for test in tests if test is not None]
    return joined("and", present) if present else None


def _any_of(tests: list[Expr]) -> Expr:
    if len(tests) > _LONGEST_CHAIN:
        return Call("any", tuple(tests))
    return joined("or", tests)


def extent_of(quantity: Quantity) -> Expr | None:
    """Where a quantity is defined, if that is not all along its dimensions."""
    return all_of(
        test
        for axis in quantity.own_axes
        for test in _between(axis, quantity.area.span(axis.direction), (axis.first, axis.last))
    )


def selecting(quantity: Quantity, areas: list[Area]) -> Expr | None:
    """True in these areas and nowhere else in the quantity."""
    if len(areas) > 1:
        cells = [cell for area in areas for cell in area.cells()]
        areas = rectangles(cells)
        if len(areas) > 2 and (pattern := _periodic(quantity, areas) or _triangular(quantity, cells)):
            return pattern
        if len(areas) > _LONGEST_CHAIN and len(cells) <= _LONGEST_LIST:
            return _listed(quantity, sorted(cells))
    tests = [test for area in areas if (test := _inside(quantity, area))]
    return _any_of(tests) if tests else None


def among(copies: Copies, numbers: list[int]) -> Expr | None:
    """True in these copies, counted from 0."""
    axis = Axis("", 0, 0, len(copies.offsets) - 1, copies.scale)
    spans = [
        span
        for low, high in runs(numbers)
        for span in ([(low, low), (high, high)] if high == low + 1 else [(low, high)])
    ]
    tests = [test for span in spans if (test := all_of(_between(axis, span, (axis.first, axis.last))))]
    return _any_of(tests) if tests else None


def _inside(quantity: Quantity, area: Area) -> Expr | None:
    spans = ((axis, area.span(axis.direction), quantity.area.span(axis.direction)) for axis in quantity.own_axes)
    return all_of(test for axis, span, limits in spans for test in _between(axis, span, limits))


def _between(axis: Axis, span: tuple[int, int], limits: tuple[int, int]) -> list[Expr]:
    (first, last), variable = span, Name(axis.scale.name)
    if span == limits:
        return []
    if first == last:
        return [Binary("==", variable, constant(axis.label(first)))]
    ends = [(">=", first)] * (first > limits[0]) + [("<=", last)] * (last < limits[1])
    if isinstance(axis.scale.labels, range):
        return [Binary(operator, variable, constant(axis.label(position))) for operator, position in ends]
    return [Binary(operator, ordinal(axis), Number(position - axis.first + 1.0)) for operator, position in ends]


def _listed(quantity: Quantity, cells: list[Cell]) -> Expr:
    """Scattered cells are looked up in a list: of their labels or, with two dimensions, of their places."""
    rows, columns = quantity.own_axes[0], quantity.own_axes[-1]
    if rows is columns and isinstance(rows.scale.labels, range):
        key: Expr = Name(rows.scale.name)
        members = [rows.label(cell[rows.direction]) for cell in cells]
    else:
        weights = {rows: 10 ** len(str(len(columns.scale.labels))), columns: 1}
        key = linear([(weight, ordinal(axis)) for axis, weight in weights.items()])
        members = [sum(w * (cell[axis.direction] - axis.first + 1) for axis, w in weights.items()) for cell in cells]
    return Call("isnumber", (Call("match", (key, ArrayOf((tuple(map(constant, members)),)), Number(0.0))),))


def _periodic(quantity: Quantity, areas: list[Area]) -> Expr | None:
    """Every twelfth month, say."""
    whole = reduce(Area.hull, areas)
    for axis in quantity.own_axes:
        direction, labels = axis.direction, axis.scale.labels
        starts = [area[direction] for area in areas]
        steps = {after - before for before, after in pairwise(starts)}
        are_slices = all(area == whole.with_span(direction, area[direction], area[direction]) for area in areas)
        if are_slices and len(steps) == 1 and isinstance(labels, range):
            step, (low, high) = steps.pop(), quantity.area.span(direction)
            span = low if starts[0] - step < low else starts[0], high if starts[-1] + step > high else starts[-1]
            period = step * labels.step
            remainder = Call("mod", (Name(axis.scale.name), Number(float(period))))
            test = Binary("==", remainder, Number(float(labels[starts[0] - axis.first] % period)))
            return all_of([_inside(quantity, whole.with_span(direction, *span)), test])
    return None


def _triangular(quantity: Quantity, cells: list[Cell]) -> Expr | None:
    """The cells on one side of a diagonal, or between two."""
    rows, columns = quantity.axes
    if not rows or not columns:
        return None
    for frame in (quantity.area, bounds(cells)):
        for sign in (1, -1):
            reached = [row + sign * column for row, column in cells]
            low, high = min(reached), max(reached)
            everywhere = [row + sign * column for row, column in frame.cells()]
            if sum(low <= diagonal <= high for diagonal in everywhere) == len(cells):
                measure, offset = _diagonal(rows, columns, sign)
                ends = [(">=", low)] * (low > min(everywhere)) + [("<=", high)] * (high < max(everywhere))
                tests = [
                    Binary(op, measure, Number(end + offset)) for op, end in ([("==", low)] if low == high else ends)
                ]
                return all_of([_inside(quantity, frame), *tests])
    return None


def _diagonal(rows: Axis, columns: Axis, sign: int) -> tuple[Expr, float]:
    """A formula, and how much more it is than row + sign * column."""
    terms, offset = [], 0.0
    for direction, axis in zip(AXES, (rows, columns), strict=True):
        labels = axis.scale.labels
        start = labels.start if isinstance(labels, range) and labels.step == 1 else 1
        terms.append(shifted(ordinal(axis), start - 1))
        offset += (start - axis.first) * (sign if direction else 1)
    return Binary("+" if sign > 0 else "-", *terms), offset
