"""Two opened models or workbooks, compared."""

from __future__ import annotations

from dataclasses import dataclass, replace

from makeham.graph.cells import Cell, split_cell
from makeham.graph.diff import Diff, Explanation, compare, explain
from makeham.io.comparing.addresses import cell_at, is_address, with_addresses
from makeham.io.opening import Opened


@dataclass(frozen=True)
class Comparison:
    """`warnings` say where a workbook's model may not tell the whole of it."""

    old: Opened
    new: Opened
    diff: Diff
    warnings: tuple[str, ...] = ()

    def explain(self, cell: str) -> Explanation:
        """`cell` is a name with its labels, or an address such as `Summary!B7` in the new workbook."""
        return explain(self.diff, self._cell(cell))

    def _cell(self, text: str) -> Cell:
        if is_address(text):
            return cell_at(self.new.model if self.new.model.excel else self.diff.sides.old, text)
        name, labels = split_cell(text)
        return Cell(name, labels or ())


def compare_opened(old: Opened, new: Opened) -> Comparison:
    diff = compare(old.model, new.model)
    changes = (with_addresses(c, old.model if c.kind == "removed" else new.model) for c in diff.changes)
    return Comparison(old, new, replace(diff, changes=tuple(changes)))
