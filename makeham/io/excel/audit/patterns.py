"""Cells that interrupt a filled formula: a typed number, another formula or a hole.

Between two runs of the same formula, the odd cell speaks for itself. At the end of a run it may be an opening value or
a total, so it counts only if the run's formula could stand there and the neighbouring lines do not change there too.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import SequenceMatcher

from makeham.formulas.printer import value_text
from makeham.io.excel.audit.findings import Finding, clipped, located
from makeham.io.excel.audit.survey import Block, Survey
from makeham.io.excel.lift.rectangles import AXES, cell_on, extent, strip
from makeham.io.excel.read import Area, Cell, Formula, Sheet, syntax

_LONGEST_GAP = 5
_ALIKE = 0.6


@dataclass(frozen=True)
class _Run:
    formula: Formula
    axis: int
    line: int
    first: int
    last: int

    def __len__(self) -> int:
        return self.last - self.first + 1

    def cell(self, position: int) -> Cell:
        return cell_on(self.axis, self.line, position)


@dataclass(frozen=True)
class _Break:
    sheet: Sheet
    cell: Cell
    expected: Formula
    around: Area
    is_likely: bool
    support: int


def _lines(blocks: list[Block], axis: int) -> Iterator[list[_Run]]:
    """The runs of each column or row, in order, for the formulas that are copied along it."""
    pieces = defaultdict(list)
    for block in blocks:
        if extent(block.copies, axis) > 1:
            for line in range(block.area[1 - axis], block.area[3 - axis] + 1):
                pieces[line].append(_Run(block.formula, axis, line, *block.area.span(axis)))
    for line_pieces in pieces.values():
        runs: list[_Run] = []
        for piece in sorted(line_pieces, key=lambda run: run.first):
            joins = runs and runs[-1].formula is piece.formula and runs[-1].last + 1 == piece.first
            runs.append(replace(runs.pop(), last=piece.last) if joins else piece)
        yield runs


def _words(sheet: Sheet, formula: Formula, cell: Cell) -> list[object]:
    """The formula as it reads in a cell, whatever its `$` signs."""
    words: list[object] = []
    for part in syntax.walk(formula.tree):
        match part:
            case syntax.Reference():
                words.append((part.book, part.sheet or sheet.name, part.area(cell)))
            case syntax.Unary("+"):
                pass
            case syntax.Binary(word) | syntax.Unary(word) | syntax.Call(word):
                words.append(word)
            case _:
                words.append(part)
    return words


def _beside(cell: Cell, axis: int) -> list[Cell]:
    return [cell_on(axis, cell[1 - axis] + step, cell[axis]) for step in (-1, 1)]


def _is_limit(sheet: Sheet, cell: Cell) -> bool:
    """A typed 0 or 1, such as often closes a column of probabilities or balances."""
    return cell not in sheet.formulas and sheet.values.get(cell) in (0, 1)


class _SheetPatterns:
    def __init__(self, survey: Survey, sheet: Sheet) -> None:
        self._survey, self._sheet = survey, sheet

    def breaks(self) -> list[_Break]:
        found: dict[Cell, _Break] = {}
        blocks = [block for block in self._survey.blocks if block.sheet is self._sheet]
        for axis in AXES:
            for runs in _lines(blocks, axis):
                for one in (*self._inside(runs), *self._at_ends(runs)):
                    known = found.get(one.cell, one)
                    found[one.cell] = max(known, one, key=lambda item: (item.is_likely, item.support))
        return sorted(found.values(), key=lambda one: one.cell)

    def _content(self, cell: Cell) -> Formula | type | None:
        """The cell's formula, or the type of its constant. A part of an array or of a what-if table is an `Area`."""
        if cell in self._sheet.formulas:
            return self._sheet.formulas[cell]
        if cell in self._survey.array_cells(self._sheet):
            return Area
        return type(self._sheet.values[cell]) if cell in self._sheet.values else None

    def _differs(self, cell: Cell, expected: Formula) -> bool:
        content = self._content(cell)
        if not isinstance(content, Formula):
            return True
        return _words(self._sheet, content, cell) != _words(self._sheet, expected, cell)

    def _is_stripe(self, cell: Cell, axis: int) -> bool:
        """Whether the cell belongs to a run of its own, across this one."""
        return any(self._content(other) is self._content(cell) for other in _beside(cell, axis))

    def _inside(self, runs: list[_Run]) -> Iterator[_Break]:
        latest: dict[Formula, _Run] = {}
        for after in runs:
            before, latest[after.formula] = latest.get(after.formula), after
            if before is None:
                continue
            gap, support = range(before.last + 1, after.first), len(before) + len(after)
            cells = [after.cell(position) for position in gap] if len(gap) <= support // 2 else []
            if not self._interrupts(cells, before, after):
                continue
            around = strip(after.axis, after.line, before.first, after.last)
            for cell in cells:
                if self._differs(cell, after.formula) and not self._is_meant(cell, before, support):
                    yield _Break(self._sheet, cell, after.formula, around, True, support)

    def _interrupts(self, gap: list[Cell], before: _Run, after: _Run) -> bool:
        """Whether the two runs are one formula with a gap in it, and not two blocks."""
        contents = set(map(self._content, gap))
        if contents & {None, str, Area}:
            return len(gap) == 1 and self._is_hole(gap[0], before, after)
        return contents == {float} or len(gap) <= _LONGEST_GAP

    def _is_hole(self, cell: Cell, before: _Run, after: _Run) -> bool:
        """A blank or text is a fault, and no spacer or heading, where a formula beside it runs on."""
        if min(len(before), len(after)) < 2 or self._content(cell) is Area:
            return False
        lines = zip(*(_beside(after.cell(cell[after.axis] + n), after.axis) for n in (-1, 0, 1)), strict=True)
        return any(line[0] in self._sheet.formulas and len(set(map(self._content, line))) == 1 for line in lines)

    def _is_meant(self, cell: Cell, run: _Run, support: int) -> bool:
        """Rows of different things may alternate, each filled across."""
        content = self._content(cell)
        if support == 2 and isinstance(content, Formula) and not self._is_near_miss(content, run.formula, cell):
            return True
        if not self._is_stripe(cell, run.axis):
            return False
        if content is float:
            pairs = zip(_beside(cell, run.axis), _beside(run.cell(run.last), run.axis), strict=True)
            return support < 6 and any(
                self._content(one) is float and other in self._sheet.formulas for one, other in pairs
            )
        return support < 12

    def _at_ends(self, runs: list[_Run]) -> Iterator[_Break]:
        for run in runs:
            if len(run) < 2:
                continue
            for end, step in ((run.first, -1), (run.last, 1)):
                cell = run.cell(end + step)
                if self._is_odd_end(run, cell, run.cell(end), run.cell(end + 2 * step)):
                    around = strip(run.axis, run.line, run.first, run.last)
                    is_likely = step > 0 and len(run) > 2 and not _is_limit(self._sheet, cell)
                    yield _Break(self._sheet, cell, run.formula, around, is_likely, len(run))

    def _is_odd_end(self, run: _Run, cell: Cell, end: Cell, beyond: Cell) -> bool:
        content = self._content(cell)
        if not (content is float or isinstance(content, Formula)) or self._content(beyond) is run.formula:
            return False
        if self._content(beyond) is content and not (content is float and self._neighbour_ends(run, cell, end, beyond)):
            return False
        if isinstance(content, Formula) and self._is_stripe(cell, run.axis):
            return False
        if not self._could_stand(run.formula, cell, end):
            return False
        if isinstance(content, Formula):
            return self._differs(cell, run.formula) and self._is_near_miss(content, run.formula, cell)
        if self._sheet.formats.get(cell) != self._sheet.formats.get(end):
            return False
        pairs = zip(_beside(cell, run.axis), _beside(end, run.axis), strict=True)
        return not any(self._content(one) is float and self._content(other) is run.formula for one, other in pairs)

    def _neighbour_ends(self, run: _Run, cell: Cell, end: Cell, beyond: Cell) -> bool:
        """Whether a run beside this one goes just one cell further."""
        lines = zip(*(map(self._content, _beside(one, run.axis)) for one in (end, cell, beyond)), strict=True)
        return any(isinstance(inner, Formula) and inner is last is not outer for inner, last, outer in lines)

    def _could_stand(self, formula: Formula, cell: Cell, end: Cell) -> bool:
        """Whether, filled one cell further, the formula would read the kinds of value that it reads now."""
        for reference in self._survey.references(self._sheet, formula):
            target = self._survey.target(self._sheet, reference)
            now, then = reference.area(end), reference.area(cell)
            if target is self._sheet and then.holds(cell) and not now.holds(end):
                return False
            if target and now != then:
                for old, new in ((now[:2], then[:2]), (now[2:], then[2:])):
                    if type(target.values.get(old)) is float and type(target.values.get(new)) is not float:
                        return False
        return True

    def _is_near_miss(self, formula: Formula, expected: Formula, cell: Cell) -> bool:
        own, usual = _words(self._sheet, formula, cell), _words(self._sheet, expected, cell)
        if len(own) == len(usual) and sum(a != b for a, b in zip(own, usual, strict=True)) == 1:
            return True
        shared = sum(match.size for match in SequenceMatcher(None, own, usual, autojunk=False).get_matching_blocks())
        return shared == min(len(own), len(usual)) or 2 * shared >= _ALIKE * (len(own) + len(usual))


def _finding(breaks: list[_Break]) -> Finding:
    first = breaks[0]
    formula, value = first.sheet.formulas.get(first.cell), first.sheet.values.get(first.cell)
    own = formula.text(first.cell) if formula else "nothing" if value is None else f"the constant {value_text(value)}"
    usual = first.expected.text(first.cell)
    shared = next(
        (place for place, (a, b) in enumerate(zip(own, usual, strict=False)) if a != b), min(len(own), len(usual))
    )
    return Finding(
        "inconsistent_formula" if formula or value is None else "overwritten_formula",
        "warning" if first.is_likely else "note",
        located((one.sheet, one.cell) for one in breaks),
        f"{clipped(own, shared)}, where the formula of {first.around} would be {clipped(usual, shared)}",
        first.support / len(breaks),
    )


def _cause(one: _Break, typed: set[Cell]) -> object:
    """What breaks that belong in one finding have in common."""
    if _is_limit(one.sheet, one.cell) and not one.is_likely:
        return one.sheet.values[one.cell]
    axis = AXES[one.around.width > 1]
    if one.cell in typed and typed.intersection(_beside(one.cell, axis)):
        return one.sheet, axis, one.cell[axis], one.is_likely
    return one.expected, one.sheet.formulas.get(one.cell, one.cell in typed), one.is_likely


def broken_patterns(survey: Survey) -> Iterator[Finding]:
    """One finding for the same break of the same formula wherever it recurs, and one for a line pasted as values."""
    groups = defaultdict(list)
    for sheet in survey.workbook.sheets:
        breaks = _SheetPatterns(survey, sheet).breaks()
        typed = {one.cell for one in breaks if survey.is_typed(sheet, one.cell)}
        for one in breaks:
            groups[_cause(one, typed)].append(one)
    return map(_finding, groups.values())
