"""A sweep as readable text, CSV and JSON."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from makeham.formulas.values import Value
from makeham.graph.dimensions import cell_name
from makeham.graph.grid import Absent, Content
from makeham.graph.model import Model
from makeham.graph.sweep import Sweep
from makeham.io.csv_output import csv_text
from makeham.io.text.layout import column_texts, panels, plain


def sweep_text(model: Model, sweep: Sweep, width: int) -> str:
    """A row for each cell and a column for each run, then what each scenario is."""
    rows = [[plain(name), *_row_texts(values)] for name, values in _rows(sweep)]
    names, *columns = zip(["", *(plain(run.label) for run in sweep.runs)], *rows, strict=True)
    scenarios = [model.scenarios[name] for name in dict.fromkeys(run.scenario for run in sweep.runs) if name]
    legend = [plain(f"{scenario.name}: {scenario.about.label}") for scenario in scenarios if scenario.about.label]
    return "\n".join(panels([names], columns, width) + (["", *legend] if legend else [])) + "\n"


def _row_texts(values: tuple[Content, ...]) -> list[str]:
    texts = column_texts(values)
    # Four digits are as often a year as an amount, and need no comma either way.
    is_small = all(abs(value) < 10_000 for value in values if isinstance(value, float))
    return [t.replace(",", "") if is_small and isinstance(v, float) else t for t, v in zip(texts, values, strict=True)]


def sweep_csv(sweep: Sweep) -> str:
    header = ["cell", *(run.label for run in sweep.runs)]
    return csv_text([header, *([name, *map(_value, values)] for name, values in _rows(sweep))])


def sweep_json(sweep: Sweep) -> dict[str, Any]:
    """A row is the cell's labels, then its value in each run: null where it is blank or not defined."""
    return {
        "runs": [{"label": run.label, "scenario": run.scenario, "values": dict(run.values)} for run in sweep.runs],
        "nodes": {
            result.name: {
                "over": list(result.over),
                "rows": [[*labels, *map(_value, values)] for labels, values in result.rows],
            }
            for result in sweep.results
        },
    }


def _rows(sweep: Sweep) -> Iterator[tuple[str, tuple[Content, ...]]]:
    return ((cell_name(result.name, labels), values) for result in sweep.results for labels, values in result.rows)


def _value(content: Content) -> Value:
    return None if isinstance(content, Absent) else content
