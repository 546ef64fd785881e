"""The graph over inputs and nodes, and the order in which to evaluate it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import networkx as nx

from makeham.formulas.tree import Binary, Expr, Name, Number, Ref
from makeham.graph.model import Model, Node


def dependency_graph(model: Model) -> nx.DiGraph:
    """Edges run from precedent to dependent.

    An edge's `offsets` has an entry for each distinct way in which the precedent is read: for each of its dimensions,
    the constant added to the reader's own label (-1 is a lag), or None where the index is anything else.
    """
    graph = nx.DiGraph()
    graph.add_nodes_from((name, {"kind": "input", "over": given.over}) for name, given in model.inputs.items())
    graph.add_nodes_from((name, {"kind": "node", "over": node.over}) for name, node in model.nodes.items())
    for node in model.nodes.values():
        ways: dict[str, dict[tuple[int | None, ...], None]] = {}
        for ref in node_references(node):
            indices = zip(ref.indices, model[ref.name].over, strict=True)
            ways.setdefault(ref.name, {})[tuple(offset(i, d) if d in node.over else None for i, d in indices)] = None
        graph.add_edges_from((name, node.name, {"offsets": tuple(offsets)}) for name, offsets in ways.items())
    return graph


def node_references(node: Node) -> Iterator[Ref]:
    return (ref for formula in node.formulas for ref in formula.references)


def offset(index: Expr, variable: str) -> int | None:
    """The whole number c for which the index is `variable + c`, if it is."""
    match index:
        case Name(name) if name == variable:
            return 0
        case Binary("+" | "-" as operator, left, Number(step)) if step.is_integer():
            start = offset(left, variable)
            return None if start is None else start + int(step if operator == "+" else -step)
        case Binary("+", Number() as step, right):
            return offset(Binary("+", right, step), variable)
    return None


def upstream(graph: nx.DiGraph, names: Iterable[str], known: Iterable[str] = ()) -> set[str]:
    """The names and all that they rest on, stopping at what is `known`."""
    seen, found, stack = set(known), set(), list(names)
    while stack:
        name = stack.pop()
        if name not in seen:
            seen.add(name)
            found.add(name)
            stack.extend(graph.predecessors(name))
    return found


def components(graph: nx.DiGraph, names: Iterable[str]) -> list[tuple[str, ...]]:
    """The names in groups that read each other, each group after those it reads, in the model's order where free."""
    wanted = set(names)
    if len(wanted) == 1:
        return [tuple(wanted)]
    rank = {name: place for place, name in enumerate(graph) if name in wanted}
    part = nx.DiGraph()
    part.add_nodes_from(rank)
    part.add_edges_from((before, name) for name in rank for before in graph.predecessors(name) if before in rank)
    condensed = nx.condensation(part)
    groups = {number: sorted(members, key=rank.__getitem__) for number, members in condensed.nodes(data="members")}
    order = nx.lexicographical_topological_sort(condensed, key=lambda number: rank[groups[number][0]])
    return [tuple(groups[number]) for number in order]
