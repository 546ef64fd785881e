"""Two models under one set of names."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property

from makeham.graph.dependencies import components, dependency_graph
from makeham.graph.diff.matching import Pairs, match
from makeham.graph.diff.renaming import Names, renamed
from makeham.graph.model import Model, Node


class Sides:
    """`old` is `original` under the new model's names. What was removed keeps its own, primed if that is now taken."""

    def __init__(self, original: Model, new: Model, known: Pairs = ()) -> None:
        matched = match(original, new, known)
        taken = {*new.inputs, *new.nodes, *new.dimensions}
        self.names = Names(
            _completed(matched.quantities, [*original.inputs, *original.nodes], taken),
            _completed(matched.dimensions, original.dimensions, taken),
            _completed(matched.functions, original.functions, new.functions),
        )
        self.original, self.old, self.new = original, renamed(original, self.names), new

    def with_node(self, name: str, old: Node, new: Node) -> Sides:
        """Both sides with one more node, which comes last."""
        sides = copy.copy(self)
        sides.old = replace(self.old, nodes={**self.old.nodes, name: old})
        sides.new = replace(self.new, nodes={**self.new.nodes, name: new})
        sides.order = {**self.order, name: len(self.order)}
        return sides

    @cached_property
    def former(self) -> Names:
        return self.names.reversed()

    @cached_property
    def order(self) -> dict[str, int]:
        """The new model's inputs as declared, then its nodes, each after those that it reads."""
        groups = components(dependency_graph(self.new), self.new.nodes) if self.new.nodes else []
        return {name: place for place, name in enumerate([*self.new.inputs, *(n for g in groups for n in g)])}

    @property
    def are_imports(self) -> bool:
        return bool(self.old.excel and self.new.excel)


def _completed(matched: Mapping[str, str], names: Iterable[str], taken: Collection[str]) -> dict[str, str]:
    return {name: matched.get(name) or (name + "'" if name in taken else name) for name in names}
