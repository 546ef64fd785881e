"""A sheet copied for each shock, or a table for each risk class, is one set of quantities with one more dimension."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, reduce

import networkx as nx

from makeham.graph.dimensions import Label
from makeham.io.excel.lift.layout.quantities import Axis, Copies, Family, Offset, Plan, Quantity, Role, Scale
from makeham.io.excel.lift.layout.survey import Survey
from makeham.io.excel.lift.terms import Given, references, sweep
from makeham.io.excel.read import Area
from makeham.io.excel.read.syntax import Edge, Expression, Number, Reference, map_children

_LEAST_COPIES = 3
_LEAST_NODES = 5
_MOST_COPIES = 200
_TITLE_ROWS = 6

Offsets = tuple[Offset, ...]


def fold_copies(surveys: Mapping[str, Survey], plans: Mapping[str, Plan]) -> None:
    """Puts the quantities that are copies of one another into families."""
    quantities = [q for plan in plans.values() for q in sorted(plan.quantities, key=lambda q: q.area)]
    if any(quantity.page.sheet.data_tables for quantity in quantities):
        return  # a what-if table copies nodes over dimensions of its own
    outline = cache(_outline)
    outlines = {
        quantity: outline(block.tree, block.sheet)
        for quantity in quantities
        if quantity.blocks and not isinstance((block := max(quantity.blocks, key=lambda b: b.area.size)).tree, Given)
    }
    for offsets, seeds in _candidates(outlines):
        families = _Twins(plans, outlines, offsets).families(seeds)
        scales = _shared_scales(families)
        if sum(family[0] in outlines for family in families) >= _LEAST_NODES and scales is not None:
            for axis, scale in scales.items():
                axis.scale = scale
            copies = Copies(_copy_scale(surveys, offsets, families), offsets)
            for members in families:
                family = Family(copies, members)
                for number, member in enumerate(members):
                    member.family, member.copy = family, number


def _outline(tree: Expression, sheet: str) -> Expression:
    """A formula without what may differ between copies: its numbers, and where it reads outside its table."""
    if isinstance(tree, Reference):
        edges = (tree.top, tree.left, tree.bottom, tree.right)
        top, left, bottom, right = (Edge(0, True) if edge.fixed or tree.sheet != sheet else edge for edge in edges)
        return Reference(top, left, bottom, right)
    return Number(0.0) if isinstance(tree, Number) else map_children(tree, lambda child: _outline(child, sheet))


def _candidates(outlines: Mapping[Quantity, Expression]) -> Iterator[tuple[Offsets, list[Quantity]]]:
    """Patterns of places in which several formulas all repeat, the one that would save most first."""
    numbers = {outline: number for number, outline in enumerate(set(outlines.values()))}
    alike = defaultdict(list)
    for quantity, outline in outlines.items():
        top, left = quantity.area.corner
        key = numbers[outline], quantity.area.height, quantity.area.width
        for place in ((top, left), (None, left), (top, None)):
            alike[key, place].append(quantity)
    votes: dict[Offsets, dict[Quantity, None]] = defaultdict(dict)
    for members in (members for members in alike.values() if _LEAST_COPIES <= len(members) <= _MOST_COPIES):
        first = members[0].area
        votes[tuple(Offset(q.sheet, q.area.top - first.top, q.area.left - first.left) for q in members)][members[0]] = (
            None
        )
    for offsets, seeds in sorted(votes.items(), key=lambda vote: -len(vote[0]) * len(vote[1])):
        if len(seeds) >= _LEAST_NODES:
            yield offsets, list(seeds)


class _Twins:
    def __init__(self, plans: Mapping[str, Plan], outlines: Mapping[Quantity, Expression], offsets: Offsets) -> None:
        self.plans, self.outlines, self.offsets = plans, outlines, offsets
        self.taken: set[Quantity] = set()

    def families(self, seeds: list[Quantity]) -> list[list[Quantity]]:
        """Those of the seeds, of other formulas that repeat in step, and of whatever each copy reads as its own."""
        found = [members for seed in seeds if (members := self._take(seed))]
        if len(found) < _LEAST_NODES or not self._work_together(found):
            return []
        for quantity in self.plans[self.offsets[0].sheet].quantities:
            if quantity in self.outlines and (members := self._take(quantity, must_match=True)):
                found.append(members)
        for family in found:
            for read in self._reads(family[0]):
                twin = self._twin(read, self.offsets[1])
                if twin in self._reads(family[1]) and (members := self._take(read)):
                    found.append(members)
        return found

    def _work_together(self, families: list[list[Quantity]]) -> bool:
        """Like formulas that do not read each other are only a list of ratios, each with its own name."""
        firsts = {family[0] for family in families}
        return 2 * sum(not (firsts - {first}).isdisjoint(self._reads(first)) for first in firsts) >= len(firsts)

    def _reads(self, quantity: Quantity) -> list[Quantity]:
        parts = ((area, part) for area, block in quantity.pieces() for part in references(block.tree))
        areas = (sweep(part, area) for area, part in parts if part.sheet == quantity.sheet)
        return list(dict.fromkeys(read for area in areas for read in self.plans[quantity.sheet].overlapping(area)))

    def _take(self, first: Quantity, must_match: bool = False) -> list[Quantity] | None:
        members = []
        for offset in self.offsets:
            if (twin := self._twin(first, offset)) is None:
                return None
            members.append(twin)
        if must_match and 2 * len({self.outlines.get(member) for member in members}) > len(members):
            return None
        self.taken.update(members)
        return members

    def _twin(self, first: Quantity, offset: Offset) -> Quantity | None:
        area = offset.moved(first.area)
        twin = self.plans[offset.sheet].owners.get(area.corner)
        if twin is None or twin.area != area or twin.family or twin in self.taken or twin.role is Role.HEADING:
            return None
        return twin if _frames(twin) == _frames(first) else None


def _frames(quantity: Quantity) -> list[tuple[int, int, int]]:
    """How its axes lie around it."""
    area = quantity.area
    return [(a.direction, a.first - area[a.direction], a.last - area[a.direction]) for a in quantity.own_axes]


def _shared_scales(families: list[list[Quantity]]) -> dict[Axis, Scale] | None:
    """One scale for the axes that correspond. Where the copies label theirs differently, it just counts."""
    graph = nx.Graph()
    for members in families:
        for alike in zip(*(member.own_axes for member in members), strict=True):
            nx.add_path(graph, alike)
    order = {axis: number for number, axis in enumerate(graph)}
    scales: dict[Axis, Scale] = {}
    for group in nx.connected_components(graph):
        axes = sorted(group, key=order.__getitem__)
        commonest = Counter(axis.scale for axis in axes).most_common(1)[0][0]
        if any(axis.scale.labels != commonest.labels for axis in axes):
            commonest = Scale(range(1, len(commonest.labels) + 1))
        scales |= dict.fromkeys(axes, commonest)
    for axis, scale in scales.items():
        if any(scales.get(other, other.scale) is scale for other in axis.crossing):
            return None
    return scales


def _copy_scale(surveys: Mapping[str, Survey], offsets: Offsets, families: list[list[Quantity]]) -> Scale:
    sheets = [_plain(offset.sheet) for offset in offsets]
    if _are_distinct(sheets):
        return Scale(tuple(sheets), "sheet")
    prefixes = [f"{sheet} " if len(set(sheets)) > 1 else "" for sheet in sheets]
    box = reduce(Area.hull, (members[0].area for members in families))
    for row, column in Area(box.top - _TITLE_ROWS, box.left - 2, box.top + 1, box.right).cells():
        titles = [surveys[at.sheet].headings.texts.get((row + at.down, column + at.across), "") for at in offsets]
        labels = [prefix + _plain(title[:60]) for prefix, title in zip(prefixes, titles, strict=True)]
        if all(titles) and _are_distinct(labels):
            return Scale(tuple(labels), "copy")
    seen: Counter[str] = Counter()
    numbered: list[Label] = []
    for prefix in prefixes:
        seen[prefix.lower()] += 1
        numbered.append(f"{prefix}#{seen[prefix.lower()]}")
    return Scale(tuple(numbered) if prefixes[0] else range(1, len(offsets) + 1), "copy")


def _plain(text: str) -> str:
    text = " ".join(text.split()).lstrip("=+-@' ")
    return text if text[:1].isalpha() else f"sheet {text}".strip()


def _are_distinct(labels: list[str]) -> bool:
    return len({label.lower() for label in labels}) == len(labels)
