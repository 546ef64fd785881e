"""`makeham report`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from makeham.cli import options
from makeham.formulas.errors import MakehamError, Place, Problem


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
    from makeham.graph.cells import parse_assignment, split_assignment
    from makeham.io.opening import open_model_or_workbook
    from makeham.io.report import Subject, build_report, write_report

    if output.suffix.lower() not in (".html", ".htm"):
        raise MakehamError(Problem("a report's name must end in .html; for a PDF, print it", Place(str(output))))
    opened = open_model_or_workbook(
        model,
        scenario=scenario,
        values=dict(parse_assignment(text) for text in sets or ()),
        tables=dict(split_assignment(text, "--input", "NAME=FILE") for text in inputs or ()),
        paths=paths,
        seed=seed,
        allow_read=allow_read or (),
    )
    subject = Subject.of(opened, model)
    old = None if against is None else Subject.of(open_model_or_workbook(against, allow_read=allow_read or ()), against)
    for each in filter(None, [subject, old]):
        options.refuse_overwriting(each.model, output)
    report = build_report(subject, results or (), old, proof_seconds)
    write_report(report, output)
    print(f"Wrote {output} ({len(report.content) / 1e6:.1f} MB).", *report.faults, sep="\n")
    for section, reason in report.missing.items():
        print(f"The report lacks its {section}: {reason}", file=sys.stderr)
    if report.faults:
        raise typer.Exit(1)
