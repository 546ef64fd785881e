"""The old model with some of the changes applied, cut down to what one quantity rests on."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from typing import TypeAlias

from makeham.graph.binding import bind_node
from makeham.graph.dependencies import node_references
from makeham.graph.diff.changes import Change
from makeham.graph.diff.definitions import functions_called
from makeham.graph.diff.grids import carried
from makeham.graph.diff.sides import Sides
from makeham.graph.dimensions import Dimension
from makeham.graph.model import Input, Model, Node

# What a change is to: "quantity", "dimension", "function" or "model", and its name.
Key: TypeAlias = tuple[str, str]
Applied: TypeAlias = frozenset[Key]


class Entangled(Exception):
    """A formula and what it reads disagree about its dimensions, until this change is applied too."""

    def __init__(self, key: Key) -> None:
        self.key = key


def key_of(change: Change) -> Key:
    return "quantity" if change.part in ("input", "node") else change.part, change.name


class Blender:
    """What only one side has is always at hand. Equal parts are one object, so that evaluations can be kept."""

    def __init__(self, sides: Sides, keys: Collection[Key]) -> None:
        self._sides, self._keys = sides, frozenset(keys)
        self._made: dict[Hashable, Input | Node] = {}
        self._reads: dict[Node, list[str]] = {}
        self._calls: dict[Node, Applied] = {}

    def model(self, applied: Applied, target: str) -> Model:
        """Raises Entangled, or ModelError where a formula does not fit a changed function."""
        frame = self._frame(applied)
        found: dict[str, Input | Node] = {}
        stack = [target]
        while stack:
            if (name := stack.pop()) not in found:
                found[name] = quantity = self._quantity(name, applied, frame)
                if isinstance(quantity, Node):
                    stack += self._checked_reads(quantity, applied)
        inputs = {name: given for name, given in found.items() if isinstance(given, Input)}
        return replace(frame, inputs=inputs, nodes={n: node for n, node in found.items() if isinstance(node, Node)})

    def _frame(self, applied: Applied) -> Model:
        old, new = self._sides.old, self._sides.new
        dimensions = {**new.dimensions, **old.dimensions}
        dimensions |= {name: new.dimensions[name] for part, name in applied if part == "dimension"}
        functions = {**new.functions, **old.functions}
        for name in (name for part, name in self._keys if part == "function"):
            functions.pop(name, None)
            if function := (new if ("function", name) in applied else old).functions.get(name):
                functions[name] = function
        seed, iteration = ((new if ("model", name) in applied else old) for name in ("seed", "iteration"))
        return Model(
            dimensions=dimensions,
            functions=functions,
            library=new.library,
            seed=seed.seed,
            iteration=iteration.iteration,
            excel=(new if applied == self._keys else old).excel,
        )

    def _side(self, name: str, applied: Applied) -> Model:
        return self._sides.new if ("quantity", name) in applied or name not in self._sides.old else self._sides.old

    def _quantity(self, name: str, applied: Applied, frame: Model) -> Input | Node:
        side = self._side(name, applied)
        quantity = side[name]
        if isinstance(quantity, Input):
            return self._input(quantity, frame.dimensions)
        called = self._changed_functions(quantity, side)
        if called & applied == (called if side is self._sides.new else frozenset()):
            return quantity
        if (key := (quantity, called & applied)) not in self._made:
            self._made[key] = self._rebound(quantity, side, applied, frame)
        return self._made[key]

    def _input(self, given: Input, dimensions: Mapping[str, Dimension]) -> Input | Node:
        axes = tuple(dimensions[name] for name in given.over)
        if (key := (given, axes)) not in self._made:
            versions = (side.inputs.get(given.name) for side in (self._sides.old, self._sides.new))
            spare = next((v.grid for v in versions if v and v is not given and v.over == given.over), None)
            self._made[key] = replace(given, grid=carried(given.grid, axes, spare))
        return self._made[key]

    def _changed_functions(self, node: Node, side: Model) -> Applied:
        if node not in self._calls:
            changed = {key for key in self._keys if key[0] == "function"}
            models = (self._sides.old, self._sides.new) if changed else ()
            called = {("function", name) for model in models for name in functions_called(model, node.formulas)}
            self._calls[node] = frozenset(changed & called)
        return self._calls[node]

    def _rebound(self, node: Node, side: Model, applied: Applied, frame: Model) -> Node:
        old, new = self._sides.old, self._sides.new
        names = [*old.inputs, *old.nodes, *new.inputs, *new.nodes]
        # Binding looks only at names and dimensions.
        shapes = {name: Node(name, self._side(name, applied)[name].over, ()) for name in names}
        stream = self._sides.former.quantity(node.name) if side is old else node.name
        return replace(bind_node(replace(frame, nodes=shapes), replace(node, name=stream)), name=node.name)

    def _checked_reads(self, node: Node, applied: Applied) -> list[str]:
        if node not in self._reads:
            self._reads[node] = list(dict.fromkeys(ref.name for ref in node_references(node)))
        side = self._side(node.name, applied)
        for name in self._reads[node] if node is side[node.name] else ():
            there = self._side(name, applied)
            if there is not side and there[name].over != side[name].over:
                if side is self._sides.new:
                    raise Entangled(("quantity", name))
                if ("quantity", node.name) in self._keys:
                    raise Entangled(("quantity", node.name))
                if len(there[name].over) != len(side[name].over):
                    raise Entangled(("quantity", self._kept_reader(node.name, applied)))
        return self._reads[node]

    def _kept_reader(self, name: str, applied: Applied) -> str:
        """A removed node that no longer fits goes when the changed formula that reads it does."""
        old, seen, stack = self._sides.old, {name}, [name]
        while stack:
            read = stack.pop()
            for node in old.nodes.values():
                if node.name not in seen and any(ref.name == read for ref in node_references(node)):
                    if ("quantity", node.name) in self._keys - applied:
                        return node.name
                    seen.add(node.name)
                    stack.append(node.name)
        return name
