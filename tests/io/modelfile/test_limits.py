import io
import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

from makeham.io.modelfile import limits
from makeham.io.tables import limits as table_limits
from tests.io.modelfile.loading import faults, load, text_of

ROOT = Path(__file__).parents[3]
CAP = 2 * 2**30
# Each command runs in one process, whose address space is capped before anything is imported.
CAPPED = f"""
import contextlib, io, json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, ({CAP}, {CAP}))
from makeham.cli.app import main
for words in json.load(sys.stdin):
    with contextlib.redirect_stderr(io.StringIO()) as errors:
        try:
            main(words)
        except SystemExit as stop:
            print(json.dumps([stop.code, errors.getvalue()[:2000]]))
"""


def square(side, rest):
    return f"[dimensions]\na = {{ from = 1, to = {side} }}\nb = {{ like = 'a' }}\n{rest}\nover = ['a', 'b']"


def table(name, keys=""):
    return f"[dimensions]\nk = {{ from = 1, to = 1 }}\n[inputs.q]\nover = ['k']\ntable = '{name}'\n{keys}"


REFUSED = {
    "labels": ("[dimensions]\nk = { from = 1, to = 1e12 }", "the limit is 20,000,000"),
    "fractions": ("[dimensions]\nk = { from = 0, to = 1, step = 1e-7 }", "the limit is 100,000"),
    "input": (square(10**5, "[inputs.x]\nvalue = 1"), "the limit for an input is 100,000,000"),
    "blanks": (square(9000, "[inputs.x]\nvalue = { blank = true }"), "blanks or errors is 10,000,000"),
    "node": (square(10**7, "[nodes.x]\nformula = 1"), "the limit is 1,000,000,000,000"),
    "held": (square(10**5, "[nodes.x]\nformula = 'a + b'"), "would be held in memory"),
    "memory": (square(20_000, "[nodes.x]\nformula = 'a + b'"), "memory"),
    "length": (f"[nodes.x]\nformula = '{'1+' * 10**5}1'", "the limit is 200,000"),
    "brackets": (f"[nodes.x]\nformula = '{'(' * 5000}1{')' * 5000}'", "more than 200 levels"),
    "dotted": ("a." * 10**5 + "a = 1", "the limit of 100 levels"),
    "lists": ("a = " + "[" * 9000 + "]" * 9000, "the limit of 100 levels"),
    "bytes": (table("huge.csv"), "the limit is 1,073,741,824"),
    "columns": (table("wide.csv"), "the limit is 100,000"),
    "cells": (table("sparse.csv"), "the limit is 200,000,000 cells"),
    "rows": (table("rows.parquet"), "the limit is 200,000,000 cells"),
    "range": (table("small.xlsx", "range = 'A1:GA1000000'"), "the limit is 20,000,000 cells"),
    "unpacked": (table("packed.xlsx"), "unpacks to"),
    "entities": (table("entities.xml"), "XML"),
}


def write_oversized_files(folder):
    with (folder / "huge.csv").open("wb") as file:
        file.truncate(4 * 2**30)
    (folder / "wide.csv").write_text("k,q" + ",c" * 200_000)
    (folder / "sparse.csv").write_text("k,q" + "," * 20_000 + "\n1" * 20_000)
    nothing = pa.table({str(column): pa.nulls(10**6) for column in range(201)})
    parquet.write_table(nothing, folder / "rows.parquet")
    workbook, saved = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append(["k", "q"])
    workbook.save(saved)
    (folder / "small.xlsx").write_bytes(saved.getvalue())
    (folder / "packed.xlsx").write_bytes(saved.getvalue())
    with zipfile.ZipFile(folder / "packed.xlsx", "a") as package:
        package.writestr("xl/more.xml", "")
        package.getinfo("xl/more.xml").file_size = 3 * 10**9
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    (folder / "entities.xml").write_text(f'<!DOCTYPE XTbML [<!ENTITY e0 "x">{entities}]><XTbML>&e10;</XTbML>')


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on address space")
def test_each_refusal_comes_before_the_memory_is_taken(tmp_path):
    write_oversized_files(tmp_path)
    for name, (body, _) in REFUSED.items():
        (tmp_path / f"{name}.toml").write_text(text_of(body))
    (tmp_path / "wide.toml").write_text(text_of(square(3000, "[nodes.x]\nformula = 'a + b'")))
    cases = [(["run", f"{name}.toml"], message) for name, (_, message) in REFUSED.items()]
    cases += [
        (["run", "huge.csv"], "the limit is 134,217,728"),
        (["run", "turkey", "--paths", str(10**9)], "the limit is 20,000,000"),
        (["import", "packed.xlsx", "-o", "imported"], "unpacks to"),
        (["export", "wide.toml", "-o", "wide.xlsx"], "5,000,000"),
    ]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1"}
    environment |= {"ARROW_DEFAULT_MEMORY_POOL": "system"}
    commands = json.dumps([words for words, _ in cases])
    run = subprocess.run(
        [sys.executable, "-c", CAPPED], input=commands, capture_output=True, text=True, cwd=tmp_path, env=environment
    )
    assert run.returncode == 0, run.stderr
    outcomes = zip(cases, map(json.loads, run.stdout.splitlines()), strict=True)
    assert [
        (words, errors) for (words, message), (status, errors) in outcomes if status != 2 or message not in errors
    ] == []
    assert not (tmp_path / "imported").exists()
    assert not (tmp_path / "wide.xlsx").exists()


def test_a_node_may_have_far_more_cells_than_memory_holds():
    assert load(square(10**5, "[nodes.x]\nformula = 1")).size(("a", "b")) == 10**10


def test_inputs_and_listed_labels_count_together(monkeypatch):
    monkeypatch.setattr(limits, "MAX_MODEL_INPUT_CELLS", 150)
    assert load(square(10, "[inputs.x]\nvalue = 1"))
    for more in ("[inputs.y]\nvalue = 1\nover = ['a', 'b']", "[dimensions.c]\nfrom = 0.5\nto = 9.5"):
        assert "past the limit of 150 cells" in faults(square(10, "[inputs.x]\nvalue = 1") + "\n" + more)[0]


def chain(depth, copies=1):
    def includes(level):
        return "".join(f"[include.i{n}]\nmodel = '{level + 1}.toml'\n" for n in range(copies))

    return includes(0), {f"{level}.toml": includes(level) * (level < depth) for level in range(1, depth + 1)}


def test_the_depth_and_number_of_includes():
    assert load(*chain(16))
    assert "deeper than the limit of 16" in faults(*chain(17))[0]
    assert "past the limit of 1,000 includes" in faults(*chain(12, copies=10))[0]


def test_a_small_model_cannot_multiply_a_large_include():
    body, _ = chain(1, copies=20)
    assert "included again past the limit" in faults(body, {"1.toml": "#" * 2**20})[0]


def test_the_list_of_faults_has_an_end():
    found = faults("".join(f"[nodes.n{n}]\nformula = '('\n" for n in range(500)))
    assert len(found) == 101
    assert "there are more faults" in found[-1]


def test_the_manual_states_the_limits_in_force():
    from makeham.formulas import arrays, parser, tree
    from makeham.graph import resolver, whole
    from makeham.io import results
    from makeham.io.excel.read import cells, package
    from makeham.io.excel.read import parser as excel_parser
    from makeham.io.excel.write import arrangement

    modules = (
        limits,
        table_limits,
        arrays,
        parser,
        tree,
        resolver,
        whole,
        results,
        cells,
        package,
        excel_parser,
        arrangement,
    )
    page = (ROOT / "docs/limits.md").read_text("utf-8")
    stated = {int(figure.replace(",", "")) for figure in re.findall(r"\d[\d,]*\d", page)}
    stated |= {int(figure.replace(",", "")) * 2**20 for figure in re.findall(r"([\d,]+) MiB", page)}
    in_force = {(module.__name__, name): held for module in modules for name, held in vars(module).items()}
    assert [key for key, held in in_force.items() if key[1].startswith("MAX_") and held not in stated] == []
