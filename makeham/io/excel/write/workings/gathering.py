"""An array copied into cells of its own, for a function that needs it as one range."""

from __future__ import annotations

import math
from collections.abc import Sequence

from makeham.formulas.printer import to_formula
from makeham.formulas.tree import (
    Binary,
    Call,
    DimensionCall,
    Expr,
    Name,
    Number,
    Ref,
    Slice,
    Unary,
    children,
    free_names,
    map_children,
)
from makeham.graph.dimensions import About
from makeham.io.excel.write.arrangement import arranged_array
from makeham.io.excel.write.formulas.arrays import Arrays, is_array
from makeham.io.excel.write.formulas.facts import Kinds
from makeham.io.excel.write.formulas.intervals import Intervals
from makeham.io.excel.write.formulas.trees import BLANK, NO_TERM, ONE, OUTSIDE, call, is_static, joined
from makeham.io.excel.write.workings.additions import Additions
from makeham.io.excel.write.workings.extents import Extents
from makeham.io.excel.write.workings.terms import usable_guards


def gathered(additions: Additions, reader: str, tree: Expr, guards: Sequence[Expr], blanks_as_text: bool) -> Ref:
    """A slice of a new working that holds the array.

    A formula cannot give a blank. One that is copied becomes empty text if `blanks_as_text`, and otherwise zero.
    """
    arrays, names = Arrays(additions.model), free_names(tree)
    owners, kept = usable_guards(additions, reader, names, guards if names else ())
    sizes = arrays.shape(tree)
    sizes = sizes[:1] if sizes[1] == ONE else sizes
    limits = [_most(additions, size, widest) for size, widest in zip(sizes, arrays.shape(_widened(tree)), strict=False)]
    taken = additions.nodes[reader].over
    axes = [
        additions.dimension(wish, range(1, most + 1), taken)
        for wish, most in zip(("row", "column"), limits, strict=False)
    ]
    row, column = (*map(Name, axes), ONE)[:2]
    moving = [(axis, size) for axis, size in zip(axes, sizes, strict=True) if not isinstance(size, Number)]
    needed = [*kept, *(Binary("<=", Name(axis), size) for axis, size in moving)]
    cases: list[tuple[Expr | None, Expr]] = []
    for conditions, formula in arrays.pieces(tree, row, column):
        if blanks_as_text and formula != BLANK and Kinds.BLANK in additions.facts.kinds(formula):
            formula = call("if", call("isblank", formula), NO_TERM, formula)
        cases.append((joined("and", [*needed, *conditions]) if needed or conditions else None, formula))
    cases += [(None, BLANK)] if needed else []
    about = About(f"Table for {additions.owner(reader)}", f"The array {to_formula(tree)[:200]}.")
    name = additions.working(reader, "table", cases, arranged_array(additions.model, owners, tuple(axes)), about)
    runs = [Slice() if isinstance(size, Number) and size.value >= 1 else Slice(None, size) for size in sizes]
    if strays := _stray_ends(arrays, tree):
        runs[0] = Slice(None, call("if", joined("or", strays), OUTSIDE, sizes[0]))
    return Ref(name, (*map(Name, owners), *runs))


def _stray_ends(arrays: Arrays, tree: Expr) -> list[Expr]:
    """Tests for an end of a slice that an input has moved out of range, which spoils the whole array."""
    if not is_array(tree):
        return []
    if not (isinstance(tree, Ref) and tree.is_sliced):
        is_choice = isinstance(tree, Call) and tree.function in ("if", "choose", "iferror", "ifna")
        return [] if is_choice else [test for child in children(tree) for test in _stray_ends(arrays, child)]
    ends = [(axis, end) for run, axis in arrays.slices(tree) for end in (run.low, run.high) if end]
    tests = [call("iserror", DimensionCall("position", axis.name, end)) for axis, end in ends if not is_static(end)]
    empty = arrays.emptiness(tree)
    return [Binary("and", Unary("not", empty), test) if empty else test for test in tests]


def _widened(tree: Expr) -> Expr:
    """With each end of a slice that an input moves taken as far as it can go."""
    if isinstance(tree, Slice):
        return Slice(*(end if end and is_static(end) else None for end in (tree.low, tree.high)))
    return map_children(tree, _widened)


def _most(additions: Additions, size: Expr, widest: Expr) -> int:
    most = min(Intervals(additions.facts).of(each).most for each in (size, widest))
    return max(
        1, int(most if math.isfinite(most) else 2 * Extents(additions.facts, additions.today).now(size).most + 24)
    )
