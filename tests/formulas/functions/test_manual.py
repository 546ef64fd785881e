"""docs/functions.md says what the table holds."""

import re
from pathlib import Path

import pytest

from makeham.formulas.functions import all_functions
from makeham.formulas.functions.long_tail import DELEGATED
from tests.formulas.functions.calls import result

PAGE = (Path(__file__).parents[3] / "docs" / "functions.md").read_text("utf-8")
NATIVE, _, BY_IRONCALC = PAGE.split("## The table")[1].split("\n## ")[0].partition("[IronCalc]")


def listed(text):
    return sorted(re.findall(r"`(\w+)`([†‡]*)", text))


def marked(names):
    functions = map(all_functions().get, names)
    return sorted((f.name, "†" * bool(f.vector) + "‡" * (not f.in_excel_2016)) for f in functions)


def test_native_functions_are_listed_with_their_marks():
    assert listed(NATIVE) == marked(set(all_functions()) - DELEGATED)


def test_delegated_functions_are_listed_with_their_marks():
    assert listed(BY_IRONCALC.partition("\n\n")[2]) == marked(DELEGATED)


@pytest.mark.parametrize(("call", "answer"), re.findall(r"(?m)^(\w+\(.*\)) +gives (.*)$", PAGE))
def test_example(call, answer):
    assert result(call) == result(answer)
