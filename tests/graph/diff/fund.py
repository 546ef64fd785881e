"""A small fund to edit, with its reserve worked out by hand."""

from makeham.graph.diff import compare
from makeham.io.modelfile import load_text

FUND = """format = 1
title = "A fund"

[dimensions]
k = { from = 1, to = 3 }
sex = { values = ["male", "female"] }

[inputs.rate]
value = 0.04
unit = "1"

[inputs.pension]
over = ["sex"]
values = [120, 110]

[inputs.members]
over = ["k"]
values = [10, 9, 7]

[functions.discount]
args = ["i", "n"]
formula = "(1 + i)^-n"

[nodes.outgo]
label = "Benefits paid"
over = ["k"]
formula = "members[k] * sum(pension[sex] for sex)"

[nodes.reserve]
formula = "sum(outgo[k] * discount(rate, k) for k)"

[nodes.average]
formula = "mean(pension[s] for s in sex)"

[checks.covered]
over = ["k"]
holds = "reserve >= outgo[k] / 2"

[scenarios.low]
rate = 0.02

[scenarios.lean]
"pension[male]" = 100
outgo = { formula = "members[k] * pension[\\"male\\"]" }
"""


def reserve(rate=0.04, pension=230, members=(10, 9, 7), delay=0):
    return sum(alive * pension / (1 + rate) ** (year + delay) for year, alive in enumerate(members, 1))


def edited(*edits, text=FUND):
    """Each edit is text to add, or a pair of what to replace and its replacement."""
    for edit in edits:
        if isinstance(edit, str):
            text += "\n" + edit
        else:
            assert edit[0] in text, edit
            text = text.replace(*edit)
    return text


def diff_of(*edits, text=FUND):
    return compare(load_text(text), load_text(edited(*edits, text=text)))


def listed(diff):
    return [(change.kind, change.name) for change in diff.changes]
