"""What was typed outside the model's blocks: new formulas, the values that they read, and remarks."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator

from makeham.formulas.tokens import is_name
from makeham.graph.dimensions import Dimension
from makeham.io.excel.manifest import manifest_sheet
from makeham.io.excel.read import Area, Cell, Sheet, cell_name, syntax
from makeham.io.excel.restore.atlas import Atlas, place_in
from makeham.io.excel.restore.comparing import Comparer
from makeham.io.excel.restore.exported import Block
from makeham.io.excel.restore.locating import Found, Frame
from makeham.io.excel.write.plan import COVER
from makeham.io.excel.write.workings.additions import Role

_REACH = 8


class Extras:
    """`loose` holds each cell that the export did not write, until a new block claims it."""

    def __init__(self, atlas: Atlas, comparer: Comparer, fresh: Callable[[str], str]) -> None:
        self._atlas, self._comparer, self._fresh = atlas, comparer, fresh
        self.loose: dict[Sheet, set[Cell]] = {}
        self.found: list[Found] = []
        headings = {(found.sheet, cell) for found in atlas.found.values() for cell in found.headings.values()}
        for sheet in atlas.workbook.sheets:
            if sheet is not manifest_sheet(atlas.workbook):
                cells = sheet.values.keys() | sheet.formulas.keys()
                self.loose[sheet] = {c for c in cells if not self._is_ours(sheet, c) and (sheet, c) not in headings}
        atlas.intruders = {sheet: [c for c in cells if not _is_text(sheet, c)] for sheet, cells in self.loose.items()}

    def _is_ours(self, sheet: Sheet, cell: Cell) -> bool:
        atlas = self._atlas
        if atlas.held(sheet, cell) or atlas.key(sheet, cell):
            return True
        if cell not in sheet.formulas:
            return sheet.values[cell] in atlas.exported.texts
        if sheet in atlas.frames:
            return False
        tree = sheet.formulas[cell].tree
        is_broken = sheet.name == COVER and any(map(self._is_lost, syntax.walk(tree)))
        return is_broken or any(
            self._comparer.is_same(old, (COVER, (1, 1)), tree, sheet, cell, True) for old in atlas.exported.cover
        )

    def _is_lost(self, part: syntax.Expression) -> bool:
        """What a reference becomes when its sheet is deleted."""
        if isinstance(part, syntax.Reference):
            return part.sheet is not None and self._atlas.sheet(part.sheet) is None
        return isinstance(part, syntax.Error)

    def gather(self, read: list[tuple[Sheet, Area]]) -> None:
        """Make blocks of the formulas, and of the values that have a name or that lie in an area which is `read`."""
        for sheet, cells in self.loose.items():
            read += [area for cell in cells if cell in sheet.formulas for area in self.areas(sheet, cell)]
        for sheet, cells in self.loose.items():
            areas = {area for on, area in read if on is sheet}

            def is_wanted(cell: Cell, sheet: Sheet = sheet, areas: set[Area] = areas) -> bool:
                return cell in sheet.formulas or (not _is_text(sheet, cell) and any(a.holds(cell) for a in areas))

            for frame in list(self._atlas.frames.get(sheet, ())):
                self._columns_of(frame, is_wanted)
            self._rows_under(sheet)
            self._runs(sheet)
            for cell in sorted(cells):
                if cell in cells and (is_wanted(cell) or self._list_headings(sheet, cell).get("Name") in cells):
                    self._scalar(sheet, cell)

    def areas(self, sheet: Sheet, cell: Cell) -> Iterator[tuple[Sheet, Area]]:
        for part in syntax.walk(self._comparer.plain(sheet.formulas[cell].tree, sheet)):
            if isinstance(part, syntax.Reference) and (
                on := sheet if part.sheet is None else self._atlas.sheet(part.sheet)
            ):
                yield on, part.area(cell)

    def _columns_of(self, frame: Frame, is_wanted: Callable[[Cell], bool]) -> None:
        sheet, filled = frame.sheet, defaultdict(list)
        for cell in self.loose[sheet]:
            if place_in(frame.rows, cell[0]) is not None:
                filled[cell[1]].append(cell)
        for column in sorted(filled):
            cells = [cell for cell in filled[column] if cell in self.loose[sheet]]
            headings = {caption: (row, column) for caption, row in frame.captions.items() if caption != "Formula"}
            is_named = headings["Name"] in sheet.values and any(not _is_text(sheet, cell) for cell in cells)
            if not (is_named or (any(map(is_wanted, cells)) and len(cells) > min(1, len(frame.rows) - 1))):
                continue
            across = self._across(frame, column)
            columns = list(range(column, column + (len(across) if across else 1)))
            above = ((row, column) for row in range(frame.band, max(0, frame.band - _REACH), -1))
            self._add(sheet, frame.rows, columns, frame.axes, across, headings, above, frame)

    def _across(self, frame: Frame, column: int) -> Dimension | None:
        """The dimension whose labels head this column and those after it."""

        def heads(axis: Dimension) -> bool:
            labels = (frame.sheet.values.get((frame.band, column + place)) for place in range(len(axis)))
            return all(label is not None and axis.position(label) == place for place, label in enumerate(labels))

        own = [f.block.axis(f.block.across) for f in self._atlas.found.values() if f.frame is frame and f.block.across]
        axes = (*own, *self._atlas.exported.model.dimensions.values())
        return next((axis for axis in axes if len(axis) > 1 and axis not in frame.axes and heads(axis)), None)

    def _rows_under(self, sheet: Sheet) -> None:
        """A row of formulas that follows the labels across a block."""
        for found in [f for f in self._atlas.found.values() if f.sheet is sheet and f.block.across and f.frame]:
            columns, axis = found.columns, found.block.axis(found.block.across or "")
            rows = sorted({r for r, c in self.loose[sheet] if (r, c) in sheet.formulas and c == columns[-1]})
            for row in rows:
                cells = [(row, column) for column in columns]
                if len(columns) > 1 and all(cell in self.loose[sheet] for cell in cells):
                    self._add(sheet, [row], columns, (), axis, {}, _leftwards(cells[0], columns[0]))

    def _runs(self, sheet: Sheet) -> None:
        """A line of formulas elsewhere takes the dimension that its references step along."""
        for cell in sorted(self.loose[sheet] & sheet.formulas.keys()):
            for step, cells in self._lines(sheet, cell):
                if len(cells) > 1 and (axis := self._swept(sheet, cells)):
                    rows, columns = sorted({r for r, _ in cells}), sorted({c for _, c in cells})
                    near = itertools.chain(*[_upwards(cell), _leftwards(cell)][:: 1 if step[0] else -1])
                    self._add(sheet, rows, columns, (axis,) if step[0] else (), None if step[0] else axis, {}, near)

    def _lines(self, sheet: Sheet, first: Cell) -> Iterator[tuple[tuple[int, int], list[Cell]]]:
        """Down and across: first the copies of the formula, then any formulas, as of a recursion with its start."""
        for step in ((1, 0), (0, 1)):
            cells = ((first[0] + step[0] * n, first[1] + step[1] * n) for n in itertools.count())
            line = list(itertools.takewhile(lambda cell: cell in self.loose[sheet] and cell in sheet.formulas, cells))
            yield step, list(itertools.takewhile(lambda cell: sheet.formulas[cell] is sheet.formulas[first], line))
            if first in self.loose[sheet]:
                yield step, line

    def _swept(self, sheet: Sheet, cells: list[Cell]) -> Dimension | None:
        starts, ends = (
            [held for on, area in self.areas(sheet, cell) if (held := self._atlas.held(on, area.corner))]
            for cell in (cells[0], cells[-1])
        )
        for start, end in itertools.product(starts, ends):
            if start.found is end.found:
                for axis, low, high in zip(start.found.block.axes, start.positions, end.positions, strict=True):
                    if (low, high) == (0, len(axis) - 1) and len(axis) == len(cells):
                        return axis
        return None

    def _list_headings(self, sheet: Sheet, cell: Cell) -> dict[str, Cell]:
        for found in self._atlas.found.values():
            if found.sheet is sheet and not found.block.axes and found.columns[0] == cell[1] and found.headings:
                return {caption: (cell[0], at[1]) for caption, at in found.headings.items() if caption != "Formula"}
        return {}

    def _scalar(self, sheet: Sheet, cell: Cell) -> None:
        near = itertools.chain(_leftwards(cell), _upwards(cell))
        self._add(sheet, [cell[0]], [cell[1]], (), None, self._list_headings(sheet, cell), near)

    def _add(
        self,
        sheet: Sheet,
        rows: list[int],
        columns: list[int],
        down: tuple[Dimension, ...],
        across: Dimension | None,
        headings: dict[str, Cell],
        near: Iterator[Cell],
        frame: Frame | None = None,
    ) -> None:
        cells, loose = list(itertools.product(rows, columns)), self.loose[sheet]
        texts = {caption: str(sheet.values[cell]) for caption, cell in headings.items() if cell in sheet.values}
        if not texts.keys() & {"Name", "Label"} and (
            title := next((c for c in near if c in loose and _is_text(sheet, c)), None)
        ):
            texts["Label"], headings = str(sheet.values[title]), headings | {"Label": title}
        wish = (
            _as_name(texts.get("Name", "").partition("[")[0])
            or self._defined_name(sheet, cells)
            or _as_name(texts.get("Label", "").lower())
        )
        name = self._fresh(wish or _as_name(f"{sheet.name} {cell_name(*cells[0])}") or cell_name(*cells[0]))
        role = Role.NODE if any(cell in sheet.formulas for cell in cells) else Role.INPUT
        axes = (*down, across) if across else down
        block = Block(
            name,
            role,
            axes,
            tuple(a.name for a in down),
            across.name if across else None,
            sheet.name,
            cells[0],
            "",
            texts,
        )
        self.found.append(Found(block, sheet, rows, columns, {}, frame))
        self._atlas.add(self.found[-1])
        loose -= {*cells, *headings.values(), *((frame.band, column) for column in columns if frame and across)}

    def _defined_name(self, sheet: Sheet, cells: list[Cell]) -> str:
        area = Area(*cells[0], *cells[-1])
        for defined in self._atlas.workbook.names:
            if isinstance(tree := defined.tree, syntax.Reference) and (tree.sheet, tree.area((1, 1))) == (
                sheet.name,
                area,
            ):
                return _as_name(defined.name)
        return ""


def _is_text(sheet: Sheet, cell: Cell) -> bool:
    return cell not in sheet.formulas and isinstance(sheet.values.get(cell), str)


def _leftwards(cell: Cell, reach: int = _REACH) -> Iterator[Cell]:
    return ((cell[0], column) for column in range(cell[1] - 1, max(0, cell[1] - reach - 1), -1))


def _upwards(cell: Cell) -> Iterator[Cell]:
    return ((row, cell[1]) for row in range(cell[0] - 1, max(0, cell[0] - 3), -1))


def _as_name(text: str) -> str:
    name = re.sub(r"\W+", "_", unicodedata.normalize("NFC", text)).strip("_")[:60]
    return next((each for each in (name, f"{name}_", f"_{name}") if name and is_name(each)), "")
