"""Setting a model's values beside LibreOffice's recalculation of its workbook."""

import itertools
import math
from dataclasses import dataclass, field

import networkx as nx

from makeham.formulas.values import ERROR_CODES, ErrorValue
from makeham.graph.cells import parse_cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import UNDEFINED
from makeham.graph.overrides import with_values
from makeham.io.excel.read import cell_name, read_workbook, syntax
from makeham.io.excel.write import export_workbook
from tests.libreoffice import edit, recalculate, saved_values


def place(design, text):
    """The (sheet, address) of a cell such as `q[65]`."""
    cell = parse_cell(design.model, text)
    grid, placement = design.grid(cell.name), design.plan.placements[cell.name]
    return placement.sheet, cell_name(*placement.cell(grid.positions(grid.locate(cell.labels))))


def agrees(ours, theirs):
    if isinstance(ours, ErrorValue):
        # LibreOffice has codes of its own for some errors.
        return theirs in ERROR_CODES
    if ours is UNDEFINED:
        return theirs == "undefined"
    if ours is None or ours == "":
        return theirs in (None, "")
    if isinstance(ours, str):
        return ours == theirs
    return isinstance(theirs, float | bool) and math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-9)


def differences(design, evaluation, values, names=None):
    """Each cell in which the workbook's `values` are not those of `evaluation`."""
    found = []
    for name in names or [*evaluation.model.inputs, *evaluation.model.nodes]:
        grid, placement = evaluation.grid(name), design.plan.placements[name]
        for positions, ours in zip(itertools.product(*map(range, grid.shape)), grid.contents(), strict=True):
            address = cell_name(*placement.cell(positions))
            if not agrees(ours, theirs := values.get((placement.sheet, address))):
                found.append(f"{name}{list(positions)} at {placement.sheet}!{address}: {ours!r}, not {theirs!r}")
    return found


@dataclass
class Trial:
    """One workbook, with `changes` typed into its inputs."""

    design: object
    changes: dict
    path: object
    values: dict = field(default_factory=dict)

    @property
    def evaluation(self):
        return Evaluation(with_values(self.design.given, self.changes))

    def differences(self):
        found = differences(self.design, self.evaluation, self.values)
        return found if self.changes else found + differences(self.design, self.design.expanded.evaluation, self.values)


def run_trials(cases, folder):
    """For {name: (model, [changes, ...])}, the trials by name: first as exported, then with each set of changes."""
    trials = {}
    for name, (model, change_sets) in cases.items():
        path = folder / f"{name}.xlsx"
        design = export_workbook(Evaluation(model), path)
        trials[name] = [Trial(design, {}, path)]
        for number, changes in enumerate(change_sets):
            typed = {place(design, cell): value for cell, value in changes.items()}
            trials[name].append(Trial(design, changes, edit(path, folder / f"{name}-{number}.xlsx", typed)))
    every = [trial for group in trials.values() for trial in group]
    copies = recalculate([trial.path for trial in every], folder / "recalculated", threads=True)
    for trial, saved in zip(every, copies, strict=True):
        trial.values = saved_values(saved)
    return trials


def circular_cells(path):
    """A circle of cells, if there is one when every range and every branch counts as a precedent."""
    workbook, graph = read_workbook(path), nx.DiGraph()
    for sheet in workbook.sheets:
        for cell, formula in sheet.formulas.items():
            for part in syntax.walk(formula.tree):
                part = workbook.defined_name(part.name).tree if isinstance(part, syntax.Name) else part
                if isinstance(part, syntax.Reference) and (area := part.area(cell)).height < 100_000:
                    graph.add_edges_from(((sheet.name, cell), (part.sheet or sheet.name, c)) for c in area.cells())
    return [] if nx.is_directed_acyclic_graph(graph) else nx.find_cycle(graph)
