import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from tests.io.tables.reading import model_of, read, refusal

AGES, RATES = [60, 61, 62], [0.01, 0.025, 0.5]
WIDE = pd.DataFrame([[1, 2], [3, 4], [5, 6]], index=AGES, columns=[2025, 2026])


def given(frame, **options):
    return read("", tables={"q": frame}, **options)


@pytest.mark.parametrize(
    "frame",
    [
        pd.Series(RATES, AGES),
        pd.Series(RATES[::-1], pd.Index(AGES[::-1], name="Age"), name="rate"),
        pd.DataFrame({"age": AGES, "q": RATES, "other": 1}),
        pd.DataFrame({"age": AGES, "q": RATES}).set_index("age", drop=False),
        pd.DataFrame({"age": ["60", "61", "62"], "anything": ["1%", "2.5%", "50%"]}),
        pd.DataFrame({"age": pd.Categorical(AGES), "q": np.array(RATES, "float32")}),
        pd.DataFrame({"age": pd.array(AGES, "Int64"), "q": [Decimal(str(rate)) for rate in RATES]}),
    ],
)
def test_pandas_objects(frame):
    assert given(frame) == RATES


@pytest.mark.parametrize("frame", [WIDE, WIDE.T, WIDE.stack(), WIDE.rename_axis("age").reset_index()])
def test_two_dimensions(frame):
    assert given(frame, over=["age", "year"]) == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (
            pd.Series([1, np.nan, 3], AGES),
            "the Series given for q, row 2, column 'value': the value of q[61] is missing",
        ),
        (pd.Series([1, np.inf, 3], AGES), "'inf' is not a number"),
        (pd.Series([1, True, 3], AGES), "'true' is not a number"),
        (pd.Series(RATES), "the value of q[60] and 2 more is missing"),
        (pd.DataFrame({"x": AGES, "q": RATES}, index=AGES), "has no column 'age'"),
        ([1, 2, 3], "not a list"),
    ],
)
def test_faults(frame, message):
    assert message in refusal("", tables={"q": frame})


def test_the_record_of_a_run_tells_two_frames_apart():
    records = [model_of("", tables={"q": pd.Series([1, 2, last], AGES)}).overrides for last in (3, 3, 4)]
    assert records[0] == records[1] != records[2]


@pytest.mark.parametrize("index", [pd.RangeIndex(60, 63, name="age"), pd.Index([60.0, 61, 62], name="age")])
def test_parquet(index):
    day = datetime.date(2024, 1, 31)
    columns = {"q": RATES, "t": list("aba"), "b": [True, False, True], "d": day, "m": pd.Timestamp(day), "l": [[1]] * 3}
    file = pd.DataFrame(columns, index).to_parquet()
    assert read(file) == RATES
    assert [read(file, f'column = "{name}"')[0] for name in "tbdm"] == ["a", True, 45322, 45322]
    assert "is not a whole Parquet file" in refusal(file[:-20])


def test_long_identifiers_keep_every_digit():
    file = pd.DataFrame({"id": [2**60, 2**60 + 1], "q": [1, 2]}).to_parquet()
    model = model_of(file, over=["id"], dimensions='id = { table = "t" }')
    assert list(model.inputs["q"].grid.rows()) == [((str(2**60),), 1), ((str(2**60 + 1),), 2)]
