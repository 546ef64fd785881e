"""Writing the workbook."""

from __future__ import annotations

import datetime
from pathlib import Path

from xlsxwriter.exceptions import FileCreateError

from makeham.formulas.errors import MakehamError, Place, Problem
from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Model
from makeham.io.atomic import replacing, write_text
from makeham.io.excel.manifest import SHEET, manifest_lines
from makeham.io.excel.source import source_files
from makeham.io.excel.write.cover import EMPTY_CELL, EMPTY_COLUMN, Cover, write_index
from makeham.io.excel.write.description import Description
from makeham.io.excel.write.design import Design
from makeham.io.excel.write.formulas import CellFormula
from makeham.io.excel.write.formulas.site import address, sheet_prefix
from makeham.io.excel.write.paths import paths_told
from makeham.io.excel.write.plan import BLANK, COUNTER, COVER, INDEX, OUT_OF_RANGE, Block
from makeham.io.excel.write.record import run_record
from makeham.io.excel.write.sheets import SheetWriter
from makeham.io.excel.write.styles import Styles
from makeham.io.excel.write.xlsx import Book

_OWN_NAMES = {OUT_OF_RANGE: "#REF!", BLANK: EMPTY_CELL, COUNTER: EMPTY_COLUMN}
# With no time in it, the same model always gives the same bytes.
_NO_DATE = datetime.datetime(2000, 1, 1)


def export_workbook(
    evaluation: Evaluation,
    path: Path,
    map_path: Path | None = None,
    carries_model: bool = True,
    declared: Model | None = None,
) -> Design:
    """Write the model as a live workbook, and perhaps the map of its cells.

    Unless `carries_model`, the hidden sheet has the run record alone, and the workbook imports like any other.
    `declared` is the model before its paths were cut to fit, whose number of paths an import gives back.
    """
    if path.suffix.lower() != ".xlsx":
        raise MakehamError(Problem("a workbook's name must end in .xlsx", Place(str(path))))
    if map_path is not None and map_path.resolve() == path.resolve():
        raise MakehamError(Problem("the map and the workbook cannot be the same file", Place(str(path))))
    design = Design(evaluation)
    with replacing(path) as scratch:
        options = {"default_format_properties": {"font_name": "Arial", "font_size": 10}}
        book = Book(str(scratch), options)
        _fill(book, design, carries_model, declared)
        try:
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        if map_path is not None:
            write_text(map_path, design.map_text())
    return design


def _fill(book: Book, design: Design, carries_model: bool, declared: Model | None) -> None:
    styles, description, used = Styles(book), Description(design), set[str]()

    def hear(block: Block, row: int, column: int, formula: CellFormula) -> None:
        used.update(name for name in _OWN_NAMES if name in (formula.text or ""))
        if carries_model:
            description.hear(block, row, column, formula)

    book.iteration = design.model.iteration
    book.set_properties({"title": design.given.title[:255], "created": _NO_DATE})
    cover = Cover(design, styles, book.add_worksheet(COVER))
    cover.write(carries_model, paths_told(design.given, declared))
    write_index(design, styles, book.add_worksheet(INDEX))
    for plan in design.plan.sheets:
        SheetWriter(design, styles, book.add_worksheet(plan.name), plan, hear).write()
    names = {name: meaning for name, meaning in _OWN_NAMES.items() if name in used}
    for place in design.plan.placements.values():
        if place.name:
            names[place.name] = sheet_prefix(place.sheet, "") + address(place.row, place.column)
    for name, meaning in names.items():
        book.define_name(name, f"={meaning}")
    manifest = {"record": run_record(design.given)}
    if carries_model:
        manifest = description.manifest(source_files(design.given), book.str_table.string_table, cover.formulas)
        if declared is not None:
            manifest["own_paths"] = {name: len(axis) for name, axis in declared.dimensions.items() if axis.is_paths}
    hidden = book.add_worksheet(SHEET)
    hidden.very_hidden()
    for row, line in enumerate(manifest_lines(manifest)):
        hidden.write_string(row, 0, line)
