"""What each cell of the workbook is, and where each cell of the export has gone."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from makeham.graph.dimensions import Dimension
from makeham.io.excel.read import Area, Cell, Sheet, Workbook, syntax
from makeham.io.excel.restore.exported import Exported, Positions
from makeham.io.excel.restore.locating import Found, Frame


class Held(NamedTuple):
    """A cell of a block, by its row and column within it."""

    found: Found
    row: int
    column: int

    @property
    def positions(self) -> Positions:
        return self.found.block.positions(self.row, self.column)


class Key(NamedTuple):
    """A cell that holds a label."""

    axis: Dimension
    position: int
    runs_down: bool


def place_in(lines: list[int], line: int) -> int | None:
    at = bisect_left(lines, line)
    return at if at < len(lines) and lines[at] == line else None


class Atlas:
    def __init__(self, workbook: Workbook, exported: Exported, found: dict[str, Found]) -> None:
        self.workbook, self.exported = workbook, exported
        self.found: dict[str, Found] = {}
        self.intruders: dict[Sheet, list[Cell]] = {}
        self._by_column: dict[tuple[Sheet, int], list[tuple[Found, int]]] = defaultdict(list)
        self._scalars: dict[tuple[Sheet, Cell], Found] = {}
        self.frames: dict[Sheet, dict[Frame, None]] = defaultdict(dict)
        self._renamed: dict[str, Sheet] = {}
        self._old_columns: dict[tuple[str, int], list[tuple[Found, int]]] = defaultdict(list)
        self._old_names = {b.defined_name.casefold(): b for b in exported.blocks.values() if b.defined_name}
        for each in found.values():
            self.add(each)
            self._remember(each)
        self.is_unmoved = len(found) == len(exported.blocks) and all(map(self._is_at_home, found.values()))

    def add(self, found: Found) -> None:
        self.found[found.block.name] = found
        if len(found.rows) == len(found.columns) == 1:
            self._scalars[found.sheet, (found.rows[0], found.columns[0])] = found
        if found.block.axes:
            for number, column in enumerate(found.columns):
                self._by_column[found.sheet, column].append((found, number))
        if found.frame:
            self.frames[found.sheet][found.frame] = None

    def _remember(self, found: Found) -> None:
        block = found.block
        self._renamed.setdefault(block.sheet.casefold(), found.sheet)
        for number, column in enumerate(found.columns if block.down else ()):
            self._old_columns[block.sheet, block.corner[1] + number].append((found, column))
        for old, column in enumerate(found.frame.keys if found.frame else (), 1):
            if all(other.frame is not found.frame for other, _ in self._old_columns[block.sheet, old]):
                self._old_columns[block.sheet, old].append((found, column))
        if not block.down:
            self._old_columns[f"{block.sheet}!{block.corner[0]}", block.corner[1]].append((found, found.columns[0]))

    def _is_at_home(self, found: Found) -> bool:
        (row, column), block = found.block.corner, found.block
        ends = (found.rows[0], found.columns[0]), (found.rows[-1], found.columns[-1])
        return found.sheet.name == block.sheet and ends == (
            (row, column),
            (row + block.height - 1, column + block.width - 1),
        )

    def sheet(self, name: str) -> Sheet | None:
        """Some tools rename a sheet and leave its old name in formulas."""
        return self.workbook.sheet(name) or self._renamed.get(name.casefold())

    def held(self, sheet: Sheet, cell: Cell) -> Held | None:
        if scalar := self._scalars.get((sheet, cell)):
            return Held(scalar, 0, 0)
        for found, column in self._by_column.get((sheet, cell[1]), ()):
            if (row := place_in(found.rows, cell[0])) is not None:
                return Held(found, row, column)
        return None

    def key(self, sheet: Sheet, cell: Cell) -> Key | None:
        for frame in self.frames.get(sheet, ()):
            if cell[1] in frame.keys and (row := place_in(frame.rows, cell[0])) is not None:
                at = frame.keys.index(cell[1])
                for axis in frame.axes[:at:-1]:
                    row //= len(axis)
                return Key(frame.axes[at], row % len(frame.axes[at]), True)
        for found, column in self._by_column.get((sheet, cell[1]), ()):
            if found.frame and found.frame.band == cell[0] and found.block.across:
                return Key(found.block.axis(found.block.across), column, False)
        return None

    def moved(self, sheet: str, area: Area) -> tuple[Sheet, Area] | None:
        """Where a range of the export is now."""
        first = self._moved(sheet, area.corner)
        last = first if area.size == 1 else self._moved(sheet, (area.bottom, area.right))
        return (first[0], Area(*first[1], *last[1])) if first and last and first[0] is last[0] else None

    def _moved(self, sheet: str, cell: Cell) -> tuple[Sheet, Cell] | None:
        row, old = cell
        for found, column in self._old_columns.get((f"{sheet}!{row}", old), ()):
            return found.sheet, (found.rows[0], column)
        for found, column in self._old_columns.get((sheet, old), ()):
            at = row - found.block.corner[0]
            if -1 <= at < len(found.rows) and found.frame:
                return found.sheet, (found.rows[at] if at >= 0 else found.frame.band, column)
        return None

    def is_intruded(self, sheet: Sheet, area: Area) -> bool:
        """A number in a row inserted within a range changes its sum, though no formula was touched."""
        return area.size > 1 and any(map(area.holds, self.intruders.get(sheet, ())))

    def old_name(self, name: str) -> syntax.Reference | None:
        """What a defined name stood for in the export."""
        block = self._old_names.get(name.casefold())
        if block is None:
            return None
        row, column = (syntax.Edge(line, True) for line in block.corner)
        return syntax.Reference(row, column, row, column, block.sheet)

    def sheets(self) -> Iterable[Sheet]:
        return dict.fromkeys(found.sheet for found in self.found.values())
