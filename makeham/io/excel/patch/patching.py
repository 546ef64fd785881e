"""`export --into`: find the edits, check that the workbook then computes what the model does, and write it."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from makeham.formulas.errors import MakehamError, Place, Problem
from makeham.formulas.values import Value
from makeham.graph.diff.grids import same_content
from makeham.graph.diff.sides import Sides
from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Model
from makeham.io.atomic import replacing
from makeham.io.excel.homes import Home, Spot, homes_of, node_values
from makeham.io.excel.lift import Lifted, MappedCell, lift_workbook, map_text
from makeham.io.excel.lift.reconciliation import Mismatch, agrees
from makeham.io.excel.patch.edits import Edits, find_edits
from makeham.io.excel.patch.exports import export_homes, heading_edits
from makeham.io.excel.patch.frozen import unvouched
from makeham.io.excel.patch.obstacles import obstacles, table_notes
from makeham.io.excel.patch.package import write_patched
from makeham.io.excel.patch.sheet_xml import SheetChanges
from makeham.io.excel.patch.values import computed_cells, disagreements, edited, in_data_tables
from makeham.io.excel.read import Workbook
from makeham.io.excel.restore import Restored, is_export, restore

_EDITED_MEANWHILE = (
    "The workbook is no longer as it was when it was imported or exported. An edit to it that the model lacks is undone"
    " in the copy, and is among the cells above."
)


@dataclass
class Patched:
    """What was done to a copy of `original`.

    `frozen` and `resting` cells are left without a saved value. `overruled` are cells whose saved value differed
    from ours before any change, and `data_tables` those where Excel's data table no longer follows the model's copy.
    """

    original: Workbook
    edits: Edits
    refreshed: int = 0
    frozen: set[Spot] = field(default_factory=set)
    resting: set[Spot] = field(default_factory=set)
    overruled: list[Mismatch] = field(default_factory=list)
    data_tables: list[Mismatch] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def has_findings(self) -> bool:
        return bool(self.frozen or self.overruled or self.data_tables)


def patch_workbook(evaluation: Evaluation, original: Path, output: Path, cell_map: Path | None = None) -> Patched:
    """Raises MakehamError, and writes nothing, if any change does not fit."""
    _check_paths(original, output, cell_map)
    before = lift_workbook(original)
    restored = _restored(before.workbook, evaluation.model)
    sides = Sides(restored.model if restored else before.model, evaluation.model)
    if restored is None:
        _check_kinship(sides, original)
    homes = export_homes(restored, sides) if restored else homes_of(sides.old)
    edits, after = _fitted(sides, homes, before, evaluation, (False,) if restored else (True, False))
    if restored:
        edits.headings = heading_edits(restored, sides, edits, before.workbook)
    patched = Patched(before.workbook, edits, notes=list(table_notes(before.workbook, edits.cells)))
    if edits.cells and _may_be_edited(evaluation.model, before.workbook, restored):
        patched.notes.append(_EDITED_MEANWHILE)
    changes = _Refresher(before, after, patched).changes()
    with ExitStack() as stack:
        patched.notes += write_patched(before.workbook, stack.enter_context(replacing(output)), changes, edits.names)
        if cell_map:
            stack.enter_context(replacing(cell_map)).write_text(_map_text(sides, edits), "utf-8", newline="")
    return patched


def _check_paths(original: Path, output: Path, cell_map: Path | None) -> None:
    for path in filter(None, (output, cell_map)):
        if path.exists() and original.exists() and path.samefile(original):
            raise MakehamError(Problem("the original is never overwritten; write to another file", Place(str(path))))
    if cell_map and os.path.realpath(cell_map) == os.path.realpath(output):
        raise MakehamError(Problem("the map and the workbook cannot be one file", Place(str(cell_map))))
    if output.suffix.lower() != original.suffix.lower():
        message = f"Excel opens a copy of {original.name} only if its name ends in {original.suffix or '.xlsx'}"
        raise MakehamError(Problem(message, Place(str(output))))


def _restored(workbook: Workbook, model: Model) -> Restored | None:
    """One of our own exports, unless the model is its import as any other workbook."""
    restored = restore(workbook) if is_export(workbook) else None
    return restored if restored and restored.model.excel == model.excel else None


def _may_be_edited(model: Model, workbook: Workbook, restored: Restored | None) -> bool:
    if restored:
        return any(note.kind not in ("remark", "added") for note in restored.notes)
    return bool(model.excel.get("sha256", workbook.sha256) != workbook.sha256)


def _check_kinship(sides: Sides, original: Path) -> None:
    """One line serves better than a refusal for each quantity."""
    if not homes_of(sides.new):
        message = "--into takes a model that was imported from this workbook, or exported to it"
        raise MakehamError(Problem(message, Place(str(original))))
    names = [*sides.new.inputs, *sides.new.nodes]
    placed = {home.sheet for home in homes_of(sides.new).values()}
    if 2 * sum(name in sides.old for name in names) < len(names) and placed.isdisjoint(
        home.sheet for home in homes_of(sides.old).values()
    ):
        source = sides.new.excel.get("file", "another workbook")
        raise MakehamError(
            Problem(f"this has none of the sheets of {source}, from which the model was imported", Place(str(original)))
        )


def _fitted(
    sides: Sides, homes: Mapping[str, Home], before: Lifted, evaluation: Evaluation, wordings: Sequence[bool]
) -> tuple[Edits, Lifted]:
    """Formulas keep their owner's wording, unless only a fresh one gives the model's values."""
    for keeps_wording in wordings:
        edits = find_edits(sides, before.workbook, homes, keeps_wording)
        if problems := [*edits.refusals, *obstacles(before.workbook, edits.cells)]:
            break
        if not edits.cells and not edits.names:
            return edits, before
        values = node_values(evaluation, edits.homes)
        after = lift_workbook(edited(before.workbook, edits, values))
        if not (problems := disagreements(before, after, edits, values)):
            return edits, after
        if not any(edit.formula for edit in edits.cells.values()):
            break
    place = Place(str(before.workbook.path))
    raise MakehamError(*(Problem(problem.message, problem.place or place) for problem in problems))


def _map_text(sides: Sides, edits: Edits) -> str:
    model, cells = sides.new, {}
    for name in (name for name in [*model.nodes, *model.inputs] if name in edits.homes):
        axes = model.axes(model[name].over)
        for place, (positions, spot) in enumerate(edits.homes[name].cells(tuple(map(len, axes)))):
            is_blank = name in model.inputs and model.inputs[name].grid[place] is None
            if spot and not is_blank and not spot[0].startswith("["):
                cells[spot] = MappedCell(*spot, name, tuple(d.labels[n] for d, n in zip(axes, positions, strict=True)))
    return map_text(cells[spot] for spot in sorted(cells))


class _Refresher:
    """Excel's own saved value stays wherever no change reaches it and it agrees with ours."""

    def __init__(self, before: Lifted, after: Lifted, patched: Patched) -> None:
        self._before, self._after, self._patched, self._edits = before, after, patched, patched.edits
        self._old = node_values(before.evaluation, homes_of(before.model))
        self._new = self._old if after is before else node_values(after.evaluation, homes_of(after.model))

    def changes(self) -> dict[str, SheetChanges]:
        patched, found = self._patched, defaultdict[str, SheetChanges](SheetChanges)
        moved = {spot for spot, value in self._new.items() if not same_content(self._old.get(spot), value)}
        moved |= self._edits.cells.keys()
        frozen, resting = unvouched(self._after, moved, [item.name for item in self._edits.names])
        if self._after is not self._before:
            patched.frozen, patched.resting = frozen, resting
            patched.data_tables = in_data_tables(self._after)
        for (sheet, cell), value in self._saved(moved, frozen | resting):
            found[sheet].saved[cell] = value
            patched.refreshed += value is not None
        for (sheet, cell), edit in (self._edits.cells | self._edits.headings).items():
            found[sheet].edits[cell] = edit
        differing = self._before.reconciliation.first_mismatches
        patched.overruled = [item for item in differing if (item.sheet, item.cell) not in frozen | resting]
        return dict(found)

    def _saved(self, moved: set[Spot], unknown: set[Spot]) -> Iterator[tuple[Spot, Value]]:
        for old, new in zip(self._before.workbook.sheets, self._after.workbook.sheets, strict=True):
            for cell in computed_cells(new):
                spot, saved = (new.name, cell), old.values.get(cell)
                if spot in unknown:
                    if self._after is not self._before and saved is not None:
                        yield spot, None
                elif spot in self._new and (spot in moved or not agrees(saved, self._new[spot])):
                    yield spot, self._new[spot]
