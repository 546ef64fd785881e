import pytest

from makeham.graph.audit.proof.outline import Outline
from makeham.graph.audit.proof.search import is_impossible
from makeham.graph.binding import bind_formula
from makeham.graph.evaluation import Evaluation
from makeham.io.modelfile import load_model, load_text

MODEL = """
format = 1
[dimensions]
k = { from = 2020, to = 2044 }
w = { from = 1, to = 4 }
band = { values = [0, 5, 20] }
sex = { values = ["male", "female"] }
[inputs]
x = { value = 2 }
y = { value = 3 }
i = { value = 0.04 }
p = { value = 2, min = 0.5 }
g = { value = 0.02, min = -0.5 }
r = { value = 0.03, min = -0.5 }
n = { value = 30, min = 1 }
free = { value = 30 }
q = { over = ["k"], value = 0.1, min = 0, max = 1 }
c = { over = ["k"], value = 7 }
d = { over = ["k"], value = 9 }
pay = { over = ["sex"], values = [1, 2] }
mass = { over = ["band"], values = [1, 2, 3] }
word = { value = "1" }
on = { value = true }
gappy = { over = ["w"], values = [1, { blank = true }, 1, 1] }
[nodes]
v = { formula = "1 / (1 + i)" }
a = { formula = "(1 + g) / (1 + r)" }
both = { over = ["k"], formula = "c[k] + d[k]" }
level = { cases = [{ when = "a == 1", formula = "1 / n" }, { formula = "(a - 1) / (a^n - 1)" }] }
back = { over = ["k"], formula = "c[k] + if(k < last(k), back[k+1] / (1 + i), 0)" }
fund = { over = ["k"], cases = [{ when = "k == first(k)", formula = "x" }, { formula = "fund[k-1] + gain[k-1]" }] }
gain = { over = ["k"], formula = "fund[k] * i + both[k]" }
alive = { over = ["k"], formula = "if(k == first(k), 1, alive[k-1] - dead[k-1])" }
dead = { over = ["k"], formula = "alive[k] * q[k]" }
pv = { over = ["k"], formula = "sum(c[j] * prod(1 / (1 + q[h]) for h in k..j - 1) for j in k..last(k))" }
gapped = { cases = [{ when = "x > 0", formula = "1" }] }
"""

# Each is a claim, with its dimensions and `where` if it has any.
TRUE = [
    "(x + y)^2 == x^2 + 2 * x * y + y^2",
    "0.1 + 0.2 == 0.3",
    "(1 - v) / (12 * (1 - v^(1/12))) == sum(v^(j / 12) for j in 0..11) / 12",
    "(1 - v) / (12 * (1 - v^(1/12))) == sum((1 + i)^(-j / 12) / 12 for j in 0..11)",
    "(1 - v^n) / i == sum(v^j for j in 1..n)",
    "(1 - v^40) / i == sum(1 / (1 + i)^j for j in 1..40)",
    "sum(j * v^j for j in 1..n) == ((1 - v^n) / (1 - v) - n * v^n) / i",
    "sum(j for j in 1..n) == n * (n + 1) / 2",
    "sum(j^2 for j in 1..n) == n * (n + 1) * (2 * n + 1) / 6",
    "sum(level * a^j for j in 0..n - 1) == 1",
    "sum(level * (1 + g)^(j - 1) / (1 + r)^(j - 1) for j in 1..n) == 1",
    "sum((a - 1) / (a^n - 1) * a^j for j in 0..n - 1) == 1",
    "sum(((1 + x) / (1 + y) - 1) / (((1 + x) / (1 + y))^n - 1) * ((1 + x) / (1 + y))^(j - 1) for j in 1..n) == 1",
    "sum((x - 1) / (x^free - 1) * x^j for j in 0..free - 1) == 1 or free < 1",
    "geometric_sum(a, n) == sum(a^j for j in 0..n - 1)",
    "annuity_due(r, n) == sum((1 + r)^(-j) for j in 0..n - 1)",
    "prod(1 + i for j in 1..n) == (1 + i)^n",
    "exp(x + y) == exp(x) * exp(y)",
    "exp(n * ln(1 + r)) == (1 + r)^n",
    "ln(p * a) == ln(p) + ln(a)",
    "sqrt(p^2) == p",
    "sqrt(x^2) == abs(x)",
    "max(x, y) + min(x, y) == x + y",
    "max(x - y, 0) - max(y - x, 0) == x - y",
    "abs((x + y) * (x - y) - x^2 + y^2) < 1e-9",
    "x^2 + p > 0 and a > 0",
    "mod(x, p) + p * floor(x / p) == x",
    "floor(x) <= x",
    "round(x + y, 2) == round(y + x, 2)",
    "if(on, x, y) + if(not on, x, y) == x + y",
    "sum(both[k] * v^(k - 2020) for k) == sum(c[k] * v^(k - 2020) for k) + sum(d[k] / (1 + i)^(k - 2020) for k)",
    "sum(c[k] for k if d[k] > x) + sum(c[k] for k if d[k] <= x) == sum(c[k] for k)",
    "sum(both[..]) == sum(c[..], d[..])",
    "npv(i, c[..]) == v * sum(c[k] * v^(k - first(k)) for k)",
    "sumproduct(both[..], q[..]) == sum(q[k] * c[k] + q[k] * d[k] for k)",
    "mean(c[k] for k) * size(k) == sum(c[k] for k)",
    "all(both[k] - c[k] == d[k] for k)",
    "sum(dead[k] for k) + alive[2044] * (1 - q[2044]) == 1",
    "sum(pay[sex] / sum(pay[s] for s in sex) for sex) == 1",
    ("(back[k] - c[k]) * (1 + i) == back[k+1]", "k", "k < last(k)"),
    ("back[k] == sum(c[j] * v^(j - k) for j in k..last(k))", "k", "k > 2034"),
    ("fund[k+1] == fund[k] * (1 + i) + c[k] + d[k]", "k", "k != last(k)"),
    ("fund[k] == (fund[k-2] * (1 + i) + both[k-2]) * (1 + i) + both[k-1]", "k", "k >= 2022"),
    ("alive[k] == prod(1 - q[j] for j in first(k)..k - 1)", "k", "k < 2030"),
    ("sum(c[j] for j in first(k)..k) == sum(c[j] for j in first(k)..k - 1) + c[k]", "k"),
    ("pv[k] == c[k] + pv[k+1] / (1 + q[k])", "k", "k < last(k)"),
    "sum(j^3 / (j + p) for j in 1..n + 1) == sum(j^3 / (j + p) for j in 1..n) + (n + 1)^3 / (n + 1 + p)",
    ("1 - q[k] >= 0", "k"),
    ('if(sex == "male", pay["male"], pay["FEMALE"]) == pay[sex]', "sex"),
    ("mass[label(band, position(band))] == mass[band]", "band"),
    ("x / y > 0", "", "x > 0 and y > 0"),
]

# Each is false for some admissible input, and most are true on the data above.
FALSE = [
    "x + x == x * x",
    "sqrt(x^2) == x",
    "(x^2)^0.5 == x",
    "(x^6)^(1/6) == x",
    "(x^2)^(y / 2) == x^y",
    "abs(x) == x",
    "max(x, 0) == x",
    "ln(x^2) == 2 * ln(max(x, 0.001))",
    "(-1)^(2 * x) == 1",
    "((-p)^(2 * x)) > 0",
    "x^y > 0",
    "floor(x) == x",
    "round(x, 0) == x",
    "mod(x, 1) == 0",
    "x > 0",
    "x^2 > 0",
    "q[2020] < 1",
    "i != 0.05",
    "x + 1e-30 == x",
    "sum(1 for j in 1..free) == free",
    "sum(v^j for j in 1..free) == (1 - v^free) / i",
    "sum(a^j for j in 0..n - 1) * if(a == 1, 1, a - 1) == a^n - 1",
    "sum(p / j for j in 1..free + 1) == sum(p / j for j in 1..free) + p / (free + 1)",
    "prod(p for j in 1..free) == p^free",
    "iferror(x / x, 5) == 1",
    "if(x == 0, 7, x / x) == 1",
    "if(x == 0, 0, 1 / x) * x == 1",
    "if(x != 0 and 1 / x > 0, 1, if(x < 0, 1, 2)) == 1",
    "gapped == 1",
    "word + 0 == word",
    "on + 0 == on",
    "count(gappy[w] for w) == 4",
    "prod(gappy[..]) == prod(gappy[w] + 0 for w)",
    "min(gappy[1], gappy[2]) == min(gappy[1] + 0, gappy[2] + 0)",
    "sum(on, x) == on + x",
    "normal() == normal()",
    "sum(c[k] * d[k] for k) * size(k) == sum(c[k] for k) * sum(d[k] for k)",
    "sum(sum(c[j] * d[k] for j in first(k)..k) for k) == sum(sum(c[k] * d[j] for j in first(k)..k) for k)",
    "sum(c[..] * 0 + 1 for w) == 4",
    "max(c[k] for k) == min(c[k] for k)",
    'pay["male"] + 1 == pay["female"]',
    ("c[k] == c[2020]", "k"),
    ("if(k == 2037, d[k] - 2, c[k]) == c[k]", "k"),
    ("back[k] == c[k] + if(k < 2043, back[k+1] * v, 0)", "k"),
    ('if(sex == "male", 1, 0) == 1', "sex"),
    ("band < 1 or band > 19", "band"),
]


@pytest.fixture(scope="module")
def outline():
    return Outline(Evaluation(load_text(MODEL)))


def is_proved(outline, claim, over="", where=None):
    over = tuple(over.split())
    conditions = [(where, True)] * bool(where) + [(claim, False)]
    return is_impossible(outline, over, [(bind_formula(outline.model, c, over).tree, t) for c, t in conditions], 20)


@pytest.mark.parametrize("claim", TRUE, ids=str)
def test_identities_are_proved(outline, claim):
    assert is_proved(outline, *([claim] if isinstance(claim, str) else claim))


@pytest.mark.parametrize("claim", FALSE, ids=str)
def test_false_claims_are_not_proved(outline, claim):
    assert not is_proved(outline, *([claim] if isinstance(claim, str) else claim))


@pytest.mark.parametrize(
    ("model", "name"),
    [
        ("bangladesh", "annuity_is_its_sum"),
        ("bangladesh", "rolls_forward"),
        ("vietnam", "eq4_solves_eq3"),
        ("thailand", "eq12"),
    ],
)
def test_the_papers_identities_are_proved(model, name):
    outline = Outline(Evaluation(load_model(model)))
    check = outline.model.checks[name]
    assert is_proved(outline, check.holds.text, " ".join(check.over), check.where and check.where.text)
