"""One model file to an unbound model, with the models that it includes flattened into it."""

from __future__ import annotations

import unicodedata
from functools import partial

from makeham.formulas.errors import LimitError, ModelError
from makeham.graph.model import (
    Input,
    Iteration,
    Model,
)
from makeham.io.modelfile import keys, limits, parts
from makeham.io.modelfile.dimensions import read_dimensions
from makeham.io.modelfile.entry import Entry, Faults
from makeham.io.modelfile.folder import Location
from makeham.io.modelfile.includes import Include, Parts, merge
from makeham.io.modelfile.scope import AlreadyReported, Load, Scope
from makeham.io.tables.encodings import decode, foreign_words


def read_root(load: Load, location: Location) -> Entry:
    is_repeat = load.folder.identity(location) in load.folder.files
    if is_repeat and load.repeated_bytes > limits.MAX_REPEATED_BYTES:
        raise LimitError(f"files are included again past the limit of {limits.MAX_REPEATED_BYTES:,} bytes in all")
    content = load.folder.read(location, limits.MAX_MODEL_BYTES)
    load.repeated_bytes += len(content) * is_repeat
    if content.startswith(b"PK\x03\x04"):
        raise ModelError(f"{location.shown}: this is a workbook, not a model; turn it into one with 'makeham import'")
    text, is_certain = decode(content, location.shown)
    if not is_certain:
        raise ModelError(f"{location.shown} is not UTF-8 text; in Notepad, choose Save as, and the encoding UTF-8")
    load.sources.known_words |= foreign_words(text)
    # Text that looks the same must compare the same, here and in the tables.
    text = unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n")
    root = Entry.parse(text, location.shown)
    if "format" not in root:
        load.faults.problems.append(root.problem("a model file starts with the line: format = 1"))
    elif type(root["format"]) is int and root["format"] > 1:
        raise root.error("this version of Makeham reads only format = 1; a newer one may read this file", "format")
    return root.checked(keys.MODEL, load.faults)


def read_parts(scope: Scope, root: Entry, given: frozenset[str] = frozenset()) -> Parts:
    found = Parts()

    def read_input(name: str, entry: Entry) -> Input | Entry:
        if name not in given:
            if (
                scope.prefix
                and not entry.data.keys() & {"value", "values", "table"}
                and scope.prefix + name not in scope.load.sources.given
            ):
                raise entry.error(f"has no value of its own; give it in the 'inputs' of [include.{scope.prefix[:-1]}]")
            return parts.read_input(scope, name, entry)
        scope.over(entry)
        return entry

    read_dimensions(scope, root)
    includes = scope.section(
        root, "include", keys.INCLUDE, lambda prefix, entry: Include(scope, prefix, entry).read(_included)
    )
    scope.has_broken_include |= len(includes) < len(root.get("include", ()))
    for name, part in scope.section(root, "inputs", keys.INPUT, read_input).items():
        if isinstance(part, Input):
            found.inputs[name] = part
        else:
            found.wanted[name] = part
    found.nodes = scope.section(root, "nodes", keys.NODE, partial(parts.read_node, scope))
    for name in [name for name in found.nodes if name in given]:
        found.wanted[name] = root.child("nodes").child(name).checked(keys.NODE, Faults())
    found.functions = scope.section(root, "functions", keys.FUNCTION, parts.read_function)
    found.checks = scope.section(root, "checks", keys.CHECK, partial(parts.read_check, scope))
    found.waivers += parts.read_waivers(scope, root)
    for prefix, included in includes.items():
        merge(scope, found, included, prefix)
    return found


def _included(scope: Scope, given: frozenset[str]) -> Parts:
    root = read_root(scope.load, scope.location)
    found = read_parts(scope, root, given)
    if scope.has_broken_include or scope.unreadable & root.get("dimensions", {}).keys():
        raise AlreadyReported
    return found


def assembled(scope: Scope, root: Entry, found: Parts) -> Model:
    iteration = root.child("iteration").checked(keys.ITERATION, scope.load.faults)
    return Model(
        title=root.get("title", ""),
        description=root.get("description", ""),
        source=root.get("source", ""),
        dimensions=scope.dimensions,
        inputs=found.inputs,
        nodes=found.nodes,
        functions=found.functions,
        checks=found.checks,
        waivers=tuple(found.waivers),
        results=tuple(root.get("results", ())),
        seed=root.get("seed", Model.seed),
        iteration=Iteration(**iteration.data) if "iteration" in root else None,
        excel=root.get("excel", {}),
    )
