"""A cell's formula with holes for its numbers, and the cells that it read. Both come from the trace's own machinery."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from operator import getitem
from typing import Any, NamedTuple

from makeham.formulas.arrays import Array, Result, single
from makeham.formulas.printer import value_text
from makeham.formulas.tree import Expr, Name, Reduce, Ref, Slice
from makeham.formulas.values import Value
from makeham.graph.dimensions import Dimension
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Content, Grid
from makeham.graph.model import Case, Node
from makeham.graph.precedents import Precedents
from makeham.graph.scalar.reading import Cells, Labels
from makeham.graph.workings import Workings, short_number

Key = tuple[str, int]
"""A quantity, and the place of a cell in it."""

MOST_READS = 20_000

_MARK = "\ufdd0"
_HOLE = re.compile(f"{_MARK}([0-9]+){_MARK}")
_SCRIPTS_KEPT = 12


class TooManyReads(Exception):
    pass


class _Offsets(dict):
    """How far along a grid each label of one dimension lies, remembered. It is NaN for anything but a label."""

    def __init__(self, axis: Dimension, stride: int) -> None:
        self._axis, self._stride = axis, stride

    def __missing__(self, label: Any) -> float:
        position = None if isinstance(label, Array) else self._axis.position(label)
        return math.nan if position is None else self.setdefault(label, position * self._stride)


def _offsets(grid: Grid) -> list[_Offsets]:
    return [_Offsets(axis, math.prod(grid.shape[n + 1 :])) for n, axis in enumerate(grid.dimensions)]


@dataclass(frozen=True, kw_only=True)
class _QuickCells(Cells):
    offsets: Sequence[_Offsets]

    def at(self, *labels: Result) -> Result:
        cell = sum(map(getitem, self.offsets, labels))
        return self.value(cell) if cell == cell else super().at(*labels)


class _Log:
    def __init__(self, cells: Cells, keys: list[Key]) -> None:
        self._name, self._contents, self._keys = cells.name, cells.contents, keys

    def __getitem__(self, cell: int) -> Content:
        self._keys.append((self._name, cell))
        if len(self._keys) > MOST_READS:
            raise TooManyReads
        return self._contents[cell]


class Reads(Precedents):
    """As `Precedents.reading`, but by place and not by label, and giving up on a cell that reads too much."""

    def __init__(self, evaluation: Evaluation) -> None:
        super().__init__(evaluation)
        self._keys: list[Key] = []

    def _recorded(self, name: str) -> Cells:
        cells = self._evaluation.cells(name)
        return _QuickCells(
            name, cells.grid, _Log(cells, self._keys), demand=lambda cell: None, offsets=_offsets(cells.grid)
        )

    def of(self, node: Node, labels: Labels) -> tuple[Case | None, list[Key], list[Key]]:
        """The case that applied, each read of its formula, and each read that chose it."""
        self._keys.clear()
        case = self._case(node, labels)
        deciding = len(self._keys)
        if case is not None:
            single(self._run(node, case.formula, labels))
        return case, self._keys[deciding:], self._keys[:deciding]


class Filled(NamedTuple):
    """A hole stands between each two `texts`. It is a cell, or the text of some other value, such as a label."""

    texts: tuple[str, ...]
    holes: list[Key | str]


class _Script(NamedTuple):
    """How a formula is filled wherever its `tests` come out the same."""

    tests: list[tuple[Expr, bool | None]]
    texts: tuple[str, ...]
    parts: list[Expr]


class Filler(Workings):
    """Prints a formula once for each way through its conditions, and after that only finds its holes."""

    def __init__(self, evaluation: Evaluation) -> None:
        super().__init__(evaluation)
        self._offsets = cache(lambda name: _offsets(evaluation.cells(name).grid))
        self._scripts: dict[int, list[_Script]] = {}
        self._tests: list[tuple[Expr, bool | None]] = []
        self._found: list[tuple[Expr, Key | str]] = []
        self._is_repeatable = True
        self.printed = 0

    def filled(self, tree: Expr, labels: Labels) -> Filled:
        scripts, truth = self._scripts.setdefault(id(tree), []), super()._truth
        for script in scripts:
            if all(truth(test, labels) is outcome for test, outcome in script.tests):
                holes = [self._hole(part, labels) for part in script.parts]
                if None not in holes:
                    return Filled(script.texts, holes)  # type: ignore[arg-type]
        self._tests, self._found, self._is_repeatable = [], [], True
        self.printed += 1
        pieces = _HOLE.split(self.text(tree, labels))
        texts, found = tuple(pieces[::2]), [self._found[int(number)] for number in pieces[1::2]]
        if self._is_repeatable and len(scripts) < _SCRIPTS_KEPT:
            scripts.append(_Script(self._tests, texts, [part for part, _ in found]))
        return Filled(texts, [hole for _, hole in found])

    def _hole(self, tree: Expr, labels: Labels) -> Key | str | None:
        """None for an array, which is shown by its parts."""
        if type(tree) is Ref and Slice not in map(type, tree.indices):
            cell = sum(map(getitem, self._offsets(tree.name), [self._result(index, labels) for index in tree.indices]))
            if cell == cell:
                return tree.name, cell
        result = self._result(tree, labels)
        return None if isinstance(result, Array) else _text(result)

    def _value(self, tree: Expr, labels: Labels) -> Expr:
        if isinstance(tree, Reduce):
            return super()._value(tree, labels)
        hole = self._hole(tree, labels)
        if hole is None:
            self._is_repeatable = False
            return self._parts(tree, labels)
        self._found.append((tree, hole))
        return Name(f"{_MARK}{len(self._found) - 1}{_MARK}")

    def _truth(self, tree: Expr, labels: Labels) -> bool | None:
        self._tests.append((tree, super()._truth(tree, labels)))
        return self._tests[-1][1]

    def _reduction(self, tree: Reduce, labels: Labels) -> Expr:
        self._is_repeatable = False
        return super()._reduction(tree, labels)


def _text(value: Value) -> str:
    return short_number(value) if isinstance(value, float) else value_text(value)
