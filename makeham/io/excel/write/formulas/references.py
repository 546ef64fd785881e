"""Reads of inputs and nodes as addresses, ranges and lookups."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from makeham.formulas.tree import Binary, Call, Expr, Name, Ref, Slice, children, free_names
from makeham.graph.dimensions import Dimension
from makeham.io.excel.read.address import Area
from makeham.io.excel.write.formulas.facts import Facts, Kinds
from makeham.io.excel.write.formulas.intervals import is_rounded
from makeham.io.excel.write.formulas.site import (
    OUT_OF_RANGE,
    SUM,
    DoesNotFit,
    Render,
    Site,
    address,
    sheet_prefix,
)
from makeham.io.excel.write.formulas.trees import is_static, shift_of
from makeham.io.excel.write.placement import Box, Layout, Placement

# Along a dimension this short, each label may have a formula of its own.
_FEW_LABELS = 3


class Windows(Protocol):
    """Keeps a range clear of the cells that depend on the one that reads it."""

    def window(self, owner: str, site: Site, ref: Ref, box: Box, moving: Sequence[int]) -> Box | None: ...

    def allows(self, owner: str, site: Site, name: str, box: Box) -> bool: ...


@dataclass(frozen=True)
class _End:
    """One end of a slice, or an index. It has a `position` if labels settle it, and a `text` if it is looked up."""

    position: Callable[[Site], int | None] | None
    text: Render | None = None
    names: frozenset[str] = frozenset()


class References:
    """For the formulas of one node, `owner`. `compile` prints an index."""

    def __init__(
        self, facts: Facts, layout: Layout, owner: str, compile: Callable[[Expr], Render], windows: Windows | None
    ) -> None:
        self._facts, self._layout, self._owner, self._compile, self._windows = facts, layout, owner, compile, windows
        self._home, over = self.placement(owner), facts.model[owner].over
        self._down = frozenset(name for axis, name in enumerate(over) if self._home.runs_down(axis))
        self._across = frozenset(over) - self._down
        self._filled = {
            name: self._home.runs_down(axis)
            for axis, name in enumerate(over)
            if self._home.stride(axis) == 1 and len(facts.model.dimensions[name]) > _FEW_LABELS
        }

    def placement(self, name: str) -> Placement:
        if name not in self._layout.placements:
            raise DoesNotFit(f"'{name}' has no cells in the workbook")
        return self._layout.placements[name]

    def label(self, name: str) -> Render | None:
        """The cell at the edge of the owner's block that holds its label."""
        axis = self._facts.model[self._owner].over.index(name)
        if self._home.labels(axis) is None:
            return None
        home, key = self._home, self._home.keys[axis] or 0
        if home.runs_down(axis):
            return lambda site, floor: address(home.cell(site.positions)[0], key, ("", "$"))
        return lambda site, floor: address(key, home.cell(site.positions)[1], ("$", ""))

    def all_labels(self, name: str) -> str | None:
        """A range with every label of a dimension, on the owner's sheet if there is one."""
        model = self._facts.model
        for quantity in (self._owner, *self._layout.placements):
            over, placement = model[quantity].over, self._layout.placements[quantity]
            labels = placement.labels(over.index(name)) if name in over else None
            if labels and labels.stride(0) == 1:
                return self.fixed_range(labels.sheet, labels.area([(0, len(model.dimensions[name]) - 1)]))
        return None

    def fixed_range(self, sheet: str, area: Area) -> str:
        corners = dict.fromkeys((address(area.top, area.left), address(area.bottom, area.right)))
        return sheet_prefix(sheet, self._home.sheet) + ":".join(corners)

    def box(self, ref: Ref) -> Callable[[Site], Box | None]:
        """The cells that a read may touch: exactly those that it does, if its indices are static."""
        axes = self._facts.model.axes(self._facts.model[ref.name].over)
        ends = [self._ends(index, axis) for index, axis in zip(ref.indices, axes, strict=True)]
        return lambda site: _box(ends, axes, site)

    def cells(self, ref: Ref, labels_only: bool = False) -> Render:
        """A cell or a range, as it lies. With `labels_only`, the labels beside a slice."""
        placement, axes = self.placement(ref.name), self._facts.model.axes(self._facts.model[ref.name].over)
        if placement.name and not self._is_limited(ref):
            return lambda site, floor: placement.name
        indices = ref.indices
        if labels_only:
            axis = next(axis for axis, index in enumerate(indices) if isinstance(index, Slice))
            placement, axes, indices = placement.labels(axis) or placement, (axes[axis],), (indices[axis],)
        is_limited = not labels_only and self._is_limited(ref)
        ends = [
            self._ends(index, axis, not ref.is_sliced and not is_limited and self._is_uneven(index, placement, place))
            for place, (index, axis) in enumerate(zip(indices, axes, strict=True))
        ]
        read = _Read(self, ref if is_limited else None, placement, axes, ends)
        return read.render if is_limited else self._remembered(read.render, free_names(ref))

    def _remembered(self, render: Render, names: frozenset[str]) -> Render:
        """A read that is the same all along a row, or all down a column, is spelt once."""
        over = self._facts.model[self._owner].over
        names |= self._down if names & self._down else frozenset()
        if self._owner in self._facts.loops or names >= {*over}:
            return render
        axes, known = [axis for axis, name in enumerate(over) if name in names], dict[object, tuple[str, bool]]()

        def remembered(site: Site, floor: int) -> str:
            key = tuple([site.positions[axis] for axis in axes])
            if key not in known:
                own = Site(site.labels, site.positions)
                known[key] = render(own, floor), own.is_array
            text, is_array = known[key]
            site.is_array |= is_array
            return text

        return remembered

    def _is_limited(self, ref: Ref) -> bool:
        return self._facts.in_loop(self._owner, ref.name)

    def _is_uneven(self, index: Expr, placement: Placement, axis: int) -> bool:
        """Whether a plain address would differ from cell to cell, so that the formula could not be filled."""
        if placement.labels(axis) is None:
            return False
        return any(
            runs_down != placement.runs_down(axis)
            or placement.stride(axis) != 1
            or (index != Name(name) and shift_of(index, name, self._facts.model.dimensions) is None)
            for name, runs_down in self._filled.items()
            if name in free_names(index) and not _steps_by_position(index, name)
        )

    def _ends(self, index: Expr, axis: Dimension, is_looked_up: bool = False) -> tuple[_End, _End]:
        if not isinstance(index, Slice):
            return (self._end(index, axis, is_looked_up),) * 2
        low = self._end(index.low, axis) if index.low else _End(lambda site: 0)
        return low, self._end(index.high, axis) if index.high else _End(lambda site: len(axis) - 1)

    def _end(self, index: Expr, axis: Dimension, is_looked_up: bool = False) -> _End:
        if not is_static(index):
            return _End(None, self.key(index, axis))
        text, over = self.key(index, axis) if is_looked_up else None, self._facts.model[self._owner].over
        if index == Name(axis.name) and axis.name in over:
            own = over.index(axis.name)
            return _End(lambda site: site.positions[own], text, free_names(index))
        program = self._facts.program(index)
        return _End(lambda site: axis.position(program(site.labels)), text, free_names(index))

    def key(self, index: Expr, axis: Dimension) -> Render:
        """An index in a form that MATCH finds exactly where the model does."""
        text, kinds = self._compile(index), self._facts.kinds(index)
        if axis.numbers is not None:
            is_inexact = isinstance(index, Binary | Call) and not isinstance(axis.labels, range) and axis.start is None
            if (is_inexact and any(label != int(label) for label in axis.numbers)) or _divides(index):
                return lambda site, floor: f"ROUND({text(site, 0)},12)"
            if kinds & (Kinds.BLANK | Kinds.BOOLEAN):
                return lambda site, floor: f"{text(site, SUM)}+0"
            return text
        wild = [mark for mark in "~*?" if any(mark in str(label) for label in axis.labels)]
        marks = wild if is_static(index) else [mark for mark in "~*?" if mark in wild or mark != "~"]
        is_mixed = Kinds.NUMBER in kinds

        def escaped(site: Site, floor: int) -> str:
            plain = pattern = text(site, 0)
            for mark in marks:
                pattern = f'SUBSTITUTE({pattern},"{mark}","~{mark}")'
            return f"IF(ISTEXT({plain}),{pattern},{plain})" if is_mixed and marks else pattern

        return escaped

    def match(self, key: str, labels: str) -> str:
        found = f"MATCH({key},{labels},0)"
        return f"_xlfn.IFNA({found},{OUT_OF_RANGE})" if self._facts.tells_errors_apart else found

    def anchors(self, placement: Placement, corner: Sequence[_End], is_table: bool) -> tuple[str, str]:
        """A `$` before whatever stays put as the formula is filled down and across.

        The corners of a lookup's table are anchored alike, so that it is plainly one column wide.
        """
        moves = [False, False]
        for axis, end in enumerate(corner):
            runs_down = placement.runs_down(axis)
            moves[not runs_down] |= end.text is None and bool(end.names & (self._down if runs_down else self._across))
        is_loose = moves[0] and not self._across and not is_table
        return "" if moves[0] else "$", "" if moves[1] or is_loose else "$"

    def narrowed(self, ref: Ref, site: Site, box: Box, moving: Sequence[int]) -> Box | None:
        if self._windows is None:
            return box
        if moving:
            return self._windows.window(self._owner, site, ref, box, moving)
        return box if self._windows.allows(self._owner, site, ref.name, box) else None

    def prefix(self, placement: Placement) -> str:
        return sheet_prefix(placement.sheet, self._home.sheet)


def _box(ends: Sequence[tuple[_End, _End]], axes: Sequence[Dimension], site: Site) -> Box | None:
    box = []
    for (low, high), axis in zip(ends, axes, strict=True):
        first = low.position(site) if low.position else 0
        last = (first if high is low else high.position(site)) if high.position else len(axis) - 1
        if first is None or last is None or first > last:
            return None
        box.append((first, last))
    return box


class _Read:
    """`limited` is the read itself, if its target depends on the owner."""

    def __init__(
        self,
        references: References,
        limited: Ref | None,
        placement: Placement,
        axes: Sequence[Dimension],
        ends: list[tuple[_End, _End]],
    ) -> None:
        self._references, self._limited, self._placement, self._axes = references, limited, placement, axes
        self._ends, self._prefix = ends, references.prefix(placement)
        self._corners = [low for low, _ in ends], [high for _, high in ends]
        self._moving = [axis for axis, pair in enumerate(ends) if any(end.text for end in pair)]
        self._anchors = [references.anchors(placement, corner, bool(self._moving)) for corner in self._corners]
        self._is_cell = all(low is high for low, high in ends)

    def render(self, site: Site, floor: int) -> str:
        box = _box(self._ends, self._axes, site)
        if box is not None and self._limited:
            box = self._references.narrowed(self._limited, site, box, self._moving)
        if box is None:
            return OUT_OF_RANGE
        if not self._moving:
            return self._corner(box, 0) if self._is_cell else self._checked_range(box)
        box = [
            (0, len(axis) - 1) if low.text and low.position else run
            for (low, _), axis, run in zip(self._ends, self._axes, box, strict=True)
        ]
        table = self._range(box)
        if self._is_cell:
            return self._lookup(site, table, box, 0)
        if all(self._ends[axis][0] is self._ends[axis][1] for axis in self._moving) and self._is_one_line(box):
            return self._lookup(site, table, box, 0, whole_line=True)
        return ":".join(
            self._lookup(site, table, box, side) if any(end.text for end in corner) else self._corner(box, side)
            for side, corner in enumerate(self._corners)
        )

    def _is_one_line(self, box: Box) -> bool:
        """Whether the lookup runs one way and the slice the other."""
        ways = {self._placement.runs_down(axis) for axis in self._moving}
        sliced = {self._placement.runs_down(axis) for axis, (low, high) in enumerate(self._ends) if low is not high}
        area = self._placement.area(box)
        return not ways & sliced and min(area.height, area.width) > 1

    def _corner(self, box: Box, side: int) -> str:
        return self._prefix + address(*self._placement.cell([run[side] for run in box]), self._anchors[side])

    def _range(self, box: Box) -> str:
        return f"{self._corner(box, 0)}:{self._corner(box, 1).removeprefix(self._prefix)}"

    def _checked_range(self, box: Box) -> str:
        if not self._placement.is_rectangle(box):
            raise DoesNotFit("the cells of a slice do not lie together in the workbook")
        return self._range(box)

    def _lookup(self, site: Site, table: str, box: Box, side: int, whole_line: bool = False) -> str:
        row, column = (self._offset(site, box, side, runs_down) for runs_down in (True, False))
        area = self._placement.area(box)
        if whole_line:
            row, column = (row, "0") if self._placement.runs_down(self._moving[0]) else ("0", column)
        elif area.width == 1 and column == "1":
            return f"INDEX({table},{row})"
        elif area.height == 1 and row == "1":
            return f"INDEX({table},{column})"
        return f"INDEX({table},{row},{column})"

    def _offset(self, site: Site, box: Box, side: int, runs_down: bool) -> str:
        """The row, or the column, of one corner within the box."""
        found, constant = [], 1
        for axis, end in enumerate(self._corners[side]):
            if self._placement.runs_down(axis) != runs_down:
                continue
            if end.text:
                found.append(self._match(end.text(site, 0), axis, box))
                constant -= 1
            else:
                constant += (box[axis][side] - box[axis][0]) * self._placement.stride(axis)
        return "+".join(found) + (f"{constant:+}" if constant else "") if found else str(constant)

    def _match(self, key: str, axis: int, box: Box) -> str:
        labels, (first, last), dimension = self._placement.labels(axis), box[axis], self._axes[axis]
        if labels:
            return self._references.match(key, self._references.fixed_range(labels.sheet, labels.area([box[axis]])))
        if dimension.start is not None:
            low, high = dimension.start + first, dimension.start + last
            found = f"IF(MEDIAN({low},{high},INT({key}))={key},{key}{1 - low:+},{OUT_OF_RANGE})"
        else:
            listed = ",".join(map(_constant, dimension.labels[first : last + 1]))
            found = self._references.match(key, f"{{{listed}}}")
        stride = self._placement.stride(axis)
        return found if stride == 1 else f"({found}-1)*{stride}+1"


def _constant(label: float | str) -> str:
    return '"' + label.replace('"', '""') + '"' if isinstance(label, str) else repr(label)


def _divides(index: Expr) -> bool:
    """Whether binary rounding may leave the index a hair from its label."""
    if is_rounded(index) or isinstance(index, Ref):
        return False
    if isinstance(index, Binary) and index.operator in "*/^":
        return not (index.operator == "*" and all(map(_is_plain_whole, children(index))))
    return any(map(_divides, children(index)))


def _is_plain_whole(tree: Expr) -> bool:
    return is_rounded(tree) or isinstance(tree, Name) or float(getattr(tree, "value", 0.5) or 0).is_integer()


def _steps_by_position(index: Expr, name: str) -> bool:
    """As `label(d, position(d) - 1)` does."""
    return getattr(index, "function", "") == "label" and getattr(index, "dimension", "") == name
