"""A workbook imported again so as to look more like the other side, provided that it still computes what it did."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace

from makeham.formulas.errors import MakehamError
from makeham.formulas.values import Value
from makeham.graph.diff.grids import same_content
from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Model
from makeham.graph.overrides import with_values
from makeham.io.comparing.lines import pair_sheets, shape
from makeham.io.comparing.spacing import Spacing
from makeham.io.excel.homes import Spot, homes_of, node_values
from makeham.io.excel.lift import Lifted, lift_workbook
from makeham.io.excel.lift.book import Page
from makeham.io.excel.read import Cell, CellValue
from makeham.io.opening import Opened, open_workbook


def respaced(side: Opened, spacing: Spacing) -> Opened | None:
    """None where the spacing changes what the formulas mean, as a column put inside a VLOOKUP's table does."""
    try:
        spaced = open_workbook(spacing.workbook(), **side.overrides)
    except MakehamError:
        return None
    assert side.lifted and spaced.lifted
    is_alike = _computes_alike(side.lifted, spaced.lifted, spaced.lifted.evaluation, spacing.spot)
    return spaced if is_alike and not spacing.is_counted_into else None


def relabelled(side: Opened, others: Mapping[Spot, float]) -> tuple[Lifted, Model] | None:
    """An import takes labels from cells such as a column of ages, which an input may move.

    This one is made with the other side's inputs. The model is that with the workbook's own put back.
    """
    assert side.lifted
    own = input_numbers(side.lifted.model)
    changed = {spot: value for spot, value in others.items() if spot in own and not same_content(own[spot], value)}
    if not changed or side.overrides.keys() - {"values", "seed"}:
        return None
    kept = {(item.sheet, cell) for item in side.lifted.reconciliation.frozen_ranges for cell in item.area.cells()}
    sheets = []
    for sheet in side.lifted.workbook.sheets:
        values = {cell: value for cell, value in sheet.values.items() if (sheet.name, cell) in kept}
        typed = {cell: value for (name, cell), value in changed.items() if name == sheet.name}
        sheets.append(replace(sheet, values=Page(sheet.name, sheet).constants | values | typed))
    try:
        lifted = lift_workbook(replace(side.lifted.workbook, sheets=sheets))
        model = _with_numbers(lifted, {spot: own[spot] for spot in changed})
        if model and _computes_alike(side.lifted, lifted, lifted.evaluation.changed(model), lambda spot: spot):
            return lifted, replace(with_values(model, side.overrides.get("values", {})), seed=side.model.seed)
    except MakehamError:
        pass
    return None


def input_numbers(model: Model) -> dict[Spot, float]:
    found: dict[Spot, float] = {}
    for name, home in homes_of(model).items():
        if given := model.inputs.get(name):
            cells = zip(home.cells(given.grid.shape), given.grid.contents(), strict=True)
            found |= {spot: value for (_, spot), value in cells if spot and type(value) is float}
    return found


def _with_numbers(lifted: Lifted, numbers: Mapping[Spot, float]) -> Model | None:
    """None unless each cell is an input."""
    inputs, count = dict(lifted.model.inputs), 0
    for item in lifted.cell_map:
        if (spot := (item.sheet, item.cell)) in numbers and item.node in inputs:
            grid = inputs[item.node].grid
            inputs[item.node] = replace(
                inputs[item.node], grid=grid.with_cell(grid.locate(item.labels) or 0, numbers[spot])
            )
            count += 1
    return replace(lifted.model, inputs=inputs) if count == len(numbers) else None


def _computes_alike(old: Lifted, new: Lifted, evaluation: Evaluation, move: Callable[[Spot], Spot]) -> bool:
    before, after = node_values(old.evaluation, homes_of(old.model)), node_values(evaluation, homes_of(new.model))
    sheets, saved = ({sheet.name: sheet for sheet in side.workbook.sheets} for side in (old, new))
    for spot, value in before.items():
        if spot[1] in sheets[spot[0]].formulas:
            there = move(spot)
            if not _is_same(value, after.get(there, saved[there[0]].values.get(there[1]))):
                return False
    return new.reconciliation.frozen <= old.reconciliation.frozen


def _is_same(old: Value, new: Value) -> bool:
    if type(old) is float and type(new) is float:
        return math.isclose(old, new, rel_tol=1e-12, abs_tol=1e-9)
    return old == new


def with_frozen_values(side: Opened, other: Opened) -> Opened:
    """A script that saves a workbook drops its saved values. A frozen formula then takes the other version's."""
    assert side.workbook and other.lifted
    frozen = [item for item in other.lifted.reconciliation.frozen_ranges if item.is_saved]
    if not frozen or all(sheet.formulas.keys() <= sheet.values.keys() for sheet in side.workbook.sheets):
        return side
    pairs = pair_sheets(other.lifted.workbook, side.workbook)
    lent: dict[str, dict[Cell, CellValue]] = defaultdict(dict)
    for pair, cell in ((pairs[f.sheet], cell) for f in frozen if f.sheet in pairs for cell in f.area.cells()):
        if (there := pair.moved(cell)) in pair.new.filled and there and there not in pair.new.sheet.values:
            formulas = pair.old.sheet.formulas.get(cell), pair.new.sheet.formulas.get(there)
            if len({formula and shape(formula.tree) for formula in formulas}) == 1:
                lent[pair.new.name][there] = pair.old.sheet.values[cell]
    sheets = [replace(sheet, values=sheet.values | lent.get(sheet.name, {})) for sheet in side.workbook.sheets]
    return open_workbook(replace(side.workbook, sheets=sheets), **side.overrides) if lent else side
