"""The files that a workbook carries: they load, from one folder and with no options, as the model that was exported."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from typing import Any

from makeham.formulas.errors import MakehamError
from makeham.graph.model import Model
from makeham.io.excel.source.document import Document, Path
from makeham.io.excel.source.files import SUFFIXES, Files, is_safe_name, load_files, read_files
from makeham.io.excel.source.revision import Revision, differing_inputs, rule_of
from makeham.io.modelfile.bundled import MODEL_FILE

_OVERRIDDEN = re.compile(r"(?:--set |--input )?([^\s=\[]+)")


def source_files(model: Model) -> Files:
    files = read_files(model)
    if not model.files or model.files[0].name not in files:
        raise MakehamError("the text of this model is not at hand, so a workbook cannot carry it; export it plain")
    moved = _gathered(files)
    if not model.overrides and moved == files:
        return files
    moved = _with_overrides(moved, model)
    try:
        loaded = load_files(moved)
        wrong = differing_inputs(loaded, model)
        wrong += [
            n for n, node in model.nodes.items() if n not in loaded.nodes or rule_of(loaded.nodes[n]) != rule_of(node)
        ]
    except MakehamError as error:
        wrong = [str(error)]
    if wrong:
        raise MakehamError(f"these overrides cannot be written into the model ({wrong[0]}); export it with --plain")
    read = {file.name for file in loaded.files}
    return {name: content for name, content in moved.items() if name in read}


def _gathered(files: Files) -> Files:
    """With the model file under its usual name, and whatever lay outside its folder brought inside."""
    first, *others = files
    names = {first: MODEL_FILE} | {name: name for name in others if is_safe_name(name) and name.lower() != MODEL_FILE}
    for number, name in enumerate(name for name in others if name not in names):
        stem, suffix = posixpath.splitext(posixpath.basename(name.replace("\\", "/")))
        plain = re.sub(r"[^\w-]", "_", stem)[:60] + (suffix if suffix.lower() in SUFFIXES else ".txt")
        is_free = is_safe_name(plain) and f"outside/{plain}".lower() not in map(str.lower, names.values())
        names[name] = f"outside/{plain}" if is_free else f"outside/{number}-{plain}"
    if all(names[name] == name for name in others):
        return {names[name]: content for name, content in files.items()}
    return {
        names[name]: _repointed(name, content, names) if name == first or name.endswith(".toml") else content
        for name, content in files.items()
    }


def _repointed(name: str, content: bytes, names: dict[str, str]) -> bytes:
    document = Document(content, name)
    for path, key, written in _file_keys(document.data, ()):
        target = posixpath.normpath(posixpath.join(posixpath.dirname(name), written.replace("\\", "/")))
        target = target if target in names else f"{target}/{MODEL_FILE}"
        if target in names and (names[target] != target or posixpath.dirname(names[name]) != posixpath.dirname(name)):
            document.set(path, key, posixpath.relpath(names[target], posixpath.dirname(names[name]) or "."))
    return document.content()


def _file_keys(data: dict[str, Any], path: Path) -> Iterator[tuple[Path, str, str]]:
    for key, value in data.items():
        if isinstance(value, dict):
            yield from _file_keys(value, (*path, key))
        elif isinstance(value, str) and (key == "table" or (key == "model" and path[:1] == ("include",))):
            yield path, key, value


def _with_overrides(files: Files, model: Model) -> Files:
    """The overrides, written into the files. A table that one replaces was never read, and is not here."""
    revision = Revision(files)
    document, names = revision.document, set(_overridden(model))
    if any(option.startswith("--seed ") for option in model.overrides):
        document.set((), "seed", model.seed)
    has_paths = any(option.startswith("--paths ") for option in model.overrides)
    resized = {name for name, axis in model.dimensions.items() if name in names or (has_paths and axis.is_paths)}
    for name in resized:
        if "like" not in (document.get(("dimensions", name)) or ()):
            revision.put_dimension(model.dimensions[name])
    replaced = {document.get(("dimensions", name, "table")) for name in resized} - {None}
    for name, axis in model.dimensions.items():
        if name not in resized and document.get(("dimensions", name, "table")) in replaced:
            revision.put_dimension(axis)
    for name in (*model.inputs, *model.nodes):
        if name in names or document.get(("inputs", name, "table")) in replaced:
            revision.put(model[name], None)
    _drop_misfits(document, model)
    return revision.result()


def _overridden(model: Model) -> Iterator[str]:
    for option in model.overrides:
        if option.startswith("--scenario "):
            scenario = model.scenarios.get(option.removeprefix("--scenario "))
            yield from (override.name for override in (scenario.overrides if scenario else ()))
        elif found := _OVERRIDDEN.match(option):
            yield found[1]


def _drop_misfits(document: Document, model: Model) -> None:
    """The loader leaves out what no longer fits the labels of a changed dimension."""
    for section, kept in (("scenarios", model.scenarios), ("published", model.published)):
        for name in [name for name in document.get((section,)) or () if name not in kept]:
            document.remove(section, name)
    if list(model.results) != (document.get(("results",)) or []):
        document.set((), "results", list(model.results))
