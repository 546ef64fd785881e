"""`makeham formula`."""

from __future__ import annotations

import enum
from typing import Annotated

import typer

from makeham.cli import options


class Format(enum.StrEnum):
    TEXT = "text"
    LATEX = "latex"
    JSON = "json"


def command(
    model: options.ModelArgument,
    cell: Annotated[str, typer.Argument(metavar="CELL", help="Such as reserve[2030].")],
    keep: Annotated[
        list[str] | None, typer.Option("--keep", metavar="NODE", help="Leave this node unexpanded.")
    ] = None,
    simplify: Annotated[bool, typer.Option("--simplify", help="Cancel and factor, if that is shorter.")] = False,
    max_size: Annotated[
        int, typer.Option("--max-size", min=1, max=1_000_000, metavar="N", help="The most terms to write.")
    ] = 2_000,
    sets: options.SetOption = None,
    inputs: options.InputOption = None,
    scenario: options.ScenarioOption = None,
    paths: options.PathsOption = None,
    seed: options.SeedOption = None,
    allow_read: options.AllowReadOption = None,
    form: Annotated[Format, options.format_option(Format)] = Format.TEXT,
    output: options.OutputOption = None,
) -> None:
    """Show one cell as a single formula in the inputs, or in chosen nodes."""
    from makeham.graph.closed_form import closed_form
    from makeham.graph.evaluation import Evaluation
    from makeham.io.naming import cell_of
    from makeham.io.text.closed_form import closed_form_json, closed_form_latex, closed_form_text

    loaded = options.open_model(model, sets, inputs, scenario, paths, seed, allow_read)
    options.refuse_overwriting(loaded, output)
    found = closed_form(Evaluation(loaded), cell_of(loaded, cell), keep or (), max_size, simplify)
    if form is Format.JSON:
        options.emit(options.json_text(closed_form_json(loaded, found)), output)
    else:
        options.emit(closed_form_latex(loaded, found) if form is Format.LATEX else closed_form_text(found), output)
