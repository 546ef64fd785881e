"""The report as a reader meets it, in Chromium."""

import random
import re
from urllib.parse import quote

import pytest
import xlsxwriter

from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.trace import trace
from makeham.io.modelfile import load_model
from makeham.io.report.rendering import cell_link

VISIT = """address => new Promise((done) => {
  if (location.hash === address) return done();
  addEventListener("hashchange", () => done(), { once: true });
  location.hash = address;
})"""
WORKINGS = """() => {
  for (let more; (more = document.querySelector(".more button")); ) more.click();
  const texts = (selector) => [...document.querySelectorAll(selector)].map((element) => element.textContent);
  return [texts("#cell-exact, #cell-value").at(-1), texts(".numbers-in")[0] ?? "", texts(".step .name")];
}"""


def visit(page, address):
    page.evaluate(VISIT, address)
    return page.inner_text("section.shown")


def follow(page, selector, name):
    page.click(f".shown {selector}")
    page.wait_for_selector(f"#cell-name:text-is('{name}')")


def boxes(page, mark):
    return set(page.locator(f"#canvas .box{mark} .title").all_text_contents())


def test_from_a_result_down_to_a_row_of_a_file_and_back(opened, fund):
    page = opened(fund())
    assert page.inner_text(".figure") == "1,105.1"
    follow(page, ".figure a", "closing")
    follow(page, ".numbers-in a", "fund[2028]")
    assert page.inner_text(".numbers-in") == "641 * (1 + 0.1) + sum(100, 300)"
    follow(page, ".numbers-in a:text-is('100')", "part[2028,male]")
    follow(page, ".numbers-in a:text-is('400')", "paid[2028]")
    assert page.inner_text(".origin").endswith("paid.csv, row 5")
    assert page.inner_text(".trail") == "closing › fund[2028] › part[2028,male] › paid[2028]"
    page.go_back()
    page.wait_for_selector("#cell-name:text-is('part[2028,male]')")
    page.reload()
    assert page.inner_text("#cell-value") == "100"


def test_a_cell_that_was_set_is_not_shown_as_published(opened, fund):
    page = opened(fund(), "--set", "paid[2026]=250")
    assert "published" in visit(page, "#cell/paid/2025")
    assert "published" not in visit(page, "#cell/paid/2026")


def test_the_keyboard_alone_reaches_an_input(opened, fund):
    page = opened(fund())
    page.keyboard.type("/fund")
    page.keyboard.press("Enter")
    page.wait_for_selector("#detail .values")
    for _ in range(20):
        if not page.locator(".values a:focus").count():
            page.keyboard.press("Tab")
    for key in ("ArrowDown", "Enter"):
        page.keyboard.press(key)
    page.wait_for_selector("#cell-name:text-is('fund[2026]')")
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    page.wait_for_selector("#cell-name:text-is('rate')")


def test_the_graph_lights_both_ways_and_moves(opened, fund):
    page = opened(fund())
    visit(page, "#graph")
    page.click("#canvas .box:has(.title:text-is('part[k, sex]'))")
    page.wait_for_selector(".box.chosen")
    assert (boxes(page, ".before"), boxes(page, ".after")) == ({"paid[k]", "share[sex]"}, {"fund[k]", "closing"})
    assert page.locator("#canvas .own-lag").all_text_contents() == ["↻ k-1"]
    chosen = page.locator(".box.chosen")
    before = chosen.bounding_box()
    page.mouse.move(240, 100)
    page.mouse.down()
    page.mouse.move(290, 130, steps=3)
    page.mouse.up()
    assert chosen.bounding_box()["x"] == pytest.approx(before["x"] + 50, abs=1)
    page.click("#zoom-in")
    assert chosen.bounding_box()["width"] == pytest.approx(before["width"] * 1.25, rel=0.02)


def test_a_thousand_nodes_fold_and_search_opens_the_right_part(opened, model_file):
    lines = [f'nodes.n{n} = {{ formula = "n{n - 1} + n{n // 2}", section = "S{n // 200}" }}' for n in range(1, 1000)]
    page = opened(model_file("\n".join(['inputs.n0 = { value = 1, section = "S0" }', *lines])))
    visit(page, "#graph")
    assert boxes(page, "") == {"S0", "S1", "S2", "S3", "S4"}
    page.keyboard.type("/n777")
    page.keyboard.press("Enter")
    page.wait_for_selector(".box.chosen")
    assert boxes(page, ".chosen") == {"n777"}
    assert page.locator("#canvas .box").count() < 80
    page.click("text=Show its neighbours")
    page.wait_for_selector("#canvas .title:text-is('n388')")
    assert boxes(page, "") == {"n776", "n388", "n777", "n778"}


def test_sensitivities_scenarios_and_the_register(opened, fund):
    page = opened(fund())
    # The derivative of 100(1+i)^3 + 200(1+i)^2 + 300(1+i) + 400 at 10% is 1103, and 1103 x 0.1 / 1105.1 is 0.0998.
    assert re.search(r"rate\s+\+0.0998%", visit(page, "#sensitivities"))
    assert re.search(r"none\s+1,000\s+1,000", visit(page, "#scenarios"))
    assert re.search(r"idle\s.*no result", visit(page, "#assumptions"), re.DOTALL)
    page.fill("#register-filter", "assumed")
    assert page.locator(".register .name:visible").all_text_contents() == ["rate"]
    assert "=" in visit(page, "#node/fund").partition("In Excel")[2].split()[0]


def test_against_an_old_version(opened, fund):
    page = opened(
        fund("new", "value = 0.1", "value = 0"), "--against", fund("old"), "--set", "paid[2028]=450", status=1
    )
    visit(page, "#changes")
    rows = [row.split() for row in page.locator(".waterfall").first.locator("tbody tr").all_inner_texts()]
    assert rows == [
        ["Old", "1,105.1"],
        ["rate", "-105.100", "1,000"],
        ["paid", "+50", "1,050"],
        ["New", "-55.1000", "1,050"],
    ]


@pytest.mark.parametrize("name", ["bangladesh", "turkey"])
def test_the_page_shows_what_trace_shows(opened, name):
    page, chance = opened(name), random.Random(1)
    evaluation = Evaluation(load_model(name))
    for node in evaluation.model.nodes.values():
        axes = evaluation.model.axes(node.over)
        cell = Cell(
            node.name, tuple(chance.choice(axis.labels[:10] if axis.is_paths else axis.labels) for axis in axes)
        )
        step = trace(evaluation, cell, depth=1)
        if len(step.steps) > 300:
            continue
        visit(page, cell_link(cell))
        value, numbers, read = page.evaluate(WORKINGS)
        assert sorted(read) == sorted(str(each.cell) for each in step.steps)
        assert _terms(numbers) == _terms(step.numbers)
        if isinstance(step.value, float):
            assert float(value) == step.value


def _terms(text):
    """Numbers as numbers, and no brackets: the page puts them round every negative one."""
    pieces = re.split(r"(\d+\.?\d*(?:e-?\d+)?)", re.sub("[()]", "", text))
    return [float(piece) if place % 2 else piece for place, piece in enumerate(pieces)]


def test_what_is_too_large_is_summarised_and_the_command_given_works(opened, model_file, cli):
    text = """
    dimensions = { policy = { from = 1, to = 30000 }, path = { paths = 50 }, t = { from = 1, to = 3 } }
    nodes.big = { over = ["policy"], formula = "policy * 2" }
    nodes.total = { formula = "sum(big[policy] for policy)" }
    nodes.walk = { over = ["t", "path"], formula = "t * path" }
    """
    page = opened(model_file(text), "--seed", 7)
    assert re.search(r"30,000\s+30,001\s", visit(page, "#node/big"))
    assert "beyond what the report has room for" in visit(page, "#cell/total")
    visit(page, "#cell/big/29999")
    words = page.locator(".shown .command").first.inner_text().replace('"', "").split()
    assert "--seed" in words
    assert "big[29999] = 59998" in cli(*words[1:]).out
    assert re.search(r"3\s+50\s+76.5\s", visit(page, "#node/walk"))
    assert page.locator(".shown .spread").count() == 2


def test_users_text_stays_text(opened, model_file):
    text = "</script><img src=x onerror=alert(1)><!-- ]]> {{7*7}} &amp; %zz/#"
    keys = ("label", "note", "source", "section", "symbol")
    about = ", ".join(f"{key} = '{text}'" for key in keys)
    model = f"""
    title = '{text}'
    description = '{text}'
    dimensions.d = {{ values = ['{text}', 'b'], label = '{text}' }}
    inputs.constructor = {{ over = ["d"], values = ['{text}', "c"], {about} }}
    nodes.__proto__ = {{ over = ["d"], formula = 'constructor[d] & "{text}"', {about} }}
    nodes.toString = {{ over = ["d"], formula = '1 / (len(__proto__[d]) - {len(text) + 1})', {about} }}
    checks.c = {{ holds = '"{text}" == "a"', {about} }}
    scenarios.s = {{ label = '{text}', constructor = '{text}' }}
    """
    page = opened(model_file(model), "--set", "constructor[b]=c", status=1)
    label = quote(f'"{text}"', safe="")
    places = ["summary", "graph/all/__proto__", "checks", "assumptions", "scenarios", "formulas", "node/__proto__"]
    for place in [*places, "node/constructor", "node/toString", f"cell/__proto__/{label}", f"node/{label}"]:
        assert text in visit(page, f"#{place}"), place
        assert page.locator("img").count() == 0
    assert "#DIV/0!" in visit(page, "#cell/toString/b")
    assert page.title().endswith(text)
    assert text in visit(page, "#%zz")


def test_a_workbook_from_its_map_to_a_cell(opened, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet("My sheet")
        sheet.write_row(0, 0, ["Year", "Premium", "Doubled"])
        for row in range(1, 13):
            sheet.write_row(row, 0, [2020 + row, 10 * row + row % 3])
            sheet.write_formula(row, 2, f"=B{row + 1}*2", value=2 * (10 * row + row % 3))
        sheet.write_number("C7", 999)
        sheet.write_formula("C10", "=B10*2", value=1)
    page = opened(tmp_path / "book.xlsx", "--result", "'My sheet'!C3", status=1)
    assert page.inner_text(".figure") == "44"
    assert re.search(r"C10\s+=B10\*2\s+1\s+180", visit(page, "#workbook"))
    assert page.locator(".sheet .break").count() == 2
    page.click("a:has-text('!C7')")
    assert "999" in page.inner_text(".sheet .reading:has-text('C7')")
    visit(page, "#workbook/My%20sheet/4/3")
    spot = page.locator(".spot").bounding_box()
    page.mouse.click(spot["x"] + spot["width"] / 2, spot["y"] + spot["height"] / 2)
    page.click(".numbers-in a:text-is('30')")
    page.wait_for_selector(".origin:has-text('!B4')")


def test_printing_shows_every_section_within_the_page(opened, fund):
    page = opened(fund())
    page.set_viewport_size({"width": 680, "height": 900})
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    headings = [
        "A small fund",
        "Graph",
        "Checks",
        "Assumptions",
        "Sensitivities",
        "Scenarios",
        "Formulas",
        "Run record",
    ]
    assert page.locator("h1:visible").all_text_contents() == headings
    assert page.locator("#formulas .definition:visible").count() == 3
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert page.pdf().startswith(b"%PDF")
