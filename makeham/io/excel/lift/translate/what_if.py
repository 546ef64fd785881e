"""What-if data tables. The nodes between the input cells and the result are copied over the table's dimensions."""

from collections.abc import Iterator
from dataclasses import replace

import networkx as nx

from makeham.formulas.tree import Expr, Name, Ref, map_children, references
from makeham.io.excel.lift.layout.axes import is_what_if
from makeham.io.excel.lift.layout.quantities import Quantity
from makeham.io.excel.lift.terms import WHAT_IF, sweep
from makeham.io.excel.lift.translate.conditions import all_of, extent_of, selecting
from makeham.io.excel.lift.translate.drafts import Draft, DraftCase
from makeham.io.excel.lift.translate.nodes import Drafter
from makeham.io.excel.read import qualified
from makeham.io.excel.read.syntax import Call, Reference


def with_what_ifs(drafter: Drafter, drafts: list[Draft]) -> list[Draft]:
    tables = [draft for draft in drafts if draft.quantity and is_what_if(draft.quantity)]
    if not tables:
        return drafts
    ordinary = {draft.name: draft for draft in drafts if not (draft.quantity and is_what_if(draft.quantity))}
    graph = nx.DiGraph((source, name) for name, draft in ordinary.items() for source in _reads(draft))
    copies = [_Table(drafter, table, number).copies(ordinary, graph) for number, table in enumerate(tables, 1)]
    return drafts + [copy for found in copies for copy in found]


def _reads(draft: Draft) -> set[str]:
    return {reference.name for case in draft.cases for reference in references(case.formula)}


class _Table:
    def __init__(self, drafter: Drafter, draft: Draft, number: int) -> None:
        assert draft.quantity is not None
        self.drafter, self.draft, self.quantity = drafter, draft, draft.quantity
        self.suffix = f"whatif{number}"
        self.overrides: dict[Quantity, list[DraftCase]] = {}
        self.dimensions: dict[str, tuple[str, ...]] = {}
        self.names: dict[str, str] = {}
        for cell, values in self._changes():
            self._override(cell, values)

    def _changes(self) -> Iterator[tuple[Reference, Reference]]:
        tree = self.quantity.blocks[0].tree
        if isinstance(tree, Call) and tree.name == WHAT_IF:
            parts = [part for part in tree.args[2:] if isinstance(part, Reference)]
            yield from zip(parts[::2], parts[1::2], strict=True)

    def _override(self, cell: Reference, values: Reference) -> None:
        area = sweep(cell, self.quantity.area)
        target = self.drafter.layout.owner(self.quantity.sheet, area.corner)
        assert target is not None
        cases = self.drafter.cases_for(self.quantity, values)
        here = selecting(target, [area])
        self.overrides.setdefault(target, []).extend(DraftCase(c.formula, all_of([here, c.when])) for c in cases)
        axis = self.quantity.axes[0 if values.left.fixed else 1]
        self.dimensions[target.name] = (*self.dimensions.get(target.name, ()), *([axis.scale.name] if axis else []))

    def copies(self, drafts: dict[str, Draft], graph: nx.DiGraph) -> list[Draft]:
        """The copies that the table needs. Its own cases are pointed at them."""
        results = _reads(self.draft)
        graph.add_nodes_from([*results, *self.dimensions])
        needed = results.union(*(nx.ancestors(graph, name) for name in results))
        extra: dict[str, set[str]] = {}
        for source, dimensions in self.dimensions.items():
            for name in needed & {source, *nx.descendants(graph, source)}:
                extra.setdefault(name, set()).update(dimensions)
        changed = {target.name: target for target in self.overrides}
        order = [name for name in dict.fromkeys([*changed, *drafts]) if name in extra]
        self.dimensions = {name: tuple(d for d in self.quantity.over if d in extra[name]) for name in order}
        self.names = {name: self.drafter.layout.names.take(f"{name}_{self.suffix}") for name in order}
        self.draft.cases = self._redirected(self.draft.cases)
        return [self._copy(name, drafts.get(name), changed.get(name)) for name in order]

    def _copy(self, name: str, draft: Draft | None, target: Quantity | None) -> Draft:
        if draft:
            over, where, cases = draft.over, draft.where, self._redirected(draft.cases)
        else:
            assert target is not None
            over, where = target.over, extent_of(target)
            cases = [DraftCase(Ref(name, tuple(map(Name, over))))]
        cases = [*(self.overrides[target] if target else ()), *(DraftCase(case.formula, case.when) for case in cases)]
        last = next(place for place, case in enumerate(cases) if case.when is None)
        label = f"{name} in the what-if table {self.draft.name}"
        source = qualified(self.quantity.sheet, self.quantity.area)
        return Draft(self.names[name], (*over, *self.dimensions[name]), cases[: last + 1], where, None, label, source)

    def _redirected(self, cases: list[DraftCase]) -> list[DraftCase]:
        return [replace(case, formula=self._redirect(case.formula)) for case in cases]

    def _redirect(self, tree: Expr) -> Expr:
        tree = map_children(tree, self._redirect)
        if isinstance(tree, Ref) and tree.name in self.names:
            return Ref(self.names[tree.name], (*tree.indices, *map(Name, self.dimensions[tree.name])))
        return tree
