import random
from xml.etree import ElementTree

import pytest

from makeham.formulas.functions import all_functions
from makeham.formulas.notation import Equation, Notation
from makeham.formulas.parser import parse
from makeham.formulas.tree import Call, Name

NOTATION = Notation(
    {"annuity": r"\ddot{a}^{(12)}", "E1": "E_1", "pension": "12x", "L": "", "temporary": r"a_{\angl{n}}"}
)


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        ("L[k-1, y]", r"L_{k - 1,\,y}"),
        ("theta + mu_g", r"\theta + \mu_{\mathrm{g}}"),
        ("annuity[k]", r"\ddot{a}_{k}^{(12)}"),
        ("annuity^2", r"{\left(\ddot{a}^{(12)}\right)}^{2}"),
        ("E1[k]", r"E_{1,\,k}"),
        ("pension^2", r"{\left(12x\right)}^{2}"),
        ("temporary", r"a_{{\overline{n}|}}"),
        ("b + a - b", "b + a - b"),
        ("a - (b - c)", r"a - \left(b - c\right)"),
        ("a * -b", r"a \cdot \left({-b}\right)"),
        ("-(a + b)", r"{-\left(a + b\right)}"),
        ("-2^2", "{-{2}^{2}}"),
        ("(-2)^2", r"{\left({-2}\right)}^{2}"),
        ("(a^b)^c", r"{\left({a}^{b}\right)}^{c}"),
        ("(a / b)^c", r"{\left(\frac{a}{b}\right)}^{c}"),
        ("v^(1 / (2 * m))", r"{v}^{1 / \left(2 \cdot m\right)}"),
        ("2.7e-6^x", r"{\left(2.7 \times 10^{-6}\right)}^{x}"),
        ("exp(-x)", r"\mathrm{e}^{{-x}}"),
        ("sum(a[j] + 1 for j in 0..n)", r"\sum_{j = 0}^{n} \left(a_{j} + 1\right)"),
        ("sum(a[j] for j) * b", r"\left(\sum_{j} a_{j}\right) \cdot b"),
        ("-sum(a[j] for j) * b", r"\left({-\sum_{j} a_{j}}\right) \cdot b"),
        ("v^(a * sum(a[j] for j) / b)", r"{v}^{\left(a \cdot \sum_{j} a_{j}\right) / b}"),
        ("prod(v[j] for j if j > 2)", r"\prod_{\substack{j \\ j > 2}} v_{j}"),
        ("if(a, 1, 2) + 1", r"\left(\begin{cases} 1 & \text{if}\;a \\ 2 & \text{otherwise} \end{cases}\right) + 1"),
        ("(a or b) and c", r"\left(a \;\text{or}\; b\right) \;\text{and}\; c"),
        ("k <= last(k)", r"k \le k_{\text{last}}"),
        ('net_rate & "5%"', r"\text{net\_rate} \;\text{\&}\; \text{“5\%”}"),
    ],
)
def test_latex_keeps_the_order_and_the_meaning(formula, latex):
    assert NOTATION.latex(parse(formula)) == latex


def test_an_equation_has_its_cases_and_its_domain():
    equation = Equation(parse("L[k]"), [(parse("1"), parse("k == 0")), (parse("2"), None)], parse("k < 9"))
    cases = r"\begin{cases} 1 & \text{if}\;k = 0 \\ 2 & \text{otherwise} \end{cases}"
    assert NOTATION.latex(equation) == rf"L_{{k}} = {cases} \qquad \text{{for}}\;k < 9"


def test_mathml_puts_the_index_below_the_annuity_and_names_it():
    scripts = ElementTree.fromstring(NOTATION.mathml(parse("annuity[k]")))[0]
    assert scripts.tag == "msubsup"
    assert ["".join(part.itertext()) for part in scripts] == ["a¨", "k", "(12)"]
    assert scripts[0].get("data-name") == "annuity"


def test_every_function_shows_each_of_its_arguments():
    names = [Name(letter) for letter in "ЖЩЮЯ"]
    for function in all_functions().values():
        for count in (count for count in range(5) if function.latex and function.kinds(count) is not None):
            text = "".join(
                ElementTree.fromstring(NOTATION.mathml(Call(function.name, tuple(names[:count])))).itertext()
            )
            assert "\\" not in text, function.name
            assert all(name.name in text for name in names[:count]), function.name


def test_no_symbol_or_text_becomes_markup():
    pieces = [r"\href{javascript:x}{a}", r"\text{<img src=x>}", r"\style{color:red}{b}", r"\class{c}{d}", "<", '"']
    pieces += [
        "{",
        "}",
        "_",
        "^",
        r"\frac",
        r"\left(",
        r"\text{0}",
        "&#60;",
        "\\",
        r"\begin{cases}",
        "\0",
        "a",
        r"\hat",
    ]
    chance = random.Random(1)
    for _ in range(400):
        symbol = "".join(chance.choices(pieces, k=chance.randint(1, 4)))
        text = symbol.replace('"', '""').replace("\0", "")
        root = ElementTree.fromstring(Notation({"x": symbol}).mathml(parse(f'x[1]^2 & "{text}"')))
        assert all(part.tag.startswith("m") for part in root.iter())
        assert not {"href", "style", "class", "src"} & {key for part in root.iter() for key in part.attrib}
        assert symbol.replace("\0", "") in "".join(root.itertext())
