"""A reference as cells and slices of the quantities that it covers."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass, replace

from makeham.formulas.tree import ArrayOf, Binary, Call, Expr, Literal, Name, Number, Ref, Slice, constant
from makeham.io.excel.lift.layout.layout import Layout
from makeham.io.excel.lift.layout.quantities import Axis, Quantity, Role
from makeham.io.excel.lift.rectangles import ACROSS, AXES, DOWN, extent, split_at
from makeham.io.excel.lift.terms import edge_at, edges, sweep, with_edges
from makeham.io.excel.lift.translate.indices import label_in_step, ordinal, shifted
from makeham.io.excel.read import Area
from makeham.io.excel.read.syntax import Edge, Reference

BLANK = Literal(None)


@dataclass(frozen=True)
class Site:
    """The cells of a quantity that a formula is being written for. `fills` tells the directions it is copied in."""

    layout: Layout
    quantity: Quantity
    area: Area
    fills: tuple[bool, bool]

    def within(self, area: Area) -> Site:
        return replace(self, area=area)

    def position(self, axis: int, distance: int = 0) -> Expr:
        """The row or column at a distance from the current cell."""
        own = self.quantity.axes[axis]
        if own is None or not self.fills[axis]:
            return Number(float(self.area[axis] + distance))
        return shifted(ordinal(own), own.first - 1 + distance)

    def label(self, target: Axis, edge: Edge) -> Expr:
        axis = target.direction
        own = self.quantity.axes[axis]
        if own and not edge.fixed:
            in_step = label_in_step(own, target, edge.value)
            is_simple = own.scale is target.scale or isinstance(target.scale.labels, range)
            is_simple &= not isinstance(in_step, Call)
            if extent(self.area, axis) > 1 or (is_simple and (self.fills[axis] or own.scale is target.scale)):
                return in_step
        return constant(target.label(edge_at(edge, self.area[axis])))

    def read(self, reference: Reference) -> Expr:
        """Raises Split where an edge of the reference passes from one quantity to another."""
        swept = sweep(reference, self.area)
        found = self.layout.plans[reference.sheet or ""].overlapping(swept)
        for axis in AXES:
            starts = {start for q in found for start in (q.area[axis], q.area[axis + 2] + 1)}
            for edge in edges(reference, axis):
                if not edge.fixed:
                    split_at(self.area, axis, [start - edge.value for start in starts])
        return self._tiled(reference, found)

    def part_of(self, quantity: Quantity, reference: Reference) -> Expr:
        if quantity.role is Role.HEADING:
            return constant(quantity.page.constants[quantity.area.corner])
        indices = tuple(self._index(axis, *edges(reference, axis.direction)) for axis in quantity.own_axes)
        sliced = [
            axis.direction for axis, index in zip(quantity.own_axes, indices, strict=True) if isinstance(index, Slice)
        ]
        if quantity.role is Role.INDEX and not sliced:
            return indices[0]
        cells = self.cells_of(quantity, indices)
        return Call("transpose", (cells,)) if sliced == [ACROSS] else cells

    def cells_of(self, quantity: Quantity, indices: tuple[Expr, ...]) -> Ref:
        """With the index of the copy, if the quantity has copies."""
        own = self.quantity
        if own.copy_scales == quantity.copy_scales and own.copy == quantity.copy:
            return Ref(quantity.name, (*indices, *(Name(scale.name) for scale in own.copy_scales)))
        return Ref(quantity.name, (*indices, *map(constant, quantity.copy_labels)))

    def _index(self, axis: Axis, low: Edge, high: Edge) -> Expr:
        first, last = self.area.span(axis.direction)
        grows = low.fixed != high.fixed and self.fills[axis.direction]
        if low == high or (edge_at(low, first) == edge_at(high, last) and not grows):
            return self.label(axis, high if low.fixed else low)
        is_still = first == last and not self.fills[axis.direction]
        from_start = (low.fixed or is_still) and edge_at(low, first) == axis.first
        to_end = (high.fixed or is_still) and edge_at(high, last) == axis.last
        return Slice(None if from_start else self.label(axis, low), None if to_end else self.label(axis, high))

    def _tiled(self, reference: Reference, found: list[Quantity]) -> Expr:
        swept = sweep(reference, self.area)
        if not found:
            return self._blanks(reference)
        if len(found) == 1 and found[0].area.covers(swept):
            return self.part_of(found[0], reference)
        axis, starts = _cuts(swept, found)
        low, high = edges(reference, axis)
        lows = [low, *(Edge(start, True) for start in starts)]
        highs = [*(Edge(start - 1, True) for start in starts), high]
        pieces = []
        for ends, members in zip(zip(lows, highs, strict=True), _banded(found, axis, starts), strict=True):
            pieces.append(self._tiled(with_edges(reference, axis, *ends), members))
        return _beside(pieces) if axis == ACROSS else _stacked(pieces)

    def _blanks(self, reference: Reference) -> Expr:
        sizes = tuple(self._size(axis, *edges(reference, axis)) for axis in AXES)
        return BLANK if sizes == (Number(1.0), Number(1.0)) else Call("blanks", sizes)

    def _size(self, axis: int, low: Edge, high: Edge) -> Expr:
        if low.fixed == high.fixed or extent(self.area, axis) == 1:
            return Number(edge_at(high, self.area[axis]) - edge_at(low, self.area[axis]) + 1.0)
        if low.fixed:
            return self.position(axis, high.value - low.value + 1)
        return Binary("-", Number(high.value + 1.0), self.position(axis, low.value))


def _cuts(swept: Area, found: list[Quantity]) -> tuple[int, list[int]]:
    """Where to cut a range: between quantities if that can be done, and else through them."""
    options = []
    for axis in (ACROSS, DOWN):
        first, last = swept.span(axis)
        spans = sorted({(q.area[axis], q.area[axis + 2] + 1) for q in found})
        starts = sorted({start for span in spans for start in span if first < start <= last})
        clean = [
            start
            for start, members in zip(starts, _banded(found, axis, starts), strict=False)
            if all(q.area[axis + 2] < start for q in members)
        ]
        if clean:
            return axis, clean
        options += [(axis, starts)] if starts else []
    return min(options, key=lambda option: len(option[1]))


def _banded(found: list[Quantity], axis: int, starts: list[int]) -> list[list[Quantity]]:
    """The quantities that reach into each band between the cuts."""
    bands: list[list[Quantity]] = [[] for _ in range(len(starts) + 1)]
    for quantity in found:
        first, last = (bisect_right(starts, position) for position in quantity.area.span(axis))
        for band in bands[first : last + 1]:
            band.append(quantity)
    return bands


def _beside(pieces: list[Expr]) -> Expr:
    rows = (piece.rows[0] if isinstance(piece, ArrayOf) and len(piece.rows) == 1 else (piece,) for piece in pieces)
    return ArrayOf((tuple(item for row in rows for item in row),))


def _stacked(pieces: list[Expr]) -> Expr:
    return ArrayOf(tuple(row for piece in pieces for row in (piece.rows if isinstance(piece, ArrayOf) else [(piece,)])))
