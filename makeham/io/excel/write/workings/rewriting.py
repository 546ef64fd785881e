"""Rewriting each formula until Excel can compute it in one cell."""

from __future__ import annotations

from dataclasses import replace

from makeham.formulas.tree import (
    ARITHMETIC,
    ArrayOf,
    Binary,
    Call,
    DimensionCall,
    Draw,
    Expr,
    Loop,
    Name,
    Reduce,
    Ref,
    Unary,
    free_names,
    fresh_name,
    map_children,
    references,
    walk,
)
from makeham.graph.dimensions import About
from makeham.graph.model import Formula, Node
from makeham.io.excel.write.arrangement import arranged
from makeham.io.excel.write.formulas import arguments
from makeham.io.excel.write.formulas.arrays import Arrays, is_array, is_written_out, parameters
from makeham.io.excel.write.formulas.facts import Kinds
from makeham.io.excel.write.formulas.ranges import Ranges, places_as_they_lie
from makeham.io.excel.write.formulas.reductions import Reductions
from makeham.io.excel.write.formulas.references import References
from makeham.io.excel.write.formulas.site import DoesNotFit, Site, fixed
from makeham.io.excel.write.formulas.trees import BLANK, NO_TERM, ONE, call, is_constant, is_static
from makeham.io.excel.write.workings.additions import Additions
from makeham.io.excel.write.workings.gathering import Blanks, blanks_for, gathered
from makeham.io.excel.write.workings.lookups import as_choice, one_cell_lookup
from makeham.io.excel.write.workings.older import for_excel_2016
from makeham.io.excel.write.workings.terms import Terms

Guards = tuple[Expr, ...]

_PICK_A_CELL = ("vlookup", "hlookup", "index")


class Rewriter:
    """If `keeps_blanks`, no copy of a blank is ever empty text or zero."""

    def __init__(self, additions: Additions, name: str, keeps_blanks: bool) -> None:
        self._additions, self._name, self._keeps_blanks = additions, name, keeps_blanks
        self._facts, self._layout, self._arrays = additions.facts, additions.layout, Arrays(additions.model)
        self._reductions = Reductions(self._facts, self._layout, name)

    def node(self) -> Node:
        node = self._additions.nodes[self._name]
        where = node.where and self._formula(node.where, ())
        guards: Guards = (node.where.tree,) if node.where else ()
        cases = []
        for case in node.cases:
            when = case.when and self._formula(case.when, guards)
            formula = self._formula(case.formula, (*guards, case.when.tree) if case.when else guards)
            cases.append(replace(case, when=when, formula=formula))
            guards += (Unary("not", case.when.tree),) if case.when else ()
        return (
            node
            if where == node.where and tuple(cases) == node.cases
            else replace(node, where=where, cases=tuple(cases))
        )

    def _formula(self, formula: Formula, guards: Guards) -> Formula:
        tree = arguments.without_windows(for_excel_2016(formula.tree, self._additions.model), self._facts, self._name)
        tree = self._rewrite(self._reductions.simplified(self._flattened(tree)), guards)
        return formula if tree == formula.tree else replace(formula, tree=tree)

    def _flattened(self, tree: Expr) -> Expr:
        """A term that is an array gives each of its cells."""
        tree = map_children(tree, self._flattened)
        if not (isinstance(tree, Reduce) and is_array(tree.body)):
            return tree
        taken = {part.name for part in walk(tree) if isinstance(part, Name)} | {loop.variable for loop in tree.loops}
        names = [fresh_name(wish, taken | self._additions.dimensions.keys()) for wish in ("row", "column")]
        sizes = self._arrays.shape(tree.body)
        loops = [Loop(name, None, ONE, size) for name, size in zip(names, sizes, strict=True) if size != ONE]
        places = (ONE if size == ONE else Name(name) for name, size in zip(names, sizes, strict=True))
        return replace(tree, body=self._arrays.cell(tree.body, *places), loops=(*tree.loops, *loops))

    def _rewrite(self, tree: Expr, guards: Guards, blanks: Blanks = Blanks.EMPTY) -> Expr:
        match tree:
            case Draw():
                return self._additions.draws(self._name, tree)
            case Reduce():
                return self._reduction(tree, guards)
            case Binary("and" | "or" as operator, left, right) if not is_array(left):
                inner = (*guards, left if operator == "and" else Unary("not", left))
                return Binary(operator, self._rewrite(left, guards), self._rewrite(right, inner))
            case Call("if", (condition, *branches)) if not is_array(condition):
                sides = zip(branches, (condition, Unary("not", condition)), strict=False)
                chosen = (self._rewrite(branch, (*guards, side), blanks) for branch, side in sides)
                return call("if", self._rewrite(condition, guards), *chosen)
            case Call():
                return self._call(tree, guards, blanks)
            case Binary(operator, left, right):
                is_text = operator == "&" or Kinds.TEXT in map(self._facts.kinds, (left, right))
                blanks = Blanks.TEXT if is_text and operator not in ARITHMETIC else Blanks.ZERO
                return Binary(operator, self._rewrite(left, guards, blanks), self._rewrite(right, guards, blanks))
            case ArrayOf() | Ref() if self._needs_gathering(tree):
                return self._gathered(tree, guards, blanks)
            case ArrayOf():
                return tree
            case Ref() if choice := as_choice(tree, self._facts, self._layout, self._name):
                return self._rewrite(choice, guards, blanks)
            case DimensionCall() if not is_constant(tree):
                self._show_labels(tree)
        return map_children(tree, lambda child: self._rewrite(child, guards, Blanks.ZERO))

    def _gathered(self, tree: Expr, guards: Guards, blanks: Blanks) -> Expr:
        blanks = Blanks.EMPTY if self._keeps_blanks else blanks
        found = gathered(self._additions, self._name, tree, guards, blanks)
        return map_children(found, lambda child: self._rewrite(child, guards))

    def _needs_gathering(self, tree: ArrayOf | Ref) -> bool:
        if isinstance(tree, Ref):
            return not arguments.is_range(tree, self._layout) if tree.is_sliced else is_array(tree)
        if is_written_out(tree):
            return False
        if free_names(tree) or any(self._facts.in_loop(self._name, ref.name) for ref in references(tree)):
            return True
        reads = References(self._facts, self._layout, self._name, lambda index: fixed(""), None)
        try:
            Ranges(self._facts, self._layout, reads).stacked(tree)(Site({}, ()), 0)
        except DoesNotFit:
            return True
        return False

    def _show_labels(self, tree: DimensionCall) -> None:
        """Looking up a label or a position needs the labels in one range."""
        reads = References(self._facts, self._layout, self._name, lambda index: fixed(""), None)
        if not is_static(tree) and reads.all_labels(tree.dimension) is None:
            shape, about = arranged(self._additions.model, (tree.dimension,)), About(f"Labels of {tree.dimension}")
            self._additions.working(self._name, "labels", [(None, Name(tree.dimension))], shape, about)

    def _call(self, tree: Call, guards: Guards, blanks: Blanks) -> Expr:
        if (direct := one_cell_lookup(tree, self._facts, self._name)) is not None:
            return self._rewrite(direct, guards, blanks)
        tree = arguments.pooled_pieces(tree)
        if tree.function in ("transpose", "choose", "iferror", "ifna", "if"):
            return map_children(tree, lambda child: self._rewrite(child, guards, blanks))
        blanks = blanks_for(tree)
        if tree.function in arguments.POOLED - {"all", "any", "counta"}:
            tree = Call(tree.function, tuple(self._without_booleans(argument, guards) for argument in tree.arguments))
        given = [
            self._rewrite(argument, guards, Blanks.ZERO if kind in "nb" else blanks)
            for argument, kind in zip(tree.arguments, parameters(tree), strict=True)
        ]
        result = Call(tree.function, tuple(given))
        if tree.function in arguments.NEED_CELLS:
            result = Call(tree.function, self._as_cells(result, tree, guards))
        if tree.function in _PICK_A_CELL and not is_array(result) and self._picks_copied_blank(result):
            return call("if", Binary("==", result, NO_TERM), BLANK, result)
        return arguments.without_windows(result, self._facts, self._name) if tree.function == "window" else result

    def _without_booleans(self, tree: Expr, guards: Guards) -> Expr:
        """Excel passes over a boolean in a cell or a range, and LibreOffice takes it for a number."""
        if not (isinstance(tree, Ref) and self._facts.kinds(tree) & Kinds.BOOLEAN):
            return tree
        return self._gathered(call("if", call("islogical", tree), NO_TERM, tree), guards, Blanks.TEXT)

    def _picks_copied_blank(self, tree: Call) -> bool:
        table = tree.arguments[{"index": 0, "vlookup": 1, "hlookup": 1}[tree.function]]
        return any(ref.name in self._additions.blanks_as_text for ref in references(table))

    def _as_cells(self, tree: Call, written: Call, guards: Guards) -> tuple[Expr, ...]:
        as_they_lie = places_as_they_lie(tree, self._layout)

        def is_cells(place: int, argument: Expr) -> bool:
            if isinstance(argument, Call) and argument.function == "window":
                inner = argument.arguments[0]
                is_turned = arguments.plain_slice(inner) and arguments.is_flipped(inner, self._layout)
                return not is_turned and tree.function != "window"
            found = arguments.plain_slice(argument)
            if found is None:
                return isinstance(argument, ArrayOf) and not is_written_out(argument)
            lies_well = (
                place in as_they_lie or tree.function == "window" or not arguments.is_flipped(argument, self._layout)
            )
            return lies_well and not self._facts.has_gaps(found[0].name)

        wanted = [
            place for place, kind in enumerate(parameters(tree)) if kind == "a" and is_array(tree.arguments[place])
        ]
        if not all(is_cells(place, tree.arguments[place]) for place in wanted):
            as_they_lie = set()
        return tuple(
            self._gathered(written.arguments[place], guards, Blanks.EMPTY)
            if place in wanted and not is_cells(place, part)
            else part
            for place, part in enumerate(tree.arguments)
        )

    def _reduction(self, tree: Reduce, guards: Guards) -> Expr:
        if self._reductions.over_ranges(tree) is not None:
            kept = self._invariants(tree, frozenset(loop.variable for loop in tree.loops), guards)
            assert isinstance(kept, Reduce)
            if self._reductions.over_ranges(kept) is not None:
                return kept
        if (spelt := self._reductions.spelt_out(tree)) is not None:
            return self._rewrite(spelt, guards)
        return self._rewrite(Terms(self._additions, self._name, tree, guards).hoisted(), guards)

    def _invariants(self, tree: Expr, variables: frozenset[str], guards: Guards) -> Expr:
        """Rewrite the parts of a reduction that are the same for every term."""

        def rewritten(part: Expr) -> Expr:
            varies = free_names(part) & variables
            return self._invariants(part, variables, guards) if varies else self._rewrite(part, guards)

        return map_children(tree, rewritten)
