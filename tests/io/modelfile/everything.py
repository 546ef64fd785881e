"""A small model that uses every section of the file."""

import json
import tomllib

TEXT = """
format = 1
title = "Everything"
results = ["total", "fund[2, male]"]
seed = 3
iteration = { limit = 5, tolerance = 0.1 }
[dimensions]
k = { from = 1, to = 3, step = 1, label = "Year" }
sex = { values = ["male", "female"] }
other = { like = "sex" }
policy = { table = "points.csv", column = "id" }
path = { paths = 2 }
[include.part]
model = "part.toml"
over = ["sex"]
dimensions = { x = "k" }
inputs = { q = "q[k, sex]" }
[inputs.rate]
value = 0.04
min = 0
basis = "assumed"
unit = "1"
[inputs.start]
over = ["sex"]
values = [1, { blank = true }]
[inputs.q]
over = ["k", "sex"]
table = "q.csv"
across = "sex"
decimal = ","
missing = "blank"
[inputs.who]
over = ["policy"]
table = "points.csv"
type = "text"
[functions.grown]
args = ["a"]
formula = "a * (1 + rate)"
[nodes.fund]
over = ["k", "sex"]
cases = [{ when = "k == first(k)", formula = "start[sex]" }, { formula = "grown(fund[k-1, sex]) * part.p[k, sex]" }]
[nodes.noise]
over = ["path", "k"]
where = "k > 1"
formula = "normal() + sum(fund[.., \\"male\\"])"
[nodes.total]
formula = "sum(fund[k, who[policy]] for k for policy if k > 1)"
[checks.positive]
over = ["k"]
holds = "min(fund[k, other] for other) >= 0"
tolerance = 1e-6
[scenarios.low]
label = "Low"
rate = 0.02
"start[male]" = 2
total = { formula = "1" }
[published.figure]
formula = "total"
value = 1.5
absolute = 1
scenario = "low"
known = [{ when = "true", cause = "None" }]
[[waivers]]
code = "buried-constant"
node = "total"
reason = "None"
"""
DOCUMENT = tomllib.loads(TEXT)
FILES = {
    "points.csv": "id,who\n1,male\n2,female\n",
    "q.csv": "k;male;female\n1;0,1;0,2\n2;5%;\n3;0,3;0,4\n",
    "part.toml": 'format = 1\n[dimensions]\nx = { from = 0, to = 0 }\n[inputs.q]\nover = ["x"]\n'
    '[nodes.p]\nover = ["x"]\nformula = "1 - q[x]"\n',
}


def any_toml(document):
    """TOML for data of any shape, which the writer of models need not take."""

    def inline(data):
        if isinstance(data, dict):
            return "{" + ", ".join(pairs(data)) + "}"
        return (
            "[" + ", ".join(map(inline, data)) + "]" if isinstance(data, list) else json.dumps(data, ensure_ascii=False)
        )

    def pairs(table):
        return [f"{inline(key)} = {inline(held)}" for key, held in table.items()]

    return "\n".join(pairs(document))


def tables_in(data, path=()):
    """Each table of a document, with the keys that lead to it."""
    if isinstance(data, dict):
        yield path, data
    for key, held in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
        yield from tables_in(held, (*path, key))
