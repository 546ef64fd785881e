import pytest

from makeham.formulas.errors import ModelError
from makeham.graph.evaluation import Evaluation
from makeham.io.modelfile import load_text

BASE = """format = 1
[dimensions]
k = { from = 1, to = 3 }
sex = { values = ["male", "female"] }
[inputs]
interest = { value = 0.5 }
q = { over = ["k", "sex"], values = [[1, 2], [3, 4], [5, 6]] }
[functions]
total = { args = ["x", "n"], formula = "sum(x[j] for j in 1..n)" }
across = { args = ["x", "d"], formula = "sum(x[i] for i in d) + last(d)" }
scaled = { args = ["x"], formula = "sum(x * j for j in 1..2)" }
[nodes]
"""


def problems(nodes):
    with pytest.raises(ModelError) as caught:
        load_text(BASE + nodes)
    return caught.value.problems


@pytest.mark.parametrize(
    ("formula", "message", "marked"),
    [
        ("1 + intrest", "did you mean 'interest'?", "intrest"),
        ("q[k]", "takes 2 indices, not 1: write q[k, sex]", "q[k]"),
        ("q[k, sex]", "reduce with 'for sex'", "sex"),
        ("q[k, male]", "double quotes", "male"),
        ("q(k, 1)", "square brackets", "q"),
        ("sqr(k)", "did you mean 'sqrt'?", "sqr"),
        ("exp(1, 2)", "takes 1 argument(s), not 2", "exp(1, 2)"),
        ("sum(1 for sx)", "did you mean 'sex'?", "sx"),
        ("first(interest)", "not a dimension", "interest"),
        ("2 * total(interest, 2)", "in function 'total'", "total(interest, 2)"),
    ],
)
def test_a_fault_names_its_line_and_marks_its_place(formula, message, marked):
    (problem,) = problems(f'a = {{ over = ["k"], formula = "{formula}" }}')
    assert str(problem.place) == "model.toml:13"
    assert message in problem.message
    assert formula[slice(*problem.span)] == marked


def test_all_faults_come_at_once_and_none_twice():
    found = problems('a = { formula = "one + two" }\nb = { formula = "1 +" }\nc = { formula = "b", over = ["kk"] }')
    assert sorted(problem.place.line for problem in found) == [13, 13, 14, 15]


def test_a_function_that_calls_itself_is_refused():
    found = problems('a = { formula = "f(1)" }\n[functions.f]\nargs = ["x"]\nformula = "f(x)"')
    assert ["calls itself" in problem.message for problem in found] == [True]


def test_an_expansion_that_doubles_each_time_is_refused():
    (problem,) = problems(
        f'a = {{ formula = "{"f(" * 40}1{")" * 40}" }}\n[functions.f]\nargs = ["x"]\nformula = "x + x"'
    )
    assert "with its functions expanded" in problem.message


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ('total(q[.., \\"female\\"], k)', [2, 6, 12]),
        ('across(q[.., \\"male\\"], k)', [12, 12, 12]),
        ("sum(scaled(j) for j in 1..k)", [3, 9, 18]),
        ("sum(k for k) + k", [7, 8, 9]),
    ],
)
def test_functions_take_slices_and_dimensions_and_capture_nothing(formula, expected):
    model = load_text(f'{BASE}a = {{ over = ["k"], formula = "{formula}" }}')
    assert Evaluation(model).grid("a").contents() == expected
