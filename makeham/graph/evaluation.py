"""The values of a model, computed when they are first asked for and then kept."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Literal

import networkx as nx

from makeham.formulas.arrays import single
from makeham.formulas.errors import CycleError
from makeham.formulas.tree import Draw, Expr, references, walk
from makeham.formulas.values import Value
from makeham.graph.cells import Cell, find_cell, split_cell
from makeham.graph.dependencies import components, dependency_graph, node_references, upstream
from makeham.graph.dimensions import Label
from makeham.graph.grid import Content, Grid
from makeham.graph.model import Case, Formula, Model, Node
from makeham.graph.scalar.compiler import ScalarCompiler
from makeham.graph.scalar.reading import Cells
from makeham.graph.scalar.worklist import evaluate_cells
from makeham.graph.vector.compiler import Sources
from makeham.graph.vector.executor import evaluate_slabs
from makeham.graph.vector.frame import NotVectorisable

Method = Literal["fastest", "cells", "slabs"]

# Up to this size a list of Python values is worth building, since single cells are read from it faster.
_LISTED_CELLS = 70_000


class Evaluation:
    """`computed` names the nodes worked out so far, in order.

    `method` is for tests: "cells" is the reference evaluator alone, and "slabs" takes the fast path however small the
    work.
    """

    def __init__(self, model: Model, method: Method = "fastest") -> None:
        self.model, self._method = model, method
        self.computed: list[str] = []
        self._grids: dict[str, Grid] = {name: given.grid for name, given in model.inputs.items()}
        self._cells: dict[str, Cells] = {}

    @cached_property
    def graph(self) -> nx.DiGraph:
        return dependency_graph(self.model)

    def grid(self, name: str) -> Grid:
        return self._grids.get(name) or self.grids([name])[name]

    def grids(self, names: Iterable[str]) -> dict[str, Grid]:
        wanted = [self.model[name].name for name in names]
        if needed := upstream(self.graph, wanted, self._grids):
            for group in components(self.graph, needed):
                self._grids |= self._evaluate([self.model.nodes[name] for name in group])
                self.computed += group
        return {name: self._grids[name] for name in wanted}

    def value(self, cell: Cell) -> Content:
        grid = self.grid(cell.name)
        return grid[grid.locate(find_cell(self.model, *cell).labels) or 0]

    def result(self, text: str) -> Grid:
        """A whole quantity, or one cell such as `fund[2040]` as a grid without dimensions."""
        name, labels = split_cell(text)
        return self.grid(name) if labels is None else Grid.of_values((), [self.value(Cell(name, labels))])

    def formula(self, tree: Expr, over: Sequence[str] = (), where: Expr | None = None) -> Grid:
        """Any bound tree, as if it were a node."""
        node = Node(
            "formula()", tuple(over), (Case(Formula("", tree, tree)),), Formula("", where, where) if where else None
        )
        self.grids(ref.name for ref in node_references(node))
        return self._evaluate([node])[node.name]

    def at(self, tree: Expr, labels: Mapping[str, Label]) -> Value:
        self.grids(ref.name for ref in references(tree))
        values = {name: label if isinstance(label, str) else float(label) for name, label in labels.items()}
        return single(ScalarCompiler(self.model, self.cells).compile(tree, frozenset(values))(values))

    def cells(self, name: str) -> Cells:
        if name not in self._cells:
            grid = self.grid(name)
            self._cells[name] = Cells(name, grid, grid.contents() if grid.size <= _LISTED_CELLS else grid)
        return self._cells[name]

    def changed(self, model: Model) -> Evaluation:
        """An evaluation of a changed copy of the model, which keeps every value that the change does not reach."""
        successor = Evaluation(model, self._method)
        if model.dimensions != self.model.dimensions or model.iteration != self.model.iteration:
            return successor
        altered = [name for name in successor.graph if not self._is_unaltered(model, name)]
        stale = upstream(successor.graph.reverse(copy=False), altered)
        successor._grids |= {name: grid for name, grid in self._grids.items() if name in model and name not in stale}
        return successor

    def _is_unaltered(self, model: Model, name: str) -> bool:
        quantity = model[name]
        if name not in self.model or quantity is not self.model[name]:
            return False
        if model.seed == self.model.seed or not isinstance(quantity, Node):
            return True
        return not any(isinstance(part, Draw) for formula in quantity.formulas for part in walk(formula.tree))

    def _evaluate(self, nodes: Sequence[Node]) -> dict[str, Grid]:
        if self._method != "cells":
            try:
                return evaluate_slabs(Sources(self.model, self.grid, self.cells), nodes, self._method == "slabs")
            except NotVectorisable:
                pass
            except CycleError:
                if self.model.iteration is None:
                    raise
        return evaluate_cells(self.model, nodes, self.cells)
