import pytest
from hypothesis import given
from hypothesis import strategies as st

from makeham.formulas.errors import FormulaError
from makeham.formulas.parser import PRECEDENCE, parse
from makeham.formulas.printer import to_formula
from makeham.formulas.tree import (
    ArrayOf,
    Binary,
    Call,
    Literal,
    Loop,
    Name,
    Number,
    Reduce,
    Ref,
    Slice,
    Unary,
    substitute,
)


@pytest.mark.parametrize(
    ("text", "bracketed"),
    [
        ("-2^2", "-(2^2)"),
        ("2^3^2", "2^(3^2)"),
        ("2^-1 * 3", "(2^(-1)) * 3"),
        ("a - b - c", "(a - b) - c"),
        ("a / b * c", "(a / b) * c"),
        ("-a * b", "(-a) * b"),
        ("a & b + c == d", "(a & (b + c)) == d"),
        ("not a == b and c or d", "((not (a == b)) and c) or d"),
        ("x[1..2]", "x[(1)..(2)]"),
        ("sum(a for j in k-1..k+1 if b)", "sum(a for j in (k-1)..(k+1) if (b))"),
    ],
)
def test_precedence_is_that_of_mathematics(text, bracketed):
    assert parse(text) == parse(bracketed)


@pytest.mark.parametrize(
    "name", ["E", "I", "S", "N", "O", "gamma", "lambda", "θ", "มูลค่า", "年金", "life.q", "__import__"]
)
def test_any_word_is_an_ordinary_name(name):
    assert parse(name) == Name(name)


@pytest.mark.parametrize(
    ("text", "message", "marked"),
    [
        ("a ** 2", "write ^", "**"),
        ("if(a = 1, 2, 3)", "write ==", "="),
        ("a <> b", "write !=", "<>"),
        ("1 < a < 3", "do not chain", "<"),
        ("5% * a", "0.05", "%"),
        ("q['male']", "double quotes", "'"),
        ("(a + b", "the formula ends", ""),
        ("a b", "expected an operator", "b"),
        ("1e999", "too large", "1e999"),
        ("a − b", "neither an operator", "−"),
        ("(" * 300 + "1" + ")" * 300, "nests more than", "("),
    ],
)
def test_a_fault_is_explained_and_marked(text, message, marked):
    with pytest.raises(FormulaError) as caught:
        parse(text)
    (problem,) = caught.value.problems
    assert message in problem.message
    assert text[slice(*problem.span)] == marked


names = st.sampled_from(["a", "b", "θ"])
leaves = st.one_of(
    names.map(Name),
    st.floats(min_value=0, allow_infinity=False).map(Number),
    st.sampled_from([True, False, None, "", 'a "b"']).map(Literal),
)


def compound(inner):
    several = st.lists(inner, min_size=1, max_size=2).map(tuple)
    indices = st.lists(inner | st.builds(Slice, st.none() | inner, st.none() | inner), min_size=1, max_size=2).map(
        tuple
    )
    loops = st.tuples(st.builds(Loop, names, names) | st.builds(Loop, names, st.none(), inner, inner))
    return st.one_of(
        st.builds(Binary, st.sampled_from(list(PRECEDENCE)), inner, inner),
        st.builds(Unary, st.sampled_from(["-", "not"]), inner),
        st.builds(Call, names, several),
        st.builds(Ref, names, indices),
        st.builds(ArrayOf, st.tuples(several, several)),
        st.builds(Reduce, st.just("sum"), inner, loops, st.none() | inner),
    )


@given(st.recursive(leaves, compound, max_leaves=12))
def test_a_printed_tree_parses_back_to_itself(tree):
    assert parse(to_formula(tree)) == tree


def test_substitution_does_not_let_a_loop_capture_a_name():
    tree = substitute(parse("sum(x[j] * n for j in 1..n)"), {"n": parse("j + 1")})
    assert to_formula(tree) == "sum(x[j2] * (j + 1) for j2 in 1..j+1)"
