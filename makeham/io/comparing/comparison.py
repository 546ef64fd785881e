"""Two opened models or workbooks, compared."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from makeham.formulas.errors import ModelError
from makeham.graph.cells import Cell, find_cell, split_cell
from makeham.graph.dependencies import dependency_graph, upstream
from makeham.graph.diff import Change, Diff, Explanation, compare, explain
from makeham.graph.diff.grids import same_labels
from makeham.io.opening import Opened

if TYPE_CHECKING:
    from makeham.io.comparing.addresses import Addresses
    from makeham.io.comparing.lines import SheetPair

_MOST_NAMED = 5


@dataclass(frozen=True)
class Comparison:
    """`warnings` say where a workbook's model may not tell the whole of it."""

    diff: Diff
    warnings: tuple[str, ...] = ()
    addresses: tuple[Addresses, Addresses] | None = None
    sheets: Mapping[str, SheetPair] = field(default_factory=dict)

    def explain(self, cell: str) -> Explanation:
        """`cell` is a name with its labels, or an address such as `Summary!B7` in the new workbook."""
        wanted = self._cell(cell)
        former = self._former(wanted)
        found = explain(self.diff, find_cell(self.diff.sides.new, *wanted) if former else wanted, former)
        return replace(found, notes=tuple(self._frozen_note(found)))

    def as_json(self, explanation: Explanation | None = None) -> dict[str, Any]:
        return self.diff.as_json(explanation) | {
            "warnings": [*self.warnings, *(explanation.notes if explanation else ())]
        }

    def _cell(self, text: str) -> Cell:
        if "!" not in text.partition("[")[0]:
            name, labels = split_cell(text)
            cell = Cell(name, labels or ())
            return self.addresses[1].as_compared(cell) if self.addresses and self.sheets else cell
        if self.addresses is None:
            raise ModelError(f"{text}: neither side came from a workbook; name the cell as the model does")
        old, new = self.addresses
        if new.is_of_workbook or (not old.is_of_workbook and self.diff.sides.new.excel):
            return new.cell_at(text)
        found = old.cell_at(text)
        return found._replace(name=self.diff.sides.names.quantity(found.name))

    def _former(self, cell: Cell) -> Cell | None:
        """Where two imports label or group their cells otherwise, the old cell is found by its row and column."""
        old, new = self.diff.sides.old, self.diff.sides.new
        if not (self.sheets and self.addresses and cell.name in new):
            return None
        axes = [model.axes(model[cell.name].over) for model in (old, new) if cell.name in model]
        if len(axes) == 2 and len(axes[0]) == len(axes[1]) and all(map(same_labels, *axes)):
            return None
        spot = self.addresses[1].spot(find_cell(new, *cell))
        pair = next((pair for pair in self.sheets.values() if spot and pair.new.name == spot[0]), None)
        if not (spot and pair):
            return None
        if (before := pair.unmoved(spot[1])) is None:
            raise ModelError(f"cannot explain {cell}: its row or column is only in the new workbook")
        found = self.addresses[0].cell_in((pair.old.name, before))
        return found._replace(name=self.diff.sides.names.quantity(found.name))

    def _frozen_note(self, explanation: Explanation) -> Iterator[str]:
        model = self.diff.sides.new
        read = upstream(dependency_graph(model), [explanation.cell.name])
        if frozen := [name for name, given in model.inputs.items() if given.basis == "frozen" and name in read]:
            names = ", ".join(frozen[:_MOST_NAMED]) + " and others" * (len(frozen) > _MOST_NAMED)
            yield f"It rests on frozen values ({names}). No step moves them but their own, whatever they depend on."


def compare_opened(old: Opened, new: Opened) -> Comparison:
    if not any(side.workbook or side.model.excel for side in (old, new)):
        return Comparison(compare(old.model, new.model))
    from makeham.io.comparing.addresses import Addresses
    from makeham.io.comparing.workbooks import compare_with_workbook, compare_workbooks, have_same_macros

    old, new = _uncut(old, new), _uncut(new, old)
    found = compare_workbooks(old, new) if old.lifted and new.lifted else compare_with_workbook(old, new)
    before, after = Addresses(found.old, old, found.spacings[0]), Addresses(found.new, new, found.spacings[1])
    changes = [_addressed(change, before, after, found.diff) for change in found.diff.changes]
    unread = dict.fromkeys(change for side in (old, new) for change in _unread(side))
    warnings = [*_warnings(found.old), *_warnings(found.new), *filter(None, [found.warning])]
    if not have_same_macros(old, new):
        warnings.append("The stored macros differ. Makeham does not read them, and Excel may rewrite them as it saves.")
    diff = replace(found.diff, changes=(*changes, *unread))
    return Comparison(diff, tuple(dict.fromkeys(warnings)), (before, after), found.sheets)


def _uncut(side: Opened, other: Opened) -> Opened:
    """An export that cut the paths to fit did not change the model, so it is compared with all of them."""
    if not (side.restored and side.restored.is_cut) or side.overrides or _paths(side) == _paths(other):
        return side
    from makeham.io.excel.source import load_files

    return replace(side, model=replace(load_files(side.restored.files), files=side.model.files))


def _paths(side: Opened) -> list[int]:
    return [len(axis) for axis in side.model.dimensions.values() if axis.is_paths]


def _addressed(change: Change, old: Addresses, new: Addresses, diff: Diff) -> Change:
    """In the new side's cells, if it has the quantity in any."""
    if change.part not in ("input", "node"):
        return change
    if change.kind == "removed":
        return old.given(change, change.name)
    if new.has(change.name) or change.kind == "added":
        return new.given(change, change.name)
    return old.given(change, diff.sides.former.quantity(change.name))


def _unread(side: Opened) -> Iterator[Change]:
    for note in side.restored.notes if side.restored else ():
        if note.kind == "unread":
            yield Change(note.name or note.cells, "unread", "model", note=note.message, address=note.cells)


def _warnings(side: Opened) -> Iterator[str]:
    if side.workbook and side.restored and _paths(side) != _paths(Opened(side.restored.model)) and not side.overrides:
        yield f"{side.workbook.path} holds only some of its model's paths. The comparison uses all of them."
    if side.lifted is None:
        return
    path, result = side.lifted.workbook.path, side.lifted.reconciliation
    if result.mismatches:
        yield (
            f"{path}: {len(result.mismatches):,} saved value(s) differ from what its formulas give, starting at"
            f" {result.first_mismatches[0].address}. The comparison goes by the formulas."
        )
    if unsaved := [item.address for item in result.frozen_ranges if not item.is_saved]:
        yield (
            f"{path}: formulas that only Excel can compute, starting at {unsaved[0]}, have no saved value, so a change"
            " in their results cannot be seen. Open the file in Excel and save it."
        )
