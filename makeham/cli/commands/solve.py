"""`makeham solve`."""

from __future__ import annotations

from typing import Annotated

import typer

from makeham.cli import options


def command(
    model: options.ModelArgument,
    goal: Annotated[str, typer.Argument(metavar='"CELL = VALUE"', help="Such as 'fund[2050] = 0'.")],
    unknown: Annotated[str, typer.Option("--for", metavar="INPUT", help="The input, or the cell of one, to change.")],
    between: Annotated[
        tuple[str, str] | None,
        typer.Option("--between", metavar="LOW HIGH", help="Where to search, in place of the declared bounds."),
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
    """Goal seek: find the value of an input at which a result reaches a target."""
    from makeham.formulas.printer import number_text
    from makeham.graph.evaluation import Evaluation
    from makeham.graph.solve import solve
    from makeham.io.naming import by_name, goal_of
    from makeham.io.text.layout import plain

    ends = between and (options.number(between[0], "--between"), options.number(between[1], "--between"))
    loaded = options.open_model(model, sets, inputs, scenario, paths, seed, allow_read)
    options.refuse_overwriting(loaded, output)
    unknown = by_name(loaded, unknown)
    found = solve(Evaluation(loaded), *goal_of(loaded, goal), unknown, ends)
    if form is options.Format.JSON:
        options.emit(options.json_text(found.to_json()), output)
    elif found.value is None:
        options.emit(plain(f"No root: {found.reason}.") + "\n", output)
    else:
        lines = [f"{unknown} = {number_text(found.value)}", f"gives {found.cell} = {found.result:.12g}"]
        lines += [f"Take care: {found.warning}."] * bool(found.warning)
        options.emit("".join(plain(line) + "\n" for line in lines), output)
    if found.value is None:
        raise typer.Exit(1)
