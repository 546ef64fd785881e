"""Starting a model in a folder of the user's."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from makeham.formulas.errors import MakehamError, Place, Problem, suggestion
from makeham.io.atomic import replacing
from makeham.io.modelfile.bundled import MODEL_FILE, bundled_models

_TEMPLATE = Path(__file__).with_name("template")


def start_model(folder: Path, bundled: str | None = None) -> Path:
    """Copy the template, or a bundled model, without replacing any file. Gives the new model file."""
    models = bundled_models()
    if bundled is not None and bundled not in models:
        hint = suggestion(bundled, models) or f"; there are {', '.join(models)}"
        raise MakehamError(f"there is no bundled model '{bundled}'{hint}")
    source = _TEMPLATE if bundled is None else models[bundled].parent
    copies = {path: folder / path.relative_to(source) for path in sorted(source.rglob("*")) if path.is_file()}
    if taken := [target for target in copies.values() if os.path.lexists(target)]:
        raise MakehamError(*(Problem("this file already exists; choose another folder", Place(str(t))) for t in taken))
    for path, target in copies.items():
        with replacing(target) as scratch:
            shutil.copyfile(path, scratch)
    return folder / MODEL_FILE
