import re

import pytest

from makeham.formulas.functions import for_excel
from makeham.graph.cells import parse_cell
from makeham.graph.evaluation import Evaluation
from makeham.io.excel.read import read_workbook, syntax
from makeham.io.excel.write import Design, Layout, Placement
from makeham.io.excel.write.formulas import DoesNotFit, Facts, FormulaPrinter
from tests.io.excel.write.generated import generated
from tests.io.excel.write.models import CASES, Q, model
from tests.io.excel.write.oracle import circular_cells, differences, run_trials
from tests.libreoffice import saved_values

GENERATED = generated(range(2, 5))


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    return run_trials(CASES | GENERATED, tmp_path_factory.mktemp("trials"))


@pytest.mark.parametrize("name", [*CASES, *GENERATED])
def test_libreoffice_recalculates_our_values_before_and_after_inputs_change(trials, name):
    for trial in trials[name]:
        assert trial.differences() == [], trial.changes


@pytest.mark.parametrize("name", CASES)
def test_the_changes_move_the_results(trials, name):
    first, *changed = trials[name]
    for trial in changed:
        assert differences(first.design, first.evaluation, trial.values, first.design.given.nodes)


@pytest.mark.parametrize("name", ["indices", "gaps", "paths"])
def test_each_formula_is_saved_with_its_value(trials, name):
    first = trials[name][0]
    assert differences(first.design, first.design.expanded.evaluation, saved_values(first.path)) == []


@pytest.mark.parametrize("name", ["recursions", "lookbacks", "paths"])
def test_no_range_takes_in_a_cell_that_depends_on_it(trials, name):
    assert circular_cells(trials[name][0].path) == []


@pytest.mark.parametrize("name", CASES)
def test_every_function_is_in_excel_2016_and_none_is_volatile(trials, name):
    trees = {
        formula.tree for sheet in read_workbook(trials[name][0].path).sheets for formula in sheet.formulas.values()
    }
    called = {part.name for tree in trees for part in syntax.walk(tree) if isinstance(part, syntax.Call)}
    assert called
    assert all(for_excel(function).in_excel_2016 for function in called - {"NOT", "ROW"})


def spelt(formula, over="", cell=""):
    given = model({"t": (0, 7)}, {"a": 2, "b": 3, "q": ("t", Q)}, {"x": f"{over}: {formula}"})
    text = str(Design(Evaluation(given)).formula(parse_cell(given, f"x{cell}")))
    return re.sub(r"'[^']*'!|\$", "", text)


@pytest.mark.parametrize(
    ("formula", "excel"),
    [
        ("-a^2", "=-(a^2)"),
        ("a^b^2", "=a^(b^2)"),
        ("(a^b)^2", "=(a^b)^2"),
        ("a > 0 and b > 0", "=AND(a>0,b>0)"),
        ("a != 0 and b / a > 1", "=IF(a<>0,b/a>1,FALSE)"),
        ("q[a]", "=INDEX(B8:B15,MATCH(a,A8:A15,0))"),
        ("sum(q[t] for t)", "=SUM(B8:B15)"),
        ("sum(q[t] * a^t for t)", "=SUMPRODUCT(B8:B15*a^A8:A15)"),
        # LibreOffice would compute these two without the braces, but Excel 2016 would not.
        ("prod(1 - q[t] for t)", "{=PRODUCT(1-B8:B15)}"),
        ("sum(if(q[t] > a, 1, 0) for t)", "{=SUMPRODUCT(IF(B8:B15>a,1,0))}"),
        ("#SPILL!", "=#VALUE!"),
    ],
)
def test_a_formula_reads_as_an_actuary_would_write_it(formula, excel):
    assert spelt(formula) == excel


def test_an_edge_shows_only_the_branch_that_applies():
    formula = "t + if(t < last(t), x[t+1] / a, 0)"
    assert [spelt(formula, "t", cell) for cell in ("[0]", "[7]")] == ["=A7+B8/a", "=A14+0"]


def test_the_printer_follows_any_layout():
    given = model(
        {"t": (0, 7)},
        {"a": 2, "q": ("t", Q)},
        {"x": "t: q[t] * a + sum(q[j] for j in 0..t)", "y": ": q[a]", "z": ": mean(gamma(q[t]) for t)"},
    )
    across, scalars = ((0, 1),), {name: Placement("Own", row, 2) for row, name in enumerate("ayz", 1)}
    layout = Layout({"q": Placement("Data 1", 5, 3, across), "x": Placement("Own", 9, 4, across), **scalars})
    printer = FormulaPrinter(Facts(given), layout)
    assert printer.formula("x", [2]).text == "'Data 1'!E$5*$B$1+SUM('Data 1'!$C$5:E$5)"
    assert printer.formula("y").text == "INDEX('Data 1'!$C$5:$J$5,IF(MEDIAN(0,7,INT($B$1))=$B$1,$B$1+1,#REF!))"
    with pytest.raises(DoesNotFit, match=r"cannot write z: the terms of mean"):
        printer.formula("z")
