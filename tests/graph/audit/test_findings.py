import json

import pytest

from makeham.graph.audit.audit import audit
from makeham.graph.evaluation import Evaluation
from makeham.io.modelfile import load_text

DIMENSIONS = """
format = 1
[dimensions]
k = { from = 1, to = 10 }
"""


def audited(inputs, nodes, rest="", **options):
    """Each input is a value or the inside of its table; each node a formula, over k if it uses k, or a table."""

    def node(text):
        over = 'over = ["k"], ' * any(mark in text for mark in ("[k", "(k +", "k ==", "k <", "k >"))
        return f"{{ {over}{text if ' = ' in text else f'formula = {json.dumps(text)}'} }}"

    lines = ["[inputs]", *(f"{n} = {{ {v if isinstance(v, str) else f'value = {v}'} }}" for n, v in inputs.items())]
    lines += ["[nodes]", *(f"{name} = {node(text)}" for name, text in nodes.items())]
    return audit(Evaluation(load_text(DIMENSIONS + "\n".join(lines) + "\n" + rest, **options)))


def findings(code, inputs, nodes, least="info"):
    grave = ("error", "warning", "info")[: ("error", "warning", "info").index(least) + 1]
    return [found for found in audited(inputs, nodes).findings if found.code == code and found.severity in grave]


def marked(finding):
    return finding.formula[slice(*finding.span)]


VIETNAM = {"PL": 100, "Y1": "value = 50, min = 1", "n": "value = 30, min = 1"}
VIETNAM |= {"g": "value = 0.05, min = -0.5", "r": "value = 0.03, min = -0.5"}
GROWTH = {"a": "(1 + g) / (1 + r)"}


@pytest.mark.parametrize(
    "formula", ["PL / Y1 * (a - 1) / (a^n - 1)", "PL / Y1 * ((a - 1) / (a^n - 1))", "PL / (a^n - 1) / Y1 * (a - 1)"]
)
def test_vietnams_eq_4_written_naively(formula):
    (found,) = findings("singularity", VIETNAM, GROWTH | {"t": formula})
    assert (found.severity, found.node) == ("warning", "t")
    assert "a = 1, limit 1/n" in found.message
    assert "g = 0.03" in found.message
    assert "a^n - 1" in marked(found)


def test_a_singularity_on_the_data_is_one_error_with_its_limit():
    (found,) = findings("singularity", VIETNAM | {"g": "value = 0.03, min = 0"}, GROWTH | {"t": "(a - 1) / (a^n - 1)"})
    assert found.severity == "error"
    assert "a = 1, limit 1/n" in found.message


@pytest.mark.parametrize(
    ("inputs", "nodes", "expected"),
    [
        ({"i": 0.04, "n": 9}, {"v": "1 / (1 + i)", "x": "(1 - v^n) / i"}, "i = 0, limit n"),
        ({"i": 0.04}, {"v": "1 / (1 + i)", "x": "(1 - v) / (12 * (1 - v^(1/12)))"}, "v = 1, limit 1"),
        ({"d": 0.04, "n": 9}, {"x": "(1 - exp(-d * n)) / d"}, "d = 0, limit n"),
        ({"g": 0.02, "r": 0.05, "n": 9}, {"x": "(1 - ((1 + g) / (1 + r))^n) / (r - g)"}, "r = g, limit n/(g + 1)"),
        ({"g": 0.02, "r": 0.05}, {"x": "1 / (r - g)"}, "zero at r = g"),
        ({"g": 0.02, "r": 0.05}, {"gap": "r - g", "x": "1 / gap"}, "zero at r = g"),
        (
            {"g": "value = 0.02, min = 0, max = 0.04", "r": "value = 0.05, min = 0.03, max = 1"},
            {"x": "1 / (r - g)"},
            "r = g",
        ),
        ({"q": 'over = ["k"], value = 0.1, min = 0, max = 1'}, {"x": "1 / (1 - q[k])"}, "q[k] = 1"),
        ({"n": "value = 4, min = 0"}, {"x": "if(n >= 0, 1 / n, 0)"}, "n = 0"),
        ({"y": "value = 1, min = 0, max = 3"}, {"x": "1 / (y * y - 2)"}, "y = 1.414213562"),
    ],
)
def test_denominators_that_can_be_zero(inputs, nodes, expected):
    (found,) = findings("singularity", inputs, nodes, "warning")
    assert expected in found.message


@pytest.mark.parametrize(
    "node",
    [
        "if(a == 1, 1 / n, (a - 1) / (a^n - 1))",
        "if(g == r, 1 / n, (a - 1) / (a^n - 1))",
        "if(abs(a - 1) < 1e-9, 1 / n, (a - 1) / (a^n - 1))",
        "iferror((a - 1) / (a^n - 1), 1 / n)",
        'cases = [{ when = "a == 1", formula = "1 / n" }, { formula = "(a - 1) / (a^n - 1)" }]',
        'where = "g > r", formula = "1 / (g - r)"',
        "g != r and 1 / (g - r) > 0",
        "1 / geometric_sum(a, n) + annuity_due(r, n)",
        "1 / (1 + r) + 1 / exp(g) + 1 / (1 + g^2) + 1 / max(g, 1)",
        "if(a * a != 2, 1 / (a * a - 2), 0)",
    ],
)
def test_guards_and_bounds_keep_it_quiet(node):
    assert not findings("singularity", VIETNAM, GROWTH | {"t": node})


def test_a_far_zero_of_an_unbounded_input_is_told_once():
    (found,) = findings("singularity", {"rate": 0.04}, {"x": "1 / (1 + rate)", "y": "2 / (1 + rate)^2"})
    assert found.severity == "info"
    assert "rate = -1" in found.message
    assert "1 other node" in found.message


TABLE = {"c": 'over = ["k"], value = 2'}


@pytest.mark.parametrize(
    ("inputs", "formula", "severity", "expected"),
    [
        ({}, "c[k+1]", "error", "x[10] is #REF!"),
        ({"age": "value = 3, min = 1, max = 11"}, "c[age]", "warning", "age = 11"),
        (
            {"age": "value = 3, min = 1, max = 8", "n": "value = 2, min = 0, max = 5"},
            "c[age + n]",
            "warning",
            "age = 8 and n = 5",
        ),
        ({"n": "value = 3, min = 1, max = 12"}, "sum(c[j] for j in 1..n)", "warning", "n = 12"),
        ({"n": "value = 3, min = 1, max = 12"}, "sum(c[1..n])", "warning", "n = 12"),
        ({"lagged": "value = false"}, "if(lagged, c[k-1], c[k])", "warning", "once `lagged` is true"),
        ({"age": 3}, "c[age]", "info", "declare min and max"),
    ],
)
def test_indices_that_can_leave(inputs, formula, severity, expected):
    (found,) = findings("index-range", TABLE | inputs, {"x": formula})
    assert found.severity == severity
    assert expected in found.message
    assert marked(found).startswith("c[")


@pytest.mark.parametrize(
    "node",
    [
        "if(k < last(k), c[k+1], 0)",
        'where = "k + n <= last(k)", formula = "c[k + n]"',
        "c[min(k + n, last(k))]",
        "sum(c[j] for j in 1..n if j <= 10)",
        "iferror(c[k + n], 0)",
        "if(n > 10, 0, c[n])",
    ],
)
def test_guarded_indices_are_quiet(node):
    assert not findings("index-range", TABLE | {"n": "value = 3, min = 1, max = 50"}, {"x": node})


def cases(*conditions):
    each = (f'{{ when = "{when}", formula = "1" }}' if when else '{ formula = "2" }' for when in conditions)
    return {"x": f"cases = [{', '.join(each)}]"}


@pytest.mark.parametrize(
    ("given", "conditions", "severity", "expected"),
    [
        (1, ["k < 5", "k > 5"], "error", "x[5]"),
        (0.3, ["y < 0", "y > 0"], "warning", "y = 0"),
        (0.3, ["y <= 0.5", "y >= 0.6"], "warning", "y = 0.5000005"),
        ("value = true", ["y"], "warning", "y = false"),
    ],
)
def test_gaps(given, conditions, severity, expected):
    (found,) = findings("case-gap", {"y": given}, cases(*conditions))
    assert found.severity == severity
    assert expected in found.message


@pytest.mark.parametrize(
    ("given", "conditions"),
    [
        (0.3, ["y < 0", "y >= 0"]),
        ("value = 0.3, min = 0", ["y == 0", "y > 0"]),
        ("value = 1, min = 1, max = 2", ["y == 1", "y == 2"]),
        (40, ["y <= 59", "y >= 60"]),
        (0.3, ["y > 1", ""]),
    ],
)
def test_complete_cases_are_quiet(given, conditions):
    assert not [found for found in audited({"y": given}, cases(*conditions)).findings if "case" in found.code]


@pytest.mark.parametrize(
    ("conditions", "number"),
    [
        (["k > 3", "k > 5", ""], 2),
        (["k == 11", ""], 1),
        (["y > 1", "y > 2", ""], 2),
        (["y < 0", ""], 1),
        (["k > 0", ""], 2),
    ],
)
def test_cases_that_never_apply(conditions, number):
    (found,) = findings("unreachable-case", {"y": "value = 0.3, min = 0"}, cases(*conditions))
    assert f"case {number} never" in found.message


def test_unused_inputs():
    found = audited({"a": 1, "b": 1, "c": 1}, {"x": "a"}, '[checks.positive]\nholds = "b > 0"').findings
    assert [(one.code, one.node) for one in found] == [("unused-input", "c")]


def test_a_rate_of_5_meant_as_5_per_cent():
    result = audited({"rate": "value = 0.05, min = 0, max = 0.2"}, {"x": "rate"}, values={"rate": 5})
    (found,) = result.findings
    assert (found.severity, found.code, result.ok) == ("error", "out-of-bounds", False)
    assert "write 0.05" in found.message


@pytest.mark.parametrize(
    ("formula", "severity", "text"),
    [("y * 1.035^2", "warning", "1.035"), ("min(y, 15000)", "warning", "15000"), ("if(k >= 5, y, 0)", "info", "5")],
)
def test_buried_constants(formula, severity, text):
    (found,) = findings("buried-constant", {"y": 1}, {"x": formula})
    assert (found.severity, marked(found)) == (severity, text)


def test_the_numbers_of_arithmetic_are_not_buried():
    formula = "round((1 + y)^(1 / 12) / 1000, 5) + c[9] * 0.5 + sum(c[j] for j in 5..9) + (abs(y) < 1e-9) + (k == 5)"
    assert not findings("buried-constant", TABLE | {"y": 1}, {"x": formula})


def test_a_waiver_sets_aside_only_its_own_finding():
    waivers = """
    [[waivers]]
    code = "buried-constant"
    node = "x"
    reason = "It is the law"
    [[waivers]]
    code = "buried-constants"
    reason = "A slip"
    """
    result = audited({"a": 1}, {"x": "a * 0.35", "y": "a * 0.45"}, waivers)
    assert [(found.node, found.waived) for found in result.waived] == [("x", "It is the law")]
    assert [(found.code, found.node) for found in result.findings] == [("buried-constant", "y"), ("unused-waiver", "")]


UNITS = {
    name: f'value = 2, unit = "{unit}"'
    for name, unit in {
        "monthly": "USD/month",
        "yearly": "USD/year",
        "cash": "USD",
        "big": "thousand USD",
        "term": "years",
        "rate": "1/year",
        "share": "%",
        "months": "month/year",
    }.items()
} | {"free": 2}


def unit_findings(node):
    return [
        found
        for found in audited(UNITS, {"via": "monthly * free / free + monthly", "x": node}).findings
        if "unit" in found.code
    ]


@pytest.mark.parametrize(
    ("node", "operand", "expected"),
    [
        ("monthly + yearly", "yearly", "a factor of 12"),
        ("via + yearly", "yearly", "USD/month"),
        ("monthly + yearly * 12", "yearly * 12", "USD/year"),
        ("cash - big", "big", "a factor of 1000"),
        ("if(cash > term, 1, 0)", "term", "is in year"),
        ("max(cash, yearly)", "yearly", "USD/year"),
        ("exp(-term)", "-term", "exp()"),
        ("2^cash", "cash", "an exponent"),
        ("cash * (1 + share)", "share", "fraction"),
        ('formula = "monthly * term", unit = "USD"', "monthly * term", "a factor of 12"),
        ('cases = [{ when = "free > 1", formula = "cash" }, { formula = "term" }]', "term", "another case"),
    ],
)
def test_units_that_disagree(node, operand, expected):
    (found,) = unit_findings(node)
    assert (found.severity, found.node, marked(found)) == ("error", "x", operand)
    assert expected in found.message


@pytest.mark.parametrize(
    "node",
    [
        "12 * monthly + yearly",
        "monthly + yearly / 12",
        "monthly * months + yearly",
        "cash + big * 1000 + yearly * term + free + 5",
        "cash * (1 + rate)^-term + cash * exp(-rate * term) + cash / (1 + share / 100)",
        "sqrt(cash^2) + cash * (cash > 0) + sum(cash for k)",
        'formula = "cash / 1000", unit = "1000 USD"',
        'formula = "3 * monthly", unit = "USD per month"',
    ],
)
def test_units_that_agree(node):
    assert not unit_findings(node)


def test_a_ratio_of_totals_is_quiet():
    inputs = {"pension": 12, "members": 'over = ["k"], value = 5'}
    nodes = {"outgo": "pension * sum(members[j] for j in 1..k) + 0 * members[k]"}
    nodes["growth"] = 'where = "k > 1", formula = "outgo[k] / outgo[k-1] - 1"'
    assert {found.severity for found in audited(inputs, nodes).findings} == {"info"}


@pytest.mark.parametrize(
    ("given", "count"),
    [('value = "0.04"', 1), ('over = ["k"], values = [1, "2", 3, 4, 5, 6, 7, 8, 9, 10]', 1), ('value = "007"', 0)],
)
def test_a_number_written_as_text_is_found(given, count):
    assert len(findings("number-as-text", {"x": given}, {"y": "1"})) == count


def test_a_zero_within_declared_bounds_does_not_ask_for_bounds():
    (found,) = findings("singularity", {"q": "value = 0.1, min = 0, max = 1"}, {"y": "1 / (1 - q)"})
    assert found.message.endswith("at q = 1, which the declared bounds allow")
