"""LibreOffice recalculates the workbooks to our values, as exported and with an input typed over.

By default that is Turkey, and Vietnam cut to two years. MAKEHAM_FULL_SIZE=1 adds the rest, whole, and takes minutes.
"""

import os
import shutil

import pytest

from makeham.io.modelfile import load_model, locate_model
from tests.io.excel.write.oracle import run_trials

FULL_SIZE = bool(os.environ.get("MAKEHAM_FULL_SIZE"))
CASES = {
    "turkey": ({}, 2, {"switching_years": 5}),
    "vietnam": ({"to = 2095": "to = 2016"}, None, {"g": 0.03 + 1e-11, "retirement_age[male]": 63}),
}
if FULL_SIZE:
    CASES |= {"thailand": ({}, 3, {"early_rate": 0.08}), "japan": ({}, None, {"premium_feedback": True})}


def shortened(name, cuts, paths, folder):
    path = shutil.copytree(locate_model(name).parent, folder / name) / "model.toml"
    for whole, short in ({} if FULL_SIZE else cuts).items():
        path.write_text(path.read_text("utf-8").replace(whole, short, 1), "utf-8")
    return load_model(path, paths=paths)


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbooks")
    cases = {name: (shortened(name, cuts, paths, folder), [typed]) for name, (cuts, paths, typed) in CASES.items()}
    return run_trials(cases, folder)


@pytest.mark.parametrize("name", CASES)
def test_libreoffice_agrees(trials, name):
    assert [trial.differences() for trial in trials[name]] == [[], []]
