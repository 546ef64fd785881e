"""Opening a model or a workbook, for the commands that take either. Nothing is written."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from makeham.graph.model import Model, SourceFile
from makeham.io.modelfile import load_model, load_text

if TYPE_CHECKING:
    from makeham.io.excel.lift import Lifted
    from makeham.io.excel.read import Workbook
    from makeham.io.excel.restore import Restored

# The reader has a message for each of those that it cannot read.
_WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xltx", ".xltm", ".xls", ".xlsb", ".ods")


@dataclass(frozen=True)
class Opened:
    """`lifted` is the import of a stranger's workbook and `restored` that of our own, both before the `overrides`."""

    model: Model
    workbook: Workbook | None = None
    lifted: Lifted | None = None
    restored: Restored | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)


def is_workbook(source: str | Path) -> bool:
    return Path(source).suffix.lower() in _WORKBOOK_ENDINGS and not os.path.isdir(source)


def open_model_or_workbook(source: str | Path, *, allow_read: Iterable[str | Path] = (), **overrides: Any) -> Opened:
    """`overrides` are those of `load_model`: scenario, values, tables, paths and seed."""
    if not is_workbook(source):
        return Opened(load_model(source, allow_read=allow_read, **overrides))
    from makeham.io.excel.read import read_workbook

    return open_workbook(read_workbook(Path(source)), **overrides)


def open_workbook(workbook: Workbook, *, fold: bool = True, **overrides: Any) -> Opened:
    """One of our own exports gives back its model, with any edits. Any other workbook is imported."""
    from makeham.io.excel.lift import lift_workbook
    from makeham.io.excel.restore import is_export, restore

    overrides = {key: value for key, value in overrides.items() if value not in (None, {})}
    if is_export(workbook):
        restored = restore(workbook)
        name, content = next(iter(restored.files.items()))
        model = load_text(content, restored.files, name=name, **overrides) if overrides else restored.model  # type: ignore[arg-type]
        return Opened(_read_from(model, workbook), workbook, restored=restored, overrides=overrides)
    lifted = lift_workbook(workbook, fold=fold)
    model = load_text(lifted.text, lifted.tables, **overrides) if overrides else lifted.model
    return Opened(_read_from(model, workbook), workbook, lifted, overrides=overrides)


def _read_from(model: Model, workbook: Workbook) -> Model:
    """The workbook stands for the files that were never on disk."""
    own = SourceFile(workbook.path.name, os.path.abspath(workbook.path), workbook.sha256)
    return replace(model, files=(own, *(file for file in model.files if os.path.isabs(file.path))))
