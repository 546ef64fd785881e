"""One node from the formulas of its cells: as few cases as will give each cell just what it holds."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache

from makeham.formulas.tree import Binary, Call, Expr, Literal, Name, Ref
from makeham.graph.grid import UNDEFINED, Grid
from makeham.graph.model import Case, Formula, Input, Node, SingleOrigin
from makeham.io.excel.restore.exported import Block, Positions
from makeham.io.excel.restore.generalising import generalised
from makeham.io.excel.restore.patching import merged
from makeham.io.excel.restore.rules import CASE, WHERE, Labels, Rules, as_cases, as_tree, formula_of, typed_value
from makeham.io.excel.restore.translation import GAP
from makeham.io.excel.write.formulas.selecting import selecting

# More typed values than this go in a table.
_MOST_TYPED_CASES = 12
_CANDIDATES = 6


def labels_at(block: Block, positions: Positions) -> Labels:
    return {axis.name: axis.value(position) for axis, position in zip(block.axes, positions, strict=True)}


@dataclass
class Rewritten:
    """`apart` are the cells that now have a case of their own, and `table` holds their values if they are many."""

    node: Node
    apart: list[Positions] = field(default_factory=list)
    table: Input | None = None


class Rewriter:
    """`trees` gives each changed cell the whole node's formula as it would have to be, or just its own."""

    def __init__(
        self, block: Block, old: Node, trees: dict[Positions, Expr], rules: Rules, fresh: Callable[[str], str]
    ) -> None:
        self._block, self._old, self._trees, self._rules, self._fresh = block, old, trees, rules, fresh
        self._ours = as_tree(old)
        self._labels = {positions: labels_at(block, positions) for positions, _, _ in block.cells()}
        self._wanted = cache(lambda at: rules.in_cell(trees.get(at, self._ours), self._labels[at]))

    def rewritten(self) -> Rewritten:
        tree, apart = self._best()
        has_where = isinstance(tree, Call) and tree.function == WHERE
        where, body = tree.arguments[:2] if isinstance(tree, Call) and has_where else (None, tree)
        gaps = [at for at in apart if self._wanted(at) == GAP]
        # A cell with a formula of its own is defined, whatever `where` said, unless that formula has the test too.
        bare = {at: self._own_formula(at) for at in apart if self._wanted(at) != GAP}
        forced = [
            at
            for at, (_, is_tested) in bare.items()
            if where and not is_tested and not self._rules.decided(where, self._labels[at])
        ]
        if forced and where:
            test = selecting(self._block.axes, forced)
            where = test and Binary("or", test, where)
        if gaps:
            test = (
                selecting(self._block.axes, self._labels.keys() - gaps)
                if len(gaps) < len(self._labels)
                else Literal(False)
            )
            where = test if where is None or test is None else Binary("and", test, where)
        cases, table = self._cases_apart({at: formula for at, (formula, _) in bare.items()})
        if not cases or cases[-1].when is not None:
            cases += as_cases(body, self._old)
        kept = self._old.where if self._old.where and self._old.where.written == where else _optional(where)
        return Rewritten(replace(self._old, cases=tuple(cases), where=kept), list(bare), table)

    def _misses(self, tree: Expr, among: Iterable[Positions], most: int | None = None) -> list[Positions]:
        missed = (at for at in among if self._rules.in_cell(tree, self._labels[at]) != self._wanted(at))
        return list(itertools.islice(missed, most))

    def _best(self) -> tuple[Expr, list[Positions]]:
        """The formula that suits the most cells, and the cells that it does not."""
        best, missed = self._ours, self._misses(self._ours, self._trees)
        for candidate in self._candidates():
            if not missed:
                break
            for attempt in dict.fromkeys(
                (merged(self._ours, best, candidate), candidate, self._within_where(candidate))
            ):
                if attempt is None or attempt == GAP:
                    continue
                if len(misses := self._misses(attempt, self._labels, len(missed))) < len(missed):
                    best, missed = attempt, misses
        return best, missed

    def _candidates(self) -> Iterator[Expr]:
        yield from (tree for tree, _ in Counter(self._trees.values()).most_common(_CANDIDATES))
        cells = list(self._trees)
        # Edges have formulas of their own, so the pairs are taken from several places.
        for first, second in ((len(cells) // 2, -2), (len(cells) // 3, -1), (0, -1)) if len(cells) > 2 else ():
            one, other = cells[first], cells[second]
            labels = self._labels[one], self._labels[other]
            if tree := generalised(self._trees[one], self._trees[other], labels, self._rules):
                yield tree

    def _within_where(self, tree: Expr) -> Expr | None:
        is_bare = not (isinstance(tree, Call) and tree.function == WHERE)
        return Call(WHERE, (self._old.where.written, tree, GAP)) if self._old.where and is_bare else None

    def _own_formula(self, at: Positions) -> tuple[Expr, bool]:
        """The cell's formula, and whether it stands under the node's `where`."""
        tree = self._rules.taken(self._trees.get(at, self._ours), self._labels[at])
        if isinstance(tree, Call) and tree.function == WHERE and self._old.where:
            condition, body, otherwise = tree.arguments
            if (condition, otherwise) == (self._old.where.written, GAP):
                return self._rules.taken(body, self._labels[at], (CASE,)), True
        return tree, False

    def _cases_apart(self, formulas: dict[Positions, Expr]) -> tuple[list[Case], Input | None]:
        block, table = self._block, None
        values = {
            at: found[0] for at, formula in formulas.items() if (found := typed_value(formula)) and found[0] is not None
        }
        if len(set(values.values())) > _MOST_TYPED_CASES:
            name = self._fresh(f"{block.name}_typed")
            grid = Grid.of_values(block.axes, [values.get(at, UNDEFINED) for at in self._labels])
            about = replace(
                self._old.about, label=f"Values typed over {block.name}", note="", symbol="", source="", excel={}
            )
            table = Input(name, block.over, grid, SingleOrigin("typed in the workbook"), about=about)
            formulas = formulas | dict.fromkeys(values, Ref(name, tuple(map(Name, block.over))))
        cases: list[Case] = []
        while formulas:
            formula = Counter(formulas.values()).most_common(1)[0][0]
            alike = {at for at, own in formulas.items() if own == formula or self._comes_to(formula, own, at)}
            when = selecting(block.axes, alike)
            cases.append(Case(formula_of(formula), _optional(when)))
            formulas = {at: own for at, own in formulas.items() if at not in alike}
        return cases, table

    def _comes_to(self, one: Expr, other: Expr, at: Positions) -> bool:
        return self._rules.in_cell(one, self._labels[at]) == self._rules.in_cell(other, self._labels[at])


def _optional(tree: Expr | None) -> Formula | None:
    return None if tree is None else formula_of(tree)
