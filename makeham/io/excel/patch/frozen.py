"""The cells whose values nobody can vouch for once something has changed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from makeham.formulas.functions import for_excel
from makeham.graph.cells import Cell as ModelCell
from makeham.graph.precedents import Precedents
from makeham.io.excel.homes import Spot
from makeham.io.excel.lift import Lifted, sheet_cell
from makeham.io.excel.read import Area, Cell, Workbook, syntax
from makeham.io.excel.read.syntax import Expression
from makeham.io.excel.read.workbook import ArrayFormula

# They cannot be computed here, but they read nothing besides their arguments.
_SELF_CONTAINED = {"RAND", "RANDBETWEEN", "RANDARRAY", "NOW", "TODAY", "ROW", "COLUMN", "SINGLE"}
_READ_ANYWHERE = {"INDIRECT", "OFFSET", "CELL"}


def unvouched(lifted: Lifted, moved: Collection[Spot], moved_names: Collection[str]) -> tuple[set[Spot], set[Spot]]:
    """The frozen cells that may read a `moved` cell or have no saved value, and the cells that rest on those."""
    workbook, ranges = lifted.workbook, lifted.reconciliation.frozen_ranges
    waiting = {(item.sheet, cell): item.is_saved for item in ranges for cell in item.area.cells()}
    places = {(item.sheet, item.cell): ModelCell(item.node, item.labels) for item in lifted.cell_map} if waiting else {}
    precedents, reach = Precedents(lifted.evaluation), _Reach(workbook, moved_names)
    reach.add(moved)
    frozen: set[Spot] = set()
    seen: set[ModelCell] = set()
    resting: set[Spot] = set()
    while found := [spot for spot, is_saved in waiting.items() if not is_saved or reach.is_touched(spot)]:
        frozen.update(found)
        waiting = {spot: is_saved for spot, is_saved in waiting.items() if spot not in frozen}
        cells = _downstream(precedents, (places[spot] for spot in found if spot in places), seen)
        resting.update(spot for cell in cells if (spot := sheet_cell(lifted.model, *cell)))
        reach.add(frozen | resting)
    return frozen, resting - frozen


def _downstream(precedents: Precedents, starts: Iterable[ModelCell], seen: set[ModelCell]) -> Iterator[ModelCell]:
    stack = list(starts)
    while stack:
        if (cell := stack.pop()) not in seen:
            seen.add(cell)
            stack += precedents.dependents(cell)
            yield cell


class _Reach:
    def __init__(self, workbook: Workbook, names: Collection[str]) -> None:
        self._workbook, self._names = workbook, {name.casefold() for name in names}
        self._moved: dict[str, set[Cell]] = defaultdict(set)

    def add(self, spots: Iterable[Spot]) -> None:
        for sheet, cell in spots:
            self._moved[sheet.casefold()].add(cell)

    def is_touched(self, spot: Spot) -> bool:
        sheet = self._workbook.sheet(spot[0])
        if sheet is None or not (self._moved or self._names):
            return False
        cell = spot[1] if spot[1] in sheet.formulas else _corner(sheet.arrays, spot[1])
        return cell is None or self._reads(sheet.formulas[cell].tree, sheet.name, cell, frozenset())

    def _reads(self, tree: Expression, sheet: str, cell: Cell, within: frozenset[str]) -> bool:
        return any(self._is_moved(part, sheet, cell, within) for part in syntax.walk(tree))

    def _is_moved(self, part: Expression, sheet: str, cell: Cell, within: frozenset[str]) -> bool:
        match part:
            case syntax.Reference(book=None, last_sheet=None):
                return self._holds_any(part.sheet or sheet, part.area(cell))
            case syntax.Name(name, scope, None):
                defined = self._workbook.defined_name(name, scope or sheet)
                if defined is None or name.casefold() in self._names | within:
                    return True
                return self._reads(defined.tree, sheet, cell, within | {name.casefold()})
            case syntax.Call(name):
                # A macro may read any cell, whatever its arguments.
                return name in _READ_ANYWHERE or not (name in _SELF_CONTAINED or for_excel(name))
            case syntax.Reference(book=None) | syntax.TableReference(book=None) | syntax.Binary(":"):
                return True
        return isinstance(part, syntax.Unreadable)

    def _holds_any(self, sheet: str, area: Area) -> bool:
        cells = self._moved.get(sheet.casefold(), set())
        return any(map(area.holds, cells)) if len(cells) < area.size else not cells.isdisjoint(area.cells())


def _corner(arrays: Mapping[Cell, ArrayFormula], cell: Cell) -> Cell | None:
    return next((corner for corner, array in arrays.items() if array.area.holds(cell)), None)
