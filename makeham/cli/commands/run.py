"""`makeham run`."""

from __future__ import annotations

import enum
import shutil
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from makeham.cli import options

if TYPE_CHECKING:
    from makeham.graph.evaluation import Evaluation
    from makeham.graph.grid import Grid

_ERRORS_SHOWN = 20


class Format(enum.StrEnum):
    TEXT = "text"
    CSV = "csv"
    JSON = "json"


def command(
    model: options.ModelArgument,
    nodes: Annotated[
        list[str] | None, typer.Option("--node", metavar="NAME", help="Compute and show only this node or input.")
    ] = None,
    form: Annotated[
        Format | None, typer.Option("--format", help="Readable text, unless the output file ends in .csv or .json.")
    ] = None,
    output: options.OutputOption = None,
    sets: options.SetOption = None,
    inputs: options.InputOption = None,
    scenario: options.ScenarioOption = None,
    paths: options.PathsOption = None,
    seed: options.SeedOption = None,
    allow_read: options.AllowReadOption = None,
) -> None:
    """Evaluate a model and show its values."""
    from makeham.graph.evaluation import Evaluation
    from makeham.graph.faults import error_origins
    from makeham.io.results import results_csv, results_json

    evaluation = Evaluation(options.open_model(model, sets, inputs, scenario, paths, seed, allow_read))
    options.refuse_overwriting(evaluation.model, output)
    grids = evaluation.grids(nodes or evaluation.model.nodes)
    match form or _format_of(output):
        case Format.JSON:
            options.emit(options.json_text(results_json(grids)), output)
        case Format.CSV:
            options.emit(results_csv(grids), output)
        case Format.TEXT:
            options.emit(_text(evaluation, grids, is_chosen=bool(nodes)), output)
    if problems := error_origins(evaluation, grids):
        for problem in problems[:_ERRORS_SHOWN]:
            print(problem, file=sys.stderr)
        if len(problems) > _ERRORS_SHOWN:
            print(f"and errors from {len(problems) - _ERRORS_SHOWN:,} more places", file=sys.stderr)
        raise typer.Exit(1)


def _format_of(output: Path | None) -> Format:
    return {".csv": Format.CSV, ".json": Format.JSON}.get(output.suffix.lower() if output else "", Format.TEXT)


def _text(evaluation: Evaluation, grids: dict[str, Grid], is_chosen: bool) -> str:
    from makeham.io.text.results import results_text

    model, width = evaluation.model, shutil.get_terminal_size((120, 24)).columns
    if is_chosen or not model.results:
        return results_text(model, grids, width, fold=not is_chosen)
    text = results_text(model, {result: evaluation.result(result) for result in model.results}, width, fold=True)
    others = [name for name in grids if name not in model.results]
    return text + (f"\n{textwrap.fill('See any other with --node: ' + ', '.join(others), width)}\n" if others else "")
