"""`makeham verify`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from makeham.cli import options


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A report, or a workbook that was exported.")],
    model: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="Its model or workbook, if that has moved.")
    ] = None,
    allow_read: options.AllowReadOption = None,
    form: options.FormatOption = options.Format.TEXT,
) -> None:
    """Say whether a report or an exported workbook still agrees with today's files, and what has changed."""
    from makeham.io.verification import verify

    found = verify(file, model, allow_read or ())
    options.emit(options.json_text(found.as_json()) if form is options.Format.JSON else found.text())
    if not found.ok:
        raise typer.Exit(1)
