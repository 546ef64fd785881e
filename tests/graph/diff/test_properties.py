import itertools
import math
import random
import re
import tomllib

import pytest

from makeham.formulas.errors import MakehamError
from makeham.graph.cells import Cell
from makeham.graph.diff import compare, explain
from makeham.graph.evaluation import Evaluation
from makeham.io.modelfile import bundled_models, load_model, load_text, model_text
from tests.graph.random_models import random_model, random_projection

SEEDS = range(16)


def renamed(text, chance):
    names = sorted(set(re.findall(r"\b[in][0-9]\b", text)))
    chosen = {name: f"new_{name}" for name in chance.sample(names, chance.randint(1, len(names)))}
    return re.sub(r"\w+", lambda word: chosen.get(word[0], word[0]), text)


def mutated(text, chance):
    """Some inputs, some formulas and perhaps the length of time are changed, and a new input is used."""
    document = tomllib.loads(text)

    def moved(value):
        if isinstance(value, list):
            return list(map(moved, value))
        return value + 1 if type(value) in (int, float) and chance.random() < 0.3 else value

    for given in chance.sample(list(document["inputs"].values()), 2):
        given |= {key: moved(given[key]) for key in ("value", "values") if key in given}
    document["inputs"]["extra"] = {"value": 1.5}
    for node in chance.sample(list(document["nodes"].values()), 2):
        case = node["cases"][-1] if "cases" in node else node
        case["formula"] = chance.choice(["({}) * extra", "({}) * 1", "2 + ({}) - 2", "3"]).format(case["formula"])
    if chance.random() < 0.4:
        document["dimensions"]["t"]["to"] += 1
        for given in document["inputs"].values():
            if given.get("over", [""])[:1] == ["t"]:
                given["values"].append(given["values"][0])
            elif "t" in given.get("over", []):
                given["values"] = [[*row, row[0]] for row in given["values"]]
    return model_text(document)


def cells_of(evaluation):
    return {Cell(name, at): value for name in evaluation.model.nodes for at, value in evaluation.grid(name).rows()}


def check_steps(diff, cell, before, after):
    found = explain(diff, cell)
    assert (found.old, found.new) == (before, after)
    assert all(step.changes for step in found.steps)
    if found.movement is not None and found.steps:
        scale = max(abs(step.value or 0) for step in found.steps) + abs(before or 0)
        assert math.fsum(step.effect for step in found.steps) == pytest.approx(found.movement, abs=1e-12 * scale)
        idle = (step for step in found.steps if {change.kind for change in step.changes} == {"rearranged"})
        assert all(abs(step.effect) <= 1e-9 * scale for step in idle)
    assert found.steps or before == after


@pytest.mark.parametrize("generate", [random_model, random_projection])
def test_renaming_changes_nothing_but_names(generate):
    for seed in SEEDS:
        text = generate(seed)
        changes = compare(load_text(text), load_text(renamed(text, random.Random(seed)))).changes
        assert {change.kind for change in changes} == {"renamed"}, seed


@pytest.mark.parametrize("generate", [random_model, random_projection])
def test_the_steps_lead_from_the_old_value_to_the_new(generate):
    tried = 0
    for seed in SEEDS:
        chance, text = random.Random(seed), generate(seed)
        old, new = load_text(text), load_text(renamed(mutated(text, chance), chance))
        try:
            before, after = cells_of(Evaluation(old)), cells_of(Evaluation(new))
        except MakehamError:
            continue
        diff = compare(old, new)
        pairs = {cell: cell._replace(name=diff.sides.names.quantity(cell.name)) for cell in before}
        moved = [(cell, twin) for cell, twin in pairs.items() if twin in after and before[cell] != after[twin]]
        for cell, twin in chance.sample(moved, min(2, len(moved))):
            check_steps(diff, twin, before[cell], after[twin])
            tried += 1
    assert tried > len(SEEDS) / 2


@pytest.mark.parametrize("name", bundled_models())
def test_a_scenario_of_each_bundled_model_is_explained(name):
    old = load_model(name)
    for scenario in itertools.islice(old.scenarios, 1):
        new = load_model(name, scenario=scenario)
        before, after = (Evaluation(model).grid(old.results[0].partition("[")[0]) for model in (old, new))
        diff, (labels, value) = compare(old, new), list(before.rows())[-1]
        assert {change.name for change in diff.changes} <= {change.name for change in old.scenarios[scenario].overrides}
        check_steps(diff, Cell(old.results[0].partition("[")[0], labels), value, after[after.locate(labels)])
