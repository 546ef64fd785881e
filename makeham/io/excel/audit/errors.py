"""Saved errors, gathered at the cells where they arise."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache

from makeham.formulas.phrases import counted
from makeham.formulas.values import ErrorValue
from makeham.io.excel.audit.findings import Finding, Location, clipped, located
from makeham.io.excel.audit.survey import Survey, swept
from makeham.io.excel.read import Area, Cell, Formula, Sheet, syntax

Place = tuple[Sheet, Cell]


class _Errors:
    """The cells that hold one error code."""

    def __init__(self, survey: Survey, code: str, places: list[Place]) -> None:
        self._survey, self._code, self._places = survey, code, places
        self._rows: dict[Sheet, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        self._copies = {(block.sheet, block.formula): block.copies for block in survey.blocks}
        self._leads = cache(self._references_to_errors)
        for sheet, (row, column) in places:
            self._rows[sheet][column].append(row)

    def _within(self, sheet: Sheet, area: Area) -> Iterator[Place]:
        """The first of each column."""
        columns = self._rows[sheet]
        for column in range(area.left, area.right + 1) if area.width < len(columns) else columns:
            rows = columns.get(column, ())
            place = bisect_left(rows, area.top)
            if place < len(rows) and area.holds((rows[place], column)):
                yield sheet, (rows[place], column)

    def _source(self, place: Place) -> Place:
        """A cell with the same error that this one reads, or else this one."""
        sheet, cell = place
        first = self._survey.array_cells(sheet).get(cell) or cell
        for target, reference in self._leads(sheet, sheet.formulas.get(first)):
            for other in self._within(target, reference.area(first)):
                if other != place:
                    return other
        return place

    def _references_to_errors(self, sheet: Sheet, formula: Formula | None) -> list[tuple[Sheet, syntax.Reference]]:
        """Those through which the error may come to some copy of the formula."""
        if formula is None or _spells(formula, self._code):
            return []
        copies = self._copies[sheet, formula]
        return [
            (target, reference)
            for reference in self._survey.references(sheet, formula)
            if (target := self._survey.target(sheet, reference)) and any(self._within(target, swept(reference, copies)))
        ]

    def origins(self) -> Counter[Place]:
        """Each origin, with the number of cells that show its error. A loop of errors starts where it is first met."""
        origin_of: dict[Place, Place] = {}
        for place in self._places:
            trail: dict[Place, None] = {}
            while place not in origin_of and place not in trail:
                trail[place] = None
                place = self._source(place)
            origin_of.update(dict.fromkeys(trail, origin_of.get(place, place)))
        return Counter(origin_of.values())


def _spells(formula: Formula, code: str) -> bool:
    return syntax.Error(code) in syntax.walk(formula.tree)


def _finding(code: str, origins: dict[Place, int]) -> Finding:
    sheet, cell = next(iter(origins))
    formula, shown_in = sheet.formulas.get(cell), sum(origins.values())
    source = f"from {clipped(formula.text(cell))}" if formula else "with no formula of its own"
    spread = f"; it spreads to {counted(shown_in - len(origins), 'more cell')}" if shown_in > len(origins) else ""
    is_meant = code == "#N/A" and formula is not None and syntax.Call("NA", ()) in syntax.walk(formula.tree)
    return Finding(
        "saved_error", "note" if is_meant else "warning", located(origins), f"{code} {source}{spread}", shown_in
    )


def saved_errors(survey: Survey) -> Iterator[Finding]:
    by_code: dict[str, list[Place]] = defaultdict(list)
    for sheet in survey.workbook.sheets:
        for cell in sorted(cell for cell, value in sheet.values.items() if isinstance(value, ErrorValue)):
            by_code[str(sheet.values[cell])].append((sheet, cell))
    for code, places in by_code.items():
        groups: dict[object, dict[Place, int]] = defaultdict(dict)
        counts = _Errors(survey, code, places).origins()
        for sheet, cell in filter(counts.__contains__, places):
            formula = sheet.formulas.get(cell)
            groups[survey.outline(formula) if formula else sheet][sheet, cell] = counts[sheet, cell]
        yield from (_finding(code, origins) for origins in groups.values())
    yield from _masked(survey)


def _masked(survey: Survey) -> Iterator[Finding]:
    """A deleted reference behind IFERROR or in a branch not taken shows no error."""
    for block in survey.blocks:
        if _spells(block.formula, "#REF!") and not any(
            isinstance(block.sheet.values.get(cell), ErrorValue) for cell in block.area.cells()
        ):
            message = f"{clipped(block.formula.text(block.area.corner))} has a deleted reference, but shows no error"
            yield Finding("saved_error", "warning", (Location(block.sheet.name, block.area),), message)
