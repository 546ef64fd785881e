"""Making a workbook's edits, and only those, in the model as it is on disk today."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from makeham.formulas.errors import MakehamError, Place, Problem
from makeham.graph.dimensions import cell_name
from makeham.graph.grid import Grid
from makeham.graph.model import Check, Input, Model, Node
from makeham.io.excel.read import Workbook
from makeham.io.excel.restore.exported import read_exported
from makeham.io.excel.restore.notes import Note
from makeham.io.excel.restore.outcome import Restored
from makeham.io.excel.restore.restoring import restored_from
from makeham.io.excel.source import read_files, revised
from makeham.io.excel.source.revision import Part, changed_cells, parts_of, rule_of
from makeham.io.modelfile import load_model

_DESCRIBED = ("label", "unit", "source")


def update(workbook: Workbook, model_path: Path, force: bool = False, allow_read: Iterable[Path] = ()) -> Restored:
    """What was changed both in the workbook and on disk since the export is refused, unless `force`."""
    exported, today = read_exported(workbook), load_model(model_path, allow_read=allow_read)
    restored = restored_from(workbook, exported)
    merge = _Merge(exported.model, restored.model, today)
    wanted = merge.merged()
    if merge.misfits or (merge.conflicts and not force):
        options = " ".join(map(str, exported.record.get("overrides", ())))
        cause = f"by an edit or by {options}" if options else "since the export"
        told = [f"{name} does not fit this model: is it the one that was exported?" for name in merge.misfits]
        told += [
            f"{name} was changed in the workbook, and differs here too, {cause}; --force takes the workbook's"
            for name in (() if force else merge.conflicts)
        ]
        raise MakehamError(*(Problem(message, Place(str(model_path))) for message in told))
    before = read_files(today)
    files, model = revised(before, today, wanted)
    changed = {name: content for name, content in files.items() if before.get(name) != content}
    notes = [Note(name, "differs", "is left as the model has it") for name in _differing(model, restored.model)]
    for name in changed.keys() - before.keys():
        if (Path(today.files[0].path).parent / name).exists():
            raise MakehamError(Problem(f"a new table would replace '{name}'; move that file", Place(str(model_path))))
    return replace(restored, files=changed, notes=[*restored.notes, *notes])


def _definition(part: Part | None) -> object:
    if isinstance(part, Input):
        return part.over, [(type(content), content) for content in part.grid.contents()]
    return part and (part.over, rule_of(part))


def _differing(one: Model, other: Model) -> Iterator[str]:
    ours, theirs = parts_of(one), parts_of(other)
    return (key[1] for key in ours | theirs if _definition(ours.get(key)) != _definition(theirs.get(key)))


class _Merge:
    """`base` is the model as exported, `edited` as the workbook has it, and `today` as it is on disk."""

    def __init__(self, base: Model, edited: Model, today: Model) -> None:
        self._base, self._edited, self._today = base, edited, today
        self.conflicts: list[str] = []
        self.misfits: list[str] = []

    def merged(self) -> Model:
        base, edited, parts = parts_of(self._base), parts_of(self._edited), parts_of(self._today)
        for key in base | edited:
            part = self._part(key[1], base.get(key), edited.get(key), parts.get(key))
            if part is None:
                parts.pop(key, None)
            else:
                parts[key] = part
        texts = {
            key: self._choose(key, *(getattr(m, key) for m in (self._base, self._edited, self._today)))
            for key in ("title", "description")
        }
        added = {name: axis for name, axis in self._edited.dimensions.items() if name not in self._base.dimensions}
        return replace(
            self._today,
            dimensions={**added, **self._today.dimensions},
            inputs={part.name: part for part in parts.values() if isinstance(part, Input)},
            nodes={part.name: part for part in parts.values() if isinstance(part, Node)},
            checks={part.name: part for part in parts.values() if isinstance(part, Check)},
            **texts,
        )

    def _choose(self, name: str, base: Any, edited: Any, today: Any) -> Any:
        if edited == base:
            return today
        if today not in (base, edited):
            self.conflicts.append(name)
        return edited

    def _part(self, name: str, base: Part | None, edited: Part | None, today: Part | None) -> Part | None:
        was, now = _definition(base), _definition(edited)
        part = today
        if was != now and edited is not None and not self._fits(edited, base, today):
            self.misfits.append(name)
        elif was != now and isinstance(base, Input) and isinstance(edited, Input) and isinstance(today, Input):
            part = replace(today, grid=self._grid(base, edited, today))
        elif self._choose(name, was, now, held := _definition(today)) != held:
            part = replace(edited, about=today.about) if edited and today else edited
        if part is None or base is None or edited is None:
            return part
        about = {
            key: self._choose(f"the {key} of {name}", *(getattr(p.about, key) for p in (base, edited, part)))
            for key in _DESCRIBED
        }
        if any(getattr(part.about, key) != text for key, text in about.items()):
            part = replace(part, about=replace(part.about, **about))
        if (
            isinstance(base, Input)
            and isinstance(edited, Input)
            and isinstance(part, Input)
            and base.basis != edited.basis
        ):
            part = replace(part, basis=self._choose(f"the basis of {name}", base.basis, edited.basis, part.basis))
        return part

    def _fits(self, edited: Part, base: Part | None, today: Part | None) -> bool:
        if today is not None and today.over != edited.over:
            return False
        axes = [(self._edited.dimensions[name], self._today.dimensions.get(name)) for name in edited.over]
        is_whole = isinstance(edited, Input) and not (isinstance(base, Input) and isinstance(today, Input))
        return (base is None or today is not None) and all(
            (axis.name not in self._base.dimensions)
            if own is None
            else not is_whole or list(own.labels) == list(axis.labels)
            for axis, own in axes
        )

    def _grid(self, base: Input, edited: Input, today: Input) -> Grid:
        contents = today.grid.contents()
        for cell, value in changed_cells(base.grid, edited.grid).items():
            labels = base.grid.labels(cell)
            if (place := today.grid.locate(labels)) is None:
                self.misfits.append(cell_name(base.name, labels))
            else:
                three = ((type(each), each) for each in (base.grid[cell], value, contents[place]))
                contents[place] = self._choose(cell_name(base.name, labels), *three)[1]
        return Grid.of_values(today.grid.dimensions, contents)
