"""Giving quantities their dimensions. Those that run along the same rows, or read each other in step, share one."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from makeham.io.excel.lift.layout.guides import Guide
from makeham.io.excel.lift.layout.quantities import Axis, Plan, Quantity, Scale
from makeham.io.excel.lift.layout.survey import Survey, is_recursive
from makeham.io.excel.lift.layout.words import AGE, TIME
from makeham.io.excel.lift.rectangles import ACROSS, AXES, DOWN, cell_on, extent, strip
from makeham.io.excel.lift.terms import edges, references, sweep
from makeham.io.excel.read import Area, qualified

_MOST_TEXT_LABELS = 300
_NEAR = 3


def assign_axes(surveys: Mapping[str, Survey], plans: Mapping[str, Plan]) -> None:
    for sheet, plan in plans.items():
        for direction in AXES:
            _SheetAxes(surveys[sheet], direction).assign([q for q in plan.quantities if q.series[direction]])
    _Sharing(plans).share()


def is_what_if(quantity: Quantity) -> bool:
    return quantity.area.corner in quantity.page.what_ifs


class _SheetAxes:
    def __init__(self, survey: Survey, direction: int) -> None:
        self.survey, self.direction = survey, direction

    def assign(self, quantities: list[Quantity]) -> None:
        guided: dict[Guide, list[Quantity]] = defaultdict(list)
        groups: list[tuple[Area, list[Quantity]]] = []
        for quantity in sorted(quantities, key=lambda q: (-extent(q.area, self.direction), q.area)):
            if is_what_if(quantity):
                scale = Scale(_counted(quantity.area, self.direction), ("trial", "trial col")[self.direction])
                self._join([quantity], *quantity.area.span(self.direction), scale)
            elif guide := self.survey.guide(quantity.area, self.direction):
                guided[guide].append(quantity)
            else:
                self._group(quantity, groups)
        for guide, members in guided.items():
            self._along_guide(guide, members)
        for area, members in groups:
            self._join(members, *area.span(self.direction), self._unguided(area, members))

    def _group(self, quantity: Quantity, groups: list[tuple[Area, list[Quantity]]]) -> None:
        direction, own = self.direction, quantity.area
        for place in reversed(range(max(len(groups) - 200, 0), len(groups))):
            area, members = groups[place]
            whole = area.hull(own)
            gap = extent(whole, 1 - direction) - extent(area, 1 - direction) - extent(own, 1 - direction)
            spill = extent(whole, direction) - extent(area, direction)
            is_alike = spill <= 1 and 2 * extent(own, direction) >= extent(whole, direction) and gap <= _NEAR
            if (is_alike or area.span(direction) == own.span(direction)) and self._line(area) == self._line(own):
                groups[place] = whole, [*members, quantity]
                return
        groups.append((own, [quantity]))

    def _line(self, area: Area) -> int | None:
        return self.survey.headings.line_of_labels(area, self.direction)

    def _along_guide(self, guide: Guide, members: list[Quantity]) -> None:
        first = min(guide.first, *(quantity.area[self.direction] for quantity in members))
        last = max(guide.last, *(quantity.area[self.direction + 2] for quantity in members))
        step = guide.labels.step
        start = guide.labels.start - step * (guide.first - first)
        labels = range(start, start + step * (last - first) + 1, step)
        heading = guide.word or self._heading(guide.line, first) or _heading_by_values(labels)
        self._join(members, first, last, Scale(labels, heading, qualified(self.survey.page.name, guide.area)), guide)

    def _heading(self, line: int, first: int) -> str:
        cell, headings = cell_on(self.direction, line, first), self.survey.headings
        if self.direction == DOWN:
            farther = headings.above(cell, 3)
            return headings.above(cell, 1) or (farther if TIME.search(farther) or AGE.search(farther) else "")
        # Left of a row of years there is as often the heading of the first column.
        is_corner = self.survey.guides.of(Area.of((cell[0] + 2, cell[1] - 1)), DOWN) is not None
        texts = [headings.above(cell, 1), "" if is_corner else headings.left_of(cell, 6)]
        return next((text for text in texts if len(text) < 30 and (TIME.search(text) or AGE.search(text))), "")

    def _unguided(self, area: Area, members: list[Quantity]) -> Scale:
        direction, line = self.direction, self._line(area)
        steps = any(is_recursive(b.tree, b.sheet, direction) for quantity in members for b in quantity.blocks)
        if line is None or steps or extent(area, direction) > _MOST_TEXT_LABELS:
            return Scale(_counted(area, direction), "step" if steps else "")
        labels = self.survey.headings.labels(direction, line, *area.span(direction)) or []
        heading = self.survey.headings.above((area.top, line), 1) if direction == DOWN else ""
        source = qualified(self.survey.page.name, strip(direction, line, *area.span(direction)))
        return Scale(tuple(labels), heading, source)

    def _join(self, members: list[Quantity], first: int, last: int, scale: Scale, guide: Guide | None = None) -> None:
        axis = Axis(self.survey.page.name, self.direction, first, last, scale, guide)
        for quantity in members:
            quantity.axes[self.direction] = axis


def _counted(area: Area, direction: int) -> range:
    return range(1, extent(area, direction) + 1)


def _heading_by_values(labels: range) -> str:
    return "year" if 1900 <= labels[0] <= 2200 else ""


class _Sharing:
    def __init__(self, plans: Mapping[str, Plan]) -> None:
        self.plans = plans
        self.quantities = [q for plan in plans.values() for q in plan.quantities if not is_what_if(q)]
        self.users: dict[Scale, list[Axis]] = defaultdict(list)
        for axis in dict.fromkeys(axis for quantity in self.quantities for axis in quantity.own_axes):
            self.users[axis.scale].append(axis)
        for rows, columns in (quantity.axes for quantity in self.quantities):
            if rows and columns:
                rows.crossing.add(columns)
                columns.crossing.add(rows)

    def share(self) -> None:
        alike: dict[object, list[Axis]] = defaultdict(list)
        for axis in [axes[0] for axes in self.users.values()]:
            scale = axis.scale
            key = scale.labels, scale.heading.casefold() if axis.guide else "", bool(scale.source)
            is_known = bool(scale.source)
            if not (is_known and any(self._merge(other, axis) for other in alike[key][:3])):
                alike[key].append(axis)
        for own, other in self._in_step():
            if own.scale.labels == other.scale.labels or not (own.scale.source and other.scale.source):
                self._merge(*((other, own) if other.scale.source or not own.scale.source else (own, other)))

    def _merge(self, kept: Axis, dropped: Axis) -> bool:
        keep, drop = kept.scale, dropped.scale
        if keep is drop or any(other.scale is keep for axis in self.users[drop] for other in axis.crossing):
            return False
        keep.heading = keep.heading or (drop.heading if drop.source or not keep.source else "")
        for axis in self.users.pop(drop):
            axis.scale = keep
            self.users[keep].append(axis)
        return True

    def _in_step(self) -> Iterator[tuple[Axis, Axis]]:
        """Pairs of axes of one length, where a formula on the first reads the same place on the second."""
        for quantity in (quantity for quantity in self.quantities if any(quantity.series)):
            for area, block in quantity.pieces():
                for reference in (part for part in references(block.tree) if part.is_cell):
                    read = sweep(reference, area)
                    target = self.plans[reference.sheet or ""].owners.get((read.bottom, read.right))
                    for direction in (DOWN, ACROSS) if target and not is_what_if(target) else ():
                        own, other = quantity.axes[direction], target and target.axes[direction]
                        edge = edges(reference, direction)[0]
                        if own and other and own.scale is not other.scale and not edge.fixed:
                            shifted = own.first + edge.value, own.last + edge.value
                            if shifted == (other.first, other.last) and extent(area, direction) > 1:
                                yield own, other
