"""What one load of a model shares among its files."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from makeham.formulas.errors import LimitError, ModelError, Place, Problem, suggestion
from makeham.formulas.tokens import KEYWORDS, is_name
from makeham.graph.binding import MAX_DIMENSIONS
from makeham.graph.dimensions import Dimension
from makeham.io.modelfile import limits
from makeham.io.modelfile.entry import Entry, Faults
from makeham.io.modelfile.folder import Folder, Location
from makeham.io.modelfile.keys import Keys
from makeham.io.modelfile.sources import Sources

T = TypeVar("T")


class AlreadyReported(ModelError):
    """A part cannot be read because of a fault in another, which has its own message."""


@dataclass
class Load:
    folder: Folder
    sources: Sources
    paths: int | None = None
    faults: Faults = field(default_factory=Faults)
    includes: int = 0
    input_cells: int = 0
    repeated_bytes: int = 0

    def reserve(self, axes: Sequence[Dimension], entry: Entry, may_be_blank: bool = False) -> None:
        """Count an input's cells against the limits, before they take any memory."""
        cells, weight = math.prod(map(len, axes)), limits.WEIGHT_OF_AN_OBJECT if may_be_blank else 1
        if cells * weight > limits.MAX_INPUT_CELLS:
            kind = "an input of blanks or errors" if may_be_blank else "an input"
            message = f"has {cells:,} cells; the limit for {kind} is {limits.MAX_INPUT_CELLS // weight:,}"
            raise LimitError(entry.problem(message))
        self.charge(cells * weight, entry)

    def charge(self, cells: int, entry: Entry) -> None:
        if self.input_cells + cells > limits.MAX_MODEL_INPUT_CELLS:
            message = f"takes the model's data past the limit of {limits.MAX_MODEL_INPUT_CELLS:,} cells"
            raise LimitError(entry.problem(message))
        self.input_cells += cells


@dataclass
class Scope:
    """One model file while it is read. `inherited` holds the dimensions that an including model imposes on it.

    `declared` holds its dimensions as it wrote them, and `adopted` names the include behind each that it did not.
    """

    load: Load
    location: Location
    prefix: str = ""
    parents: tuple[str, ...] = ()
    inherited: Mapping[str, Dimension] = field(default_factory=dict)
    dimensions: dict[str, Dimension] = field(default_factory=dict)
    declared: dict[str, Dimension] = field(default_factory=dict)
    adopted: dict[str, str] = field(default_factory=dict)
    key_columns: dict[str, str] = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)
    has_broken_include: bool = False

    def section(self, root: Entry, key: str, keys: Keys, read: Callable[[str, Entry], T | None]) -> dict[str, T]:
        """Each part of a section that can be read. The names of the others become `unreadable`."""
        section, parts = root.child(key), {}
        for name in section.data:
            part = None
            with self.load.faults.gathered(section.place(name)):
                if key not in ("checks", "published"):
                    for word in name.split(".") if key in ("inputs", "nodes", "functions") else [name]:
                        require_name(word, section.place(name))
                part = read(name, self.checked(section.child(name), keys))
            if part is not None:
                parts[name] = part
            elif key not in ("checks", "published"):
                self.unreadable.add(name)
        return parts

    def checked(self, entry: Entry, keys: Keys) -> Entry:
        checked = entry.checked(keys, self.load.faults)
        if checked.lost_keys(entry, keys):
            raise AlreadyReported
        return checked

    def dimension(self, name: str, entry: Entry, *keys: Any) -> Dimension:
        if name in self.dimensions:
            return self.dimensions[name]
        if name in self.unreadable or self.has_broken_include:
            raise AlreadyReported
        raise entry.error(f"there is no dimension '{name}'{suggestion(name, self.dimensions)}", *keys)

    def over(self, entry: Entry) -> tuple[str, ...]:
        over = tuple(entry.get("over", ()))
        self.require_shape([self.dimension(name, entry, "over") for name in over], entry)
        return over

    def require_shape(self, axes: Sequence[Dimension], entry: Entry) -> None:
        names = [axis.name for axis in axes]
        if len(names) > MAX_DIMENSIONS:
            raise LimitError(entry.problem(f"has {len(names)} dimensions; the limit is {MAX_DIMENSIONS}", "over"))
        if repeated := next((name for name in names if names.count(name) > 1), None):
            advice = f'declare a second dimension with like = "{repeated}"'
            raise entry.error(f"is over '{repeated}' twice; {advice}", "over")
        if (cells := math.prod(map(len, axes))) > limits.MAX_NODE_CELLS:
            raise LimitError(entry.problem(f"has {cells:,} cells; the limit is {limits.MAX_NODE_CELLS:,}", "over"))

    def axes(self, over: Sequence[str]) -> tuple[Dimension, ...]:
        return tuple(self.dimensions[name] for name in over)


def require_name(name: str, place: Place) -> None:
    if not is_name(name):
        rule = "it is a reserved word" if name in KEYWORDS else "use letters, digits and _, and no digit first"
        raise ModelError(Problem(f"{name!r} cannot be a name: {rule}", place))
