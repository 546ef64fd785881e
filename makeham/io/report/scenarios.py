"""The headline results under each scenario."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from makeham.formulas.errors import MakehamError
from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import UNDEFINED, Content
from makeham.graph.sweep import Result, sweep
from makeham.io.report.headlines import Headline, time_axis
from makeham.io.report.numbers import packed

_LONGEST_LINE = 2_000


@dataclass(frozen=True)
class Outcome:
    """`name` is empty for the run itself. Each headline has a value, and perhaps a line along its time axis.

    A mean is over the `paths` that have a number.
    """

    name: str
    values: list[Content]
    lines: list[list[Any] | None]
    paths: list[int | None]
    obstacle: str = ""


def outcomes(evaluation: Evaluation, results: Sequence[Headline]) -> list[Outcome]:
    """A result over paths is given by its mean."""
    base: list[Outcome] = []
    found = []
    targets = [result.name if _is_read_whole(evaluation, result) else str(result.cell) for result in results]
    for name in evaluation.model.scenarios if results else ():
        try:
            swept = {table.name: table for table in sweep(evaluation, [name], results=targets).results}
        except MakehamError as error:
            found.append(Outcome(name, [], [], [], str(error)))
            continue
        tables = [swept[target] for target in targets]
        base = base or [_outcome(evaluation, "", results, tables, 0)]
        found.append(_outcome(evaluation, name, results, tables, 1))
    return base + found


def _is_read_whole(evaluation: Evaluation, result: Headline) -> bool:
    grid = evaluation.known.get(result.name)
    return result.is_random or (result.is_whole and grid is not None and grid.size <= 10 * _LONGEST_LINE)


def _outcome(
    evaluation: Evaluation, name: str, results: Sequence[Headline], tables: Sequence[Result], run: int
) -> Outcome:
    values, lines, paths = [], [], []
    for result, table in zip(results, tables, strict=True):
        rows, model = {labels: row[run] for labels, row in table.rows}, evaluation.model
        at = {"statistic": "mean"} | dict(zip(model[result.name].over, result.cell.labels, strict=True))
        values.append(rows.get(tuple(at[dimension] for dimension in table.over), UNDEFINED))
        count = rows.get(tuple((at | {"statistic": "paths"})[d] for d in table.over)) if result.is_random else None
        paths.append(int(count) if isinstance(count, float) else None)
        axis = line_axis(evaluation, result.cell) if table.over else None
        cells = (tuple((at | {axis: x})[d] for d in table.over) for x in model.dimensions[axis].labels) if axis else ()
        lines.append([packed(rows.get(cell, UNDEFINED)) for cell in cells] or None)
    return Outcome(name, values, lines, paths)


def line_axis(evaluation: Evaluation, cell: Cell) -> str | None:
    grid = evaluation.cells(cell.name).grid
    axis = time_axis(grid)
    return grid.dimensions[axis].name if axis is not None and 1 < grid.shape[axis] <= _LONGEST_LINE else None
