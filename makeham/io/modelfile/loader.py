"""A model file to a bound model, with the user's changes applied."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from makeham.formulas.errors import ModelError, Place, Problem, suggestion
from makeham.formulas.tree import Name, Ref, walk
from makeham.formulas.values import Value
from makeham.graph.binding import bind
from makeham.graph.cells import find_cell, split_cell
from makeham.graph.circles import plain_circles
from makeham.graph.model import Model, SetGrid, UserFunction
from makeham.graph.overrides import with_overrides, with_scenario, with_seed, with_values
from makeham.io.modelfile import keys, parts
from makeham.io.modelfile.bundled import MODEL_FILE, STANDARD_FUNCTIONS, bundled_models, locate_model
from makeham.io.modelfile.data import replaced_data
from makeham.io.modelfile.entry import Entry
from makeham.io.modelfile.folder import Folder, Location
from makeham.io.modelfile.reader import assembled, read_parts, read_root
from makeham.io.modelfile.renaming import hidden_functions
from makeham.io.modelfile.scenarios import read_scenario
from makeham.io.modelfile.scope import Load, Scope
from makeham.io.modelfile.sources import Sources
from makeham.io.modelfile.summed_text import summed_text
from makeham.io.naming import by_name

_NOTHING: Mapping[str, Any] = MappingProxyType({})


def load_model(
    model: str | Path,
    *,
    scenario: str | None = None,
    values: Mapping[str, Value] = _NOTHING,
    tables: Mapping[str, Any] = _NOTHING,
    paths: int | None = None,
    seed: int | None = None,
    allow_read: Iterable[str | Path] = (),
) -> Model:
    """Load a file, a folder or a bundled name, and apply the scenario, then `tables`, then `values`.

    A table is a path or a pandas object. Raises `ModelError` with every fault that was found.
    """
    path = locate_model(model)
    folder = Folder([path.parent, *([allow_read] if isinstance(allow_read, str | Path) else allow_read)])
    shown = f"{path.parent.name}/{path.name}" if path.is_absolute() and path in bundled_models().values() else str(path)
    return _load(folder, Location(path, path.name, shown), scenario, values, tables, paths, seed)


def load_text(
    text: str,
    files: Mapping[str, str | bytes] = _NOTHING,
    *,
    name: str = MODEL_FILE,
    scenario: str | None = None,
    values: Mapping[str, Value] = _NOTHING,
    tables: Mapping[str, Any] = _NOTHING,
    paths: int | None = None,
    seed: int | None = None,
) -> Model:
    """Load model text that is not on disk. `files` holds its tables and includes, by their paths from it."""
    location = Location(Path(name), Path(name).name, name)
    return _load(Folder([], {**files, location.name: text}), location, scenario, values, tables, paths, seed)


def _load(
    folder: Folder,
    location: Location,
    scenario: str | None,
    values: Mapping[str, Value],
    tables: Mapping[str, Any],
    paths: int | None,
    seed: int | None,
) -> Model:
    paths, seed = (int(n) if isinstance(n, np.integer) else n for n in (paths, seed))
    if seed is not None and not keys.WHOLE.accepts(seed):
        raise ModelError(Problem("the seed must be a whole number of at most 19 digits", Place("--seed")))
    if paths is not None and not keys.COUNT.accepts(paths):
        raise ModelError(Problem("the number of paths must be a whole number, 1 or more", Place("--paths")))
    scope = Scope(Load(folder, Sources(folder, tables), paths), location)
    root = read_root(scope.load, location)
    model = _declared(scope, root, scenario)
    replacements = _replacements(scope, model)
    with scope.load.faults.gathered(root.place()):
        model = bind(model, _unreadable(scope, model))
    scope.load.faults.problems += hidden_functions(model)
    if scope.load.faults.problems:
        scope.load.faults.problems += plain_circles(model)
    scope.load.faults.raise_any()
    model = replace(model, files=tuple(folder.files.values()), overrides=_resizings(scope, model))
    if scenario is not None:
        model = with_scenario(model, scenario)
    if replacements:
        spelt = tuple(scope.load.sources.used[change.name].option for change in replacements)
        model = replace(with_overrides(model, replacements), overrides=model.overrides + spelt)
    if problems := list(summed_text(model)):
        raise ModelError(*problems)
    if values:
        model = with_values(model, {by_name(model, target): value for target, value in values.items()})
    return model if seed is None else with_seed(model, seed)


def _declared(scope: Scope, root: Entry, chosen: str | None) -> Model:
    """Where an option changed a dimension's labels, scenarios and figures that no longer fit are left out."""
    model = assembled(scope, root, read_parts(scope, root))
    problems, section, scenarios = scope.load.faults.problems, root.child("scenarios"), {}
    is_resized = scope.load.paths is not None or any(name in scope.load.sources.used for name in model.dimensions)
    for name in section.data:
        before = len(problems)
        with scope.load.faults.gathered():
            scenarios[name] = read_scenario(scope, model, name, section.child(name))
        if is_resized and name != chosen and problems[before:]:
            del problems[before:]
            scenarios.pop(name, None)
    before = len(problems)
    read_published = partial(parts.read_published, scope, scenarios=list(scenarios if is_resized else section.data))
    published = scope.section(root, "published", keys.PUBLISHED, read_published)
    results = tuple(result for result in model.results if _is_result(scope, root, model, result))
    if is_resized:
        del problems[before:]
    return replace(model, library=_standard_functions(), scenarios=scenarios, published=published, results=results)


def _is_result(scope: Scope, root: Entry, model: Model, result: str) -> bool:
    with scope.load.faults.gathered(root.place("results")):
        name, labels = split_cell(result)
        if name in model or not (name in scope.unreadable or scope.has_broken_include):
            return bool(model[name] if labels is None else find_cell(model, name, labels))
    return False


@cache
def _standard_functions() -> Mapping[str, UserFunction]:
    if not STANDARD_FUNCTIONS.exists():
        return {}
    folder = Folder([])
    scope = Scope(Load(folder, Sources(folder, {})), Location(STANDARD_FUNCTIONS, *["stdlib/functions.toml"] * 2))
    functions = scope.section(read_root(scope.load, scope.location), "functions", keys.FUNCTION, parts.read_function)
    scope.load.faults.raise_any()
    return functions


def _unreadable(scope: Scope, model: Model) -> set[str]:
    """The names that failed to load, and those used from an include that did."""
    if not scope.has_broken_include:
        return scope.unreadable
    formulas = [formula for node in model.nodes.values() for formula in node.formulas]
    formulas += [check.holds for check in model.checks.values()] + [p.formula for p in model.published.values()]
    used = {part.name for formula in formulas for part in walk(formula.written) if isinstance(part, Name | Ref)}
    return scope.unreadable | {name for name in used if "." in name and name not in model}


def _replacements(scope: Scope, model: Model) -> list[SetGrid]:
    sources, changes = scope.load.sources, []
    for name in sources.given:
        place = Place(f"--input {name}")
        with scope.load.faults.gathered(place):
            if name in model.inputs and name in sources.used:
                changes.append(SetGrid(name, model.inputs[name].grid, model.inputs[name].origins, place))
            elif name in model:
                is_partial = name in model.nodes and model.nodes[name].where is not None
                entry = Entry({"missing": "undefined"} if is_partial else {}, place.file, {})
                data = replaced_data(scope, name, model[name].over, entry)
                changes.append(SetGrid(name, data.grid, data.origins, place))
            elif name in model.dimensions and name not in sources.used:
                raise ModelError(f"the dimension '{name}' is not read from a table, so a table cannot replace it")
            elif name not in sources.used and name not in scope.unreadable and not scope.has_broken_include:
                raise ModelError(f"there is no input or node '{name}'{suggestion(name, [*model.inputs, *model.nodes])}")
    return changes


def _resizings(scope: Scope, model: Model) -> tuple[str, ...]:
    """The options that changed a dimension."""
    options = [used.option for name, used in scope.load.sources.used.items() if name in model.dimensions]
    if scope.load.paths is not None and any(dimension.is_paths for dimension in model.dimensions.values()):
        options.append(f"--paths {scope.load.paths}")
    return tuple(options)
