"""Circular references that can be seen in the formulas as written, for a model too faulty to be run."""

from __future__ import annotations

from collections.abc import Iterator

import networkx as nx

from makeham.formulas.errors import Problem
from makeham.formulas.tree import Binary, Expr, Name, Ref, Unary, children
from makeham.graph.model import Model, Node


def plain_circles(model: Model) -> list[Problem]:
    """One circle from each group of nodes that read each other at the same cell, whatever the data."""
    if model.iteration:
        return []
    graph = nx.DiGraph([(name, read) for name, node in model.nodes.items() for read in _always_read(model, node)])
    problems = []
    for group in nx.strongly_connected_components(graph):
        first = next(name for name in graph if name in group)
        if len(group) > 1 or graph.has_edge(first, first):
            names = [reader for reader, _ in nx.find_cycle(graph.subgraph(group), first)]
            message = f"circular reference: {', which reads '.join([*names, names[0]])}"
            problems.append(Problem(message, model.nodes[names[0]].place))
    return problems


def _always_read(model: Model, node: Node) -> Iterator[str]:
    if node.where or not node.cases or node.cases[0].when:
        return
    own = tuple(map(Name, node.over))
    parts: list[Expr] = [node.cases[0].formula.written]
    while parts:
        part = parts.pop()
        if isinstance(part, Unary) or (isinstance(part, Binary) and part.operator not in ("and", "or")):
            parts += children(part)
        elif isinstance(part, Name | Ref) and part.name in model.nodes and model.nodes[part.name].over == node.over:
            yield from [part.name] if (part.indices if isinstance(part, Ref) else ()) == own else []
