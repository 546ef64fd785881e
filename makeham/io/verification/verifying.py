"""Finding today's model, running it as it was run then, and comparing."""

from __future__ import annotations

import hashlib
import itertools
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from makeham.formulas.errors import MakehamError, Place, Problem
from makeham.graph.cells import parse_assignment, split_assignment
from makeham.graph.diff.definitions import content_text
from makeham.graph.dimensions import label_text
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Content
from makeham.graph.model import Model
from makeham.io.modelfile import bundled_models, locate_model
from makeham.io.opening import is_workbook, open_model_or_workbook
from makeham.io.report import Subject
from makeham.io.verification.outcome import Moved, Verification
from makeham.io.verification.recorded import Recorded, Row, definition_of, read_recorded

# Another processor may round the last digits differently.
_RELATIVE, _OF_LARGEST = 1e-9, 1e-14


def verify(path: Path, model: str | None = None, allow_read: Iterable[str | Path] = ()) -> Verification:
    """Without a `model`, it is looked for where the file says, and beside the file."""
    recorded = read_recorded(path)
    source = _found_model(path, recorded) if model is None else model
    model_file = _model_file(source)
    found = Verification(
        str(path), source, recorded.version, recorded.overrides, recorded.edits, limits=recorded.limits
    )
    try:
        opened = open_model_or_workbook(source, allow_read=allow_read, **_replayed(recorded.overrides))
    except MakehamError as error:
        found.obstacle, found.files = str(error), dict(_files_on_disk(recorded, model_file))
        return found
    found.files = _files_read(recorded, opened.model)
    if recorded.definitions is not None:
        names = [*opened.model.inputs, *opened.model.nodes]
        states = _states(recorded.definitions, {name: definition_of(opened.model[name]) for name in names})
        found.definitions = {name: state for name, state in states.items() if state != "same"}
        try:
            _compare_values(found, recorded, Subject.of(opened, source).evaluation)
        except MakehamError as error:
            found.obstacle = str(error)
    return found


def _is_remote(path: str) -> bool:
    """On Windows, even asking whether such a file exists contacts its host."""
    return path.replace("\\", "/").startswith("//")


def _model_file(source: str) -> Path:
    if not is_workbook(source):
        return locate_model(source)
    if not os.path.isfile(source):
        raise MakehamError(Problem("there is no such file", Place(source)))
    return Path(source)


def _found_model(path: Path, recorded: Recorded) -> str:
    """The first place that has a model. To prefer one that matches would hide a change behind an old copy."""
    name, digest = next(iter(recorded.files.items()), ("", ""))
    places = [recorded.source, str(path.parent / recorded.source)] if recorded.source else []
    places += [str(folder / name) for folder in (path.with_suffix(""), path.parent, Path()) if name]
    if not recorded.source:
        places += [bundled for bundled, file in bundled_models().items() if _digest(file) == digest]
    for source in itertools.filterfalse(_is_remote, places):
        with suppress(MakehamError):
            _model_file(source)
            return source
    message = f"cannot find its model, {recorded.source or name}; name it: makeham verify {path.name} MODEL"
    raise MakehamError(Problem(message, Place(str(path))))


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _replayed(overrides: Sequence[str]) -> dict[str, Any]:
    """The arguments of `load_model` that these options stand for."""
    given: dict[str, Any] = {"values": {}, "tables": {}}
    for text in overrides:
        option, _, argument = text.partition(" ")
        if option == "--set":
            target, value = parse_assignment(argument)
            given["values"].pop(target, None)
            given["values"][target] = value
        elif option == "--input" and not _is_remote((table := split_assignment(argument, option, "NAME=FILE"))[1]):
            given["tables"][table[0]] = table[1]
        elif option == "--scenario":
            given["scenario"] = argument
        elif option in ("--paths", "--seed") and argument.removeprefix("-").isdecimal() and len(argument) < 100:
            given[option[2:]] = int(argument)
        else:
            raise MakehamError(f"this override cannot be applied again: {text}")
    return given


def _states(old: Mapping[str, object], new: Mapping[str, object]) -> dict[str, str]:
    states = {name: "missing" if name not in new else "same" if new[name] == old[name] else "changed" for name in old}
    return states | {name: "new" for name in new if name not in old}


def _files_read(recorded: Recorded, model: Model) -> dict[str, str]:
    """The model's own file is the same file under any name."""
    first, *rest = model.files
    return _states(
        recorded.files, {next(iter(recorded.files), first.name): first.sha256} | {f.name: f.sha256 for f in rest}
    )


def _files_on_disk(recorded: Recorded, model_file: Path) -> Iterator[tuple[str, str]]:
    """For a model that does not load, and so cannot say which files it reads."""
    for number, (name, digest) in enumerate(recorded.files.items()):
        folders = () if _is_remote(name) else (model_file.parent, Path(), Path(__file__).parents[2])
        places = [folder / name for folder in folders] if number else [model_file]
        path = next(filter(os.path.isfile, places), None)
        yield name, "missing" if path is None else "same" if _digest(path) == digest else "changed"


def _compare_values(found: Verification, recorded: Recorded, today: Evaluation) -> None:
    names = [name for name in dict.fromkeys([*recorded.results, *recorded.rows]) if name in today.model]
    places: dict[str, dict[str, int]] = {}
    for name in names:
        axes, rows = today.model.axes(today.model[name].over), recorded.rows.get(name, [])
        places |= {d.name: {label_text(x): n for n, x in enumerate(d.labels)} for d in axes if d.name not in places}
        found.compared += len(rows)
        if differing := list(_differing(rows, [places[axis.name] for axis in axes], today.cells(name).contents)):
            labels, old, new = differing[0]
            cell = f"{name}[{','.join(labels)}]" if labels else name
            found.moved.append(Moved(name, len(differing), cell, content_text(old), new))


def _differing(
    rows: Sequence[Row], places: Sequence[Mapping[str, int]], contents: Any
) -> Iterator[tuple[tuple[str, ...], Content, str]]:
    slack = _OF_LARGEST * max((abs(value) for _, value in rows if type(value) is float), default=0.0)
    for labels, old in rows:
        if len(labels) != len(places) or any(label not in known for label, known in zip(labels, places, strict=True)):
            yield labels, old, "gone"
            continue
        cell = 0
        for label, known in zip(labels, places, strict=True):
            cell = cell * len(known) + known[label]
        new = contents[cell]
        if type(old) is float and type(new) is float:
            is_same = math.isclose(old, new, rel_tol=_RELATIVE, abs_tol=slack)
        else:
            is_same = type(old) is type(new) and old == new
        if not is_same:
            yield labels, old, content_text(new)
