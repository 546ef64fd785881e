"""A model's workbook before it is written: where each cell lies, and what it holds."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterator

from makeham.formulas.errors import LimitError, Problem
from makeham.formulas.functions import find_function
from makeham.graph.audit.units import inferred_units
from makeham.graph.cells import Cell, find_cell
from makeham.graph.dimensions import About, Label
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Absent, Grid
from makeham.graph.model import Input, Model, Node
from makeham.io.csv_output import csv_text
from makeham.io.excel.lift.resolve.dates import is_date_format
from makeham.io.excel.read import Area, cell_name, qualified
from makeham.io.excel.write.arrangement import MAX_CELLS, arranged
from makeham.io.excel.write.formulas import CellFormula, FormulaPrinter
from makeham.io.excel.write.plan import Block, Plan, SheetPlan
from makeham.io.excel.write.workings import Order, expand
from makeham.io.excel.write.workings.additions import Role

_NOUNS = {
    Role.INPUT: "Inputs",
    Role.NODE: "Calculations",
    Role.CHECK: "Checks",
    Role.DRAW: "Random draws",
    Role.WORKING: "Workings",
}


class Design:
    """`given` is the user's model, and `model` the same with the workings, draws and checks that the workbook adds."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation, self.given = evaluation, evaluation.model
        _require_size(self.given)
        self.plan = Plan()
        self.plan.add(self.given, [_own_block(self.given, name) for name in (*self.given.inputs, *self.given.nodes)])
        self.expanded = expanded = expand(evaluation, self.plan.layout)
        self.model, self.facts = expanded.evaluation.model, expanded.facts
        added = expanded.added.items()
        self.plan.add(
            self.model, [Block(name, new.role, new.arrangement, self.model[name].about) for name, new in added]
        )
        workings = {name for name, new in added if new.role == Role.WORKING}
        order = None if self.model.iteration else Order(expanded.evaluation, self.facts, workings)
        self.printer = FormulaPrinter(self.facts, self.plan.layout, workings, order)
        self._units = inferred_units(self.given)
        self._checks = {node: self.given.checks[name] for name, node in expanded.checks.items()}

    def grid(self, name: str) -> Grid:
        return (self._evaluation if name in self.given else self.expanded.evaluation).grid(name)

    def area(self, name: str) -> Area:
        return self.plan.placements[name].area(self.facts.box(name))

    def address(self, name: str) -> str:
        """Such as `'By k'!C8:C35`."""
        return qualified(self.plan.placements[name].sheet, self.area(name))

    def formula(self, cell: Cell) -> CellFormula:
        """`str` of the result is what Excel shows in the cell of a node."""
        axes, labels = self.model.axes(self.model[cell.name].over), find_cell(self.model, *cell).labels
        return self.printer.formula(cell.name, [a.position(label) or 0 for a, label in zip(axes, labels, strict=True)])

    def typical_formula(self, name: str) -> tuple[str, CellFormula]:
        """The address and formula of a cell of the node that is not at its edge, where there is one."""
        shape, placement = self.grid(name).shape, self.plan.placements[name]
        second = tuple(min(1, length - 1) for length in shape)
        tried = itertools.islice(itertools.chain([second], itertools.product(*map(range, shape))), 10_000)
        positions = next((at for at in tried if self.printer.formula(name, at).text), second)
        return qualified(placement.sheet, Area.of(placement.cell(positions))), self.printer.formula(name, positions)

    def title(self, sheet: SheetPlan) -> str:
        if len(sheet.tables) != 1:
            return _NOUNS[sheet.role]
        table = sheet.tables[0]
        across = table.blocks[0].arrangement.across if table.is_wide else None
        axes = self.model.axes((*table.down, across) if across else table.down)
        by = " and ".join(f"{axis.name} ({axis.about.label})" if axis.about.label else axis.name for axis in axes)
        return f"{table.blocks[0].name if table.is_wide else _NOUNS[sheet.role]} by {by}"

    def headings(self, block: Block) -> dict[str, str]:
        """The text beside a block, by its caption."""
        about, quantity = block.about, self.model[block.name]
        return {
            "Section": about.section,
            "Label": about.label,
            "Name": block.heading,
            "Unit": about.unit or self._units.get(block.name, ""),
            "Source": about.source,
            "Basis": quantity.basis if isinstance(quantity, Input) else "",
            "Formula": self._definition(block),
        }

    def _definition(self, block: Block) -> str:
        if block.role == Role.WORKING:
            return block.about.note
        if check := self._checks.get(block.name):
            return check.holds.shown + (f"   where {check.where.shown}" if check.where else "")
        node = self.given.nodes.get(block.name)
        return definition(node) if node else ""

    def declared_format(self, about: About) -> str:
        """The workbook counts its days from 1900, as the model's functions do. Other dates are shown as numbers."""
        return "0" if self.given.excel.get("date1904") and is_date_format(about.format) else about.format

    def newer_functions(self) -> list[str]:
        """The functions of the workbook that Excel 2016 lacks."""
        found = (find_function(name) for name in sorted(self.facts.functions))
        return [each.excel.rpartition(".")[2] for each in found if each and not each.in_excel_2016]

    def map_rows(self) -> Iterator[tuple[str, str, str, tuple[Label, ...]]]:
        """The sheet, address, name and labels of each cell that holds a value of the model."""
        for name in (*self.given.inputs, *self.given.nodes):
            grid, placement = self.grid(name), self.plan.placements[name]
            labels = itertools.product(*(axis.labels for axis in grid.dimensions))
            for at, positions, content in zip(
                labels, itertools.product(*map(range, grid.shape)), grid.contents(), strict=True
            ):
                if not isinstance(content, Absent):
                    yield placement.sheet, cell_name(*placement.cell(positions)), name, at

    def map_text(self) -> str:
        rows = ((*row[:3], json.dumps(row[3], ensure_ascii=False)) for row in self.map_rows())
        return csv_text(itertools.chain([("sheet", "cell", "node", "index")], rows))


def _own_block(model: Model, name: str) -> Block:
    role = Role.INPUT if name in model.inputs else Role.NODE
    return Block(name, role, arranged(model, model[name].over), model[name].about)


def definition(node: Node) -> str:
    """A node's formulas on one line."""
    cases = [
        f"{case.formula.shown}  when {case.when.shown}" if case.when else case.formula.shown for case in node.cases
    ]
    text = ";   else ".join(cases) + (f"   where {node.where.shown}" if node.where else "")
    return " ".join(text.split("\n"))


def _require_size(model: Model) -> None:
    sizes = {name: model.size(model[name].over) for name in (*model.inputs, *model.nodes)}
    if (cells := sum(sizes.values())) > MAX_CELLS:
        largest = model[max(sizes, key=sizes.__getitem__)]
        has_paths = any(axis.is_paths for axis in model.axes(largest.over))
        message = f"the workbook would have {cells:,} cells, and the limit is {MAX_CELLS:,}; '{largest.name}' has "
        advice = "; export fewer paths with --paths" if has_paths else ""
        raise LimitError(Problem(f"{message}{sizes[largest.name]:,}{advice}", largest.place))
