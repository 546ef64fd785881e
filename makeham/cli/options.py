"""The arguments and options that commands share."""

from __future__ import annotations

import enum
import json
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from makeham.formulas.errors import MakehamError
from makeham.io import atomic

if TYPE_CHECKING:
    from makeham.graph.model import Model

_ERRORS_SHOWN = 20
_OUTPUT_FILE = "makeham.output_file"
_FORMAT_OF_ENDING = {"gv": "dot", "mmd": "mermaid", "tex": "latex"}
# Text under one of these endings would be a file that its own program cannot open.
_OTHER_ENDINGS = ("csv", "docx", "graphml", "html", "jpg", "ods", "parquet", "pdf", "png", "svg", "xls", "xlsm", "xlsx")


class Format(enum.StrEnum):
    TEXT = "text"
    JSON = "json"


class TableFormat(enum.StrEnum):
    TEXT = "text"
    CSV = "csv"
    JSON = "json"


def format_option(formats: type[enum.StrEnum]) -> Any:
    """`--format`, which follows the ending of `-o` unless it is given."""

    def by_ending(context: typer.Context, parameter: typer.CallbackParam, given: str) -> str:
        output, source = context.meta.get(_OUTPUT_FILE), context.get_parameter_source(str(parameter.name))
        if not output or (source and source.name != "DEFAULT"):
            return given
        ending = Path(output).suffix.lower().removeprefix(".")
        if (wanted := _FORMAT_OF_ENDING.get(ending, ending)) in list(formats):
            return formats(wanted)
        if ending in _OTHER_ENDINGS:
            advice = "; 'makeham export' writes a workbook" * ending.startswith("xls")
            raise MakehamError(f"{output}: this command writes {', '.join(formats)}, but not .{ending}{advice}")
        return given

    meaning = "Readable text, unless this or the ending of the output file says otherwise."
    return typer.Option("--format", callback=by_ending, show_default=False, help=meaning)


def _output_file(context: typer.Context, output: Path | None) -> Path | None:
    """Options that are given are handled before those that are not, so `--format` finds the file noted."""
    context.meta[_OUTPUT_FILE] = output
    return None if str(output) == "-" else output


ModelArgument = Annotated[
    str, typer.Argument(metavar="MODEL", help="A model file, a folder with a model.toml, or a bundled name.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change an input or node, or one of its cells."),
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
TableFormatOption = Annotated[TableFormat, format_option(TableFormat)]
FormatOption = Annotated[Format, format_option(Format)]
OutputOption = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", callback=_output_file, help="Write to a file.")
]


def open_model(
    model: str,
    sets: list[str] | None = None,
    inputs: list[str] | None = None,
    scenario: str | None = None,
    paths: int | None = None,
    seed: int | None = None,
    allow_read: list[Path] | None = None,
) -> Model:
    from makeham.io.modelfile import load_model

    return load_model(
        model, scenario=scenario, paths=paths, seed=seed, allow_read=allow_read or (), **changes(sets, inputs)
    )


def changes(sets: list[str] | None, inputs: list[str] | None) -> dict[str, Any]:
    """`--set` and `--input`, as the loader takes them."""
    from makeham.graph.cells import parse_assignment, split_assignment

    values: dict[str, Any] = {}
    for target, value in map(parse_assignment, sets or ()):
        # A target that is set twice takes its last place, so that it wins over whatever was set in between.
        values.pop(target, None)
        values[target] = value
    return {
        "values": values,
        "tables": dict(split_assignment(text, "--input", "NAME=FILE") for text in inputs or ()),
    }


def number(text: str, option: str) -> float:
    from makeham.graph.cells import parse_value

    if type(value := parse_value(text)) is not float:
        raise MakehamError(f"{option} {text}: write a number, such as 0.1 or 10%")
    return value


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
