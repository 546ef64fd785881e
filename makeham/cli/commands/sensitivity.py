"""`makeham sensitivity`."""

from __future__ import annotations

from typing import Annotated

import typer

from makeham.cli import options


def command(
    model: options.ModelArgument,
    cell: Annotated[str, typer.Argument(metavar="CELL", help="The result, such as reserve[2030].")],
    wanted: Annotated[list[str] | None, typer.Option("--for", metavar="INPUT", help="Only these inputs.")] = None,
    top: Annotated[int, typer.Option("--top", min=1, metavar="N", help="How many to show as text.")] = 20,
    shock: Annotated[
        str | None,
        typer.Option(
            "--shock",
            metavar="SHARE",
            help="Also move the inputs behind a step, or --for, by this: 10%.",
        ),
    ] = None,
    sets: options.SetOption = None,
    inputs: options.InputOption = None,
    scenario: options.ScenarioOption = None,
    paths: options.PathsOption = None,
    seed: options.SeedOption = None,
    allow_read: options.AllowReadOption = None,
    form: options.FormatOption = options.Format.TEXT,
    output: options.OutputOption = None,
) -> None:
    """Rank the inputs by their effect on one result: its derivative and elasticity for every input cell."""
    from makeham.graph.evaluation import Evaluation
    from makeham.graph.sensitivity.sensitivity import sensitivity
    from makeham.io.naming import cell_of
    from makeham.io.text.sensitivity import sensitivity_text

    size = None if shock is None else options.number(shock, "--shock")
    loaded = options.open_model(model, sets, inputs, scenario, paths, seed, allow_read)
    options.refuse_overwriting(loaded, output)
    found = sensitivity(Evaluation(loaded), cell_of(loaded, cell), wanted, size)
    is_json = form is options.Format.JSON
    options.emit(options.json_text(found.to_json()) if is_json else sensitivity_text(found, top), output)
    if not isinstance(found.value, float):
        raise typer.Exit(1)
