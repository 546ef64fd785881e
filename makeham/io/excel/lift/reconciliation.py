"""Our value for each formula cell, beside the one that Excel saved."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import networkx as nx

from makeham.formulas.values import ErrorValue, Value
from makeham.graph.dimensions import cell_name as model_cell_name
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Absent, Content
from makeham.io.excel.lift.blocks import Block
from makeham.io.excel.lift.document import Document
from makeham.io.excel.lift.layout.quantities import Quantity
from makeham.io.excel.lift.terms import Given, references, sweep
from makeham.io.excel.read import Area, Cell, qualified

RELATIVE_TOLERANCE = 1e-9
ABSOLUTE_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Mismatch:
    """`is_first` says that nothing the cell reads differs, so the difference starts here."""

    sheet: str
    cell: Cell
    node: str
    formula: str
    saved: Value
    computed: Value
    is_first: bool

    @property
    def address(self) -> str:
        return qualified(self.sheet, Area.of(self.cell))


@dataclass(frozen=True)
class FrozenRange:
    """Without `is_saved`, the file held no value to keep."""

    sheet: str
    area: Area
    reason: str
    is_saved: bool

    @property
    def address(self) -> str:
        return qualified(self.sheet, self.area)


@dataclass
class Reconciliation:
    """Every computed cell is counted once: matched, mismatched, frozen, or unsaved (Excel left nothing to compare).

    `matched_on_frozen` are those of the matched whose nodes depend on a frozen value.
    """

    matched: int = 0
    matched_on_frozen: int = 0
    unsaved: int = 0
    mismatches: list[Mismatch] = field(default_factory=list)
    frozen_ranges: list[FrozenRange] = field(default_factory=list)

    @property
    def frozen(self) -> int:
        return sum(item.area.size for item in self.frozen_ranges)

    @property
    def cells(self) -> int:
        return self.matched + len(self.mismatches) + self.frozen + self.unsaved

    @property
    def first_mismatches(self) -> list[Mismatch]:
        """Cells that differ only among themselves, in a loop, have no first; then all are given."""
        return [item for item in self.mismatches if item.is_first] or self.mismatches

    def as_json(self) -> dict[str, Any]:
        return {
            "cells": self.cells,
            "matched": self.matched,
            "matched_on_frozen": self.matched_on_frozen,
            "unsaved": self.unsaved,
            "mismatched": [
                {"address": m.address, "cell": m.node, "saved": m.saved, "computed": m.computed, "first": m.is_first}
                for m in self.mismatches
            ],
            "frozen": [
                {"address": f.address, "cells": f.area.size, "reason": f.reason, "saved": f.is_saved}
                for f in self.frozen_ranges
            ],
        }


def agrees(saved: Value, computed: Value) -> bool:
    if type(saved) is float and type(computed) is float:
        return math.isclose(saved, computed, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
    return type(saved) is type(computed) and saved == computed


def reconcile(document: Document, evaluation: Evaluation) -> Reconciliation:
    result = Reconciliation()
    blocks = [block for survey in document.layout.surveys.values() for block in survey.blocks]
    result.frozen_ranges = [
        FrozenRange(block.sheet, block.area, block.frozen, isinstance(block.tree, Given))
        for block in blocks
        if block.frozen
    ]
    tainted = _downstream_of_frozen(document, evaluation.graph)
    differing: dict[str, dict[Cell, tuple[Quantity, Block, Value]]] = defaultdict(dict)
    contents = lru_cache(maxsize=1)(lambda name: evaluation.grid(name).contents())
    for quantity in document.computed:
        saved, matched = quantity.page.sheet.values, 0
        for cell, block, value in _computed(quantity, contents(quantity.name)):
            if cell not in saved:
                result.unsaved += 1
            elif agrees(saved[cell], value):
                matched += 1
            else:
                differing[quantity.sheet][cell] = quantity, block, value
        result.matched += matched
        result.matched_on_frozen += matched * (quantity.name in tainted)
    tracer = _Tracer({sheet: set(cells) for sheet, cells in differing.items()})
    for sheet, cells in differing.items():
        for cell, (quantity, block, value) in sorted(cells.items()):
            name, before = model_cell_name(quantity.name, quantity.labels(cell)), quantity.page.sheet.values[cell]
            is_first = not tracer.reads_a_mismatch(block, cell)
            result.mismatches.append(Mismatch(sheet, cell, name, block.text(cell), before, value, is_first))
    return result


def _computed(quantity: Quantity, of_all_copies: list[Content]) -> Iterator[tuple[Cell, Block, Value]]:
    contents = of_all_copies[quantity.copy :: len(quantity.members)]
    rows, columns = quantity.axes
    top = rows.first if rows else quantity.area.top
    left, width = (columns.first, len(columns.scale.labels)) if columns else (quantity.area.left, 1)
    for area, block in quantity.pieces():
        for cell in () if block.frozen else area.cells():
            content = contents[(cell[0] - top) * width + cell[1] - left]
            yield cell, block, ErrorValue("#REF!") if isinstance(content, Absent) else content


def _downstream_of_frozen(document: Document, graph: nx.DiGraph) -> set[str]:
    pending = [draft.name for draft in document.inputs if draft.reason]
    pending += [quantity.name for quantity in document.computed if any(block.frozen for block in quantity.blocks)]
    found = set(pending)
    while pending:
        reached = set(graph.successors(pending.pop())) - found
        found |= reached
        pending += reached
    return found


class _Tracer:
    def __init__(self, differing: dict[str, set[Cell]]) -> None:
        self._differing = differing
        self._known: dict[tuple[str, Area], bool] = {}

    def reads_a_mismatch(self, block: Block, cell: Cell) -> bool:
        here = Area.of(cell)
        read = ((part.sheet or "", sweep(part, here)) for part in references(block.tree))
        return any(self._differs(sheet, area) for sheet, area in read if (sheet, area) != (block.sheet, here))

    def _differs(self, sheet: str, area: Area) -> bool:
        if (sheet, area) not in self._known:
            cells = self._differing.get(sheet, set())
            found = any(map(area.holds, cells)) if len(cells) < area.size else not cells.isdisjoint(area.cells())
            self._known[sheet, area] = found
        return self._known[sheet, area]
