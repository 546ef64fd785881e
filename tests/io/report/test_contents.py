import random
import re

import openpyxl
import pytest
import xlsxwriter

from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.precedents import Precedents, labels_in_force
from makeham.graph.trace import trace
from makeham.graph.workings import Workings
from makeham.io.modelfile import bundled_models, load_model
from makeham.io.report import contents, explanations, holdings, notebook
from makeham.io.report.envelope import read_envelope
from makeham.io.report.filling import Filler, Reads, TooManyReads, _text
from makeham.io.report.numbers import unrounded

AWKWARD = """
dimensions = { t = { from = 0, to = 12, step = 3 }, s = { values = ["a", "b"] }, k = { from = 1, to = 5 } }
inputs.x = { over = ["t", "s"], values = [[1, -2], [0, 4], [5, 6], [7, 0], [9, 1]] }
inputs.key = { over = ["k"], values = [3, 0, 7, 12, 6] }
nodes.looked_up = { over = ["k", "s"], formula = "x[key[k], s] + match(key[k], key[..], 0)" }
nodes.guarded = { over = ["t", "s"], formula = 'if(t > 0 and x[t-3, s] > 0, 1 / x[t, s], iferror(x[t+3, "A"], 0))' }
nodes.nested = { over = ["k"], where = "k > 1", formula = "sum(if(sum(x[t, s] for s) > k, t, 0) for t)" }
nodes.arrays = { over = ["k"], formula = 'sum(x[[0, 3], "b"]) + sum(key[1..k])' }
"""


@pytest.mark.parametrize("name", [*bundled_models(), "awkward"])
def test_the_packed_workings_are_those_of_the_trace(name, model_file):
    model = load_model(
        model_file(AWKWARD) if name == "awkward" else name, paths=12 if name in ("thailand", "turkey") else None
    )
    evaluation, chance = Evaluation(model), random.Random(2)
    reads, filler, precedents, workings = (kind(evaluation) for kind in (Reads, Filler, Precedents, Workings))
    for node in model.nodes.values():
        grid = evaluation.grid(node.name)
        for place in chance.sample(range(grid.size), min(grid.size, 10 if name == "awkward" else 3)):
            cell = Cell(node.name, grid.labels(place))
            labels, reading = labels_in_force(node, cell), precedents.reading(cell)
            try:
                case, read, deciding = reads.of(node, labels)
            except TooManyReads:
                continue
            assert case is reading.case
            assert {Cell(n, evaluation.grid(n).labels(at)) for n, at in read + deciding} == set(reading.precedents)
            if case:
                texts, holes = filler.filled(case.formula.tree, labels)
                values = [h if isinstance(h, str) else _text(evaluation.cells(h[0]).value(h[1])) for h in holes]
                ours = "".join(text + value for text, value in zip(texts, [*values, ""], strict=True))
                assert re.sub("[()]", "", ours) == re.sub("[()]", "", workings.text(case.formula.tree, labels))


def test_runs_hold_exactly_the_cells_that_were_read():
    chance = random.Random(3)
    for _ in range(300):
        cells = chance.choices(range(40), k=chance.randint(1, 30))
        runs = explanations._runs([("x", cell) for cell in cells], False)
        assert [first + step * n for _, _, first, step, count in runs for n in range(count)] == sorted(set(cells))


def test_the_limits_on_values_and_effort_hold_and_the_results_come_first(cli, model_file, tmp_path, monkeypatch):
    monkeypatch.setattr(holdings, "MOST_IN_ALL", 300)
    monkeypatch.setattr(explanations, "EFFORT", 1000)
    text = """
    results = ["b[1000]"]
    dimensions.p = { from = 1, to = 1000 }
    nodes = { a = { over = ["p"], formula = "p * p" }, b = { over = ["p"], formula = "a[p] + 1" } }
    """
    assert cli("report", model_file(text), "-o", tmp_path / "r.html").status == 0
    a, b = read_envelope(tmp_path / "r.html").data["quantities"]
    assert (a["shape"], a["values"][-1], b["values"][-1]) == ([150], 1_000_000, 1_000_001)
    assert sum(a["workings"]["cells"]) == sum(b["workings"]["cells"]) == 999
    assert len(a["workings"]["cells"]) < 150


def test_a_section_that_fails_says_so_and_the_rest_stand(cli, fund, tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "audit", lambda *_, **__: 1 / 0)
    outcome = cli("report", fund(), "-o", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert (outcome.status, "The checks could not be run." in outcome.out) == (1, True)
    assert "The checks could not be worked out" in page
    assert "1,105.1" in page
    assert "passed" not in page.partition("<body>")[2].partition("<script")[0]


def test_a_failed_check_is_on_the_summary_and_in_the_exit_status(cli, fund, tmp_path):
    outcome = cli("report", fund(), "-o", tmp_path / "r.html", "--set", "rate=-3")
    assert (outcome.status, "Checks that fail: 1." in outcome.out) == (1, True)
    assert "1 of 1 failed" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "inputs.a.value = 1",
        'nodes.a.formula = "1 / 0"',
        'dimensions.k = { from = 1, to = 2 }\nnodes.a = { over = ["k"], where = "k > 5", formula = "1" }',
        'dimensions.p.paths = 1\nnodes.a = { over = ["p"], formula = "normal()" }\nscenarios.s.a = 2',
        'dimensions.p.paths = 20\nnodes.a = { over = ["p"], formula = "1e308 * (p - 10) / 10" }\nscenarios.s.a = 2',
        'dimensions.p.paths = 20\nnodes.a = { over = ["p"], formula = \'"x"\' }\nscenarios.s.a = "y"',
    ],
)
def test_odd_models_have_every_section(cli, model_file, tmp_path, text):
    outcome = cli("report", model_file(text), "-o", tmp_path / "r.html")
    assert (outcome.status < 2, outcome.err) == (True, "")
    assert cli("verify", tmp_path / "r.html").status == 0


def test_bad_requests_write_nothing(cli, fund, tmp_path):
    assert "must end in .html" in cli("report", fund(), "-o", tmp_path / "r.pdf").err
    assert "did you mean 'fund'" in cli("report", fund(), "-o", tmp_path / "r.html", "--result", "fnd").err
    assert not list(tmp_path.glob("r.*"))


def test_notebook_fragments(fund):
    evaluation = Evaluation(load_model(fund(old="Closing fund", new="<b>Closing</b>")))
    model, node = notebook.model_html(evaluation.model), notebook.quantity_html(evaluation, "part")
    steps = notebook.trace_html(evaluation.model, trace(evaluation, Cell("closing")))
    assert (model.count("<math"), "&lt;b&gt;Closing" in model, "&lt;b&gt;Closing" in steps) == (3, True, True)
    assert "<th>2027</th><td>75</td><td>225</td>" in node
    assert "641 * (1 + 0.1) + sum(100, 300)" in steps
    assert "paid.csv, row 5" in steps
    assert "<script" not in model + node + steps


def test_our_own_export_with_an_edit(cli, fund, tmp_path):
    cli("export", fund(), "-o", tmp_path / "b.xlsx")
    book = openpyxl.load_workbook(tmp_path / "b.xlsx")
    next(cell for sheet in book for row in sheet.rows for cell in row if cell.value == 0.1).value = 0
    book.save(tmp_path / "b.xlsx")
    assert cli("report", tmp_path / "b.xlsx", "-o", tmp_path / "r.html").err == ""
    assert read_envelope(tmp_path / "r.html").record["results"]["closing"] == 1000
    assert "1 edited since export" in (tmp_path / "r.html").read_text("utf-8")


def test_two_workbooks(cli, tmp_path):
    for name, premium in (("old.xlsx", 4), ("new.xlsx", 7)):
        with xlsxwriter.Workbook(tmp_path / name) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["Premium", premium])
            sheet.write("A2", "Total")
            sheet.write_formula("B2", "=B1*11", value=11 * premium)
    outcome = cli("report", tmp_path / "new.xlsx", "--against", tmp_path / "old.xlsx", "-o", tmp_path / "r.html")
    assert (outcome.status, outcome.err) == (1, "")
    assert (tmp_path / "r.html").read_text("utf-8").count(">+33<") == 2


@pytest.mark.parametrize(
    ("value", "code", "text"),
    [
        (0.0845, "0%", "8.45%"),
        (0.07, "0.0%", "7.0%"),
        (1234.5, "#,##0", "1234.5"),
        (1234.0, "#,##0", "1,234"),
        (0.123456789, "", "0.123456789"),
        (2012.0, "", "2012"),
        (45000.0, "yyyy-mm-dd", "2023-03-15"),
    ],
)
def test_the_register_never_rounds_an_assumption(value, code, text):
    assert unrounded(value, code) == text
