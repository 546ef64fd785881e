"""`makeham check`."""

from __future__ import annotations

from typing import Annotated

import typer

from makeham.cli import options


def command(
    model: options.ModelArgument,
    in_full: Annotated[bool, typer.Option("--all", help="List every finding, waived ones too.")] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 1 on a warning too.")] = False,
    proof_seconds: Annotated[
        float,
        typer.Option("--proof-seconds", min=0, max=86_400, metavar="S", help="Time for hard proofs; 0 tries none."),
    ] = 5.0,
    sets: options.SetOption = None,
    inputs: options.InputOption = None,
    scenario: options.ScenarioOption = None,
    paths: options.PathsOption = None,
    seed: options.SeedOption = None,
    allow_read: options.AllowReadOption = None,
    form: options.FormatOption = options.Format.TEXT,
    output: options.OutputOption = None,
) -> None:
    """Prove or test the model's checks, reconcile it with published figures, and look for faults in its formulas."""
    from makeham.graph.audit.audit import audit
    from makeham.graph.evaluation import Evaluation
    from makeham.io.text.audit import audit_text

    loaded = options.open_model(model, sets, inputs, scenario, paths, seed, allow_read)
    options.refuse_overwriting(loaded, output)
    found = audit(Evaluation(loaded), proof_seconds)
    is_json = form is options.Format.JSON
    options.emit(options.json_text(found.to_json()) if is_json else audit_text(found, in_full), output)
    if not found.ok or (strict and any(finding.severity == "warning" for finding in found.findings)):
        raise typer.Exit(1)
