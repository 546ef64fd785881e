"""An exported workbook back to its model."""

from __future__ import annotations

import zipfile
from dataclasses import replace
from typing import Any

from makeham.formulas.errors import MakehamError, Place, Problem
from makeham.graph.diff.definitions import content_text
from makeham.graph.model import Model
from makeham.io.excel.manifest import read_manifest
from makeham.io.excel.read import Cell, Sheet, Workbook
from makeham.io.excel.restore.exported import Exported, read_exported
from makeham.io.excel.restore.notes import cells_text
from makeham.io.excel.restore.outcome import Restored
from makeham.io.excel.restore.rebuilding import Rebuilder
from makeham.io.excel.source import revised
from makeham.io.excel.source.document import Document
from makeham.io.excel.write.plan import COVER

_REMARKS_SHOWN = 50


def restore(workbook: Workbook) -> Restored:
    """Raises `MakehamError`, naming the cell, for an edit that a model cannot hold."""
    return _with_own_paths(restored_from(workbook, read_exported(workbook)), read_manifest(workbook) or {})


def _with_own_paths(restored: Restored, manifest: dict[str, Any]) -> Restored:
    """An export that cut the paths to fit did not change the model, unless an edit now gives a value to each path."""
    own, name = manifest.get("own_paths"), next(iter(restored.files))
    if not isinstance(own, dict) or any(own.keys() & given.over for given in restored.model.inputs.values()):
        return restored
    document = Document(restored.files[name], name)
    for dimension, count in own.items():
        if type(count) is int and document.get(("dimensions", dimension, "paths")) is not None:
            document.set(("dimensions", dimension), "paths", count)
    return replace(restored, files=restored.files | {name: document.content()}, is_cut=True)


def restored_from(workbook: Workbook, exported: Exported) -> Restored:
    rebuilder = Rebuilder(workbook, exported)
    wanted = _with_cover(rebuilder, rebuilder.model())
    _tell_remarks(rebuilder)
    try:
        files, model = revised(exported.files, exported.model, wanted)
    except MakehamError as error:
        edits = "; ".join(str(note) for note in rebuilder.notes.all if note.kind != "remark")[:600]
        heading = Problem(f"the model does not load with these edits: {edits}", Place(str(workbook.path)))
        raise MakehamError(heading, *error.problems) from None
    return Restored(model, files, rebuilder.notes.all, list(rebuilder.atlas.found.values()))


def _with_cover(rebuilder: Rebuilder, model: Model) -> Model:
    """The title and the description are the first two texts of the cover."""
    workbook, loose = rebuilder.atlas.workbook, rebuilder.extras.loose
    cover = workbook.sheet(COVER) or workbook.sheets[0]
    if cover in rebuilder.atlas.sheets() or cover not in loose:
        return model
    texts = [cell for cell in sorted(cover.values) if isinstance(cover.values[cell], str)]
    for key, cell in zip(("title", "description") if model.description else ("title",), texts, strict=False):
        if cell in loose[cover] and (getattr(model, key) or "Model") not in cover.values.values():
            loose[cover].discard(cell)
            model = replace(model, **{key: cover.values[cell]})  # type: ignore[arg-type]
            rebuilder.notes.tell(key, "description", f"is now {cover.values[cell]!r}", cells_text(cover, [cell]))
    return model


def _tell_remarks(rebuilder: Rebuilder) -> None:
    remarks: list[tuple[Sheet, Cell]] = [
        (s, cell) for s, cells in rebuilder.extras.loose.items() for cell in sorted(cells)
    ]
    for sheet, cell in remarks[:_REMARKS_SHOWN]:
        rebuilder.notes.tell("", "remark", content_text(sheet.values.get(cell))[:200], cells_text(sheet, [cell]))
    for sheet in dict.fromkeys(sheet for sheet, _ in remarks[_REMARKS_SHOWN:]):
        rest = [cell for on, cell in remarks[_REMARKS_SHOWN:] if on is sheet]
        rebuilder.notes.tell("", "remark", f"{len(rest):,} more cells that no formula reads", cells_text(sheet, rest))
    with zipfile.ZipFile(rebuilder.atlas.workbook.path) as package:
        if any("comment" in name.lower() for name in package.namelist()):
            rebuilder.notes.tell("", "remark", "the comments attached to cells, which stay in the workbook")
