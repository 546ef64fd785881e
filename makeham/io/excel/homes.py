"""Where each quantity of an imported model stands in its workbook."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from makeham.formulas.values import Value
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Absent
from makeham.graph.model import Input, Model, Node
from makeham.io.excel.lift.layout.quantities import Offset
from makeham.io.excel.read import Area, Cell, qualified
from makeham.io.excel.write.placement import ACROSS, DOWN, Placement

Spot = tuple[str, Cell]
"""A sheet's name, and a cell of it."""


def address(spot: Spot) -> str:
    return qualified(spot[0], Area.of(spot[1]))


@dataclass(frozen=True)
class Home:
    """The quantity's dimensions may run past `area`, which is all that it has of the sheet.

    With `copies`, its last dimension goes through them, and the area and placement are those of the first.
    """

    area: Area
    placement: Placement
    copies: tuple[Offset, ...] = ()

    def __str__(self) -> str:
        return qualified(self.sheet, self.area) + (f" and {len(self.copies) - 1} copies" if self.copies else "")

    @property
    def sheet(self) -> str:
        return self.placement.sheet

    @property
    def is_even(self) -> bool:
        """Whether the placement leads straight to each cell."""
        return True

    @cached_property
    def parts(self) -> list[Home]:
        """One home for each copy."""
        own = self.placement
        moved = (
            replace(own, sheet=at.sheet, row=own.row + at.down, column=own.column + at.across) for at in self.copies
        )
        return [Home(at.moved(self.area), placement) for at, placement in zip(self.copies, moved, strict=True)] or [
            self
        ]

    def spot(self, positions: Sequence[int]) -> Spot | None:
        if self.copies:
            return self.parts[positions[-1]].spot(positions[:-1])
        cell = self.placement.cell(positions)
        return (self.sheet, cell) if self.area.holds(cell) else None

    def positions(self, spot: Spot) -> tuple[int, ...] | None:
        for number, part in enumerate(self.parts):
            if part.sheet.casefold() == spot[0].casefold() and part.area.holds(spot[1]):
                down, across = spot[1][0] - part.placement.row, spot[1][1] - part.placement.column
                found = tuple(down if step == DOWN else across for step in part.placement.steps)
                return (*found, number) if self.copies else found
        return None

    def cells(self, shape: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], Spot | None]]:
        """In the order of the quantity's grid."""
        return ((positions, self.spot(positions)) for positions in np.ndindex(shape))

    def overlaps(self, other: Home) -> bool:
        return any(a.sheet == b.sheet and a.area.overlap(b.area) for a in self.parts for b in other.parts)


def home_of(model: Model, quantity: Input | Node) -> Home | None:
    """From the `excel` tables of the quantity and its dimensions, if those are whole and fit it."""
    excel, axes = quantity.about.excel, model.axes(quantity.over)
    try:
        sheet, area = str(excel["sheet"]), Area.parse(str(excel["range"]))
        first = excel.get("first") or [axis.labels[0] for axis in axes]
        offsets = [axis.position(label) for axis, label in zip(axes, first, strict=True)]
        listed = axes[-1].about.excel.get("copies", ()) if axes else ()
        copies = tuple(Offset(str(name), int(down), int(across)) for name, down, across in listed)
    except (KeyError, TypeError, ValueError):
        return None
    count, steps = len(axes) - bool(copies), ((), (ACROSS if area.height == 1 else DOWN,), (DOWN, ACROSS))
    if count >= len(steps) or None in offsets or (copies and len(copies) != len(axes[-1])):
        return None
    placement = Placement(sheet, *area.corner, steps[count])
    row, column = placement.cell([-(offset or 0) for offset in offsets[:count]])
    return Home(area, replace(placement, row=row, column=column), copies)


def homes_of(model: Model) -> dict[str, Home]:
    return {name: home for name in [*model.inputs, *model.nodes] if (home := home_of(model, model[name]))}


def node_values(evaluation: Evaluation, homes: Mapping[str, Home]) -> dict[Spot, Value]:
    found = {}
    for name, grid in evaluation.grids(name for name in evaluation.model.nodes if name in homes).items():
        for (_, spot), content in zip(homes[name].cells(grid.shape), grid.contents(), strict=True):
            if spot and not isinstance(content, Absent):
                found[spot] = content
    return found
