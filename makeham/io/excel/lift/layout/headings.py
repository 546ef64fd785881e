"""The text around cells, by which their author knows them."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice

from makeham.io.excel.lift.rectangles import ACROSS, AXES, DOWN, cell_on
from makeham.io.excel.read import Area, Cell, CellValue, Sheet

_MAX_MERGED_CELLS = 200
_UNIT = re.compile(
    r"\(.*\)|\[.*\]|.{0,4}[$€£¥₦%].{0,5}|.{0,3}000s?|n/?\.?a\.?|usd|eur|gbp|p\.?a\.?|per \w+", re.IGNORECASE
)


def _tidy(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split()).rstrip(":= ")


def _is_wordy(text: str) -> bool:
    return any(map(str.isalpha, text))


class Headings:
    def __init__(self, sheet: Sheet, values: Mapping[Cell, CellValue]) -> None:
        self.texts = {cell: _tidy(value) for cell, value in values.items() if type(value) is str and _is_wordy(value)}
        for area in sheet.merged:
            if area.corner in self.texts and area.size <= _MAX_MERGED_CELLS:
                self.texts.update(dict.fromkeys(area.cells(), self.texts[area.corner]))
        self._positions: list[dict[int, list[int]]] = [defaultdict(list), defaultdict(list)]
        for cell in sorted(self.texts):
            for axis in AXES:
                self._positions[axis][cell[1 - axis]].append(cell[axis])

    def before(self, cell: Cell, axis: int) -> Iterator[Cell]:
        """The text cells above (DOWN) or to the left (ACROSS), nearest first."""
        positions = self._positions[axis].get(cell[1 - axis], [])
        for place in reversed(range(bisect_left(positions, cell[axis]))):
            yield cell_on(axis, cell[1 - axis], positions[place])

    def name_cell(self, cell: Cell, axis: int, reach: int | None = None) -> Cell | None:
        """The nearest of those that is not just a unit."""
        near = [at for at in islice(self.before(cell, axis), 12) if reach is None or cell[axis] - at[axis] <= reach]
        return next((at for at in near if not _UNIT.fullmatch(self.texts[at])), near[0] if near else None)

    def above(self, cell: Cell, reach: int | None = None) -> str:
        return self.texts[at] if (at := self.name_cell(cell, DOWN, reach)) else ""

    def left_of(self, cell: Cell, reach: int | None = None) -> str:
        return self.texts[at] if (at := self.name_cell(cell, ACROSS, reach)) else ""

    def line_of_labels(self, area: Area, axis: int) -> int | None:
        """The nearest column (DOWN) or row (ACROSS) that gives each of the area's rows or columns a text of its own."""
        start = cell_on(axis, area[1 - axis] + 1, area[axis])
        for cell in islice(self.before(start, 1 - axis), 3):
            if self.labels(axis, cell[1 - axis], *area.span(axis)):
                return cell[1 - axis]
        return None

    def labels(self, axis: int, line: int, first: int, last: int) -> list[str] | None:
        labels: dict[str, str] = {}
        for position in range(first, last + 1):
            text = self.texts.get(cell_on(axis, line, position), "").lstrip("=+-@' ")[:60].strip()
            if not text or text.lower() in labels:
                return None
            labels[text.lower()] = text
        return list(labels.values())
