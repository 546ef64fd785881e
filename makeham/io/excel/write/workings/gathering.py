"""An array copied into cells of its own, for a function that needs it as one range."""

from __future__ import annotations

import enum
import math
from collections.abc import Sequence

import numpy as np

from makeham.formulas.printer import to_formula
from makeham.formulas.tree import (
    Binary,
    Call,
    DimensionCall,
    Expr,
    Literal,
    Loop,
    Name,
    Number,
    Reduce,
    Ref,
    Slice,
    Unary,
    children,
    free_names,
    joined,
    map_children,
)
from makeham.graph.dimensions import About
from makeham.io.excel.write.arrangement import arranged, arranged_array
from makeham.io.excel.write.formulas.arguments import POOLED
from makeham.io.excel.write.formulas.arrays import Arrays, is_array
from makeham.io.excel.write.formulas.facts import Kinds
from makeham.io.excel.write.formulas.intervals import Intervals
from makeham.io.excel.write.formulas.selecting import selecting
from makeham.io.excel.write.formulas.trees import BLANK, ONE, OUTSIDE, ZERO, call, is_static
from makeham.io.excel.write.workings.additions import Additions
from makeham.io.excel.write.workings.extents import Extents
from makeham.io.excel.write.workings.terms import blank_as_text, usable_guards


class Blanks(enum.Enum):
    """A formula cannot give a blank. This is what the copy of a blank input is instead.

    An EMPTY copy is exact, but cannot follow its input: the array is an error once that is filled in.
    """

    ZERO = enum.auto()
    TEXT = enum.auto()
    EMPTY = enum.auto()


def blanks_for(tree: Call) -> Blanks:
    """Text, if the function takes empty text in an array as it takes a blank."""
    match tree.function, tree.arguments:
        case ("vlookup" | "hlookup", (_, _, _, mode)) | ("match", (_, _, mode)):
            is_alike = mode in (ZERO, Literal(False), BLANK)
        case function, _:
            is_alike = function in POOLED - {"counta"} or function in ("index", "npv", "sumproduct", "percentile")
    return Blanks.TEXT if is_alike else Blanks.EMPTY


def gathered(additions: Additions, reader: str, tree: Expr, guards: Sequence[Expr], blanks: Blanks) -> Ref:
    """A slice of a new working that holds the array."""
    arrays, names = Arrays(additions.model), free_names(tree)
    owners, kept = usable_guards(additions, reader, names, guards if names else ())
    height, width = arrays.shape(tree)
    sizes = [height] if width == ONE else [height, width]
    limits = [_most(additions, size, widest) for size, widest in zip(sizes, arrays.shape(_widened(tree)), strict=False)]
    taken = additions.nodes[reader].over
    axes = [
        additions.dimension(wish, range(1, most + 1), taken)
        for wish, most in zip(("row", "column"), limits, strict=False)
    ]
    row, column = (*map(Name, axes), ONE)[:2]
    moving = [(axis, size) for axis, size in zip(axes, sizes, strict=True) if not isinstance(size, Number)]
    needed = [*kept, *(Binary("<=", Name(axis), size) for axis, size in moving)]
    copies = _Copies(additions, (*owners, *axes), blanks)
    for conditions, formula in arrays.pieces(tree, row, column):
        copies.add([*needed, *conditions], formula)
    cases = copies.cases + ([(None, BLANK)] if needed else [])
    about = About(f"Table for {additions.owner(reader)}", f"The array {to_formula(tree)[:200]}.")
    name = additions.working(reader, "table", cases, arranged_array(additions.model, owners, tuple(axes)), about)
    runs = [Slice() if isinstance(size, Number) and size.value >= 1 else Slice(None, size) for size in sizes]
    if copies.has_text:
        additions.blanks_as_text.add(name)
    if faults := [*_stray_ends(arrays, tree), *(_is_filled_in(additions, reader, given) for given in copies.left_out)]:
        runs[0] = Slice(None, call("if", joined("or", faults), OUTSIDE, sizes[0]))
    return Ref(name, (*map(Name, owners), *runs))


class _Copies:
    """The cases of a working over `over`. `left_out` are the inputs whose blanks it leaves empty."""

    def __init__(self, additions: Additions, over: tuple[str, ...], blanks: Blanks) -> None:
        self._additions, self._over, self._blanks = additions, over, blanks
        self.cases: list[tuple[Expr | None, Expr]] = []
        self.left_out: dict[str, None] = {}
        self.has_text = False

    def add(self, conditions: list[Expr], formula: Expr) -> None:
        facts = self._additions.facts
        if formula != BLANK and Kinds.BLANK in facts.kinds(formula):
            if isinstance(formula, Ref) and self._stays_empty(formula):
                self._leave_empty(conditions, formula)
            elif self._blanks != Blanks.ZERO:
                formula, self.has_text = blank_as_text(formula, facts), True
        self.cases.append((joined("and", conditions) if conditions else None, formula))

    def _stays_empty(self, ref: Ref) -> bool:
        additions = self._additions
        if not all(map(is_static, ref.indices)) or additions.facts.has_moving_blanks(ref.name):
            return False
        return ref.name in additions.today.model and (ref.name in additions.nodes or self._blanks == Blanks.EMPTY)

    def _leave_empty(self, conditions: list[Expr], ref: Ref) -> None:
        grid = self._additions.today.formula(call("isblank", ref), self._over)
        if cells := [tuple(at) for at in np.argwhere(grid.data == 1).tolist()]:
            tests = [*conditions, *filter(None, [selecting(grid.dimensions, cells)])]
            self.cases.append((joined("and", tests) if tests else None, BLANK))
            self.left_out |= {ref.name: None} if ref.name in self._additions.inputs else {}


def _is_filled_in(additions: Additions, reader: str, name: str) -> Ref:
    given = additions.inputs[name]
    loops, cell = tuple(Loop(axis, axis) for axis in given.over), Ref(name, tuple(map(Name, given.over)))
    whole = Ref(name, tuple(Slice() for _ in given.over))
    filled = call("counta", whole) if len(loops) <= 2 else Reduce("sum", Unary("not", call("isblank", cell)), loops)
    test = Binary("!=", filled, Number(float(sum(value is not None for value in given.grid.contents()))))
    note = f"A lookup needs the blanks of {name} as empty cells. To fill one in, change the model and export again."
    about = About(f"Has a blank of {name} been filled in?", note)
    return Ref(additions.working(reader, "filled", [(None, test)], arranged(additions.model, ()), about))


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
