import openpyxl
import pytest

from tests.graph.diff.fund import FUND, edited, reserve


@pytest.fixture
def fund(model_file):
    def write(*edits, folder="new"):
        return model_file(edited(*edits).removeprefix("format = 1\n"), folder)

    return write


def effects(outcome):
    return [(step["name"], pytest.approx(step["effect"])) for step in outcome.json["steps"]]


def test_no_change_is_status_0(cli, fund):
    outcome = cli("diff", fund(folder="old"), fund(), "--format", "json")
    assert (outcome.status, outcome.json["changes"], outcome.json["steps"]) == (0, [], [])


def test_changes_are_status_1_with_steps_that_add_up(cli, fund):
    outcome = cli(
        "diff", fund(folder="old"), fund(("0.04", "0.05"), ("120,", "130,")), "--explain", "reserve", "--format", "json"
    )
    assert outcome.status == 1
    assert [(change["name"], change["kind"]) for change in outcome.json["changes"]] == [
        ("rate", "input"),
        ("pension", "input"),
    ]
    assert effects(outcome) == [("rate", reserve(0.05) - reserve()), ("pension", reserve(0.05, 10))]
    assert outcome.json["movement"] == pytest.approx(reserve(0.05, 240) - reserve())


def test_the_text_gives_cells_formulas_and_the_order(cli, fund):
    new = fund(("120,", "130,"), ("members[k] * sum", "2 * members[k] * sum"), ("average", "usual"))
    out = cli("diff", fund(folder="old"), new, "--explain", "outgo[1]").out
    for line in (
        "pension[male]: 120 -> 130",
        "+ 2 * members[k] * sum(pension[sex] for sex)",
        "average -> usual",
        "The order is",
    ):
        assert line in out
    assert ["outgo", "+2,400", "4,800"] in [line.split() for line in out.splitlines()]


def test_options_make_the_new_side_of_one_model(cli, fund):
    model = fund()
    for words in ([model], [model, model], [model, model.parent]):
        outcome = cli("diff", *words, "--scenario", "low", "--explain", "reserve", "--format", "json")
        assert effects(outcome) == [("rate", reserve(0.02) - reserve())]
    outcome = cli(
        "diff", model, "--old-scenario", "low", "--new-scenario", "lean", "--explain", "reserve", "--format", "json"
    )
    assert [step["value"] for step in outcome.json["steps"]] == pytest.approx(
        [reserve(), reserve(pension=210), reserve(pension=100)]
    )


def test_options_apply_to_both_of_two_models(cli, fund):
    outcome = cli(
        "diff",
        fund(folder="old"),
        fund(("120,", "130,")),
        "--set",
        "rate=0",
        "--explain",
        "reserve",
        "--format",
        "json",
    )
    assert effects(outcome) == [("pension", 260)]


def test_a_model_beside_its_own_export(cli, fund, tmp_path):
    model, path = fund(), tmp_path / "fund.xlsx"
    cli("export", model, "-o", path, "--map", tmp_path / "map.csv")
    assert cli("diff", model, path).status == 0
    places = {
        line.split(",")[2]: line.split(",")[:2] for line in (tmp_path / "map.csv").read_text("utf-8").splitlines()
    }
    book = openpyxl.load_workbook(path)
    book[places["rate"][0]][places["rate"][1]] = 0.06
    book.save(path)
    outcome = cli("diff", model, path, "--explain", "'{}'!{}".format(*places["reserve"]), "--format", "json")
    assert effects(outcome) == [("rate", reserve(0.06) - reserve())]
    assert outcome.json["changes"][0]["address"].endswith(places["rate"][1])
    assert cli("diff", path, "--scenario", "low", "--format", "json").json["changes"][0]["cells"][0]["old"] == 0.06


def test_users_text_cannot_steer_the_terminal(cli, fund):
    assert "\x1b" not in cli("diff", fund(folder="old"), fund(("Benefits paid", "\\u001b[2J"))).out


def test_it_cannot_run(cli, fund, tmp_path):
    model = fund()
    (tmp_path / "text.xlsx").write_text(FUND, "utf-8")
    for words, message in [
        ([model], "nothing to compare with"),
        ([model, "absent"], "no such file"),
        ([model, tmp_path / "absent.xlsx"], "absent.xlsx"),
        ([model, tmp_path / "text.xlsx"], "not an .xlsx"),
        ([model, model, "--explain", "outgo"], "such as outgo[1]"),
        ([model, model, "--explain", "Sheet!A1"], "neither side came from a workbook"),
        ([model, model, "-o", model], "the model reads this file"),
    ]:
        outcome = cli("diff", *words)
        assert (outcome.status, message in outcome.err) == (2, True), outcome.err
