"""The parts of a sheet that become inputs and nodes."""

from __future__ import annotations

import enum
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import NamedTuple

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
    crossing: set[Axis] = field(default_factory=set, repr=False)  # the other axes of its two-way quantities

    def label(self, position: int) -> Label:
        return self.scale.labels[position - self.first]


class Offset(NamedTuple):
    """Where a copy lies: its sheet, and how far it is from the first copy."""

    sheet: str
    down: int
    across: int

    def moved(self, area: Area) -> Area:
        return Area(area.top + self.down, area.left + self.across, area.bottom + self.down, area.right + self.across)


@dataclass(eq=False)
class Copies:
    scale: Scale
    offsets: Sequence[Offset]


@dataclass(eq=False)
class Family:
    """The same quantity in each copy. Together they are one input or node, whose last dimension is the copy."""

    copies: Copies
    members: list[Quantity] = field(repr=False)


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
    family: Family | None = None
    copy: int = 0

    @property
    def members(self) -> list[Quantity]:
        return self.family.members if self.family else [self]

    @property
    def copy_scales(self) -> list[Scale]:
        """The dimension of copies, if there is one."""
        return [self.family.copies.scale] if self.family else []

    @property
    def copy_labels(self) -> tuple[Label, ...]:
        return tuple(scale.labels[self.copy] for scale in self.copy_scales)

    @property
    def scales(self) -> list[Scale]:
        return [axis.scale for axis in self.own_axes] + self.copy_scales

    @property
    def sheet(self) -> str:
        return self.page.name

    @property
    def own_axes(self) -> list[Axis]:
        return [axis for axis in self.axes if axis]

    @property
    def over(self) -> tuple[str, ...]:
        return tuple(scale.name for scale in self.scales)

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
        members = self.members
        if not all(isinstance(block.tree, Given) for member in members for block in member.blocks):
            return False
        return not (any(member.frozen for member in members) and any(member.typed for member in members))

    def given(self, frozen: bool) -> list[Cell]:
        return self.frozen if frozen else self.typed

    def has_one_given(self, frozen: bool) -> bool:
        """Whether it has just one typed, or frozen, cell: the same one in every copy."""
        if any(len(member.given(frozen)) != 1 for member in self.members):
            return False
        cells = ((member.given(frozen)[0], member.area) for member in self.members)
        return len({(row - area.top, column - area.left) for (row, column), area in cells}) == 1

    @cached_property
    def is_numeric(self) -> bool:
        """Whether every cell is a number, or a formula that spells no text or boolean."""
        if len(self.typed) + sum(area.size for area, _ in self.pieces()) < self.area.size:
            return False
        parts = (part for block in self.blocks for part in walk(block.tree))
        are_numbers = all(type(self.page.constants[cell]) is float for cell in self.typed)
        return are_numbers and not any(isinstance(part, Text | Boolean) for part in parts)

    def labels(self, cell: Cell) -> tuple[Label, ...]:
        return tuple(axis.label(cell[axis.direction]) for axis in self.own_axes) + self.copy_labels

    def all_labels(self) -> Iterator[tuple[Label, ...]]:
        """Of each cell, in reading order."""
        spans = ((axis, self.area.span(axis.direction)) for axis in self.own_axes)
        labels = (axis.scale.labels[low - axis.first : high - axis.first + 1] for axis, (low, high) in spans)
        return product(*labels, *([label] for label in self.copy_labels))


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
