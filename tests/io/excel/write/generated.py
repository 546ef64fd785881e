"""Generated models, each with a change to some of its inputs."""

import random

from makeham.formulas.errors import CycleError
from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.overrides import with_values
from makeham.io.modelfile import load_text
from tests.graph.random_models import random_model, random_projection


def generated(seeds):
    """{name: (model, [changes])}, without those that are circular."""
    cases = {}
    for seed in seeds:
        model = load_text(random_projection(seed) if seed % 4 == 0 else random_model(seed))
        changes = _changes(model, random.Random(seed))
        try:
            for each in (model, with_values(model, changes)):
                Evaluation(each).grids(each.nodes)
        except CycleError:
            continue
        cases[f"generated_{seed}"] = model, [changes]
    return cases


def _changes(model, chance):
    changes = {}
    for name, given in model.inputs.items():
        for labels, value in given.grid.rows():
            if type(value) is float and chance.random() < 0.4:
                changes[str(Cell(name, labels))] = chance.choice([0.0, 1.0, 2.0, 3.0, 5.0, value + 1])
    return changes
