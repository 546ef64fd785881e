"""`makeham import`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from makeham.cli.options import Format, FormatOption, emit, json_text


def command(
    workbook: Annotated[Path, typer.Argument(metavar="FILE.xlsx", help="An .xlsx or .xlsm workbook.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="For model.toml and its tables.")],
    cell_map: Annotated[
        Path | None, typer.Option("--map", metavar="FILE.csv", help="Write which node each cell became.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a model that is already in the folder.")] = False,
    output_format: FormatOption = Format.TEXT,
) -> None:
    """Turn a workbook into a model, and reconcile it with Excel's saved values cell by cell."""
    from makeham.io.excel.importing import import_workbook

    result = import_workbook(workbook, output, cell_map=cell_map, force=force)
    emit(json_text(result.document) if output_format is Format.JSON else "\n".join(result.lines))
    raise typer.Exit(1 if result.mismatched else 0)
