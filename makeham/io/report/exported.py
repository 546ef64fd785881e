"""The formula that each node has in the model's exported workbook."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from makeham.formulas.errors import LimitError, MakehamError
from makeham.graph.evaluation import Evaluation
from makeham.io.excel.write import Design
from makeham.io.report.holdings import PATHS_HELD

_MOST_CELLS = 1_000_000


def exported_formulas(evaluation: Evaluation) -> dict[str, Any]:
    """An address and its formula for each node. `paths` is the number that the workbook has, if that is fewer."""
    model = evaluation.model
    given = {name for quantity in model.inputs.values() for name in quantity.over}
    fewer = {
        name: replace(axis, labels=axis.labels[:PATHS_HELD])
        for name, axis in model.dimensions.items()
        if axis.is_paths and len(axis) > PATHS_HELD and name not in given
    }
    model = replace(model, dimensions={**model.dimensions, **fewer})
    if (cells := sum(model.size(node.over) for node in model.nodes.values())) > _MOST_CELLS:
        raise LimitError(f"the workbook would have {cells:,} cells, and a report lays out {_MOST_CELLS:,} at most")
    design = Design(Evaluation(model) if fewer else evaluation)
    return {"paths": PATHS_HELD if fewer else None, "formulas": {name: _formula(design, name) for name in model.nodes}}


def _formula(design: Design, name: str) -> list[str]:
    try:
        return list(map(str, design.typical_formula(name)))
    except MakehamError as error:
        return ["", error.problems[0].message]
