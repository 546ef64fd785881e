"""Whatever is proved must survive evaluation at awkward inputs: zeros, negatives and ties."""

import contextlib
import itertools
import math
import random

import pytest

from makeham.formulas.deadline import OutOfTime
from makeham.formulas.printer import to_formula
from makeham.formulas.tree import Binary, Number, Ref, map_children, walk
from makeham.graph.audit.proof.outline import Outline
from makeham.graph.audit.proof.search import is_impossible
from makeham.graph.audit.supposing import Supposer
from makeham.graph.binding import bind_formula
from makeham.graph.evaluation import Evaluation
from makeham.io.modelfile import load_text

MODEL = """
format = 1
[inputs]
x = { value = 2 }
y = { value = 3 }
p = { value = 2, min = 0 }
n = { value = 3, min = 1 }
m = { value = 3 }
"""
VALUES = {"x": [-2, -1, -0.5, 0, 1, 2.5], "y": [-8, -1, 0, 0.5, 1, 2.5], "p": [0, 0.5, 1, 4], "n": [1, 2, 5]}
VALUES["m"] = [-2, 0, 1, 3]

# Laws in A, B and C. Some are true only for some signs, so the prover must tell which.
LAWS = [
    "A * (B + C) == A * B + A * C",
    "A / B + C == (A + B * C) / B",
    "(A * B)^C == A^C * B^C",
    "(A^B)^C == A^(B * C)",
    "A^(B + C) == A^B * A^C",
    "sqrt(A^2 * B) == A * sqrt(B)",
    "ln(A * B^2) == ln(abs(A)) + 2 * ln(abs(B))",
    "max(A, B) * C == max(A * C, B * C)",
    "min(A, B) + max(A, B) == A + B",
    "abs(A * B) == abs(A) * B",
    "if(A == B, A * C, B * C) == B * C",
    "if(A > B, A / C, 0) * C == A * (A >= B)",
    "floor(A + n) == floor(A) + n",
    "sum(A^j for j in 0..n - 1) * (A - 1) == A^n - 1",
    "sum(A^j for j in 1..m) * (A - 1) == A^(m + 1) - A",
    "sum(A * j + B for j in 1..n) == A * n * (n + 1) / 2 + n * B",
    "sum(max(A, j) for j in 1..n + 1) == sum(max(A, j) for j in 1..n) + max(A, n + 1)",
    "prod(A * (j + B) for j in 1..n) == A^n * prod(j + B for j in 1..n)",
    "(A^2 + p) * B^2 >= 0",
    "A^n * A^n >= 0",
    "A / (B^2 + n) <= abs(A)",
    "(A^n == 1) == (A == 1)",
    "mod(A, n) < n",
]
PIECES = ["x", "y", "p", "n", "m", "2", "0.5", "(1/3)", "(-x)", "(x - y)", "(1 + p)", "(x * y)", "(1 / p)", "exp(x)"]


@pytest.fixture(scope="module")
def evaluation():
    return Evaluation(load_text(MODEL))


def instance(evaluation, law, rng):
    for letter in "ABC":
        law = law.replace(letter, rng.choice(PIECES))
    return bind_formula(evaluation.model, law).tree


def mutated(tree, rng):
    """With one number, name or operator changed."""
    target = rng.choice([part for side in (tree.left, tree.right) for part in walk(side)])

    def change(part):
        if part is not target:
            return map_children(part, change)
        if isinstance(part, Binary) and part.operator in "+-*/":
            return Binary(rng.choice("+-*/".replace(part.operator, "")), part.left, part.right)
        if isinstance(part, Ref):
            return Ref(rng.choice([name for name in VALUES if name != part.name]))
        return Binary("+", part, Number(1.0))

    return change(tree)


def is_proved(evaluation, claim):
    with contextlib.suppress(OutOfTime):
        return is_impossible(Outline(evaluation), (), [(claim, False)], 0.5)
    return False


def counterexample(evaluation, claim):
    supposer, names = Supposer(evaluation), sorted({part.name for part in walk(claim) if isinstance(part, Ref)})
    for values in itertools.product(*(VALUES[name] for name in names)):
        supposed = dict(zip(names, map(float, values), strict=True))
        if supposer.value(claim, {}, supposed) is False:
            left, right = (supposer.number(side, {}, supposed) for side in (claim.left, claim.right))
            if claim.operator == "<" or not math.isclose(left, right, rel_tol=1e-7, abs_tol=1e-7):
                return supposed
    return None


@pytest.mark.parametrize("law", LAWS)
def test_nothing_proved_has_a_counterexample(evaluation, law):
    rng = random.Random(law)
    for _ in range(3):
        claim = instance(evaluation, law, rng)
        for variant in (claim, mutated(claim, rng)):
            assert not (counterexample(evaluation, variant) and is_proved(evaluation, variant)), to_formula(variant)


@pytest.mark.parametrize(
    "identity",
    [
        "(x + y) * (x - y) == x^2 - y^2",
        "sum((1 + p)^j for j in 0..n - 1) * p == (1 + p)^n - 1",
        "(1 - x) / (1 - x^(1 / 4)) == sum(x^(j / 4) for j in 0..3)",
    ],
)
def test_a_mutated_identity_is_never_proved(evaluation, identity):
    claim, rng = bind_formula(evaluation.model, identity).tree, random.Random(0)
    assert is_proved(evaluation, claim)
    false = [variant for _ in range(15) if counterexample(evaluation, variant := mutated(claim, rng))]
    assert len(false) >= 8
    assert not [to_formula(variant) for variant in false if is_proved(evaluation, variant)]
