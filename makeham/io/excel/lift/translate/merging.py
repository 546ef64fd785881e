"""Formulas that were typed one by one, and differ only in indices that move in step with the cell, are one formula."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from makeham.formulas.tree import Expr, Name, Number, Ref, Slice, map_children
from makeham.io.excel.lift.blocks import Block
from makeham.io.excel.lift.layout.quantities import Axis, Quantity
from makeham.io.excel.lift.rectangles import extent
from makeham.io.excel.lift.translate.indices import linear, ordinal
from makeham.io.excel.read import Area

Part = tuple[Area, Expr, Block | None]

_LEAST = 3
_HOLE = Name("")


def merged(quantity: Quantity, parts: list[Part]) -> list[Part]:
    for axis in quantity.own_axes if len(parts) >= _LEAST else ():
        alike: dict[Expr, list[tuple[int, list[float]]]] = defaultdict(list)
        for place, (area, formula, _) in enumerate(parts):
            if extent(area, axis.direction) == 1:
                skeleton, numbers = _taken_apart(formula)
                alike[skeleton].append((place, numbers))
        for members in alike.values():
            points = [(parts[place][0][axis.direction] - axis.first + 1, numbers) for place, numbers in members]
            if general := _general(axis, parts[members[0][0]][1], points):
                for place, _ in members:
                    parts[place] = parts[place][0], general, parts[place][2]
    return parts


def _taken_apart(formula: Expr) -> tuple[Expr, list[float]]:
    numbers: list[float] = []

    def hole(number: float) -> Expr:
        numbers.append(number)
        return _HOLE

    return _with_indices(formula, hole), numbers


def _general(axis: Axis, example: Expr, points: list[tuple[int, list[float]]]) -> Expr | None:
    """The formula whose indices pass through all these points, if they lie on straight lines."""
    if len({position for position, _ in points}) < _LEAST:
        return None
    (first, starts), (last, ends) = min(points), max(points)
    slopes = [(end - start) / (last - first) for start, end in zip(starts, ends, strict=True)]
    if not any(slopes) or not all(slope.is_integer() for slope in slopes):
        return None
    for position, numbers in points:
        if numbers != [start + slope * (position - first) for start, slope in zip(starts, slopes, strict=True)]:
            return None
    lines: Iterator[float] = iter(slopes)

    def moving(start: float) -> Expr:
        slope = next(lines)
        return linear([(slope, ordinal(axis)), (1, Number(start - slope * first))])

    return _with_indices(example, moving)


def _with_indices(tree: Expr, change: Callable[[float], Expr], is_index: bool = False) -> Expr:
    if isinstance(tree, Number) and is_index:
        return change(tree.value)
    return map_children(tree, lambda child: _with_indices(child, change, isinstance(tree, Ref | Slice)))
