"""`makeham import`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from makeham.cli.options import AllowReadOption, Format, FormatOption, emit, json_text


def command(
    workbook: Annotated[Path, typer.Argument(metavar="FILE.xlsx", help="An .xlsx or .xlsm workbook.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="For model.toml and its tables.")],
    cell_map: Annotated[
        Path | None, typer.Option("--map", metavar="FILE.csv", help="Write which node each cell became.")
    ] = None,
    force: Annotated[
        bool,
        typer.Option(
            "--force", help="Replace the model in the folder. With --update, let the workbook win a conflict."
        ),
    ] = False,
    update: Annotated[
        bool, typer.Option("--update", help="Bring the edits in an exported workbook into its model, in place.")
    ] = False,
    plain: Annotated[bool, typer.Option("--plain", help="Treat an exported workbook like any other.")] = False,
    allow_read: AllowReadOption = None,
    output_format: FormatOption = Format.TEXT,
) -> None:
    """Turn a workbook into a model, and reconcile it with Excel's saved values cell by cell."""
    from makeham.io.excel.importing import import_workbook

    result = import_workbook(
        workbook, output, cell_map=cell_map, force=force, update=update, plain=plain, allow_read=allow_read or ()
    )
    emit(json_text(result.document) if output_format is Format.JSON else "\n".join(result.lines))
    raise typer.Exit(1 if result.mismatched else 0)
