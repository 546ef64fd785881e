"""`makeham graph`."""

from __future__ import annotations

import enum
from typing import Annotated

import typer

from makeham.cli import options
from makeham.formulas.errors import MakehamError


class GraphFormat(enum.StrEnum):
    TEXT = "text"
    JSON = "json"
    DOT = "dot"
    MERMAID = "mermaid"
    GRAPHML = "graphml"
    SVG = "svg"


def command(
    model: options.ModelArgument,
    around: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only what this input or node rests on, and what rests on it.")
    ] = None,
    depth: Annotated[int | None, typer.Option(min=0, metavar="N", help="With --around, this many steps.")] = None,
    form: Annotated[GraphFormat, options.format_option(GraphFormat)] = GraphFormat.TEXT,
    output: options.OutputOption = None,
    sets: options.SetOption = None,
    inputs: options.InputOption = None,
    scenario: options.ScenarioOption = None,
    paths: options.PathsOption = None,
    seed: options.SeedOption = None,
    allow_read: options.AllowReadOption = None,
) -> None:
    """Show which inputs and nodes depend on which, as text, a picture, or a file for another program."""
    from makeham.io.diagram import graph_text

    if depth is not None and around is None:
        raise MakehamError("--depth counts steps from one input or node: name it with --around")
    loaded = options.open_model(model, sets, inputs, scenario, paths, seed, allow_read)
    options.refuse_overwriting(loaded, output)
    options.emit(graph_text(loaded, form, around, depth), output)
