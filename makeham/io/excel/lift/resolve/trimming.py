"""Cutting ranges down to the cells that can matter, so that `A:A` is not a million blanks."""

from makeham.io.excel.lift.book import Book, Page
from makeham.io.excel.lift.rectangles import AXES
from makeham.io.excel.lift.resolve.shapes import is_whole_line
from makeham.io.excel.lift.terms import WINDOW, edge_at, edges, length, references, sweep, with_edges
from makeham.io.excel.read import Area
from makeham.io.excel.read.syntax import Binary, Call, Edge, Expression, Number, Reference, Text, map_children

# A range that runs this far past the last filled row, or column, is cut.
SLACK = (1_000, 200)

_CONDITIONAL = {"SUMIFS", "AVERAGEIFS", "MAXIFS", "MINIFS"}


def trimmed(tree: Expression, book: Book, area: Area) -> Expression:
    for axis in AXES:
        spare = {part: _spare(part, axis, book[part.sheet], area) for part in references(tree) if not part.is_cell}
        long = {part for part, count in spare.items() if count > SLACK[axis]}
        if long:
            # All lose as much, so that ranges of one size stay so.
            sizes = {length(part, axis) for part in long}
            long |= {part for part in spare if length(part, axis) in sizes - {None}}
            count = min(spare[part] for part in long)
            tree = _fewer_numbers(_cut(tree, long, axis, count), sizes, axis, count)
    return _tightened(tree, book, area)


def _spare(reference: Reference, axis: int, page: Page, area: Area) -> int:
    low, high = edges(reference, axis)
    spare = edge_at(high, area[axis]) - max(page.used[axis + 2], edge_at(low, area[axis + 2]) + 1)
    return max(spare, 0)


def _cut(tree: Expression, long: set[Reference], axis: int, count: int) -> Expression:
    if isinstance(tree, Reference):
        return _shortened(tree, axis, 0, count) if tree in long else tree
    if isinstance(tree, Call) and tree.name == WINDOW:
        return Call(WINDOW, (tree.args[0], *(_cut(arg, long, axis, count) for arg in tree.args[1:])))
    shorter = map_children(tree, lambda child: _cut(child, long, axis, count))
    match tree, shorter:
        case Call("INDEX", [Reference() as source, *indices]), Call(_, [_, *rest]) if source in long:
            wanted = indices[axis : axis + 1]
            if any(not is_whole_line(index) and getattr(index, "name", "") != "MATCH" for index in wanted):
                # A list that is filled further down than its source reads blanks there.
                return Call("INDEX", (_shortened(source, axis, 0, max(count - SLACK[axis], 0)), *rest))
    match tree:
        case Call("COUNTBLANK" | "COUNTIF" | "COUNTIFS" as name, [Reference() as first, *_] as args) if first in long:
            lost = Number(float(count * (length(first, 1 - axis) or 1)))
            if name == "COUNTBLANK":
                return Binary("+", shorter, lost)
            if all(map(_may_match_blanks, args[1::2])) and isinstance(shorter, Call):
                blank = Call("blanks", (Number(1.0), Number(1.0)))
                probe = Call(name, tuple(arg if place % 2 else blank for place, arg in enumerate(shorter.args)))
                return Binary("+", shorter, Binary("*", lost, probe))
    return shorter


def _fewer_numbers(tree: Expression, sizes: set[int | None], axis: int, count: int) -> Expression:
    """`ROW(A:A)` has become a sequence, which must stay as long as the ranges beside it."""
    match tree:
        case Call("SEQUENCE", [_, _, _] as args) if isinstance(size := args[axis], Number) and size.value in sizes:
            return Call("SEQUENCE", (*args[:axis], Number(size.value - count), *args[axis + 1 :]))
    return map_children(tree, lambda child: _fewer_numbers(child, sizes, axis, count))


def _may_match_blanks(criterion: Expression) -> bool:
    while isinstance(criterion, Binary) and criterion.operator == "&":
        criterion = criterion.left
        if isinstance(criterion, Text):
            return criterion.value.startswith("<>") or criterion.value in ("", "=")
    if isinstance(criterion, Text):
        return criterion.value in ("", "=") or (criterion.value.startswith("<>") and criterion.value != "<>")
    return not isinstance(criterion, Number)


def _shortened(reference: Reference, axis: int, head: int, tail: int) -> Reference:
    low, high = edges(reference, axis)
    return with_edges(reference, axis, Edge(low.value + head, low.fixed), Edge(high.value - tail, high.fixed))


def _tightened(tree: Expression, book: Book, area: Area) -> Expression:
    """Leaves out rows that no result can come from: headings above a sum range, and blanks below a look-up."""
    tree = map_children(tree, lambda child: _tightened(child, book, area))
    if not isinstance(tree, Call):
        return tree
    if tree.name in _CONDITIONAL:
        places, leading = [0, *range(1, len(tree.args), 2)], True
    elif tree.name in ("SUMIF", "AVERAGEIF") and len(tree.args) == 3:
        places, leading = [2, 0], True
    elif tree.name in ("VLOOKUP", "MATCH") and len(tree.args) > 1:
        places, leading = [1], False
    else:
        return tree
    ranges = {place: arg for place in places if isinstance(arg := tree.args[place], Reference) and _has_fixed_rows(arg)}
    if len(ranges) < len(places) or len({length(arg, 0) for arg in ranges.values()}) > 1:
        return tree
    page, swept = book[ranges[places[0]].sheet], sweep(ranges[places[0]], area)
    first, last = (
        next((cell[0] for cell in page.each_filled(swept, backward) if not (leading and page.is_text(cell))), 0)
        for backward in (False, True)
    )
    if not last or last == (first if leading else swept.top):
        return tree
    head, tail = first - swept.top if leading else 0, swept.bottom - last
    args = (_shortened(ranges[p], 0, head, tail) if p in ranges else arg for p, arg in enumerate(tree.args))
    return Call(tree.name, tuple(args))


def _has_fixed_rows(reference: Reference) -> bool:
    return reference.top.fixed and reference.bottom.fixed and reference.top != reference.bottom
