import copy
import json
import re
import tomllib
from pathlib import Path

import jsonschema
import pytest

from makeham.formulas.errors import ModelError
from makeham.io.modelfile import bundled_models, keys, load_text
from makeham.io.modelfile.bundled import STANDARD_FUNCTIONS
from makeham.io.modelfile.schema import SCHEMA_FILE, model_schema
from tests.io.modelfile.everything import DOCUMENT, FILES, any_toml, tables_in

VALIDATOR = jsonschema.Draft7Validator(model_schema())
DOCS = Path(__file__).parents[3] / "docs"


def test_the_shipped_schema_is_current_and_well_formed():
    assert json.loads(SCHEMA_FILE.read_text()) == model_schema(), "run: python -m makeham.io.modelfile.schema"
    jsonschema.Draft7Validator.check_schema(model_schema())


@pytest.mark.parametrize("path", [*bundled_models().values(), *STANDARD_FUNCTIONS.parent.glob("*.toml")], ids=str)
def test_every_shipped_model_fits(path):
    VALIDATOR.validate(tomllib.loads(path.read_text("utf-8")))


def test_the_manual_names_every_key_and_its_examples_fit():
    manual = "".join((DOCS / page).read_text("utf-8") for page in ("model-file.md", "tables.md"))
    for example in re.findall(r"```toml\n(.*?)```", manual, re.DOTALL):
        VALIDATOR.validate({"format": 1, **tomllib.loads(example)})
    tables = [held for held in vars(keys).values() if isinstance(held, dict) and held]
    names = {name for table in tables for name, key in table.items() if isinstance(key, keys.Key)}
    assert {name for name in names if not re.search(rf"`{name}`|\b{name} =|\[{name}[.\]]", manual)} == set()


def changed(path, key, value):
    document = table = copy.deepcopy(DOCUMENT)
    for part in path:
        table = table[part]
    table.pop(key, None)
    table |= {} if value is None else {key: value}
    return document


def loads(document):
    try:
        return bool(load_text(any_toml(document), FILES))
    except ModelError:
        return False


def test_the_schema_never_refuses_what_the_loader_takes():
    assert loads(DOCUMENT)
    assert VALIDATOR.is_valid(DOCUMENT)
    refused = 0
    for path, table in tables_in(DOCUMENT):
        for key in [*table, "unheard_of"] if path else ():
            for value in (None, [{"x": 1}]):
                if not VALIDATOR.is_valid(document := changed(path, key, value)):
                    refused += 1
                    assert not loads(document), (path, key, value)
    assert refused > 100
