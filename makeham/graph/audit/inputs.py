"""Inputs that nothing reads, and values outside the bounds declared for them."""

from __future__ import annotations

import re
from collections.abc import Iterator

import networkx as nx
import numpy as np

from makeham.formulas.phrases import counted
from makeham.formulas.printer import value_text
from makeham.formulas.tree import references
from makeham.graph.audit.findings import Finding, shown
from makeham.graph.audit.supposing import is_admissible
from makeham.graph.cells import Cell, parse_value, split_cell
from makeham.graph.model import Formula, Input, Model, SetCases
from makeham.graph.overrides import changed_names


def overridden(model: Model) -> set[str]:
    """The inputs and nodes that an option or a scenario has changed."""
    applied = (scenario for name, scenario in model.scenarios.items() if f"--scenario {name}" in model.overrides)
    names = changed_names(model) | {override.name for scenario in applied for override in scenario.overrides}
    return names & {*model.inputs, *model.nodes}


def unused_inputs(model: Model, graph: nx.DiGraph) -> Iterator[Finding]:
    read = {ref.name for formula in _other_formulas(model) if formula for ref in references(formula.tree)}
    read |= {split_cell(result)[0] for result in model.results}
    changed = overridden(model)
    for name, given in model.inputs.items():
        if name not in read and not graph.out_degree(name):
            # A workbook is full of captions, and an override may have taken the place of what read an input.
            is_expected = bool(changed - {name}) or (model.is_imported and given.grid.kind == "text")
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


def numbers_as_text(given: Input) -> Iterator[Finding]:
    """Codes such as "007", and numerals among words, are plainly meant as text."""
    grid = given.grid
    contents = grid.contents() if grid.kind == "text" else grid.others.values()
    texts = [text for text in dict.fromkeys(contents) if isinstance(text, str)]
    if texts and all(type(parse_value(text)) is float and not re.match(r"0\d|\d{16}", text) for text in texts):
        message = f"{value_text(texts[0])} is text, not a number: a sum passes over it, and it ranks above every number"
        yield Finding("warning", "number-as-text", given.name, message, given.place)
