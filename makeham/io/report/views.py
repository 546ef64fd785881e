"""The pictures of the graph that the page offers: folded into groups, one group opened, and whole if it is small."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from makeham.formulas.phrases import counted
from makeham.graph.dependencies import components
from makeham.io.diagram.layout import Drawing, drawn
from makeham.io.diagram.outline import Link, Outline, Vertex, outline_of
from makeham.io.report.subject import Subject

MOST_IN_A_GROUP = 50
MOST_DRAWN_WHOLE = 300

_MOST_UNFOLDED, _FEW_SECTIONS = 40, 5
_MOST_NEIGHBOURS_OPEN = 12


class _Group(NamedTuple):
    """A section, or one part of a long section. `key` names its view."""

    key: str
    title: str


def graph_views(subject: Subject) -> dict[str, Any]:
    """`groups` has, for each quantity, the keys of its part and of its section, which are the same for a short one."""
    outline, numbers = outline_of(subject.model, subject.evaluation.graph), subject.numbers
    parts, sections = _grouped(outline, subject)
    views: dict[_Group, Drawing] = {}
    if len(outline.vertices) <= MOST_DRAWN_WHOLE:
        views[_Group("all", "Everything")] = drawn(outline, in_lanes=True)
    if len(set(sections.values())) > 1:
        views[_Group("groups", "Folded into groups")] = drawn(_folded(outline, lambda v: _box(sections[v.name])))
    if len(set(parts.values())) > 1:
        views |= _group_views(outline, parts, sections)
    # Two or three boxes say little, so a model with few sections stays unfolded for longer.
    most = _MOST_UNFOLDED * (2 if len(set(sections.values())) < _FEW_SECTIONS else 1)
    folded = [group for group in views if group.key != "all"] if len(numbers) > most else []
    return {
        "first": [*folded, *views][0].key,
        "groups": [[parts[name].key, sections[name].key] for name in numbers],
        "links": [[numbers[link.source], numbers[link.target], link.lag] for link in outline.links],
        "views": [{**group._asdict(), **_packed(drawing, numbers)} for group, drawing in views.items()],
    }


def _grouped(outline: Outline, subject: Subject) -> tuple[dict[str, _Group], dict[str, _Group]]:
    """Each quantity's part and section. Parts follow the order of calculation, each input with its first reader."""
    graph = subject.evaluation.graph
    rank = {name: n for n, name in enumerate(name for loop in components(graph, subject.model.nodes) for name in loop)}
    rank |= {name: min((rank[after] for after in graph.succ[name]), default=0) for name in subject.model.inputs}
    members, unnamed = defaultdict(list), "Other" if any(vertex.group for vertex in outline.vertices) else "Model"
    for vertex in sorted(outline.vertices, key=lambda vertex: rank[vertex.name]):
        members[vertex.group or unnamed].append(vertex.name)
    parts, sections = {}, {}
    for number, (title, names) in enumerate(members.items(), 1):
        section, count = _Group(str(number), title), math.ceil(len(names) / MOST_IN_A_GROUP)
        for place, name in enumerate(names):
            part = 1 + place * count // len(names)
            parts[name] = _Group(f"{number}.{part}", f"Part {part} of {title}") if count > 1 else section
            sections[name] = section
    return parts, sections


def _group_views(
    outline: Outline, parts: Mapping[str, _Group], sections: Mapping[str, _Group]
) -> dict[_Group, Drawing]:
    views, touching = {}, defaultdict(list)
    for link in outline.links:
        for end in {parts[link.source], parts[link.target]}:
            touching[end].append(link)
    for part, section in dict(zip(parts.values(), sections.values(), strict=True)).items():
        if part != section and section not in views:
            own = outline.only({name for name, holder in sections.items() if holder == section})
            views[section] = drawn(_folded(own, lambda vertex: _box(parts[vertex.name])))
        views[part] = drawn(_opened(outline, touching[part], part, parts))
    return dict(sorted(views.items(), key=lambda view: [*map(int, view[0].key.split("."))]))


def _box(group: _Group, side: str = "") -> Vertex:
    """Its name cannot be that of a quantity."""
    return Vertex(f"{group.key}:{side}", "group", group.title)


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


def _opened(outline: Outline, links: list[Link], group: _Group, groups: Mapping[str, _Group]) -> Outline:
    """A group's own quantities, between those that they read and those that read them, which fold if they are many."""
    own = {name for name, holder in groups.items() if holder == group}
    sides = {link.target: "after" for link in links if link.target not in own}
    sides |= {link.source: "before" for link in links if link.source not in own}
    part = Outline(tuple(v for v in outline.vertices if v.name in own or v.name in sides), tuple(links))
    crowded = {side for side, count in Counter(sides.values()).items() if count > _MOST_NEIGHBOURS_OPEN}
    return _folded(part, lambda v: _box(groups[v.name], sides[v.name]) if sides.get(v.name) in crowded else v)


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
