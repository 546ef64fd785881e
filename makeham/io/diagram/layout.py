"""A layered drawing, after Sugiyama, with a lane for each group.

All the long links from one vertex share a trunk, which has a place of its own in every column that it crosses.
"""

from __future__ import annotations

import textwrap
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from rich.cells import cell_len

from makeham.io.diagram.layers import columns_of
from makeham.io.diagram.outline import Link, Outline, Vertex

BOX_HEIGHT = 54
_BOX_ROOM, _TRUNK_ROOM, _GAP, _MARGIN, _LANE_HEADING = 66, 9, 42, 14, 26
_TITLE_LETTER, _LABEL_LETTER, _PADDING, _NARROWEST, _WIDEST = 7.3, 6.1, 16, 84, 172
_GROUP_LETTER, _WIDEST_GROUP = 8.9, 250
_SWEEPS = 4


@dataclass(frozen=True)
class Box:
    """`title` and the lines of `label` are cut to fit. `lag` is that at which the vertex reads itself."""

    vertex: Vertex
    x: int
    y: int
    width: int
    title: str
    label: list[str]
    lag: str


@dataclass(frozen=True)
class Arrow:
    """`path` is in SVG's notation. The lag is written at (`x`, `y`)."""

    link: Link
    path: str
    x: int
    y: int


@dataclass(frozen=True)
class Lane:
    title: str
    y: int
    height: int


@dataclass(frozen=True)
class Drawing:
    width: int
    height: int
    boxes: list[Box]
    arrows: list[Arrow]
    lanes: list[Lane]


@dataclass(eq=False)
class _Slot:
    """A box, or the place where a trunk crosses a column."""

    lane: int
    column: int
    room: int
    y: float = 0.0
    before: list[_Slot] = field(default_factory=list)
    after: list[_Slot] = field(default_factory=list)


def drawn(outline: Outline, in_lanes: bool = False) -> Drawing:
    return _Layout(outline, in_lanes).drawing()


class _Layout:
    def __init__(self, outline: Outline, in_lanes: bool) -> None:
        self._outline, columns = outline, columns_of(outline)
        self._groups = _lane_order(outline, columns) if in_lanes else [""]
        lanes = {group: place for place, group in enumerate(self._groups)}
        self._slots = {v.name: _Slot(lanes.get(v.group, 0), columns[v.name], _BOX_ROOM) for v in outline.vertices}
        self._trunks = {name: [slot] for name, slot in self._slots.items()}
        self._routes = {link: self._route(link) for link in outline.links if link.source != link.target}
        self._stacks: dict[tuple[int, int], list[_Slot]] = defaultdict(list)
        for slot in (slot for trunk in self._trunks.values() for slot in trunk):
            self._stacks[slot.column, slot.lane].append(slot)
        self._widths = [_NARROWEST] * (max(columns.values(), default=0) + 1)
        for vertex in outline.vertices:
            self._widths[columns[vertex.name]] = max(self._widths[columns[vertex.name]], _width(vertex))
        self._lefts = [_MARGIN]

    def _route(self, link: Link) -> list[_Slot]:
        """From left to right, whichever way the link runs."""
        left, right = sorted((link.source, link.target), key=lambda name: self._slots[name].column)
        trunk, end = self._trunks[left], self._slots[right]
        while trunk[-1].column < end.column - 1:
            trunk.append(_Slot(trunk[0].lane, trunk[-1].column + 1, _TRUNK_ROOM))
            _join(trunk[-2], trunk[-1])
        route = [*trunk[: end.column - trunk[0].column], end]
        _join(route[-2], end)
        return route

    def _lanes(self) -> list[Lane]:
        heights = [0] * len(self._groups)
        for (_, lane), stack in self._stacks.items():
            heights[lane] = max(heights[lane], sum(slot.room for slot in stack))
        lanes, top = [], 0
        for group, height in zip(self._groups, heights, strict=True):
            lanes.append(Lane(group, top, height + _MARGIN + self._headroom))
            top += lanes[-1].height
        return lanes

    @property
    def _headroom(self) -> int:
        return _LANE_HEADING if len(self._groups) > 1 else _MARGIN

    def _arrange(self, lanes: list[Lane]) -> None:
        """Sweep to and fro, moving each slot towards the mean height of its neighbours."""
        keys = sorted(self._stacks)
        for sweep in range(2 * _SWEEPS + 1):
            for key in keys if sweep % 2 == 0 else reversed(keys):
                lane = lanes[key[1]]
                top, bottom = lane.y + self._headroom, lane.y + lane.height - _MARGIN
                for slot in self._stacks[key]:
                    near = slot.after if sweep % 2 else slot.before
                    near = slot.before + slot.after if sweep >= 2 * _SWEEPS - 1 else near
                    if near or not sweep:
                        slot.y = sum(other.y for other in near) / len(near) if near else (top + bottom) / 2
                _spread(self._stacks[key], top, bottom)

    def _space_columns(self) -> None:
        """Steep links need more room to be told apart."""
        rises = [0.0] * len(self._widths)
        for (column, _), stack in self._stacks.items():
            rises[column] = max([rises[column], *(abs(slot.y - to.y) for slot in stack for to in slot.after)])
        for width, rise in zip(self._widths, rises, strict=True):
            self._lefts.append(self._lefts[-1] + width + int(min(max(_GAP, rise / 6), 3 * _GAP)))

    def drawing(self) -> Drawing:
        lanes = self._lanes()
        self._arrange(lanes)
        self._space_columns()
        own_lags = {link.source: link.lag or "itself" for link in self._outline.links if link.source == link.target}
        boxes = [self._box(vertex, own_lags.get(vertex.name, "")) for vertex in self._outline.vertices]
        arrows = [self._arrow(link, route) for link, route in self._routes.items()]
        size = self._lefts[-1] - _GAP + _MARGIN, sum(lane.height for lane in lanes)
        return Drawing(*size, boxes, arrows, lanes if len(lanes) > 1 else [])

    def _box(self, vertex: Vertex, lag: str) -> Box:
        slot = self._slots[vertex.name]
        width = self._widths[slot.column]
        title = vertex.title if cell_len(vertex.title) * _letter(vertex) <= width - _PADDING else _bare(vertex)
        texts = _cut(title, width, _letter(vertex)), _wrapped(vertex.label, width)
        return Box(vertex, self._lefts[slot.column], round(slot.y) - BOX_HEIGHT // 2, width, *texts, lag)

    def _arrow(self, link: Link, route: list[_Slot]) -> Arrow:
        is_backward = route[0] is not self._slots[link.source]
        # A link that runs back keeps clear of those that run forward between the same boxes.
        drop = BOX_HEIGHT // 4 * is_backward
        points = []
        for slot in route:
            y = round(slot.y) + drop * (slot.room == _BOX_ROOM)
            points += [(self._lefts[slot.column], y), (self._lefts[slot.column] + self._widths[slot.column], y)]
        points = points[-2:0:-1] if is_backward else points[1:-1]
        steps = ["M{} {}".format(*points[0])]
        for (x, y), (to_x, to_y) in pairwise(points):
            if y == to_y:
                steps[-1:] = [f"H{to_x}"] if steps[-1][0] == "H" else [steps[-1], f"H{to_x}"]
            else:
                steps.append(f"C{(x + to_x) // 2} {y} {(x + to_x) // 2} {to_y} {to_x} {to_y}")
        (x, y), (to_x, to_y) = points[-2:]
        return Arrow(link, "".join(steps), (x + to_x) // 2, (y + to_y) // 2 + (12 if is_backward else -4))


def _join(left: _Slot, right: _Slot) -> None:
    left.after.append(right)
    right.before.append(left)


def _lane_order(outline: Outline, columns: dict[str, int]) -> list[str]:
    members = defaultdict(list)
    for vertex in outline.vertices:
        members[vertex.group].append(columns[vertex.name])
    return sorted(members, key=lambda group: sum(members[group]) / len(members[group])) or [""]


def _spread(stack: list[_Slot], top: float, bottom: float) -> None:
    """As near their wanted heights as they can be without overlapping, by pooling neighbours that collide."""
    stack.sort(key=lambda slot: slot.y)
    offsets, used = [], 0
    pools: list[tuple[float, int]] = []
    for slot in stack:
        offsets.append(used + slot.room / 2)
        used += slot.room
        total, count = slot.y - offsets[-1], 1
        while pools and pools[-1][0] / pools[-1][1] >= total / count:
            earlier = pools.pop()
            total, count = total + earlier[0], count + earlier[1]
        pools.append((total, count))
    starts = (min(max(total / count, top), bottom - used) for total, count in pools for _ in range(count))
    for slot, start, offset in zip(stack, starts, offsets, strict=True):
        slot.y = start + offset


def _letter(vertex: Vertex) -> float:
    """The mean width of the title's letters. A group's is bold and proportional, so its capitals are wider."""
    capitals = sum(map(str.isupper, vertex.title)) / (len(vertex.title) or 1)
    return _GROUP_LETTER * (1 + capitals / 5) if vertex.kind == "group" else _TITLE_LETTER


def _bare(vertex: Vertex) -> str:
    return vertex.title if vertex.kind == "group" else vertex.name


def _width(vertex: Vertex) -> int:
    needed = max(cell_len(vertex.title) * _letter(vertex), min(cell_len(vertex.label), 19) * _LABEL_LETTER)
    return min(_WIDEST_GROUP if vertex.kind == "group" else _WIDEST, int(needed) + _PADDING + 1)


def _wrapped(label: str, width: int) -> list[str]:
    room = int((width - _PADDING) / _LABEL_LETTER)
    first, *rest = textwrap.wrap(label[: 4 * room], room) or [""]
    return [_cut(line, width, _LABEL_LETTER) for line in (first, " ".join(rest)) if line]


def _cut(text: str, width: int, letter: float) -> str:
    text, room = " ".join(text.split()), int((width - _PADDING) / letter)
    if cell_len(text) <= room:
        return text
    text = text[:room]
    while cell_len(text) >= room:
        text = text[:-1]
    return text.rstrip() + "…"
