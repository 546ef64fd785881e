"""The pictures of the graph that the page offers: folded into groups, one group opened, and whole if it is small."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from makeham.graph.dependencies import components
from makeham.io.diagram.layout import Drawing, drawn
from makeham.io.diagram.outline import Link, Outline, Vertex, outline_of
from makeham.io.report.rendering import counted
from makeham.io.report.subject import Subject

MOST_IN_A_GROUP = 60
MOST_DRAWN_WHOLE = 300

_MOST_UNFOLDED = 40
_MOST_NEIGHBOURS_OPEN = 12


def graph_views(subject: Subject) -> dict[str, Any]:
    outline = _in_parts(outline_of(subject.model, subject.evaluation.graph), subject)
    groups = {group: number for number, group in enumerate(dict.fromkeys(v.group for v in outline.vertices))}
    views: dict[str, tuple[str, Drawing]] = {}
    if len(outline.vertices) <= MOST_DRAWN_WHOLE:
        views["all"] = "Everything", drawn(outline, in_lanes=True)
    if len(groups) > 1:
        views["groups"] = "Folded into groups", drawn(_folded(outline, lambda vertex: _group(vertex, groups, "")))
        touching = _links_by_group(outline)
        views |= {
            str(n): (group, drawn(_opened(outline, touching[group], group, groups))) for group, n in groups.items()
        }
    numbers = subject.numbers
    return {
        "first": "all" if len(outline.vertices) <= _MOST_UNFOLDED or len(groups) < 2 else "groups",
        "groups": [str(groups[vertex.group]) for vertex in outline.vertices],
        "links": [[numbers[link.source], numbers[link.target], link.lag] for link in outline.links],
        "views": [{"key": key, "title": title, **_packed(drawing, numbers)} for key, (title, drawing) in views.items()],
    }


def _in_parts(outline: Outline, subject: Subject) -> Outline:
    """Every vertex has a group, and a large group is cut into parts, each input with its first reader."""
    graph = subject.evaluation.graph
    rank = {name: n for n, name in enumerate(name for loop in components(graph, subject.model.nodes) for name in loop)}
    rank |= {name: min((rank[after] for after in graph.succ[name]), default=0) for name in subject.model.inputs}
    members, unnamed = defaultdict(list), "Other" if any(vertex.group for vertex in outline.vertices) else "Model"
    for vertex in sorted(outline.vertices, key=lambda vertex: rank[vertex.name]):
        members[vertex.group or unnamed].append(vertex.name)
    groups = {}
    for group, names in members.items():
        parts = -(-len(names) // MOST_IN_A_GROUP)
        groups |= {
            n: f"{group} ({1 + i * parts // len(names)}/{parts})" if parts > 1 else group for i, n in enumerate(names)
        }
    return replace(outline, vertices=tuple(replace(vertex, group=groups[vertex.name]) for vertex in outline.vertices))


def _group(vertex: Vertex, groups: Mapping[str, int], side: str) -> Vertex:
    """Its name cannot be that of a quantity."""
    return Vertex(f"{groups[vertex.group]}:{side}", "group", vertex.group)


def _folded(outline: Outline, folding: Callable[[Vertex], Vertex]) -> Outline:
    into = {vertex.name: folding(vertex) for vertex in outline.vertices}
    sizes = Counter(into.values())
    weights: Counter[tuple[str, str]] = Counter()
    lags: dict[tuple[str, str], set[str]] = defaultdict(set)
    for link in outline.links:
        source, target = into[link.source], into[link.target]
        if source != target or source.kind != "group":
            weights[source.name, target.name] += 1
            lags[source.name, target.name].add(link.lag)
    vertices = (
        replace(v, label=counted(n, "quantity", "quantities")) if v.kind == "group" else v for v, n in sizes.items()
    )
    links = (Link(*ends, min(lags[ends]) if len(lags[ends]) == 1 else "", n) for ends, n in weights.items())
    return Outline(tuple(vertices), tuple(links))


def _links_by_group(outline: Outline) -> dict[str, list[Link]]:
    group, links = {vertex.name: vertex.group for vertex in outline.vertices}, defaultdict(list)
    for link in outline.links:
        for end in {group[link.source], group[link.target]}:
            links[end].append(link)
    return links


def _opened(outline: Outline, links: list[Link], group: str, groups: Mapping[str, int]) -> Outline:
    """A group's own quantities, between those that they read and those that read them, which fold if they are many."""
    own = {vertex.name for vertex in outline.vertices if vertex.group == group}
    sides = {link.target: "after" for link in links if link.target not in own}
    sides |= {link.source: "before" for link in links if link.source not in own}
    part = Outline(tuple(v for v in outline.vertices if v.name in own or v.name in sides), tuple(links))
    crowded = {side for side, count in Counter(sides.values()).items() if count > _MOST_NEIGHBOURS_OPEN}
    return _folded(part, lambda v: _group(v, groups, sides[v.name]) if sides.get(v.name) in crowded else v)


def _packed(drawing: Drawing, numbers: Mapping[str, int]) -> dict[str, Any]:
    """A box starts with the number of its quantity, or with the key of its group's view."""
    places = {box.vertex.name: place for place, box in enumerate(drawing.boxes)}
    return {
        "size": [drawing.width, drawing.height],
        "lanes": [[lane.title, lane.y, lane.height] for lane in drawing.lanes],
        "boxes": [
            [numbers.get(b.vertex.name, b.vertex.name.partition(":")[0]), b.x, b.y, b.width, b.title, b.label, b.lag]
            for b in drawing.boxes
        ],
        "arrows": [
            [places[a.link.source], places[a.link.target], a.path, *([a.link.lag, a.x, a.y] if a.link.lag else [])]
            for a in drawing.arrows
        ],
    }
