import openpyxl
import pytest

import makeham


@pytest.fixture
def loan(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "My loan"
    for row in (["Rate", 0.05], ["Loan", 1000], ["Owed", "=B2*(1+B1)"]):
        book.active.append(row)
    book.save(tmp_path / "loan.xlsx")
    makeham.import_workbook(tmp_path / "loan.xlsx", tmp_path / "loan")
    return tmp_path / "loan"


def test_commands_take_the_addresses_of_an_imported_workbook(cli, loan):
    def answer(command, *words):
        return cli(command, loan, *words, "--format", "json").json

    assert answer("trace", "'My loan'!B3", "--set", "My loan!B2=2000")["value"] == 2100
    assert answer("run", "--node", "my loan!$B$3")["nodes"]["owed"]["rows"] == [[1050]]
    assert answer("sensitivity", "My loan!B3")["derivatives"]["rate"] == 1000
    assert answer("solve", "My loan!B3 = 1200", "--for", "My loan!B1")["value"] == pytest.approx(0.2)
    assert answer("sweep", "--vary", "My loan!B1=0,1", "--node", "My loan!B3")["nodes"]["owed"]["rows"] == [
        [1000, 2000]
    ]
    assert answer("formula", "My loan!B3")["formula"] == "loan * (1 + rate)"
    assert "did you mean 'My loan'" in cli("trace", loan, "My lone!B3").err


def test_python_takes_them_too(loan):
    assert makeham.load(loan).with_values({"My loan!B1": 0.5})["My loan!B3"] == 1500
