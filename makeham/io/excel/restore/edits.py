"""What was typed into the cells and headings of each block."""

from __future__ import annotations

from dataclasses import dataclass, field

from makeham.formulas.values import Value
from makeham.graph.grid import UNDEFINED, Absent, Content, Grid
from makeham.io.excel.read import Cell
from makeham.io.excel.restore.comparing import Comparer, is_same_value
from makeham.io.excel.restore.exported import Positions, Template
from makeham.io.excel.restore.locating import Found
from makeham.io.excel.write.description import EMPTY
from makeham.io.excel.write.formulas import UNDEFINED_TEXT


@dataclass(frozen=True)
class Typed:
    """A changed cell. Unless it `has_formula`, it holds `content`. `template` is what it held, and `home` where."""

    cell: Cell
    has_formula: bool
    content: Content = None
    template: Template | None = None
    home: Cell | None = None


@dataclass
class Edits:
    """`unbraced` are array formulas that were entered again as ordinary ones."""

    cells: dict[Positions, Typed] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    unbraced: list[Cell] = field(default_factory=list)


def edits_of(found: Found, comparer: Comparer, values: Grid | None, is_new: bool = False) -> Edits:
    """`values` are those of a block that held no formulas."""
    block, sheet, edits = found.block, found.sheet, Edits()
    before = values.contents() if values is not None else ()
    for number, (positions, row, column) in enumerate(block.cells()):
        cell, home = (found.rows[row], found.columns[column]), (block.corner[0] + row, block.corner[1] + column)
        formula, family = sheet.formulas.get(cell), block.families[number] if block.families else EMPTY
        template = block.templates[family] if family >= 0 else None
        if formula and template and comparer.is_same(template.tree, (block.sheet, home), formula.tree, sheet, cell):
            edits.unbraced += [cell] if template.is_array and cell not in sheet.arrays else []
            continue
        constant = comparer.constant(formula.tree, sheet) if formula else (sheet.values.get(cell),)
        if constant is None:
            edits.cells[positions] = Typed(cell, True, None, template, home)
            continue
        old: Content = before[number] if before else None if family == EMPTY else UNDEFINED
        content = _content(constant[0], old)
        if template and not formula and comparer.constant(template.tree, sheet) == constant:
            continue
        if is_new or template or not _is_unchanged(old, content):
            edits.cells[positions] = Typed(cell, False, content, template, home)
    for caption, cell in found.headings.items():
        text = str(sheet.values.get(cell, ""))
        if caption != "Section" and not is_same_value(
            block.headings.get(caption, "").strip(), _plain(text, sheet.values.get(cell))
        ):
            edits.headings[caption] = _plain(text, sheet.values.get(cell))
    return edits


def _plain(text: str, value: Value) -> str:
    """A unit of 1 that is typed again becomes a number."""
    return text.removesuffix(".0") if isinstance(value, float) else text.strip()


def _content(value: Value, old: Content) -> Content:
    return UNDEFINED if value == UNDEFINED_TEXT and old != UNDEFINED_TEXT else value


def _is_unchanged(old: Content, new: Content) -> bool:
    # LibreOffice may save a boolean as 1 or 0.
    return old is new or (
        not isinstance(old, Absent) and (is_same_value(old, new) or (type(old) is bool and old == new))
    )
