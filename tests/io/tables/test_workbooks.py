import datetime
import io

import openpyxl
import pytest
import xlsxwriter

from tests.io.tables.reading import model_of, read, refusal

RATES = [0.01, 0.025, 0.5]


@pytest.fixture(scope="module")
def book():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as workbook:
        workbook.add_worksheet("Notes").write_column("A1", ["Mortality basis", 0.04])
        male, female, wide = (workbook.add_worksheet(name) for name in ("Male rates", "Female", "Wide"))
        male.merge_range("B1:C1", "Rates")
        male.write_row("B3", ["Age", "q"])
        male.write_column("B4", [60, 61, "62"])
        male.write_column("C4", [0.01, "2.5%"])
        male.write_formula("C6", "=1/2", None, 0.5)
        columns = [{"header": "age", "total_string": "Total"}, {"header": "q"}]
        female.add_table("A1:B5", {"name": "Women", "columns": columns, "total_row": True})
        female.write_column("A2", [60, 61, 62])
        female.write_column("B2", [1, 2, 3])
        for row, cells in enumerate([[None, 2025, 2026], [60, 1, 2], [61, 3, 4], [62, 5, 6]], 2):
            wide.write_row(row, 2, cells)
        workbook.define_name("qx", "='Male rates'!$C$4:$C$6")
        workbook.define_name("lookup", "='Male rates'!$B$4:$C$6")
        workbook.define_name("interest", "=Notes!$A$2")
        workbook.define_name("sum", "=1+2")
    return file.getvalue()


@pytest.mark.parametrize(
    "keys",
    [
        'sheet = "male RATES"',
        'sheet = "Male rates"\nrange = "B3:C6"',
        'sheet = "Male rates"\nrange = "B:C"',
        "range = \"'Male rates'!$B$3:$C$20\"",
        'range = "qx"',
        'range = "lookup"',
    ],
)
def test_sheets_ranges_and_names(book, keys):
    model = model_of(book, keys)
    assert model.inputs["q"].grid.contents() == RATES
    assert model.inputs["q"].origins.describe(1) == "t, 'Male rates'!C5"


def test_an_excel_table_a_single_cell_and_a_wide_block(book):
    assert read(book, 'range = "women"') == [1, 2, 3]
    assert read(book, 'range = "interest"', over=[]) == [0.04]
    assert read(book, over=["age", "year"]) == [1, 2, 3, 4, 5, 6]
    assert read(book, 'range = "Wide!D4:E6"\nheader = false', over=["age", "year"]) == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("", "has such a table on each of 'Male rates', Female; choose one, as in sheet = \"Male rates\""),
        ('sheet = "Femal"', "did you mean 'Female'?"),
        ('range = "lokup"', "did you mean 'lookup'?"),
        ('range = "sum"', "is not one rectangle"),
        ('range = "B3:C6"', "say which holds B3:C6"),
        ('range = "Female!B2:B3"', "is 2 by 1, but 'q' needs 3"),
        ('delimiter = ";"', "is a workbook, to which 'delimiter' does not apply"),
    ],
)
def test_what_is_not_clear_is_asked(book, keys, message):
    assert message in refusal(book, keys)


def saved(rows, merge=None, epoch=None):
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    workbook.epoch = epoch or workbook.epoch
    for row in rows:
        workbook.active.append(row)
    if merge:
        workbook.active.merge_cells(merge)
    workbook.save(file)
    return file.getvalue()


@pytest.mark.parametrize(("entry", "message"), [("=1+1", "has no saved value"), ("#DIV/0!", "holds the error #DIV/0!")])
def test_a_cell_without_a_number_is_never_a_zero(entry, message):
    found = refusal(saved([["age", "q"], [60, 1], [61, entry], [62, 3]]), 'missing = "blank"')
    assert "Sheet!B3" in found
    assert message in found


def test_a_merged_label_stands_for_each_of_its_rows():
    rows = [["sex", "year", "q"], ["male", 2025, 1], [None, 2026, 2], ["female", 2025, 3], ["female", 2026, 4]]
    assert read(saved(rows, merge="A2:A3"), over=["sex", "year"]) == [1, 2, 3, 4]


@pytest.mark.parametrize("epoch", [None, datetime.datetime(1904, 1, 1)])
def test_dates_are_the_same_in_both_date_systems(epoch):
    assert read(saved([["q"], [datetime.date(2024, 1, 31)]], epoch=epoch), over=[]) == [45322]


def test_a_damaged_workbook_is_named(book):
    assert "t: the file is cut short" in refusal(book[:500])
