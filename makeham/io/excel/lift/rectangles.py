"""Cutting sets of cells into rectangles, and rectangles into the parts that behave alike."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import TypeVar

from makeham.io.excel.read import Area, Cell

Outcome = TypeVar("Outcome")

DOWN, ACROSS = 0, 1
AXES = (DOWN, ACROSS)

_LARGE = 50  # cells in an average rectangle, beyond which no other way of cutting is tried


class Split(Exception):
    """The cells of an area need different treatment: a new part starts at each of these rows or columns."""

    def __init__(self, axis: int, starts: Iterable[int]) -> None:
        self.axis, self.starts = axis, sorted(set(starts))


def split_at(area: Area, axis: int, starts: Iterable[int]) -> None:
    """Raises Split if any of these starts falls inside the area."""
    first, last = area.span(axis)
    if inside := [start for start in starts if first < start <= last]:
        raise Split(axis, inside)


def by_parts(area: Area, treat: Callable[[Area], Outcome]) -> Iterator[tuple[Area, Outcome]]:
    """Treat an area, in smaller and smaller parts for as long as that raises Split."""
    pending = [area]
    while pending:
        part = pending.pop()
        try:
            outcome = treat(part)
        except Split as split:
            first, last = part.span(split.axis)
            ends = pairwise([first, *split.starts, last + 1])
            pending += reversed([part.with_span(split.axis, start, stop - 1) for start, stop in ends])
        else:
            yield part, outcome


def extent(area: Area, axis: int) -> int:
    return area[axis + 2] - area[axis] + 1


def cell_on(axis: int, line: int, position: int) -> Cell:
    """The cell at a position along a column (DOWN) or along a row (ACROSS)."""
    return (position, line) if axis == DOWN else (line, position)


def strip(axis: int, line: int, first: int, last: int) -> Area:
    return Area(*cell_on(axis, line, first), *cell_on(axis, line, last))


def slices(area: Area, axis: int) -> list[Area]:
    """One part for each row (DOWN) or each column (ACROSS)."""
    return [area.with_span(axis, position, position) for position in range(area[axis], area[axis + 2] + 1)]


def runs(positions: Iterable[int], gap: int = 0) -> list[tuple[int, int]]:
    """The first and last of each stretch of positions, bridging gaps of up to `gap`."""
    ordered = sorted(positions)
    if ordered and ordered[-1] - ordered[0] < len(ordered) and len(set(ordered)) == len(ordered):
        return [(ordered[0], ordered[-1])]
    breaks = [(before, after) for before, after in pairwise(ordered) if after - before > gap + 1]
    firsts, lasts = ordered[:1] + [after for _, after in breaks], [before for before, _ in breaks] + ordered[-1:]
    return list(zip(firsts, lasts, strict=True))


def bounds(cells: Iterable[Cell]) -> Area:
    rows, columns = zip(*cells, strict=True)
    return Area(min(rows), min(columns), max(rows), max(columns))


def rectangles(cells: Iterable[Cell]) -> list[Area]:
    """Few rectangles that cover exactly these cells, in reading order."""
    cells = list(cells)
    if not cells:
        return []
    if (whole := bounds(cells)).size == len(cells):
        return [whole]
    by_columns = _banded(cells, DOWN)
    if len(cells) >= _LARGE * len(by_columns):
        return by_columns
    return min(by_columns, _banded(cells, ACROSS), key=len)


def _banded(cells: list[Cell], axis: int) -> list[Area]:
    lines = defaultdict(list)
    for cell in cells:
        lines[cell[1 - axis]].append(cell[axis])
    alike = defaultdict(list)
    for line, positions in lines.items():
        for span in runs(positions):
            alike[span].append(line)
    return sorted(
        strip(axis, low, *span).with_span(1 - axis, low, high)
        for span, members in alike.items()
        for low, high in runs(members)
    )
