import pytest

from makeham.graph.grid import UNDEFINED
from tests.io.modelfile.loading import computed, faults, load

POINTS = """
[dimensions]
policy = { table = "points.csv", column = "id" }
[inputs.age]
over = ["policy"]
table = "points.csv"
[inputs.cover]
over = ["policy"]
table = "points.csv"
column = "sum"
[nodes.cost]
over = ["policy"]
where = "age[policy] > 30"
formula = "age[policy] * cover[policy]"
[scenarios.older]
age = [31, 41]
"""
FILES = {"points.csv": "id,age,sum\n1,30,100\n2,40,200\n"}


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "new#1.csv").write_text(text)
        return str(tmp_path / "new#1.csv")

    return write


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        ("policy,anything\n1,5\n2,6", ""),
        ("id,other,sum\n1,0,5\n2,0,6", ""),
        ("id,other,cover\n1,0,5\n2,0,6", ""),
        ("no;sum;B\n1;0;5,000\n2;0;6,000", "#decimal=,#column=B#columns.policy=no"),
        ("id,year,x\n1,1,5\n2,1,6\n1,2,0", "#select.year=1"),
    ],
)
def test_a_table_in_place_of_an_input(file, table, settings):
    given = file(table) + settings
    model = load(POINTS, FILES, tables={"cover": given})
    assert computed(model, "cover") == [5, 6]
    assert model.overrides == (f"--input cover={given}",)
    assert model.inputs["cover"].origins.describe(1).endswith("new#1.csv, row 3")


def test_a_table_in_place_of_a_node_keeps_it_undefined_outside_its_where(file):
    assert computed(load(POINTS, FILES, tables={"cost": file("id,x\n2,7")}), "cost") == [UNDEFINED, 7]


def test_a_table_in_place_of_a_dimension_replaces_its_file_everywhere(file):
    given = file("ID;Sum;Age\nA;1;50\nB;2;60\nC;3;70")
    model = load(POINTS, {}, tables={"policy": given})
    assert computed(model, "cost") == [50, 120, 210]
    assert [source.name for source in model.files] == ["model.toml", given]
    assert model.overrides == (f"--input policy={given}",)
    assert "needs a list of 3" in faults(POINTS, {}, tables={"policy": given}, scenario="older")[0]


def test_values_come_after_tables_and_tables_after_the_scenario(file):
    model = load(POINTS, FILES, scenario="older", tables={"age": file("id,x\n1,5\n2,6")}, values={"age[2]": 9.0})
    assert computed(model, "age") == [5, 9]


@pytest.mark.parametrize(
    ("name", "table", "settings", "message"),
    [
        ("covr", "", "", "--input covr: there is no input or node 'covr'; did you mean 'cover'?"),
        ("cover", "id,a,b\n1,1,1\n2,2,2", "", "has no column 'sum'"),
        ("cover", "id,a\n1,1\n2,2", "#column=b", "has no column 'b'"),
        ("cover", "id,a\n1,1", "", "the value of cover[2] is missing"),
        ("cover", "id;a\n1;1,000\n2;2", "", "FILE#decimal=, for 1"),
        ("cover", "id,a", "#decimel=,", "did you mean 'decimal'?"),
        ("cover", "id,a", "#header=top", "'header' must be the number of a row"),
        ("cost", "id,a\n1,1", "", "the value of cost[2] is missing"),
    ],
)
def test_faults(file, name, table, settings, message):
    body = POINTS.replace('where = "age[policy] > 30"', "")
    assert message in faults(body, FILES, tables={name: file(table) + settings})[0]


def test_the_decimal_mark_of_the_original_only_settles_a_doubt(file):
    body = '[inputs.a]\ntable = "gone.csv"\ndecimal = ","\ndelimiter = ";"'
    assert computed(load(body, tables={"a": file("a;b\n1.234;1")}), "a") == [1234]
    assert computed(load(body, tables={"a": file("a,b\n1.234,1")}), "a") == [1.234]
    assert "could have a decimal mark" in faults(body, tables={"a": file('a,b\n"1,234",1')})[0]
