import math
import operator
from dataclasses import replace
from functools import reduce

import pytest

from makeham.formulas.errors import CycleError
from makeham.formulas.values import ErrorValue
from makeham.graph.evaluation import Evaluation
from makeham.io.modelfile import load_text
from tests.graph.random_models import random_model


def outcome(model, method):
    try:
        return {name: grid.contents() for name, grid in Evaluation(model, method).grids(model.nodes).items()}
    except CycleError:
        return None


def is_same(fast, slow):
    if type(fast) is float and type(slow) is float:
        return math.isclose(fast, slow, rel_tol=1e-9, abs_tol=1e-11)
    if isinstance(fast, ErrorValue) and isinstance(slow, ErrorValue):
        return fast.explained() == slow.explained()
    return type(fast) is type(slow) and fast == slow


def differences(seed):
    model = replace(load_text(random_model(seed)), excel={"workbook": "any.xlsx"} if seed % 3 == 0 else {})
    fast, slow = outcome(model, "slabs"), outcome(model, "cells")
    if fast is None or slow is None:
        return [] if fast is slow else ["only one found a cycle"]
    pairs = ((name, cell, *pair) for name in slow for cell, pair in enumerate(zip(fast[name], slow[name], strict=True)))
    return [pair for pair in pairs if not is_same(*pair[2:])]


@pytest.mark.parametrize("batch", range(8))
def test_the_fast_path_equals_the_reference_on_generated_models(batch):
    for seed in range(batch * 50, batch * 50 + 50):
        assert differences(seed) == [], random_model(seed)


def test_an_imported_model_keeps_the_last_digit_of_the_c_library_and_of_sums_in_order():
    model = load_text("""
        format = 1
        excel = { workbook = "any.xlsx" }
        dimensions.t = { from = 1, to = 700 }
        nodes.x = { over = ["t"], formula = "1.003^(t / 12) * exp(-t / 99) + ln(t / 7)" }
        nodes.rest = { over = ["t"], formula = "sum(x[t..])" }
    """)
    x = [math.pow(1.003, t / 12) * math.exp(-t / 99) + math.log(t / 7) for t in range(1, 701)]
    assert Evaluation(model).grid("rest").contents() == [reduce(operator.add, x[t:]) for t in range(700)]


@pytest.mark.parametrize(
    "formula",
    [
        "match(x[t], key[..])",
        "match(x[t], key[..], 0)",
        "match(x[t], key[..], -1)",
        "vlookup(x[t], [key[..], key[..]], 2)",
        "hlookup(x[t], [1, 2, 4; 10, 20, 40], 2)",
        "lookup(x[t], key[..])",
    ],
)
@pytest.mark.parametrize("keys", ["1, 2, 2, 4", "4, 2, 1, 0", '"Band", 4, 1, 2'])
def test_a_search_tells_a_key_from_its_nearest_neighbours(formula, keys):
    wanted = [math.nextafter(key / 2, side) for key in range(-1, 10) for side in (-9, key / 2, 9)]
    model = load_text(f"""
        format = 1
        dimensions = {{ t = {{ from = 1, to = {len(wanted)} }}, k = {{ from = 1, to = 4 }} }}
        inputs.x = {{ over = ["t"], values = {wanted} }}
        inputs.key = {{ over = ["k"], values = [{keys}], type = "any" }}
        nodes.found = {{ over = ["t"], formula = "{formula}" }}
    """)
    assert outcome(model, "slabs") == outcome(model, "cells")
