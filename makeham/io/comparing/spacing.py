"""The old workbook, spaced as the new one is: with the same empty rows and columns, notes and sheet names.

An import names and groups cells by where they stand, so only then do two imports differ by meaning alone.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import TypeVar

from makeham.io.comparing.lines import COLUMNS, ROWS, SheetPair, shape
from makeham.io.excel.homes import Spot
from makeham.io.excel.lift.book import Page
from makeham.io.excel.read import Area, Cell, Formula, Sheet, Workbook, syntax
from makeham.io.excel.read.address import MAX_COLUMN, MAX_ROW
from makeham.io.excel.read.syntax import Edge, Expression, Reference

Held = TypeVar("Held")

_LIMITS = MAX_ROW, MAX_COLUMN


class Ruler:
    """Where each row, or column, of an old sheet goes.

    Between two lines that both sheets have lies a gap. It takes the new sheet's spacing, unless either has anything
    there that the model holds.
    """

    def __init__(
        self, pairs: Mapping[int, int], old_used: Collection[int], new_used: Collection[int], limit: int
    ) -> None:
        self._old, self._new, self._limit = [0, *pairs], [0, *pairs.values()], limit
        kept = {bisect_right(self._old, n) - 1 for n in old_used if n not in pairs}
        kept |= {bisect_right(self._new, n) - 1 for n in set(new_used).difference(pairs.values())}
        self._kept, self._moved = kept, [0]
        for gap in range(len(pairs)):
            lines = self._old if gap in kept else self._new
            self._moved.append(self._moved[-1] + lines[gap + 1] - lines[gap])
        self._hints: dict[int, int] = {}

    @property
    def is_still(self) -> bool:
        return self._moved == self._old

    def is_respaced(self, line: int) -> bool:
        """Whether the line lies in a gap that is replaced."""
        gap = bisect_right(self._old, line) - 1
        return line != self._old[gap] and gap not in self._kept

    def hint(self, old: int, new: int) -> None:
        """A formula reads this empty line in one sheet, and that in the other."""
        if (
            self.is_respaced(old)
            and bisect_right(self._old, old) == bisect_right(self._new, new)
            and new not in self._new
        ):
            self._hints.setdefault(old, self.from_new(new) or old)

    def place(self, line: int, is_start: bool = False) -> int:
        """The ends of a range that lose their lines draw inwards, as in Excel."""
        if line in self._hints or line == self._limit:
            return self._hints.get(line, line)
        gap = bisect_right(self._old, line) - 1
        place = self._moved[gap] + line - self._old[gap]
        if gap + 1 < len(self._moved) and place >= self._moved[gap + 1]:
            return max(self._moved[gap + 1] - (not is_start), 1)
        return min(place, self._limit)

    def from_new(self, line: int) -> int | None:
        gap = bisect_right(self._new, line) - 1
        return None if gap in self._kept and line != self._new[gap] else self._moved[gap] + line - self._new[gap]


class Spacing:
    """`old_used` and `new_used` are the cells that the two models hold."""

    def __init__(
        self, workbook: Workbook, pairs: Mapping[str, SheetPair], old_used: Collection[Spot], new_used: Collection[Spot]
    ) -> None:
        self._workbook, self._pairs = workbook, {name.casefold(): pair for name, pair in pairs.items()}
        self._rulers = {
            name: tuple(
                Ruler(pair.lines[axis], _used(pair.old, old_used, axis), _used(pair.new, new_used, axis), _LIMITS[axis])
                for axis in (ROWS, COLUMNS)
            )
            for name, pair in self._pairs.items()
        }
        self._references = cache(_references)
        self._formulas: dict[tuple[Formula, tuple[tuple[int, ...], ...]], Formula] = {}
        self._alike: dict[Expression, Formula] = {}
        self.is_counted_into = False

    @property
    def is_needed(self) -> bool:
        is_renamed = any(pair.old.name != pair.new.name for pair in self._pairs.values())
        return is_renamed or not all(ruler.is_still for rulers in self._rulers.values() for ruler in rulers)

    def spot(self, spot: Spot) -> Spot:
        return self._name(spot[0]), self._cell(spot[0], spot[1])

    def workbook(self) -> Workbook:
        old = self._workbook
        for pair in self._pairs.values():
            self._take_hints(pair)
        names = [
            replace(item, sheet=item.sheet and self._name(item.sheet), tree=self._defined(item.tree, item.sheet))
            for item in old.names
        ]
        tables = [replace(t, sheet=self._name(t.sheet), area=self._area(t.sheet, t.area)) for t in old.tables]
        sheets, tabs = list(map(self._sheet, old.sheets)), list(map(self._name, old.tabs))
        return replace(old, sheets=sheets, tabs=tabs, names=names, tables=tables)

    def _name(self, sheet: str) -> str:
        pair = self._pairs.get(sheet.casefold())
        return pair.new.name if pair else sheet

    def _cell(self, sheet: str, cell: Cell, is_start: bool = False) -> Cell:
        rulers = self._rulers.get(sheet.casefold())
        return (rulers[ROWS].place(cell[0], is_start), rulers[COLUMNS].place(cell[1], is_start)) if rulers else cell

    def _area(self, sheet: str, area: Area) -> Area:
        start = self._cell(sheet, area.corner, is_start=area.size > 1)
        # A whole column or row starts at the edge, whatever is put before it.
        top, left = (1 if area.span(axis) == (1, _LIMITS[axis]) else start[axis] for axis in (ROWS, COLUMNS))
        return Area(top, left, *self._cell(sheet, (area.bottom, area.right)))

    def _take_hints(self, pair: SheetPair) -> None:
        seen = set()
        for cell, formula in pair.old.sheet.formulas.items():
            there = pair.moved(cell)
            twin = there and pair.new.sheet.formulas.get(there)
            if not (there and twin) or (formula, twin) in seen:
                continue
            seen.add((formula, twin))
            if shape(formula.tree) == shape(twin.tree):
                for old, new in zip(self._references(formula), self._references(twin), strict=True):
                    if not old.book and (rulers := self._rulers.get((old.sheet or pair.old.name).casefold())):
                        for side, lines in enumerate(zip(old.area(cell), new.area(there), strict=True)):
                            rulers[side % 2].hint(*lines)

    def _sheet(self, sheet: Sheet) -> Sheet:
        name, rulers = sheet.name, self._rulers.get(sheet.name.casefold())

        def moved(held: Mapping[Cell, Held]) -> dict[Cell, Held]:
            kept = (c for c in held if not (rulers and (rulers[0].is_respaced(c[0]) or rulers[1].is_respaced(c[1]))))
            return {self._cell(name, cell): held[cell] for cell in kept}

        def optional(cell: Cell | None) -> Cell | None:
            return cell and self._cell(name, cell)

        return replace(
            sheet,
            name=self._name(name),
            values=dict(sorted((moved(sheet.values) | dict(self._notes(name))).items())),
            formulas=moved({cell: self._formula(formula, name, cell) for cell, formula in sheet.formulas.items()}),
            formats=moved(sheet.formats),
            arrays=moved({cell: replace(a, area=self._area(name, a.area)) for cell, a in sheet.arrays.items()}),
            data_tables=[
                replace(
                    t,
                    area=self._area(name, t.area),
                    row_input=optional(t.row_input),
                    column_input=optional(t.column_input),
                )
                for t in sheet.data_tables
            ],
            merged=[self._area(name, area) for area in sheet.merged],
            hidden_rows={self._cell(name, (row, 1))[0] for row in sheet.hidden_rows},
            hidden_columns={self._cell(name, (1, column))[1] for column in sheet.hidden_columns},
            filtered=sheet.filtered and self._area(name, sheet.filtered),
        )

    def _notes(self, sheet: str) -> Iterator[tuple[Cell, str]]:
        """The text in the lines that only the new sheet has."""
        if pair := self._pairs.get(sheet.casefold()):
            rows, columns = self._rulers[sheet.casefold()]
            shared = [set(lines.values()) for lines in pair.lines]
            for (row, column), value in pair.new.constants.items():
                is_note = isinstance(value, str) and not (row in shared[ROWS] and column in shared[COLUMNS])
                if is_note and (down := rows.from_new(row)) and (across := columns.from_new(column)):
                    yield (down, across), str(value)

    def _formula(self, formula: Formula, sheet: str, cell: Cell) -> Formula:
        origin = self._cell(sheet, cell)
        references = self._references(formula)
        key = formula, tuple(self._edges(reference, sheet, cell, origin) for reference in references)
        if key not in self._formulas:
            tree = self._rewritten(formula.tree, iter(key[1]))
            self._formulas[key] = self._alike.setdefault(tree, Formula(tree))
            self.is_counted_into |= any(self._is_stretched(*found, sheet, cell) for found in _counted(formula.tree))
        return self._formulas[key]

    def _defined(self, tree: Expression, scope: str | None) -> Expression:
        """Only fixed references move, as the others are relative to wherever the name is used."""

        def edges(reference: Reference) -> tuple[int, ...]:
            moved = self._edges(reference, scope or "", (1, 1), (1, 1))
            return tuple(new if old.fixed else old.value for old, new in zip(_sides(reference), moved, strict=True))

        return self._rewritten(tree, map(edges, _references(Formula(tree))))

    def _edges(self, reference: Reference, sheet: str, cell: Cell, origin: Cell) -> tuple[int, ...]:
        sides = _sides(reference)
        lines = [edge.at(cell[side % 2], _LIMITS[side % 2]) for side, edge in enumerate(sides)]
        moved = lines if reference.book else self._area(reference.sheet or sheet, Area(*lines))
        return tuple(
            line - (0 if edge.fixed else origin[n % 2]) for n, (edge, line) in enumerate(zip(sides, moved, strict=True))
        )

    def _rewritten(self, tree: Expression, edges: Iterator[tuple[int, ...]]) -> Expression:
        if isinstance(tree, syntax.Name) and tree.sheet and not tree.book:
            return replace(tree, sheet=self._name(tree.sheet))
        if not isinstance(tree, Reference):
            return syntax.map_children(tree, lambda part: self._rewritten(part, edges))
        top, left, bottom, right = (
            Edge(value, old.fixed) for value, old in zip(next(edges), _sides(tree), strict=True)
        )
        first, last = (name and (name if tree.book else self._name(name)) for name in (tree.sheet, tree.last_sheet))
        return Reference(top, left, bottom, right, first, last, tree.book)

    def _is_stretched(self, tree: Expression, axis: int, sheet: str, cell: Cell) -> bool:
        if isinstance(tree, syntax.Name) and (defined := self._workbook.defined_name(tree.name, sheet)):
            tree = defined.tree
        if not isinstance(tree, Reference) or tree.book:
            return False
        old = tree.area(cell)
        new = self._area(tree.sheet or sheet, old)
        return new[axis + 2] - new[axis] != old[axis + 2] - old[axis]


def _counted(tree: Expression) -> Iterator[tuple[Expression, int]]:
    """Ranges that a formula counts its way into, so that a line put inside them changes what it finds."""

    def is_counted(place: Expression) -> bool:
        searches = (part for part in syntax.walk(place) if isinstance(part, syntax.Call) and "MATCH" in part.name)
        return not isinstance(place, syntax.Number | syntax.Omitted) and next(searches, None) is None

    for part in syntax.walk(tree):
        match part:
            case syntax.Call("INDEX", (table, place)) if is_counted(place):
                yield from ((table, ROWS), (table, COLUMNS))
            case syntax.Call("INDEX", (table, row, column)):
                yield from ((table, axis) for axis, place in enumerate((row, column)) if is_counted(place))
            case syntax.Call("VLOOKUP" | "HLOOKUP" as name, (_, table, place, *_)) if is_counted(place):
                yield table, COLUMNS if name == "VLOOKUP" else ROWS


def _sides(reference: Reference) -> tuple[Edge, Edge, Edge, Edge]:
    return reference.top, reference.left, reference.bottom, reference.right


def _references(formula: Formula) -> list[Reference]:
    return [part for part in syntax.walk(formula.tree) if isinstance(part, Reference)]


def _used(page: Page, held: Collection[Spot], axis: int) -> set[int]:
    """The lines with more in them than notes."""
    return {cell[axis] for cell in page.filled if not page.is_text(cell) or (page.name, cell) in held}
