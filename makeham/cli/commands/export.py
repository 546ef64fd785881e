"""`makeham export`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from makeham.cli import options

if TYPE_CHECKING:
    from makeham.graph.evaluation import Evaluation
    from makeham.graph.model import Model
    from makeham.io.excel.write import Design


def command(
    model: options.ModelArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.xlsx", help="The workbook to write.")],
    map_file: Annotated[
        Path | None, typer.Option("--map", metavar="FILE.csv", help="Also list the cell that holds each value.")
    ] = None,
    into: Annotated[
        Path | None,
        typer.Option(metavar="ORIGINAL.xlsx", help="Write an imported model's changes into a copy of its workbook."),
    ] = None,
    plain: Annotated[
        bool, typer.Option("--plain", help="Leave out the hidden copy of the model that 'import' brings back.")
    ] = False,
    sets: options.SetOption = None,
    inputs: options.InputOption = None,
    scenario: options.ScenarioOption = None,
    paths: options.PathsOption = None,
    seed: options.SeedOption = None,
    allow_read: options.AllowReadOption = None,
) -> None:
    """Write a model as an Excel workbook of live formulas."""
    from makeham.graph.evaluation import Evaluation
    from makeham.io.excel.write import export_workbook, fewer_paths

    loaded = options.open_model(model, sets, inputs, scenario, paths, seed, allow_read)
    for path in (output, map_file):
        options.refuse_overwriting(loaded, path)
    if into is not None:
        return _patch(Evaluation(loaded), into, output, map_file)
    declared = None
    if paths is None and (fewer := fewer_paths(loaded)):
        declared, loaded = loaded, options.open_model(model, sets, inputs, scenario, fewer, seed, allow_read)
    evaluation = Evaluation(loaded)
    print(_summary(export_workbook(evaluation, output, map_file, not plain, declared), output, declared))
    return _report_errors(evaluation)


def _patch(evaluation: Evaluation, original: Path, output: Path, map_file: Path | None) -> None:
    from makeham.io.excel.patch import patch_workbook
    from makeham.io.excel.patch.summary import finding_lines, summary_lines

    patched = patch_workbook(evaluation, original, output, map_file)
    print("\n".join(summary_lines(patched, output)))
    for line in finding_lines(patched):
        print(f"warning: {line}", file=sys.stderr)
    _report_errors(evaluation)
    if patched.has_findings:
        raise typer.Exit(1)


def _summary(design: Design, output: Path, declared: Model | None) -> str:
    from makeham.io.excel.write import paths_told

    def cells(names: list[str]) -> int:
        return sum(design.model.size(design.model[name].over) for name in names)

    given = design.given
    counts = [f"{cells([*given.inputs]):,} of inputs", f"{cells([*given.nodes]):,} of calculations"]
    if added := cells([*design.expanded.added]):
        counts.append(f"{added:,} of workings, draws and checks")
    lines = [f"Wrote {output}: {len(design.plan.sheets) + 2} sheets. Cells: {', '.join(counts)}."]
    for told in paths_told(given, declared):
        lines.append(f"Paths: {told}. The seed is {given.seed}; --paths gives another number.")
    if newer := design.newer_functions():
        lines.append(f"It needs a later Excel than 2016, for {', '.join(newer)}.")
    return "\n".join(lines)


def _report_errors(evaluation: Evaluation) -> None:
    from makeham.graph.faults import error_origins

    options.exit_on_error_values(error_origins(evaluation, evaluation.grids(evaluation.model.nodes)))
