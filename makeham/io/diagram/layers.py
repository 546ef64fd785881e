"""Which column each vertex stands in, so that links run from left to right."""

from __future__ import annotations

import networkx as nx

from makeham.io.diagram.outline import Outline


def columns_of(outline: Outline) -> dict[str, int]:
    graph = _without_loops(outline)
    order = list(nx.topological_sort(graph))
    columns: dict[str, int] = {}
    for name in order:
        columns[name] = max((columns[before] + 1 for before in graph.pred[name]), default=0)
    # An input, or anything with more links out than in, moves up beside its first reader.
    for name in reversed(order):
        if graph.succ[name] and len(graph.succ[name]) >= len(graph.pred[name]):
            columns[name] = min(columns[after] for after in graph.succ[name]) - 1
    used = {column: place for place, column in enumerate(sorted(set(columns.values())))}
    return {name: used[column] for name, column in columns.items()}


def _without_loops(outline: Outline) -> nx.DiGraph:
    """Some link of each loop is turned round: a lag for choice, and otherwise a light one."""
    graph = nx.DiGraph()
    graph.add_nodes_from(vertex.name for vertex in outline.vertices)
    for link in outline.links:
        if link.source != link.target:
            graph.add_edge(link.source, link.target, weight=0.001 if link.lag else link.weight)
    rank = {name: place for place, name in enumerate(graph)}
    for loop in [loop for loop in nx.strongly_connected_components(graph) if len(loop) > 1]:
        order = _flow_order(graph, sorted(loop, key=rank.__getitem__))
        backward = [(a, b) for a in order for b in graph.succ[a] if b in order and order[a] > order[b]]
        graph.remove_edges_from(backward)
        graph.add_edges_from((b, a) for a, b in backward)
    return graph


def _flow_order(graph: nx.DiGraph, members: list[str]) -> dict[str, int]:
    """Each time, the member that has least flowing into it from those that remain."""
    inflow = dict.fromkeys(members, 0.0)
    for name in members:
        inflow[name] = sum(link["weight"] for before, link in graph.pred[name].items() if before in inflow)
    order: dict[str, int] = {}
    while inflow:
        name = min(inflow, key=inflow.__getitem__)
        order[name] = len(order)
        del inflow[name]
        for after, link in graph.succ[name].items():
            if after in inflow:
                inflow[after] -= link["weight"]
    return order
