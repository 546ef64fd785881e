"""Nodes computed whole, in the order of the graph, each by the fastest method that suits it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Literal

import networkx as nx

from makeham.formulas.errors import CycleError, LimitError, Problem
from makeham.graph.dependencies import components, dependency_graph, upstream
from makeham.graph.grid import Grid
from makeham.graph.model import Model, Node
from makeham.graph.scalar.reading import Cells
from makeham.graph.scalar.worklist import evaluate_cells
from makeham.graph.settling import with_settling
from makeham.graph.vector.compiler import Sources
from makeham.graph.vector.executor import evaluate_slabs
from makeham.graph.vector.frame import NotVectorisable

# For tests: "cells" is the reference evaluator alone, and "slabs" takes the fast path however small the work.
Method = Literal["fastest", "cells", "slabs"]

MAX_HELD_CELLS = 500_000_000
MAX_SINGLE_CELLS = 30_000_000

# Up to this size a list of Python values is worth building, since single cells are read from it faster.
_LISTED_CELLS = 70_000


class WholeGrids:
    """Grids are computed when first asked for, and kept in `known`. `computed` names the nodes worked out, in order."""

    def __init__(self, model: Model, method: Method = "fastest") -> None:
        self.model, self.method = model, method
        self.known: dict[str, Grid] = {name: given.grid for name, given in model.inputs.items()}
        self.computed: list[str] = []
        self._cells: dict[str, Cells] = {}

    @cached_property
    def graph(self) -> nx.DiGraph:
        return dependency_graph(self.model)

    @property
    def sources(self) -> Sources:
        return Sources(self.model, self.grid, self.whole_cells)

    def grid(self, name: str) -> Grid:
        return self.known.get(name) or self.grids([name])[name]

    def grids(self, names: Iterable[str]) -> dict[str, Grid]:
        wanted = [self.model[name].name for name in names]
        if any(name not in self.known for name in wanted):
            self._compute_all(upstream(self.graph, wanted, self.known), wanted)
        return {name: self.known[name] for name in wanted}

    def _compute_all(self, needed: set[str], wanted: Sequence[str]) -> None:
        require_room(self.model, [self.model.nodes[name] for name in needed], MAX_HELD_CELLS, "held in memory")
        cycles: list[CycleError] = []
        blocked: set[str] = set()
        for group in components(self.graph, needed):
            try:
                if group[0] not in blocked:
                    self.compute(group)
            except CycleError as cycle:
                cycles.append(cycle)
                blocked |= nx.descendants(self.graph, group[0])
        if cycles:
            every = CycleError(*(problem for cycle in cycles for problem in cycle.problems))
            every.cells = cycles[0].cells
            raise every

    def compute(self, group: Sequence[str]) -> None:
        """One node, or one loop of nodes, all of whose precedents are known."""
        self.known |= self.evaluate([self.model.nodes[name] for name in group])
        self.computed += group

    def evaluate(self, nodes: Sequence[Node]) -> dict[str, Grid]:
        nodes = [with_settling(self.model, node) for node in nodes]
        if self.method != "cells":
            try:
                return evaluate_slabs(self.sources, nodes, always=self.method == "slabs")
            except NotVectorisable:
                pass
            except CycleError:
                if self.model.iteration is None:
                    raise
        require_room(self.model, nodes, MAX_SINGLE_CELLS, "computed one cell at a time")
        return evaluate_cells(self.model, nodes, self.whole_cells)

    def whole_cells(self, name: str) -> Cells:
        if name not in self._cells:
            grid = self.grid(name)
            self._cells[name] = Cells(name, grid, grid.contents() if grid.size <= _LISTED_CELLS else grid)
        return self._cells[name]


def require_room(model: Model, nodes: Sequence[Node], limit: int, how: str) -> None:
    cells = sum(model.size(node.over) for node in nodes)
    if cells > limit:
        largest = max(nodes, key=lambda node: (model.size(node.over), node.name))
        raise LimitError(
            Problem(
                f"{cells:,} cells would be {how}, and the limit is {limit:,}. The largest node is '{largest.name}', "
                f"with {model.size(largest.over):,}. Ask for totals alone with --node, or use fewer labels or paths",
                largest.place,
            )
        )
