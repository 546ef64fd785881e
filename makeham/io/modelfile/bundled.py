"""Finding a model by its path or its bundled name."""

from __future__ import annotations

import os
from pathlib import Path

from makeham.formulas.errors import ModelError, suggestion

MODEL_FILE = "model.toml"

_PACKAGE = Path(__file__).resolve().parents[2]
STANDARD_FUNCTIONS = _PACKAGE / "stdlib" / "functions.toml"


def bundled_models() -> dict[str, Path]:
    """The model file of each bundled model, by name."""
    installed = _PACKAGE / "workbooks"
    folder = installed if installed.is_dir() else _PACKAGE.parent / "workbooks"
    return {path.parent.name: path for path in sorted(folder.glob(f"*/{MODEL_FILE}"))}


def standard_models() -> dict[str, Path]:
    """The models that any model can include by name."""
    return {path.stem: path for path in sorted(STANDARD_FUNCTIONS.parent.glob("*.toml")) if path != STANDARD_FUNCTIONS}


def locate_model(model: str | Path) -> Path:
    """The model file meant by a file, a folder or a bundled name. One of the user's own comes first."""
    path = Path(model)
    if os.path.isfile(path):
        return path
    if os.path.isfile(path / MODEL_FILE):
        return path / MODEL_FILE
    bundled = bundled_models()
    if str(model) in bundled:
        return bundled[str(model)]
    if os.path.isdir(path):
        # Notepad adds the ending unseen.
        hint = f"; rename {MODEL_FILE}.txt" if os.path.isfile(path / f"{MODEL_FILE}.txt") else ""
        raise ModelError(f"{model}: this folder has no {MODEL_FILE}{hint}")
    hint = suggestion(str(model), bundled) or (f"; the bundled models are {', '.join(bundled)}" if bundled else "")
    raise ModelError(f"{model}: there is no such file, folder or bundled model{hint}")
