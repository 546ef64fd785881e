"""`export --into` on a folder of workbooks, set beside LibreOffice: python -m benchmarks.into [FOLDER [NAME...]]

Each workbook is written back unchanged, and again with up to three inputs and three formulas changed. A cell is left
out of the comparison where LibreOffice's recalculation of the original already differs from Excel's saved value.
"""

import random
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from makeham.formulas.errors import MakehamError
from makeham.graph.binding import bind_node
from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Formula
from makeham.graph.overrides import with_values
from makeham.io.comparing import compare_opened
from makeham.io.excel.homes import homes_of
from makeham.io.excel.lift import lift_workbook
from makeham.io.excel.lift.reconciliation import agrees
from makeham.io.excel.patch import patch_workbook
from makeham.io.excel.read import read_workbook
from makeham.io.opening import open_model_or_workbook
from tests.libreoffice import recalculate

CHANGES = 3
FOLDER = Path(__file__).resolve().parents[2] / "shared" / "real-workbooks"


def changed_model(lifted, draw):
    """Only fractions are moved, since a whole number may be a switch, a term or a key."""
    model, graph, homes = lifted.model, lifted.evaluation.graph, homes_of(lifted.model)

    def fractions(name):
        rows = lifted.evaluation.grid(name).rows()
        return [(labels, value) for labels, value in rows if type(value) is float and not value.is_integer()]

    def chosen(names):
        used = [name for name in names if name in homes and graph.out_degree(name) and fractions(name)]
        return draw.sample(used, min(CHANGES, len(used)))

    inputs = chosen(name for name, given in model.inputs.items() if given.basis != "frozen")
    cells = {name: draw.choice(fractions(name)) for name in inputs}
    model = with_values(model, {str(Cell(name, labels)): value * 0.97 for name, (labels, value) in cells.items()})
    plain = (n for n, node in model.nodes.items() if "whatif" not in node.cases[-1].formula.text)
    nodes = chosen(n for n in plain if model.nodes[n].cases[-1].excel or "formula" in model.nodes[n].about.excel)
    for name in nodes:
        *others, last = model.nodes[name].cases
        case = replace(last, formula=Formula.parse(f"({last.formula.text}) * 0.99"))
        model = replace(
            model, nodes={**model.nodes, name: bind_node(model, replace(model.nodes[name], cases=(*others, case)))}
        )
    return model, [*inputs, *nodes]


def values(path):
    return {(sheet.name, cell): value for sheet in read_workbook(path).sheets for cell, value in sheet.values.items()}


def same(ours, theirs):
    return agrees(ours, theirs) or (ours == "" and theirs is None) or (isinstance(ours, bool) and ours == theirs)


def measure(original, folder):
    lifted, copy, new = lift_workbook(original), folder / f"same{original.suffix}", folder / f"new{original.suffix}"
    patch_workbook(lifted.evaluation, original, copy)
    unchanged = "identical" if copy.read_bytes() == original.read_bytes() else "refreshed"
    model, names = changed_model(lifted, random.Random(original.name))
    try:
        patched = patch_workbook(Evaluation(model), original, new)
    except MakehamError as refusal:
        return f"{unchanged}; refused: {refusal}"
    excel, ours = values(original), values(new)
    before, after = map(values, recalculate([original, new], folder / "recalculated"))
    moved = [spot for spot, value in ours.items() if not same(value, excel.get(spot))]
    compared = [spot for spot in ours if spot not in excel or same(excel[spot], before.get(spot))]
    wrong = [(spot, ours[spot], after.get(spot)) for spot in compared if not same(ours[spot], after.get(spot))]
    listed = [change.name for change in compare_opened(*map(open_model_or_workbook, (original, new))).diff.changes]
    return (
        f"{unchanged}; {len(patched.edits.cells)} cells written, {len(moved)} moved, {len(compared)} compared,"
        f" {len(ours) - len(compared)} left out, {len(patched.frozen | patched.resting)} without a value,"
        f" {len(wrong)} differ {wrong[:2] or ''}; diff lists {len(set(listed) & set(names))} of {len(names)} changes"
        f" and {len(set(listed) - set(names))} more"
    )


def main(folder=FOLDER, *names):
    for original in sorted(Path(folder).glob("*.xls[xm]")):
        if not names or any(name in original.name for name in names):
            with tempfile.TemporaryDirectory() as scratch:
                print(f"{original.name}: {measure(original, Path(scratch))}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
