"""Both reverse passes against central differences of the forward run."""

import json

import numpy as np
import pytest

from makeham.formulas.errors import CycleError
from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.sensitivity.reverse import gradient
from makeham.graph.sensitivity.shocks import moved_result
from makeham.io.modelfile import load_text
from tests.graph.random_models import random_model

MODEL = """
format = 1
[dimensions]
k = { from = 1, to = 4 }
y = { from = 0, to = 2 }
sex = { values = ["male", "female"] }
[inputs]
i = { value = 0.043 }
x = { value = 1.7 }
c = { over = ["k"], values = [3.1, 1.2, 4.4, 1.9] }
q = { over = ["y", "sex"], values = [[0.11, 0.07], [0.23, 0.19], [1, 1]] }
m = { over = ["k", "y"], values = [[1.1, 2.3, 0.4], [2.2, 0.6, 1.5], [3.3, 1.4, 2.9], [4.4, 0.8, 0.2]] }
gappy = { over = ["k"], values = [1.3, { blank = true }, "n/a", 2.6], type = "any" }
age = { over = ["k"], values = [2, 0, 1, 0] }
gender = { over = ["k"], values = ["male", "female", "female", "male"] }
[nodes]
total = { formula = "sum(f[k, y] * (k + 0.3 * y) for k for y)" }
g = { over = ["k"], formula = "sum(f[k, y] for y) * i" }
"""
INPUTS = ["i", "x", "c", "q", "m", "gappy"]

FORMULAS = [
    "c[k] * (1 + i)^-k - x / m[k, y] + x^i + -x",
    "exp(-i * k) * ln(c[k]) + sqrt(m[k, y]) + abs(x - c[k]) + mod(c[k], x) + log(x) + log(c[k], x)",
    "if(k > 1, c[k-1], x) + if(y < 2, m[k, y+1], 0)",
    "min(c[k], x, m[k, y]) + max(c[k], 2 * x)",
    "q[age[k], gender[k]] * m[k, age[k]] + c[if(k > 0, 1, k)] + m[k, min(k, 2)] + m[y + 1, y]",
    "sum(c[j] * (1 + i)^(k - j) for j in 1..k)",
    "sum(c[j] for j in 1..k) * sum(m[j, y] for j in k..4) + sum(x for j in 1..k) + sum(c[k] for sex)",
    "sum(c[j] * x for j in max(k - 1, 1)..k) + sum(m[k, j] for j in age[k]..y)",
    'prod(1 - q[j, "male"] for j in 0..y) + prod(1 - q[j, gender[k]] * i for j in age[k]..2)',
    "sum(prod(1 - q[j, sex] for j in y..t) / (1 + i)^t for t in y..2 for sex)",
    "mean(m[j, y] for j in k if c[j] > 1.5) + max(m[k, a] * x for a in y) + min(c[j] for j in 1..k)",
    "variance(m[j, y] for j in k) + stdev(c[j] * k for j in k) + stderr(m[k, a] for a in y)",
    "quantile(m[j, y] for j in k, 0.3) + median(c[j] * x for j in k if j != k) + quantile(c[j] for j in k, 10 * i)",
    'if(k == 1, q[y, "male"], if(y == 0, x, f[k-1, y-1] * (1 - i)))',
    "m[k, y] + if(k < 4, f[k+1, y] / (1 + i), 0)",
    "if(k == 1, m[k, y], f[k-1, y] + g[k-1])",
    "m[k, y] + i * sum(f[j, y] for j in 1..k - 1)",
    "if(age[k] == 0, x, f[age[k] * 2, y] * c[k])",
    "sum(c[..], x) + mean(m[.., ..]) + prod(c[1..k]) + max(m[k, ..]) + min(gappy[..]) + sum(gappy[1..k])",
    "sumproduct(c[..], m[.., y]) + sumproduct((c[..] > 2) * m[.., y]^2) + npv(i, c[1..k]) + sumsq(c[..])",
    "vlookup(k + 0.5, m[.., ..], 2) * index(m[.., ..], k, y + 1) + hlookup(9, transpose(m[.., ..]), 3)",
    "lookup(k + 0.5, m[.., 0], c[..]) + xlookup(gender[k], gender[..], c[..]) + sum(window(m[.., ..], k, 1, 1, 2))",
    "choose(y + 1, x, c[k], i) + iferror(x / age[k], c[k]) + iferror(gappy[k] * x, i) + index([x, i; c[k], 1], 2, 1)",
    'sumif(gender[..], "male", c[..]) + sumifs(m[.., y], c[..], ">2")',
    'averageif(c[..], ">2") + maxifs(c[..], age[..], 0)',
    "pmt(i, 10 * x, c[k]) + pv(i, k + x, c[k], x, 1) + fv(i, x, c[k]) + nper(i, -c[k], 10 * x)",
    "irr([-9 * x; c[..]]) + normsdist(m[k, y]) + norminv(i, x, c[k]) + power(x, c[k]) + large(c[..], 2)",
    "sum(mmult(minverse(m[1..3, ..]), c[1..3]) * k) + median(c[..]) + percentile(c[..], 0.4) + stdev(m[.., y])",
    "gammaln(c[k]) + slope(c[..], m[.., 0]) + index(sort(c[..]), k) + ipmt(i, 2, 10, x)",
    "sum(iferror(1 / age[j], x) + iferror(ln(age[j]), i) for j in 1..k) + max(c[j]^x for j in k)",
    "round(c[k], 0) * x + floor(m[k, y] + 0.05) * (c[k] > x)",
]


def difference(evaluation, name, direction):
    data = evaluation.model.inputs[name].grid.data
    down, up = (moved_result(evaluation, Cell("total"), {name: data + side * 1e-6 * direction}) for side in (-1, 1))
    return (up - down) / 2e-6


@pytest.mark.parametrize("formula", FORMULAS)
def test_derivatives_agree_with_differences(formula):
    evaluation = Evaluation(load_text(MODEL + f'f = {{ over = ["k", "y"], formula = {json.dumps(formula)} }}'))
    by_cells, by_slabs = (gradient(evaluation, Cell("total"), INPUTS, method).inputs for method in ("cells", "slabs"))
    assert any(slopes.any() for slopes in by_cells.values())
    for name in INPUTS:
        direction = np.random.default_rng(0).uniform(0.5, 2, by_cells[name].shape)
        expected = difference(evaluation, name, direction)
        assert (by_cells[name] * direction).sum() == pytest.approx(expected, rel=1e-6, abs=1e-6), name
        np.testing.assert_allclose(by_slabs[name], by_cells[name], 1e-9, 1e-9, err_msg=name)


def test_a_long_thin_recursion_solved_at_once_agrees_with_the_tape():
    model = """
    format = 1
    dimensions = { t = { from = 1, to = 300 }, s = { values = ["a", "b"] } }
    inputs = { i = { value = 0.01 }, paid = { over = ["t"], value = 2 }, fee = { over = ["s"], values = [0.01, 0.02] } }
    [nodes]
    fund = { over = ["t", "s"], formula = "if(t == 1, 0, fund[t-1, s] * (1 + i) - cost[t-1, s]) + paid[t]" }
    cost = { over = ["t", "s"], where = "t < 300", formula = "min(fund[t, s] * lookup(t, [1, 99], [fee[s], i]), 3)" }
    """
    for text in (model, model.replace("fee[s], i", "fee[label(s, 2)], i")):
        evaluation, inputs = Evaluation(load_text(text)), ["i", "paid", "fee"]
        fast, slow = (
            gradient(evaluation, Cell("fund", (250, "b")), inputs, way).inputs for way in ("fastest", "cells")
        )
        assert np.count_nonzero(fast["paid"]) == 250
        for name in inputs:
            np.testing.assert_allclose(fast[name], slow[name], 1e-11)


def disagreements(seed):
    """Between the two passes, for the last number of each node of a generated model."""
    evaluation = Evaluation(load_text(random_model(seed)))
    try:
        grids = evaluation.grids(evaluation.model.nodes)
    except CycleError:
        return
    for name, grid in grids.items():
        for place in np.flatnonzero(~np.isnan(grid.data))[-1:] if grid.kind == "number" else ():
            cell, inputs = Cell(name, grid.labels(int(place))), list(evaluation.model.inputs)
            by_cells, by_slabs = (gradient(evaluation, cell, inputs, method).inputs for method in ("cells", "slabs"))
            for given in inputs:
                both = np.isfinite(by_cells[given]) & np.isfinite(by_slabs[given])
                if not np.allclose(by_cells[given][both], by_slabs[given][both], 1e-7, 1e-9):
                    yield cell, given


def test_the_two_passes_agree_on_generated_models():
    assert [(seed, *found) for seed in range(40) for found in disagreements(seed)] == []
