import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.datetime import to_excel

from makeham.formulas.numerals import number_from_text
from makeham.formulas.serial_dates import date_of, serial_of

NUMBERS = {
    " 12 ": 12, "-1.5e3": -1500, "1,234.5": 1234.5, ".5": 0.5, "4 %": 0.04, "(12)": -12, "$1,000": 1000, "-$5": -5,
    "($5)": -5, "100€": 100, "£2": 2, "1 3/4": 1.75, "18:00": 0.75, "6 PM": 0.75, "12:00 am": 0, "36:00": 1.5,
    "0:30.0": 30 / 86400, "2024-01-10": 45301, "1/10/2024": 45301, "10 Jan 2024": 45301, "10-jan-24": 45301,
    "January 10, 2024": 45301, "Jan 2024": 45292, "2024-01-10 06:00": 45301.25, "1/1/30": 10959, "1900-02-29": 60,
}  # fmt: skip
NOT_NUMBERS = ["", " ", "abc", "1,2", "1e999", "nan", "inf", "1_000", "١٢", "--1", "$5%", "(1", "1 1/0", "TRUE"]
NOT_DATES = ["2023-02-29", "13/13/2024", "1/2", "10 Jan", "1899-12-31", "25:61", "13:00 pm", " 2024-01-10"]


@pytest.mark.parametrize(("text", "number"), NUMBERS.items())
def test_reads(text, number):
    assert number_from_text(text) == number


@pytest.mark.parametrize("text", NOT_NUMBERS + NOT_DATES)
def test_refuses(text):
    assert number_from_text(text) is None


@given(st.dates(dt.date(1900, 1, 1)))
def test_serial_numbers_agree_with_openpyxl(day):
    serial = serial_of(day.year, day.month, day.day)
    assert serial == to_excel(day) == number_from_text(day.isoformat())
    assert date_of(serial) == (day.year, day.month, day.day)
