"""A vector kernel gives the scalar function's number or declines, and a derivative is the function's slope."""

import inspect
import math
import re

import numpy as np
import pytest

from makeham.formulas.functions import all_functions
from tests.formulas.functions.calls import result

KERNELS = sorted(name for name, function in all_functions().items() if function.vector)
SLOPES = sorted(name for name, function in all_functions().items() if function.derivatives)
EDGES = [
    0,
    1,
    -1,
    0.5,
    -0.5,
    2,
    3,
    10,
    12,
    59,
    60,
    61,
    1900,
    2024,
    9999,
    45351,
    45351.999999,
    2958465,
    1e15,
    1e-300,
    1e300,
]
SAMPLES = 300


def counts(function):
    return [count for count in range(1, 7) if function.kinds(count)][:3]


def sample(random):
    """Edges, ordinary numbers, and short decimals with their binary neighbours, where rounding is in doubt."""
    decimals = random.integers(-30_000, 30_000, SAMPLES) / 10.0 ** random.integers(0, 4, SAMPLES)
    kinds = [
        random.choice(EDGES, SAMPLES),
        random.random(SAMPLES),
        random.integers(-3, 13, SAMPLES),
        random.integers(1890, 60_000, SAMPLES),
        decimals,
        decimals + random.integers(-9, 10, SAMPLES) * np.spacing(decimals) * (decimals != 0),
    ]
    return np.choose(random.integers(0, len(kinds), SAMPLES), kinds).astype(float)


@pytest.mark.parametrize("name", KERNELS)
def test_kernel_agrees_with_scalar(name):
    function, random, answered = all_functions()[name], np.random.default_rng(0), 0
    for count in counts(function):
        columns = [sample(random) for _ in range(count)]
        with np.errstate(all="ignore"):
            fast = function.vector(*columns).tolist()
        call = function.caller(count)
        for number, *arguments in zip(fast, *(column.tolist() for column in columns), strict=True):
            if math.isfinite(number):
                answered += 1
                slow = call(arguments)
                assert type(slow) is float, (arguments, number, slow)
                assert number == slow or (not function.is_step and math.isclose(number, slow, rel_tol=1e-11)), arguments
    assert answered >= 5


def filled(formula, function, arguments):
    defaults = [parameter.default for parameter in inspect.signature(function.scalar).parameters.values()]
    return re.sub(r"x([0-9])", lambda x: f"({[*arguments, *defaults[len(arguments) :]][int(x[1]) - 1]!r})", formula)


@pytest.mark.parametrize("name", SLOPES)
def test_derivative_is_the_slope(name):
    function, random, compared = all_functions()[name], np.random.default_rng(1), 0
    for count in counts(function) * 8:
        kinds, call = function.kinds(count), function.caller(count)
        point = [
            float(random.integers(2)) if kind == "b" else random.uniform(0.1, random.choice([1, 4])) for kind in kinds
        ]
        for place in (place for place, kind in enumerate(kinds) if kind != "b"):
            below, above = (call([*point[:place], point[place] + h, *point[place + 1 :]]) for h in (-1e-6, 1e-6))
            if type(below) is float and type(above) is float:
                compared += 1
                slope = result(filled(function.derivatives[place], function, point))
                assert slope == pytest.approx((above - below) / 2e-6, rel=1e-5, abs=1e-7), (point, place)
    assert compared
