"""The graph of a model, whole or around one quantity, in each format of `makeham graph`."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import networkx as nx

from makeham.formulas.errors import MakehamError, suggestion
from makeham.graph.dependencies import dependency_graph
from makeham.graph.model import Input, Model
from makeham.io.diagram.layout import drawn
from makeham.io.diagram.outline import Outline, Vertex, around, outline_of
from makeham.io.diagram.svg import svg_text
from makeham.io.excel.write.design import definition
from makeham.io.text.layout import plain


@dataclass(frozen=True)
class _Part:
    model: Model
    graph: nx.DiGraph
    outline: Outline
    focus: str | None

    def groups(self) -> dict[str, list[Vertex]]:
        groups = defaultdict(list)
        for vertex in self.outline.vertices:
            groups[vertex.group].append(vertex)
        return groups

    def details(self, vertex: Vertex) -> dict[str, str]:
        quantity = self.model[vertex.name]
        about = quantity.about
        own = {"basis": quantity.basis} if isinstance(quantity, Input) else {"formula": definition(quantity)}
        return {"label": about.label, "section": vertex.group, "unit": about.unit, "source": about.source, **own}


def graph_text(model: Model, form: str, focus: str | None = None, depth: int | None = None) -> str:
    """With a `focus`, only what it rests on and what rests on it, up to `depth` steps away."""
    if form not in FORMATS:
        raise MakehamError(f"there is no graph format '{form}'{suggestion(form, FORMATS)}")
    graph = dependency_graph(model)
    outline = outline_of(model, graph)
    if focus is not None:
        outline = outline.only(around(model, graph, focus, depth))
    return FORMATS[form](_Part(model, graph, outline, focus))


def _text(part: _Part) -> str:
    reads = defaultdict(list)
    for link in part.outline.links:
        reads[link.target].append(link.source + f" ({link.lag})" * bool(link.lag))
    lines = []
    for group, vertices in part.groups().items():
        lines += ["", group] if group else [""]
        for vertex in vertices:
            read = f" <- {', '.join(reads[vertex.name])}" if reads[vertex.name] else ""
            lines.append(f"  {vertex.title}{'  (input)' if vertex.kind == 'input' else read}")
    return "\n".join(map(plain, lines[1:])) + "\n"


def _json(part: _Part) -> str:
    nodes = [
        {"name": vertex.name, "kind": vertex.kind, "over": part.model[vertex.name].over, **part.details(vertex)}
        for vertex in part.outline.vertices
    ]
    edges = [
        {"source": link.source, "target": link.target, **part.graph.edges[link.source, link.target], "lag": link.lag}
        for link in part.outline.links
    ]
    return json.dumps({"nodes": nodes, "edges": edges}, ensure_ascii=False) + "\n"


def _graphml(part: _Part) -> str:
    graph = nx.DiGraph(title=plain(part.model.title))
    for vertex in part.outline.vertices:
        details = {key: plain(text) for key, text in part.details(vertex).items() if text}
        graph.add_node(vertex.name, kind=vertex.kind, over=", ".join(part.model[vertex.name].over), **details)
    graph.add_edges_from(
        (link.source, link.target, {"lag": link.lag} if link.lag else {}) for link in part.outline.links
    )
    lines = nx.generate_graphml(graph, named_key_ids=True)
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *lines]) + "\n"


def _dot(part: _Part) -> str:
    def quoted(*lines: str) -> str:
        texts = (plain(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines if line)
        return '"' + "\\n".join(texts) + '"'

    def statements() -> Iterator[str]:
        yield from ("rankdir=LR;", 'node [shape=box, style="rounded,filled", fillcolor=white, fontname=Helvetica];')
        for number, (group, vertices) in enumerate(part.groups().items()):
            yield from [f"subgraph cluster_{number} {{", f"  label={quoted(group)};"] * bool(group)
            for vertex in vertices:
                look = ', fillcolor="#fdf6e3"' * (vertex.kind == "input") + ", penwidth=2" * (vertex.name == part.focus)
                yield f"{'  ' * bool(group)}{quoted(vertex.name)} [label={quoted(vertex.title, vertex.label)}{look}];"
            yield from ["}"] * bool(group)
        for link in part.outline.links:
            lag = f" [label={quoted(link.lag)}, style=dashed]" * bool(link.lag)
            yield f"{quoted(link.source)} -> {quoted(link.target)}{lag};"

    return "\n".join([f"digraph {quoted(part.model.title or 'model')} {{", *(f"  {s}" for s in statements()), "}\n"])


def _mermaid(part: _Part) -> str:
    def quoted(text: str) -> str:
        return '"' + "".join(c if c.isalnum() or c in " _.,+-[]()/" else f"#{ord(c)};" for c in plain(text)) + '"'

    # Mermaid has reserved words, such as `end`, so vertices go by number.
    ids = {vertex.name: f"n{number}" for number, vertex in enumerate(part.outline.vertices)}
    lines = ["flowchart LR"]
    for number, (group, vertices) in enumerate(part.groups().items()):
        shapes = [ids[v.name] + ("([{}])" if v.kind == "input" else "[{}]").format(quoted(v.title)) for v in vertices]
        lines += (
            [f"subgraph g{number} [{quoted(group)}]", *(f"  {s}" for s in shapes), "end"] if group.strip() else shapes
        )
    for link in part.outline.links:
        lines.append(f"{ids[link.source]} {f'-.->|{quoted(link.lag)}|' if link.lag else '-->'} {ids[link.target]}")
    lines += [f"style {ids[part.focus]} stroke-width:3px"] if part.focus else []
    return "\n  ".join(lines) + "\n"


def _svg(part: _Part) -> str:
    return svg_text(drawn(part.outline, in_lanes=part.focus is None), part.model.title, part.focus)


FORMATS: dict[str, Callable[[_Part], str]] = {
    "text": _text,
    "json": _json,
    "dot": _dot,
    "mermaid": _mermaid,
    "graphml": _graphml,
    "svg": _svg,
}
