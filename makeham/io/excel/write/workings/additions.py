"""The dimensions, nodes and inputs that an export adds to a model."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass, replace

from makeham.formulas.errors import LimitError, Problem
from makeham.formulas.printer import to_formula
from makeham.formulas.tree import Draw, Expr, Name, Ref, free_names, fresh_name
from makeham.graph.dimensions import About, Dimension, Label
from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Case, Formula, Input, Model, Node, SingleOrigin
from makeham.io.excel.write.arrangement import MAX_CELLS, Arrangement, arranged
from makeham.io.excel.write.formulas.facts import Facts
from makeham.io.excel.write.placement import Layout, Placement


class Role(enum.StrEnum):
    INPUT = "input"
    NODE = "node"
    CHECK = "check"
    DRAW = "draw"
    WORKING = "working"


@dataclass(frozen=True)
class Addition:
    """`owner` is the model's own node or check that it serves."""

    role: Role
    owner: str
    arrangement: Arrangement


class Additions:
    """Grows a copy of the model, and gives each new block a place of its own until the sheets are planned."""

    def __init__(self, evaluation: Evaluation, layout: Layout) -> None:
        given = evaluation.model
        self.dimensions, self.inputs, self.nodes = dict(given.dimensions), dict(given.inputs), dict(given.nodes)
        self.model: Model = replace(given, dimensions=self.dimensions, inputs=self.inputs, nodes=self.nodes)
        self.facts = Facts(self.model)
        self.facts.tells_errors_apart |= any(any(grid.errors()) for grid in evaluation.grids(given.nodes).values())
        self._placements: dict[str, Placement] = dict(layout.placements)
        self.layout = replace(layout, placements=self._placements)
        # The nodes as the user wrote them, over every dimension added so far.
        self.today = evaluation.changed(replace(given, dimensions=self.dimensions))
        self.added: dict[str, Addition] = {}
        self.pending: list[str] = []
        self.blanks_as_text: set[str] = set()
        self._known: dict[object, str] = {}
        self._cells = 0

    def fresh(self, name: str) -> str:
        return fresh_name(name.replace(".", "_"), {*self.dimensions, *self.inputs, *self.nodes})

    def owner(self, name: str) -> str:
        return self.added[name].owner if name in self.added else name

    def dimension(self, wish: str, labels: Sequence[Label], besides: Sequence[str], is_paths: bool = False) -> str:
        """A dimension with these labels that is none of `besides`."""
        key = wish, labels if isinstance(labels, range) else tuple(labels)
        own = self.dimensions.get(wish)
        if own is not None and wish not in besides and tuple(own.labels) == tuple(labels):
            return wish
        if key not in self._known or self._known[key] in besides:
            self._known[key] = name = self.fresh(wish)
            self.dimensions[name] = Dimension(name, labels, is_paths)
        return self._known[key]

    def working(
        self, reader: str, suffix: str, cases: Sequence[tuple[Expr | None, Expr]], shape: Arrangement, about: About
    ) -> str:
        """A node with these conditions and formulas. The same one is never added twice."""
        key = tuple(cases), shape
        if key not in self._known:
            self._known[key] = name = self.fresh(f"{self.owner(reader)}_{suffix}")
            written = tuple(Case(formula_of(tree), formula_of(when) if when else None) for when, tree in cases)
            self.add(Node(name, shape.over, written, about=about, place=self.nodes[reader].place), reader, shape)
            if reader in self.facts.loops:
                # It may or may not be part of the recursion. To assume so is safe.
                group = self.facts.loops[reader] | {name}
                self.facts.loops |= dict.fromkeys(group, group)
        return self._known[key]

    def add(self, node: Node, reader: str, shape: Arrangement, role: Role = Role.WORKING) -> None:
        self.nodes[node.name] = node
        self._place(node.name, Addition(role, self.owner(reader), shape))
        self.pending.append(node.name)

    def draws(self, reader: str, draw: Draw) -> Ref:
        """The draws as an input, so that the workbook has the model's own paths."""
        over = tuple(name for name in dict.fromkeys((*self.nodes[reader].over,)) if name in free_names(draw))
        if draw not in self._known:
            self._known[draw] = name = self.fresh(f"{self.owner(reader)}_draw")
            source = f"Seed {self.model.seed}"
            about = About(
                f"Standard {draw.distribution} draws for {self.owner(reader)}", source=source, format="0.0000"
            )
            self._place(name, Addition(Role.DRAW, self.owner(reader), arranged(self.model, over)))
            self.inputs[name] = Input(name, over, self.today.formula(draw, over), SingleOrigin(source), about=about)
        name = self._known[draw]
        return Ref(name, tuple(map(Name, self.inputs[name].over)))

    def _place(self, name: str, addition: Addition) -> None:
        self._cells += (size := self.model.size(addition.arrangement.over))
        if self._cells > MAX_CELLS:
            message = (
                f"the workings of '{addition.owner}' take {size:,} cells, and a workbook may have {MAX_CELLS:,}; "
                "write its sums as recursions, or export fewer paths"
            )
            raise LimitError(Problem(message, self.nodes[addition.owner].place))
        self.added[name] = addition
        self._placements[name] = addition.arrangement.at(self.model, f"\0{name}", 2, len(addition.arrangement.down) + 1)


def formula_of(tree: Expr) -> Formula:
    return Formula(to_formula(tree), tree, tree)
