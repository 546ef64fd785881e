"""The parts of a sheet that become inputs and nodes."""

from __future__ import annotations

import enum
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np

from makeham.graph.dimensions import Label
from makeham.io.excel.lift.blocks import Block
from makeham.io.excel.lift.book import Page
from makeham.io.excel.lift.layout.guides import Guide
from makeham.io.excel.lift.rectangles import AXES
from makeham.io.excel.lift.terms import Given
from makeham.io.excel.read import Area, Cell
from makeham.io.excel.read.syntax import Boolean, Text, walk


@dataclass(eq=False)
class Scale:
    """A dimension in the making. Its labels are a range of whole numbers, or text."""

    labels: Sequence[Label]
    heading: str = ""
    source: str = ""
    name: str = ""


@dataclass(eq=False)
class Axis:
    """The rows, or columns, of one sheet that a dimension runs along."""

    sheet: str
    direction: int
    first: int
    last: int
    scale: Scale
    guide: Guide | None = None

    def label(self, position: int) -> Label:
        return self.scale.labels[position - self.first]


class Role(enum.Enum):
    ORDINARY = enum.auto()
    INDEX = enum.auto()  # its cells are the labels of its own dimension, which formulas use in its place
    HEADING = enum.auto()  # text that a range happens to take in


@dataclass(eq=False)
class Quantity:
    """A rectangle. `series` tells, for its rows and for its columns, whether they are a dimension."""

    page: Page
    area: Area
    series: tuple[bool, bool]
    blocks: list[Block] = field(default_factory=list)
    axes: list[Axis | None] = field(default_factory=lambda: [None, None])
    role: Role = Role.ORDINARY
    name: str = ""
    label: str = ""
    given_names: dict[bool, str] = field(default_factory=dict)  # of its typed and its frozen cells, if it is a node

    @property
    def sheet(self) -> str:
        return self.page.name

    @property
    def own_axes(self) -> list[Axis]:
        return [axis for axis in self.axes if axis]

    @property
    def over(self) -> tuple[str, ...]:
        return tuple(axis.scale.name for axis in self.own_axes)

    def pieces(self) -> Iterator[tuple[Area, Block]]:
        return ((area, block) for block in self.blocks if (area := block.area.overlap(self.area)))

    @cached_property
    def typed(self) -> list[Cell]:
        """Its constants."""
        if sum(area.size for area, _ in self.pieces()) == self.area.size:
            return []
        return [cell for cell in self.area.cells() if cell in self.page.constants]

    @cached_property
    def frozen(self) -> list[Cell]:
        """The cells that keep their saved values."""
        return sorted(cell for area, block in self.pieces() if isinstance(block.tree, Given) for cell in area.cells())

    @property
    def is_input(self) -> bool:
        return all(isinstance(block.tree, Given) for block in self.blocks) and not (self.frozen and self.typed)

    @cached_property
    def is_numeric(self) -> bool:
        """Whether every cell is a number, or a formula that spells no text or boolean."""
        if len(self.typed) + sum(area.size for area, _ in self.pieces()) < self.area.size:
            return False
        parts = (part for block in self.blocks for part in walk(block.tree))
        are_numbers = all(type(self.page.constants[cell]) is float for cell in self.typed)
        return are_numbers and not any(isinstance(part, Text | Boolean) for part in parts)

    def labels(self, cell: Cell) -> tuple[Label, ...]:
        return tuple(axis.label(cell[axis.direction]) for axis in self.own_axes)

    def all_labels(self) -> Iterator[tuple[Label, ...]]:
        """Of each cell, in reading order."""
        spans = ((axis, self.area.span(axis.direction)) for axis in self.own_axes)
        return product(*(axis.scale.labels[low - axis.first : high - axis.first + 1] for axis, (low, high) in spans))


class Plan:
    """The quantities of one sheet."""

    def __init__(self) -> None:
        self.quantities: list[Quantity] = []
        self.owners: dict[Cell, Quantity] = {}
        self._areas = np.empty((4, 0), dtype=int)

    def add(self, quantity: Quantity) -> None:
        self.quantities.append(quantity)
        self.owners.update(dict.fromkeys(quantity.area.cells(), quantity))

    def overlapping(self, area: Area) -> list[Quantity]:
        corner = self.owners.get(area.corner)
        if corner and corner.area.covers(area):
            return [corner]
        if area.size <= 16:
            return list(dict.fromkeys(self.owners[cell] for cell in area.cells() if cell in self.owners))
        if self._areas.shape[1] != len(self.quantities):
            self._areas = np.array([quantity.area for quantity in self.quantities]).T.copy()
        tests = [(self._areas[axis] <= area[axis + 2]) & (self._areas[axis + 2] >= area[axis]) for axis in AXES]
        return [self.quantities[place] for place in np.flatnonzero(tests[0] & tests[1])]
