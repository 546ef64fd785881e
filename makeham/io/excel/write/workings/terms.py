"""A reduction's terms in cells of their own, which the reduction then takes as a range."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from makeham.formulas.printer import to_formula
from makeham.formulas.tree import (
    Binary,
    Call,
    Expr,
    Literal,
    Loop,
    Name,
    Number,
    Reduce,
    Ref,
    Unary,
    free_names,
    joined,
    substitute,
    walk,
)
from makeham.graph.dimensions import About
from makeham.graph.model import Case, Node
from makeham.io.excel.write.arrangement import arranged, arranged_terms
from makeham.io.excel.write.formulas import trees
from makeham.io.excel.write.formulas.facts import Facts, Kinds
from makeham.io.excel.write.formulas.intervals import Intervals
from makeham.io.excel.write.formulas.reductions import bound_faults
from makeham.io.excel.write.formulas.trees import BLANK, NO_TERM, ZERO, call, is_static
from makeham.io.excel.write.workings.additions import Additions, Role, formula_of
from makeham.io.excel.write.workings.extents import Extent, Extents

_LONGEST_GUARD = 30
_MOST_GUARDED_CELLS = 2_000
_SWALLOW_ERRORS = {"iferror", "iserror", "iserr", "isnumber", "count", "aggregate"}


def usable_guards(
    additions: Additions, reader: str, names: frozenset[str], guards: Sequence[Expr]
) -> tuple[tuple[str, ...], list[Expr]]:
    """The dimensions of a working, and the conditions outside which it is left empty rather than full of errors."""
    over = additions.nodes[reader].over
    kept = []
    for guard in guards:
        parts, needs = list(walk(guard)), free_names(guard)
        if len(parts) > _LONGEST_GUARD or any(isinstance(part, Reduce) for part in parts) or needs - {*over}:
            continue
        if needs <= names or (needs & names and additions.model.size(tuple(needs | names)) <= _MOST_GUARDED_CELLS):
            names |= needs
            kept.append(guard)
    return tuple(name for name in over if name in names), sorted(kept, key=lambda guard: not is_static(guard))


def blank_as_text(tree: Expr, facts: Facts) -> Expr:
    """The test goes inside each branch: in LibreOffice, what IF gives is never blank."""
    if not facts.kinds(tree) & Kinds.BLANK:
        return tree
    if isinstance(tree, Call) and tree.function in ("if", "choose"):
        return call(tree.function, tree.arguments[0], *(blank_as_text(part, facts) for part in tree.arguments[1:]))
    return NO_TERM if tree == BLANK else call("if", call("isblank", tree), NO_TERM, tree)


class Terms:
    """One reduction in a formula of `reader`, reached only where the `guards` hold."""

    def __init__(self, additions: Additions, reader: str, tree: Reduce, guards: Sequence[Expr]) -> None:
        self._additions, self._reader, self._tree = additions, reader, tree
        self._facts, self._dimensions = additions.facts, additions.dimensions
        names = free_names(replace(tree, arguments=()))
        self._owners, self._guards = usable_guards(additions, reader, names, guards)
        self._loops: list[str] = []
        self._values: dict[str, Expr] = {}
        self._within: list[Expr] = []
        self._faults: list[tuple[Expr, Expr]] = []
        self._inner_faults: list[tuple[Expr, Expr]] = []
        self._notes: list[str] = []

    def hoisted(self) -> Expr:
        for loop in self._tree.loops:
            self._enter(loop)
        shape = arranged_terms(self._additions.model, self._owners, tuple(self._loops))
        label = f"Terms of {to_formula(replace(self._tree, arguments=()))[:200]}"
        about = About(f"Terms for {self._additions.owner(self._reader)}", " ".join([f"{label}.", *self._notes]))
        name = self._additions.working(self._reader, "terms", self._cases(), shape, about)
        loops = tuple(Loop(dimension, dimension) for dimension in self._loops)
        result: Expr = replace(self._tree, body=Ref(name, tuple(map(Name, shape.over))), loops=loops, condition=None)
        for fault, error in reversed(self._faults):
            result = call("if", fault, error, result)
        return result

    def _cases(self) -> list[tuple[Expr | None, Expr]]:
        tree = self._tree
        term = self._as_term(substitute(tree.body, self._values))
        within = sorted(self._within, key=lambda test: not is_static(test)) if not self._inner_faults else self._within
        tests = [*self._guards, *within, *([substitute(tree.condition, self._values)] if tree.condition else [])]
        if not tests:
            return [*self._inner_faults, (None, term)]
        return [*self._inner_faults, (joined("and", tests), term), (None, BLANK)]

    def _as_term(self, body: Expr) -> Expr:
        """In a range, Excel passes over a boolean, and a formula that ends in a blank is zero."""
        kinds = self._facts.kinds(body)
        if kinds == Kinds.BOOLEAN:
            return call("if", body, trees.ONE, ZERO)
        term = blank_as_text(body, self._facts)
        return call("if", call("istext", term), NO_TERM, Binary("+", term, ZERO)) if kinds & Kinds.BOOLEAN else term

    def _enter(self, written: Loop) -> None:
        taken = [*self._additions.nodes[self._reader].over, *self._loops]
        if written.dimension:
            axis = self._dimensions[written.dimension]
            is_free = written.dimension not in taken
            name = (
                axis.name if is_free else self._additions.dimension(written.variable, axis.labels, taken, axis.is_paths)
            )
            self._loops.append(name)
            self._values[written.variable] = Name(name)
            return
        low, high = (substitute(bound, self._values) for bound in written.bounds)
        loop = replace(written, low=low, high=high)
        # The variable keeps its name here, so no earlier loop's dimension may be given it.
        inner = {name: value for name, value in self._values.items() if name != loop.variable}
        rest = Reduce(
            self._tree.function,
            substitute(self._tree.body, inner),
            (loop,) if written is self._tree.loops[-1] else self._tree.loops,
            self._tree.condition and substitute(self._tree.condition, inner),
        )
        owners = self._additions.model.size((*self._owners, *self._loops))
        self._enter_range(loop, Extents(self._facts, self._additions.today).of(loop, rest, owners), taken)

    def _enter_range(self, loop: Loop, extent: Extent, taken: list[str]) -> None:
        low, high = loop.bounds
        name = self._additions.dimension(
            f"{loop.variable}_step" if extent.is_relative else loop.variable, extent.labels, taken
        )
        value = trees.total(self._dimensions, low, Name(name)) if extent.is_relative else Name(name)
        first, last = Number(float(extent.labels[0])), Number(float(extent.labels[-1]))
        if extent.is_relative:
            beyond = self._unless_sure(">", trees.total(self._dimensions, high, less=low), last)
        else:
            beyond = [*self._unless_sure("<", low, first), *self._unless_sure(">", high, last)]
        faults: list[tuple[Expr, Expr]] = []
        if broken := bound_faults(loop, self._facts):
            faults.append((joined("or", broken), trees.NOT_WHOLE))
        if beyond:
            overflows = joined("or", beyond)
            overflows = (
                overflows
                if extent.is_relative
                else Binary("and", trees.compared("<=", low, high, self._dimensions), overflows)
            )
            faults.append((overflows, trees.OUTSIDE))
            if not extent.is_ample:
                self._note_room(loop, extent, overflows)
        if self._loops:
            self._inner_faults += [(joined("and", [*self._within, fault]), error) for fault, error in faults]
        else:
            self._faults = faults
        self._within += [Binary("<=", low, value)] if not extent.is_relative and low != first else []
        self._within += [Binary("<=", value, high)] if self._unless_sure(">", value, high) else []
        self._loops.append(name)
        self._values[loop.variable] = value

    def _unless_sure(self, operator: str, left: Expr, right: Expr) -> list[Expr]:
        """The comparison, unless it is false whatever the inputs."""
        gap = Intervals(self._facts).of(Binary("-", left, right))
        return (
            []
            if (gap.most <= 0 if operator == ">" else gap.least >= 0)
            else [trees.compared(operator, left, right, self._dimensions)]
        )

    def _note_room(self, loop: Loop, extent: Extent, overflows: Expr) -> None:
        additions, labels = self._additions, extent.labels
        room = (
            f"{len(labels):,} values of {loop.variable}"
            if extent.is_relative
            else f"{loop.variable} from {labels[0]} to {labels[-1]}"
        )
        self._notes.append(f"There is room for {room}. Inputs that need more give an error: export again with them.")
        if self._facts.functions & _SWALLOW_ERRORS:
            over = (*self._owners, *self._loops)
            owner = additions.owner(self._reader)
            fits = Unary("not", call("iferror", joined("and", [*self._guards, overflows]), Literal(False)))
            about = About(f"The terms of {owner} fit in their working cells")
            node = Node(additions.fresh(f"{owner}_fits"), over, (Case(formula_of(fits)),), about=about)
            additions.add(node, self._reader, arranged(additions.model, over), Role.CHECK)
