import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from makeham.formulas.arrays import ValueArray
from makeham.formulas.functions import all_functions
from makeham.formulas.functions.long_tail import DELEGATED
from makeham.formulas.values import NA, NUM, ErrorValue
from tests.formulas.functions.calls import result


@pytest.mark.parametrize("text", ["=1+1", '")&NOW()&("', "#N/A", "'a", "007", "TRUE", "x!A1"])
def test_text_stays_text(text):
    assert all_functions()["clean"].caller(1)([text]) == text
    assert all_functions()["vstack"].caller(2)([text, ValueArray(1, 1, [text])]).values == [text, text]


def test_an_error_keeps_its_origin():
    error = ErrorValue(NA, "no rate", "q[65]")
    assert all_functions()["harmean"].caller(1)([ValueArray(2, 1, [1.0, error])]).origin == "q[65]"


def test_threads_do_not_share_arguments():
    fisher, points = all_functions()["fisher"].caller(1), [n / 500 for n in range(400)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda x: fisher([x]), points)) == pytest.approx(list(map(math.atanh, points)))


@pytest.mark.parametrize(
    "call",
    ["factdouble(1e15)", "besselj(1, 1e9)", "wrapcols([1], 1e15)", "db(9, 1, 1e300, 1e9)", "combin(1e300, 1e9)",
     "munit(1e6)", "sequence(1e6, 1e4)", "expand([1], 1e9, 1e9)"],
)  # fmt: skip
def test_endless_work_is_refused(call):
    assert result(call) == ErrorValue(NUM)


def test_the_table_loads_without_its_slow_libraries():
    code = "from makeham.formulas.functions import all_functions; all_functions(); import sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "makeham.formulas.functions.long_tail" in loaded
    assert not {"ironcalc", "scipy"} & set(loaded)


@pytest.mark.parametrize(
    ("call", "exact"),
    [
        ("irr([-100; 7; 7; 107])", 0.07),
        ("irr([-1e6; 0; 0; 0; 0; 1e6 * 0.6^5], -0.3)", -0.4),
        ("xirr([-100; 121], [45000; 45730])", 0.1),
        ("rate(30, 4, -100, 100)", 0.04),
        ("rate(30, 4, -100, 100, 0, 0.01)", 0.04),
        ("rate(10, 0, -1, 1.003^10)", 0.003),
        ("xirr([-100; 100 * 0.996^120], [10000; 10000 + 365 * 120])", -0.004),
    ],
)
def test_rates_of_return_have_full_precision(call, exact):
    assert result(call) == pytest.approx(exact, abs=1e-14)


@pytest.mark.parametrize("name", sorted(DELEGATED))
def test_ironcalc_takes_every_number_of_arguments_that_the_table_allows(name):
    function, cells = all_functions()[name], ValueArray(2, 1, [1.0, 1.0])
    for count in [count for count in range(10) if function.kinds(count)][:6]:
        arguments = [cells if kind == "a" else "1" if kind == "t" else 1.0 for kind in function.kinds(count)]
        assert "IronCalc" not in getattr(function.caller(count)(arguments), "cause", ""), count
