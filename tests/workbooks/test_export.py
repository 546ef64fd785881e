"""LibreOffice recalculates the workbooks to our values, as exported and with an input typed over.

By default that is Turkey, and Vietnam cut to two years. MAKEHAM_FULL_SIZE=1 adds the rest, whole, and takes minutes.
"""

import os

import pytest

from makeham.io.modelfile import load_text, locate_model
from tests.io.excel.write.oracle import run_trials

FULL_SIZE = bool(os.environ.get("MAKEHAM_FULL_SIZE"))
CASES = {
    "turkey": ({}, 2, {"switching_years": 5}),
    "vietnam": ({"to = 2095": "to = 2016"}, None, {"g": 0.03 + 1e-11, "retirement_age[male]": 63}),
}
if FULL_SIZE:
    CASES |= {"thailand": ({}, 3, {"early_rate": 0.08}), "japan": ({}, None, {"premium_feedback": True})}


def shortened(name, cuts, paths):
    path = locate_model(name)
    text = path.read_text("utf-8")
    for whole, short in ({} if FULL_SIZE else cuts).items():
        text = text.replace(whole, short, 1)
    return load_text(text, {table.name: table.read_bytes() for table in path.parent.glob("*.csv")}, paths=paths)


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    cases = {name: (shortened(name, cuts, paths), [changes]) for name, (cuts, paths, changes) in CASES.items()}
    return run_trials(cases, tmp_path_factory.mktemp("workbooks"))


@pytest.mark.parametrize("name", CASES)
def test_libreoffice_agrees(trials, name):
    assert [trial.differences() for trial in trials[name]] == [[], []]
