import pytest

from makeham.graph.grid import UNDEFINED
from tests.io.tables.reading import model_of, read, refusal


def rates(first, *values):
    return "<Axis>" + "".join(f'\n<Y t="{t}">{value}</Y>' for t, value in enumerate(values, first)) + "</Axis>"


def table(axes, values, scaling=0):
    definitions = "".join(f'<AxisDef id="{axis}"><AxisName>{axis}</AxisName></AxisDef>' for axis in axes)
    facts = f"<MetaData><ScalingFactor>{scaling}</ScalingFactor>{definitions}</MetaData>"
    return f"<Table>{facts}<Values>{values}</Values></Table>"


def file(*tables, prolog=""):
    return f'\ufeff<?xml version="1.0" encoding="utf-8"?>{prolog}<XTbML>{"".join(tables)}</XTbML>'


AGGREGATE = table(["Age"], rates(59, 0.1, 0.2, 0.3, 0.4))
SELECT = table(["Age", "Duration"], f'<Axis t="60">{rates(1, 1, 2)}</Axis><Axis t="61">{rates(1, 3, 4)}</Axis>')
BOTH = file(SELECT, table(["Age"], rates(60, 60, 61, 62, 63)))
BY_DURATION = "x = { from = 60, to = 61 }\nt = { from = 1, to = 4 }"


def test_an_aggregate_table():
    q = model_of(file(AGGREGATE), over=["z"], dimensions="z = { from = 60, to = 62 }").inputs["q"]
    assert (q.grid.contents(), q.origins.describe(0)) == ([0.2, 0.3, 0.4], "t, line 3")


def test_after_the_select_period_the_rate_is_that_of_the_attained_age():
    keys = 'missing = "undefined"'
    assert read(BOTH, keys, ["x", "t"], BY_DURATION) == [1, 2, 62, 63, 3, 4, 63, UNDEFINED]
    assert read(BOTH, keys, ["t", "x"], BY_DURATION) == [1, 3, 2, 4, 62, 63, 63, UNDEFINED]
    assert read(BOTH, keys + '\npart = "select"', ["x", "t"], BY_DURATION)[:3] == [1, 2, UNDEFINED]
    assert read(BOTH) == read(BOTH, 'part = "ultimate"') == read(BOTH, "part = 2") == [60, 61, 62]


def test_axes_are_not_matched_by_their_order():
    dimensions = "a = { from = 60, to = 61 }\nb = { from = 1, to = 2 }"
    assert 'as in columns.a = "Age"' in refusal(BOTH, "", ["a", "b"], dimensions)
    assert read(BOTH, 'columns.a = "Age"', ["a", "b"], dimensions) == [1, 2, 3, 4]


def test_a_dimension_from_an_axis():
    model = model_of(file(AGGREGATE), dimensions='age = { table = "t" }')
    assert model.dimensions["age"].labels == range(59, 63)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (file(SELECT, table(["Age"], rates(60, 1, 2))), "may be by age at selection; read the two as they stand"),
        (BOTH.replace("<Axis", "<TableDescription>q[x-t]+t</TableDescription><Axis", 1), "listed by attained age"),
        (file(AGGREGATE, AGGREGATE), "choose one, as in part = 1"),
        (file(table(["Age"], rates(60, 1, 2, 3), scaling=3)), "ScalingFactor is 3"),
        (file(table(["Age"], rates(60, 1, "", 3))), "line 3, column 'value': the value of q[61] is missing"),
        (file(AGGREGATE, prolog='<!DOCTYPE XTbML [<!ENTITY a "0.1">]>'), "has an XML document type"),
        (file(AGGREGATE)[:-5], "not well-formed"),
        ("<html></html>", "not an XTbML table"),
    ],
)
def test_faults(content, message):
    assert message in refusal(content)
