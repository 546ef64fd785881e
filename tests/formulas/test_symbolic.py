import gc
import sys
import threading
import time
import weakref

import pytest
import sympy

from makeham.formulas.deadline import OutOfTime, within
from makeham.formulas.parser import parse
from makeham.formulas.printer import to_formula
from makeham.formulas.symbolic import exact_sympy, from_sympy, written_sympy
from makeham.formulas.units import UnreadableUnit, parse_unit


@pytest.mark.parametrize(
    "text", ["z + b - a", "x - x", "z*b/(a*z)", "a - (b - c)", "-(b + a)*0.04", "I*E + S/gamma", "q[k - 1]*(1 - v)"]
)
def test_the_written_form_keeps_its_order(text):
    assert str(written_sympy(parse(text))).replace("(-(b + a))", "-(b + a)") == text


def test_the_written_form_renders_and_still_does_algebra():
    expression = written_sympy(parse("(z - a) / (z - a) + 2 * a"))
    assert sympy.latex(expression) == r"\frac{z - a}{z - a} + 2 \cdot a"
    assert sympy.simplify(expression) == 2 * sympy.Symbol("a") + 1
    assert expression.subs({"z": 5, "a": 1}) == 3


@pytest.mark.parametrize(
    "text",
    [
        'if(s == "a_b" and not x, max(x, 1), #N/A) & blank()',
        "sum(if(j > 1, q[j], 0) for j in 1..n if j != 2) + quantile(q[k] for k, 0.5)",
        "vlookup(x, [1, 2; q[..], 3], 2) + round(x, 2) + floor(x, 5) + mod(x, 0) + (x > 1) * 2 + 9^9^9",
        "if(if(a > 1, b, c) > 2, -x, abs(x))",
    ],
)
def test_every_formula_has_both_forms(text):
    for expression in (written_sympy(parse(text)), exact_sympy(parse(text))):
        assert {"x", "n"} & {str(symbol) for symbol in expression.free_symbols}
        assert sympy.latex(expression)


def test_the_exact_form_has_the_decimals_written():
    assert exact_sympy(parse("0.1 + 0.2 - 0.3")) == 0


def test_a_derivative_comes_back_as_a_formula():
    slope = exact_sympy(parse("ln(x) / 4 - sqrt(x)")).diff(sympy.Symbol("x", real=True))
    assert to_formula(from_sympy(slope)) == "1 / (4 * x) - 1 / (2 * sqrt(x))"


def test_a_time_limit_stops_sympy_off_the_main_thread():
    stopped = []

    def work():
        with pytest.raises(OutOfTime) as caught:
            within(0.05, lambda: sympy.expand(sum(sympy.symbols("a:z")) ** 9))
        stopped.append((caught.type, within(5, lambda: 7)))

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    thread.join(120)
    assert stopped == [(OutOfTime, 7)]


def test_a_time_limit_lets_a_callback_of_the_collector_finish():
    finished = []

    def callback(phase, info):
        end = time.process_time() + 0.1
        while not finished and time.process_time() < end:
            pass
        finished.append(phase)

    def work():
        gc.collect(0)
        while True:
            pass

    gc.callbacks.append(callback)
    try:
        with pytest.raises(OutOfTime):
            within(0.02, work)
    finally:
        gc.callbacks.remove(callback)
    assert finished[0] == "start"


def test_an_interrupt_lost_in_a_callback_is_not_reported_but_other_faults_are(monkeypatch):
    reported = []
    monkeypatch.setattr(sys, "unraisablehook", lambda lost: reported.append(lost.exc_type))

    def spin():
        while True:
            pass

    def work():
        weakref.finalize(set(), divmod, 1, 0)
        weakref.finalize(set(), spin)
        spin()

    with pytest.raises(OutOfTime):
        within(0.05, work)
    assert reported == [ZeroDivisionError]


@pytest.mark.parametrize(
    ("first", "second", "is_same"),
    [
        ("USD/person/year", "USD / (year*person)", True),
        ("12 USD per year", "USD/month", True),
        ("¥1,000", "thousand ¥", True),
        ("kUSD/1000 person", "USD/person", True),
        ("person-years", "person*year", True),
        ("m^2/m^(1/2)", "m^1.5", True),
        ("year^-1", "per annum", True),
        ("USD", "EUR", False),
        ("%", "1", False),
    ],
)
def test_units_as_people_write_them(first, second, is_same):
    assert parse_unit(first).matches(parse_unit(second)) is is_same
    assert parse_unit(str(parse_unit(first))).matches(parse_unit(first))


@pytest.mark.parametrize("text", ["USD/", "(USD", "USD)", "m^x", "0 USD", "1/0", "m^(1/0)", "1e999"])
def test_unreadable_units(text):
    with pytest.raises(UnreadableUnit):
        parse_unit(text)
