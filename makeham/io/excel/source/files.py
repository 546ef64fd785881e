"""A model's files, held in memory."""

from __future__ import annotations

import hashlib
import posixpath
import re
from pathlib import Path
from typing import TypeAlias

from makeham.formulas.errors import MakehamError, Place, Problem
from makeham.graph.model import Model, SourceFile
from makeham.io.modelfile import load_text
from makeham.io.modelfile.bundled import standard_models

Files: TypeAlias = dict[str, bytes]
"""By their paths from the model file, which comes first."""

_SAFE_PART = re.compile(
    r'(?!(?:CON|PRN|AUX|NUL|COM\d|LPT\d)(?:\.|$))[^.\\/:*?"<>|\x00-\x1f][^\\/:*?"<>|\x00-\x1f]*(?<![. ])', re.IGNORECASE
)
SUFFIXES = (".toml", ".csv", ".tsv", ".txt", ".parquet", ".xlsx", ".xml")


def is_safe_name(name: str) -> bool:
    """Whether a stranger's workbook may have a file of this name written: data, in plain sight, within the folder."""
    parts = name.split("/")
    is_plain = all(_SAFE_PART.fullmatch(part) and len(part.encode(errors="replace")) < 200 for part in parts)
    return is_plain and posixpath.splitext(name)[1].lower() in SUFFIXES


def read_files(model: Model) -> Files:
    """What the model was loaded from, but for the standard library."""
    standard = {path.resolve() for path in standard_models().values()}
    own = [file for number, file in enumerate(model.files) if not number or Path(file.path) not in standard]
    return {file.name: content for file in own if (content := _content(file)) is not None}


def _content(file: SourceFile) -> bytes | None:
    if file.content is not None or not Path(file.path).is_absolute():
        return file.content
    content = Path(file.path).read_bytes()
    if hashlib.sha256(content).hexdigest() != file.sha256:
        raise MakehamError(Problem("this file has changed since the model was loaded; load it again", Place(file.name)))
    return content


def load_files(files: Files) -> Model:
    name = next(iter(files))
    return load_text(files[name], files, name=name)  # type: ignore[arg-type]
