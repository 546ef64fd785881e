from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from makeham.formulas.values import ErrorValue
from makeham.graph.grid import UNDEFINED
from makeham.io.tables import table_text
from makeham.io.tables.numerals import read_numeral
from tests.io.tables.reading import column, read, refusal

pytestmark = pytest.mark.usefixtures("both_splitters")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        *[(text, 1234.5) for text in ("1,234.5", "1.234,5", "1 234,5", "1\u202f234,5", "1'234.5", "1’234.50")],
        *[
            (text, 1234.5)
            for text in ("$1,234.50", "1.234,50 €", "CHF 1'234.50", "R$ 1.234,5", "１２３４.５", "1,2345E3")
        ],
        *[(text, -1234.5) for text in ("(1,234.5)", "($1,234.50)", "$ (1,234.50)", "-£1,234.5", "−1234.5", "1234.5-")],
        ("4.1%", 0.041),
        ("4,1 %", 0.041),
        ("(4.1%)", -0.041),
        ("0,7‰", 0.0007),
        ("12,34,567", 1234567),
        ("1.234.567", 1234567),
        ("0,123", 0.123),
        ("$1,234", 1234),
        ("1.234", 1.234),
        ("+.5", 0.5),
        ("1,234E-3", 0.001234),
    ],
)
def test_numbers_as_people_write_them(written, meant):
    assert read(column(written, 1, 2)) == [meant, 1, 2]


@pytest.mark.parametrize(
    "text", ["1,23,4", "12 34", "1..2", "(1", "-(1)", "--1", "$1%", "1%%", "$1€", "1,2.3,4", "e5", ""]
)
def test_what_is_not_a_number(text):
    assert read_numeral(text) is None


@pytest.mark.parametrize(("written", "delimiter"), [("1,234", ","), ("1,234", ";"), ("1.234", ";"), ("1.234", "\t")])
def test_a_thousand_or_about_one_is_asked(written, delimiter):
    table = column(5, written, 7, delimiter=delimiter)
    mark, other = (",", ".") if "," in written else (".", ",")
    assert f"row 3, column 'q': '{written}' could have" in refusal(table)
    assert f'decimal = "{mark}" for 1.234' in refusal(table)
    assert read(table, f'decimal = "{mark}"') == [5, 1.234, 7]
    assert read(table, f'decimal = "{other}"') == [5, 1234, 7]


def test_the_rest_of_the_file_settles_the_decimal_mark():
    assert read(column("1,234", "0.5", 7)) == [1234, 0.5, 7]
    assert read(column("1,234", "0,5", 7)) == [1.234, 0.5, 7]
    assert read("age;q;r\n60;1.234;0,5\n61;5;1\n62;7;1\n") == [1234, 5, 7]
    assert read("age;q;r\n60;1.234;0.5\n61;5;1\n62;7;1\n") == [1.234, 5, 7]
    assert "could have" in refusal("age;q;version\n60;1,234;1.2\n61;5;1\n62;7;1\n")
    assert "could have" in refusal('age,q,r\n60,1.234,"0,5"\n61,5,1\n62,7,1\n')


def test_a_column_that_contradicts_itself_or_its_setting():
    assert "have different decimal marks" in refusal(column("0,5", "0.5", 1))
    assert "are in different currencies" in refusal(column("$5", "€5", 1))
    assert "'0.5' is not a number with the decimal mark ','" in refusal(column("0.5", 1, 2), 'decimal = ","')


@pytest.mark.parametrize(
    "written",
    ["2024-01-31", "31/01/2024", "1/31/2024", "31.01.2024", "31 Jan 2024", "January 31, 2024", "2024/01/31 00:00"],
)
def test_a_date_is_its_serial_number(written):
    assert read(column(written, "2000-01-01", "1900-03-01")) == [45322, 36526, 61]


def test_day_or_month_first_is_asked():
    table = column("01/02/2024", "01/01/2024", "01/01/2024")
    assert 'give dates = "dmy" or dates = "mdy"' in refusal(table)
    assert (read(table, 'dates = "dmy"')[0], read(table, 'dates = "mdy"')[0]) == (45323, 45293)
    assert "different orders" in refusal(column("13/02/2024", "02/13/2024", "01/01/2024"))


def test_the_kind_is_worked_out_unless_given():
    assert read(column(" a ", "NA", "'t Hart")) == ["a", "NA", "'t Hart"]
    assert read(column("true", "FALSE", "True")) == [True, False, True]
    assert read(column("yes", "N", 1), 'type = "boolean"') == [True, False, True]
    assert read(column("007", "A1", 12), 'type = "text"') == ["007", "A1", "12"]
    assert read(column("'1", "#N/A", "5%"), 'type = "any"') == ["1", ErrorValue("#N/A"), 0.05]
    assert "'maybe' is not true or false" in refusal(column("true", "false", "maybe"))
    assert "'1 kg' is not a number" in refusal(column("1 kg", "2 kg", "3 kg"), 'unit = "kg"')
    assert "'n/a' is not a number" in refusal(column("n/a", "n/a", "n/a"))


def test_what_a_missing_value_is():
    assert read(column(1, ""), 'missing = "blank"') == [1, None, None]
    assert read(column(1, "NA") + "Total,1\n", 'missing = "undefined"') == [1, UNDEFINED, UNDEFINED]
    assert "'62+' is not a label" in refusal(column(1, 2) + "62+,3\n", 'missing = "blank"')
    assert "has a value, but no label" in refusal(column(1, 2) + ",3\n", 'missing = "blank"')
    assert "'M' is not a label of sex" in refusal("sex,q\nM,1\nF,2\n", 'missing = "blank"', ["sex"])


@settings(max_examples=60)
@given(st.integers(-(10**12), 10**12), st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", ".")]))
def test_any_amount_reads_back_in_any_convention(cents, marks):
    amount = Decimal(cents) / 100
    written = f"{abs(amount):,.2f}".translate(str.maketrans(",.", "".join(marks)))
    assert read(column(f"({written})" if cents < 0 else written, 1, 2, delimiter=";"))[0] == float(amount)


VALUES = st.one_of(
    st.floats(allow_nan=False, allow_infinity=False),
    st.text(st.characters(codec="utf-8"), max_size=6),
    st.sampled_from(
        [True, False, None, ErrorValue("#REF!"), "TRUE", "#N/A", "1,234", "", " ", "=1", "a\r\nb", "USD 5"]
    ),
)


@settings(max_examples=150)
@given(st.lists(VALUES, min_size=3, max_size=3))
def test_a_written_table_reads_back_exactly(values):
    found = read(table_text(["age", "q"], enumerate(values, 60)), 'type = "any"\nmissing = "blank"')
    assert [(type(value), value) for value in found] == [(type(value), value) for value in values]
