"""Every key of a model file and what it may hold. The loader and the JSON Schema both come from here."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Kind:
    wanted: str
    accepts: Callable[[Any], bool]
    schema: dict[str, Any]
    choices: tuple[str, ...] = ()


class Key(NamedTuple):
    kind: Kind
    meaning: str


Keys = dict[str, Key]


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= sys.float_info.max


def reference(name: str) -> dict[str, Any]:
    return {"$ref": f"#/definitions/{name}"}


def _choice(*choices: str) -> Kind:
    wanted = ", ".join(json.dumps(choice) for choice in choices[:-1]) + f' or "{choices[-1]}"'
    return Kind(wanted, lambda value: value in choices, {"enum": list(choices)}, choices)


def _list_of(wanted: str, item: Kind) -> Kind:
    def accepts(value: object) -> bool:
        return isinstance(value, list) and all(map(item.accepts, value))

    return Kind(wanted, accepts, {"type": "array", "items": item.schema})


def _table_of(wanted: str, item: Kind) -> Kind:
    def accepts(value: object) -> bool:
        return isinstance(value, dict) and all(map(item.accepts, value.values()))

    return Kind(wanted, accepts, {"type": "object", "additionalProperties": item.schema})


def _table(schema: dict[str, Any]) -> Kind:
    return Kind("a table of keys", lambda value: isinstance(value, dict), schema)


def _named(definition: str) -> Kind:
    return _table({"type": "object", "additionalProperties": reference(definition)})


def _tables(definition: str) -> Kind:
    return _list_of("a list of tables, such as [{ ... }, { ... }]", _table(reference(definition)))


TEXT = Kind("text in quotes", lambda value: isinstance(value, str), {"type": "string"})
NUMBER = Kind("a number", is_number, {"type": "number"})
MARGIN = Kind("a number, 0 or more", lambda value: is_number(value) and value >= 0, {"type": "number", "minimum": 0})
WHOLE = Kind("a whole number", lambda value: type(value) is int and abs(value) < 2**64, {"type": "integer"})
COUNT = Kind(
    "a whole number, 1 or more", lambda value: WHOLE.accepts(value) and value > 0, {"type": "integer", "minimum": 1}
)
ROUNDS = Kind(
    "a whole number from 1 to 32767, as in Excel",
    lambda value: COUNT.accepts(value) and value <= 32_767,
    {"type": "integer", "minimum": 1, "maximum": 32_767},
)
HEADER = Kind(
    "the number of a row, or false",
    lambda value: value is False or (COUNT.accepts(value) and value <= 2**20),
    {"anyOf": [{"type": "integer", "minimum": 1}, {"const": False}]},
)
FORMULA = Kind(
    "a formula in quotes",
    lambda value: isinstance(value, str | bool) or is_number(value),
    {"type": ["string", "number", "boolean"]},
)
LABEL = Kind(
    "a number or text", lambda value: isinstance(value, str) or is_number(value), {"type": ["string", "number"]}
)
NAMES = _list_of('a list of names in quotes, such as ["k", "sex"]', TEXT)
RENAMING = _table_of('a table of names in quotes, such as { x = "age" }', TEXT)
FREE_TABLE = _table({"type": "object"})

ABOUT: Keys = {
    "label": Key(TEXT, "A short description."),
    "note": Key(TEXT, "A longer description."),
    "symbol": Key(TEXT, "Notation, in LaTeX."),
    "unit": Key(TEXT, "Free algebra over names, such as USD/person/year or 1."),
    "source": Key(TEXT, "A paper and equation, or a sheet and range."),
    "section": Key(TEXT, "A heading that groups quantities in a workbook or report."),
    "format": Key(TEXT, "An Excel number format."),
    "excel": Key(FREE_TABLE, "Where this stood in the workbook that it was imported from."),
}
TABLE_FILE: Keys = {
    "table": Key(TEXT, "A CSV, TSV, Excel, Parquet or XTbML file, by its path from this file."),
    "column": Key(TEXT, "The column to read."),
    "select": Key(_table_of('a table such as { sex = "male" }', LABEL), "Keep only the rows with these entries."),
    "sheet": Key(TEXT, "The sheet of a workbook."),
    "range": Key(TEXT, "Cells such as B3:F40, a defined name, or an Excel table."),
    "part": Key(LABEL, "Which table of an XTbML file: select, ultimate, or its number."),
    "header": Key(HEADER, "The row that holds the column names, or false if none does."),
    "delimiter": Key(_choice(",", ";", "\t", "|"), "What separates the columns of a text file."),
    "decimal": Key(_choice(".", ","), "The decimal mark."),
    "dates": Key(_choice("dmy", "mdy"), "Whether the day or the month comes first in a date such as 01/02/2024."),
    "encoding": Key(TEXT, "The encoding of a text file, such as cp1252."),
}
TABLE: Keys = TABLE_FILE | {
    "columns": Key(RENAMING, "The column that holds each dimension, where it has another name."),
    "across": Key(TEXT, "The dimension whose labels head the columns of a wide table."),
}
DATA: Keys = TABLE | {
    "value": Key(Kind("a value", lambda value: True, reference("value")), "One value, for every cell."),
    "values": Key(
        Kind("a list", lambda value: isinstance(value, list), reference("values")),
        "Nested lists, in the order of over.",
    ),
    "type": Key(_choice("number", "text", "boolean", "any"), "The kind of the values; worked out unless given."),
    "missing": Key(_choice("error", "blank", "undefined"), "What a cell without a value is."),
}
_OVER: Keys = {"over": Key(NAMES, "Its dimensions; none for a scalar.")}
_WHERE: Keys = {"where": Key(FORMULA, "The condition outside which it is not defined.")}
RULE: Keys = {
    "formula": Key(FORMULA, "The formula of every cell."),
    "cases": Key(_tables("case"), "Formulas with conditions. The first that applies gives the cell."),
}

DIMENSION: Keys = {
    "from": Key(NUMBER, "The first label."),
    "to": Key(NUMBER, "The last label."),
    "step": Key(NUMBER, "The distance between labels; 1 unless given."),
    "values": Key(_list_of("a list of numbers or texts", LABEL), "The labels."),
    "like": Key(TEXT, "Another dimension, whose labels this one shares."),
    "paths": Key(COUNT, "The number of random paths."),
    **TABLE_FILE,
    **ABOUT,
}
INPUT: Keys = {
    **_OVER,
    **DATA,
    "basis": Key(_choice("published", "assumed", "calibrated", "frozen"), "What the values rest on."),
    "min": Key(NUMBER, "The least admissible value."),
    "max": Key(NUMBER, "The greatest admissible value."),
    **ABOUT,
}
CASE: Keys = {
    "when": Key(FORMULA, "When this case applies; always, unless given."),
    "formula": Key(FORMULA, "The formula of this case."),
    "excel": ABOUT["excel"],
}
NODE: Keys = _OVER | _WHERE | RULE | ABOUT
FUNCTION: Keys = {"args": Key(NAMES, "Its parameters."), "formula": Key(FORMULA, "What it gives."), **ABOUT}
CHECK: Keys = {
    **_OVER,
    **_WHERE,
    "holds": Key(FORMULA, "What must be true."),
    "tolerance": Key(MARGIN, "Relative; 1e-9 unless given."),
    **ABOUT,
}
KNOWN: Keys = {
    "when": Key(FORMULA, "The cells that differ."),
    "cause": Key(TEXT, "Why they differ."),
    "tolerance": Key(MARGIN, "The greatest relative difference that this cause accounts for."),
    "absolute": Key(MARGIN, "The greatest absolute difference that this cause accounts for."),
}
PUBLISHED: Keys = {
    **_OVER,
    "formula": Key(FORMULA, "Our figure."),
    **DATA,
    "tolerance": Key(MARGIN, "The relative difference allowed."),
    "absolute": Key(MARGIN, "The absolute difference allowed."),
    "low": Key(FORMULA, "The least that their figure may be."),
    "high": Key(FORMULA, "The most that their figure may be."),
    "scenario": Key(TEXT, "The scenario under which to compare."),
    "known": Key(_tables("known"), "Differences whose cause is known."),
    **ABOUT,
}
INCLUDE: Keys = {
    "model": Key(TEXT, "A model of the standard library, or a path from this file."),
    "over": Key(NAMES, "One copy for each label of these dimensions."),
    "dimensions": Key(RENAMING, "Its dimension = ours."),
    "inputs": Key(_named("change"), "Its input = a formula or a value of ours."),
    **{key: ABOUT[key] for key in ("label", "note", "source", "section")},
}
CHANGE: Keys = DATA | RULE
SCENARIO_ABOUT: Keys = {key: ABOUT[key] for key in ("label", "note", "source")}
WAIVER: Keys = {
    "code": Key(TEXT, "The code of the finding to waive."),
    "node": Key(TEXT, "Where to waive it; everywhere, unless given."),
    "reason": Key(TEXT, "Why the finding is acceptable."),
}
ITERATION: Keys = {
    "limit": Key(ROUNDS, "The most rounds; 100 unless given."),
    "tolerance": Key(MARGIN, "The change below which a cell has settled; 0.001 unless given."),
}
MODEL: Keys = {
    "format": Key(Kind("1", lambda value: type(value) is int and value == 1, {"const": 1}), "Always 1."),
    "title": Key(TEXT, "What the model is."),
    "description": Key(TEXT, "What it is for."),
    "source": Key(TEXT, "Where it comes from."),
    "results": Key(NAMES, "The headline nodes or cells."),
    "seed": Key(WHOLE, "For random draws; 1 unless given."),
    "iteration": Key(_table(reference("iteration")), "Iterate a circular calculation instead of refusing it."),
    "excel": Key(FREE_TABLE, "Where an imported model came from."),
    "dimensions": Key(_named("dimension"), "The axes of the model."),
    "include": Key(_named("include"), "Other models, each under a prefix."),
    "inputs": Key(_named("input"), "Quantities that are given."),
    "functions": Key(_named("function"), "Functions of your own."),
    "nodes": Key(_named("node"), "Quantities that are computed."),
    "checks": Key(_named("check"), "What must be true of the model."),
    "scenarios": Key(_named("scenario"), "Named sets of changes."),
    "published": Key(_named("published"), "Figures from outside, to reconcile with."),
    "waivers": Key(_tables("waiver"), "Findings that are accepted, with reasons."),
}
