"""Excel's references as reads of inputs and nodes, from the point of view of one cell."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

from makeham.formulas.tree import ArrayOf, Binary, Call, Expr, Literal, Name, Number, Ref, Slice, Unary, constant
from makeham.formulas.values import Value
from makeham.graph.dimensions import Dimension
from makeham.io.excel.read import Area, Cell, Sheet, syntax
from makeham.io.excel.restore.atlas import Atlas, Held, Key
from makeham.io.excel.restore.exported import Block, Positions

_MOST_CELLS = 200_000


class Unreadable(Exception):
    """Part of a formula has no counterpart in a model."""


@dataclass(frozen=True)
class Span:
    """A rectangle of the workbook, and for each side whether it moves as its formula is filled."""

    sheet: Sheet
    area: Area
    moves: tuple[bool, bool, bool, bool]


def written(value: Value) -> Expr:
    """A value as the parser would give it."""
    return Unary("-", Number(-value)) if type(value) is float and value < 0 else constant(value)


class Reader:
    """For the cell of `block` at `positions`. Unless `home` is given, addresses are those of the workbook as it is."""

    def __init__(
        self, atlas: Atlas, block: Block, positions: Positions, sheet: Sheet, cell: Cell, home: Cell | None = None
    ) -> None:
        self._atlas, self._block, self._sheet, self._cell, self._home = atlas, block, sheet, cell, home
        self._own = dict(zip(block.over, positions, strict=True))

    def span(self, reference: syntax.Reference) -> Span:
        if reference.book or reference.last_sheet:
            raise Unreadable("it reads another workbook, or several sheets at once")
        moves = (
            not reference.top.fixed,
            not reference.left.fixed,
            not reference.bottom.fixed,
            not reference.right.fixed,
        )
        if self._home is not None:
            moved = self._atlas.moved(reference.sheet or self._block.sheet, reference.area(self._home))
            if moved is None or self._atlas.is_intruded(*moved):
                raise Unreadable("the cells that it read are no longer together")
            return Span(*moved, moves)
        sheet = self._sheet if reference.sheet is None else self._atlas.sheet(reference.sheet)
        if sheet is None:
            raise Unreadable(f"there is no sheet '{reference.sheet}'")
        return Span(sheet, reference.area(self._cell), moves)

    def runs_down(self, name: str, axis: int) -> bool:
        block = self._atlas.found[name].block
        return block.over[axis] in block.down

    def label(self, axis: Dimension, position: int, runs_down: bool, moves: bool) -> Expr:
        """A label in terms of the cell's own, where it would follow them as the formula is filled."""
        block, label = self._block, axis.labels[position]
        same_way = block.down[-1] if runs_down and block.down else None if runs_down else block.across
        if axis.name in self._own and self._own[axis.name] == position:
            is_pinned = not moves and axis.name == same_way
            return written(axis.value(position)) if is_pinned else Name(axis.name)
        name = axis.name if axis.name in self._own and (axis.name in block.down) == runs_down else same_way
        if not moves or name is None:
            return written(axis.value(position))
        own = block.axis(name).labels[self._own[name]]
        if own == label:
            return Name(name)
        if isinstance(own, int) and isinstance(label, int) and _step(axis) == _step(block.axis(name)) is not None:
            return Binary("+" if label > own else "-", Name(name), Number(float(abs(label - own))))
        if name == axis.name:
            distance = position - self._own[name]
            place = Binary("+" if distance > 0 else "-", Call("position", (Name(name),)), Number(float(abs(distance))))
            return Call("label", (Name(name), place))
        return written(axis.value(position))

    def indices(self, held: Held, moves: tuple[bool, bool]) -> list[Expr]:
        block = held.found.block
        return [
            self.label(axis, position, axis.name in block.down, moves[axis.name not in block.down])
            for axis, position in zip(block.axes, held.positions, strict=True)
        ]

    def cell(self, sheet: Sheet, cell: Cell, moves: tuple[bool, bool]) -> Expr:
        if held := self._atlas.held(sheet, cell):
            name = held.found.block.name
            return Ref(name, tuple(self.indices(held, moves))) if held.found.block.axes else Name(name)
        if key := self._atlas.key(sheet, cell):
            return self._key(key, moves)
        if cell in sheet.formulas:
            raise Unreadable("it reads a formula of the cover or the headings")
        return written(sheet.values.get(cell))

    def _key(self, key: Key, moves: tuple[bool, bool]) -> Expr:
        return self.label(key.axis, key.position, key.runs_down, moves[not key.runs_down])

    def read(self, span: Span) -> Expr:
        if span.area.size == 1:
            is_growing = span.moves[:2] != span.moves[2:]
            return (is_growing and self._slice(span)) or self.cell(span.sheet, span.area.corner, span.moves[:2])
        return self._slice(span) or self._labels(span) or self._tiled(span)

    def corners(self, span: Span) -> tuple[Held, Held] | None:
        """The first and last cell, if the span holds those of one block, and nothing else but empty lines."""
        area = span.area
        first, last = self._atlas.held(span.sheet, area.corner), self._atlas.held(span.sheet, (area.bottom, area.right))
        if first is None or last is None or first.found is not last.found:
            return None
        found = first.found
        rows, columns = found.rows[first.row : last.row + 1], found.columns[first.column : last.column + 1]
        if (len(rows), len(columns)) != (area.height, area.width):
            inserted = (
                c
                for c in area.cells()
                if self._atlas.held(span.sheet, c) is None or c[0] not in rows or c[1] not in columns
            )
            if any(c in span.sheet.formulas or not isinstance(span.sheet.values.get(c, ""), str) for c in inserted):
                return None
        return first, last

    def _slice(self, span: Span) -> Expr | None:
        corners = self.corners(span)
        if corners is None:
            return None
        first, last = corners
        block, moves = first.found.block, span.moves
        ends = zip(
            self.indices(first, moves[:2]), self.indices(last, moves[2:]), first.positions, last.positions, strict=True
        )
        indices, ways = [], []
        for axis, (low, high, start, stop) in zip(block.axes, ends, strict=True):
            if start != stop and axis.name in block.down[:-1]:
                return None
            if start == stop and (low == high or axis.name in block.down[:-1]):
                indices.append(low)
                continue
            is_open = [low == written(axis.value(0)), high == written(axis.value(-1))]
            indices.append(Slice(None if is_open[0] else low, None if is_open[1] else high))
            ways.append(axis.name in block.down)
        tree = Ref(block.name, tuple(indices))
        return Call("transpose", (tree,)) if ways and not ways[0] else tree

    def labels_of(self, span: Span) -> tuple[Key, Key] | None:
        area = span.area
        first, last = self._atlas.key(span.sheet, area.corner), self._atlas.key(span.sheet, (area.bottom, area.right))
        return (
            (first, last) if first and last and first.axis is last.axis and min(area.height, area.width) == 1 else None
        )

    def _labels(self, span: Span) -> Expr | None:
        keys = self.labels_of(span)
        if keys is None or keys[1].position - keys[0].position + 1 != span.area.size:
            return None
        values = tuple(map(written, keys[0].axis.values[keys[0].position : keys[1].position + 1]))
        return ArrayOf(tuple((value,) for value in values) if keys[0].runs_down else (values,))

    def _tiled(self, span: Span) -> Expr:
        """Column by column, each cut where it passes from one block to another."""
        sheet = span.sheet
        used = [*sheet.values, *sheet.formulas] if span.area.size > _MOST_CELLS or span.area.width > 1000 else []
        area = span.area
        if used:
            area = area.overlap(Area(1, 1, max(r for r, _ in used), max(c for _, c in used))) or Area.of(area.corner)
        if area.size > _MOST_CELLS:
            raise Unreadable(f"it reads a range of over {_MOST_CELLS:,} cells that is not one block")
        columns = tuple(self._column(span, area, column) for column in range(area.left, area.right + 1))
        return columns[0] if len(columns) == 1 and isinstance(columns[0], ArrayOf) else ArrayOf((columns,))

    def _column(self, span: Span, area: Area, column: int) -> Expr:
        def run(row: int) -> object:
            held = self._atlas.held(span.sheet, (row, column))
            if held is None:
                return row if (row, column) in span.sheet.values or (row, column) in span.sheet.formulas else None
            block = held.found.block
            return held.found, row - held.row, held.row // len(block.axis(block.down[-1])) if block.down else 0

        pieces: list[Expr] = []
        for key, group in itertools.groupby(range(area.top, area.bottom + 1), run):
            rows = list(group)
            moves = (
                span.moves[0] and rows[0] == area.top,
                span.moves[1],
                span.moves[2] and rows[-1] == area.bottom,
                span.moves[1],
            )
            if key is None and len(rows) > 1:
                pieces.append(Call("blanks", (Number(float(len(rows))), Number(1.0))))
            else:
                part = Span(span.sheet, Area(rows[0], column, rows[-1], column), moves)
                pieces.append(Literal(None) if key is None else self.read(part))
        return pieces[0] if len(pieces) == 1 else ArrayOf(tuple((piece,) for piece in pieces))


def _step(axis: Dimension) -> int | None:
    return 1 if axis.start is not None else axis.labels.step if isinstance(axis.labels, range) else None
