"""An imported model reads as its author would have written it."""

import pytest

from makeham.io.excel.lift import lift_workbook
from tests.io.excel.lift.test_meaning import copies
from tests.io.excel.lift.workbooks import build, formulas

TERM = {"A1": "Lapse rate", "B1": 0.1, "A2": "Policies", "B2": 1000, "A6:D6": ["t", "In force", "Lapses", "Reserve"]}
TERM |= {"A7": 0, "A8:A17": "=A7+1", "B7:B17": "=IF(A7=0,$B$2,B6-C6)", "C7:C17": "=B7*$B$1"}
TERM |= {"D7:D16": "=D8/1.04+SUM(C7:C$17)", "D17": "=0", "A4": "Total", "B4:D4": "=SUM(B7:B17)"}


@pytest.fixture
def lift(tmp_path):
    return lambda *arguments: lift_workbook(build(tmp_path / "book.xlsx", *arguments))


def test_a_projection_down_the_sheet(lift):
    lifted = lift(TERM)
    assert formulas(lifted) == [
        "total[column] = sum(choose(position(column), in_force[..], lapses[..], reserve[..]))",
        "t_label[t] = t",
        "in_force[t] = if(t == 0, policies, in_force[t-1] - lapses[t-1])",
        "lapses[t] = in_force[t] * lapse_rate",
        "reserve[t] = t == 10: 0 | reserve[t+1] / 1.04 + sum(lapses[t..])",
    ]
    assert list(lifted.model.dimensions["column"].labels) == ["In force", "Lapses", "Reserve"]
    about = lifted.model.nodes["lapses"].about
    assert (about.source, about.excel) == ("S!C7:C17", {"sheet": "S", "range": "C7:C17", "formula": "=B7*$B$1"})


def test_a_forecast_across_the_sheet_keeps_its_history_as_an_input(lift):
    cells = {
        "B1:G1": ["2021A", "2022A", "2023F", "2024F", "2025F", "2026F"],
        "A3:A5": ["Выручка", "成長率", "Tax (net)"],
    }
    lifted = lift(cells | {"B3:C3": [90, 95], "D3:G3": "=C3*(1+D4)", "D4:G4": [0.1, 0.2, 0.1, 0], "B5:G5": "=B3*30%"})
    assert formulas(lifted) == [
        "выручка[year] = year <= 2022: выручка_given[year] | выручка[year-1] * (1 + 成長率[year])",
        "tax_net[year] = выручка[year] * 0.3",
    ]


def test_a_triangle_is_one_node_over_two_dimensions(lift):
    cells = {"A1": "Paid", "B2:E2": [0, 1, 2, 3], "A3:A6": [2020, 2021, 2022, 2023], "B3:B6": [5, 6, 8, 7]}
    lifted = lift(cells | {"C3:E3": "=B3*2", "C4:D4": "=B4*2", "C5": "=B5*2"})
    assert formulas(lifted) == [
        "paid[year, col] = col == 0: paid_given[year, col] | year + col >= 2024: blank() | paid[year, col-1] * 2"
    ]


def test_a_constant_typed_over_a_formula_and_a_yearly_step_are_cases(lift):
    cells = {"A1:C1": ["Month", "Pay", "Fee"], "A2:A41": [*range(1, 41)], "B2": 10, "B3:B41": "=B2", "C2:C41": "=B2/9"}
    lifted = lift(cells | {f"B{row}": f"=B{row - 1}*1.1" for row in (14, 26, 38)} | {"C9": 2})
    assert formulas(lifted) == [
        "pay[month] = month == 1: pay_start | month >= 13 and mod(month, 12) == 1: pay[month-1] * 1.1 | pay[month-1]",
        "fee[month] = month == 8: fee_given | pay[month] / 9",
    ]


def test_links_typed_one_by_one_are_one_formula(lift):
    cells = {"A1:B1": ["Age", "q"], "A2:A6": [*range(60, 65)], "B2:B6": [0.1, 0.2, 0.4, 0.7, 1], "D9": "Rate"}
    cells |= {"C2:C6": "=B2*2", "C1": "Loaded", "E8:H8": [1, 2, 3, 4], "E9:H9": ["=C3", "=C4", "=C5", "=C6"]}
    assert formulas(lift(cells))[-1] == "rate[col] = loaded[col+60]"


def test_names_come_from_defined_names_then_labels_then_addresses(lift):
    cells = {"A1": "Interest", "B1": 0.04, "A2": "if", "B2": "=B1*Load", "K20": "=B2", "K22": "=K20+1"}
    lifted = lift(cells | {"T!A1": "if", "T!B1": "=S!B2+1"}, {"i.gross": "S!$B$1", "Load": "1.2"})
    assert formulas(lifted) == ["if_ = i_gross * load", "if_2 = if_", "s_K22 = if_2 + 1", "t_if = if_ + 1"]


def test_copied_sheets_are_a_dimension_and_their_differences_are_cases(lift, tmp_path):
    lines = formulas(lift(copies(["Base", "Up", "Down"])))
    assert "PV[t, sheet] = due[t, sheet] * v[t, sheet]" in lines
    assert 'v[t, sheet] = sheet == "Down": v[t, "Base"] | (1 + s_A1)^-t' in lines
    assert "up_PV[t] = up_due[t] * up_v[t]" in formulas(lift_workbook(tmp_path / "book.xlsx", fold=False))


def test_moving_the_table_changes_no_formula(lift):
    moved = {"A1": "Lapse rate", "B1": 0.1, "A2": "Policies", "B2": 1000, "A7": "t", "B7:C7": ["In force", "Lapses"]}
    moved |= {"A8": 0, "A9:A18": "=A8+1", "B8:B18": "=IF(A8=0,$B$2,B7-C7)", "C8:C18": "=B8*$B$1"}
    assert formulas(lift(moved)) == formulas(lift(TERM))[1:4]


def test_link_ratios_under_bands_are_one_node(lift):
    cells = {"A1": "Paid", "B2:F2": [1, 2, 3, 4, 5], "A3:A7": [*range(2020, 2025)], "A9": "Link"}
    cells |= {"B10:E10": ["1-2", "2-3", "3-4", "4-5"], "A11:A14": [*range(2020, 2024)]}
    for year, (last, before) in enumerate(zip("FEDC", "EDCB", strict=True)):
        cells |= {
            f"B{3 + year}:{last}{3 + year}": 5.5,
            f"B{11 + year}:{before}{11 + year}": f"=C{3 + year}/B{3 + year}",
        }
    (line,) = formulas(lift(cells))
    assert line == "link[year2, col2] = year2 + col2 >= 2025: blank() | paid[year2, col2+1] / paid[year2, col2]"


def test_a_waterfall_is_one_node(lift):
    cells = {
        "A1": "Year",
        "B1:E1": [*range(2025, 2029)],
        "A2": "Capex",
        "B2:E2": [8, 3, 9, 4],
        "A6:A9": [*range(2025, 2029)],
    }
    cells |= {f"{column}{6 + place}:E{6 + place}": f"=${column}$2/5" for place, column in enumerate("BCDE")}
    (line,) = formulas(lift(cells))
    assert line.endswith("= year2 - year >= 1: blank() | capex[year2] / 5")


def test_subtotals_do_not_cut_a_column_into_pieces(lift):
    cells = {"A1:B1": ["Salary", "Pension"]}
    for top in (2, 6, 10):
        cells |= {f"A{top}:A{top + 2}": [50.5, 20, 35], f"B{top}:B{top + 2}": f"=A{top}/60"}
        cells |= {f"B{top + 3}": f"=SUM(B{top}:B{top + 2})"}
    assert formulas(lift(cells)) == [
        "pension[step] = mod(step, 4) == 0: sum(pension[step-3..step-1]) | salary[step] / 60"
    ]


def test_rows_keep_their_labels_from_totals_ratios_and_numbering(lift):
    cells = {
        "D1:G1": [*range(2025, 2029)],
        "A2:A5": ["1. Sales", "% growth", "2. Costs", "% growth"],
        "B4": "=SUM(D4:G4)",
    }
    cells |= {"D2:G2": [5, 9, 4, 8], "E3:G3": "=E2/D2-1", "D4:G4": "=D2/2", "E5:G5": "=E4/D4-1"}
    names = {line.partition(" ")[0] for line in formulas(lift(cells))}
    assert names == {"sales_pct_growth[year]", "costs[year]", "costs_total", "costs_pct_growth[year]"}


def test_a_linked_label_value_and_unit_are_three_cells(lift):
    cells = {"In!A1:C1": ["Tariff", 50, "£/MWh"], "A3:C3": "=In!A1", "A4": "Revenue", "B4": "=B3*2"}
    assert formulas(lift(cells))[-1] == "revenue = s_tariff * 2"


def test_a_long_column_of_linked_text_is_one_node(lift):
    cells = {"A1:C1": ["Product", "Term", "Sum"], "A2:C2": ["TERM", 5, 9], "A3:C60": "=A2"}
    assert len(formulas(lift(cells))) <= 3
