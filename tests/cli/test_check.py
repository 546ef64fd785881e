import pytest

MODEL = """
[dimensions]
k = { from = 1, to = 3 }
sex = { values = ["male", "female"] }
[inputs]
rate = { value = 0.04, min = 0, max = 1 }
pension = { over = ["sex"], values = [12, 11] }
[nodes]
outgo = { over = ["k"], formula = "k * sum(pension[sex] for sex)" }
reserve = { over = ["k"], formula = "outgo[k] + if(k < last(k), reserve[k+1] / (1 + rate), 0)" }
"""


def checked(cli, model_file, holds, rest="", *options):
    return cli("check", model_file(f"{MODEL}[checks.it]\nholds = '{holds}'\n{rest}"), *options)


@pytest.mark.parametrize(
    ("holds", "rest", "status"),
    [
        ("(reserve[k] - outgo[k]) * (1 + rate) == reserve[k+1]", 'over = ["k"]\nwhere = "k < last(k)"', "proved"),
        ("(reserve[k] - outgo[k]) * (1 + rate) == reserve[k+1]", 'over = ["k"]', "fails"),
        ("outgo[1] == 23", "", "holds"),
        ("outgo[1] == 23.0000001", "", "fails"),
        ("outgo[1] == 23.0000001", "tolerance = 1e-6", "holds"),
        ("outgo[1] * 1e-20 == 24e-20", "", "fails"),
        ("outgo[1] * 0.1 - 2.3 == 0", "", "holds"),
        ("outgo[1] - 23.001 == 0", "", "fails"),
        ("(rate - 0.04) / (rate - 0.04) == 1", "", "fails"),
        ("outgo[1]", "", "fails"),
    ],
)
def test_verdicts(cli, model_file, holds, rest, status):
    outcome = checked(cli, model_file, holds, rest, "--format", "json")
    assert (outcome.json["checks"], outcome.status) == ({"it": status}, int(status == "fails"))
    assert outcome.json["findings"] == []


def test_a_failure_names_the_cell_and_both_sides(cli, model_file):
    outcome = checked(cli, model_file, "rate > 0 and outgo[k] <= 50", 'over = ["k"]')
    assert "outgo[k] <= 50" in outcome.out
    assert "at it[3], the left side is 69 and the right side is 50" in outcome.out


def test_a_check_of_no_cell_is_a_warning_that_fails_only_when_strict(cli, model_file):
    arguments = (cli, model_file, "outgo[k] < 0", 'over = ["k"]\nwhere = "k > 3"')
    assert "warning [empty-check]" in checked(*arguments).out
    assert (checked(*arguments).status, checked(*arguments, "--strict").status) == (0, 1)


def test_an_unexplained_published_figure_fails(cli, model_file):
    outcome = cli("check", model_file(f'{MODEL}[published.table]\nformula = "outgo[1]"\nvalue = 24'))
    assert outcome.status == 1
    assert "UNEXPLAINED" in outcome.out


def test_sensitivity(cli, model_file):
    found = cli("sensitivity", model_file(MODEL), "reserve[2]", "--format", "json").json["derivatives"]
    each = 2 + 3 / 1.04
    assert found == pytest.approx({"rate": -69 / 1.04**2, "pension[male]": each, "pension[female]": each})


def test_solve(cli, model_file):
    path = model_file(MODEL)
    assert cli("solve", path, "reserve[2] = 106", "--for", "rate", "--format", "json").json["value"] == pytest.approx(
        0.15
    )
    assert "pension[male] = 9\n" in cli("solve", path, "outgo[1]=20", "--for", "pension[male]").out
    outcome = cli("solve", path, "reserve[2] = 1", "--for", "rate")
    assert (outcome.status, outcome.out[:8]) == (1, "No root:")


def test_formula(cli, model_file):
    arguments = ("formula", model_file(MODEL), "reserve[2]", "--keep", "outgo")
    assert cli(*arguments).out == "reserve[2] = outgo[2] + outgo[3] / (1 + rate)\n"
    assert r"\frac{" in cli(*arguments, "--format", "latex").out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["solve", "reserve[2]", "--for", "rate"], "CELL = VALUE"),
        (["solve", "reserve[2] = lots", "--for", "rate"], "neither a number nor a cell"),
        (["solve", "reserve[2] = 1", "--for", "rat"], "did you mean 'rate'"),
        (["solve", "reserve[2] = 1", "--for", "rate", "--between", "1", "0"], "no room"),
        (["sensitivity", "reserve"], "name one cell"),
        (["sensitivity", "reserve[1]", "--for", "outgo"], "is a node"),
        (["sensitivity", "reserve[1]", "--shock", "big"], "such as 0.1"),
        (["formula", "reserve[1]", "--keep", "outgoes"], "did you mean 'outgo'"),
    ],
)
def test_bad_requests(cli, model_file, words, cause):
    outcome = cli(words[0], model_file(MODEL), *words[1:])
    assert outcome.status == 2
    assert cause in outcome.err
