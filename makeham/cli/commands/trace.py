"""`makeham trace`."""

from __future__ import annotations

from typing import Annotated

import typer

from makeham.cli import options


def command(
    model: options.ModelArgument,
    cell: Annotated[str, typer.Argument(metavar="CELL", help='A cell, such as "theta[2010,1]".')],
    depth: Annotated[int | None, typer.Option(min=0, metavar="N", help="Follow this many steps.")] = None,
    forward: Annotated[bool, typer.Option("--forward", help="Follow the cells that use this one.")] = False,
    form: options.FormatOption = options.Format.TEXT,
    output: options.OutputOption = None,
    sets: options.SetOption = None,
    inputs: options.InputOption = None,
    scenario: options.ScenarioOption = None,
    paths: options.PathsOption = None,
    seed: options.SeedOption = None,
    allow_read: options.AllowReadOption = None,
) -> None:
    """Explain one number, step by step down to its inputs."""
    from makeham.formulas.values import ErrorValue
    from makeham.graph.evaluation import Evaluation
    from makeham.graph.trace import readable_trace, trace
    from makeham.io.naming import cell_of
    from makeham.io.text.trace import trace_text

    evaluation = Evaluation(options.open_model(model, sets, inputs, scenario, paths, seed, allow_read))
    options.refuse_overwriting(evaluation.model, output)
    follow = trace if form is options.Format.JSON else readable_trace
    root = follow(evaluation, cell_of(evaluation.model, cell), depth, forward)
    options.emit(options.json_text(root.as_json()) if form is options.Format.JSON else trace_text(root), output)
    if isinstance(root.value, ErrorValue):
        raise typer.Exit(1)
