"""A changed copy of a model: by scenario, by value, by table or by formula. Untouched parts are shared."""

from __future__ import annotations

import datetime
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from makeham.formulas.errors import ModelError, Place, Problem, suggestion
from makeham.formulas.printer import to_formula, value_text
from makeham.formulas.serial_dates import serial_of
from makeham.formulas.tree import Binary, Expr, Name, constant, joined
from makeham.formulas.values import ErrorValue, Value
from makeham.graph.binding import bind_node
from makeham.graph.cells import Cell, find_cell, parse_value, split_cell
from makeham.graph.dependencies import dependency_graph
from makeham.graph.grid import Grid
from makeham.graph.kinds import BLANK, BOOLEAN, NUMBER, TEXT, KindInference
from makeham.graph.model import (
    Case,
    Formula,
    Input,
    Model,
    Node,
    Origins,
    Override,
    SetCases,
    SetGrid,
    SetValue,
    SingleOrigin,
)


def with_scenario(model: Model, name: str) -> Model:
    if name not in model.scenarios:
        known = suggestion(name, model.scenarios) or f"; the model has {', '.join(model.scenarios) or 'none'}"
        raise ModelError(f"there is no scenario '{name}'{known}")
    scenario = model.scenarios[name]
    return _noted(_applied(model, scenario.overrides, scenario.about.source), [f"--scenario {name}"])


def with_values(model: Model, values: Mapping[str, object]) -> Model:
    """A key is a name, for every cell, or one cell such as `q[65,male]`."""
    overrides = []
    for target, given in values.items():
        name, labels = split_cell(target)
        value = _as_value(target, given)
        overrides.append(SetValue(name, value, Place(f"--set {target}={value_text(value)}"), labels))
    return with_overrides(model, overrides)


def with_seed(model: Model, seed: int) -> Model:
    return _noted(replace(model, seed=seed), [f"--seed {seed}"])


def with_overrides(model: Model, overrides: Iterable[Override]) -> Model:
    overrides = tuple(overrides)
    return _noted(_applied(model, overrides), map(_spelled, overrides))


def changed_names(model: Model) -> set[str]:
    """The inputs, nodes and dimensions that were changed otherwise than by a scenario, the paths or the seed."""
    texts = (text for text in model.overrides if not text.startswith(("--scenario ", "--paths ", "--seed ")))
    return {re.split(r"[=\[]", re.sub(r"^--\S+ ", "", text))[0].strip() for text in texts}


def _noted(model: Model, options: Iterable[str]) -> Model:
    return replace(model, overrides=(*model.overrides, *options))


def _spelled(override: Override) -> str:
    if override.place.file.startswith("--"):
        return override.place.file
    if isinstance(override, SetValue):
        return f"--set {Cell(override.name, override.labels or ())}={value_text(override.value)}"
    if isinstance(override, SetGrid):
        return f"--input {override.name}={override.place.file}"
    return f"{override.name} = {'; '.join(case.formula.text for case in override.cases)}"


def _as_value(target: str, given: object) -> Value:
    if isinstance(given, bool | np.bool_):
        return bool(given)
    if isinstance(given, numbers.Real) and math.isfinite(given):
        return float(given)
    if given is None or isinstance(given, str | ErrorValue):
        return given
    shown = given if isinstance(given, numbers.Real) else f"a {type(given).__name__}"
    raise ModelError(f"cannot set '{target}' to {shown}: give one finite number, text or a boolean")


def _applied(model: Model, overrides: Iterable[Override], source: str = "") -> Model:
    problems: list[Problem] = []
    for override in overrides:
        try:
            model = _holding(model, _changed(model, override, source))
        except ModelError as error:
            problems += [replace(problem, place=problem.place or override.place) for problem in error.problems]
    if problems:
        raise ModelError(*problems)
    return model


def _holding(model: Model, quantity: Input | Node) -> Model:
    inputs, nodes = dict(model.inputs), dict(model.nodes)
    if isinstance(quantity, Input):
        inputs[quantity.name] = quantity
        nodes.pop(quantity.name, None)
    else:
        nodes[quantity.name] = quantity
        inputs.pop(quantity.name, None)
    return replace(model, inputs=inputs, nodes=nodes)


def _changed(model: Model, override: Override, source: str) -> Input | Node:
    old = model[override.name]
    if isinstance(override, SetValue):
        override = replace(override, value=_of_its_kind(model, old, override.value))
        if override.labels is not None:
            return _with_cell(old, find_cell(model, old.name, override.labels), override)
    # The old source and basis vouched for the old values, not for these.
    about, where = replace(old.about, source=source), old.where if isinstance(old, Node) else None
    if isinstance(override, SetCases):
        return bind_node(model, Node(old.name, old.over, override.cases, where, about, override.place))
    if isinstance(override, SetGrid):
        grid, origins = override.grid, override.origins
    elif where is not None:
        cases = (Case(_formula(constant(override.value), override.place)),)
        return Node(old.name, old.over, cases, where, about, override.place)
    else:
        grid, origins = Grid.filled(model.axes(old.over), override.value), SingleOrigin(str(override.place))
    if isinstance(old, Input):
        return replace(old, grid=grid, origins=origins, basis="", about=about)
    return Input(old.name, old.over, grid, origins, about=about, place=override.place)


def _of_its_kind(model: Model, old: Input | Node, value: Value) -> Value:
    """In place of a number, text would be passed over by sums and rank above all numbers, so it is read or refused."""
    if not isinstance(value, str):
        return value
    kinds = KindInference(model, dependency_graph(model)).of_quantity(old.name)
    if kinds & (TEXT | BLANK) or not kinds & (NUMBER | BOOLEAN):
        return value
    if kinds & NUMBER and type(number := parse_value(value)) is float:
        return number
    if kinds & NUMBER and re.fullmatch(r"(19|[2-9]\d)\d\d-\d\d-\d\d", value):
        with suppress(ValueError):
            return float(serial_of(*datetime.date.fromisoformat(value).timetuple()[:3]))
    wanted = "a number, such as 0.04 or 4%" if kinds & NUMBER else "true or false"
    raise ModelError(f"'{old.name}' takes {wanted}, not the text {value_text(value)}")


def _formula(tree: Expr, place: Place) -> Formula:
    return Formula(to_formula(tree), tree, tree, place)


def _with_cell(old: Input | Node, cell: Cell, override: SetValue) -> Input | Node:
    if isinstance(old, Input):
        place = old.grid.locate(cell.labels) or 0
        origins = _PatchedOrigins(old.origins, place, str(override.place))
        return replace(old, grid=old.grid.with_cell(place, override.value), origins=origins)
    tests: list[Expr] = [Binary("==", Name(d), constant(label)) for d, label in zip(old.over, cell.labels, strict=True)]
    when = _formula(joined("and", tests), override.place) if tests else None
    return replace(old, cases=(Case(_formula(constant(override.value), override.place), when), *old.cases))


def is_set_apart(given: Input, cell: int) -> bool:
    """Whether this one cell was set, so that the input's source and basis do not vouch for it."""
    origins = given.origins
    while isinstance(origins, _PatchedOrigins) and origins.cell != cell:
        origins = origins.rest
    return isinstance(origins, _PatchedOrigins)


@dataclass(frozen=True)
class _PatchedOrigins:
    rest: Origins
    cell: int
    place: str

    def describe(self, cell: int) -> str:
        return self.place if cell == self.cell else self.rest.describe(cell)
