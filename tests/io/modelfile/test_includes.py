import pytest

from tests.io.modelfile.loading import computed, faults, load

LIFE = """
[dimensions]
x = { from = 0, to = 1 }
[inputs.q]
over = ["x"]
[inputs.radix]
value = 100
[functions.alive]
args = ["age"]
formula = "l[age]"
[functions.total]
args = ["f", "sex"]
formula = "sex * sum(f[age] for age in x)"
[nodes.l]
over = ["x"]
formula = "if(x == first(x), radix, l[x-1] * (1 - q[x-1]))"
[nodes.later]
over = ["x"]
formula = "sum(alive(age) * (age - x) for age in x..last(x))"
[nodes.years]
formula = "total(l, 1)"
[nodes.twice]
formula = "sum(years * sex for sex in 2..2)"
[checks.falls]
over = ["x"]
holds = "l[x] <= radix"
"""
OUTER = """
[dimensions]
age = { from = 60, to = 62 }
sex = { values = ["male", "female"] }
[inputs.l]
over = ["sex"]
values = [0.5, 0.25]
[include.life]
model = "parts/life.toml"
dimensions = { x = "age" }
"""
FILES = {"parts/life.toml": LIFE}


def test_one_copy_for_each_label_with_no_name_captured():
    model = load(OUTER + 'over = ["sex"]\ninputs = { q = "l[sex]", radix = 16 }', FILES)
    assert model.nodes["life.l"].over == model.checks["life.falls"].over == ("age", "sex")
    assert computed(model, "life.l") == [16, 16, 8, 12, 4, 9]
    assert computed(model, "life.later") == [8 + 2 * 4, 12 + 2 * 9, 4, 9, 0, 0]
    assert computed(model, "life.twice") == [2 * 28, 2 * 37]
    assert str(model.nodes["life.l"].place) == "parts/life.toml:14"


def test_a_node_can_be_given_too_and_a_scenario_can_reach_inside():
    body = OUTER + 'inputs = { q = [0.5, 0.5, 1], years = "l[\\"male\\"]" }\n[scenarios.s]\nlife.radix = 4'
    model = load(body, FILES, scenario="s")
    assert (computed(model, "life.l"), computed(model, "life.twice")) == ([4, 2, 1], [1])


def test_a_part_declared_under_an_included_name_replaces_it():
    body = OUTER + 'inputs = { q = 0.5 }\n[nodes."life.radix"]\nformula = "2^3"\n[inputs."life.years"]\nvalue = 7'
    model = load(body, FILES)
    assert (computed(model, "life.l"), computed(model, "life.twice")) == ([8, 4, 2], [14])
    assert "no included 'life.radx' to replace; did you mean" in faults(body.replace("radix", "radx"), FILES)[0]
    assert computed(load('[nodes."flat.n"]\nformula = 1'), "flat.n") == [1]


def test_includes_within_includes_read_their_own_tables():
    files = {
        "a/middle.toml": '[include.inner]\nmodel = "b/inner.toml"\n[nodes.n]\nformula = "sum(inner.v[k] for k)"',
        "a/b/inner.toml": '[dimensions]\nk = { from = 1, to = 1 }\n[inputs.v]\nover = ["k"]\ntable = "v.csv"',
        "a/b/v.csv": "k,v\n1,1\n2,10\n3,100",
    }
    model = load('[dimensions]\nk = { from = 2, to = 3 }\n[include.m]\nmodel = "a/middle.toml"', files)
    assert (computed(model, "m.n"), model.inputs["m.inner.v"].origins.describe(0)) == ([110], "a/b/v.csv, row 3")


def test_listed_values_stay_with_their_labels():
    files = {"i.toml": '[dimensions]\nk = { from = 1, to = 3 }\n[inputs.v]\nover = ["k"]\nvalues = [1, 2, 3]'}
    include = '\n[include.i]\nmodel = "i.toml"'
    assert computed(load("[dimensions]\nk = { values = [3, 2] }" + include, files), "i.v") == [3, 2]
    assert "the including model also has 4" in faults("[dimensions]\nk = { from = 2, to = 4 }" + include, files)[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("", "parts/life.toml:4: inputs.q: has no value of its own; give it in the 'inputs' of [include.life]"),
        ("inputs = { q = 0, radx = 1 }", "it has no input or node 'radx'; did you mean 'radix'?"),
        ("inputs = { q = 0 }\nover = ['age']", "it already has the dimension 'age'"),
        ("inputs = { q = 'radix' }", "model.toml:11: unknown name 'radix'"),
        ("inputs = { q = 0 }\n[functions.last]\nargs = ['a']\nformula = 1", "would also be called by the included"),
    ],
)
def test_faults(keys, message):
    assert message in faults(OUTER + keys, FILES)[0]


def test_an_included_model_cannot_see_ours():
    body = '[inputs.rate]\nvalue = 1\n[include.i]\nmodel = "i.toml"'
    assert "unknown name 'i.rate'" in faults(body, {"i.toml": '[nodes.n]\nformula = "rate"'})[0]


def test_two_includes_do_not_quietly_share_a_dimension_with_other_labels():
    files = {f"{name}.toml": f"[dimensions]\nk = {{ from = 1, to = {end} }}" for name, end in ("a2", "b3")}
    body = '[include.a]\nmodel = "a.toml"\n[include.b]\nmodel = "b.toml"'
    assert "its dimension 'k' is 1..3, but in 'a' it is 1..2" in faults(body, files)[0]


def test_a_broken_include_is_one_fault():
    body = (
        '[include.life]\nmodel = "life_tabel"\n[nodes.n]\nover = ["x"]\nformula = 1\n[nodes.m]\nformula = "life.e[1]"'
    )
    (fault,) = faults(body)
    assert "did you mean 'life_table'?" in fault


def test_a_model_cannot_include_itself():
    assert (
        "would include itself"
        in faults('[include.a]\nmodel = "a.toml"', {"a.toml": '[include.b]\nmodel = "model.toml"'})[0]
    )
