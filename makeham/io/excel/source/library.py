"""The standard models that a workbook was computed from, which a later release may have changed."""

from __future__ import annotations

import posixpath
from pathlib import Path

from makeham.graph.model import Model
from makeham.io.excel.source.document import Document
from makeham.io.excel.source.files import Files
from makeham.io.modelfile.bundled import standard_models


def library_texts(model: Model) -> dict[str, str]:
    """Each standard model that it includes, by name."""
    read = {Path(file.path) for file in model.files[1:]}
    return {name: path.read_text("utf-8") for name, path in standard_models().items() if path.resolve() in read}


def with_library(files: Files, library: dict[str, str]) -> Files:
    """If today's library differs, the files include their own copy of the one that the cells follow."""
    today = standard_models()
    if all(name in today and today[name].read_text("utf-8") == text for name, text in library.items()):
        return files
    homes = {name: f"stdlib/{name}.toml" for name in library}
    files = files | {homes[name]: text.encode() for name, text in library.items()}
    return {name: _including(name, text, homes) if name.endswith(".toml") else text for name, text in files.items()}


def _including(name: str, content: bytes, homes: dict[str, str]) -> bytes:
    document = Document(content, name)
    for prefix, entry in (document.get(("include",)) or {}).items():
        if home := homes.get(entry["model"]):
            document.set(("include", prefix), "model", posixpath.relpath(home, posixpath.dirname(name) or "."))
    return document.content()
