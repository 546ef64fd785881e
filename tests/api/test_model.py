import networkx as nx
import openpyxl
import pandas as pd
import pytest
import sympy

import makeham

ANNUITY = """
[dimensions]
k = { from = 1, to = 3 }
sex = { values = ["male", "female"] }
[inputs]
rate = { value = 0.25 }
pension = { over = ["sex"], values = [100, 50] }
[nodes]
paid = { over = ["k", "sex"], where = "k > 1", formula = "pension[sex] * k" }
v = { formula = "1 / (1 + rate)" }
worth = { formula = "sum(paid[k, sex] * v^k for k in 2..3 for sex)" }
[checks.discounts]
holds = "v * (1 + rate) == 1"
[scenarios.free]
rate = 0
"""
WORTH = 300 * 0.8**2 + 450 * 0.8**3


@pytest.fixture
def model(model_file):
    return makeham.load(model_file(ANNUITY))


def test_the_public_names_are_these():
    assert makeham.__all__ == [
        "Answer",
        "ErrorValue",
        "MakehamError",
        "Model",
        "diff",
        "import_workbook",
        "load",
        "verify",
    ]


def test_results_are_pandas_objects_without_the_undefined_cells(model):
    assert model["paid"].unstack().to_dict() == {"male": {2: 200, 3: 300}, "female": {2: 100, 3: 150}}
    assert model["paid"].index.names == ["k", "sex"]
    assert model["paid[3, female]"] == 150
    assert model.run()["worth"] == pytest.approx(WORTH)


def test_changing_a_result_does_not_change_the_model(model):
    series = model["pension"]
    series.iloc[0] = 0
    assert model["worth"] == pytest.approx(WORTH)


def test_a_changed_input_recomputes_only_its_dependents(model):
    model.run()
    free = model.with_values(rate=0)
    assert (free["worth"], free.computed) == (750, ["v", "worth"])
    assert model["worth"] == pytest.approx(WORTH)


def test_an_error_is_a_value_that_knows_its_origin(model):
    error = model.with_values(rate=-1)["worth"]
    assert isinstance(error, makeham.ErrorValue)
    assert (error.code, error.origin) == ("#DIV/0!", "v")


def test_a_table_may_be_a_series(model_file):
    pension = pd.Series({"female": 1, "male": 1}).rename_axis("sex")
    assert makeham.load(model_file(ANNUITY), scenario="free", tables={"pension": pension})["worth"] == 10


def test_the_graph_is_networkx_and_a_formula_is_sympy(model):
    assert nx.ancestors(model.graph, "worth") == {"paid", "pension", "v", "rate"}
    assert model.graph.edges["pension", "paid"]["offsets"] == ((0,),)
    formula = model.formula("v")
    assert sympy.simplify(formula.doit().subs(dict.fromkeys(formula.free_symbols, 1))) == sympy.Rational(1, 2)


def test_answers_carry_the_text_and_json_of_the_commands(model, model_file, cli):
    path = model_file(ANNUITY)
    assert f"{model.trace('worth')}\n" == cli("trace", path, "worth").out
    assert model.trace("worth").data == cli("trace", path, "worth", "--format", "json").json
    assert model.sensitivity("v").data["derivatives"]["rate"] == pytest.approx(-0.64)


def test_an_answer_is_false_when_something_was_found(model):
    assert model.check()
    assert not model.with_values(v=1).check()


def test_a_sweep_has_a_column_for_each_run(model):
    assert model.sweep("v", vary={"rate": [0, 1]}).to_dict("list") == {"rate=0": [1], "rate=1": [0.5]}


def test_diff_explains_a_movement(model):
    (step,) = makeham.diff(model, model.with_values(rate=0), explain="worth").data["steps"]
    assert (step["name"], step["effect"]) == ("rate", pytest.approx(750 - WORTH))


def test_a_workbook_is_exported_and_imported(model, tmp_path):
    model.export(tmp_path / "book.xlsx")
    assert openpyxl.load_workbook(tmp_path / "book.xlsx").sheetnames
    assert makeham.import_workbook(tmp_path / "book.xlsx", tmp_path / "back")
    assert (tmp_path / "back" / "model.toml").exists()


def test_a_fault_is_one_kind_of_exception(model):
    with pytest.raises(makeham.MakehamError, match="did you mean 'worth'"):
        model["wort"]


def test_solve_gives_the_root_or_says_that_there_is_none(model):
    assert model.solve("v = 0.5", "rate") == pytest.approx(1)
    with pytest.raises(makeham.MakehamError, match="no root"):
        model.solve("v = 2", "rate", between=(0, 1))


def test_a_closed_form_is_in_the_inputs(model):
    assert [str(symbol) for symbol in model.closed_form("v").free_symbols] == ["rate"]


def test_a_notebook_is_given_mathematics(model):
    for shown in (model, model.describe("v"), model.trace("v")):
        assert "<math" in shown._repr_html_()


def test_a_report_is_verified_until_its_model_changes(model, model_file, tmp_path):
    model.with_values(rate=0.1).report(tmp_path / "report.html", against=model)
    assert makeham.verify(tmp_path / "report.html")
    model_file(ANNUITY.replace("100, 50", "100, 51"))
    assert not makeham.verify(tmp_path / "report.html")


def test_a_series_can_be_changed_and_given_back(model):
    assert model.with_values(pension=model["pension"] * 2)["worth"] == pytest.approx(2 * WORTH)
    assert model.with_values(paid=(model["paid"] * 3).unstack()).run("worth", "paid[2,male]") == {
        "worth": pytest.approx(3 * WORTH),
        "paid[2,male]": 600,
    }
    with pytest.raises(makeham.MakehamError, match="female"):
        model.with_values(pension=model["pension"][["male"]])


def test_a_percentage_may_be_text(model):
    assert model.with_values(rate="100%")["v"] == 0.5


def test_slips_in_python_are_refused_by_name(model, tmp_path):
    slips = {
        "seed": lambda: makeham.load("bangladesh", seed=1.5),
        "give a list": lambda: model.sweep("v", vary={"rate": 0.1}),
        "as a cell": lambda: model["paid", 2, "male"],
        "must end in .html": lambda: model.report(tmp_path / "report.pdf"),
    }
    for message, slip in slips.items():
        with pytest.raises(makeham.MakehamError, match=message):
            slip()
