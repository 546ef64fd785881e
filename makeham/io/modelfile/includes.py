"""One model inside another, under a prefix."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from makeham.formulas.errors import LimitError, Problem, suggestion
from makeham.graph.dimensions import Dimension
from makeham.graph.model import (
    Case,
    Check,
    Input,
    Node,
    SetCases,
    SetGrid,
    SetValue,
    UserFunction,
    Waiver,
)
from makeham.io.modelfile import limits, parts
from makeham.io.modelfile.bundled import MODEL_FILE, standard_models
from makeham.io.modelfile.data import Data, filled_data
from makeham.io.modelfile.entry import Entry
from makeham.io.modelfile.folder import Location
from makeham.io.modelfile.renaming import Renaming
from makeham.io.modelfile.scenarios import read_change
from makeham.io.modelfile.scope import AlreadyReported, Scope


@dataclass
class Parts:
    """`wanted` holds the inputs and nodes that the including model gives."""

    inputs: dict[str, Input] = field(default_factory=dict)
    nodes: dict[str, Node] = field(default_factory=dict)
    functions: dict[str, UserFunction] = field(default_factory=dict)
    checks: dict[str, Check] = field(default_factory=dict)
    waivers: list[Waiver] = field(default_factory=list)
    wanted: dict[str, Entry] = field(default_factory=dict)


def merge(scope: Scope, found: Parts, included: Parts, prefix: str) -> None:
    """A part that we declare under an included name takes the place of the included one."""
    ours: dict[str, Input | Node] = {**found.inputs, **found.nodes}
    theirs = [*included.inputs, *included.nodes]
    for name, part in ours.items():
        if name.startswith(f"{prefix}.") and name not in theirs and name not in scope.unreadable:
            message = f"there is no included '{name}' to replace{suggestion(name, theirs)}"
            scope.load.faults.problems.append(Problem(message, part.place))
    found.inputs |= {name: part for name, part in included.inputs.items() if name not in ours}
    found.nodes |= {name: part for name, part in included.nodes.items() if name not in ours}
    found.functions |= {name: part for name, part in included.functions.items() if name not in found.functions}
    found.checks |= {name: part for name, part in included.checks.items() if name not in found.checks}
    found.waivers += included.waivers


class Include:
    def __init__(self, scope: Scope, prefix: str, entry: Entry) -> None:
        self._scope, self._prefix, self._entry = scope, prefix, entry
        self._given = entry.child("inputs")

    def read(self, read_file: Callable[[Scope, frozenset[str]], Parts]) -> Parts:
        scope, entry = self._scope, self._entry
        extra = scope.over(entry)
        mapped = {
            its: scope.dimension(ours, entry, "dimensions", its) for its, ours in entry.get("dimensions", {}).items()
        }
        location = self._locate()
        parents = (*scope.parents, scope.load.folder.identity(scope.location))
        self._require_room(location, parents)
        own = {name: dimension for name, dimension in scope.dimensions.items() if name not in scope.adopted}
        inherited = {**scope.inherited, **own, **mapped}
        inner = Scope(scope.load, location, f"{scope.prefix}{self._prefix}.", parents, inherited)
        found = read_file(inner, frozenset(self._given.data))
        scope.unreadable |= {f"{self._prefix}.{name}" for name in inner.unreadable}
        return self._renamed(found, inner, self._shared_dimensions(inner, mapped, extra), extra)

    def _locate(self) -> Location:
        written, standard, folder = self._entry["model"], standard_models(), self._scope.load.folder
        if written in standard:
            return Location(standard[written], f"stdlib/{written}.toml", f"stdlib/{written}.toml")
        location = self._scope.location.beside(written)
        if written.isidentifier() and not os.path.lexists(location.path):
            hint = suggestion(written, standard) or f"; it has {', '.join(standard)}"
            raise self._entry.error(f"'{written}' is neither a file nor in the standard library{hint}", "model")
        location = folder.find(self._scope.location, written)
        return (
            folder.find(self._scope.location, f"{written}/{MODEL_FILE}") if os.path.isdir(location.path) else location
        )

    def _require_room(self, location: Location, parents: tuple[str, ...]) -> None:
        load, entry = self._scope.load, self._entry
        if load.folder.identity(location) in parents:
            raise entry.error(f"'{location.shown}' would include itself", "model")
        if len(parents) > limits.MAX_INCLUDE_DEPTH:
            raise LimitError(entry.problem(f"includes go deeper than the limit of {limits.MAX_INCLUDE_DEPTH}", "model"))
        load.includes += 1
        if load.includes == limits.MAX_INCLUDES + 1:
            raise LimitError(entry.problem(f"the model is past the limit of {limits.MAX_INCLUDES:,} includes", "model"))
        if load.includes > limits.MAX_INCLUDES:
            raise AlreadyReported

    def _shared_dimensions(
        self, inner: Scope, mapped: dict[str, Dimension], extra: tuple[str, ...]
    ) -> dict[str, Dimension]:
        """Our dimension for each of its own. One that we lack becomes ours too."""
        entry = self._entry
        for name in mapped.keys() - inner.dimensions.keys():
            raise entry.error(f"it has no dimension '{name}'{suggestion(name, inner.dimensions)}", "dimensions", name)
        shared: dict[str, Dimension] = {}
        for name, dimension in inner.dimensions.items():
            ours = mapped.get(name) or self._same_named(dimension)
            if other := next((its for its, taken in shared.items() if taken is ours), None):
                advice = f'map one to a second dimension with like = "{ours.name}"'
                raise entry.error(f"its dimensions '{other}' and '{name}' would both be '{ours.name}'; {advice}")
            if ours.name in extra:
                raise entry.error(f"it already has the dimension '{ours.name}'; leave that out of 'over'", "over")
            shared[name] = ours
        return shared

    def _same_named(self, dimension: Dimension) -> Dimension:
        scope, name = self._scope, dimension.name
        if name not in scope.dimensions:
            scope.dimensions[name], scope.adopted[name] = dimension, self._prefix
        ours = scope.dimensions[name]
        if ours.labels is not dimension.labels and ours.labels != dimension.labels:
            theirs = f"in '{scope.adopted[name]}' it is {ours.described()}"
            clash = f"its dimension '{name}' is {dimension.described()}, but {theirs}"
            raise self._entry.error(f"{clash}; declare '{name}' here, or map one of them with 'dimensions'")
        return ours

    def _renamed(self, found: Parts, inner: Scope, shared: dict[str, Dimension], extra: tuple[str, ...]) -> Parts:
        scope, result = self._scope, Parts()
        for name in self._given.data.keys() - found.wanted.keys() - inner.unreadable:
            hint = suggestion(name, [*found.inputs, *found.nodes, *found.wanted])
            scope.load.faults.problems.append(self._given.problem(f"it has no input or node '{name}'{hint}", name))
        nodes = {name: node for name, node in found.nodes.items() if name not in found.wanted}
        copied = {name: len(node.over) for name, node in nodes.items()}
        for name, entry in found.wanted.items():
            over, qualified = tuple(shared[its].name for its in entry.get("over", ())), f"{self._prefix}.{name}"
            with scope.load.faults.gathered(self._given.place(name)):
                part = self._given_part(name, qualified, entry, over, extra)
                if isinstance(part, Node):
                    result.nodes[qualified], copied[name] = part, len(over)
                else:
                    result.inputs[qualified] = part
            if qualified not in result.nodes and qualified not in result.inputs:
                scope.unreadable.add(qualified)
        renaming = Renaming(found.functions, self._prefix, shared, extra, copied)
        result.inputs |= {part.name: part for part in map(renaming.input, found.inputs.values())}
        result.nodes |= {part.name: part for part in map(renaming.node, nodes.values())}
        for name, replaced in found.nodes.items():
            if replaced.where and name in found.wanted and (given := result.nodes.get(renaming.name(name))):
                result.nodes[given.name] = replace(given, where=renaming.node(replaced).where)
        result.functions = {part.name: part for part in map(renaming.function, found.functions.values())}
        result.checks = {part.name: part for part in map(renaming.check, found.checks.values())}
        result.waivers = [replace(waiver, node=renaming.name(waiver.node)) for waiver in found.waivers if waiver.node]
        for node in result.nodes.values():
            scope.require_shape(scope.axes(node.over), self._entry)
        return result

    def _given_part(
        self, key: str, name: str, entry: Entry, over: tuple[str, ...], extra: tuple[str, ...]
    ) -> Input | Node:
        scope, given = self._scope, self._given
        place = given.place(key)
        if isinstance(given[key], str):
            return Node(name, over + extra, (Case(given.formula(key)),), None, entry.about(), place)
        match read_change(scope, given, key, name, over):
            case SetCases(_, cases):
                return Node(name, over + extra, cases, None, entry.about(), place)
            case SetGrid(_, grid, origins):
                data = Data(grid, origins)
            case SetValue(_, value):
                data = filled_data(scope, given, key, value, over)
        return replace(parts.input_of(name, over, entry, data), place=place)
