"""`makeham diff`."""

from __future__ import annotations

import os
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from makeham.cli import options
from makeham.formulas.errors import MakehamError

if TYPE_CHECKING:
    from makeham.io.opening import Opened


def command(
    old: Annotated[str, typer.Argument(metavar="OLD", help="A model or a workbook.")],
    new: Annotated[str | None, typer.Argument(metavar="[NEW]", help="Another; OLD again unless given.")] = None,
    explain: Annotated[
        str | None, typer.Option(metavar="CELL", help='Apportion the movement in "reserve[2030]" or "Summary!B7".')
    ] = None,
    old_scenario: Annotated[str | None, typer.Option(metavar="NAME", help="Apply a scenario to OLD alone.")] = None,
    new_scenario: Annotated[str | None, typer.Option(metavar="NAME", help="Apply a scenario to NEW alone.")] = None,
    sets: options.SetOption = None,
    inputs: options.InputOption = None,
    scenario: options.ScenarioOption = None,
    paths: options.PathsOption = None,
    seed: options.SeedOption = None,
    allow_read: options.AllowReadOption = None,
    form: options.FormatOption = options.Format.TEXT,
    output: options.OutputOption = None,
) -> None:
    """List what changed between two models, workbooks or scenarios, and what each change did to a result.

    With two files, --set, --input and --scenario apply to both. With one, they make the new side.
    """
    from makeham.io.comparing import compare_opened
    from makeham.io.opening import open_model_or_workbook
    from makeham.io.text.diff import diff_text

    if new is None and not (sets or inputs or scenario or old_scenario or new_scenario):
        raise MakehamError("there is nothing to compare with: give NEW, or --scenario, --set or --input")
    new = old if new is None else new
    shared: dict[str, Any] = {"paths": paths, "seed": seed, "allow_read": allow_read or ()}
    after = shared | {"scenario": scenario} | options.changes(sets, inputs)
    before = shared if _are_one(old, new) else after
    sides = [
        open_model_or_workbook(source, **given | ({"scenario": own} if own else {}))
        for source, given, own in ((old, before, old_scenario), (new, after, new_scenario))
    ]
    for side in sides:
        options.refuse_overwriting(side.model, output)
    comparison = compare_opened(*sides)
    explanation = None if explain is None else comparison.explain(explain)
    if form is options.Format.JSON:
        options.emit(options.json_text(comparison.as_json(explanation)), output)
    else:
        heading = [_described("Old", old, sides[0]), _described("New", new, sides[1])]
        options.emit(diff_text(comparison.diff.changes, explanation, heading), output)
    for warning in comparison.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if comparison.diff.changes or (explanation and explanation.has_error):
        raise typer.Exit(1)


def _are_one(old: str, new: str) -> bool:
    from makeham.io.modelfile import locate_model

    return old == new or os.path.samefile(locate_model(old), locate_model(new))


def _described(side: str, source: str, opened: Opened) -> str:
    return " ".join([f"{side}:", source, *opened.model.overrides])
