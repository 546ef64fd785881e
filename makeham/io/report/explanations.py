"""The workings of as many cells as the page has room for, packed as differences from the cell before.

A cell's record is the number of a template, then a place or a text for each hole, then the first place, the step and
the count of each run of cells that it read. Whole numbers are stored less those of the last record of that template.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from makeham.io.report.filling import MOST_READS, Filled, Filler, Key, Reads, TooManyReads
from makeham.io.report.holdings import Holdings
from makeham.io.report.subject import Subject

# Work is counted, not timed, so that one model always gives the same report. A unit is about one read of a cell.
EFFORT = 2_000_000
_PER_CELL, _PER_PRINTING, _PER_READ_PRINTED = 5, 50, 2
_MOST_RUNS = 200

_Run = tuple[str, bool, int, int, int]


class Explanations:
    """`needed` has, for each quantity, the cells whose values the workings show."""

    def __init__(self, subject: Subject) -> None:
        self._subject, self._model = subject, subject.model
        self._reads, self._filler = Reads(subject.evaluation), Filler(subject.evaluation)
        self._templates: dict[tuple[Any, ...], int] = {}
        self._records: dict[str, dict[int, tuple[Any, ...]]] = defaultdict(dict)
        self._too_wide: set[str] = set()
        self.needed: dict[str, set[int]] = defaultdict(set)
        self._spent = 0

    @property
    def count(self) -> int:
        return sum(map(len, self._records.values()))

    def fill(self, results: Iterable[Key], holdings: Holdings) -> None:
        """First the way down from each result, and then every node with a fair share of what is left."""
        self._follow(results, EFFORT // 5)
        cells = {name: holdings.cells(name) for name in self._model.nodes}
        pending = {name: iter(cells[name]) for name in sorted(cells, key=lambda name: len(cells[name]))}
        while pending and self._spent < EFFORT:
            for left, name in zip(range(len(pending), 0, -1), list(pending), strict=True):
                if self._explain_until(name, pending[name], self._spent + (EFFORT - self._spent) // left):
                    del pending[name]

    def _explain_until(self, name: str, cells: Iterator[int], effort: int) -> bool:
        for cell in cells:
            self._explain(name, cell)
            if self._spent >= effort:
                return False
        return True

    def _follow(self, results: Iterable[Key], effort: int) -> None:
        queue = deque(results)
        for name, cell in queue:
            self.needed[name].add(cell)
        while queue and self._spent < effort:
            queue += self._explain(*queue.popleft())

    def _explain(self, name: str, cell: int) -> list[Key]:
        """Gives the cells that the workings lead to."""
        node, records = self._model.nodes.get(name), self._records[name]
        if node is None or cell in records or name in self._too_wide:
            return []
        grid = self._subject.evaluation.cells(name).grid
        labels = {d.name: d.value(place) for d, place in zip(grid.dimensions, grid.positions(cell), strict=True)}
        try:
            case, read, deciding = self._reads.of(node, labels)
        except TooManyReads:
            self._too_wide.add(name)
            self._spent += MOST_READS
            return []
        printed = self._filler.printed
        filled = self._filler.filled(case.formula.tree, labels) if case else Filled((), [])
        self._spent += _PER_CELL + len(read) + len(deciding) + len(filled.holes)
        self._spent += (self._filler.printed - printed) * (_PER_PRINTING + _PER_READ_PRINTED * len(read))
        runs = _runs(read, False) + (_runs(set(deciding).difference(read), True) if deciding else [])
        number = next((number for number, each in enumerate(node.cases) if each is case), None)
        records[cell] = self._record(number, filled, runs)
        onward = [hole for hole in filled.holes if type(hole) is tuple] + [(r[0], r[2]) for r in runs[:_MOST_RUNS]]
        for other, place in onward:
            self.needed[other].add(place)
        return onward

    def _record(self, case: int | None, filled: Filled, runs: list[_Run]) -> tuple[Any, ...]:
        kept, left_out = runs[:_MOST_RUNS], sum(run[4] for run in runs[_MOST_RUNS:])
        holes = tuple([None if type(hole) is str else hole[0] for hole in filled.holes])
        template = case, filled.texts, holes, tuple([run[:2] for run in kept]), left_out
        record: list[Any] = [self._templates.setdefault(template, len(self._templates))]
        record += [hole if type(hole) is str else hole[1] for hole in filled.holes]
        for run in kept:
            record += run[2:]
        return tuple(record)

    def templates(self) -> list[dict[str, Any]]:
        numbers = self._subject.numbers
        return [
            {
                "case": case,
                "texts": texts,
                "holes": [name and numbers[name] for name in holes],
                "runs": [[numbers[name], is_deciding] for name, is_deciding in runs],
                "more": left_out,
            }
            for case, texts, holes, runs, left_out in self._templates
        ]

    def packed(self, name: str) -> dict[str, Any]:
        records, stream = self._records.get(name, {}), []
        last: dict[int, list[Any]] = {}
        for cell in sorted(records):
            template, *items = records[cell]
            before, last[template] = last.get(template) or [0] * len(items), items
            stream.append(template)
            stream += [now if type(now) is str else now - then for now, then in zip(items, before, strict=True)]
        return {"cells": differences(sorted(records)), "stream": stream}


def differences(numbers: Sequence[int]) -> list[int]:
    return [now - then for then, now in pairwise([0, *numbers])]


def _runs(keys: Iterable[Key], is_deciding: bool) -> list[_Run]:
    """The cells of each quantity as evenly spaced runs: the first, the step and the count."""
    places: dict[str, set[int]] = {}
    for name, cell in keys:
        places.setdefault(name, set()).add(cell)
    runs = []
    for name, cells in places.items():
        if len(cells) == 1:
            runs.append((name, is_deciding, cells.pop(), 0, 1))
            continue
        first, *rest = sorted(cells)
        step, count = 0, 1
        for cell in rest:
            if count == 1 or cell == first + step * count:
                step, count = (cell - first) // count, count + 1
            else:
                runs.append((name, is_deciding, first, step, count))
                first, step, count = cell, 0, 1
        runs.append((name, is_deciding, first, step, count))
    return runs
