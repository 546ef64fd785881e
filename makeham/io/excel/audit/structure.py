"""What is out of sight or out of date: hidden sheets, other workbooks and stale values."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from makeham.formulas.phrases import counted
from makeham.io.excel.audit.findings import Finding, Location, located
from makeham.io.excel.audit.survey import Block, Survey
from makeham.io.excel.read import Cell, syntax


def hidden_sheets(survey: Survey) -> Iterator[Finding]:
    for sheet in survey.workbook.sheets:
        if sheet.state == "visible":
            continue
        reader = next((block for block in survey.readers(sheet).values() if block.sheet is not sheet), None)
        how = "hidden" if sheet.state == "hidden" else "hidden, and left out of Excel's Unhide list"
        use = f"{Location(reader.sheet.name, reader.area)} reads it" if reader else "no other sheet refers to it"
        message = f"the sheet is {how}; it has {counted(len(sheet.formulas), 'formula')}, and {use}"
        yield Finding("hidden_sheet", "warning" if reader else "note", (Location(sheet.name),), message)


def _books(survey: Survey, block: Block) -> Iterator[str]:
    for part in (*syntax.walk(block.formula.tree), *survey.references(block.sheet, block.formula)):
        if isinstance(part, syntax.Reference | syntax.Name | syntax.TableReference) and part.book not in (None, "0"):
            yield str(part.book)


def external_links(survey: Survey) -> Iterator[Finding]:
    targets = {str(number): link.target for number, link in enumerate(survey.workbook.links, 1)}
    users: dict[str, list[Block]] = {book: [] for book in targets}
    for block in survey.blocks:
        for book in dict.fromkeys(_books(survey, block)):
            users.setdefault(book, []).append(block)
    unused = []
    for book, blocks in users.items():
        target = targets.get(book) or f"[{book}]"
        if blocks:
            cells = sum(block.area.size for block in blocks)
            locations = tuple(Location(block.sheet.name, block.area) for block in blocks)
            yield Finding("external_link", "warning", locations, f"{target} is read by {counted(cells, 'cell')}", cells)
        else:
            unused.append(re.split(r"[/\\]", target)[-1])
    if unused:
        yield Finding(
            "external_link", "note", (), "it links to files that no formula reads: " + ", ".join(dict.fromkeys(unused))
        )


def stale_values(survey: Survey, stale: Iterable[tuple[str, Cell]]) -> Iterator[Finding]:
    groups = defaultdict(list)
    for name, cell in stale:
        if sheet := survey.workbook.sheet(name):
            groups[sheet, sheet.formulas.get(cell)].append(cell)
    for (sheet, _), cells in groups.items():
        message = "the cells it reads agree with Excel and it does not: its saved value is stale, or we misread it"
        yield Finding("stale_value", "warning", located((sheet, cell) for cell in cells), message, len(cells))
    if survey.workbook.manual_calculation:
        yield Finding("stale_value", "note", (), "calculation is set to manual, so saved values can lag behind inputs")
