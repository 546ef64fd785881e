"""The shape of a model as a proof needs it: which definitions to expand first, and which cost nothing."""

from __future__ import annotations

from collections import Counter
from functools import cached_property

import networkx as nx

from makeham.formulas.tree import ARITHMETIC, Binary, Call, Draw, Expr, Reduce, Ref, references, walk
from makeham.graph.dependencies import components, upstream
from makeham.graph.evaluation import Evaluation
from makeham.graph.kinds import KindInference

_MAX_PLAIN_SIZE = 25


class Outline:
    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation, self.model, self._graph = evaluation, evaluation.model, evaluation.graph
        self.kinds = KindInference(self.model, self._graph)
        self._groups = components(self._graph, self.model.nodes) if self.model.nodes else []
        self.rank = {name: place for place, group in enumerate(self._groups) for name in group}
        self.recursive = {name for g in self._groups for name in g if len(g) > 1 or self._graph.has_edge(name, name)}
        self._recursions: dict[int, tuple[Counter[str], nx.DiGraph]] = {}

    @cached_property
    def plain(self) -> dict[str, int]:
        """The nodes that are a little arithmetic on inputs, such as a discount factor, with their expanded size."""
        sizes: dict[str, int] = {}
        for name in self.rank:
            if name not in self.recursive:
                size = sum(self._cost(part, sizes) for part in walk(self.model.nodes[name].expression))
                sizes |= {name: size} if size <= _MAX_PLAIN_SIZE else {}
        return sizes

    def _cost(self, part: Expr, sizes: dict[str, int]) -> int:
        match part:
            case Ref(name) if name in self.model.nodes:
                return sizes.get(name, _MAX_PLAIN_SIZE + 1)
            case Binary(operator) if operator in ARITHMETIC:
                return 1
            case Call("exp" | "ln" | "sqrt"):
                return 1
        return _MAX_PLAIN_SIZE + 1 if isinstance(part, Binary | Call | Reduce | Draw) else 1

    @cached_property
    def structural(self) -> set[str]:
        """The quantities that feed an index or the bound of a reduction, and so must stay whole."""
        formulas = [formula for node in self.model.nodes.values() for formula in node.formulas]
        formulas += [f for check in self.model.checks.values() for f in (check.holds, check.where) if f]
        indices: list[Expr] = []
        for part in (part for formula in formulas for part in walk(formula.tree)):
            if isinstance(part, Ref):
                indices += part.indices
            elif isinstance(part, Reduce):
                indices += (bound for loop in part.loops for bound in loop.bounds)
        return upstream(self._graph, {ref.name for index in indices for ref in references(index)})

    def precedents(self, name: str) -> set[str]:
        """What the node reads, looking through the plain nodes."""
        read = self._graph.predecessors(name)
        return set().union(*(self.precedents(before) if before in self.plain else {before} for before in read))

    def group(self, name: str) -> tuple[str, ...]:
        return self._groups[self.rank[name]]

    def direction(self, name: str, dimension: str) -> int:
        """1 where the node's recursion runs forward along the dimension, -1 where backward, and otherwise 0."""
        lags = self._recursion(name)[0][dimension]
        return (lags > 0) - (lags < 0)

    def same_step_precedents(self, name: str) -> set[str]:
        """The members of its recursion that a node rests on within one step."""
        return nx.ancestors(self._recursion(name)[1], name)

    def _recursion(self, name: str) -> tuple[Counter[str], nx.DiGraph]:
        if self.rank[name] not in self._recursions:
            lags: Counter[str] = Counter()
            step = nx.DiGraph()
            step.add_nodes_from(self.group(name))
            for before, after, ways in self._graph.subgraph(self.group(name)).edges(data="offsets"):
                for offsets in ways:
                    lags.subtract({d: o for d, o in zip(self.model[before].over, offsets, strict=True) if o})
                    if not any(offsets):
                        step.add_edge(before, after)
            self._recursions[self.rank[name]] = lags, step
        return self._recursions[self.rank[name]]
