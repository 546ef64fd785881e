import pytest

from makeham.graph.grid import UNDEFINED
from tests.io.tables.reading import model_of, read, refusal

pytestmark = pytest.mark.usefixtures("both_splitters")

OVER = ["age", "year"]
SIX = [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    "table",
    [
        "age,2025,2026\n60,1,2\n61,3,4\n62,5,6\n",
        "Rates by age and year\n\n,2026,2025\n62,6,5\n60,2,1\n61,4,3\n",
        "Exact age;2024;2025;2026;Total\n60;0;1;2;3\n61;0;3;4;7\n62;0;5;6;11\n",
        "year,60,61,62\n2025,1,3,5\n2026,2,4,6\n",
        "year,age,q\n2025,60,1\n2025,61,3\n2025,62,5\n2026,60,2\n2026,61,4\n2026,62,6\n",
    ],
)
def test_long_and_wide_agree(table):
    assert read(table, over=OVER) == SIX
    assert read(table, over=OVER[::-1]) == [1, 3, 5, 2, 4, 6]


def test_a_wide_value_knows_its_row_and_column():
    origins = model_of("age,2026,2025\n62,6,5\n60,2,1\n61,4,3\n", over=OVER).inputs["q"].origins
    assert (origins.describe(0), origins.describe(5)) == ("t, row 3, column 2025", "t, row 2, column 2026")


def test_text_across_and_two_dimensions_down():
    table = "year,age,Female,MALE\n" + "".join(
        f"{y},{a},{-a - y},{a + y}\n" for y in (2025, 2026) for a in (60, 61, 62)
    )
    meant = [sign * (age + year) for age in (60, 61, 62) for sign in (1, -1) for year in (2025, 2026)]
    assert read(table, over=["age", "sex", "year"]) == meant


def test_one_dimension_across():
    assert read("2026,2025\n2,1\n", over=["year"]) == [1, 2]


def test_quantities_down_the_side():
    table = "Assumptions\nYear,Unit,2025,2026\nrate,1,8,9\n Q ,1,1,2\n"
    assert read(table, over=["year"]) == [1, 2]
    assert read(table, 'column = "rate"', ["year"]) == [8, 9]
    assert "is repeated" in refusal(table + "q,1,3,4\n", over=["year"])


def test_which_way_round_is_asked_when_both_would_fit():
    square = {"over": ["a", "b"], "dimensions": "a = { from = 1, to = 2 }\nb = { from = 1, to = 2 }"}
    table = ",1,2\n1,11,12\n2,21,22\n"
    assert 'give across = "a" or across = "b"' in refusal(table, **square)
    assert read(table, 'across = "b"', **square) == read("a\\b" + table, **square) == [11, 12, 21, 22]
    assert read(table, 'across = "a"', **square) == read("b\\a" + table, **square) == [11, 21, 12, 22]


def test_a_row_of_data_is_not_taken_for_a_wide_header():
    square = {"over": ["a", "b"], "dimensions": "a = { from = 1, to = 2 }\nb = { from = 1, to = 2 }"}
    assert "has no column 'a'" in refusal("x,y,z\nk,1,2\n1,5,6\n2,7,8\n", **square)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("age,2025\n60,1\n61,3\n62,5\n", "the value of q[60,2026] and 2 more is missing"),
        ("age,2025,2026\n60,1,2\n61,3,\n62,5,6\n", "row 3, column '2026': the value of q[61,2026] is missing"),
        ("age,2025,2026\n60,1,2\n61,3,x\n62,5,6\n", "row 3, column '2026': 'x' is not a number"),
        ("age,2025,2026,2026\n60,1,2,2\n", "two columns are headed '2026'"),
    ],
)
def test_faults_of_a_wide_table(table, message):
    assert message in refusal(table, over=OVER)


def test_a_triangle():
    table = "age,2025,2026\n60,1,2\n61,3\n"
    assert read(table, 'missing = "undefined"', OVER) == [1, 2, 3, UNDEFINED, UNDEFINED, UNDEFINED]


def test_columns_under_other_names_and_a_choice_of_rows():
    table = "Land,Alter,Rate\n" + "".join(f"{land},{a},{a * n}\n" for n, land in enumerate("AB") for a in (60, 61, 62))
    keys = 'column = "rate"\ncolumns = { age = "alter" }\n'
    assert read(table, keys + 'select = { land = "b" }') == [60, 61, 62]
    assert "is repeated" in refusal(table, keys)
    assert "no row is left" in refusal(table, keys + 'select = { land = "c" }')


def test_a_dimension_is_found_by_its_label_and_exact_case_comes_first():
    assert read("Age Last,Q,q\n1,5,6\n", over=["x"], dimensions='x = { values = [1], label = "age_last" }') == [6]


def test_a_scalar():
    assert read("r,q\n1,2\n", over=[]) == read("2\n", over=[]) == [2]
    assert "is repeated" in refusal("q\n1\n2\n", over=[])


def test_fractional_labels_match_as_in_a_formula():
    table = "t,q\n0.1,1\n0.2,2\n0.30000000000000004,3\n"
    assert read(table, over=["t"], dimensions="t = { from = 0.1, to = 0.3, step = 0.1 }") == [1, 2, 3]


def test_tables_without_a_header():
    assert read("1,2\n3,4\n5,6\n", "header = false", OVER) == SIX
    assert read("62,3\n60,1\n61,2\n", "header = false") == read("1,2,3\n", "header = false") == [1, 2, 3]
    assert "is 2 by 1, but 'q' needs 3" in refusal("1\n2\n", "header = false")
    assert "has no column 'age'" in refusal("1\n2\n3\n")


def labels(*rows):
    table = "id,q\n" + "".join(f"{label},1\n" for label in rows)
    return model_of(table, over=["id"], dimensions='id = { table = "t" }').dimensions["id"].labels


def test_labels_from_a_table_keep_the_order_of_the_file():
    assert labels(5, 10, 15) == range(5, 20, 5)
    assert labels(7, "3.0", 4.5) == (7, 3, 4.5)
    assert labels(" b ", "A", "c") == ("b", "A", "c")
    assert labels("007", "7", "12") == ("007", "7", "12")
    assert labels(12345678901234567, 12345678901234568) == ("12345678901234567", "12345678901234568")
    assert labels("1001", "A17", "1e5", "B2") == ("1001", "A17", "1e5", "B2")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ((1, "", 3), "row 3, column 'id': the row has entries, but no label"),
        ((1, 2, "Total"), "row 4, column 'id': 'Total' stands alone among labels that are numbers"),
        (("P1", "P2", "Total"), "row 4, column 'id': this row of totals"),
        (("North", "South", "Total"), "row 4, column 'id': this row of totals"),
        (("a", "b", "A"), "row 4: q[a] is repeated"),
        ((), "has no labels"),
    ],
)
def test_no_model_point_is_lost_or_gained_unseen(rows, message):
    with pytest.raises(Exception, match=message.replace("[", r"\[")):
        labels(*rows)
