import hashlib
import unicodedata

import pytest

from makeham.formulas.errors import ModelError
from makeham.formulas.values import ErrorValue
from makeham.io.modelfile import bundled_models, load_model
from tests.io.modelfile.loading import computed, faults, load, text_of

SEX = '[dimensions]\nsex = { values = ["male", "female"] }\n'


def test_every_fault_comes_at_once_each_at_its_own_line():
    found = faults(
        """
        titel = "A"
        [dimensions]
        k = { from = 1, to = 3 }
        [inputs.rate]
        value = 0.04
        basis = "asumed"
        [inputs.q]
        over = ["k"]
        table = "q.csv"
        [nodes.a]
        over = ["k"]
        cases = [
          { when = "k = 1", formula = "1" },
          { formula = "2 +" },
        ]
        [nodes.b]
        formla = "a[1] + q[1] + rate + c_"
        [nodes.c]
        over = ["kk"]
        formula = "1"
        """,
        {"q.csv": "k,q\n1,1\n2,x\n3,1\n"},
    )
    meant = [
        (2, "unknown key 'titel'; did you mean 'title'?"),
        (7, "did you mean 'assumed'?"),
        (10, "q.csv, row 3, column 'q': 'x' is not a number"),
        (14, "write == to compare"),
        (15, "the formula ends"),
        (18, "unknown key 'formla'; did you mean 'formula'?"),
        (18, "unknown name 'c_'"),
        (20, "there is no dimension 'kk'; did you mean 'k'?"),
    ]
    assert len(found) == len(meant)
    for fault, (line, words) in zip(found, meant, strict=True):
        assert fault.startswith(f"model.toml:{line}: ")
        assert words in fault


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("[nodes.a]\nformula = 1 + 2", "model.toml:3: this is not valid TOML"),
        ("[nodes.a]\nformula = “1”", "use straight quotes"),
        ('[inputs.a]\ntable = "C:\\data\\q.csv"', "in single quotes"),
        ("[nodes.a]\nformula = 1\n[nodes.a]", "given twice"),
        ("[nodes.θ]", 'as in [nodes."θ"]'),
        ("[inputs]\nrate = 0.04", "'rate' must be a table of keys"),
        ('[nodes."a b"]\nformula = 1', "'a b' cannot be a name"),
        ("[nodes.for]\nformula = 1", "a reserved word"),
        ("[nodes.a]", "needs 'formula' or 'cases'"),
        ("[inputs.a]\nvalue = 1\nvalues = [1]", "has both 'value' and 'values'"),
        ("[inputs.a]\nvalue = nan", "must be a finite number"),
        ("[inputs.a]\nvalue = 1\nsheet = 'x'", "'sheet' goes with 'table'"),
        ("[inputs.a]\nvalue = '4%'\ntype = 'number'", 'but holds "4%"'),
        (SEX + "[inputs.a]\nover = ['sex']\nvalues = [1]", "needs a list of 2, one for each sex (male, female), not 1"),
        (SEX + "[inputs.a]\nover = ['sex', 'sex']\nvalue = 1", "is over 'sex' twice"),
        (SEX + "[inputs.a]\nover = 'sex'\nvalue = 1", "must be a list of names"),
        ("[dimensions]\nk = { from = 3, to = 1 }", "has no labels"),
        ("[dimensions]\nk = { from = 0, to = 7, step = 5 }", "do not land on 7"),
        ("[dimensions]\nk = { values = ['a', 'A'] }", "twice, whatever the letter case"),
        ("[dimensions]\na = { like = 'b' }\nb = { like = 'a' }", "goes round in a circle"),
        ("results = ['b[3]']\n[nodes.b]\nformula = 1", "'b' has no dimensions"),
        (
            "[inputs.rate]\nvalue = 1\n[scenarios.s]\nrat = 2",
            "model.toml:5: scenarios.s: there is no input or node 'rat'",
        ),
        ("[published.p]\nformula = 1\nvalue = 1\nscenario = 's'", "there is no scenario 's'"),
    ],
)
def test_faults(body, message):
    assert message in faults(body)[0]


def test_dimensions():
    model = load(
        """
        [dimensions]
        twin = { like = "back" }
        back = { from = 10, to = 0, step = -5 }
        tenth = { from = 0.1, to = 0.4, step = 0.1 }
        path = { paths = 1000 }
        """,
        paths=3,
    )
    labels = {name: list(dimension.labels) for name, dimension in model.dimensions.items()}
    assert labels == {"twin": [10, 5, 0], "back": [10, 5, 0], "tenth": [0.1, 0.2, 0.3, 0.4], "path": [1, 2, 3]}
    assert model.overrides == ("--paths 3",)


def test_values_of_every_kind():
    body = '[dimensions]\nk = { from = 1, to = 3 }\nj = { from = 1, to = 2 }\n[inputs.a]\nover = ["k", "j"]\n'
    model = load(body + 'values = [[1, "x"], [true, { blank = true }], [{ error = "#N/A" }, 2024-01-31]]')
    assert computed(model, "a") == [1, "x", True, None, ErrorValue("#N/A"), 45322]


@pytest.mark.parametrize(
    ("change", "meant"),
    [
        ("a = 5", [5, 5]),
        ("a = [5, 6]", [5, 6]),
        ('"a[Female]" = 7', [1, 7]),
        ('a = { table = "t.csv" }', [8, 9]),
        ('a = { formula = "position(sex) * 10" }', [10, 20]),
        ("a = { blank = true }", [None, None]),
    ],
)
def test_scenarios(change, meant):
    body = f'{SEX}[inputs.a]\nover = ["sex"]\nvalues = [1, 2]\n[scenarios.s]\nlabel = "S"\n{change}'
    assert computed(load(body, {"t.csv": "sex,other\nmale,8\nfemale,9"}, scenario="s"), "a") == meant


NOTEPAD = text_of('title = "Prévoyance – 5 €"\n[nodes."é"]\nformula = """\n1 +\n2"""\n')


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_files_saved_by_notepad(tmp_path, encoding, ending):
    content = NOTEPAD.replace("\n", ending).encode(encoding)
    (tmp_path / "model.toml").write_bytes(content)
    model = load_model(tmp_path)
    assert (model.title, computed(model, "é"), model.nodes["é"].place.line) == ("Prévoyance – 5 €", [3], 3)
    assert model.files[0].sha256 == hashlib.sha256(content).hexdigest()


def test_an_accent_is_the_same_however_it_is_stored():
    body = '[dimensions]\nc = { values = ["Zürich"] }\n[inputs.a]\nover = ["c"]\ntable = "t.csv"'
    for model_form, table_form in (("NFC", "NFD"), ("NFD", "NFC")):
        table = unicodedata.normalize(table_form, "c,a\nZürich,1")
        assert computed(load(unicodedata.normalize(model_form, body), {"t.csv": table}), "a") == [1]


def test_a_model_in_another_code_page_is_not_guessed(tmp_path):
    (tmp_path / "model.toml").write_bytes(text_of('title = "Пенсионный фонд"').encode("cp1251"))
    with pytest.raises(ModelError, match="choose Save as, and the encoding UTF-8"):
        load_model(tmp_path)


def test_bundled_models_are_found_by_name_and_shown_without_a_path():
    assert str(next(iter(load_model("bangladesh").nodes.values())).place).startswith("bangladesh/model.toml:")
    assert bundled_models()["bangladesh"].is_file()
    with pytest.raises(ModelError, match="did you mean 'bangladesh'"):
        load_model("bangladseh")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("inputs.rate = 0.04", "such as rate = { value = 0.04 }"),
        ('dimensions.sex = ["m", "f"]', "such as sex = { values = [...] }"),
        ("inputs.rate.value = 4%", "write a number plainly"),
        ('inputs.rate.value = "4%"', "write 0.04 without quotes"),
        ('inputs.rate = { value = "0.04", min = 0 }', "write 0.04 without quotes"),
        ('inputs.v.formula = "1"', "goes under [nodes]"),
        ('checks.c.formula = "1"', "is called 'holds'"),
        ('nodes.v.formula = "AVERAGE(1, 2)"', "did you mean 'mean'"),
        ('nodes.v.formula = "e^2"', "write exp(x)"),
    ],
)
def test_a_first_slip_is_told_what_to_write(text, advice):
    assert advice in "\n".join(faults(text))


def test_plain_circles_are_reported_with_the_other_faults():
    found = faults("""
        dimensions.k = { from = 1, to = 3 }
        nodes.a.formula = "b + 1"
        nodes.b.formula = "2 * a + zz"
        nodes.c = { over = ["k"], formula = "c[k] / 2" }
        nodes.lagged = { over = ["k"], formula = "lagged[k-1]" }
        nodes.guarded.formula = "if(true, 1, guarded)"
    """)
    assert found == [
        "model.toml:3: circular reference: a, which reads b, which reads a",
        "model.toml:4: unknown name 'zz'",
        "model.toml:5: circular reference: c, which reads c",
    ]


@pytest.mark.parametrize("formula", ["sum(paid[k] for k)", "max(paid[..])"])
def test_a_column_without_one_readable_number_is_not_summed_to_zero(formula):
    model = f"""
        dimensions.k = {{ from = 1, to = 2 }}
        inputs.paid = {{ over = ["k"], table = "t.csv" }}
        nodes.total.formula = "{formula}"
    """
    (fault,) = faults(model, {"t.csv": "k,paid\n1,1.5m\n2,2.5m\n"})
    assert fault.endswith("""no entry of 'paid' reads as one: t.csv, row 2 holds "1.5m\"""")
