"""The arguments and options that commands share."""

from __future__ import annotations

import enum
import json
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from makeham.io import atomic

if TYPE_CHECKING:
    from makeham.graph.model import Model

_ERRORS_SHOWN = 20


class Format(enum.StrEnum):
    TEXT = "text"
    JSON = "json"


class TableFormat(enum.StrEnum):
    TEXT = "text"
    CSV = "csv"
    JSON = "json"

    @classmethod
    def of(cls, output: Path | None) -> TableFormat:
        return {".csv": cls.CSV, ".json": cls.JSON}.get(output.suffix.lower() if output else "", cls.TEXT)


ModelArgument = Annotated[
    str, typer.Argument(metavar="MODEL", help="A model file, a folder with a model.toml, or a bundled name.")
]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change an input or node, or one of its cells.")
]
InputOption = Annotated[
    list[str] | None,
    typer.Option(
        "--input", metavar="NAME=FILE", help="Read a table, such as q.xlsx#sheet=Male, in place of an input or node."
    ),
]
ScenarioOption = Annotated[
    str | None, typer.Option("--scenario", metavar="NAME", help="Apply a scenario of the model.")
]
PathsOption = Annotated[int | None, typer.Option("--paths", min=1, metavar="N", help="The number of random paths.")]
SeedOption = Annotated[int | None, typer.Option("--seed", metavar="S", help="The seed of the random draws.")]
AllowReadOption = Annotated[
    list[Path] | None,
    typer.Option("--allow-read", metavar="FOLDER", help="Let the model read files in a folder outside its own."),
]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", min=1, metavar="N", help="Cores for a large model; all unless given.")
]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Compute the chunks on this Dask cluster.")
]
TableFormatOption = Annotated[
    TableFormat | None, typer.Option("--format", help="Readable text, unless the output file ends in .csv or .json.")
]
FormatOption = Annotated[Format, typer.Option("--format", help="Readable text, or JSON.")]
OutputOption = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to a file.")]


def open_model(
    model: str,
    sets: list[str] | None = None,
    inputs: list[str] | None = None,
    scenario: str | None = None,
    paths: int | None = None,
    seed: int | None = None,
    allow_read: list[Path] | None = None,
) -> Model:
    from makeham.graph.cells import parse_assignment, split_assignment
    from makeham.io.modelfile import load_model

    return load_model(
        model,
        scenario=scenario,
        values=dict(parse_assignment(text) for text in sets or ()),
        tables=dict(split_assignment(text, "--input", "NAME=FILE") for text in inputs or ()),
        paths=paths,
        seed=seed,
        allow_read=allow_read or (),
    )


def refuse_overwriting(model: Model, output: Path | None) -> None:
    if output is not None:
        atomic.refuse_overwriting([file.path for file in model.files], output)


def exit_on_error_values(problems: Sequence[object]) -> None:
    """Tell where error values arose, and end with status 1 if any did."""
    for problem in problems[:_ERRORS_SHOWN]:
        print(problem, file=sys.stderr)
    if len(problems) > _ERRORS_SHOWN:
        print(f"and errors from {len(problems) - _ERRORS_SHOWN:,} more places", file=sys.stderr)
    if problems:
        raise typer.Exit(1)


def json_text(document: object) -> str:
    """JSON in which an error value is its Excel spelling."""
    return json.dumps(document, ensure_ascii=False, allow_nan=False, default=str) + "\n"


def emit(text: str, output: Path | None = None) -> None:
    emit_pieces([text, "" if text.endswith("\n") else "\n"], output)


def emit_pieces(pieces: Iterable[str], output: Path | None = None) -> None:
    """Text too long to hold all at once."""
    if output is None:
        sys.stdout.writelines(pieces)
        return
    with atomic.replacing(output) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.writelines(pieces)
