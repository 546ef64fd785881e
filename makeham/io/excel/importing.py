"""Importing a workbook into a folder: one of our own exports as the model it came from, and any other by lifting."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from makeham.formulas.errors import MakehamError, Problem
from makeham.io.atomic import replacing
from makeham.io.excel import restore
from makeham.io.excel.audit import audit_workbook, summary
from makeham.io.excel.lift import MappedCell, lift_workbook, map_text
from makeham.io.excel.lift.lifting import without_cycle_collection
from makeham.io.excel.lift.summary import formula_count, summary_lines, warnings
from makeham.io.excel.read import Workbook, parse_cell, read_workbook
from makeham.io.modelfile.bundled import MODEL_FILE

_LIFTED_INSTEAD = (
    "The exported model could not be brought back, so the cells were imported like those of any other workbook,"
    " without its dimensions, functions, checks, scenarios or comments:"
)


@dataclass(frozen=True)
class Imported:
    """`lines` tell a person what was found, and `document` tells a program."""

    mismatched: bool
    lines: list[str]
    document: dict[str, Any]


@dataclass(frozen=True)
class _Outcome:
    files: Mapping[str, bytes]
    cells: Callable[[], Iterable[MappedCell]]
    found: Imported


def import_workbook(
    path: Path,
    folder: Path,
    *,
    cell_map: Path | None = None,
    force: bool = False,
    update: bool = False,
    plain: bool = False,
    allow_read: Sequence[Path] = (),
) -> Imported:
    """Write `folder/model.toml` and its tables. Nothing there is changed without `force` or `update`."""
    model_file = folder if update and folder.is_file() else folder / MODEL_FILE
    if update and plain:
        raise MakehamError("--update needs what an export records, which --plain leaves aside")
    if not update and folder.exists() and not folder.is_dir():
        raise MakehamError(f"{folder}: this is a file; -o names the folder for the model")
    _refuse_replacing([] if force or update else [model_file])
    with without_cycle_collection():
        workbook = read_workbook(path)
        if update:
            outcome = _updated(workbook, model_file, force, allow_read)
        elif plain or not restore.is_export(workbook):
            outcome = _lifted(workbook)
        else:
            outcome = _restored_or_lifted(workbook, may_lift=not os.path.lexists(model_file))
        files = {model_file.parent / name: content for name, content in outcome.files.items()}
        _refuse_replacing([] if force or update else files)
        written = f"Wrote {', '.join(map(str, files if update else [model_file]))}." if files else "Nothing changed."
        if cell_map:
            if os.path.realpath(cell_map) in map(os.path.realpath, [path, model_file, *files]):
                raise MakehamError(f"{cell_map}: the map would replace the workbook or a file of the model")
            files[cell_map] = map_text(outcome.cells()).encode()
        _write_together(files)
    found = outcome.found
    return Imported(found.mismatched, [written, *found.lines], {"model": str(model_file), **found.document})


def _updated(workbook: Workbook, model_file: Path, force: bool, allow_read: Sequence[Path]) -> _Outcome:
    if not restore.is_export(workbook):
        raise MakehamError(
            f"{workbook.path}: only a workbook that Makeham exported can update a model; "
            "to import this one afresh over the model, use --force alone"
        )
    return _restored(restore.update(workbook, model_file, force, allow_read))


def _restored_or_lifted(workbook: Workbook, may_lift: bool) -> _Outcome:
    """The cells are the truth, even after an edit that the exported model cannot hold."""
    try:
        return _restored(restore.restore(workbook))
    except MakehamError as error:
        if not may_lift:
            advice = Problem("to replace the model with an import of the cells alone, add --plain")
            raise MakehamError(*error.problems, advice) from None
        reasons = [str(problem) for problem in error.problems]
    outcome = _lifted(workbook)
    lines = [_LIFTED_INSTEAD, *(f"  {reason}" for reason in reasons), "", *outcome.found.lines]
    return replace(outcome, found=Imported(True, lines, outcome.found.document | {"not_restored": reasons}))


def _restored(restored: restore.Restored) -> _Outcome:
    return _Outcome(
        restored.files,
        lambda: (MappedCell(sheet, parse_cell(cell), node, labels) for sheet, cell, node, labels in restored.map_rows),
        Imported(restored.has_findings, restored.report().splitlines(), restored.document()),
    )


def _lifted(workbook: Workbook) -> _Outcome:
    lifted = lift_workbook(workbook)
    result = lifted.reconciliation
    findings = audit_workbook(workbook, [(item.sheet, item.cell) for item in result.first_mismatches])
    # The summary has listed the stale cells already, with both values.
    others = summary([item for item in findings if item.kind != "stale_value" or item.severity == "note"])
    lines = [*summary_lines(lifted), *[""] * bool(others), *others]
    document = {"formulas": formula_count(lifted), **result.as_json(), "warnings": warnings(lifted)}
    document["findings"] = [finding.as_json() for finding in findings]
    files = {name: text.encode() for name, text in lifted.files.items()}
    return _Outcome(files, lambda: lifted.cell_map, Imported(bool(result.mismatches), lines, document))


def _refuse_replacing(paths: Iterable[Path]) -> None:
    for path in paths:
        if os.path.lexists(path):
            raise MakehamError(
                f"{path}: this file exists; choose another folder, replace it with --force, "
                "or bring an exported workbook's edits into it with --update"
            )


def _write_together(files: Mapping[Path, bytes]) -> None:
    """No file takes its place until all have been written."""
    with ExitStack() as stack:
        for path, content in files.items():
            stack.enter_context(replacing(path)).write_bytes(content)
