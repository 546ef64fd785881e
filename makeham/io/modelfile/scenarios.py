"""The `[scenarios]` of a model file, and the changes that they and includes make."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from makeham.formulas.errors import suggestion
from makeham.graph.cells import parse_cell
from makeham.graph.dimensions import About
from makeham.graph.model import Model, Override, Scenario, SetCases, SetGrid, SetValue, SingleOrigin
from makeham.io.modelfile import keys
from makeham.io.modelfile.data import is_value_table, listed_grid, read_data, read_value, table_data, table_request
from makeham.io.modelfile.entry import Entry
from makeham.io.modelfile.parts import read_cases
from makeham.io.modelfile.scope import AlreadyReported, Scope


def read_scenario(scope: Scope, model: Model, name: str, entry: Entry) -> Scenario:
    about: dict[str, Any] = {}
    overrides = []
    for key, written in entry.data.items():
        # An input may itself be called `label` or `source`; only text describes the scenario.
        if key in keys.SCENARIO_ABOUT and isinstance(written, str) and key not in model:
            about[key] = written
        else:
            with scope.load.faults.gathered(entry.place(key)):
                overrides += _overrides(scope, model, entry, key, key)
    return Scenario(name, tuple(overrides), About(**about), entry.place())


def _overrides(scope: Scope, model: Model, entry: Entry, key: str, target: str) -> list[Override]:
    name, written = target.partition("[")[0].strip(), entry[key]
    if name not in model:
        if name in scope.unreadable:
            raise AlreadyReported
        quantities = [*model.inputs, *model.nodes]
        if isinstance(written, dict) and any(known.startswith(f"{name}.") for known in quantities):
            # TOML reads an unquoted `life.radix = 1` as a table in a table.
            inner = entry.child(key)
            return [change for part in written for change in _overrides(scope, model, inner, part, f"{name}.{part}")]
        raise entry.error(f"there is no input or node '{name}'{suggestion(name, quantities)}", key)
    if "[" in target:
        return [SetValue(name, read_value(written, entry, key), entry.place(key), parse_cell(model, target).labels)]
    return [read_change(scope, entry, key, name, model[name].over)]


def read_change(scope: Scope, entry: Entry, key: str, name: str, over: tuple[str, ...]) -> Override:
    """A value, a list, or a table of keys that gives data or formulas."""
    written, place = entry[key], entry.place(key)
    if isinstance(written, list):
        return SetGrid(name, listed_grid(scope, entry, key, over), SingleOrigin(str(place)), place)
    if not isinstance(written, dict) or is_value_table(written):
        return SetValue(name, read_value(written, entry, key), place)
    change = scope.checked(entry.child(key), keys.CHANGE)
    form = change.one_of("value", "values", "table", "formula", "cases")
    if form in keys.RULE:
        if stray := next((other for other in change.data if other != form), None):
            raise change.error(f"'{stray}' does not go with '{form}'", stray)
        return SetCases(name, read_cases(scope, change), place)
    if form == "table":
        request = replace(table_request(scope, change, name, over), takes_any_column="column" not in change)
        data = table_data(scope, change, request)
    else:
        data = read_data(scope, change, name, over)
    return SetGrid(name, data.grid, data.origins, place)
