"""`makeham sweep`."""

from __future__ import annotations

import shutil
from typing import Annotated

import typer

from makeham.cli import options
from makeham.cli.options import TableFormat


def command(
    model: options.ModelArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            "--vary", metavar="NAME=VALUES", help="A list, 2%,3%,5%, or a range, 2%..5%:0.5%. Repeat for a grid."
        ),
    ] = None,
    scenarios: Annotated[
        list[str] | None, typer.Option("--scenario", metavar="NAME", help="A scenario to run. Repeat for several.")
    ] = None,
    nodes: Annotated[
        list[str] | None,
        typer.Option("--node", metavar="NAME", help="A node or cell to show, in place of the results."),
    ] = None,
    form: options.TableFormatOption = TableFormat.TEXT,
    output: options.OutputOption = None,
    sets: options.SetOption = None,
    inputs: options.InputOption = None,
    paths: options.PathsOption = None,
    seed: options.SeedOption = None,
    allow_read: options.AllowReadOption = None,
) -> None:
    """Run several scenarios, or a range of an input, side by side.

    With neither --vary nor --scenario, it runs the model and all its scenarios.
    """
    from makeham.graph.cells import split_assignment
    from makeham.graph.evaluation import Evaluation
    from makeham.graph.sweep import parse_vary, sweep
    from makeham.io.naming import by_name
    from makeham.io.sweeps import sweep_csv, sweep_json, sweep_text

    values = parse_vary([split_assignment(text, "--vary", "NAME=VALUES") for text in vary or ()])
    base = options.open_model(model, sets, inputs, None, paths, seed, allow_read)
    options.refuse_overwriting(base, output)
    # Loaded afresh, so that --set and --input win over a scenario, as they do in every other command.
    table = sweep(
        Evaluation(base),
        scenarios,
        {by_name(base, target): given for target, given in values.items()},
        nodes and [by_name(base, name) for name in nodes],
        lambda name: options.open_model(model, sets, inputs, name, paths, seed, allow_read),
    )
    match form:
        case TableFormat.JSON:
            options.emit(options.json_text(sweep_json(table)), output)
        case TableFormat.CSV:
            options.emit(sweep_csv(table), output)
        case TableFormat.TEXT:
            options.emit(sweep_text(base, table, shutil.get_terminal_size((120, 24)).columns), output)
    options.exit_on_error_values([f"in {label}: {problem}" for label, problem in table.errors])
