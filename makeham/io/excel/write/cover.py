"""The first two sheets: what the workbook is, and an index of all that is in it."""

from __future__ import annotations

from makeham import __version__
from makeham.formulas.phrases import first_few
from makeham.formulas.values import Value
from makeham.graph.cells import find_cell, split_cell
from makeham.graph.grid import Absent
from makeham.io.excel.read import Area
from makeham.io.excel.read.address import quoted_sheet
from makeham.io.excel.write.design import Design
from makeham.io.excel.write.formulas import UNDEFINED_TEXT
from makeham.io.excel.write.formulas.site import address
from makeham.io.excel.write.plan import COVER, INDEX, OUT_OF_RANGE, Block
from makeham.io.excel.write.sheets import LINE, lines_of, prepare
from makeham.io.excel.write.styles import Styles, number_format
from makeham.io.excel.write.workings.additions import Role
from makeham.io.excel.write.xlsx import Sheet

# A column far from the text, which stays empty: formulas count along it, and read its first cell as a blank.
EMPTY_COLUMN = f"{COVER}!$AZ:$AZ"
EMPTY_CELL = f"{COVER}!$AZ$1"

_WIDTHS = (30, 22, 80)
_MOST_LINKS = 20_000
_KEY = {
    Role.INPUT: ("Input", "Change these freely: everything else follows."),
    Role.DRAW: ("Random draw", "Fixed by the seed, so that the workbook has the model's own paths."),
    Role.NODE: ("Calculation", "A live formula. The Index gives each as the model writes it."),
    Role.WORKING: ("Working", "The terms of a sum, or a copy of a table, that one formula could not hold."),
    Role.CHECK: ("Check", "TRUE where it holds, and red where it does not."),
}


def _link(sheet: Sheet, styles: Styles, row: int, column: int, text: str, target: str) -> None:
    if sheet.hlink_count < _MOST_LINKS:
        sheet.write_url(row - 1, column - 1, f"internal:{target.partition(':')[0]}", styles("link"), text)
    sheet.put(row, column, text, styles("link"))


class Cover:
    """`formulas` collects the cells that it computes."""

    def __init__(self, design: Design, styles: Styles, sheet: Sheet) -> None:
        self._design, self._styles, self._sheet, self._row = design, styles, sheet, 2
        self.formulas: list[str] = []

    def write(self, carries_model: bool, paths: list[str]) -> None:
        model = self._design.given
        prepare(self._sheet, model.title or "Model", self._styles)
        self._sheet.fit_to_pages(1, 0)
        for column, width in enumerate(_WIDTHS):
            self._sheet.set_column(column, column, width)
        self._paragraph(model.description, "text")
        self._paragraph(model.source and f"Source: {model.source}", "aside")
        if newer := self._design.newer_functions():
            self._paragraph(f"Some formulas need a later Excel than 2016, for {', '.join(newer)}.", "text")
        if model.excel.get("date1904"):
            self._paragraph("Dates are shown as numbers: days from 1 January 1904, as in the original.", "text")
        self._results()
        self._checks()
        self._contents()
        self._key()
        self._record(carries_model, paths)

    def _paragraph(self, text: str, look: str) -> None:
        if text:
            row, style = self._row, self._styles(look)
            self._sheet.merge_range(row - 1, 0, row - 1, len(_WIDTHS) - 1, "", style)
            self._sheet.put(row, 1, text, style)
            self._sheet.set_row(row - 1, min(lines_of(text, sum(_WIDTHS)), 28) * LINE + 4)
            self._row += 1

    def _section(self, title: str) -> None:
        for column in range(1, len(_WIDTHS) + 1):
            self._sheet.put(self._row + 1, column, title if column == 1 else None, self._styles("band"))
        self._row += 2

    def _line(self, first: str, last: str, target: str = "", look: str = "text") -> int:
        row = self._row
        if target:
            _link(self._sheet, self._styles, row, 1, first, target)
        else:
            self._sheet.put(row, 1, first, self._styles(look, align="left", valign="top"))
        self._sheet.put(row, 3, last or None, self._styles("text", align="left", indent=2))
        self._sheet.set_row(
            row - 1, max(lines_of(last, _WIDTHS[2]), 1 if target else lines_of(first, _WIDTHS[0])) * LINE + 2
        )
        self._row += 1
        return row

    def _computed(self, row: int, formula: str, value: Value, look: str, shown: str = "General") -> None:
        self._sheet.put(row, 2, value, self._styles(look, num_format=shown, bold=True, valign="top"), formula)
        self.formulas.append(formula)

    def _range(self, name: str, area: Area) -> str:
        corners = dict.fromkeys((address(area.top, area.left), address(area.bottom, area.right)))
        return f"{quoted_sheet(self._design.plan.placements[name].sheet)}!{':'.join(corners)}"

    def _results(self) -> None:
        design, model = self._design, self._design.given
        if model.results:
            self._section("Results")
        for result in model.results:
            name, labels = split_cell(result)
            about, grid = model[name].about, design.grid(name)
            told = ", ".join(text for text in (about.label, about.unit if about.unit != "1" else "") if text)
            if labels is None and grid.dimensions:
                row = self._line(result, told, design.address(name))
                self._sheet.put(
                    row, 2, f"on {design.plan.placements[name].sheet}", self._styles("aside", align="right")
                )
                continue
            cell = grid.locate(find_cell(model, name, labels or ()).labels) or 0
            source = self._range(name, Area.of(design.plan.placements[name].cell(grid.positions(cell))))
            value = UNDEFINED_TEXT if isinstance(content := grid[cell], Absent) else 0.0 if content is None else content
            row = self._line(result, told, source.replace("$", ""))
            self._computed(
                row, source, value, Role.NODE, number_format(grid, design.declared_format(about), is_input=False)
            )

    def _checks(self) -> None:
        checks = [block for block in self._design.plan.blocks if block.role == Role.CHECK]
        if checks:
            self._section("Checks")
        for block in checks:
            cells = self._range(block.name, self._design.area(block.name))
            formula = f'IF(COUNTIF({cells},TRUE)+COUNTIF({cells},"{UNDEFINED_TEXT}")=COUNTA({cells}),"holds","FAILS")'
            holds = all(value is True for _, value in self._design.grid(block.name).rows())
            row = self._line(block.name, block.about.label, self._design.address(block.name))
            self._computed(row, formula, "holds" if holds else "FAILS", Role.CHECK)
            rule = {"type": "cell", "criteria": "!=", "value": '"holds"', "format": self._styles.failing}
            self._sheet.conditional_format(row - 1, 1, row - 1, 1, rule)

    def _contents(self) -> None:
        self._section("Contents")
        self._line(INDEX, "Every input and formula, with its place in the workbook", f"{INDEX}!A1")
        for sheet in self._design.plan.sheets:
            names = [block.name for block in sheet.blocks]
            held = first_few(names, 8)
            is_one = len(sheet.tables) == 1 and sheet.tables[0].is_wide
            told = sheet.blocks[0].about.label or self._design.title(sheet) if is_one else held
            row = self._line(sheet.name, told, f"{quoted_sheet(sheet.name)}!A1")
            self._sheet.put(row, 2, f"{_KEY[sheet.role][0]}s", self._styles("aside", align="right"))

    def _key(self) -> None:
        self._section("Key")
        roles = {sheet.role for sheet in self._design.plan.sheets}
        for role, (name, meaning) in _KEY.items():
            if role in roles:
                self._line(name, meaning, look=role)
        self._line(
            "Label", "A year, an age or another label. Formulas rest on these: do not change or sort them.", look="key"
        )
        self._line(
            UNDEFINED_TEXT,
            "The model does not define this cell. A formula that reads it is an error.",
            look="undefined",
        )
        self._line(OUT_OF_RANGE, "In a formula: a read beyond the end of a table. It is an error, never a zero.")

    def _record(self, carries_model: bool, paths: list[str]) -> None:
        model = self._design.given
        self._section("Record")
        self._line("Written by", f"Makeham {__version__}")
        self._line("Overrides", " ".join(model.overrides) or "none")
        if any(sheet.role == Role.DRAW for sheet in self._design.plan.sheets):
            self._line("Seed", str(model.seed))
        for told in paths:
            self._line("Paths", told)
        for file in model.files:
            self._line(file.name, f"SHA-256 {file.sha256}")
        if carries_model:
            self._line("Round trip", "A hidden sheet holds a copy of the model and its tables, for 'makeham import'.")


def write_index(design: Design, styles: Styles, sheet: Sheet) -> None:
    columns = {"Quantity": 28, "Description": 40, "Role": 10, "Cells": 24, "Definition": 70, "Note": 44}
    prepare(sheet, "Index", styles)
    sheet.fit_to_pages(1, 0)
    sheet.freeze_panes(3, 1)
    for column, (caption, width) in enumerate(columns.items(), 1):
        sheet.put(3, column, caption, styles("band"))
        sheet.set_column(column - 1, column - 1, width)
    lines = [_index_line(design, block) for block in design.plan.blocks]
    for function in design.given.functions.values():
        call = f"{function.name}({', '.join(function.parameters)})"
        lines.append((call, function.about.label, "function", "", function.formula.shown, function.about.note))
    for row, texts in enumerate(lines, 4):
        for column, text in enumerate(texts, 1):
            if text and column == 4:
                _link(sheet, styles, row, column, text, text)
            elif text:
                sheet.put(row, column, text, styles("text" if column in (1, 2, 5) else "aside"))
        heights = (
            lines_of(text, width)
            for text, (caption, width) in zip(texts, columns.items(), strict=True)
            if caption != "Cells"
        )
        sheet.set_row(row - 1, min(max(heights), 12) * LINE + 2)


def _index_line(design: Design, block: Block) -> tuple[str, ...]:
    note = "" if block.role == Role.WORKING else block.about.note
    formula = design.headings(block)["Formula"]
    return block.heading, block.about.label, str(block.role), design.address(block.name), formula, note
