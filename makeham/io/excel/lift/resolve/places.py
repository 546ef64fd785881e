"""Functions and operators that give a reference: OFFSET, INDEX, INDIRECT and the range operator."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce
from typing import TYPE_CHECKING

from makeham.io.excel.lift.rectangles import AXES, cell_on, split_at
from makeham.io.excel.lift.resolve.coordinates import ONE, Place, as_edge, extreme, plus, total, unmoved, whole
from makeham.io.excel.lift.resolve.indirect import indirect
from makeham.io.excel.lift.resolve.shapes import SINGLE, is_whole_line, shape
from makeham.io.excel.lift.resolve.trimming import SLACK
from makeham.io.excel.lift.terms import (
    IN_ARRAY_MODE,
    REF_ERROR,
    VALUE_ERROR,
    WINDOW,
    CannotResolve,
    Position,
    Uncomputable,
    edge_at,
    fixed,
    is_fixed,
)
from makeham.io.excel.read import Area, Cell, qualified
from makeham.io.excel.read.address import MAX_COLUMN, MAX_ROW
from makeham.io.excel.read.syntax import Binary, Call, Edge, Error, Expression, Number, Omitted, Reference

if TYPE_CHECKING:
    from makeham.io.excel.lift.resolve.resolver import Resolver

Use = Callable[[Place], Expression]

_LIMITS = (MAX_ROW, MAX_COLUMN)


def members(tree: Expression) -> list[Expression]:
    """The references of a union, or the tree alone."""
    match tree:
        case Binary(",", left, right):
            return members(left) + members(right)
        case Call(name, [Binary(",") as union]) if name == IN_ARRAY_MODE:
            return members(union)
    return [tree]


def member(union: Expression, number: Expression) -> Expression:
    """What the fourth argument of INDEX picks."""
    options = members(union)
    if isinstance(number, Number):
        return options[int(number.value) - 1] if 1 <= number.value < len(options) + 1 else REF_ERROR
    return options[0] if isinstance(number, Omitted) else Call("CHOOSE", (number, *options))


def is_reference(tree: Expression) -> bool:
    match tree:
        case Call("OFFSET" | "INDIRECT" | "ANCHORARRAY") | Binary(":" | " " | ",") | Reference():
            return True
        case Call("IF" | "CHOOSE", [_, *branches]):
            return any(map(is_reference, branches))
        case Call(name, [first, *_]) if name in ("INDEX", "SINGLE", IN_ARRAY_MODE):
            return is_reference(first)
        case Call("XLOOKUP", [_, _, results, *_]):
            return is_reference(results)
    return False


class Places:
    def __init__(self, resolver: Resolver) -> None:
        self.resolver = resolver
        self.area = resolver.area

    def using(self, tree: Expression, use: Use) -> Expression:
        """Apply `use` to the reference that a formula gives, once for each branch if it makes a choice."""
        result = self._using(tree, use)
        self.resolver.spend(result)
        return result

    def _using(self, tree: Expression, use: Use) -> Expression:
        match tree:
            case Reference():
                return use(Place.of(tree))
            case Error() | Uncomputable():
                return self.resolver.operand(tree)
            case Binary(":" | " " as operator, left, right):
                return self.using(left, lambda a: self.using(right, lambda b: self.joined(operator, a, b, use)))
            case Call("IF" | "CHOOSE" as name, [test, *branches]) if branches and (
                name == "CHOOSE" or len(branches) < 3
            ):
                return Call(name, (self._single(test), *(self.using(branch, use) for branch in branches)))
            case Call("OFFSET", [base, *moves]) if 2 <= len(moves) <= 4:
                return self.using(base, lambda place: self._offset(place, moves, use))
            case Call("INDEX", [source, row, column, number]):
                return self.using(Call("INDEX", (member(source, number), row, column)), use)
            case Call("INDEX", [source, *indices]) if 1 <= len(indices) <= 2:
                return self.using(members(source)[0], lambda place: self._index(place, indices, use))
            case Call("XLOOKUP", [key, Reference() as keys, results, *rest]) if not rest or rest[0] == Omitted():
                found = Call("XMATCH", (key, keys, *rest[1:]))
                pair = (found, Omitted()) if shape(keys)[1] == 1 else (Omitted(), found)
                return self.using(Call("INDEX", (results, *pair)), use)
            case Call("INDIRECT", [_] | [_, _]):
                return indirect(self, tree.args, use)
            case Call("ANCHORARRAY", [anchor]):
                return self.using(anchor, lambda place: self._spill(place, use))
            case Call("SINGLE", [inner]):
                return self.using(inner, lambda place: self.intersected(place, use))
            case Call(name, [inner]) if name == IN_ARRAY_MODE:
                return self.using(inner, use)
        if is_reference(tree):
            raise CannotResolve("it builds a reference in a way that cannot be followed")
        return VALUE_ERROR

    def read(self, place: Place) -> Expression:
        """A plain reference where the place moves with the cell or not at all, else a window on where it can reach."""
        found = [as_edge(corner[axis], axis) for corner in (place.low, place.high) for axis in AXES]
        plain = [edge for edge in found if edge is not None]
        if len(plain) == 4 and self._keeps_order(plain):
            if all(self._is_on_sheet(edge, side % 2) for side, edge in enumerate(plain)):
                return Reference(plain[0], plain[1], plain[2], plain[3], place.sheet)
            return REF_ERROR
        moving = [found[axis] is None or found[axis + 2] is None for axis in AXES]
        reach = self._reach(place, moving)
        takes_whole_line = self.resolver.is_caught and moving.count(True) == 1
        if takes_whole_line:
            axis = moving.index(True)
            last = max(reach[axis + 2], self.resolver.book[place.sheet].used[axis + 2]) + SLACK[axis]
            reach = reach.with_span(axis, 1, min(last, _LIMITS[axis]))
        note = f"A moving reference is followed within {qualified(place.sheet, reach)}; beyond that it gives #REF!"
        self.resolver.limited(None if takes_whole_line else _is_followed(place, reach), note)
        corner = (plus(place.low[axis], 1 - reach[axis]) for axis in AXES)
        return Call(WINDOW, (fixed(place.sheet, reach), *corner, place.length(0), place.length(1)))

    def intersected(self, place: Place, use: Use) -> Expression:
        """Implicit intersection: the cell of a range that is in line with the formula."""
        guards = []
        for axis in AXES:
            if place.length(axis) == ONE:
                continue
            low, high = as_edge(place.low[axis], axis), as_edge(place.high[axis], axis)
            here = Position(axis)
            if low is None or high is None:
                is_single = Binary("=", place.length(axis), ONE)
                inside = Call("AND", (Binary(">=", here, place.low[axis]), Binary("<=", here, place.high[axis])))
                guards.append(Call("OR", (is_single, inside)))
                position: Expression = extreme("MIN", extreme("MAX", here, place.low[axis]), place.high[axis])
            elif self._is_in_line(axis, low, high):
                position = here
            elif self._is_one_cell(axis, low, high):
                position = place.low[axis]
            else:
                return VALUE_ERROR
            place = place.along(axis, position, position)
        return _guarded(use(place), guards, VALUE_ERROR)

    def _is_in_line(self, axis: int, low: Edge, high: Edge) -> bool:
        split_at(self.area, axis, [low.value] * low.fixed + [high.value + 1] * high.fixed)
        first = self.area[axis]
        return edge_at(low, first) <= first <= edge_at(high, first)

    def _is_one_cell(self, axis: int, low: Edge, high: Edge) -> bool:
        if low.fixed == high.fixed:
            return False
        meeting = low.value - high.value if low.fixed else high.value - low.value
        split_at(self.area, axis, [meeting, meeting + 1])
        return self.area[axis] == meeting

    def _single(self, tree: Expression) -> Expression:
        resolved = self.resolver.operand(tree)
        if shape(resolved) != SINGLE:
            raise CannotResolve("it builds an array of references")
        return resolved

    def _keeps_order(self, sides: list[Edge]) -> bool:
        ends = [(axis, position) for axis in AXES for position in self.area.span(axis)]
        return all(edge_at(sides[axis], position) <= edge_at(sides[axis + 2], position) for axis, position in ends)

    def _is_on_sheet(self, edge: Edge, axis: int) -> bool:
        if not edge.fixed:
            split_at(self.area, axis, [1 - edge.value, _LIMITS[axis] + 1 - edge.value])
        return 1 <= edge_at(edge, self.area[axis]) <= _LIMITS[axis]

    def joined(self, operator: str, first: Place, second: Place, use: Use) -> Expression:
        if first.sheet != second.sheet:
            return VALUE_ERROR
        outer = ("MIN", "MAX") if operator == ":" else ("MAX", "MIN")
        for axis in AXES:
            self.resolver.spend(first.low[axis])
            low = self._extreme(outer[0], first.low[axis], second.low[axis], axis)
            high = self._extreme(outer[1], first.high[axis], second.high[axis], axis)
            first = first.along(axis, low, high)
            if isinstance(size := first.length(axis), Number) and size.value < 1:
                return Error("#NULL!")
        return use(first)

    def _extreme(self, name: str, first: Expression, second: Expression, axis: int) -> Expression:
        a, b = as_edge(first, axis), as_edge(second, axis)
        if a is None or b is None or a.fixed == b.fixed:
            return extreme(name, first, second)
        gaps = [edge_at(a, position) - edge_at(b, position) for position in self.area.span(axis)]
        if min(gaps) < 0 < max(gaps):
            split_at(self.area, axis, [a.value - b.value if a.fixed else b.value - a.value])
        return first if (sum(gaps) <= 0) == (name == "MIN") else second

    def _offset(self, place: Place, moves: list[Expression], use: Use) -> Expression:
        moves = [self._single(move) for move in moves] + [Omitted()] * (4 - len(moves))
        guards: list[Expression] = []
        for axis in AXES:
            low = place.low[axis] if moves[axis] == Omitted() else total([place.low[axis], whole(moves[axis])])
            size = place.length(axis) if moves[axis + 2] == Omitted() else _size(moves[axis + 2])
            if size == Number(0.0):
                return REF_ERROR
            back, on = total([low, size, ONE]), total([low, size], [ONE])
            match self._directions(size):
                case [False]:
                    place = place.along(axis, low, on)
                case [True]:
                    place = place.along(axis, back, low)
                case _:
                    place = place.along(axis, extreme("MIN", low, back), extreme("MAX", low, on))
                    guards.append(Binary("<>", size, Number(0.0)))
        return _guarded(use(place), guards, REF_ERROR)

    def _directions(self, size: Expression) -> list[bool]:
        """Whether OFFSET's size is negative today, in the area's first and last cell. It then reaches backward."""
        ends = dict.fromkeys([self.area.corner, (self.area.bottom, self.area.right)])
        sizes = (self.resolver.today(size, cell) for cell in ends)
        return sorted({type(today) is float and today < 0 for today in sizes})

    def _index(self, place: Place, indices: list[Expression], use: Use) -> Expression:
        if len(indices) == 1:
            line = next((axis for axis in AXES if place.length(axis) == ONE), None)
            line = self._line_of_mixed_anchors(place) if line is None else line
            if line is None:
                return REF_ERROR
            indices = [Omitted(), *indices] if line == 0 else [*indices, Omitted()]
        guards = []
        for axis in (axis for axis in AXES if not is_whole_line(indices[axis])):
            index, size = whole(self._single(indices[axis])), place.length(axis)
            if not isinstance(index, Number) or not isinstance(size, Number):
                guards.append(Call("AND", (Binary(">=", index, ONE), Binary("<=", index, size))))
            elif not 1 <= index.value <= size.value:
                return VALUE_ERROR if index.value < 0 else REF_ERROR
            position = total([place.low[axis], index], [ONE])
            place = place.along(axis, position, position)
        return _guarded(use(place), guards, REF_ERROR)

    def _line_of_mixed_anchors(self, place: Place) -> int | None:
        """The axis along which a range such as `$B$1:B9` is one cell long, as seen from the cells that it is in."""
        for axis in sorted(AXES, key=lambda axis: self.area.span(axis)[1] - self.area.span(axis)[0]):
            length = as_edge(place.length(axis), axis)
            if length and not length.fixed and self.area[axis] <= (alone := 1 - length.value) <= self.area[axis + 2]:
                split_at(self.area, axis, (alone, alone + 1))
                return axis
        return None

    def _spill(self, place: Place, use: Use) -> Expression:
        anchor = self.resolver.pinned(self.read(place))
        array = anchor and self.resolver.book[place.sheet].sheet.arrays.get(anchor.corner)
        if anchor and not array and anchor.corner in self.resolver.book[place.sheet].sheet.formulas:
            return use(place)
        return use(Place.of(fixed(place.sheet, array.area))) if array else REF_ERROR

    def _reach(self, place: Place, moving: list[bool]) -> Area:
        """What the place covers today, and the rest of the table around that."""
        corners = tuple(map(self.resolver.cut, (*place.low, *place.high)))
        cells = [self.area.corner] if all(map(is_fixed, corners)) else self.area.cells()
        reach = reduce(Area.hull, (self._today(corners, cell) for cell in cells))
        for axis in (axis for axis in (*AXES, *AXES) if moving[axis]):
            reach = self._grown(place.sheet, reach, axis)
        return reach

    def _today(self, corners: tuple[Expression, ...], cell: Cell) -> Area:
        """A side that is nowhere on the sheet today is taken to be where it starts from."""
        sides = []
        for corner, limit in zip(corners, _LIMITS * 2, strict=True):
            value = self.resolver.preview.evaluate(corner, cell)
            side = int(value) if type(value) is float and 1 <= value <= limit else unmoved(corner, cell)
            sides.append(min(max(side, 1), limit))
        return Area.of((sides[0], sides[1])).hull(Area.of((sides[2], sides[3])))

    def _grown(self, sheet: str, reach: Area, axis: int) -> Area:
        page = self.resolver.book[sheet]
        reads_text = all(map(page.is_text, page.filled_in(reach)))
        lines = range(reach[1 - axis], min(reach[3 - axis], page.used[3 - axis]) + 1)

        def belongs(position: int, with_text: bool) -> bool:
            cells = (cell_on(axis, line, position) for line in lines)
            return any(cell in page.filled and (with_text or not page.is_text(cell)) for cell in cells)

        first, last = reach.span(axis)
        while belongs(first - 1, reads_text):
            first -= 1
        while belongs(last + 1, True):  # headings come only before a table
            last += 1
        return reach.with_span(axis, first, last)


def _guarded(result: Expression, guards: Iterable[Expression], error: Error) -> Expression:
    return reduce(lambda inner, guard: Call("IF", (guard, inner, error)), guards, result)


def _is_followed(place: Place, reach: Area) -> Expression:
    """The place lies within the reach, or before the sheet's edge, where Excel has #REF! too."""
    before = (Binary("<", place.low[axis], ONE) for axis in AXES)
    ends = [(">=", place.low[axis], reach[axis]) for axis in AXES] + [("<=", place.high[a], reach[a + 2]) for a in AXES]
    return Call("OR", (*before, Call("AND", tuple(Binary(sign, side, Number(float(end))) for sign, side, end in ends))))


def _size(tree: Expression) -> Expression:
    """OFFSET takes a height between 0 and 1 as 1."""
    return ONE if isinstance(tree, Number) and 0 < tree.value < 1 else whole(tree)
