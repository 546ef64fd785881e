"""Homes as the formula printer takes them, with the column or row that shows each dimension's labels."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from makeham.formulas.tree import Name
from makeham.graph.dimensions import Dimension
from makeham.graph.model import Model, Node
from makeham.io.excel.homes import Home
from makeham.io.excel.read import Area, FormulaSyntaxError, Workbook, parse_formula
from makeham.io.excel.read.address import MAX_ROW
from makeham.io.excel.read.syntax import Reference
from makeham.io.excel.write import Placement
from makeham.io.excel.write.formulas import DoesNotFit


class Placements:
    """Labels are read only from cells that no change of input can move."""

    def __init__(self, model: Model, homes: Mapping[str, Home], workbook: Workbook) -> None:
        self._model, self.homes, self._workbook = model, homes, workbook
        self._lines: dict[tuple[str, str, int, int], int | None] = {}

    @property
    def blank(self) -> str | None:
        """A cell that is empty on every sheet, to stand for a range with no cells."""
        cell, sheets = (MAX_ROW, 1), self._workbook.sheets
        return None if any(cell in sheet.values or cell in sheet.formulas for sheet in sheets) else f"$A${MAX_ROW}"

    def of(self, name: str, copy: int = 0) -> Placement:
        if not self.homes[name].is_even:
            raise DoesNotFit(f"rows or columns were inserted among the cells of '{name}'")
        placement = self.homes[name].parts[copy].placement
        if placement.keys:
            return placement
        axes = self._model.axes(self._model[name].over)[: len(placement.steps)]
        keys = (self._key(placement, place, axis) for place, axis in enumerate(axes))
        is_guide = len(axes) == 1 and self._key(placement, 0, axes[0]) == placement.cell([0])[placement.runs_down(0)]
        return placement if is_guide else replace(placement, keys=tuple(keys))

    def _key(self, placement: Placement, place: int, axis: Dimension) -> int | None:
        direction = 0 if placement.runs_down(place) else 1
        key = axis.name, placement.sheet, direction, (placement.row, placement.column)[direction]
        if key not in self._lines:
            self._lines[key] = self._line(axis, *key[1:])
        return self._lines[key]

    def _line(self, axis: Dimension, name: str, direction: int, start: int) -> int | None:
        """The line in which the import found the labels, if it has them beside these cells too."""
        sheet, source = self._workbook.sheet(name), _source(axis)
        if sheet is None or source is None:
            return None
        line = source[1 - direction]
        area = Area(line, line, line, line).with_span(direction, start, start + len(axis) - 1)
        if [sheet.values.get(cell) for cell in area.cells()] != axis.values:
            return None
        guide = Home(area, Placement(name, *area.corner))
        owners = (self._model[owner] for owner, home in self.homes.items() if guide.overlaps(home))
        return line if all(isinstance(o, Node) and o.expression == Name(axis.name) for o in owners) else None


def _source(axis: Dimension) -> Area | None:
    try:
        source = parse_formula(axis.about.source)
    except FormulaSyntaxError:
        return None
    return source.area((1, 1)) if isinstance(source, Reference) else None
