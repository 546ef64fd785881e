import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from makeham.io.excel.read import FormulaSyntaxError, parse_formula, spell
from makeham.io.excel.read.syntax import Binary, Call, Edge, Error, Name, Number, Omitted, Reference, TableReference
from makeham.io.excel.read.tokens import fill_key


@pytest.mark.parametrize(
    ("text", "bracketed"),
    [
        ("-2^2", "(-2)^2"),
        ("2^3^2", "(2^3)^2"),
        ("2^-3^2", "(2^(-3))^2"),
        ("2^50%", "2^(50%)"),
        ("-5%", "(-5)%"),
        ("1+2&3=4", "((1+2)&3)=4"),
        ("1<2<3", "(1<2)<3"),
        ("-A1:A3 A2:B2", "-((A1:A3) (A2:B2))"),
        ("A1 - B1", "(A1)-(B1)"),
        ("@A1:A3*2", "_xlfn.SINGLE(A1:A3)*2"),
        ("A1#", "_xlfn.ANCHORARRAY(A1)"),
        ("_xlfn._xlws.sort(\n a1:a3 )", "SORT(A1:A3)"),
    ],
)
def test_precedence_and_spelling_are_excels(text, bracketed):
    assert parse_formula(text) == parse_formula(bracketed)


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("'It''s'!$B3", Reference(*[Edge(2, False), Edge(2, True)] * 2, "It's")),
        ("Jan:Dec!$A$1", Reference(*[Edge(1, True)] * 4, "Jan", "Dec")),
        ("'[2]a b'!$A$1", Reference(*[Edge(1, True)] * 4, "a b", None, "2")),
        ("[1]!rate", Name("rate", None, "1")),
        ("ZZZ1", Name("ZZZ1")),
        ("A1_x", Name("A1_x")),
        ("利率", Name("利率")),
        ("LOG10(1)", Call("LOG10", (Number(1),))),
        ("IF(,,)", Call("IF", (Omitted(),) * 3)),
        ("Sheet1!#REF!", Error("#REF!")),
        ("#REF!A1:B2", Error("#REF!")),
        ("1E+3", Number(1000)),
        ("T[[#This Row],[a '[b']]:[c]]", TableReference("T", ("this row",), "a [b]", "c")),
        ("[@x]", TableReference(None, ("this row",), "x", "x")),
        ("A1:S!B2", Binary(":", parse_formula("A1"), parse_formula("S!B2"))),
    ],
)
def test_operands(text, tree):
    assert parse_formula(text) == tree


def test_a_filled_formula_has_one_tree():
    first, filled = 'SUM($B$2:B2)&"B2"&Q1!C:C', 'SUM($B$2:C7)&"B2"&Q1!D:D'
    assert parse_formula(first, (2, 3)) == parse_formula(filled, (7, 4))
    assert fill_key(first, (2, 3)) == fill_key(filled, (7, 4))
    assert fill_key('"B2"', (2, 3)) != fill_key('"B3"', (3, 3))
    assert spell(parse_formula(first, (2, 3)), (7, 4)) == filled.replace("Q1", "'Q1'")


@pytest.mark.parametrize("text", ["", "1+", "SUM(1", '"a', "{1,2;3}", "1 2", "1e999", "(" * 999 + "1" + ")" * 999])
def test_what_is_not_a_formula_is_refused(text):
    with pytest.raises(FormulaSyntaxError):
        parse_formula(text)


PIECES = [*"+-*/^&=<>%:,;(){}#@![]'\" $.", "A1", "$B$2", "C:C", "3:4", "1.5", "SUM(", "x", "S!", "T[a]", "#N/A", "TRUE"]


@settings(max_examples=500, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join))
def test_any_text_parses_or_is_refused_and_spelling_keeps_the_tree(text):
    tree = None
    with contextlib.suppress(FormulaSyntaxError):
        tree = parse_formula(text, (5, 5))
    assert tree is None or parse_formula(spell(tree, (5, 5)), (5, 5)) == tree
