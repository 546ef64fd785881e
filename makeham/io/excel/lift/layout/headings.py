"""The text around cells, by which their author knows them."""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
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
        self._counts = Counter((cell[1], text.casefold()) for cell, text in self.texts.items())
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

    def count(self, cell: Cell) -> int:
        """How often its text comes up in its column."""
        return self._counts[cell[1], self.texts[cell].casefold()]

    def is_in_a_row(self, cell: Cell) -> bool:
        """Whether it is text with other text beside it."""
        text = self.texts.get(cell)
        return bool(text) and any(self.texts.get((cell[0], cell[1] + step), text) != text for step in (-1, 1))

    def line_of_labels(self, area: Area, axis: int) -> int | None:
        """The column (DOWN) or row (ACROSS) that gives each of the area's rows or columns a text of its own."""
        own, span = area[1 - axis], area.span(axis)
        lines = [cell[1 - axis] for cell in islice(self.before(cell_on(axis, own + 1, span[0]), 1 - axis), 4)]
        if axis == ACROSS and area.height <= 3:
            lines += range(area.bottom + 1, area.bottom + 5)  # totals are often put above their table
        found = {line: labels for line in lines if (labels := self.labels(axis, line, *span))}
        if not found:
            return None
        best = next(iter(found))
        # Of neighbouring lines, the first is the key, and the others are codes or units.
        while best - 1 in found and max(map(len, found[best - 1])) <= max(40, *map(len, found[best])):
            best -= 1
        return best

    def labels(self, axis: int, line: int, first: int, last: int) -> list[str] | None:
        labels: dict[str, str] = {}
        for position in range(first, last + 1):
            text = self.texts.get(cell_on(axis, line, position), "").lstrip("=+-@' ")[:60].strip()
            if not text or text.lower() in labels:
                return None
            labels[text.lower()] = text
        return list(labels.values())
