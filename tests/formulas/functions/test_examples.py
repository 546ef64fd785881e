"""Every function against an answer from outside: LibreOffice's, or the one Excel documents."""

import re

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

from makeham.formulas.arrays import as_array
from makeham.formulas.functions import all_functions
from makeham.formulas.parser import parse
from makeham.formulas.printer import to_formula
from makeham.formulas.tree import ArrayOf, Call, walk
from makeham.formulas.values import ErrorValue
from tests.formulas.functions.calls import agree, lines_of, result
from tests.libreoffice import recalculate, saved_values


def expanded(line):
    names = re.search(r"\w+(\|\w+)+", line)
    return [line.replace(names[0], name) for name in names[0].split("|")] if names else [line]


LIKE_LIBREOFFICE = [call for line in lines_of("like_libreoffice.txt") for call in expanded(line)]
LIKE_EXCEL = [tuple(line.split(" => ")) for line in lines_of("like_excel.txt")]
ROWS_EACH = 10


def plain(value):
    return value.code if isinstance(value, ErrorValue) else value


def in_excel(tree, sheet, top, columns):
    """The formula, with each array laid out in cells from row `top`."""
    if isinstance(tree, Call):
        arguments = ",".join(in_excel(argument, sheet, top, columns) for argument in tree.arguments)
        return f"{all_functions()[tree.function].excel}({arguments})"
    value = result(to_formula(tree))
    if not isinstance(tree, ArrayOf):
        return '"' + value.replace('"', '""') + '"' if isinstance(value, str) else str(value).upper()
    left = next(columns)
    cells = [sheet.cell(top + place // value.width, left + place % value.width) for place in range(value.size)]
    for cell, content in zip(cells, value.values, strict=True):
        cell.value = plain(content)
    return f"{cells[0].coordinate}:{cells[-1].coordinate}"


@pytest.fixture(scope="module")
def libreoffice(tmp_path_factory):
    folder, book, places = tmp_path_factory.mktemp("functions"), openpyxl.Workbook(), {}
    for number, call in enumerate(LIKE_LIBREOFFICE):
        top, ours = number * ROWS_EACH + 1, as_array(result(call))
        cells = [book.active.cell(top + r, 1 + c).coordinate for r in range(ours.height) for c in range(ours.width)]
        formula = "=" + in_excel(parse(call), book.active, top, iter(range(10, 99, 5)))
        is_array = len(cells) > 1
        book.active[cells[0]] = ArrayFormula(f"{cells[0]}:{cells[-1]}", formula) if is_array else formula
        places[call] = cells
    book.save(folder / "calls.xlsx")
    saved = saved_values(*recalculate([folder / "calls.xlsx"], folder / "done"))
    return {call: [saved.get(("Sheet", cell), "") for cell in cells] for call, cells in places.items()}


def test_libreoffice_agrees(libreoffice):
    ours = {call: list(map(plain, as_array(result(call)).values)) for call in LIKE_LIBREOFFICE}
    differences = [
        f"{call}: {values} but LibreOffice has {libreoffice[call]}"
        for call, values in ours.items()
        if not all(map(agree, values, libreoffice[call]))
    ]
    assert not differences, "\n".join(differences)


@pytest.mark.parametrize(("call", "answer"), LIKE_EXCEL)
def test_documented_answer(call, answer):
    ours, theirs = as_array(result(call)), as_array(result(answer))
    assert (ours.height, ours.width) == (theirs.height, theirs.width)
    assert all(map(agree, ours.values, theirs.values)), ours.values


def test_every_function_has_an_example():
    calls = LIKE_LIBREOFFICE + [call for call, _ in LIKE_EXCEL]
    called = {part.function for call in calls for part in walk(parse(call)) if isinstance(part, Call)}
    core = {"if", "iferror", "ifna", "choose", "all", "any", "sum", "prod", "mean", "min", "max", "abs", "exp", "sign"}
    assert set(all_functions()) - called - core - {"ln", "sqrt", "transpose", "blanks"} == set()
