"""What the import tells of each edit."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from makeham.graph.diff.definitions import content_text
from makeham.graph.dimensions import cell_name
from makeham.graph.model import Input, Node
from makeham.io.excel.read import Area, Cell, Sheet, qualified
from makeham.io.excel.restore.edits import Typed
from makeham.io.excel.restore.exported import Positions
from makeham.io.excel.restore.locating import Found
from makeham.io.excel.restore.rewriting import Rewritten
from makeham.io.excel.source.revision import changed_cells, rule_of
from makeham.io.excel.write.design import definition

_SHOWN = 3


@dataclass(frozen=True)
class Note:
    """`kind` is input, formula, typed-over, exception, added, removed, description, remark, unread or differs."""

    name: str
    kind: str
    message: str
    cells: str = ""
    is_flagged: bool = False

    def __str__(self) -> str:
        return " ".join(part for part in (self.name, self.cells and f"({self.cells})", self.message) if part)


def cells_text(sheet: Sheet, cells: Collection[Cell]) -> str:
    ordered = sorted(cells)
    whole = Area(ordered[0][0], min(c for _, c in cells), ordered[-1][0], max(c for _, c in cells))
    if whole.size == len(cells):
        return qualified(sheet.name, whole)
    listed = ", ".join([qualified(sheet.name, Area.of(ordered[0])), *(str(Area.of(c)) for c in ordered[1:_SHOWN])])
    return listed + (f" and {len(cells) - _SHOWN:,} more" if len(cells) > _SHOWN else "")


class Notes:
    def __init__(self) -> None:
        self.all: list[Note] = []

    def tell(self, name: str, kind: str, message: str, cells: str = "", is_flagged: bool = False) -> None:
        self.all.append(Note(name, kind, message, cells, is_flagged))

    def unread(self, sheet: Sheet, cell: Cell, message: str) -> None:
        self.tell("", "unread", f"{message}; make that change in the model", cells_text(sheet, [cell]), True)

    def unbraced(self, found: Found, cells: list[Cell]) -> None:
        if cells:
            message = "is no longer an array formula, so Excel may not compute it as the model does"
            self.tell(found.block.name, "unread", message, cells_text(found.sheet, cells), True)

    def values(self, found: Found, old: Input, new: Input, is_new: bool) -> None:
        area = qualified(found.sheet.name, Area(found.rows[0], found.columns[0], found.rows[-1], found.columns[-1]))
        changed = changed_cells(old.grid, new.grid)
        if is_new:
            self.tell(new.name, "added", "is a new input", area)
        elif changed:
            places = [(found.rows[row], found.columns[column]) for _, row, column in found.block.cells()]
            told = [
                f"{cell_name(new.name, new.grid.labels(cell)) + ' ' if new.over else ''}"
                f"from {content_text(old.grid[cell])} to {content_text(value)}"
                for cell, value in list(changed.items())[:_SHOWN]
            ]
            more = f"; and {len(changed) - _SHOWN:,} more" if len(changed) > _SHOWN else ""
            self.tell(
                new.name,
                "input",
                f"changed: {'; '.join(told)}{more}",
                cells_text(found.sheet, [places[c] for c in changed]),
            )

    def typed_over(self, found: Found, cells: dict[Positions, Typed], outcome: str) -> None:
        where = cells_text(found.sheet, [typed.cell for typed in cells.values()])
        self.tell(found.block.name, "typed-over", f"has a value typed over its formula; {outcome}", where, True)

    def rewritten(
        self, found: Found, old: Node, result: Rewritten, cells: dict[Positions, Typed], is_new: bool
    ) -> None:
        name, where = found.block.name, cells_text(found.sheet, [typed.cell for typed in cells.values()])
        if is_new:
            self.tell(name, "added", f"is a new node: {definition(result.node)}", where)
            return
        typed = {at: each for at, each in cells.items() if not each.has_formula}
        odd = [cells[at].cell for at in result.apart if at in cells and at not in typed]
        if typed:
            self.typed_over(found, typed, "that is now a case" if found.block.axes else "that is now its formula")
        if odd:
            message = "has a formula that differs from the rest of its block; that is now a case"
            self.tell(name, "exception", message, cells_text(found.sheet, odd), True)
        if len(cells) > len(typed) + len(odd) and rule_of(old) != rule_of(result.node):
            self.tell(name, "formula", f"is now: {definition(result.node)}", where)
