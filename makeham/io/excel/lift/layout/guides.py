"""The columns and rows that count years, months or ages, and so mark out a table."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from makeham.io.excel.lift.book import Page
from makeham.io.excel.lift.rectangles import AXES, DOWN, cell_on, extent, runs, strip
from makeham.io.excel.lift.resolve.dates import is_date_format
from makeham.io.excel.read import Area, Cell, CellValue

_STEPS = (1, 2, 3, 4, 5, 6, 10, 12)
_NUMBERED = re.compile(
    r"(?:(FY|CY|Y|year|yr|age|month|period)\W{0,2})?(\d{1,4})(?: ?[AEFP+]?\*?| ?(?:[-–:]|to) ?\d{1,3}| ?[-–:] ?ult\.?)",
    re.IGNORECASE,
)
_LEAST = 3


@dataclass(frozen=True)
class Guide:
    """`labels` has one for each position. `are_values` says that the cells hold exactly those numbers."""

    direction: int
    line: int
    first: int
    labels: range
    are_values: bool
    word: str = ""

    @property
    def last(self) -> int:
        return self.first + len(self.labels) - 1

    @property
    def area(self) -> Area:
        return strip(self.direction, self.line, self.first, self.last)


class Guides:
    def __init__(self, page: Page, values: Mapping[Cell, CellValue], date1904: bool) -> None:
        self.page = page
        self._epoch = dt.date(1904, 1, 1) if date1904 else dt.date(1899, 12, 30)
        numbers = {cell: number for cell, value in values.items() if (number := _whole_number(value)) is not None}
        self._values = values
        self._guides = [list(self._found(numbers, axis)) for axis in AXES]
        self._covering: dict[tuple[int, int, int], list[Guide]] = {}

    def of(self, area: Area, axis: int, is_linked: bool = False) -> Guide | None:
        """The guide of the table that an area lies in: to its left for rows, above it for columns.

        `is_linked` says that the area's formula reads other cells of its own row.
        """
        own = area[1 - axis]
        before = [guide for guide in self._spanning(axis, *area.span(axis)) if guide.line <= own]
        if not before:
            beside = (guide for guide in self._spanning(axis, *area.span(axis)) if guide.line <= own + 2)
            return next((g for g in beside if axis == DOWN and (g.first, g.last) == area.span(axis)), None)
        nearest = before[-1]
        middle = (max(area[axis], nearest.first) + min(area[axis + 2], nearest.last)) // 2
        is_short = axis == DOWN and 3 * extent(area, axis) < len(nearest.labels)
        if is_short and not is_linked and self._gap(nearest, own, middle):
            return None
        edge = nearest.line
        while cell_on(axis, edge - 1, middle) in self.page.filled:
            edge -= 1
        return min((guide for guide in before if guide.line >= edge), key=_preference)

    def _gap(self, guide: Guide, line: int, position: int) -> bool:
        """Whether a short run stands apart from a long table, rather than being a part-filled column of it."""
        rows = (position, guide.first, guide.first - 1, guide.last)
        return any(all((row, column) not in self.page.filled for row in rows) for column in range(guide.line, line))

    def _spanning(self, axis: int, first: int, last: int) -> list[Guide]:
        if (axis, first, last) not in self._covering:
            size = last - first + 1
            needed = max(size - 2, 0.75 * size) if size < 40 else 0.95 * size
            self._covering[axis, first, last] = [
                guide for guide in self._guides[axis] if min(last, guide.last) - max(first, guide.first) + 1 >= needed
            ]
        return self._covering[axis, first, last]

    def _found(self, numbers: dict[Cell, int], axis: int) -> Iterator[Guide]:
        lines = defaultdict(list)
        for cell in numbers:
            lines[cell[1 - axis]].append(cell[axis])
        for line in sorted(lines):
            for first, last in runs(lines[line]) if len(lines[line]) >= _LEAST else ():
                if last - first + 1 < _LEAST:
                    continue
                cells = [cell_on(axis, line, position) for position in range(first, last + 1)]
                values = [numbers[cell] for cell in cells]
                if dated := self._dated(cells, values):
                    yield Guide(axis, line, first, dated[0], False, dated[1])
                    continue
                for start, labels in _progressions(values):
                    plain = all(type(self._values[cell]) is float for cell in cells[start : start + len(labels)])
                    yield Guide(axis, line, first + start, labels, plain, _word(self._values[cells[start + 1]]))

    def _dated(self, cells: list[Cell], serials: list[int]) -> tuple[range, str] | None:
        if len(cells) < _LEAST or not is_date_format(self.page.sheet.formats.get(cells[1], "")):
            return None
        if sorted(set(serials)) not in (serials, serials[::-1]) or not 3000 < min(serials) <= max(serials) < 2_900_000:
            return None
        years = [(self._epoch + dt.timedelta(days=serial)).year for serial in serials]
        yearly = range(years[0], years[0] + len(years))
        return (yearly, "year") if years == list(yearly) else (range(1, len(cells) + 1), "period")


def _preference(guide: Guide) -> tuple[bool, bool, int]:
    return guide.labels.step != 1, guide.direction == DOWN and guide.labels.start not in (0, 1), guide.line


def _whole_number(value: CellValue) -> int | None:
    if type(value) is float:
        return int(value) if value.is_integer() and abs(value) < 1e7 else None
    found = type(value) is str and len(value) < 14 and _NUMBERED.fullmatch(value.strip())
    return int(found[2]) if found else None


def _word(value: CellValue) -> str:
    """`FY2024` counts years."""
    found = _NUMBERED.fullmatch(value.strip()) if isinstance(value, str) else None
    word = (found[1] or "").lower() if found else ""
    return "year" if word in ("fy", "cy", "y", "yr") else word


def _progressions(values: list[int]) -> Iterator[tuple[int, range]]:
    start = 0
    while start + _LEAST <= len(values):
        step, stop = values[start + 1] - values[start], start + 2
        while stop < len(values) and _goes_on(values, start, stop, step):
            stop += 1
        if step in _STEPS and stop - start >= _LEAST + (step > 1):
            yield start, range(values[start], values[start] + step * (stop - start), step)
            start = stop
        else:
            start = stop - 1


def _goes_on(values: list[int], start: int, place: int, step: int) -> bool:
    """One mistyped label does not end a run."""
    places = (place, place + 1) if place - start >= _LEAST and place + 1 < len(values) else (place,)
    return any(values[at] == values[start] + step * (at - start) for at in places)
