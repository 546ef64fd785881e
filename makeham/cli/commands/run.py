"""`makeham run`."""

from __future__ import annotations

import shutil
import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from makeham.cli import options
from makeham.cli.options import TableFormat
from makeham.formulas.phrases import first_few

if TYPE_CHECKING:
    from makeham.graph.evaluation import Evaluation
    from makeham.graph.grid import Grid

_NAMES_SHOWN = 60


def command(
    model: options.ModelArgument,
    nodes: Annotated[
        list[str] | None, typer.Option("--node", metavar="NAME", help="Compute and show only this node, input or cell.")
    ] = None,
    form: options.TableFormatOption = TableFormat.TEXT,
    output: options.OutputOption = None,
    sets: options.SetOption = None,
    inputs: options.InputOption = None,
    scenario: options.ScenarioOption = None,
    paths: options.PathsOption = None,
    seed: options.SeedOption = None,
    allow_read: options.AllowReadOption = None,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Evaluate a model and show its values."""
    from makeham.cli.progress import started_workers
    from makeham.graph.evaluation import Evaluation
    from makeham.graph.faults import error_origins
    from makeham.graph.whole import require_room
    from makeham.io.naming import by_name
    from makeham.io.results import MAX_WRITTEN_CELLS, results_csv, results_json

    loaded = options.open_model(model, sets, inputs, scenario, paths, seed, allow_read)
    options.refuse_overwriting(loaded, output)
    nodes = nodes and [by_name(loaded, name) for name in nodes]
    with started_workers(workers, scheduler) as team:
        evaluation = Evaluation(loaded, workers=team)
        if form is TableFormat.TEXT:
            grids, text = _readable(evaluation, nodes)
            pieces = iter([text])
        else:
            names = nodes or list(loaded.nodes)
            require_room(
                loaded, [loaded.nodes[n] for n in names if n in loaded.nodes], MAX_WRITTEN_CELLS, "written out"
            )
            grids = evaluation.results(names)
            pieces = (results_json if form is TableFormat.JSON else results_csv)(grids)
        problems = error_origins(evaluation, grids)
    options.emit_pieces(pieces, output)
    options.exit_on_error_values(problems)


def _readable(evaluation: Evaluation, chosen: list[str] | None) -> tuple[dict[str, Grid], str]:
    """The grids that were computed, and the text. A model's other nodes are looked over for errors if they fit."""
    from makeham.graph.evaluation import KEPT_CELLS
    from makeham.io.text.results import results_text

    model, width = evaluation.model, shutil.get_terminal_size((120, 24)).columns
    shown = chosen or model.results or list(model.nodes)
    others = [] if chosen else [name for name in model.nodes if name not in shown]
    fits = sum(model.size(model[name].over) for name in others) <= 4 * KEPT_CELLS
    grids = evaluation.grids([*(name.partition("[")[0].strip() for name in shown), *(others if fits else ())])
    text = results_text(model, {name: evaluation.result(name) for name in shown}, width, fold=not chosen)
    if others:
        names = first_few(others, _NAMES_SHOWN)
        lead = "See any other node with --node: " if fits else "Computed only as far as these results need: "
        text += f"\n{textwrap.fill(lead + names, width)}\n"
    return grids, text
