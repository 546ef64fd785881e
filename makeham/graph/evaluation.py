"""The values of a model, computed when they are first asked for and then kept."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from makeham.formulas.arrays import single
from makeham.formulas.tree import Draw, Expr, walk
from makeham.formulas.values import Value
from makeham.graph.cells import Cell, find_cell, split_cell
from makeham.graph.chunks.pieces import Piece, as_input
from makeham.graph.chunks.running import run_in_chunks
from makeham.graph.chunks.split import Split, best_split
from makeham.graph.chunks.window import Windows
from makeham.graph.chunks.workers import Workers
from makeham.graph.dependencies import node_references, upstream
from makeham.graph.dimensions import Label
from makeham.graph.grid import Content, Grid
from makeham.graph.hoisting import hidden_node
from makeham.graph.model import Model, Node
from makeham.graph.scalar.compiler import ScalarCompiler
from makeham.graph.scalar.reading import Cells
from makeham.graph.whole import MAX_HELD_CELLS, Method, WholeGrids, require_room

# With fewer cells than this in the nodes that were not asked for, every node is simply computed and kept.
KEPT_CELLS = 8_000_000
# The same once the model is being questioned or changed, when keeping them saves the most.
_KEPT_IN_USE_CELLS = 60_000_000
_LEAST_LABELS = 256


class Evaluation(WholeGrids):
    """A large model is computed in chunks of an independent dimension, and only what was asked for is kept."""

    def __init__(
        self, model: Model, method: Method = "fastest", workers: Workers | None = None, kept_cells: int = KEPT_CELLS
    ) -> None:
        super().__init__(model, method)
        self.workers, self._kept_cells = workers or Workers(), kept_cells
        self._windows: list[Windows] = []
        self._windowed: dict[str, Cells] = {}

    def value(self, cell: Cell) -> Content:
        cells = self.cells(cell.name)
        return cells.contents[cells.grid.locate(find_cell(self.model, *cell).labels) or 0]

    def result(self, text: str) -> Grid:
        """A whole quantity, or one cell such as `fund[2040]` as a grid without dimensions."""
        name, labels = split_cell(text)
        return self.grid(name) if labels is None else Grid.of_values((), [self.value(Cell(name, labels))])

    def results(self, texts: Sequence[str]) -> dict[str, Grid]:
        """Several results, whose quantities are computed together."""
        self.grids(split_cell(text)[0] for text in texts)
        return {text: self.result(text) for text in texts}

    def formula(self, tree: Expr, over: Sequence[str] = (), where: Expr | None = None) -> Grid:
        """Any bound tree, as if it were a node."""
        node = hidden_node("formula()", tuple(over), tree, where)
        require_room(self.model, [node], MAX_HELD_CELLS, "held in memory")
        self._expect_questions()
        self.grids(ref.name for ref in node_references(node))
        return self.evaluate([node])[node.name]

    def at(self, tree: Expr, labels: Mapping[str, Label]) -> Value:
        values = {name: label if isinstance(label, str) else float(label) for name, label in labels.items()}
        return single(ScalarCompiler(self.model, self.cells).compile(tree, frozenset(values))(values))

    def cells(self, name: str) -> Cells:
        """Access to single cells, which in a large model computes only the labels around them."""
        if self.model[name].name in self.known:
            return self.whole_cells(name)
        if name not in self._windowed:
            self._windowed[name] = self._cells_on_demand(name)
        return self._windowed[name]

    def _cells_on_demand(self, name: str) -> Cells:
        self._expect_questions()
        windows = next((w for w in self._windows if name in w.piece.model.nodes), None) or self._new_windows(name)
        if windows is None:
            return self.whole_cells(name)
        return windows.cells(name, lambda: self.grid(name) if self._size([name]) <= _KEPT_IN_USE_CELLS else None)

    def _expect_questions(self) -> None:
        if self._kept_cells == KEPT_CELLS:
            self._kept_cells = _KEPT_IN_USE_CELLS

    def _new_windows(self, name: str) -> Windows | None:
        split = self._split(upstream(self.graph, [name], self.known), [name], ())
        if split is None or name not in split.inside:
            return None
        self._windows.append(Windows(Piece.whole(self.model, split, self.grids(split.given))))
        return self._windows[-1]

    def _size(self, names: Collection[str]) -> int:
        return sum(self.model.size(self.model[name].over) for name in names)

    def _split(self, needed: set[str], wanted: Collection[str], held: Collection[str]) -> Split | None:
        """How to run in chunks, if that is worth doing. The `held` nodes take their room either way."""
        if self.workers.client is not None:
            return best_split(self.model, self.graph, needed, wanted, 2, self._kept_cells)
        if self.method != "fastest" or self._size(needed.difference(held)) <= self._kept_cells:
            return None
        least_labels = min(_LEAST_LABELS, self._kept_cells + 2)
        return best_split(self.model, self.graph, needed, wanted, least_labels, self._kept_cells)

    def _compute_all(self, needed: set[str], wanted: Sequence[str]) -> None:
        split = self._split(needed, wanted, wanted)
        if split is None:
            return super()._compute_all(needed, wanted)
        require_room(self.model, [split.inside[name] for name in split.gathered], MAX_HELD_CELLS, "held in memory")
        self.grids(split.before)
        results = run_in_chunks(Piece.whole(self.model, split, self.grids(split.given)), self.workers)
        self.known |= {name: results[name] for name in split.gathered}
        self.computed += split.inside
        return self._compute_after(split, results, wanted)

    def _compute_after(self, split: Split, results: Mapping[str, Grid], wanted: Sequence[str]) -> None:
        inputs = {name: as_input(name, grid) for name, grid in {**self.known, **results}.items()}
        rest = Evaluation(
            replace(self.model, inputs=inputs, nodes=split.after), self.method, self.workers, self._kept_cells
        )
        rest.grids(name for name in wanted if name in split.after)
        self.known |= {name: grid for name, grid in rest.known.items() if name in split.after}
        self.computed += rest.computed

    def changed(self, model: Model) -> Evaluation:
        """An evaluation of a changed copy of the model, which keeps every value that the change does not reach."""
        successor = Evaluation(model, self.method, self.workers, self._kept_cells)
        successor._expect_questions()
        if model.dimensions != self.model.dimensions or model.iteration != self.model.iteration:
            return successor
        altered = [name for name in successor.graph if not self._is_unaltered(model, name)]
        stale = upstream(successor.graph.reverse(copy=False), altered)
        successor.known |= {name: grid for name, grid in self.known.items() if name in model and name not in stale}
        return successor

    def _is_unaltered(self, model: Model, name: str) -> bool:
        quantity = model[name]
        if name not in self.model or quantity is not self.model[name]:
            return False
        if model.seed == self.model.seed or not isinstance(quantity, Node):
            return True
        return not any(isinstance(part, Draw) for formula in quantity.formulas for part in walk(formula.tree))
