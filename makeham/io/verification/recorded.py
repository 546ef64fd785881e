"""What a report or an exported workbook says of the run that made it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from makeham.formulas.errors import MakehamError, Place, Problem
from makeham.formulas.values import ErrorValue
from makeham.graph.diff.definitions import content_text
from makeham.graph.dimensions import label_text
from makeham.graph.grid import UNDEFINED, Content, Grid
from makeham.graph.model import Input, Node
from makeham.io.excel.read import read_workbook
from makeham.io.excel.restore import is_export, restore
from makeham.io.excel.write import read_record
from makeham.io.opening import is_workbook
from makeham.io.report.envelope import read_envelope

Row = tuple[tuple[str, ...], Content]
"""A cell's labels, as text, and its value."""


@dataclass
class Recorded:
    """`results` names the quantities that matter most. Without `definitions`, the file has no values to compare."""

    version: str
    files: dict[str, str]
    overrides: list[str]
    source: str = ""
    results: list[str] = field(default_factory=list)
    definitions: dict[str, list[str]] | None = None
    rows: dict[str, list[Row]] = field(default_factory=dict)
    edits: list[str] = field(default_factory=list)
    limits: list[str] = field(default_factory=list)


def read_recorded(path: Path) -> Recorded:
    if not path.is_file():
        raise MakehamError(Problem("this is a folder" if path.is_dir() else "there is no such file", Place(str(path))))
    try:
        return _of_workbook(path) if is_workbook(path) else _of_report(path)
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
        raise MakehamError(Problem("its run record is damaged", Place(str(path)))) from None


def definition_of(quantity: Input | Node) -> list[str]:
    """Its dimensions and formulas."""
    if isinstance(quantity, Input):
        return [*quantity.over]
    cases = (text for case in quantity.cases for text in (case.when.shown if case.when else "", case.formula.shown))
    return [*quantity.over, quantity.where.shown if quantity.where else "", *cases]


def _of_record(record: dict[str, Any]) -> Recorded:
    files = {str(file["name"]): str(file["sha256"]) for file in record["files"]}
    return Recorded(str(record["version"]), files, list(map(str, record["overrides"])), str(record.get("source", "")))


def _of_report(path: Path) -> Recorded:
    envelope = read_envelope(path)
    recorded = _of_record(envelope.record)
    recorded.results = [str(result[0]) for result in envelope.data["results"]]
    recorded.definitions = {}
    for entry in envelope.data["quantities"]:
        cases = [text for case in entry.get("cases", ()) for text in (case["when"], case["formula"])]
        recorded.definitions[str(entry["name"])] = [*entry["over"], *([entry["where"], *cases] if cases else [])]
        recorded.rows[str(entry["name"])] = list(_held(entry, envelope.data["dimensions"]))
    if not envelope.is_intact:
        recorded.edits.append("It has been altered since it was written: its checksum does not match.")
    if envelope.record.get("against"):
        recorded.limits.append("The old version, with which it was compared, was not looked at.")
    return recorded


def _held(entry: dict[str, Any], dimensions: dict[str, Any]) -> Iterator[Row]:
    axes = [dimensions[name] for name in reversed(entry["over"])]
    for cell, value in zip(itertools.accumulate(entry["cells"]), entry["values"], strict=True):
        labels = []
        for axis in axes:
            cell, at = divmod(cell, axis["size"])
            labels.append(str(axis["labels"][str(at)] if "labels" in axis else axis["start"] + at * axis["step"]))
        yield tuple(reversed(labels)), _unpacked(value)


def _unpacked(value: Any) -> Content:
    if isinstance(value, dict):
        return ErrorValue(str(value["error"])) if value else UNDEFINED
    return value if value is None or isinstance(value, str | bool) else float(value)


def _of_workbook(path: Path) -> Recorded:
    record = read_record(path)
    if record is None:
        message = "this workbook has no run record: Makeham did not export it, or it has lost its hidden sheet"
        raise MakehamError(Problem(message, Place(str(path))))
    recorded, workbook = _of_record(record), read_workbook(path)
    if not is_export(workbook):
        recorded.limits.append("It was exported with --plain, so its own cells were not looked at for edits.")
        return recorded
    try:
        restored = restore(workbook)
    except MakehamError as error:
        recorded.edits += str(error).splitlines()
        return recorded
    model, names = restored.model, [*restored.model.inputs, *restored.model.nodes]
    recorded.edits += [str(note) for note in restored.notes if note.kind != "remark"]
    recorded.edits += [
        f"{m.address} has saved {content_text(m.saved)}, but its formula gives {content_text(m.computed)}"
        for m in restored.tally.mismatches
    ]
    if unsaved := restored.tally.unsaved:
        recorded.limits.append(f"Formula cells without a saved value to look at: {unsaved:,}.")
    recorded.results = [result.partition("[")[0] for result in model.results]
    recorded.definitions = {name: definition_of(model[name]) for name in names}
    recorded.rows = {name: _rows(grid) for name, grid in restored.evaluation.grids(names).items()}
    return recorded


def _rows(grid: Grid) -> list[Row]:
    labels = itertools.product(*(map(label_text, axis.labels) for axis in grid.dimensions))
    return list(zip(labels, grid.contents(), strict=True))
