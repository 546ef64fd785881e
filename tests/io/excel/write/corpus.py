"""Import, export, recalculate and import again: `python -m tests.io.excel.write.corpus WORKBOOK_OR_MODEL...`.

It takes minutes on large files, so it is a script and not a test.
"""

import sys
import tempfile
from pathlib import Path

from makeham.formulas.errors import MakehamError
from makeham.graph.diff import compare
from makeham.graph.evaluation import Evaluation
from makeham.io.excel.lift import lift_workbook
from makeham.io.excel.read import read_workbook
from makeham.io.excel.restore import restore
from makeham.io.excel.write import export_workbook, fewer_paths
from makeham.io.modelfile import load_model, load_text
from tests.libreoffice import recalculate


def opened(name):
    if Path(name).suffix in (".xlsx", ".xlsm"):
        lifted = lift_workbook(Path(name))
        return load_text(lifted.text, lifted.files)
    return load_model(name, paths=fewer_paths(load_model(name)))


def outcome(name, folder):
    model = opened(name)
    design = export_workbook(Evaluation(model), folder / "book.xlsx")
    restored = restore(read_workbook(recalculate([folder / "book.xlsx"], folder / "saved", threads=True)[0]))
    tally, changes = restored.tally, compare(model, restored.model).changes
    told = f"{tally.matched:,} formula cells match LibreOffice, {len(tally.mismatches) + tally.unsaved:,} do not; "
    told += f"{len(restored.notes)} edits and {len(changes)} changes on the way back"
    checks = design.expanded.checks.items()
    failing = [name for name, node in checks if any(value is not True for _, value in design.grid(node).rows())]
    told += f"; checks that fail: {', '.join(failing)}" if failing else ""
    told += f"; needs {', '.join(newer)}" if (newer := design.newer_functions()) else ""
    return "\n    ".join([told, *map(str, [*tally.mismatches[:3], *restored.notes[:3], *changes[:3]])])


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                print(f"{Path(argument).name}: {outcome(argument, Path(scratch))}", flush=True)
            except MakehamError as error:
                print(f"{Path(argument).name}: refused: {error}", flush=True)
