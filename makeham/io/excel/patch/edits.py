"""The cells of the owner's workbook that must change for it to hold the model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from makeham.formulas.errors import Problem
from makeham.formulas.values import Value
from makeham.graph.cells import Cell
from makeham.graph.diff.definitions import bound_form
from makeham.graph.diff.grids import differing_cells, same_labels
from makeham.graph.diff.sides import Sides
from makeham.graph.grid import UNDEFINED, Absent
from makeham.graph.model import Input, Node
from makeham.io.excel.homes import Home, Spot, address, home_of
from makeham.io.excel.patch.contents import Contents, Filling, Rule, same_filling
from makeham.io.excel.patch.formulas import Precedent, Printer
from makeham.io.excel.patch.placements import Placements
from makeham.io.excel.read import Workbook
from makeham.io.excel.read.syntax import Expression
from makeham.io.excel.read.workbook import DefinedName
from makeham.io.excel.write.formulas import DoesNotFit

_DEFINED = "Defined name "


@dataclass(frozen=True)
class Edit:
    """A formula for a cell, or else a value, which empties the cell if it is None."""

    cell: Cell
    value: Value = None
    formula: Expression | None = None
    is_array: bool = False


@dataclass
class Edits:
    """`names` are defined names that hold a constant. `refusals` are the changes that do not fit."""

    homes: dict[str, Home]
    cells: dict[Spot, Edit] = field(default_factory=dict)
    names: dict[DefinedName, Edit] = field(default_factory=dict)
    headings: dict[Spot, Edit] = field(default_factory=dict)
    refusals: list[Problem] = field(default_factory=list)


def find_edits(sides: Sides, workbook: Workbook, homes: Mapping[str, Home], keeps_wording: bool) -> Edits:
    """The old side is the workbook's, and has these `homes`. Without `keeps_wording`, formulas are printed afresh."""
    return _Finder(sides, workbook, homes, keeps_wording).edits()


class _Misfit(Exception):
    pass


class _Finder:
    def __init__(self, sides: Sides, workbook: Workbook, homes: Mapping[str, Home], keeps_wording: bool) -> None:
        self._old, self._new, self._former = sides.old, sides.new, sides.former
        self._workbook, self._keeps_wording = workbook, keeps_wording
        self._found = Edits(dict(homes))
        self._homes = self._found.homes
        self._before, self._after = Contents(sides.old, self._homes), Contents(sides.new, self._homes)

    def edits(self) -> Edits:
        self._check_frame()
        if self._found.refusals:
            return self._found
        changed = [name for name in [*self._new.inputs, *self._new.nodes] if self._is_changed(name)]
        hosts = {name: self._host(name) for name in changed}
        for name in dict.fromkeys(hosts[name] or name for name in changed):
            try:
                self._edit(name)
            except _Misfit as misfit:
                self._refuse(name, str(misfit))
        written = {edit.cell.name for edit in self._found.cells.values()}
        for name, host in hosts.items():
            if host and host not in written and host not in changed and not self._found.refusals:
                self._refuse(name, f"'{name}' changed only in cells where the workbook has a formula of '{host}'")
        return self._found

    def _refuse(self, name: str, message: str) -> None:
        place = self._new[name].place if name in self._new else None
        self._found.refusals.append(Problem(message, place))

    def _check_frame(self) -> None:
        old, new = self._old, self._new
        for name, axis in new.dimensions.items():
            if name in old.dimensions and not same_labels(before := old.dimensions[name], axis):
                message = (
                    f"dimension '{name}' is {axis.described()}, and the workbook has cells for {before.described()}"
                )
                self._found.refusals.append(Problem(message, axis.place))
        if old.iteration != new.iteration:
            self._found.refusals.append(
                Problem("'iteration' differs from the workbook's; change it in Excel's options")
            )
        for name in [*new.inputs, *new.nodes]:
            if name not in old:
                self._place(name)
            elif old[name].over != new[name].over:
                shapes = (f"[{', '.join(model[name].over)}]" for model in (new, old))
                self._refuse(name, "'{}' is over {}, and the workbook has cells for {}".format(name, *shapes))
        for name in [*old.inputs, *old.nodes]:
            if name not in new and name in self._homes and not self._host(name):
                home, former = self._homes[name], self._former.quantity(name)
                self._refuse(name, f"'{former}' is gone from the model, and the workbook has it at {home}")

    def _place(self, name: str) -> None:
        """A new quantity may say where it goes."""
        quantity = self._new[name]
        home = home_of(self._new, quantity)
        sheet = home and self._workbook.sheet(home.sheet)
        if not home or not sheet or home.copies:
            advice = 'give it empty ones, as in excel = { sheet = "Inputs", range = "B9" }'
            return self._refuse(name, f"'{name}' is new, and has no cells in the workbook: {advice}")
        home = replace(home, placement=replace(home.placement, sheet=sheet.name))
        shape = tuple(map(len, self._new.axes(quantity.over)))
        if home.area.size != self._new.size(quantity.over) or not all(spot for _, spot in home.cells(shape)):
            return self._refuse(name, f"'{name}' has {self._new.size(quantity.over):,} cells, which do not fit {home}")
        is_filled = any(cell in sheet.values or cell in sheet.formulas for cell in home.area.cells())
        if is_filled or any(map(home.overlaps, self._homes.values())):
            return self._refuse(name, f"'{name}' is new, and {home} is not free")
        self._homes[name] = home
        return None

    def _host(self, name: str) -> str | None:
        """The node among whose formulas the cells of this input are typed."""
        if name not in self._old.inputs or name not in self._homes:
            return None
        nodes = (node for node in self._old.nodes if node in self._homes and node in self._new)
        return next((node for node in nodes if self._homes[node].overlaps(self._homes[name])), None)

    def _is_changed(self, name: str) -> bool:
        old, new = self._old.inputs.get(name) or self._old.nodes.get(name), self._new[name]
        if isinstance(old, Input) and isinstance(new, Input):
            return len(differing_cells(old.grid, new.grid)[0]) > 0
        if isinstance(old, Node) and isinstance(new, Node):
            is_same = (old.where and old.where.tree, old.expression) == (new.where and new.where.tree, new.expression)
            return not is_same and bound_form(old) != bound_form(new)
        return True

    def _edit(self, name: str) -> None:
        home = self._homes.get(name)
        if home is None:
            # A node without cells is a copy within a data table, which Excel works out for itself.
            return self._edit_name(name) if name in self._old.inputs else None
        if not self._workbook.sheet(home.sheet):
            raise _Misfit(f"'{name}' comes from another workbook, {home}")
        axes = self._new.axes(self._new[name].over)
        cells = list(home.cells(tuple(map(len, axes))))
        before = [self._before.at(name, *at) if name in self._old else None for at in cells]
        models = self._filled_formulas(home, before, [spot for _, spot in cells])
        for (positions, spot), old in zip(cells, before, strict=True):
            if not same_filling(old, new := self._after.at(name, positions, spot)):
                cell = Cell(name, tuple(axis.labels[n] for axis, n in zip(axes, positions, strict=True)))
                if spot is None:
                    raise _Misfit(f"{cell} has no cell in the workbook, where '{name}' is {home}")
                precedent = models.get(new.form) if isinstance(new, Rule) else None
                self._found.cells[spot] = self._filled(
                    cell, positions, spot, new, precedent or self._precedent(old, spot)
                )
        return None

    def _filled(
        self, cell: Cell, positions: tuple[int, ...], spot: Spot, new: Filling, precedent: Precedent | None
    ) -> Edit:
        sheet = self._workbook.sheet(spot[0])
        assert sheet is not None
        if table := next((table for table in sheet.data_tables if table.area.holds(spot[1])), None):
            raise _Misfit(f"{cell} cannot be written in {address(spot)}: it is part of the data table {table.area}")
        if isinstance(new, Absent):
            raise _Misfit(f"{cell} may be undefined, and a cell of a sheet ({address(spot)}) cannot be")
        if not isinstance(new, Rule):
            return Edit(cell, new)
        precedent = precedent if self._keeps_wording else None
        try:
            tree, is_array = self._printer.formula(cell.name, new, positions, spot[1], precedent)
        except DoesNotFit as error:
            raise _Misfit(f"the formula of {cell} does not fit {address(spot)}: {error}") from None
        return Edit(cell, None, tree, is_array or bool(precedent and spot[1] in sheet.arrays))

    def _precedent(self, old: Filling, spot: Spot | None) -> Precedent | None:
        sheet = spot and self._workbook.sheet(spot[0])
        if not (spot and sheet and isinstance(old, Rule) and spot[1] in sheet.formulas):
            return None
        is_spread = spot[1] in sheet.arrays and sheet.arrays[spot[1]].area.size > 1
        return None if is_spread else Precedent(old, sheet.formulas[spot[1]].tree)

    def _filled_formulas(self, home: Home, before: list[Filling], spots: list[Spot | None]) -> dict[object, Precedent]:
        """The formulas that were filled along a single row or column, and so can be filled further."""
        sheet = self._workbook.sheet(home.sheet)
        if not sheet or home.copies or min(home.area.height, home.area.width) > 1:
            return {}
        cells = ((old, spot[1]) for old, spot in zip(before, spots, strict=True) if spot and isinstance(old, Rule))
        uses = Counter((old, sheet.formulas.get(cell)) for old, cell in cells if cell not in sheet.arrays)
        common = reversed(uses.most_common())
        return {old.form: Precedent(old, formula.tree) for (old, formula), count in common if formula and count > 1}

    def _edit_name(self, name: str) -> None:
        value, defined = self._after.at(name, (), None), self._defined_names.get(name)
        if defined is None or isinstance(value, Rule) or value is None or value is UNDEFINED:
            raise _Misfit(f"'{name}' has no cell in the workbook, so it can only be given another constant")
        assert not isinstance(value, Absent)
        self._found.names[defined] = Edit(Cell(name), value)

    @cached_property
    def _defined_names(self) -> dict[str, DefinedName]:
        return dict(self._constants())

    def _constants(self) -> Iterator[tuple[str, DefinedName]]:
        for name, given in self._old.inputs.items():
            if given.about.source.startswith(_DEFINED):
                word = given.about.source.removeprefix(_DEFINED).casefold()
                if len(found := [item for item in self._workbook.names if item.name.casefold() == word]) == 1:
                    yield name, found[0]

    @cached_property
    def _printer(self) -> Printer:
        homes = {name: home for name, home in self._homes.items() if name in self._new}
        defined = {name: item.name for name, item in self._defined_names.items() if name in self._new}
        return Printer(self._new, Placements(self._new, homes, self._workbook), defined)
