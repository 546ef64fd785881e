"""The error values on this data, each reported once, at the place where it arises."""

from __future__ import annotations

from collections.abc import Iterator

from makeham.formulas.phrases import counted
from makeham.formulas.values import DIV0, REF, ErrorValue
from makeham.graph.audit.findings import Finding
from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.model import NO_CASE, Node
from makeham.graph.precedents import reading
from makeham.graph.workings import culprit


def error_values(evaluation: Evaluation, node: Node) -> Iterator[Finding]:
    grid = evaluation.grid(node.name)
    arising: dict[str, list[tuple[int, ErrorValue]]] = {}
    for place, error in grid.errors():
        if error.origin is None or error.origin.partition("[")[0] == node.name:
            arising.setdefault(_code(error), []).append((place, error))
    for code, errors in arising.items():
        # In a recursion, the first cell in error need not be the one where it arose.
        cells = ((Cell(node.name, grid.labels(cell)), error) for cell, error in errors)
        first = Cell(node.name, grid.labels(errors[0][0])), errors[0][1]
        cell, error = next((pair for pair in cells if pair[1].origin in (None, str(pair[0]))), first)
        message = f"{cell} is {error.code}" + f": {error.cause}" * bool(error.cause)
        message += f" ({counted(len(errors), 'cell')} in all)" if len(errors) > 1 else ""
        finding, case = Finding("error", code, node.name, message, node.place), reading(evaluation, cell).case
        yield finding.at(case.formula, culprit(evaluation, cell, case.formula.tree)) if case else finding


def _code(error: ErrorValue) -> str:
    if isinstance(NO_CASE.value, ErrorValue) and error.cause == NO_CASE.value.cause:
        return "case-gap"
    if error.cause == "written in the formula":
        return "error-value"
    return {DIV0: "singularity", REF: "index-range"}.get(error.code, "error-value")
