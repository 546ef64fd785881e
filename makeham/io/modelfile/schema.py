"""The JSON Schema of a model file. `python -m makeham.io.modelfile.schema` writes the copy that is shipped."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from makeham.formulas.values import ERROR_CODES
from makeham.io.atomic import write_text
from makeham.io.modelfile import keys

SCHEMA_FILE = Path(__file__).resolve().parents[2] / "model.schema.json"

_DATA_FORMS = ("value", "values", "table")


def model_schema() -> dict[str, Any]:
    """In draft 7, which the TOML extensions of editors understand."""
    value, values = keys.reference("value"), keys.reference("values")
    special = {"blank": {"const": True}, "error": {"enum": list(ERROR_CODES)}}
    definitions = {
        "value": {
            "anyOf": [
                {"type": ["number", "string", "boolean"]},
                {"type": "object", "properties": special, "additionalProperties": False}
                | {"minProperties": 1, "maxProperties": 1},
            ]
        },
        "values": {"type": "array", "items": {"anyOf": [value, values]}},
        "dimension": _object(keys.DIMENSION)
        | _one_of("from", "values", "like", "paths", "table")
        | {"dependencies": {"from": ["to"], "to": ["from"], "step": ["from"]}},
        # An input may have none of these, if the model that includes it gives it.
        "input": _object(keys.INPUT) | {"anyOf": [_one_of(*_DATA_FORMS), {"not": _any_of(*_DATA_FORMS)}]},
        "node": _object(keys.NODE) | _one_of(*keys.RULE),
        "case": _object(keys.CASE, "formula"),
        "function": _object(keys.FUNCTION, "formula"),
        "check": _object(keys.CHECK, "holds"),
        "published": _object(keys.PUBLISHED, "formula") | _one_of(*_DATA_FORMS),
        "known": _object(keys.KNOWN, "cause"),
        "include": _object(keys.INCLUDE, "model"),
        "change": {"anyOf": [value, values, _object(keys.CHANGE) | _one_of(*_DATA_FORMS, *keys.RULE)]},
        "scenario": {
            "type": "object",
            "properties": {key: {"description": held.meaning} for key, held in keys.SCENARIO_ABOUT.items()},
            "additionalProperties": {"anyOf": [keys.reference("change"), keys.reference("scenario")]},
        },
        "waiver": _object(keys.WAIVER, "code", "reason"),
        "iteration": _object(keys.ITERATION),
    }
    heading = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "A Makeham model"}
    return heading | _object(keys.MODEL, "format") | {"definitions": definitions}


def _object(held: keys.Keys, *required: str) -> dict[str, Any]:
    properties = {name: {"description": key.meaning, **key.kind.schema} for name, key in held.items()}
    schema = {"type": "object", "properties": properties, "additionalProperties": False}
    return schema | {"required": list(required)} if required else schema


def _one_of(*names: str) -> dict[str, Any]:
    return {"oneOf": [{"required": [name]} for name in names]}


def _any_of(*names: str) -> dict[str, Any]:
    return {"anyOf": [{"required": [name]} for name in names]}


if __name__ == "__main__":
    write_text(SCHEMA_FILE, json.dumps(model_schema(), indent=2) + "\n")
