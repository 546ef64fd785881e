"""What a picture of the graph shows: its vertices and links, before they have places."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import networkx as nx

from makeham.formulas.errors import ModelError
from makeham.graph.dependencies import dependency_graph
from makeham.graph.model import Input, Model


@dataclass(frozen=True)
class Vertex:
    """`kind` is `input`, `node` or `group`. A group is many quantities folded into one box."""

    name: str
    kind: str
    title: str
    label: str = ""
    group: str = ""


@dataclass(frozen=True)
class Link:
    """`lag` spells the reads at another label, such as `k-1, y-1`. `weight` counts the links folded into this one."""

    source: str
    target: str
    lag: str = ""
    weight: int = 1


@dataclass(frozen=True)
class Outline:
    vertices: tuple[Vertex, ...]
    links: tuple[Link, ...]

    def only(self, names: Collection[str]) -> Outline:
        links = (link for link in self.links if link.source in names and link.target in names)
        return Outline(tuple(vertex for vertex in self.vertices if vertex.name in names), tuple(links))


def outline_of(model: Model, graph: nx.DiGraph | None = None) -> Outline:
    graph = dependency_graph(model) if graph is None else graph
    vertices = tuple(_vertex(model, name) for name in graph)
    links = (Link(source, to, _lag(model[source].over, ways)) for source, to, ways in graph.edges(data="offsets"))
    return Outline(vertices, tuple(links))


def _vertex(model: Model, name: str) -> Vertex:
    quantity = model[name]
    title = f"{name}[{', '.join(quantity.over)}]" if quantity.over else name
    group = quantity.about.section or name.rpartition(".")[0]
    return Vertex(name, "input" if isinstance(quantity, Input) else "node", title, quantity.about.label, group)


def _lag(over: tuple[str, ...], ways: tuple[tuple[int | None, ...], ...]) -> str:
    spelt = (", ".join(f"{d}{step:+}" for d, step in zip(over, way, strict=True) if step) for way in ways)
    return "; ".join(dict.fromkeys(filter(None, spelt)))


def around(model: Model, graph: nx.DiGraph, name: str, depth: int | None) -> set[str]:
    """A quantity with what it rests on and what rests on it, up to `depth` steps away."""
    if depth is not None and depth < 0:
        raise ModelError("the depth must be 0 or more")
    ways = graph, graph.reverse(copy=False)
    return {near for way in ways for near in nx.single_source_shortest_path_length(way, model[name].name, depth)}
