"""Sheet addresses for the cells of a model that came from a workbook, and the other way."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, reduce

from makeham.formulas.errors import ModelError, suggestion
from makeham.graph.cells import Cell, find_cell
from makeham.graph.diff import CellChange, Change
from makeham.io.comparing.spacing import Spacing
from makeham.io.excel.homes import Spot, address, homes_of
from makeham.io.excel.read import Area, parse_cell, qualified
from makeham.io.opening import Opened

_ADDRESS = re.compile(r"\s*=?(?:'((?:[^']|'')+)'|([^!]+))!([^!]+)")


def _split(text: str) -> Spot:
    try:
        if match := _ADDRESS.fullmatch(text):
            return match[2] or match[1].replace("''", "'"), parse_cell(match[3])
    except ValueError:
        pass
    raise ModelError(f"cannot read {text} as one cell of a sheet: write it like Summary!B7")


class Addresses:
    """Of the cells of `side`, as they stand in `original`, from which it was made by any `spacing`."""

    def __init__(self, side: Opened, original: Opened, spacing: Spacing | None = None) -> None:
        self._side, self._model, self._original, self._spacing = side, side.model, original, spacing
        self._homes = {} if side.restored else homes_of(side.model)
        self._blocks = {found.block.name: found for found in side.restored.places} if side.restored else {}
        self._spots: dict[str, dict[tuple[int, ...], Spot]] = defaultdict(dict)

    def has(self, name: str) -> bool:
        return name in self._homes or name in self._blocks

    def spot(self, cell: Cell) -> Spot | None:
        axes = self._model.axes(self._model[cell.name].over)
        positions = [axis.position(label) for axis, label in zip(axes, cell.labels, strict=True)]
        return self._cells(cell.name).get(tuple(-1 if place is None else place for place in positions))

    @property
    def is_of_workbook(self) -> bool:
        return self._side.workbook is not None

    def as_compared(self, cell: Cell) -> Cell:
        """The cell that `makeham import` calls so, which this import may call otherwise."""
        if self._side is self._original or cell.name not in self._original.model:
            return cell
        spot = Addresses(self._original, self._original).spot(find_cell(self._original.model, *cell))
        return self.cell_in(spot) if spot else cell

    def cell_at(self, text: str) -> Cell:
        return self.cell_in(_split(text))

    def cell_in(self, spot: Spot) -> Cell:
        """A node comes before the input that it repeats."""
        names = [name for name in [*self._model.nodes, *self._model.inputs] if self.has(name)]
        sheets = {sheet for name in names for sheet in self._sheets(name)}
        own = next((sheet for sheet in sheets if sheet.casefold() == spot[0].casefold()), None)
        if own is None:
            hint = suggestion(spot[0], sheets) if sheets else "; name the cell as the model does"
            raise ModelError(f"{address(spot)}: nothing in the model stands on a sheet '{spot[0]}'{hint}")
        for name in (name for name in names if own in self._sheets(name)):
            if self._spacing or name in self._blocks or self._homes[name].positions(spot) is not None:
                for positions in (at for at, other in self._cells(name).items() if other == (own, spot[1])):
                    axes = self._model.axes(self._model[name].over)
                    return Cell(name, tuple(axis.labels[place] for axis, place in zip(axes, positions, strict=True)))
        raise ModelError(f"{address(spot)}: this cell holds no input or formula")

    def given(self, change: Change, name: str) -> Change:
        """The change with the addresses of its quantity, which this side calls `name`, and of its cells."""
        if not self.has(name):
            return change

        def placed(cell: CellChange) -> CellChange:
            spot = self.spot(Cell(name, cell.labels))
            return cell._replace(address=address(spot)) if spot else cell

        return replace(change, address=self._whole(name), cells=tuple(map(placed, change.cells)))

    def _whole(self, name: str) -> str:
        spots = list(self._cells(name).values())
        if not spots or (name in self._homes and not self._spacing):
            return str(self._homes.get(name, ""))
        return qualified(
            spots[0][0], reduce(Area.hull, (Area.of(cell) for sheet, cell in spots if sheet == spots[0][0]))
        )

    def _sheets(self, name: str) -> list[str]:
        return [self._blocks[name].sheet.name] if name in self._blocks else [p.sheet for p in self._homes[name].parts]

    def _cells(self, name: str) -> dict[tuple[int, ...], Spot]:
        if name not in self._spots and self.has(name):
            self._spots[name] = dict(self._placed(name))
        return self._spots[name]

    def _placed(self, name: str) -> Iterator[tuple[tuple[int, ...], Spot]]:
        if found := self._blocks.get(name):
            for positions, row, column in found.block.cells():
                yield positions, (found.sheet.name, (found.rows[row], found.columns[column]))
            return
        for positions, spot in self._homes[name].cells(tuple(map(len, self._model.axes(self._model[name].over)))):
            if spot and (before := self._unmoved.get(spot) if self._spacing else spot):
                yield positions, before

    @cached_property
    def _unmoved(self) -> dict[Spot, Spot]:
        assert self._spacing and self._original.lifted
        spots = ((item.sheet, item.cell) for item in self._original.lifted.cell_map)
        return {self._spacing.spot(spot): spot for spot in spots}
