import shutil

import pytest

FUND = """
title = "A small fund"
results = ["closing", "fund"]

[dimensions]
k = { from = 2025, to = 2028, label = "Year" }
sex = { values = ["male", "female, 'other'"] }

[inputs]
rate = { value = 0.1, basis = "assumed", symbol = "i", section = "Basis" }
paid = { over = ["k"], table = "paid.csv", basis = "published", unit = "USD", section = "Basis" }
share = { over = ["sex"], values = [0.25, 0.75], section = "Basis" }
idle = { value = 1 }

[nodes]
part = { over = ["k", "sex"], formula = "paid[k] * share[sex]", section = "Fund" }
closing = { formula = "fund[2028]", section = "Fund", label = "Closing fund" }

[nodes.fund]
over = ["k"]
section = "Fund"
cases = [
  { when = "k == first(k)", formula = "sum(part[k, sex] for sex)" },
  { formula = "fund[k-1] * (1 + rate) + sum(part[k, sex] for sex)" },
]

[checks.grows]
over = ["k"]
holds = "fund[k] >= paid[k]"

[scenarios.none]
rate = 0
"""


@pytest.fixture
def fund(model_file):
    """Its fund is 100, 310, 641 and 1105.1."""

    def write(folder="model", old="", new=""):
        return model_file(FUND.replace(old, new), folder, paid_csv="k,paid\n2025,100\n2026,200\n2027,300\n2028,400\n")

    return write


@pytest.fixture(scope="module")
def browser(missing_tool):
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        missing_tool("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program)
        yield launched
        launched.close()


@pytest.fixture
def opened(browser, cli, tmp_path):
    """Write a report and open it offline. The test fails on any console message, script error or request."""
    context = browser.new_context(offline=True, viewport={"width": 1300, "height": 800})
    page, file, trouble = context.new_page(), tmp_path / "report.html", []
    page.set_default_timeout(60_000)
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error.stack))
    page.on("request", lambda request: request.url.startswith(file.as_uri()) or trouble.append(request.url))

    def open_report(*words, status=0):
        outcome = cli("report", *words, "-o", file, "--proof-seconds", 0)
        assert (outcome.status, outcome.err) == (status, "")
        page.goto(file.as_uri())
        page.wait_for_selector("body.ready")
        return page

    yield open_report
    context.close()
    assert trouble == []
