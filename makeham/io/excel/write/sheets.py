"""Filling the sheets of inputs and calculations."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections.abc import Callable, Iterator
from typing import Any

from makeham.formulas.errors import LimitError, Problem
from makeham.graph.dimensions import Dimension
from makeham.graph.grid import Absent
from makeham.graph.model import Input
from makeham.io.excel.write.design import Design
from makeham.io.excel.write.formulas import UNDEFINED_TEXT, CellFormula
from makeham.io.excel.write.plan import FIRST_LIST_ROW, LIST_COLUMNS, Block, SheetPlan, Table
from makeham.io.excel.write.styles import RULE, TAB_COLOURS, Styles, number_format, value_width
from makeham.io.excel.write.workings.additions import Role
from makeham.io.excel.write.xlsx import MAX_TEXT, Sheet

LINE = 13.5

Listener = Callable[[Block, int, int, CellFormula], None]

_LIST_WIDTHS = (46, 24, 16, 14, 26)
_GAP_WIDTH = 1
_WRAPPED_LINES = {"Label": 5, "Name": 3, "Source": 2, "Unit": 2, "Formula": 3}


def lines_of(text: str, width: float) -> int:
    """About how many lines the text takes when wrapped in a column."""
    return sum(len(textwrap.wrap(line, max(4, int(width)))) or 1 for line in text[:2000].splitlines()) or 1


def prepare(sheet: Sheet, title: str, styles: Styles) -> None:
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.set_paper(9)
    sheet.set_footer("&L&A&RPage &P of &N")
    sheet.put(1, 1, title, styles("title"))
    sheet.set_row(0, 24)


class SheetWriter:
    """`listener` is told the formula of each computed cell, in the order of its grid."""

    def __init__(self, design: Design, styles: Styles, sheet: Sheet, plan: SheetPlan, listener: Listener) -> None:
        self._design, self._styles, self._sheet, self._plan, self._listener = design, styles, sheet, plan, listener
        self._model = design.model
        self._widths: dict[int, float] = {}

    def write(self) -> None:
        plan, sheet = self._plan, self._sheet
        prepare(sheet, self._design.title(plan), self._styles)
        sheet.set_tab_color(TAB_COLOURS[plan.role])
        if plan.scalars:
            self._list()
        for table in plan.tables:
            self._table(table)
        for table in plan.tables:
            self._headings(table)
        for column, width in self._widths.items():
            sheet.set_column(column - 1, column - 1, width)
        # It is not scaled to the page: LibreOffice 7.4 has crashed printing such sheets.
        if len(plan.tables) == 1:
            sheet.freeze_panes(plan.tables[0].first_row - 1, len(plan.tables[0].down))
            sheet.repeat_rows(0, plan.tables[0].first_row - 2)
            sheet.repeat_columns(0, len(plan.tables[0].down) - 1)
        else:
            sheet.freeze_panes(*((FIRST_LIST_ROW - 1, 0) if plan.scalars else (1, 1)))

    def _widen(self, column: int, width: float) -> None:
        self._widths[column] = max(self._widths.get(column, 0), width)

    def _list(self) -> None:
        sheet, styles = self._sheet, self._styles
        is_given = self._plan.role in (Role.INPUT, Role.DRAW)
        captions, widths = (*LIST_COLUMNS, "Basis" if is_given else "Formula"), (*_LIST_WIDTHS, 12 if is_given else 70)
        for column, (caption, width) in enumerate(zip(captions, widths, strict=True), 1):
            sheet.put(FIRST_LIST_ROW - 1, column, caption, styles("band", **_LIST_ALIGNMENT.get(caption, {})))
            self._widen(column, width)
        section = ""
        for block in self._plan.scalars:
            row, texts = self._design.plan.placements[block.name].row, self._design.headings(block)
            if block.about.section != section:
                section = block.about.section
                for column in range(1, len(captions) + 1):
                    sheet.put(row - 1, column, section if column == 1 else None, styles("section"))
            for column, caption in enumerate(captions, 1):
                if texts.get(caption):
                    look = "text" if caption in ("Label", "Name") else "aside"
                    sheet.put(row, column, texts[caption], styles(look, **_LIST_ALIGNMENT.get(caption, {})))
            lines = max(
                lines_of(texts.get(caption, ""), width) for caption, width in zip(captions, widths, strict=True)
            )
            sheet.set_row(row - 1, min(lines, 8) * LINE + 2)
            self._cells(block, valign="top")

    def _table(self, table: Table) -> None:
        axes = self._model.axes(table.down)
        for column, axis in enumerate(axes, 1):
            look = {"align": "right" if axis.numbers is not None else "left"}
            self._sheet.put(table.first_row - 1, column, axis.name, self._styles("band", **look))
            self._widen(column, min(30, max(8, len(axis.name) + 2, *(len(str(label)) + 3 for label in _ends(axis)))))
            style = self._styles("key", num_format=self._design.declared_format(axis.about) or "General", **look)
            for row, labels in enumerate(itertools.product(*(each.values for each in axes)), table.first_row):
                self._sheet.put(row, column, labels[column - 1], style)
        for block in table.blocks:
            self._cells(block)
            self._column_labels(table, block)
        for column in table.gaps:
            self._widen(column, _GAP_WIDTH)

    def _columns(self, block: Block) -> range:
        first = self._design.plan.placements[block.name].column
        return range(first, first + block.arrangement.width(self._model))

    def _column_labels(self, table: Table, block: Block) -> None:
        row, columns = table.first_row - 1, self._columns(block)
        if block.arrangement.across is None:
            self._sheet.put(row, columns[0], None, self._styles("band"))
            self._widen(columns[0], min(28, max(14, len(block.heading) + 2, min(20, len(block.about.label) / 2.5))))
            return
        axis = self._model.dimensions[block.arrangement.across]
        named = f'"{axis.name[:20]} = "General;"{axis.name[:20]} = -"General'
        shown = self._design.declared_format(axis.about) or named
        style = self._styles("band", align="right", num_format=shown)
        for column, label in zip(columns, axis.values, strict=True):
            self._sheet.put(row, column, label, style)
            width = len(label) if isinstance(label, str) else len(f"{axis.name[:20]} = {label:g}")
            self._widen(column, min(30, max(10, width + 3, 16 / len(columns))))

    def _headings(self, table: Table) -> None:
        texts = {block.name: self._design.headings(block) for block in table.blocks}
        for row, caption in enumerate(table.captions, table.top):
            for column in range(1, len(table.down) + 1):
                self._sheet.put(row, column, caption if column == 1 else None, self._styles("caption"))
            lines, before = 1, None
            for block in table.blocks:
                text = texts[block.name].get(caption, "")
                is_repeated, before = caption == "Section" and text == before, text
                lines = max(lines, self._heading(row, block, caption, "" if is_repeated else text))
            self._sheet.set_row(row - 1, lines * LINE + 2)

    def _heading(self, row: int, block: Block, caption: str, text: str) -> int:
        """Text runs on over the columns of a wide block, and wraps over a narrow one. Gives the lines it takes."""
        columns, look = self._columns(block), caption if caption in ("Section", "Label", "Name") else "small"
        width = sum(self._widths[column] for column in columns[:12]) * (1.1 if look == "small" else 0.95)
        lines = min(lines_of(text, width), _WRAPPED_LINES.get(caption, 1))
        edge = {"left": 1, "left_color": RULE} if caption != "Section" or text else {}
        style = self._styles(look, text_wrap=lines > 1, **edge)
        for column in columns[1:]:
            self._sheet.put(row, column, None, self._styles(look))
        if lines > 1 and len(columns) > 1:
            self._sheet.merge_range(row - 1, columns[0] - 1, row - 1, columns[:12][-1] - 1, "", style)
        self._sheet.put(row, columns[0], text or None, style)
        return lines

    def _cells(self, block: Block, **changes: Any) -> None:
        design, sheet = self._design, self._sheet
        grid, placement = design.grid(block.name), design.plan.placements[block.name]
        shown = number_format(grid, design.declared_format(block.about), block.role == Role.INPUT)
        changes |= {"align": "right"} if grid.kind != "text" else {}
        usual, undefined = self._styles(block.role, num_format=shown, **changes), self._styles("undefined")
        # With a number's format, a boolean is a number to LibreOffice.
        general = self._styles(block.role, num_format="General", **changes)
        places = (placement.cell(positions) for positions in itertools.product(*map(range, grid.shape)))
        for (row, column), content, formula in zip(places, grid.contents(), self._formulas(block), strict=False):
            value = UNDEFINED_TEXT if isinstance(content, Absent) else content
            style = general if isinstance(content, bool) else usual
            if isinstance(content, str):
                self._require_writable(block, content)
            if formula is None:
                # LibreOffice reads a constant of empty text as an empty cell.
                sheet.put(row, column, value, style, '""' if value == "" else None)
                continue
            self._listener(block, row, column, formula)
            if formula.text is not None:
                sheet.put(row, column, value, style, formula.text, formula.is_array)
            elif formula.is_undefined:
                sheet.put(row, column, UNDEFINED_TEXT, undefined)
        for column in self._columns(block):
            self._widen(column, value_width(grid, shown))
        self._rules(block)

    def _require_writable(self, block: Block, text: str) -> None:
        place = self._model[block.name].place
        if len(text) > MAX_TEXT:
            raise LimitError(
                Problem(f"'{block.name}' holds {len(text):,} characters; a cell takes {MAX_TEXT:,}", place)
            )
        if text.casefold() == UNDEFINED_TEXT and self._design.facts.has_gaps(block.name):
            message = f"'{block.name}' holds the text \"{text}\", which in a workbook marks a cell that is not defined"
            raise LimitError(Problem(message, place))

    def _formulas(self, block: Block) -> Iterator[CellFormula | None]:
        return self._design.printer.formulas(block.name) if block.name in self._model.nodes else itertools.repeat(None)

    def _rules(self, block: Block) -> None:
        area, quantity = self._design.area(block.name), self._model[block.name]
        corners = [edge - 1 for edge in area]
        if self._design.facts.has_moving_gaps(block.name):
            rule = {"type": "cell", "criteria": "==", "value": f'"{UNDEFINED_TEXT}"', "format": self._styles.faded}
            self._sheet.conditional_format(*corners, rule)
        if block.role == Role.CHECK:
            first = str(area).partition(":")[0]
            fails = f'=IFERROR(AND({first}<>TRUE,{first}<>"{UNDEFINED_TEXT}"),TRUE)'
            self._sheet.conditional_format(
                *corners, {"type": "formula", "criteria": fails, "format": self._styles.failing}
            )
        if isinstance(quantity, Input) and (quantity.minimum, quantity.maximum) != (None, None):
            self._sheet.data_validation(*corners, _validation(quantity))


_LIST_ALIGNMENT: dict[str, dict[str, Any]] = {"Value": {"align": "right"}, "Unit": {"align": "left", "indent": 2}}


def _validation(given: Input) -> dict[str, Any]:
    least, most = (
        -math.inf if given.minimum is None else given.minimum,
        math.inf if given.maximum is None else given.maximum,
    )
    wanted = (
        f"at most {most:g}"
        if given.minimum is None
        else f"at least {least:g}"
        if given.maximum is None
        else f"from {least:g} to {most:g}"
    )
    return {
        "validate": "decimal",
        "criteria": "between",
        "minimum": max(least, -1e300),
        "maximum": min(most, 1e300),
        "error_type": "warning",
        "error_message": f"The model declares this input to be {wanted}.",
    }


def _ends(axis: Dimension) -> list[Any]:
    return list(axis.labels) if axis.numbers is None else [f"{label:g}" for label in (axis.labels[0], axis.labels[-1])]
