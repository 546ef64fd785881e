"""A small model with a little of everything, written as a person would write it."""

MODEL = """\
# A fund for the round trip.
format = 1
title = "A closed fund"
results = ["reserve[2025]"]

[dimensions]
k = { from = 2025, to = 2030, label = "Year" }
y = { from = 60, to = 64 }
sex = { values = ["male", "female"] }
path = { paths = 4 }

[include.curve]
model = "parts/curve.toml"

# Assumptions

[inputs.rate]
value = 0.04  # a guess
unit = "1"

[inputs.term]
value = 3

[inputs.pension]
over = ["sex"]
values = [120, 110]  # a year
unit = "USD"

[inputs.q]
over = ["y"]
table = "mortality.csv"

[functions.grown]
args = ["x", "n"]
formula = "x * (1 + rate)^n"

[nodes.L]
over = ["k", "y", "sex"]
cases = [
  { when = "k == first(k)", formula = "100" },  # the opening members
  { when = "y == first(y)", formula = "0" },
  { formula = "L[k-1, y-1, sex] * (1 - q[y-1])" },
]

[nodes.outgo]
label = "Pensions paid"
over = ["k"]
formula = "sum(pension[sex] * sum(L[k, y, sex] for y) for sex) + 5"

# Values

[nodes.reserve]
over = ["k"]
formula = "outgo[k] + if(k < last(k), reserve[k+1] / (1 + rate), 0)"

[nodes.indexed]
over = ["k"]
formula = "grown(outgo[k], k - 2025) + curve.v[k] * 2"

[nodes.growth]
over = ["k"]
where = "k > first(k)"
formula = "outgo[k] / (1 + outgo[k-1])"

[nodes.ahead]
over = ["k"]
where = "k + term <= last(k)"
formula = "sum(gamma(1 + 1 / outgo[j]) for j in k..k + term - 1) + 1"

[nodes.shock]
over = ["path"]
formula = "reserve[2025] * normal(1, 0.1)"

[nodes.total]
formula = "sum(outgo[k] for k) * 2"

[checks.is_positive]
over = ["k"]
holds = "reserve[k] >= 0"

[scenarios.low]
rate = 0.02
outgo = { formula = "7" }
"""
CURVE = """\
format = 1
dimensions.k = { from = 2025, to = 2030 }
inputs.spread.value = 0.01
nodes.v = { over = ["k"], formula = "(1 + spread)^(2025 - k)" }
"""
MORTALITY = "Mortality, from the 2020 study\r\ny;q;note\r\n60;0,0123456789012345678;a\r\n"
MORTALITY += "61;0,02;b\r\n62;0,03;c\r\n63;0,04;d\r\n64;0,05;e\r\n"
FILES = {"model.toml": MODEL.encode(), "parts/curve.toml": CURVE.encode(), "mortality.csv": MORTALITY.encode()}


def write_fund(folder):
    for name, content in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder / "model.toml"
