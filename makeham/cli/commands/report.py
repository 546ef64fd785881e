"""`makeham report`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from makeham.cli import options


def command(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A model, a bundled name, or a workbook.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html", help="The report to write.")],
    against: Annotated[
        str | None, typer.Option(metavar="OLD", help="Show what changed since this model or workbook, as it stands.")
    ] = None,
    results: Annotated[
        list[str] | None, typer.Option("--result", metavar="CELL", help="Lead with this node or cell.")
    ] = None,
    proof_seconds: Annotated[
        float,
        typer.Option("--proof-seconds", min=0, max=86_400, metavar="S", help="The time for proofs, as in 'check'."),
    ] = 1.0,
    sets: options.SetOption = None,
    inputs: options.InputOption = None,
    scenario: options.ScenarioOption = None,
    paths: options.PathsOption = None,
    seed: options.SeedOption = None,
    allow_read: options.AllowReadOption = None,
) -> None:
    """Write one HTML file in which an auditor can follow every result down to its inputs."""
    from makeham.io.opening import open_model_or_workbook
    from makeham.io.report import Subject, build_report, require_html, write_report

    require_html(output)
    opened = open_model_or_workbook(
        model, scenario=scenario, paths=paths, seed=seed, allow_read=allow_read or (), **options.changes(sets, inputs)
    )
    subject = Subject.of(opened, model)
    old = None if against is None else Subject.of(open_model_or_workbook(against, allow_read=allow_read or ()), against)
    for each in filter(None, [subject, old]):
        options.refuse_overwriting(each.model, output)
    report = build_report(subject, results or (), old, proof_seconds)
    write_report(report, output)
    print(f"Wrote {output} ({len(report.content) / 1e6:.1f} MB).", *report.faults, sep="\n")
    for line in report.omissions:
        print(line, file=sys.stderr)
    if report.faults:
        raise typer.Exit(1)
