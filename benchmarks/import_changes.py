"""Do imported models move as their workbooks do? `python -m benchmarks.import_changes [NAME...]`

Some inputs of each real workbook are changed, in its model and in a copy that LibreOffice recalculates. The cells
compared are those that are not frozen and on which the two agreed before the change.
"""

import random
import sys
import tempfile
import warnings
from pathlib import Path

from makeham.formulas.values import Value
from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.overrides import with_values
from makeham.io.excel.lift import Lifted, MappedCell, lift_workbook
from makeham.io.excel.lift.reconciliation import agrees
from makeham.io.excel.read import cell_name, read_workbook
from tests.libreoffice import SOFFICE, edit, recalculate

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "real-workbooks"
SHARE_OF_SINGLE_INPUTS, SHARE_OF_TABLE_CELLS = 0.6, 0.02


def chosen_changes(lifted: Lifted) -> dict[MappedCell, float]:
    """Terms and ages go up by one, and other numbers by 3%."""
    chance, inputs, changes = random.Random(1), lifted.model.inputs, {}
    saved = {sheet.name: sheet.values for sheet in lifted.workbook.sheets}
    for item in lifted.cell_map:
        value = saved[item.sheet].get(item.cell)
        is_free = item.node in inputs and inputs[item.node].basis != "frozen" and type(value) is float
        if is_free and chance.random() < (SHARE_OF_TABLE_CELLS if item.labels else SHARE_OF_SINGLE_INPUTS):
            changes[item] = value + 1 if value.is_integer() and value < 3000 else value * 1.03
    return changes


def side_by_side(lifted: Lifted, evaluation: Evaluation, recalculated: Path) -> dict[MappedCell, tuple[Value, Value]]:
    ours = {name: dict(grid.rows()) for name, grid in evaluation.grids(lifted.model.nodes).items()}
    theirs = {sheet.name: sheet.values for sheet in read_workbook(recalculated).sheets}
    cells = (item for item in lifted.cell_map if item.node in ours)
    return {item: (ours[item.node][item.labels], theirs[item.sheet].get(item.cell)) for item in cells}


def compare(path: Path, scratch: Path) -> int:
    lifted = lift_workbook(path)
    changes = chosen_changes(lifted)
    typed = {(item.sheet, cell_name(*item.cell)): value for item, value in changes.items()}
    saved = recalculate([edit(path, scratch / "same.xlsx", {}), edit(path, scratch / "changed.xlsx", typed)], scratch)
    model = with_values(lifted.model, {str(Cell(item.node, item.labels)): value for item, value in changes.items()})
    before, after = side_by_side(lifted, lifted.evaluation, saved[0]), side_by_side(lifted, Evaluation(model), saved[1])
    compared = [item for item, pair in before.items() if agrees(*pair)]
    moved = sum(before[item][0] != after[item][0] for item in compared)
    differing = [item for item in compared if not agrees(*after[item])]
    counts = f"{len(changes):5,} changed {len(compared):8,} compared {moved:8,} moved {len(differing):5,} differ"
    print(f"{path.name:36} {counts}")
    for item in differing[:3]:
        print(f"    {item.sheet}!{cell_name(*item.cell)}: ours {after[item][0]}, LibreOffice {after[item][1]}")
    return len(differing)


def main(names: list[str]) -> int:
    if not SOFFICE or not FOLDER.is_dir():
        print(f"skipped: it needs LibreOffice and {FOLDER}")
        return 0
    paths = [path for path in sorted(FOLDER.glob("*.xls?")) if not names or any(name in path.name for name in names)]
    with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
        print(f"{sum(compare(path, Path(scratch)) for path in paths):,} cells differ")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
