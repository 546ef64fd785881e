"""A model as declared, with its includes flattened. `binding.bind` checks one and makes it ready to evaluate."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

from makeham.formulas.errors import FormulaError, ModelError, Place, suggestion
from makeham.formulas.parser import parse
from makeham.formulas.printer import to_formula
from makeham.formulas.tree import Call, Expr, Literal, Ref, references
from makeham.formulas.values import NA, ErrorValue, Value
from makeham.graph.dimensions import About, Dimension, Label
from makeham.graph.grid import Grid

NO_CASE_APPLIES = ErrorValue(NA, "no case applies")
NO_CASE = Literal(NO_CASE_APPLIES)


@dataclass(frozen=True)
class Formula:
    """`written` is the parse of `text`, with names qualified if its model was included. `tree` is that, bound."""

    text: str
    written: Expr
    tree: Expr
    place: Place | None = None

    @classmethod
    def parse(cls, text: str, place: Place | None = None) -> Formula:
        try:
            tree = parse(text)
        except FormulaError as error:
            raise FormulaError(*(replace(problem, place=place) for problem in error.problems)) from None
        return cls(text, tree, tree, place)

    @cached_property
    def references(self) -> tuple[Ref, ...]:
        return tuple(references(self.tree))

    @cached_property
    def shown(self) -> str:
        """The text as written, unless its names had to change."""
        return self.text.strip() if parse(self.text) == self.written else to_formula(self.written)


class Origins(Protocol):
    def describe(self, cell: int) -> str:
        """Where the value of a cell was read, such as `mortality.csv, row 12`."""


@dataclass(frozen=True)
class SingleOrigin:
    """Every cell came from one place: a line of the model file, or an option."""

    place: str

    def describe(self, cell: int) -> str:
        return self.place


@dataclass(frozen=True, eq=False)
class Input:
    name: str
    over: tuple[str, ...]
    grid: Grid
    origins: Origins
    basis: str = ""
    minimum: float | None = None
    maximum: float | None = None
    about: About = field(default_factory=About)
    place: Place | None = None


@dataclass(frozen=True)
class Case:
    formula: Formula
    when: Formula | None = None
    excel: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Node:
    name: str
    over: tuple[str, ...]
    cases: tuple[Case, ...]
    where: Formula | None = None
    about: About = field(default_factory=About)
    place: Place | None = None

    @cached_property
    def expression(self) -> Expr:
        """The cases as one bound tree of nested `if`s, without the `where`."""
        tree: Expr = NO_CASE
        for case in reversed(self.cases):
            tree = case.formula.tree if case.when is None else Call("if", (case.when.tree, case.formula.tree, tree))
        return tree

    @property
    def formulas(self) -> list[Formula]:
        parts = [self.where, *(part for case in self.cases for part in (case.when, case.formula))]
        return [part for part in parts if part is not None]


@dataclass(frozen=True)
class UserFunction:
    name: str
    parameters: tuple[str, ...]
    formula: Formula
    about: About = field(default_factory=About)
    place: Place | None = None


@dataclass(frozen=True)
class Check:
    name: str
    over: tuple[str, ...]
    holds: Formula
    where: Formula | None = None
    tolerance: float = 1e-9
    about: About = field(default_factory=About)
    place: Place | None = None


@dataclass(frozen=True)
class KnownDifference:
    """`relative` and `absolute` are the most that the cause accounts for."""

    when: Formula | None
    cause: str
    relative: float = 0.0
    absolute: float = 0.0


@dataclass(frozen=True)
class Published:
    """Figures from outside, to set beside `formula`. A cell of `figures` that is undefined is not compared."""

    name: str
    over: tuple[str, ...]
    formula: Formula
    figures: Input
    relative: float = 0.0
    absolute: float = 0.0
    low: Formula | None = None
    high: Formula | None = None
    known: tuple[KnownDifference, ...] = ()
    scenario: str | None = None
    about: About = field(default_factory=About)
    place: Place | None = None


@dataclass(frozen=True)
class Waiver:
    code: str
    node: str | None
    reason: str
    place: Place | None = None


@dataclass(frozen=True)
class SetValue:
    """One value for the cell with these labels, or for every cell."""

    name: str
    value: Value
    place: Place
    labels: tuple[Label, ...] | None = None


@dataclass(frozen=True)
class SetGrid:
    name: str
    grid: Grid
    origins: Origins
    place: Place


@dataclass(frozen=True)
class SetCases:
    name: str
    cases: tuple[Case, ...]
    place: Place


Override = SetValue | SetGrid | SetCases


@dataclass(frozen=True)
class Scenario:
    name: str
    overrides: tuple[Override, ...]
    about: About = field(default_factory=About)
    place: Place | None = None


@dataclass(frozen=True)
class Iteration:
    limit: int = 100
    tolerance: float = 0.001


@dataclass(frozen=True)
class SourceFile:
    """A file that the model was read from. `name` is how to show it, and `path` where it lies.

    `content` is the file as it was read, unless it is large and on disk.
    """

    name: str
    path: str
    sha256: str
    content: bytes | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, eq=False)
class Model:
    """`files` starts with the model file. `overrides` tells what was changed after loading, as options spell it."""

    title: str = ""
    description: str = ""
    source: str = ""
    dimensions: Mapping[str, Dimension] = field(default_factory=dict)
    inputs: Mapping[str, Input] = field(default_factory=dict)
    nodes: Mapping[str, Node] = field(default_factory=dict)
    functions: Mapping[str, UserFunction] = field(default_factory=dict)
    library: Mapping[str, UserFunction] = field(default_factory=dict)
    checks: Mapping[str, Check] = field(default_factory=dict)
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    published: Mapping[str, Published] = field(default_factory=dict)
    waivers: tuple[Waiver, ...] = ()
    results: tuple[str, ...] = ()
    seed: int = 1
    iteration: Iteration | None = None
    excel: dict[str, Any] = field(default_factory=dict)
    files: tuple[SourceFile, ...] = ()
    overrides: tuple[str, ...] = ()

    @property
    def is_imported(self) -> bool:
        return bool(self.excel)

    def __contains__(self, name: str) -> bool:
        return name in self.nodes or name in self.inputs

    def __getitem__(self, name: str) -> Input | Node:
        quantity = self.nodes.get(name) or self.inputs.get(name)
        if quantity is None:
            raise ModelError(f"there is no input or node '{name}'{suggestion(name, [*self.inputs, *self.nodes])}")
        return quantity

    def axes(self, over: tuple[str, ...]) -> tuple[Dimension, ...]:
        return tuple(self.dimensions[name] for name in over)

    def size(self, over: tuple[str, ...]) -> int:
        return math.prod(map(len, self.axes(over)))
