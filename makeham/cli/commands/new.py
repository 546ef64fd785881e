"""`makeham new`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to put the model.")],
    source: Annotated[str | None, typer.Option("--from", metavar="NAME", help="Copy this bundled model.")] = None,
) -> None:
    """Start a commented model, or copy a bundled one."""
    from makeham.io.starter import start_model

    print(f"Wrote {start_model(folder, source)}. Try: makeham run {folder}")
