"""A workbook to a model, evaluated and reconciled."""

from __future__ import annotations

import gc
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from pathlib import Path

import networkx as nx

from makeham.formulas.errors import CycleError, ModelError
from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Model
from makeham.io.excel.lift.blocks import Block, find_blocks
from makeham.io.excel.lift.book import Book
from makeham.io.excel.lift.cell_map import MappedCell, mapped_cells, sheet_cell
from makeham.io.excel.lift.document import Document
from makeham.io.excel.lift.layout.layout import Layout
from makeham.io.excel.lift.reconciliation import Reconciliation, reconcile
from makeham.io.excel.lift.resolve.preview import Preview
from makeham.io.excel.read import Area, Cell, Workbook, qualified, read_workbook
from makeham.io.modelfile import load_text, model_text
from makeham.io.modelfile.bundled import MODEL_FILE

_MOST_ATTEMPTS = 8

Refusals = dict[str, dict[Cell, str]]


@dataclass(frozen=True)
class LiftedBlock:
    """Cells that share a formula in the workbook, and the node, or frozen input, that they are part of."""

    sheet: str
    area: Area
    node: str
    formula: str
    frozen: str


@dataclass(eq=False)
class Lifted:
    """`text` is the model file and `tables` the files beside it. `model` was loaded from exactly those."""

    workbook: Workbook
    text: str
    tables: dict[str, str]
    model: Model
    evaluation: Evaluation
    _document: Document

    @property
    def files(self) -> dict[str, str]:
        return {**self.tables, MODEL_FILE: self.text}

    @cached_property
    def reconciliation(self) -> Reconciliation:
        return reconcile(self._document, self.evaluation)

    @cached_property
    def cell_map(self) -> list[MappedCell]:
        order = {sheet.name: place for place, sheet in enumerate(self.workbook.sheets)}
        return sorted(sorted(mapped_cells(self._document), key=itemgetter(1)), key=lambda item: order[item.sheet])

    @cached_property
    def blocks(self) -> list[LiftedBlock]:
        return [
            LiftedBlock(block.sheet, area, quantity.name, block.text(area.corner), block.frozen)
            for quantity in self._document.layout.quantities
            for area, block in quantity.pieces()
        ]


def lift_workbook(source: Workbook | Path | str, *, fold: bool = True) -> Lifted:
    """Nothing is written. Raises WorkbookError for a file that cannot be read.

    With `fold`, sheets and tables that are copies of one another share their nodes, over one more dimension.
    """
    with without_cycle_collection():
        workbook = source if isinstance(source, Workbook) else read_workbook(source)
        preview = Preview(Book(workbook))
        refused: Refusals = defaultdict(dict)
        for attempt in range(1, _MOST_ATTEMPTS + 1):
            blocks = {s.name: find_blocks(preview, preview.book[s.name], refused[s.name]) for s in workbook.sheets}
            document = Document(Layout(preview.book, blocks, fold))
            text = model_text(document.data)
            try:
                model = load_text(text, document.tables)
            except ModelError as error:
                faults = list(_unloadable(document, text, error))
                if not faults or attempt == _MOST_ATTEMPTS:
                    raise ModelError(f"{workbook.path}: its model does not load", *error.problems) from None
            else:
                evaluation = Evaluation(model)
                if not (faults := list(_circular(document, evaluation, attempt >= _MOST_ATTEMPTS - 2))):
                    return Lifted(workbook, text, document.tables, model, evaluation, document)
            for sheet, area, reason in faults:
                refused[sheet] = dict.fromkeys(area.cells(), reason) | refused[sheet]
    raise ModelError(f"{workbook.path}: its circular references could not all be set apart")


@contextmanager
def without_cycle_collection() -> Iterator[None]:
    """Millions of small tuples are made and kept, and Python would scan them all again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            # This moves them to the oldest generation unscanned.
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


def _unloadable(document: Document, text: str, error: ModelError) -> Iterator[tuple[str, Area, str]]:
    """The cells whose formulas the model's language refuses, such as one past its limits."""
    lines = text.split("\n")
    quantities = {f"[nodes.{draft.name}]": draft.quantity for draft in document.nodes}
    for problem in error.problems:
        before = reversed(lines[: (problem.place and problem.place.line) or 0])
        heading = next((line.replace('"', "") for line in before if line.startswith("[")), "")
        if quantity := quantities.get(heading):
            reason = f"its formula cannot be written in a model: {problem.message}"
            yield from ((member.sheet, area, reason) for member in quantity.members for area, _ in member.pieces())


def _circular(document: Document, evaluation: Evaluation, wholesale: bool) -> Iterator[tuple[str, Area, str]]:
    """Evaluates the model, and gives the blocks on any loop that the workbook does not iterate."""
    try:
        evaluation.grids(evaluation.model.nodes)
    except CycleError:
        pass
    else:
        return
    groups = nx.condensation(evaluation.graph)
    blocked: set[int] = set()
    for group in nx.lexicographical_topological_sort(groups, key=lambda g: min(groups.nodes[g]["members"])):
        members = sorted(groups.nodes[group]["members"])
        if not blocked.isdisjoint(groups.predecessors(group)):
            blocked.add(group)
            continue
        try:
            evaluation.grids(members)
        except CycleError as error:
            blocked.add(group)
            on_loop = _blocks_on(document, evaluation.model, error)
            if wholesale:
                on_loop += [
                    block for quantity in document.computed if quantity.name in members for block in quantity.blocks
                ]
            for block in on_loop:
                start = qualified(on_loop[0].sheet, Area.of(on_loop[0].area.corner))
                yield block.sheet, block.area, f"it is part of a circular reference through {start}"
            if not on_loop:
                raise


def _blocks_on(document: Document, model: Model, loop: CycleError) -> list[Block]:
    places = (sheet_cell(model, name, labels) for name, labels in loop.cells)  # type: ignore[arg-type]
    blocks = (document.layout.surveys[place[0]].block_at.get(place[1]) for place in places if place)
    return [block for block in dict.fromkeys(blocks) if block]
