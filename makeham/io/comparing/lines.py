"""Which sheet, row and column of the new workbook each of the old one became."""

from __future__ import annotations

import difflib
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from makeham.formulas.values import at_15_digits
from makeham.io.excel.lift.book import Page
from makeham.io.excel.read import Cell, Formula, Workbook, syntax
from makeham.io.excel.read.syntax import Expression

ROWS, COLUMNS = 0, 1

Marks = dict[Cell, int]
"""For each filled cell, a number that stands for its constant or for the shape of its formula."""
Line = tuple[int, ...]

# Above these products of lengths, a search for the best alignment gives way to a quicker one.
_MOST_COMPARED, _MOST_SEARCHED = 20_000, 4_000_000
_LEAST_LIKENESS = 0.5


@dataclass(frozen=True)
class SheetPair:
    """`lines` has the new number of each filled row, and each filled column, that is in both."""

    old: Page
    new: Page
    lines: tuple[dict[int, int], dict[int, int]]

    def moved(self, cell: Cell) -> Cell | None:
        row, column = self.lines[ROWS].get(cell[0]), self.lines[COLUMNS].get(cell[1])
        return (row, column) if row and column else None

    def unmoved(self, cell: Cell) -> Cell | None:
        row, column = (next((a for a, b in self.lines[axis].items() if b == cell[axis]), 0) for axis in (ROWS, COLUMNS))
        return (row, column) if row and column else None


def pair_sheets(old: Workbook, new: Workbook) -> dict[str, SheetPair]:
    """By the old sheet's name."""
    marker = _Marker()
    pages = {sheet: Page(sheet.name, sheet) for sheet in (*old.sheets, *new.sheets)}
    marks = {sheet: marker.marks(page) for sheet, page in pages.items()}
    partners = {sheet: twin for sheet in old.sheets if (twin := new.sheet(sheet.name))}
    for sheet in (sheet for sheet in old.sheets if sheet not in partners):
        free = (other for other in new.sheets if other not in partners.values())
        scores = {other: _likeness(Counter(marks[sheet].values()), Counter(marks[other].values())) for other in free}
        if scores and scores[best := max(scores, key=scores.__getitem__)] >= _LEAST_LIKENESS:
            partners[sheet] = best
    return {a.name: SheetPair(pages[a], pages[b], _paired_lines(marks[a], marks[b])) for a, b in partners.items()}


def shape(tree: Expression) -> Expression:
    """A formula without the places that it reads."""
    return syntax.Omitted() if isinstance(tree, syntax.Reference) else syntax.map_children(tree, shape)


class _Marker:
    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._of_formula = cache(self._formula)

    def marks(self, page: Page) -> Marks:
        found = dict.fromkeys(page.filled, self._number("computed"))
        found |= {cell: self._of_formula(formula) for cell, formula in page.sheet.formulas.items()}
        for cell, value in page.constants.items():
            found[cell] = self._number((type(value).__name__, at_15_digits(value) if type(value) is float else value))
        return dict(sorted(found.items()))

    def _formula(self, formula: Formula) -> int:
        return self._number(shape(formula.tree))

    def _number(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))


def _paired_lines(old: Marks, new: Marks) -> tuple[dict[int, int], dict[int, int]]:
    """Rows are compared in the columns that both sheets have, and then columns in the rows that both have."""
    columns = _paired(_lines(old, COLUMNS, None), _lines(new, COLUMNS, None))
    rows = _paired(_lines(old, ROWS, columns), _lines(new, ROWS, set(columns.values())))
    return rows, _paired(_lines(old, COLUMNS, rows), _lines(new, COLUMNS, set(rows.values())))


def _lines(marks: Marks, axis: int, crossing: Collection[int] | None) -> dict[int, Line]:
    found = defaultdict(list)
    for cell, mark in marks.items():
        if crossing is None or cell[1 - axis] in crossing:
            found[cell[axis]].append(mark)
    return {number: tuple(line) for number, line in sorted(found.items())}


def _paired(old: Mapping[int, Line], new: Mapping[int, Line]) -> dict[int, int]:
    before, after = list(old), list(new)
    return {before[i]: after[j] for i, j in _aligned(list(old.values()), list(new.values()))}


def _aligned(old: Sequence[Line], new: Sequence[Line]) -> Iterator[tuple[int, int]]:
    shorter = min(len(old), len(new))
    head = next((n for n in range(shorter) if old[n] != new[n]), shorter)
    tail = next((n for n in range(shorter - head) if old[-1 - n] != new[-1 - n]), shorter - head)
    yield from ((n, n) for n in range(head))
    before, after = old[head : len(old) - tail], new[head : len(new) - tail]
    search = difflib.SequenceMatcher(None, before, after, autojunk=len(before) * len(after) > _MOST_SEARCHED)
    for verb, i, i_end, j, j_end in _runs(search):
        if verb == "equal" or (i_end - i) * (j_end - j) > _MOST_COMPARED:
            pairs = [(n, n) for n in range(min(i_end - i, j_end - j))]
        else:
            pairs = _most_alike(before[i:i_end], after[j:j_end])
        yield from ((head + i + a, head + j + b) for a, b in pairs)
    yield from ((len(old) - n, len(new) - n) for n in range(tail, 0, -1))


def _runs(search: difflib.SequenceMatcher[Line]) -> Sequence[tuple[str, int, int, int, int]]:
    """Where lines repeat, the longest run in common may be a false one. Staying in step is tried too."""
    old, new = search.a, search.b  # type: ignore[attr-defined]
    if len(old) == len(new):
        in_step = sum(a == b for a, b in zip(old, new, strict=True))
        if 2 * in_step > len(old) and in_step + 1 >= sum(block.size for block in search.get_matching_blocks()):
            return [("equal", 0, len(old), 0, len(new))]
    return search.get_opcodes()


def _most_alike(old: Sequence[Line], new: Sequence[Line]) -> list[tuple[int, int]]:
    """The pairs in order that have most in common. Between equals, as many pairs as can be."""
    before, after = [Counter(line) for line in old], [Counter(line) for line in new]
    best = [[0.0] * (len(new) + 1) for _ in range(len(old) + 1)]
    for i in reversed(range(len(old))):
        for j in reversed(range(len(new))):
            paired = best[i + 1][j + 1] + _likeness(before[i], after[j]) + 1e-6
            best[i][j] = max(paired, best[i + 1][j], best[i][j + 1])
    pairs, i, j = [], 0, 0
    while i < len(old) and j < len(new):
        if best[i][j] == best[i + 1][j + 1] + _likeness(before[i], after[j]) + 1e-6:
            pairs.append((i, j))
            i, j = i + 1, j + 1
        else:
            i, j = (i + 1, j) if best[i][j] == best[i + 1][j] else (i, j + 1)
    return pairs


def _likeness(old: Counter[int], new: Counter[int]) -> float:
    return 2 * (old & new).total() / (old.total() + new.total() or 1)
