"""The run record: what a workbook was computed from."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from makeham import __version__
from makeham.graph.model import Model
from makeham.io.excel.manifest import manifest_fault, read_manifest
from makeham.io.excel.read import read_workbook


def run_record(model: Model) -> dict[str, Any]:
    """`files` starts with the model file, and `overrides` are as the command line spells them."""
    return {
        "version": __version__,
        "files": [{"name": file.name, "sha256": file.sha256} for file in model.files],
        "overrides": list(model.overrides),
        "seed": model.seed,
    }


def read_record(path: Path) -> dict[str, Any] | None:
    """The record of an exported workbook, or None for any other."""
    workbook = read_workbook(path)
    manifest = read_manifest(workbook)
    if manifest is not None and not isinstance(manifest.get("record"), dict):
        raise manifest_fault(workbook, "is damaged")
    return manifest and manifest["record"]
