"""A workbook as it was when it was exported, from its manifest."""

from __future__ import annotations

import base64
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from makeham.formulas.errors import MakehamError, Place, Problem
from makeham.graph.dimensions import About, Dimension
from makeham.graph.grid import Grid
from makeham.graph.model import Case, Formula, Input, Model, Node, SingleOrigin
from makeham.io.excel.manifest import manifest_fault, read_manifest
from makeham.io.excel.read import Cell, Workbook, parse_formula, syntax
from makeham.io.excel.source import Files, is_safe_name, load_files, with_library
from makeham.io.excel.write.arrangement import MAX_CELLS
from makeham.io.excel.write.workings.additions import Role

Positions = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Template:
    tree: syntax.Expression
    is_array: bool


@dataclass(frozen=True, eq=False)
class Block:
    """`families` gives each cell of a node its place in `templates`, or says that it was empty or undefined.

    `added` is a working, or a table of draws. `rewritten` is a node or check of the model as the workbook computes it.
    """

    name: str
    role: Role
    axes: tuple[Dimension, ...]
    down: tuple[str, ...]
    across: str | None
    sheet: str
    corner: Cell
    defined_name: str
    headings: dict[str, str]
    templates: tuple[Template, ...] = ()
    families: tuple[int, ...] = ()
    rewritten: Node | None = None
    draws: Input | None = None
    check: str = ""

    @property
    def over(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self.axes)

    def axis(self, name: str) -> Dimension:
        return self.axes[self.over.index(name)]

    @property
    def height(self) -> int:
        return math.prod(len(self.axis(name)) for name in self.down)

    @property
    def width(self) -> int:
        return len(self.axis(self.across)) if self.across else 1

    def cells(self) -> Iterator[tuple[Positions, int, int]]:
        """The positions of each cell in the order of its grid, and its row and column within the block, from 0."""
        sizes = [len(self.axis(name)) for name in self.down]
        rows = [math.prod(sizes[self.down.index(name) + 1 :]) if name in self.down else 0 for name in self.over]
        across = self.over.index(self.across) if self.across else None
        for positions in itertools.product(*(range(len(axis)) for axis in self.axes)):
            yield positions, sum(map(int.__mul__, positions, rows)), 0 if across is None else positions[across]

    def positions(self, row: int, column: int) -> Positions:
        found = {self.across: column}
        for name in reversed(self.down):
            row, found[name] = divmod(row, len(self.axis(name)))
        return tuple(found[name] for name in self.over)


@dataclass(frozen=True)
class Exported:
    """`texts` are all that its sheets said, and `cover` the formulas of its first sheet."""

    record: dict[str, Any]
    files: Files
    model: Model
    dimensions: dict[str, Dimension]
    blocks: dict[str, Block]
    texts: frozenset[str]
    cover: tuple[syntax.Expression, ...]


def is_export(workbook: Workbook) -> bool:
    """Whether the workbook carries the model that it was exported from."""
    return "files" in (read_manifest(workbook) or ())


def read_exported(workbook: Workbook) -> Exported:
    manifest = read_manifest(workbook)
    if manifest is None or "files" not in manifest:
        raise MakehamError(Problem("this workbook does not carry a Makeham model", Place(str(workbook.path))))
    try:
        files = {name: base64.b64decode(content, validate=True) for name, content in manifest["files"]}
        files = with_library(files, manifest.get("library", {}))
        if not all(map(is_safe_name, files)):
            raise ValueError
        model = load_files(files)
        read = {file.name for file in model.files}
        dimensions = {name: _dimension(name, labels, model) for name, labels in manifest["dimensions"].items()}
        blocks = {entry["name"]: _block(entry, dimensions, model) for entry in manifest["blocks"]}
        if any(name not in blocks for name in (*model.inputs, *model.nodes)):
            raise ValueError
        cover = tuple(map(parse_formula, manifest["cover"]))
        own = {name: content for name, content in files.items() if name in read}
        return Exported(dict(manifest["record"]), own, model, dimensions, blocks, frozenset(manifest["texts"]), cover)
    except (LookupError, TypeError, ValueError, AttributeError, StopIteration, OverflowError):
        raise manifest_fault(workbook, "is damaged") from None


def _dimension(name: str, written: Any, model: Model) -> Dimension:
    if isinstance(written, dict):
        labels: Any = range(written["from"], written["from"] + written["step"] * written["count"], written["step"])
    else:
        labels = tuple(written)
    if not 0 < len(labels) <= MAX_CELLS or not all(isinstance(label, int | float | str) for label in labels[:10_000]):
        raise ValueError
    own = model.dimensions.get(name)
    if own is not None and list(own.labels) != list(labels):
        raise ValueError
    return own or Dimension(name, labels)


def _block(entry: dict[str, Any], dimensions: dict[str, Dimension], model: Model) -> Block:
    name, role, over = entry["name"], Role(entry["role"]), tuple(entry["over"])
    axes = tuple(dimensions[dimension] for dimension in over)
    size, (sheet, row, column) = math.prod(map(len, axes)), entry["place"]
    headings = {str(caption): str(text) for caption, text in entry["headings"].items()}
    about, runs = About(label=headings["Label"]), entry.get("runs", ())
    is_own = role in (Role.INPUT, Role.NODE)
    if size > MAX_CELLS or sorted(over) != sorted([*entry["down"], *filter(None, [entry["across"]])]):
        raise ValueError
    if is_own and (model.inputs if role == Role.INPUT else model.nodes)[name].over != over:
        raise ValueError
    templates = tuple(
        Template(parse_formula(text, (r, c)), bool(array)) for text, r, c, array in entry.get("formulas", ())
    )
    if role not in (Role.INPUT, Role.DRAW) and (
        sum(max(n, 0) for _, n in runs) != size or max(f for f, _ in runs) >= len(templates)
    ):
        raise ValueError
    rewritten = _node(name, over, entry["rewritten"], about) if "rewritten" in entry or role == Role.WORKING else None
    draws = None
    if role == Role.DRAW:
        grid = Grid.of_numbers(axes, np.frombuffer(base64.b64decode(entry["values"]), "<f8"))
        draws = Input(name, over, grid, SingleOrigin(headings["Source"]), about=about)
    families = tuple(int(family) for family, count in runs for _ in range(count))
    check = model.checks[entry["check"]].name if "check" in entry else ""
    place = str(sheet), (int(row), int(column))
    return Block(
        name,
        role,
        axes,
        tuple(entry["down"]),
        entry["across"],
        *place,
        str(entry["defined_name"]),
        headings,
        templates,
        families,
        rewritten,
        draws,
        check,
    )


def _node(name: str, over: tuple[str, ...], entry: dict[str, Any], about: About) -> Node:
    cases = tuple(Case(Formula.parse(formula), when and Formula.parse(when)) for when, formula in entry["cases"])
    return Node(name, over, cases, entry["where"] and Formula.parse(entry["where"]), about)
