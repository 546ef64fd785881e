import tomllib
import unicodedata

from hypothesis import given, settings
from hypothesis import strategies as st

from makeham.formulas.values import ErrorValue
from makeham.io.modelfile import bundled_models, model_text
from makeham.io.modelfile.lines import key_lines


def test_the_layout():
    node = {
        "unit": "USD",
        "cases": [{"formula": "0", "when": 'sex == "m"'}, {"formula": "1", "when": None}],
        "over": [],
    }
    document = {
        "nodes": {"θ": node},
        "inputs": {"a": {"values": [1.0, None, ErrorValue("#N/A")], "over": ["k"], "label": ""}},
        "dimensions": {"k": {"from": 1, "to": 3}},
        "title": "T",
    }
    assert model_text(document, "Imported").splitlines() == [
        *("# Imported", "format = 1", 'title = "T"', ""),
        *("[dimensions]", "k = { from = 1, to = 3 }", ""),
        *("[inputs.a]", 'over = ["k"]', 'values = [1, { blank = true }, { error = "#N/A" }]', ""),
        *('[nodes."θ"]', "cases = [", """  { when = 'sex == "m"', formula = "0" },""", '  { formula = "1" },', "]"),
        'unit = "USD"',
    ]


def test_bundled_models_read_back_the_same():
    for path in bundled_models().values():
        document = tomllib.loads(path.read_text("utf-8"))
        assert tomllib.loads(model_text(document)) == document


TEXT = st.text(st.characters(codec="utf-8") | st.sampled_from("\"'\\#[]{},=.\ne\u0301"), max_size=8)
DATA = st.recursive(
    TEXT | st.booleans() | st.floats(allow_nan=False, allow_infinity=False),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=8,
)


@settings(max_examples=150)
@given(TEXT, DATA)
def test_any_text_and_number_reads_back_exactly(name, data):
    document = {"format": 1, "inputs": {name: {"value": data}}, "waivers": [{"code": "last"}]}
    text = model_text(document, name)
    assert tomllib.loads(unicodedata.normalize("NFC", text)) == document
    assert key_lines(text)["waivers", 0, "code"] == text.count("\n")
