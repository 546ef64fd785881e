"""Inputs that nothing reads, and values outside the bounds declared for them."""

from __future__ import annotations

from collections.abc import Iterator

import networkx as nx
import numpy as np

from makeham.formulas.tree import references
from makeham.graph.audit.findings import Finding, counted, shown
from makeham.graph.audit.supposing import is_admissible
from makeham.graph.cells import Cell, split_cell
from makeham.graph.model import Formula, Input, Model, SetCases


def overridden(model: Model) -> set[str]:
    """The inputs and nodes that an option or a scenario has changed."""
    names = set()
    for text in model.overrides:
        option, _, rest = text.partition(" ")
        if option == "--scenario" and rest in model.scenarios:
            names |= {override.name for override in model.scenarios[rest].overrides}
        else:
            names.add((rest if option.startswith("--") else option).partition("=")[0].partition("[")[0].strip())
    return names & {*model.inputs, *model.nodes}


def unused_inputs(model: Model, graph: nx.DiGraph) -> Iterator[Finding]:
    read = {ref.name for formula in _other_formulas(model) if formula for ref in references(formula.tree)}
    read |= {split_cell(result)[0] for result in model.results}
    changed = overridden(model)
    for name, given in model.inputs.items():
        if name not in read and not graph.out_degree(name):
            # A workbook is full of captions, and an override may have taken the place of what read an input.
            is_expected = bool(changed - {name}) or (bool(model.excel) and given.grid.kind == "text")
            yield Finding(
                "info" if is_expected else "warning", "unused-input", name, "no formula reads it", given.place
            )


def _other_formulas(model: Model) -> Iterator[Formula | None]:
    for check in model.checks.values():
        yield from (check.holds, check.where)
    for table in model.published.values():
        yield from (table.formula, table.low, table.high, *(known.when for known in table.known))
    overrides = (override for scenario in model.scenarios.values() for override in scenario.overrides)
    for override in overrides:
        if isinstance(override, SetCases):
            yield from (formula for case in override.cases for formula in (case.when, case.formula))


def out_of_bounds(given: Input) -> Iterator[Finding]:
    grid = given.grid
    if grid.kind != "number":
        return
    for word, bound, outside in (
        ("below its min", given.minimum, np.less),
        ("above its max", given.maximum, np.greater),
    ):
        if bound is not None and (cells := np.flatnonzero(outside(grid.data, bound))).size:
            cell, value = int(cells[0]), float(grid.data.flat[cells[0]])
            message = f"{Cell(given.name, grid.labels(cell))} is {shown(value)}, {word} of {shown(bound)}"
            message += f" ({given.origins.describe(cell)})"
            if cells.size > 1:
                message += f", as {'is' if cells.size == 2 else 'are'} {counted(cells.size - 1, 'other cell')}"
            if abs(bound) <= 1 and is_admissible(given, value / 100):
                message += f"; if {shown(value)}% is meant, write {shown(value / 100)}"
            yield Finding("error", "out-of-bounds", given.name, message, given.place)
