"""The sheets of a workbook, and the place of every block on them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from makeham.formulas.errors import LimitError, Problem
from makeham.graph.dimensions import About
from makeham.graph.model import Model
from makeham.io.excel.manifest import SHEET
from makeham.io.excel.read.address import MAX_COLUMN, MAX_ROW
from makeham.io.excel.write.arrangement import Arrangement
from makeham.io.excel.write.gaps import Gaps
from makeham.io.excel.write.names import CellNames, SheetNames
from makeham.io.excel.write.placement import Layout, Placement
from makeham.io.excel.write.workings.additions import Role

COVER, INDEX = "Cover", "Index"
OUT_OF_RANGE, BLANK, COUNTER = "out_of_range", "blank_cell", "counter"

# A list of scalars has these columns, and a table these rows above its labels.
LIST_COLUMNS = ("Label", "Name", "Value", "Unit", "Source")
FIRST_LIST_ROW, FIRST_TABLE_ROW = 4, 2

_NARROW = 12
_WIDEST_TABLE = 250
_SHORT, _LONG = 15, 200
_MOST_SHEETS = 16

_TITLES = {
    Role.INPUT: ("Inputs", "Inputs by {}", "Input tables"),
    Role.NODE: ("Calculations", "By {}", "Tables"),
    Role.CHECK: ("Checks", "Checks by {}", "Check tables"),
    Role.DRAW: ("Draws", "Draws by {}", "Draw tables"),
    Role.WORKING: ("Workings", "Workings by {}", "Working tables"),
}


@dataclass(frozen=True)
class Block:
    name: str
    role: Role
    arrangement: Arrangement
    about: About

    @property
    def heading(self) -> str:
        """What the sheet calls it, by which it is found again."""
        return f"{self.name}[{', '.join(self.arrangement.over)}]" if self.arrangement.over else self.name


@dataclass
class Table:
    """Blocks side by side, which share the labels that run down.

    `captions` name its rows of headings, and `gaps` are the empty columns between its blocks.
    """

    blocks: list[Block]
    is_wide: bool = False
    top: int = FIRST_TABLE_ROW
    captions: tuple[str, ...] = ()
    gaps: list[int] = field(default_factory=list)

    @property
    def down(self) -> tuple[str, ...]:
        return self.blocks[0].arrangement.down

    @property
    def first_row(self) -> int:
        return self.top + len(self.captions) + 1


@dataclass
class SheetPlan:
    """Either a list of `scalars`, or `tables` one below another."""

    name: str
    role: Role
    scalars: list[Block] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)

    @property
    def blocks(self) -> list[Block]:
        return [*self.scalars, *(block for table in self.tables for block in table.blocks)]


class Plan:
    def __init__(self) -> None:
        self.sheets: list[SheetPlan] = []
        self.placements: dict[str, Placement] = {}
        self.layout = Layout(self.placements, OUT_OF_RANGE, BLANK, COUNTER)
        self._sheet_names = SheetNames(COVER, INDEX, SHEET)
        self._cell_names = CellNames(OUT_OF_RANGE, BLANK, COUNTER)

    @property
    def blocks(self) -> Iterator[Block]:
        return (block for sheet in self.sheets for block in sheet.blocks)

    def add(self, model: Model, blocks: Sequence[Block]) -> None:
        """New sheets for these blocks, one role after another. Those already placed stay where they are."""
        gaps = Gaps(model)
        for role in Role:
            own = _by_section(block for block in blocks if block.role == role)
            if scalars := [block for block in own if not block.arrangement.over]:
                self._add_list(SheetPlan(self._sheet_names.take(_TITLES[role][0]), role, scalars))
            for name, tables in _sheets(model, role, _tables(model, own)):
                self._add_tables(model, SheetPlan(self._sheet_names.take(name), role, tables=tables), gaps)

    def _add_list(self, sheet: SheetPlan) -> None:
        row, section = FIRST_LIST_ROW, ""
        for block in sheet.scalars:
            row += block.about.section != section
            name = self._cell_names.take(block.name) if sheet.role in (Role.INPUT, Role.NODE) else ""
            self.placements[block.name] = Placement(sheet.name, row, LIST_COLUMNS.index("Value") + 1, name=name)
            row, section = row + 1, block.about.section
        self.sheets.append(sheet)

    def _add_tables(self, model: Model, sheet: SheetPlan, gaps: Gaps) -> None:
        top = FIRST_TABLE_ROW
        for table in sheet.tables:
            table.top, table.captions = top, _captions(table, sheet.role)
            column, height = len(table.down) + 1, model.size(table.down)
            apart = {*gaps.before(block.name for block in table.blocks)} if height > _SHORT else set()
            for block in table.blocks:
                if block.name in apart:
                    table.gaps.append(column)
                    column += 1
                self.placements[block.name] = block.arrangement.at(model, sheet.name, table.first_row, column)
                column += block.arrangement.width(model)
                _require_room(model, block, table.first_row + height - 1, column - 1)
            top = table.first_row + height + 2
        self.sheets.append(sheet)


def _require_room(model: Model, block: Block, row: int, column: int) -> None:
    for needed, limit, noun in ((row, MAX_ROW, "rows"), (column, MAX_COLUMN, "columns")):
        if needed > limit:
            message = f"{block.heading} needs {needed:,} {noun} with its headings, and a sheet has {limit:,}"
            raise LimitError(Problem(message, model[block.name].place))


def _by_section(blocks: Iterable[Block]) -> list[Block]:
    sections: dict[str, list[Block]] = {"": []}
    for block in blocks:
        sections.setdefault(block.about.section, []).append(block)
    return [block for section in sections.values() for block in section]


def _captions(table: Table, role: Role) -> tuple[str, ...]:
    section = ("Section",) if any(block.about.section for block in table.blocks) else ()
    if role in (Role.INPUT, Role.DRAW):
        return (*section, "Label", "Name", "Unit", "Source", "Basis")
    described = ("Label", "Name") if role == Role.WORKING else ("Label", "Name", "Unit", "Source")
    return (*section, *described, *(("Formula",) if table.is_wide or role == Role.WORKING else ()))


def _tables(model: Model, blocks: Sequence[Block]) -> list[Table]:
    tables: list[Table] = []
    open_tables: dict[tuple[str, ...], tuple[Table, int]] = {}
    for block in blocks:
        down, width = block.arrangement.down, block.arrangement.width(model)
        if not down:
            continue
        if width > _NARROW:
            tables.append(Table([block], is_wide=True))
            continue
        table, used = open_tables.get(down, (None, _WIDEST_TABLE))
        if table is None or used + width > _WIDEST_TABLE:
            table, used = Table([]), 0
            tables.append(table)
        table.blocks.append(block)
        open_tables[down] = table, used + width
    return tables


def _sheets(model: Model, role: Role, tables: list[Table]) -> Iterator[tuple[str, list[Table]]]:
    """The larger tables have a sheet each, where their headings can be frozen. The rest share one by section."""

    def height(table: Table) -> int:
        return model.size(table.down)

    largest = sorted(tables, key=lambda table: -sum(model.size(b.arrangement.over) for b in table.blocks))
    alone = {id(table) for table in largest[:_MOST_SHEETS] if height(table) > _SHORT or table.is_wide}
    alone |= {id(table) for table in tables if height(table) > _LONG}
    small = [table for table in tables if id(table) not in alone]
    for table in sorted(tables, key=lambda table: table.is_wide):
        if id(table) in alone or len(small) == 1:
            yield table.blocks[0].name if table.is_wide else _TITLES[role][1].format(", ".join(table.down)), [table]
    shared: dict[str, list[Table]] = {}
    for table in small if len(small) > 1 else ():
        shared.setdefault(table.blocks[0].about.section if len(small) > _MOST_SHEETS else "", []).append(table)
    for section, together in shared.items():
        yield f"{_TITLES[role][2]} {section}", together
