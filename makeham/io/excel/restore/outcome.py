"""A restored model, and how it compares with the values that its workbook has saved."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from makeham.formulas.values import ErrorValue, Value
from makeham.graph.diff.definitions import content_text
from makeham.graph.dimensions import Label
from makeham.graph.dimensions import cell_name as model_cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Absent, Content
from makeham.graph.model import Model
from makeham.io.excel.read import Cell, Sheet, cell_name
from makeham.io.excel.restore.locating import Found
from makeham.io.excel.restore.notes import Note, cells_text
from makeham.io.excel.source import Files
from makeham.io.excel.write.formulas import UNDEFINED_TEXT

_MISMATCHES_SHOWN = 5
_HEADINGS = {
    "Brought back": ("input", "formula", "added", "description"),
    "Look at these": ("typed-over", "exception", "removed", "unread"),
    "Not part of the model": ("remark",),
    "In the model but not in the workbook": ("differs",),
}


@dataclass(frozen=True)
class Mismatch:
    address: str
    cell: str
    saved: Value
    computed: Content


@dataclass(frozen=True)
class Tally:
    """Of the formula cells. Those `unsaved` have no value in the file, as after an edit by a script."""

    matched: int
    unsaved: int
    mismatches: list[Mismatch]


@dataclass(frozen=True, eq=False)
class Restored:
    """`model` is what the workbook says. `files` are those to write, which in an update are those that change.

    If `is_cut`, the workbook holds fewer paths than the files declare.
    """

    model: Model
    files: Files
    notes: list[Note]
    places: list[Found]
    is_cut: bool = False

    @cached_property
    def evaluation(self) -> Evaluation:
        return Evaluation(self.model)

    def _cells(self) -> Iterator[tuple[Sheet, Cell, str, tuple[Label, ...], Content]]:
        places = [found for found in self.places if found.block.name in self.model and not found.block.check]
        for found, grid in zip(places, self.evaluation.grids(f.block.name for f in places).values(), strict=True):
            for (positions, row, column), content in zip(found.block.cells(), grid.contents(), strict=True):
                labels = tuple(axis.labels[at] for axis, at in zip(grid.dimensions, positions, strict=True))
                yield found.sheet, (found.rows[row], found.columns[column]), found.block.name, labels, content

    @property
    def map_rows(self) -> list[tuple[str, str, str, tuple[Label, ...]]]:
        cells = (each for each in self._cells() if not isinstance(each[-1], Absent))
        return [(sheet.name, cell_name(*cell), name, labels) for sheet, cell, name, labels, _ in cells]

    @cached_property
    def tally(self) -> Tally:
        matched, unsaved, mismatches = 0, 0, []
        tolerance = self.model.iteration.tolerance if self.model.iteration else 0.0
        for sheet, cell, name, labels, content in self._cells():
            if cell not in sheet.formulas:
                continue
            if cell not in sheet.values and content not in (None, ""):
                unsaved += 1
            elif _agrees(content, saved := sheet.values.get(cell), tolerance):
                matched += 1
            else:
                mismatches.append(Mismatch(cells_text(sheet, [cell]), model_cell(name, labels), saved, content))
        return Tally(matched, unsaved, mismatches)

    @property
    def has_findings(self) -> bool:
        """As for any import, only a mismatch or an edit that was not brought back is a failure."""
        return bool(self.tally.mismatches) or any(note.kind == "unread" for note in self.notes)

    def report(self) -> str:
        lines = [] if self.notes else ["The workbook has not been edited since it was exported."]
        for heading, kinds in _HEADINGS.items():
            if told := [f"  {note}" for note in self.notes if note.kind in kinds]:
                lines += [f"{heading}:", *told]
        tally = self.tally
        unsaved = f", {tally.unsaved:,} without a saved value" if tally.unsaved else ""
        lines.append(f"Formula cells: {tally.matched:,} matched, {len(tally.mismatches):,} mismatched{unsaved}.")
        for each in tally.mismatches[:_MISMATCHES_SHOWN]:
            ours, saved = content_text(each.computed), content_text(each.saved)
            lines.append(f"  {each.cell} ({each.address}) is {ours}, but the workbook has saved {saved}")
        return "\n".join(lines)

    def document(self) -> dict[str, Any]:
        tally = self.tally
        edits = [
            {"name": n.name, "kind": n.kind, "cells": n.cells, "message": n.message, "flagged": n.is_flagged}
            for n in self.notes
        ]
        mismatched = [
            {**vars(each), "computed": UNDEFINED_TEXT if isinstance(each.computed, Absent) else each.computed}
            for each in tally.mismatches
        ]
        return {"matched": tally.matched, "mismatched": mismatched, "unsaved": tally.unsaved, "edits": edits}


def _agrees(ours: Content, saved: Value, tolerance: float) -> bool:
    if isinstance(ours, Absent):
        return saved == UNDEFINED_TEXT
    if isinstance(ours, ErrorValue):
        # LibreOffice has codes of its own for some errors.
        return isinstance(saved, ErrorValue)
    if isinstance(ours, float | bool) and isinstance(saved, float | bool):
        return math.isclose(ours, saved, rel_tol=1e-9, abs_tol=max(1e-9, tolerance))
    return (ours or "") == (saved or "")
