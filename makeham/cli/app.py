"""The `makeham` program: finds its commands, and turns every known fault into a message and exit status 2."""

from __future__ import annotations

import gc
import importlib
import os
import pkgutil
import sys
from typing import Annotated

import typer

from makeham import __version__
from makeham.cli import commands
from makeham.cli.repeats import WithoutRepeats
from makeham.formulas.errors import MakehamError

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def _show_version(asked: bool) -> None:
    if asked:
        print(f"makeham {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Actuarial models as named formulas: run them, trace any number, and go to and from Excel.

    Exit status: 0 fine; 1 it ran and found something; 2 it could not run.
    """


def build_app() -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_root)
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        app.command(module.name.rstrip("_"), cls=WithoutRepeats)(command)
    return app


def program() -> None:
    """`main` as a process of its own, which has little garbage to collect and no need to do so on leaving."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        main()
    finally:
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        # Names may be in any script, whatever the console's code page.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace", **({} if stream.isatty() else {"encoding": "utf-8"}))
    try:
        build_app()(arguments, prog_name="makeham")
    except MakehamError as error:
        _stop(*map(str, error.problems))
    except KeyboardInterrupt:
        print("stopped", file=sys.stderr)
        sys.exit(130)
    except MemoryError:
        _stop("there is not enough memory; ask for fewer nodes with --node, or fewer paths")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _stop(f"{error.filename}: {error.strerror}" if error.filename else str(error))


def _stop(*messages: str) -> None:
    for message in messages:
        print(f"error: {message}", file=sys.stderr)
    if len(messages) > 1:
        print(f"{len(messages)} errors", file=sys.stderr)
    sys.exit(2)
