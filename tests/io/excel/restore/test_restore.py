import difflib
import random
import zipfile
from pathlib import Path

import pytest

from makeham.formulas.errors import MakehamError
from makeham.graph.diff import compare
from makeham.graph.evaluation import Evaluation
from makeham.io.excel.manifest import SHEET, manifest_lines, read_manifest
from makeham.io.excel.read import read_workbook
from makeham.io.excel.restore import is_export, restore
from makeham.io.excel.write import export_workbook
from makeham.io.modelfile import load_model
from tests.io.excel.restore.editing import Editor
from tests.io.excel.restore.fund import FILES, write_fund
from tests.io.excel.restore.kinds_of_edit import EDITS
from tests.io.excel.write.generated import generated
from tests.io.excel.write.models import CASES, model
from tests.io.excel.write.oracle import agrees
from tests.libreoffice import recalculate, saved_values

GENERATED = generated(range(9, 13))


@pytest.fixture(scope="module")
def fund(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fund")
    return export_workbook(Evaluation(load_model(write_fund(folder))), folder / "fund.xlsx"), folder / "fund.xlsx"


def edited(design, path, change, copy):
    editor = Editor(design, path)
    change(editor)
    editor.book.save(copy)
    return copy


def at_random(seed):
    def change(editor):
        chance, nodes = random.Random(seed), list(editor.design.given.nodes)
        editor.rewrite(chance.choice(nodes), lambda old: f"IFERROR(({old})*2,7)")
        chance.choice(editor.cells(chance.choice(nodes))).value = 2

    return change


@pytest.fixture(scope="module")
def copies(fund, tmp_path_factory):
    """Each edit as openpyxl saves it, and as LibreOffice then recalculates and saves it."""
    folder = tmp_path_factory.mktemp("edits")
    paths = {name: edited(*fund, change, folder / f"{name}.xlsx") for name, change in EDITS.items()}
    for name, (given, _) in GENERATED.items():
        design = export_workbook(Evaluation(given), path := folder / f"{name}.xlsx")
        edited(design, path, at_random(name), path)
        paths[name] = path
    for name in ("arrays", "operators"):
        export_workbook(Evaluation(CASES[name][0]), paths.setdefault(name, folder / f"{name}.xlsx"))
    return dict(
        zip(paths, zip(paths.values(), recalculate(list(paths.values()), folder / "saved"), strict=True), strict=True)
    )


def changed_lines(restored):
    lines = (
        difflib.ndiff(FILES.get(name, b"").decode().splitlines(), content.decode().splitlines())
        for name, content in restored.files.items()
    )
    return [line for file in lines for line in file if line[0] in "+-" and line[2:]]


@pytest.mark.parametrize("name", [*EDITS, *GENERATED])
def test_our_results_equal_libreoffices_after_each_kind_of_edit(copies, name):
    typed, saved = copies[name]
    restored, values = restore(read_workbook(typed)), saved_values(saved)
    for sheet, cell, node, labels in restored.map_rows:
        grid = restored.evaluation.grid(node)
        assert agrees(grid[grid.locate(labels)], values.get((sheet, cell))), (node, labels)
    again = restore(read_workbook(saved))
    assert (again.tally.mismatches, again.tally.unsaved, again.files) == ([], 0, restored.files)
    assert bool(restored.notes) == (name != "nothing")


@pytest.mark.parametrize(
    ("name", "lines"),
    {
        "nothing": [],
        "rearranged": [],
        "inputs": ["value = 0.05  # a guess", "values = [120, 115]  # a year", "62;0,035;c"],
        "scaled": [
            'formula = "(outgo[k] + if(k < last(k), reserve[k+1] / (1 + rate), 0)) * 1.1"',
            'formula = "sum(outgo[k] for k) * 2 + rate"',
        ],
        "within": [
            '  { formula = "L[k-1, y-1, sex] * (1 - 0.9 * q[y-1])" },',
            'formula = "grown(outgo[k], k - 2025) + curve.v[k] * 3"',
            'formula = "outgo[k] / (2 + outgo[k-1])"',
            'formula = "sum(gamma(1 + 1 / outgo[j]) for j in k..k + term - 1) + 2"',
            'formula = "reserve[2025] * (1 + 0.2 * normal())"',
        ],
        "filled": ['formula = "(-2)^2 + sum(outgo[..k]) * 0.05"'],
        "written_one_by_one": [
            *('formula = "outgo[k] / outgo[2025]"', "[nodes.halved]", 'label = "Halved"', 'over = ["k"]'),
            'formula = "reserve[k] / 2"',
        ],
        "ranges_for_cells": ['formula = "max(outgo[k] * 2, 1) + sumproduct(outgo[..] * 2)"'],
        "pasted_values": ["[inputs.outgo]", "values = [100, 101, 102, 103, 104, 105]"],
        "new_column": [
            *("[inputs.loading]", "value = 0.07", "[nodes.loaded]", 'label = "With expenses"', 'over = ["k"]'),
            *('formula = "outgo[k] * (1 + loading) + k"', 'unit = "USD"'),
        ],
        "described": ['title = "An open fund"', 'label = "Benefits"', 'source = "Rule 4"'],
    }.items(),
)
def test_the_model_comes_back_changed_by_exactly_those_edits(copies, name, lines):
    changed = changed_lines(restore(read_workbook(copies[name][1])))
    assert [line[2:] for line in changed if line[0] == "+"] == lines
    assert sum(line[0] == "-" for line in changed) <= len(lines)


def test_a_typed_over_cell_is_a_flagged_case_and_a_remark_is_told(copies):
    restored = restore(read_workbook(copies["typed_over"][1]))
    flagged = {(note.name, note.kind) for note in restored.notes if note.is_flagged}
    assert flagged == {("L", "typed-over"), ("outgo", "typed-over"), ("growth", "typed-over"), ("indexed", "exception")}
    case = restored.model.nodes["outgo"].cases[0]
    assert (case.when.text, case.formula.text) == ("k == 2027", "1234.5")
    assert b'formula = "100" },  # the opening members' in restored.files["model.toml"]
    assert "Ask about this" in restore(read_workbook(copies["rearranged"][1])).report()


def test_a_new_row_of_formulas_is_a_node_over_the_labels_that_it_follows(copies):
    nodes = restore(read_workbook(copies["new_row"][1])).model.nodes
    found = {
        name: (nodes[name].over, nodes[name].cases[0].formula.text)
        for name in list(nodes)
        if "_" in name or name == "doubled"
    }
    assert found == {"male_years": (("y",), 'sum(L[.., y, "male"])'), "doubled": (("k",), "2 * reserve[k]")}
    total = restore(read_workbook(copies["running_total"][1])).model.nodes["so_far"]
    assert [case.formula.text for case in total.cases] == ["outgo[k]", "so_far[k-1] + outgo[k]"]


@pytest.mark.parametrize("name", ["arrays", "operators"])
def test_libreoffices_spelling_of_a_formula_is_no_edit(copies, name):
    restored = restore(read_workbook(copies[name][1]))
    assert (restored.notes, compare(CASES[name][0], restored.model).changes) == ([], ())


@pytest.mark.parametrize("seed", range(13, 17))
def test_export_then_import_gives_an_empty_diff(tmp_path, seed):
    for given, _ in generated([seed]).values():
        export_workbook(Evaluation(given), tmp_path / "book.xlsx")
        restored = restore(read_workbook(tmp_path / "book.xlsx"))
        assert not compare(given, restored.model).changes
        assert (restored.notes, restored.tally.mismatches) == ([], [])
        assert restored.tally.matched


def test_a_bundled_model_comes_back_with_only_its_paths_changed(tmp_path):
    given = load_model("turkey", paths=2)
    export_workbook(Evaluation(given), tmp_path / "book.xlsx")
    restored = restore(read_workbook(tmp_path / "book.xlsx"))
    assert not compare(given, restored.model).changes
    changed = [file.name for file in given.files if restored.files.get(file.name, file.content) != file.content]
    assert changed == ["model.toml"]


def put(text, value, rows=0, columns=0):
    return lambda book: setattr(book.cell(text).offset(rows, columns), "value", value)


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (put("outgo[2026]", "=OFFSET(A1,1,1)"), r"Tables!B27: cannot bring this formula back: a model has no OFFSET"),
        (put("outgo[2026]", "=[1]Other!A1"), "another workbook"),
        (put("outgo[2026]", "=nothing*2"), "the name 'nothing'"),
        (put("outgo[2026]", 2040, columns=-1), r"Tables!A27: k = 2026 should stand here"),
        (put("outgo[2030]", 2031, rows=1, columns=-1), "this label is new"),
        (put("L[2025,61,male]", 70, rows=-1), "there is no column for y = 61"),
        (lambda book: book.book.remove(book.book["Inputs"]), "no sheet|does not load|stands for no cell"),
        (lambda book: book.book[SHEET].__setitem__("A4", "zAAAA"), "is damaged"),
        (lambda book: book.book[SHEET].__setitem__("A2", "format 2"), "from a later Makeham"),
    ],
)
def test_an_edit_that_cannot_be_read_is_refused_by_its_place(fund, tmp_path, change, told):
    with pytest.raises(MakehamError, match=told):
        restore(read_workbook(edited(*fund, change, tmp_path / "book.xlsx")))


def test_cells_that_the_model_cannot_hold_are_imported_as_they_stand(cli, model_file, tmp_path):
    path = model_file('dimensions.k = { from = 1, to = 3 }\nnodes.x = { over = ["k"], formula = "k^2" }')
    design = export_workbook(Evaluation(load_model(path)), book := tmp_path / "book.xlsx")
    edited(design, book, put("x[3]", 7, columns=-1), book)
    outcome = cli("import", book, "-o", tmp_path / "new")
    assert (outcome.status, "k = 3 should stand here" in outcome.out) == (1, True)
    (node,) = cli("run", tmp_path / "new", "--format", "json").json["nodes"].values()
    assert [row[-1] for row in node["rows"]] == [1, 4, 49]
    before = path.read_text()
    for word in ("--force", "--update"):
        assert (cli("import", book, "-o", path.parent, word).status, path.read_text()) == (2, before)


def test_an_edit_that_changes_no_number_is_still_told(fund, tmp_path):
    def change(book):
        book.heading("outgo", "Name").value = "benefits[k]"
        book.cell("total").offset(0, 3).value = "3 * outgo"

    restored = restore(read_workbook(edited(*fund, change, tmp_path / "book.xlsx")))
    assert [note.kind for note in restored.notes] == ["unread", "unread"]
    assert (restored.files, restored.has_findings) == (FILES, True)


@pytest.mark.parametrize(
    ("before", "after", "formula", "value"),
    [
        ("(1+i)", "(3+i)", "sum(x[t] / (3 + i)^t for t in 1..n)", 8 / 4 + 16 / 16),
        ("SUMPRODUCT(", "SUMPRODUCT(n*", "sum(n * x[t] / (1 + i)^t for t in 1..n)", 2 * (8 / 2 + 16 / 4)),
    ],
)
def test_an_edit_within_a_sum_whose_bound_moves_is_made_to_its_terms(tmp_path, before, after, formula, value):
    given = model(
        {"t": (1, 3)}, {"i": 1, "n": 2, "x": ("t", [8, 16, 32])}, {"a": ": sum(x[t] / (1 + i)^t for t in 1..n)"}
    )
    design = export_workbook(Evaluation(given), path := tmp_path / "book.xlsx")
    edited(design, path, lambda book: book.rewrite("a", lambda old: old.replace(before, after)), path)
    restored = restore(read_workbook(path))
    assert (restored.model.nodes["a"].cases[0].formula.text, restored.evaluation.grid("a")[0]) == (formula, value)


def test_a_number_inserted_within_a_range_counts(fund, tmp_path):
    def change(book):
        cell = book.cell("outgo[2027]")
        row, column = cell.row, cell.column
        book.insert("Tables", row=row)
        book.book["Tables"].cell(row, column, 1000)

    restored = restore(read_workbook(edited(*fund, change, tmp_path / "book.xlsx")))
    assert restored.evaluation.grid("total")[0] == pytest.approx(fund[0].grid("total")[0] + 2000)


@pytest.mark.parametrize("name", ["../outside.csv", "/etc/outside.csv", ".hidden.csv", "conftest.py"])
def test_a_workbook_cannot_have_any_other_file_written(fund, tmp_path, name):
    manifest = read_manifest(read_workbook(fund[1]))
    manifest["files"].append([name, "AAAA"])

    def change(book):
        for row, line in enumerate(manifest_lines(manifest), 1):
            book.book[SHEET].cell(row, 1, line)

    with pytest.raises(MakehamError, match="is damaged"):
        restore(read_workbook(edited(*fund, change, tmp_path / "book.xlsx")))


def test_without_its_hidden_sheet_it_imports_like_any_other(cli, fund, tmp_path):
    with zipfile.ZipFile(fund[1]) as source, zipfile.ZipFile(tmp_path / "bare.xlsx", "w") as bare:
        for name in source.namelist():
            bare.writestr(name, source.read(name).replace(b"Makeham manifest", b"Nothing"))
    assert not is_export(read_workbook(tmp_path / "bare.xlsx"))
    outcome = cli("import", tmp_path / "bare.xlsx", "-o", tmp_path / "lifted", "--format", "json")
    assert (outcome.status, outcome.json["mismatched"]) == (0, [])


def test_a_workbook_of_format_1_opens_for_ever():
    """The file was written by the first release, and then edited. Never write it again."""
    restored = restore(read_workbook(Path(__file__).with_name("format-1.xlsx")))
    assert [line for line in changed_lines(restored) if "rate" in line or "0.05" in line or "shock_draw]" in line] == [
        "+ value = 0.05  # a guess",
        '- formula = "outgo[k] + if(k < last(k), reserve[k+1] / (1 + rate), 0)"',
        '+ formula = "(outgo[k] + if(k < last(k), reserve[k+1] / (1 + rate), 0)) * 1.1"',
        '+ formula = "sum(outgo[k] for k) * 2 + rate"',
        "+ [inputs.shock_draw]",
    ]
    assert (restored.tally.mismatches, restored.tally.unsaved) == ([], 0)
