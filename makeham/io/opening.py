"""Opening a model or a workbook, for the commands that take either. Nothing is written."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from makeham.graph.model import Model, SourceFile
from makeham.io.modelfile import load_model, load_text

if TYPE_CHECKING:
    from makeham.io.excel.lift import Lifted
    from makeham.io.excel.read import Workbook

# The reader has a message for each of those that it cannot read.
_WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xltx", ".xltm", ".xls", ".xlsb", ".ods")


@dataclass(frozen=True)
class Opened:
    """`lifted` is the import of a stranger's workbook, before any override."""

    model: Model
    workbook: Workbook | None = None
    lifted: Lifted | None = None


def is_workbook(source: str | Path) -> bool:
    return Path(source).suffix.lower() in _WORKBOOK_ENDINGS and not os.path.isdir(source)


def open_model_or_workbook(source: str | Path, *, allow_read: Iterable[str | Path] = (), **overrides: Any) -> Opened:
    """`overrides` are those of `load_model`: scenario, values, tables, paths and seed."""
    if not is_workbook(source):
        return Opened(load_model(source, allow_read=allow_read, **overrides))
    from makeham.io.excel.read import read_workbook

    return open_workbook(read_workbook(Path(source)), **overrides)


def open_workbook(workbook: Workbook, **overrides: Any) -> Opened:
    from makeham.io.excel.lift import lift_workbook

    lifted = lift_workbook(workbook)
    is_changed = any(value not in (None, {}) for value in overrides.values())
    model = load_text(lifted.text, lifted.tables, **overrides) if is_changed else lifted.model
    return Opened(_read_from(model, workbook), workbook, lifted)


def _read_from(model: Model, workbook: Workbook) -> Model:
    """The workbook stands for the files that were never on disk."""
    own = SourceFile(workbook.path.name, os.path.abspath(workbook.path), workbook.sha256)
    return replace(model, files=(own, *(file for file in model.files if os.path.isabs(file.path))))
