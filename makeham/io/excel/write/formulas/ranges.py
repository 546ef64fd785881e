"""Reads as functions need them: the right way round, and never taking an undefined cell for a value."""

from __future__ import annotations

from collections.abc import Callable

from makeham.formulas.tree import ArrayOf, Call, Expr, Ref, Slice
from makeham.io.excel.read.address import Area
from makeham.io.excel.write.formulas.arguments import ALIGNED, EITHER_WAY, is_flipped, plain_slice
from makeham.io.excel.write.formulas.arrays import is_array, parameters
from makeham.io.excel.write.formulas.facts import Facts
from makeham.io.excel.write.formulas.references import References
from makeham.io.excel.write.formulas.site import GAP, OUT_OF_RANGE, DoesNotFit, Render, Site
from makeham.io.excel.write.formulas.trees import is_static
from makeham.io.excel.write.placement import Layout


def places_as_they_lie(tree: Call, layout: Layout) -> set[int]:
    """The arguments that are slices, and mean the same whichever way round their cells lie."""
    arrays = [place for place, kind in enumerate(parameters(tree)) if kind == "a" and is_array(tree.arguments[place])]
    slices = {place: found[0] for place in arrays if (found := plain_slice(tree.arguments[place]))}
    lines = {place for place, ref in slices.items() if sum(isinstance(index, Slice) for index in ref.indices) == 1}
    if tree.function in EITHER_WAY:
        return set(slices)
    if tree.function in ("npv", "irr", "match", "concat") or (tree.function, len(tree.arguments)) in _ONE_LINE:
        return lines
    if tree.function in ALIGNED and len(slices) == len(arrays):
        return set(slices) if len({is_flipped(tree.arguments[place], layout) for place in slices}) == 1 else set()
    return set()


_ONE_LINE = {("index", 2), ("lookup", 3)}


class Ranges:
    def __init__(self, facts: Facts, layout: Layout, references: References) -> None:
        self._facts, self._layout, self._references = facts, layout, references

    def as_they_lie(self, tree: Call) -> set[int]:
        return places_as_they_lie(tree, self._layout)

    def guarded(self, ref: Ref, blank: Render | None = None, guard: bool = True) -> Render:
        """`blank` is what to read in place of empty text. Without `guard`, an undefined cell is left as text."""
        if is_array(ref) and not ref.is_sliced:
            raise DoesNotFit(f"reading '{ref.name}' at an array of labels needs working cells")
        cells, gaps = self._references.cells(ref), self._gaps(ref)
        if gaps is None and blank is None:
            return cells

        def render(site: Site, floor: int) -> str:
            text = result = cells(site, floor)
            has_gap = gaps(site) if gaps else False
            if text == OUT_OF_RANGE or (has_gap and not ref.is_sliced):
                return OUT_OF_RANGE
            if blank:
                result = f'IF({text}="",{blank(site, 0)},{text})'
            if has_gap is False or not guard:
                return result
            site.is_array |= ref.is_sliced
            return f"IF({text}={GAP},{OUT_OF_RANGE},{result})"

        return render

    def _gaps(self, ref: Ref) -> Callable[[Site], bool | None] | None:
        """Whether a read meets an undefined cell, or None if that depends on the inputs."""
        if self._facts.has_moving_gaps(ref.name):
            return lambda site: None
        mask = self._facts.gaps(ref.name)
        if mask is None:
            return None
        box, is_settled = self._references.box(ref), all(map(is_static, ref.indices))

        def meets_gap(site: Site) -> bool | None:
            runs = box(site)
            if runs is None or not mask[tuple(slice(first, last + 1) for first, last in runs)].any():
                return False
            return True if is_settled else None

        return meets_gap

    def as_it_lies(self, tree: Expr, guard: bool = True) -> Render:
        found = plain_slice(tree)
        assert found is not None
        ref, _, labels_only = found
        return self._references.cells(ref, labels_only=True) if labels_only else self.guarded(ref, guard=guard)

    def oriented(self, tree: Expr, guard: bool = True) -> Render:
        cells = self.as_it_lies(tree, guard)
        if not is_flipped(tree, self._layout):
            return cells

        def render(site: Site, floor: int) -> str:
            site.is_array = True
            return f"TRANSPOSE({cells(site, 0)})"

        return render

    def stacked(self, tree: ArrayOf) -> Render:
        """The pieces as one range, which they must make up."""
        rows = [[self._area(piece) for piece in row] for row in tree.rows]

        def render(site: Site, floor: int) -> str:
            lines = [_joined([found for piece in row if (found := piece(site))], axis=1) for row in rows]
            whole = _joined([line for line in lines if line], axis=0)
            return self._references.fixed_range(*whole) if whole else OUT_OF_RANGE

        return render

    def _area(self, piece: Expr) -> Callable[[Site], tuple[str, Area] | None]:
        found = plain_slice(piece)
        ref = found[0] if found else piece
        if not isinstance(ref, Ref) or not all(map(is_static, ref.indices)) or self._facts.has_gaps(ref.name):
            raise DoesNotFit(_APART)
        placement, box = self._references.placement(ref.name), self._references.box(ref)
        flipped = bool(found) and is_flipped(piece, self._layout)

        def area(site: Site) -> tuple[str, Area] | None:
            runs = box(site)
            if runs is None:
                return None
            if not placement.is_rectangle(runs) or (flipped and placement.area(runs).size > 1):
                raise DoesNotFit(_APART)
            return placement.sheet, placement.area(runs)

        return area


_APART = "the pieces of an array do not lie together in the workbook"


def _joined(pieces: list[tuple[str, Area]], axis: int) -> tuple[str, Area] | None:
    """Areas that follow one another downwards (axis 0) or to the right (axis 1), as one."""
    if not pieces:
        return None
    sheet, whole = pieces[0]
    for other, area in pieces[1:]:
        if other != sheet or area.span(1 - axis) != whole.span(1 - axis) or area[axis] != whole[axis + 2] + 1:
            raise DoesNotFit(_APART)
        whole = whole.hull(area)
    return sheet, whole
