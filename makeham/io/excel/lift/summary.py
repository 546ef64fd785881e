"""What an import found, for a person to read."""

from collections import defaultdict
from collections.abc import Iterator

from makeham.formulas.phrases import counted, first_few, shortened
from makeham.formulas.printer import value_text
from makeham.io.excel.lift.lifting import Lifted
from makeham.io.excel.lift.reconciliation import FrozenRange, Reconciliation
from makeham.io.excel.read import Area, qualified
from makeham.io.excel.read.workbook import Pivot

_MOST_LINES = 10
_MOST_ADDRESSES = 6
_WIDTH = 100


def formula_count(lifted: Lifted) -> int:
    return sum(len(node.cases) for node in lifted.model.nodes.values())


def warnings(lifted: Lifted) -> list[str]:
    """What a reader should know before trusting the model."""
    workbook, result = lifted.workbook, lifted.reconciliation
    found = []
    if not lifted.model.nodes and not result.cells:
        found.append("The workbook has no formulas. To use its data, name it as the table of an input.")
    if result.unsaved:
        found.append(
            f"{counted(result.unsaved, 'cell')} had no saved value, so nothing confirms what we compute there."
        )
    if len(result.mismatches) > 1 and all(item.saved == 0 for item in result.mismatches):
        found.append("Every saved value that differs is 0: the workbook may never have been calculated.")
    if workbook.precision_as_displayed:
        found.append(
            "The workbook sets precision as displayed, and the model rounds results to the same decimal places. "
            "It does not round inputs, what-if tables, fractions or scientific formats."
        )
    if workbook.iteration:
        found.append("The workbook iterates circular references, and so does the model, from zero.")
    if workbook.date1904:
        found.append("Dates count from 1904, as in the workbook.")
    read = [qualified(pivot.sheet, pivot.area) for pivot in workbook.pivots if _is_read(pivot, lifted)]
    if read:
        found.append(f"Pivot tables are not refreshed; their figures are inputs: {_some(read)}.")
    bounded = [node.about.source for node in lifted.model.nodes.values() if "#REF!" in node.about.note]
    if bounded:
        found.append(f"Computed references are followed only as far as each node's note says: {_some(bounded)}.")
    return found


def _is_read(pivot: Pivot, lifted: Lifted) -> bool:
    places = (given.about.excel for given in lifted.model.inputs.values())
    return any(place.get("sheet") == pivot.sheet and pivot.area.overlap(Area.parse(place["range"])) for place in places)


def summary_lines(lifted: Lifted) -> Iterator[str]:
    model, result = lifted.model, lifted.reconciliation
    yield (
        f"{counted(result.cells, 'formula cell')} became {counted(formula_count(lifted), 'formula')}"
        f" in {counted(len(model.nodes), 'node')}, with {counted(len(model.inputs), 'input')}."
    )
    yield ""
    on_frozen = f"  ({result.matched_on_frozen:,} of them rest on frozen values)" if result.matched_on_frozen else ""
    width = len(f"{result.cells:,}")
    yield f"  matched     {result.matched:>{width},}{on_frozen}"
    yield f"  mismatched  {len(result.mismatches):>{width},}"
    yield f"  frozen      {result.frozen:>{width},}"
    if result.unsaved:
        yield f"  unchecked   {result.unsaved:>{width},}"
    yield from _mismatches(result)
    yield from _frozen(lifted)
    if notes := warnings(lifted):
        yield from ("", *notes)


def _mismatches(result: Reconciliation) -> Iterator[str]:
    first = result.first_mismatches
    if not first:
        return
    yield from (
        "",
        "The differences start here. Either Excel's saved value is stale, or we read the formula otherwise.",
    )
    for item in first[:_MOST_LINES]:
        saved, computed = (_cut(value_text(value)) for value in (item.saved, item.computed))
        yield f"  {item.address}: Excel saved {saved}, {item.node} is {computed}"
        yield f"      {_cut(item.formula)}"
    if len(first) > _MOST_LINES:
        yield f"  and {len(first) - _MOST_LINES:,} more; --format json lists them all"
    if len(result.mismatches) > len(first):
        yield f"  The other {len(result.mismatches) - len(first):,} read a cell that already differs."


def _frozen(lifted: Lifted) -> Iterator[str]:
    by_reason: dict[str, list[FrozenRange]] = defaultdict(list)
    for item in lifted.reconciliation.frozen_ranges:
        by_reason[item.reason + ("" if item.is_saved else " (no saved value, so that part is #NAME?)")].append(item)
    linked = [given.about.source for given in lifted.model.inputs.values() if given.about.section.startswith("[")]
    if by_reason or linked:
        yield from ("", "Frozen, and so not moved by a change of input:")
    for reason, items in by_reason.items():
        yield f"  {_some([item.address for item in items])}: {reason}"
    if linked:
        yield f"  {_some(linked)}: the values that Excel remembered from other workbooks"


def _some(addresses: list[str]) -> str:
    return first_few(addresses, _MOST_ADDRESSES)


def _cut(text: str) -> str:
    return shortened(text, _WIDTH)
