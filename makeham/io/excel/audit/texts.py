"""Numbers stored as text, which sums pass over and lookups do not find."""

import re
from collections.abc import Iterator

from makeham.formulas.numerals import amount_from_text
from makeham.io.excel.audit.findings import Finding, Location, clipped
from makeham.io.excel.audit.survey import Survey
from makeham.io.excel.lift.rectangles import rectangles
from makeham.io.excel.read import Area, Cell, Sheet

# A leading zero marks a code, and a small whole number in brackets a footnote or a column's number.
_LABEL = re.compile(r"0[0-9]+|\([0-9]{1,2}\)|[0-9]{1,2}[.)]")
_DECIMAL_COMMA = re.compile(r"-?[0-9]+,[0-9]+ ?%?")


def _spells_number(text: str) -> bool:
    text = text.replace("\N{NO-BREAK SPACE}", " ").strip()
    return not _LABEL.fullmatch(text) and (amount_from_text(text) is not None or bool(_DECIMAL_COMMA.fullmatch(text)))


def _is_among_numbers(sheet: Sheet, area: Area) -> bool:
    """Headings have numbers on one side only."""
    sides = (
        ((area.top - 1, area.left), (area.bottom + 1, area.left)),
        ((area.top, area.left - 1), (area.top, area.right + 1)),
    )
    return any(all(type(sheet.values.get(cell)) is float for cell in pair) for pair in sides)


def _is_table_heading(survey: Survey, sheet: Sheet, cell: Cell) -> bool:
    tables = (table for table in survey.workbook.tables if table.sheet == sheet.name and table.header_rows)
    return any(cell[0] == table.area.top and table.area.holds(cell) for table in tables)


def numbers_as_text(survey: Survey) -> Iterator[Finding]:
    for sheet in survey.workbook.sheets:
        texts = (cell for cell, value in sheet.values.items() if isinstance(value, str) and _spells_number(value))
        cells = [cell for cell in texts if survey.is_typed(sheet, cell) and not _is_table_heading(survey, sheet, cell)]
        groups: dict[Location | None, list[Area]] = {}
        for area in rectangles(cells):
            reader = next((block for read, block in survey.readers(sheet).items() if read.overlap(area)), None)
            if reader or _is_among_numbers(sheet, area):
                groups.setdefault(Location(reader.sheet.name, reader.area) if reader else None, []).append(area)
        for reader_at, areas in groups.items():
            example = clipped(str(sheet.values[areas[0].corner]))
            use = f"{reader_at} reads it" if reader_at else "no formula reads it"
            message = f'"{example}" is text, not a number; {use}'
            locations = tuple(Location(sheet.name, area) for area in areas)
            yield Finding("number_as_text", "warning" if reader_at else "note", locations, message)
