"""The functions that start from files."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from makeham.api.answer import Answer
from makeham.api.model import Model
from makeham.graph.chunks.workers import Workers
from makeham.graph.evaluation import Evaluation
from makeham.io.modelfile import load_model
from makeham.io.opening import Opened, open_model_or_workbook


def load(
    model: str | Path,
    *,
    scenario: str | None = None,
    values: Mapping[str, Any] | None = None,
    tables: Mapping[str, Any] | None = None,
    paths: int | None = None,
    seed: int | None = None,
    allow_read: Iterable[str | Path] = (),
    workers: int | None = None,
    client: Any = None,
) -> Model:
    """Load a model file, a folder with a model.toml, or a bundled name.

    `values` is `--set` and `tables` is `--input`, where a table may also be a pandas object. `client` is a Dask client.
    Raises `MakehamError` with every fault that was found.
    """
    loaded = load_model(
        model,
        scenario=scenario,
        values=values or {},
        tables=tables or {},
        paths=paths,
        seed=seed,
        allow_read=allow_read,
    )
    return Model(Evaluation(loaded, workers=Workers(workers, client)), str(model))


def import_workbook(
    workbook: str | Path,
    folder: str | Path,
    *,
    cell_map: str | Path | None = None,
    force: bool = False,
    update: bool = False,
) -> Answer:
    """Write a workbook as a model in `folder`, for `load`. The answer is its reconciliation with the saved values."""
    from makeham.io.excel import importing

    result = importing.import_workbook(
        Path(workbook), Path(folder), cell_map=Path(cell_map) if cell_map else None, force=force, update=update
    )
    return Answer("\n".join(result.lines), result.document, not result.mismatched)


def diff(old: Model | str | Path, new: Model | str | Path, *, explain: str | None = None) -> Answer:
    """What changed between two models or workbooks, and what each change did to the cell `explain`."""
    from makeham.io.comparing import compare_opened
    from makeham.io.text.diff import diff_text

    comparison = compare_opened(_opened(old), _opened(new))
    explanation = None if explain is None else comparison.explain(explain)
    text = diff_text(comparison.diff.changes, explanation, [f"warning: {line}" for line in comparison.warnings])
    is_fine = not comparison.diff.changes and not (explanation and explanation.has_error)
    return Answer(text, comparison.as_json(explanation), is_fine)


def verify(file: str | Path, model: str | Path | None = None) -> Answer:
    """Whether a report or an exported workbook still agrees with today's files. `model` says where they lie now."""
    from makeham.io import verification

    found = verification.verify(Path(file), None if model is None else str(model))
    return Answer(found.text(), found.as_json(), found.ok)


def _opened(source: Model | str | Path) -> Opened:
    return Opened(source._evaluation.model) if isinstance(source, Model) else open_model_or_workbook(source)
