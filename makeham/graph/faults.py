"""The error values among some results, gathered by the place where each arose."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

from makeham.formulas.errors import Problem
from makeham.formulas.values import REF, ErrorValue
from makeham.graph.cells import Cell, parse_cell, split_cell
from makeham.graph.dependencies import upstream
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Grid
from makeham.graph.model import Node
from makeham.graph.precedents import reading
from makeham.graph.workings import culprit


def error_origins(evaluation: Evaluation, grids: Mapping[str, Grid]) -> list[Problem]:
    """One problem for each node and kind of error, at its first cell, with the number of results that it reaches."""
    first: dict[tuple[str, str], ErrorValue] = {}
    reached: Counter[tuple[str, str]] = Counter()
    for name, grid in grids.items():
        for cell, error in grid.errors():
            origin = error.origin or str(Cell(name, grid.labels(cell)))
            key = origin.partition("[")[0], error.code
            first.setdefault(key, ErrorValue(error.code, error.cause, origin))
            reached[key] += 1
    told = {name for name, _ in first}
    hidden = [problem for name, problem in overruns(evaluation, grids).items() if name not in told]
    return [*(_problem(evaluation, key[0], error, reached[key]) for key, error in first.items()), *hidden]


def overruns(evaluation: Evaluation, results: Iterable[str]) -> dict[str, Problem]:
    """The nodes behind some results where an imported model has stopped following its workbook.

    Excel has a value there, so an `iferror` further on would turn our error into a wrong number.
    """
    nodes, found = evaluation.model.nodes, {}
    bounded = [name for name, node in nodes.items() if node.about.excel.get("bounded") and name in evaluation.known]
    behind = upstream(evaluation.graph, [split_cell(result)[0] for result in results]) if bounded else set()
    for name in filter(behind.__contains__, bounded):
        errors = (error for _, error in evaluation.known[name].errors() if error.code in (REF, "#SPILL!"))
        if error := next((e for e in errors if (e.origin or "").partition("[")[0] == name), None):
            message = f"{error.explained()}. The model may not follow the workbook this far, so results can be wrong"
            found[name] = Problem(message, nodes[name].place)
    return found


def _problem(evaluation: Evaluation, name: str, error: ErrorValue, reached: int) -> Problem:
    message = error.explained() + (f" ({reached:,} cells have this error from '{name}')" if reached > 1 else "")
    quantity = evaluation.model.nodes.get(name) or evaluation.model.inputs.get(name)
    if not isinstance(quantity, Node):
        return Problem(message, quantity.place if quantity else None)
    cell = parse_cell(evaluation.model, str(error.origin))
    case = reading(evaluation, cell).case
    if case is None:
        return Problem(message, quantity.place)
    return Problem(message, case.formula.place, case.formula.text, culprit(evaluation, cell, case.formula.tree).span)
