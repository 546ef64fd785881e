import csv
import io
import re

import openpyxl
import pytest

from makeham.formulas.errors import MakehamError
from makeham.io.excel.lift import lift_workbook
from tests.graph.diff.fund import edited
from tests.io.excel.patch.owners import (
    DEATHS,
    SHEET,
    annuity,
    calculated,
    parts,
    patch,
    rewrite,
    with_copies,
    with_data_table,
    with_frozen,
    with_shared_formulas,
    write_annuity,
)
from tests.libreoffice import recalculate, saved_values

WORTH = "alive[age] * discount[age]"
CHAIN = b'<calcChain xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><c r="E2" i="2"/></calcChain>'


@pytest.fixture
def book(tmp_path):
    def write(extra=None, name="owner.xlsx"):
        return calculated(write_annuity(tmp_path / name, extra))

    return write


def differing_parts(old, new):
    before, after = parts(old), parts(new)
    return {name for name in before | after if before.get(name) != after.get(name)}


def test_with_no_change_the_copy_is_the_same_file(book):
    original = book()
    assert patch(original).path.read_bytes() == original.read_bytes()


def test_stale_saved_values_are_refreshed_and_reported(tmp_path):
    new = patch(write_annuity(tmp_path / "owner.xlsx"))
    assert new.value("Basis!B4") == pytest.approx(annuity())
    assert new.patched.overruled


def test_an_input_changes_its_cell_and_every_value_that_follows(book):
    original = book()
    new = patch(original, values={"Rate": 0.05, "deaths[62]": 0.5})
    assert (new.value("Basis!B1"), new.value("B4")) == (0.05, 0.5)
    assert new.value("Basis!B4") == pytest.approx(annuity(0.05, [*DEATHS[:2], 0.5, *DEATHS[3:]]))
    assert new.value("Basis!B5") == "cheap level"
    assert not new.patched.has_findings
    cell = openpyxl.load_workbook(new.path)["Basis"]["B1"]
    assert (cell.number_format, cell.fill.fgColor.rgb) == ("0.0%", "FFFFFF00")


def test_all_that_no_change_reaches_is_kept_byte_for_byte(book):
    original = rewrite(book(name="owner.xlsm"), {"xl/vbaProject.bin": bytes(range(256))})
    new = patch(original, values={"pension": 2000.0}).path
    assert differing_parts(original, new) == {"xl/worksheets/sheet1.xml"}
    assert list(parts(new)) == list(parts(original))
    without_cells = (
        re.sub(rb'<c r="B[2456]".*?</c>', b"", parts(p)["xl/worksheets/sheet1.xml"]) for p in (original, new)
    )
    assert len(set(without_cells)) == 1


@pytest.mark.parametrize("text", ["=1+1", ' <a> & "b" ', "_x000D_\r\x01", "θ😀", "007"])
def test_text_stays_text(book, text):
    original = book()
    new = patch(original, values={"plan": text})
    assert (new.value("Basis!B3"), new.formula("Basis!B3"), new.value("Basis!B5")) == (text, None, "dear " + text)
    assert "xl/sharedStrings.xml" not in differing_parts(original, new.path)


def test_a_constant_among_formulas_and_one_in_a_defined_name(book):
    new = patch(book(), values={"alive_start": 2.0, "loading": -0.5})
    assert new.value("C2") == 2
    assert new.value("Basis!B6") == pytest.approx(annuity())
    assert openpyxl.load_workbook(new.path).defined_names["Loading"].value == "-0.5"


@pytest.mark.parametrize(
    ("edit", "cell", "formula"),
    [
        (("(age - 60)", "(age - 59.5)"), "D4", "=(1+Rate)^-(A4-59.5)"),
        (("(1 + Rate)^-(age - 60)", "exp(-Rate * (age - 60))"), "D4", "=EXP(-Rate*(A4-60))"),
        ((WORTH, f"{WORTH} * (1 - deaths[age] / 2)"), "E5", "=C5*D5*(1-B5/2)"),
        (("sum(worth[..])", "max(worth[..])"), "Basis!B4", "=MAX('Life table'!E2:E7)*B2"),
        (("(1 + loading)", "-loading^2"), "Basis!B6", "=B4*-(Loading^2)"),
    ],
)
def test_a_changed_formula_keeps_its_owners_wording(book, edit, cell, formula):
    assert patch(book(), edit).formula(cell) == formula


def test_a_newer_function_has_the_prefix_that_a_file_needs(book):
    def extra(book, basis, table):
        basis.write("B7", "=_xlfn.LET(_xlpm.x,B2,_xlpm.x*2)+_xlfn.STDEV.S('Life table'!B2:B7)*3")

    new = patch(book(extra), (" * 3", " * ifna(4, 0)"))
    expected = "_xlfn.LET(_xlpm.x,B2,_xlpm.x*2)+_xlfn.STDEV.S('Life table'!B2:B7)*_xlfn.IFNA(4,0)"
    assert openpyxl.load_workbook(new.path)["Basis"]["B7"].value == "=" + expected


def test_typing_over_the_first_of_a_shared_formula_leaves_the_others_theirs(book):
    new = patch(rewrite(book(), {SHEET: with_shared_formulas}), values={"worth[60]": 5.0})
    assert [new.formula(f"E{row}") for row in (2, 3, 7)] == [None, "=C3*D3", "=C7*D7"]
    assert new.value("Basis!B4") == pytest.approx(annuity() + 4000)


def test_a_formula_can_be_restored_where_a_number_was_typed_over_it(book):
    original = patch(book(), values={"discount[63]": 1.0}, to="typed").path
    text = lift_workbook(original).text
    case = re.search(r'  \{ when = "age == 63".*\n', text)[0]
    new = patch(original, (case, ""), (re.search(r"\[inputs.discount_given\].*?\n\n", text, re.DOTALL)[0], ""))
    assert new.formula("D5") == "=(1+Rate)^-(A5-60)"
    assert new.value("Basis!B4") == pytest.approx(annuity())


def test_the_calculation_chain_goes_only_when_a_formula_changes(book):
    override = '<Override PartName="/xl/calcChain.xml" ContentType="application/xml"/></Types>'
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/calcChain"
    relation = f'<Relationship Id="rId99" Type="{kind}" Target="calcChain.xml"/></Relationships>'
    plain = book()
    before = parts(plain)
    original = rewrite(
        plain,
        {
            "xl/calcChain.xml": CHAIN,
            "[Content_Types].xml": lambda xml: xml.replace("</Types>", override),
            "xl/_rels/workbook.xml.rels": lambda xml: xml.replace("</Relationships>", relation),
        },
    )
    assert parts(patch(original, values={"Rate": 0.05}).path)["xl/calcChain.xml"] == CHAIN
    after = parts(patch(original, values={"worth[60]": 5.0}).path)
    assert "xl/calcChain.xml" not in after
    assert all(after[name] == before[name] for name in ("[Content_Types].xml", "xl/_rels/workbook.xml.rels"))


@pytest.mark.parametrize("settings", ["", '<calcPr calcMode="manual"/>'])
def test_excel_is_asked_to_calculate_on_opening(book, settings):
    original = rewrite(book(), {"xl/workbook.xml": lambda xml: re.sub("<calcPr.*?/>", settings, xml)})
    found = parts(patch(original, values={"Rate": 0.05}).path)["xl/workbook.xml"].decode()
    assert "</definedNames><calcPr " + 'calcMode="manual" ' * bool(settings) + 'fullCalcOnLoad="1"/>' in found


def prefixed(xml):
    return re.sub(r"<(/?)(?=[a-z])", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


@pytest.mark.parametrize(
    "dialect",
    [
        prefixed,
        lambda xml: re.sub(r'<(c|row) r="\w+"', r"<\1", xml),
        lambda xml: xml.replace('"', "'").replace("<c ", "\n  <!-- <c r='B4'/> --><c "),
        lambda xml: xml.replace("UTF-8", "UTF-16").encode("utf-16"),
        lambda xml: re.sub(r"</f><v>[^<]*</v>", "</f>", xml),
    ],
)
def test_other_writers_xml(book, dialect):
    new = patch(rewrite(book(), {SHEET: dialect}), (WORTH, f"2 * {WORTH}"), values={"deaths[60]": 0.3})
    assert new.formula("E3") == "=2*C3*D3"
    assert new.value("C3") == pytest.approx(0.7)
    assert new.value("Basis!B4") == pytest.approx(2 * annuity(deaths=[0.3, *DEATHS[1:]]))


NEW_PARTS = """
[inputs.expense]
value = 25
excel = { sheet = "Basis", range = "B9" }
[nodes.dying]
over = ["age"]
formula = "alive[age] * deaths[age]"
excel = { sheet = "Life table", range = "F2:F7" }
"""


def test_a_new_quantity_goes_into_the_empty_cells_that_it_names(book):
    new = patch(book(), NEW_PARTS, ("* pension", "* pension + expense"))
    assert new.formula("F3") == "=C3*B3"
    values = saved_values(new.path)
    assert (values["Basis", "B9"], values["Life table", "F3"]) == (25, pytest.approx(0.99 * 0.02))
    assert values["Basis", "B4"] == pytest.approx(annuity() + 25)


def with_arrays(book, basis, table):
    table.write("F1", "Doubled")
    table.write_array_formula("F2:F7", "{=B2:B7*2}")
    basis.write("A8", "Weighted")
    basis.write_array_formula("B8", "{=SUM('Life table'!B2:B7*'Life table'!C2:C7)*3}")


def test_array_formulas_stay_so_and_have_their_values_refreshed(book):
    new = patch(book(with_arrays), (") * 3", ") * 4"), values={"deaths[65]": 0.5})
    assert new.value("F7") == 1
    formula = openpyxl.load_workbook(new.path)["Basis"]["B8"].value
    assert (formula.ref, formula.text) == ("B8", "=SUM('Life table'!B2:B7*'Life table'!C2:C7)*4")


def test_a_data_table_is_refreshed(book):
    new = patch(with_data_table(book()), values={"pension": 10.0})
    assert [new.value(f"Basis!B{row}") for row in (11, 12)] == pytest.approx(
        [annuity(r, pension=10) for r in (0.01, 0.06)]
    )
    assert b't="dataTable"' in parts(new.path)["xl/worksheets/sheet1.xml"]


def test_a_data_table_follows_a_changed_formula_although_the_models_copy_does_not(book):
    new = patch(with_data_table(book()), (f'"{WORTH}"', f'"2 * {WORTH}"'))
    assert new.value("Basis!B12") == pytest.approx(2 * annuity(0.06))
    assert {item.address for item in new.patched.data_tables} == {"Basis!B11", "Basis!B12"}


def test_frozen_cells_that_a_change_may_reach_lose_their_saved_values(book):
    original = book(with_frozen)
    for values, expected in [
        ({}, [7, 8, 0.5, 1, 3]),
        ({"Rate": 0.05}, [None, None, 0.5, 1, 3]),
        ({"pension": 5.0}, [None, None, 0.5, 1, None]),
    ]:
        new = patch(original, values=values)
        assert [new.value(f"Basis!B{row}") for row in range(8, 13)] == expected
        assert new.formula("Basis!B8") == "=MACRO(1)"
        assert new.patched.has_findings == bool(values)


def test_sheets_that_are_copies_are_each_edited(book):
    edit = ('"cost[sheet] - tax[sheet]"', """'cost[sheet] * shock[sheet] - tax["Base"]'""")
    new = patch(book(with_copies), edit, values={"shock[Down]": 0.5})
    assert (new.formula("Up!B4"), new.value("Down!B1")) == ("=B2*$B$1-Base!$B$3", 0.5)
    assert new.value("Down!B4") == pytest.approx(annuity() * 0.05)


@pytest.mark.parametrize(
    ("extra", "edits", "values", "message"),
    [
        (
            None,
            [("to = 65", "to = 66"), ("0.16]", "0.16, 0.2]")],
            {},
            "dimension 'age' is 60..66, and the workbook has",
        ),
        (None, ["[inputs.expense]\nvalue = 1"], {}, "'expense' is new, and has no cells"),
        (None, [NEW_PARTS.replace("B9", "A1")], {}, "'expense' is new, and Basis!A1 is not free"),
        (None, [NEW_PARTS.replace("F7", "F6")], {}, "'dying' has 6 cells, which do not fit"),
        (None, [("& plan", "& normal()")], {}, "verdict does not fit Basis!B5: a random draw"),
        (
            None,
            [('label = "Pension"', 'over = ["age"]'), ("* pension", "* pension[60]")],
            {},
            "'pension' is over [age]",
        ),
        (
            None,
            [(WORTH + '"', WORTH + '"\nwhere = "age < 65"'), ("worth[..]", "worth[..64]")],
            {},
            "worth[65] may be undefined",
        ),
        (None, [("alive[age-1]", "alive[age - alive_start]")], {}, "would be circular in Excel"),
        (with_arrays, [], {"doubled[61]": 0.0}, "doubled[61] cannot be written in 'Life table'!F3: it is only part of"),
        (
            lambda book, basis, table: basis.write("B7", "=SUM(B8:B30)+1"),
            [NEW_PARTS],
            {},
            "would give 26 there, and the model 1",
        ),
    ],
)
def test_a_change_that_does_not_fit_is_refused_by_name(book, extra, edits, values, message):
    original = book(extra)
    with pytest.raises(MakehamError, match=re.escape(message)):
        patch(original, *edits, values=values)
    assert not original.with_stem("new").exists()


def test_a_removal_is_refused(book):
    original = book()
    node = re.search(r"\[nodes.verdict\].*?\n\n", lift_workbook(original).text, re.DOTALL)[0]
    with pytest.raises(MakehamError, match="'verdict' is gone from the model, and the workbook has it at Basis!B5"):
        patch(original, (node, ""))


def test_a_rename_is_no_edit(book):
    original = book()
    assert patch(original, ("deaths", "q"), ("worth", "pv")).path.read_bytes() == original.read_bytes()


def test_saved_values_equal_libreoffices(book, tmp_path):
    original = rewrite(book(with_arrays), {SHEET: with_shared_formulas})
    trials = [
        ([], {"Rate": 0.07, "deaths[61]": 0.3, "plan": "x", "loading": 0.2, "worth[60]": 3.0}),
        ([("(1 + Rate)^-(age - 60)", "-Rate^2 + 2^-Rate^(age - 59)")], {}),
        ([(WORTH, "sum(alive[j] * discount[j] for j in age + 1..last(age))")], {}),
        ([(WORTH, "if(age < 63, prod(1 - deaths[j] for j in 60..age), deaths[62 + alive_start])")], {}),
        ([("sum(worth[..])", "vlookup(0.04, [deaths[..], worth[..]], 2, false) + mean(alive[a] for a in age)")], {}),
        ([NEW_PARTS.replace("F2:F7", "G2:G7"), ("* pension", "* max(dying[a] * a for a in age) + expense")], {}),
    ]
    paths = [patch(original, *edits, values=values, to=f"trial{n}").path for n, (edits, values) in enumerate(trials)]
    for ours, theirs in zip(paths, recalculate(paths, tmp_path / "recalculated"), strict=True):
        found = saved_values(theirs).items()
        expected = {at: value if isinstance(value, str) else pytest.approx(value, rel=1e-12) for at, value in found}
        assert saved_values(ours) == expected, ours.name


@pytest.fixture
def imported(book, cli, tmp_path):
    original = book()
    cli("import", original, "-o", tmp_path / "model")
    return tmp_path / "model", original


def test_the_command_takes_scenarios_and_says_what_it_wrote(imported, cli, tmp_path):
    model, original = imported
    (model / "model.toml").write_text(
        edited("[scenarios.low]\nRate = 0.01", text=(model / "model.toml").read_text("utf-8")), "utf-8"
    )
    new, cells = tmp_path / "new.xlsx", tmp_path / "map.csv"
    result = cli(
        "export", model, "--into", original, "-o", new, "--scenario", "low", "--set", "pension=2", "--map", cells
    )
    assert result.status == 0
    assert "  Rate: Basis!B1\n    - 0.03\n    + 0.01\n" in result.out
    assert saved_values(new)["Basis", "B4"] == pytest.approx(annuity(0.01, pension=2))
    assert ["Life table", "E3", "worth", "[61]"] in csv.reader(io.StringIO(cells.read_text("utf-8")))


def test_the_command_refuses_to_harm_the_original(imported, cli, tmp_path):
    model, original = imported
    before = original.read_bytes()
    (tmp_path / "link.xlsx").hardlink_to(original)
    for words, message in [
        ([model, "-o", original], "never overwritten"),
        ([model, "-o", tmp_path / "link.xlsx"], "never overwritten"),
        ([model, "-o", tmp_path / "new.xlsx", "--map", original], "never overwritten"),
        ([model, "-o", tmp_path / "new.xlsm"], "ends in .xlsx"),
        (["turkey", "-o", tmp_path / "new.xlsx"], "imported from this workbook, or exported to it"),
    ]:
        result = cli("export", "--into", original, *words)
        assert (result.status, message in result.err) == (2, True)
    assert original.read_bytes() == before
