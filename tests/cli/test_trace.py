import pytest

MODEL = """
[dimensions]
k = { from = 1, to = 9 }
[inputs]
rate = { value = 0.5, basis = "assumed" }
unused = { value = 7 }
paid = { over = ["k"], table = "paid.csv", unit = "USD" }
[nodes]
fund = { over = ["k"], source = "Rule 4", formula = "if(k == 1, paid[k], if(k > 99, unused, fund[k-1] * (1 + rate)))" }
total = { formula = "sum(paid[k] for k)" }
"""


@pytest.fixture
def model(model_file):
    return model_file(MODEL, paid_csv="k,paid\n" + "".join(f"{k},{10 * k}\n" for k in range(1, 10)))


def cells(step):
    return [child["cell"] for child in step["precedents"]]


def test_a_trace_follows_the_taken_branch_down_to_a_file_and_row(cli, model):
    root = cli("trace", model, "fund[2]", "--format", "json").json
    assert (root["value"], root["source"], cells(root)) == (15, "Rule 4", ["fund[1]", "rate"])
    assert root["numbers"] == "if(2 == 1, ..., if(2 > 99, ..., 10 * (1 + 0.5)))"
    (leaf,) = root["precedents"][0]["precedents"]
    assert (leaf["cell"], leaf["formula"], leaf["source"], leaf["unit"]) == ("paid[1]", None, "paid.csv, row 2", "USD")


def test_depth_cuts_the_tree_and_says_so(cli, model):
    earlier, rate = cli("trace", model, "fund[9]", "--depth", 1, "--format", "json").json["precedents"]
    assert (earlier["precedents"], earlier["cut"]) == ([], True)
    assert "cut" not in rate


def test_forward_lists_the_cells_that_really_read_one(cli, model):
    assert cells(cli("trace", model, "paid[1]", "--forward", "--format", "json").json) == ["fund[1]", "total"]
    assert cells(cli("trace", model, "paid[2]", "--forward", "--format", "json").json) == ["total"]
    assert cells(cli("trace", model, "unused", "--forward", "--format", "json").json) == []


def test_a_long_sum_is_folded_in_text_and_whole_in_json(cli, model):
    text = cli("trace", model, "total").out
    assert "sum(10, 20, ... 6 more ..., 90)" in text
    assert "7 more cells of paid" in text
    assert len(cells(cli("trace", model, "total", "--format", "json").json)) == 9


def test_an_override_is_named_as_the_source(cli, model):
    assert cli("trace", model, "paid[3]", "--set", "paid[3]=1", "--format", "json").json["source"] == "--set paid[3]=1"


@pytest.mark.parametrize(
    ("cell", "message"), [("fund[10]", "k is 1..9"), ("fund", "such as fund[1]"), ("fund[1", "cannot read")]
)
def test_a_cell_that_does_not_exist_is_explained(cli, model, cell, message):
    outcome = cli("trace", model, cell)
    assert outcome.status == 2
    assert message in outcome.err


def test_a_long_recursion_is_folded_down_to_where_it_starts(cli, model_file):
    model = model_file("""
        dimensions.k = { from = 1, to = 500 }
        inputs.opening.value = 7
        nodes.fund = { over = ["k"], formula = "if(k == 1, opening, fund[k-1] + 1)" }
    """)
    text = cli("trace", model, "fund[500]").out
    assert all(part in text for part in ("fund[498] = 504", "through 496 more steps", "fund[1] = 7", "opening = 7"))
    assert "fund[497]" not in text
    assert "fund[490] = 496" in cli("trace", model, "fund[500]", "--depth", 10).out


def test_a_cell_that_was_set_is_not_credited_to_the_source(cli, model_file):
    model = model_file("""
        dimensions.k = { from = 1, to = 2 }
        inputs.q = { over = ["k"], value = 1, basis = "published", source = "Table 2" }
        nodes.p = { over = ["k"], formula = "1 - q[k]", source = "Eq. 1" }
    """)

    def credit(cell):
        step = cli("trace", model, cell, "--set", "q[1]=0.5", "--set", "p[1]=3", "--format", "json").json
        return step["source"].rpartition("model.toml:3 ")[2], step.get("basis")

    assert [credit(cell) for cell in ("q[1]", "q[2]")] == [("--set q[1]=0.5", None), ("(Table 2)", "published")]
    assert [credit(cell) for cell in ("p[1]", "p[2]")] == [("--set p[1]=3", None), ("Eq. 1", None)]
