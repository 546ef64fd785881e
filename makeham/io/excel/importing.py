"""Importing a workbook into a folder."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from makeham.formulas.errors import MakehamError
from makeham.io.atomic import replacing
from makeham.io.excel.audit import audit_workbook, summary
from makeham.io.excel.lift import lift_workbook, map_text
from makeham.io.excel.lift.summary import formula_count, summary_lines, warnings
from makeham.io.modelfile.bundled import MODEL_FILE


@dataclass(frozen=True)
class Imported:
    """`lines` tell a person what was found, and `document` tells a program."""

    model_file: Path
    mismatched: int
    lines: list[str]
    document: dict[str, Any]


def import_workbook(workbook: Path, folder: Path, *, cell_map: Path | None = None, force: bool = False) -> Imported:
    """Write `folder/model.toml` and its tables. Nothing there is replaced without `force`."""
    model_file = folder / MODEL_FILE
    if folder.exists() and not folder.is_dir():
        raise MakehamError(f"{folder}: this is a file; -o names the folder for the model")
    _refuse_replacing([] if force else [model_file])
    lifted = lift_workbook(workbook)
    files = {folder / name: text for name, text in lifted.files.items()}
    _refuse_replacing([] if force else files)
    if cell_map:
        if os.path.realpath(cell_map) in map(os.path.realpath, [workbook, *files]):
            raise MakehamError(f"{cell_map}: the map would replace the workbook or a file of the model")
        files[cell_map] = map_text(lifted.cell_map)
    result = lifted.reconciliation
    findings = audit_workbook(lifted.workbook, [(item.sheet, item.cell) for item in result.first_mismatches])
    _write_together(files)
    document = {"model": str(model_file), "formulas": formula_count(lifted), **result.as_json()}
    document |= {"warnings": warnings(lifted), "findings": [finding.as_json() for finding in findings]}
    lines = [f"Wrote {model_file}.", *summary_lines(lifted), "", *summary(findings)]
    return Imported(model_file, len(result.mismatches), lines, document)


def _refuse_replacing(paths: Iterable[Path]) -> None:
    for path in paths:
        if os.path.lexists(path):
            raise MakehamError(f"{path}: this file exists; choose another folder, or replace it with --force")


def _write_together(files: Mapping[Path, str]) -> None:
    """No file takes its place until all have been written."""
    with ExitStack() as stack:
        for path, text in files.items():
            stack.enter_context(replacing(path)).write_text(text, encoding="utf-8", newline="")
