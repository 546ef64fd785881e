"""Finding each block again by its name and labels, wherever rows, columns and sheets have gone."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from makeham.formulas.errors import MakehamError, Place, Problem
from makeham.graph.dimensions import Dimension, label_text
from makeham.io.excel.manifest import manifest_sheet
from makeham.io.excel.read import Area, Cell, Sheet, Workbook, qualified, syntax
from makeham.io.excel.restore.exported import Block, Exported

CAPTIONS = ("Section", "Label", "Name", "Unit", "Source", "Basis", "Formula")

_HEADING_ROWS = 40
_KEEP_LABELS = "the labels of a dimension can be changed only in the model"


def fault(workbook: Workbook, sheet: Sheet, cell: Cell, message: str) -> MakehamError:
    return MakehamError(Problem(f"{qualified(sheet.name, Area.of(cell))}: {message}", Place(str(workbook.path))))


@dataclass(eq=False)
class Frame:
    """The edges of a table: the `rows` of its labels, the columns that hold those, and the row of each caption."""

    sheet: Sheet
    axes: tuple[Dimension, ...]
    band: int
    keys: tuple[int, ...]
    captions: dict[str, int]
    rows: list[int] = field(default_factory=list)


@dataclass(eq=False)
class Found:
    """Where a block is now. `headings` gives the cell of each caption's text."""

    block: Block
    sheet: Sheet
    rows: list[int]
    columns: list[int]
    headings: dict[str, Cell]
    frame: Frame | None = None


class Locator:
    def __init__(self, workbook: Workbook, exported: Exported) -> None:
        self._workbook, self._exported = workbook, exported
        self._frames: dict[tuple[Sheet, int], Frame] = {}
        self._headings: dict[str, list[tuple[Sheet, Cell]]] = defaultdict(list)
        self._captions: dict[Sheet, list[Cell]] = defaultdict(list)
        wanted, hidden = {block.headings["Name"] for block in exported.blocks.values()}, manifest_sheet(workbook)
        for sheet in workbook.sheets:
            for cell, value in sheet.values.items() if sheet is not hidden else ():
                if isinstance(value, str) and cell not in sheet.formulas:
                    if value.strip() in wanted:
                        self._headings[value.strip()].append((sheet, cell))
                    if value == "Name":
                        self._captions[sheet].append(cell)

    def find(self) -> dict[str, Found]:
        """A block that is not there is left out."""
        found = {}
        for name, block in self._exported.blocks.items():
            look = self._in_table if block.down else self._in_list
            places = [place for at in self._headings[block.headings["Name"]] if (place := look(block, *at))]
            if len(places) > 1:
                places = self._originals(block, places)
            if places or (places := list(self._by_defined_name(block))):
                found[name] = places[0]
        self._find_renamed(found)
        return found

    def _originals(self, block: Block, places: list[Found]) -> list[Found]:
        """A column that was copied to start a new one still has the old name."""
        on_sheet = [place for place in places if place.sheet.name == block.sheet] or places
        at_home = [place for place in on_sheet if (place.rows[0], place.columns[0]) == block.corner] or on_sheet
        if len(at_home) > 1:
            second = at_home[1]
            message = f"there are two blocks named {block.headings['Name']}; give the new one a name of its own"
            raise fault(self._workbook, second.sheet, second.headings["Name"], message)
        return at_home

    def _in_list(self, block: Block, sheet: Sheet, cell: Cell) -> Found | None:
        tops = [row for row, column in self._captions[sheet] if column == cell[1] and row < cell[0]]
        for top in sorted(tops, reverse=True):
            columns = list_columns(sheet, top)
            if "Value" in columns:
                value = columns.pop("Value")
                return Found(block, sheet, [cell[0]], [value], {c: (cell[0], at) for c, at in columns.items()})
        return None

    def _by_defined_name(self, block: Block) -> Iterator[Found]:
        defined = self._workbook.defined_name(block.defined_name) if block.defined_name else None
        tree = defined and defined.tree
        if isinstance(tree, syntax.Reference) and tree.is_cell and (sheet := self._workbook.sheet(tree.sheet or "")):
            row, column = tree.area((1, 1)).corner
            for top in (top for top, _ in self._captions[sheet] if top < row):
                if (columns := list_columns(sheet, top)).pop("Value", None) == column:
                    yield Found(block, sheet, [row], [column], {c: (row, at) for c, at in columns.items()})
            yield Found(block, sheet, [row], [column], {})

    def _in_table(self, block: Block, sheet: Sheet, cell: Cell) -> Found | None:
        row, column = cell
        edge = max((c for r, c in self._captions[sheet] if r == row and c < column), default=None)
        if edge is None:
            return None
        if (sheet, row) not in self._frames:
            frame = self._frame(sheet, (row, edge), column, tuple(map(block.axis, block.down)))
            if frame is None:
                return None
            self._frames[sheet, row] = frame
        frame = self._frames[sheet, row]
        if tuple(axis.name for axis in frame.axes) != block.down:
            return None
        columns = self._columns(frame, column, block.axis(block.across)) if block.across else [column]
        return Found(block, sheet, frame.rows, columns, {c: (at, column) for c, at in frame.captions.items()}, frame)

    def _find_renamed(self, found: dict[str, Found]) -> None:
        """A block whose name was typed over is the one that stands, unclaimed, between its old neighbours."""
        tables: dict[tuple[str, int], list[Block]] = defaultdict(list)
        for block in self._exported.blocks.values():
            if block.down:
                tables[block.sheet, block.corner[0]].append(block)
        for (sheet_name, top), blocks in tables.items():
            anchor = next((found[block.name] for block in blocks if block.name in found), None)
            sheet = anchor.sheet if anchor else self._workbook.sheet(sheet_name)
            if sheet is None or all(block.name in found for block in blocks):
                continue
            above = [row for row, _ in self._captions[sheet] if top - len(CAPTIONS) <= row < top]
            row = anchor.headings["Name"][0] if anchor else max(above, default=0)
            named = sorted(column for r, column in sheet.values if r == row and sheet.values[r, column] != "Name")
            for block, column in zip(blocks, named, strict=False) if len(named) == len(blocks) else ():
                is_claimed = any(found[b.name].columns[0] == column for b in blocks if b.name in found)
                if (
                    block.name not in found
                    and not is_claimed
                    and (place := self._in_table(block, sheet, (row, column)))
                ):
                    found[block.name] = place

    def _frame(self, sheet: Sheet, caption: Cell, before: int, axes: tuple[Dimension, ...]) -> Frame | None:
        names, (row, edge) = [axis.name for axis in axes], caption
        for band in range(row + 1, row + _HEADING_ROWS):
            held = {sheet.values.get((band, column)): column for column in reversed(range(edge, before))}
            if all(name in held for name in names):
                frame = Frame(
                    sheet, axes, band, tuple(held[name] for name in names), _caption_rows(sheet, caption, band)
                )
                below = (r for r, c in self._captions[sheet] if r > band and c == edge)
                is_label = axes[0].position("Name") is not None
                frame.rows = self._rows(frame, None if is_label else min(below, default=None))
                return frame
        return None

    def _rows(self, frame: Frame, next_table: int | None) -> list[int]:
        sheet, rows = frame.sheet, []
        wanted = itertools.product(*(range(len(axis)) for axis in frame.axes))
        expected = next(wanted, None)
        filled = sorted(r for r, c in sheet.values if c == frame.keys[-1] and frame.band < r < (next_table or r + 1))
        for row in filled:
            labels = [sheet.values.get((row, key)) for key in frame.keys]
            positions = tuple(_position(axis, label) for axis, label in zip(frame.axes, labels, strict=True))
            if positions == expected:
                rows.append(row)
                expected = next(wanted, None)
            elif (expected or (rows and row == rows[-1] + 1)) and self._looks_like_a_label(frame, row, positions):
                instead = f"{_shown(frame.axes, expected)} should stand here" if expected else "this label is new"
                raise fault(self._workbook, sheet, (row, frame.keys[-1]), f"{instead}; {_KEEP_LABELS}")
        if expected:
            cell = (rows[-1] if rows else frame.band) + 1, frame.keys[-1]
            raise fault(
                self._workbook, sheet, cell, f"there is no row for {_shown(frame.axes, expected)}; {_KEEP_LABELS}"
            )
        return rows

    def _looks_like_a_label(self, frame: Frame, row: int, positions: Sequence[int | None]) -> bool:
        """As opposed to a remark, or the title of a row of totals."""
        sheet, key = frame.sheet, frame.keys[-1]
        if None not in positions or not isinstance(sheet.values[row, key], str):
            return True
        cell = row, max(frame.keys) + 1
        is_filled_down = cell in sheet.formulas and sheet.formulas[cell] is sheet.formulas.get((row - 1, cell[1]))
        is_data = cell not in sheet.formulas and isinstance(sheet.values.get(cell), float)
        return frame.axes[-1].numbers is None and (is_filled_down or is_data)

    def _columns(self, frame: Frame, first: int, axis: Dimension) -> list[int]:
        sheet, columns = frame.sheet, list[int]()
        for column in range(first, first + len(axis) + _HEADING_ROWS * 5):
            label = sheet.values.get((frame.band, column))
            if len(columns) == len(axis):
                is_new = isinstance(label, float) and (frame.captions["Name"], column) not in sheet.values
                if is_new:
                    raise fault(self._workbook, sheet, (frame.band, column), f"this label is new; {_KEEP_LABELS}")
                return columns
            if _position(axis, label) == len(columns):
                columns.append(column)
            elif isinstance(label, float) or _position(axis, label) is not None:
                break
        message = f"there is no column for {_shown([axis], [len(columns)])}; {_KEEP_LABELS}"
        raise fault(self._workbook, sheet, (frame.band, columns[-1] + 1 if columns else first), message)


def list_columns(sheet: Sheet, row: int) -> dict[str, int]:
    """The column of each caption in the heading of a list."""
    texts = ((sheet.values.get((row, column)), column) for column in reversed(range(1, 60)))
    return {str(text): column for text, column in texts if text in (*CAPTIONS, "Value")}


def _caption_rows(sheet: Sheet, caption: Cell, band: int) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row in range(band - 1, max(0, caption[0] - _HEADING_ROWS), -1):
        text = sheet.values.get((row, caption[1]))
        if isinstance(text, str) and text in CAPTIONS:
            if rows and CAPTIONS.index(text) >= min(map(CAPTIONS.index, rows)):
                break
            rows[text] = row
    return rows


def _position(axis: Dimension, label: object) -> int | None:
    return axis.position(label) if type(label) is float or isinstance(label, str) else None


def _shown(axes: Sequence[Dimension], positions: Sequence[int]) -> str:
    return ", ".join(f"{axis.name} = {label_text(axis.labels[at])}" for axis, at in zip(axes, positions, strict=True))
