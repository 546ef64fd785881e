"""The files that load as a given model."""

from __future__ import annotations

from pathlib import Path

from makeham.graph.model import Model


def source_files(model: Model) -> dict[str, bytes]:
    return {file.name: Path(file.path).read_bytes() for file in model.files if Path(file.path).is_absolute()}
