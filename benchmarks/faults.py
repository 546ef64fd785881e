"""Seeded faults for workbooks. Each is defined by the slip that a person makes, and knows nothing of the audit."""

from __future__ import annotations

import random
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from lxml import etree

from makeham.formulas.values import ErrorValue
from makeham.io.excel.read import Area, Cell, CellValue, Formula, Sheet, Workbook, cell_name, syntax
from makeham.io.excel.read.syntax import Binary, Call, Edge, Expression, Number, Reference

ATTEMPTS = 300
_OTHER_OPERATOR = {"+": "-", "-": "+", "*": "/", "/": "*", "<": "<=", "<=": "<", ">": ">=", ">=": ">", "=": "<>"}
_NEEDS_A_REFERENCE = ("OFFSET", "ROW", "COLUMN", "ANCHORARRAY")
_OTHER_FUNCTION = {"MIN": "MAX", "MAX": "MIN", "SUM": "AVERAGE", "AVERAGE": "SUM", "AND": "OR", "OR": "AND"}


@dataclass
class Fault:
    """`cell` is where the audit should point; None means the sheet as a whole."""

    kind: str
    sheet: Sheet
    cell: Cell | None
    formulas: dict[Cell, Expression | None] = field(default_factory=dict)
    values: dict[Cell, CellValue] = field(default_factory=dict)


def _with_part(tree: Expression, old: Expression, new: Expression) -> Expression:
    return new if tree is old else syntax.map_children(tree, lambda child: _with_part(child, old, new))


def _moved(edge: Edge, distance: int) -> Edge:
    return Edge(edge.value + distance, edge.fixed)


def _slips(part: Expression, cell: Cell, step: int) -> Iterator[Expression]:
    match part:
        case Reference() if min(part.area(cell).corner) > 1 and part.area(cell).size < 16_000:
            yield replace(part, top=_moved(part.top, step), bottom=_moved(part.bottom, step))
            yield replace(part, left=_moved(part.left, step), right=_moved(part.right, step))
        case Binary(operator, left, _) if operator in _OTHER_OPERATOR:
            yield replace(part, operator=_OTHER_OPERATOR[operator])
            yield left
        case Call(name) if name in _OTHER_FUNCTION:
            yield replace(part, name=_OTHER_FUNCTION[name])
        case Number(value):
            yield Number(value + 1 if value.is_integer() else round(value * 1.1, 12))


class Planter:
    """Draws a formula cell either `by_formula`, so that each distinct formula is as likely, or by cell."""

    def __init__(self, workbook: Workbook, seed: str, by_formula: bool) -> None:
        self.workbook, self.random, self.by_formula = workbook, random.Random(seed), by_formula
        copies: dict[tuple[Sheet, Formula], list[Cell]] = defaultdict(list)
        for sheet in workbook.sheets:
            for cell, formula in sheet.formulas.items():
                if cell not in sheet.arrays and not isinstance(formula.tree, syntax.Unreadable):
                    copies[sheet, formula].append(cell)
        self.copies = copies
        self._kinds = [
            self._overwritten,
            self._inconsistent,
            self._short_range,
            self._buried,
            self._as_text,
            self._error,
            self._link,
            self._hidden,
        ]

    def one_of_each(self) -> list[Fault]:
        """Each in a formula of its own. A kind is left out if the workbook has no place for it."""
        return self._planted(self.random.sample(self._kinds, len(self._kinds)))

    def stale(self) -> list[Fault]:
        return self._planted([self._stale])

    def _planted(self, kinds: list[Callable[[Sheet, Cell], Fault | None]]) -> list[Fault]:
        faults, free = [], list(self.copies)
        for plant in kinds:
            weights = None if self.by_formula else [len(self.copies[key]) for key in free]
            for key in self.random.choices(free, weights, k=ATTEMPTS) if free else ():
                if fault := plant(key[0], self.random.choice(self.copies[key])):
                    faults.append(fault)
                    free.remove(key)
                    break
        return faults

    def _is_filled(self, sheet: Sheet, cell: Cell) -> bool:
        """Whether it is any one of three or more copies side by side. A lone formula leaves no pattern to break."""
        return any(
            all(sheet.formulas.get((cell[0] + n * down, cell[1] + n * across)) is sheet.formulas[cell] for n in three)
            for down, across in ((1, 0), (0, 1))
            for three in (range(-2, 1), range(-1, 2), range(3))
        )

    def _reference(self, sheet: Sheet, cell: Cell, is_cell: bool) -> tuple[Reference, Sheet, Area] | None:
        parts = [part for part in syntax.walk(sheet.formulas[cell].tree) if isinstance(part, Reference)]
        parts = [part for part in parts if part.is_cell == is_cell and not part.book and not part.last_sheet]
        if not parts:
            return None
        part = self.random.choice(parts)
        target = self.workbook.sheet(part.sheet or sheet.name)
        return (part, target, part.area(cell)) if target else None

    def _in_every_copy(self, kind: str, sheet: Sheet, cell: Cell, old: Expression, new: Expression) -> Fault:
        formula = sheet.formulas[cell]
        return Fault(kind, sheet, cell, dict.fromkeys(self.copies[sheet, formula], _with_part(formula.tree, old, new)))

    def _overwritten(self, sheet: Sheet, cell: Cell) -> Fault | None:
        """Its own value is pasted over a formula, or another number is typed."""
        value = sheet.values.get(cell)
        if type(value) is not float or not self._is_filled(sheet, cell):
            return None
        typed = self.random.choice([value, float(f"{value * 1.1:.3g}")])
        return Fault("overwritten_formula", sheet, cell, {cell: None}, {cell: typed})

    def _inconsistent(self, sheet: Sheet, cell: Cell) -> Fault | None:
        """A reference slips by one, an operator, function or number changes, a term is lost, or a plug is added."""
        if not self._is_filled(sheet, cell):
            return None
        tree, step = sheet.formulas[cell].tree, self.random.choice([-1, 1])
        slips = [(part, new) for part in syntax.walk(tree) for new in _slips(part, cell, step)]
        slips.append((tree, self.random.choice([Binary("*", tree, Number(1.05)), Binary("+", tree, Number(100.0))])))
        return Fault("inconsistent_formula", sheet, cell, {cell: _with_part(tree, *self.random.choice(slips))})

    def _short_range(self, sheet: Sheet, cell: Cell) -> Fault | None:
        """A range of four or more loses one to three filled cells, from its end or, one time in four, its start."""
        if not (found := self._reference(sheet, cell, is_cell=False)):
            return None
        part, target, area = found
        axis, at_end = int(area.width > area.height), self.random.random() < 0.75
        name = (("top", "bottom"), ("left", "right"))[axis][at_end]
        (first, last), edge = area.span(axis), getattr(part, name)
        is_still = edge.fixed or len({copy[axis] for copy in self.copies[sheet, sheet.formulas[cell]]}) == 1
        if last - first < 3 or not is_still:
            return None
        count = self.random.randint(1, min(3, last - first - 2))
        lost = area.with_span(axis, *((last - count + 1, last) if at_end else (first, first + count - 1)))
        if not all(
            type(target.values.get(one)) is float for one in lost.with_span(1 - axis, *[lost[3 - axis]] * 2).cells()
        ):
            return None
        shorter = replace(part, **{name: _moved(edge, -count if at_end else count)})
        return self._in_every_copy("short_range", sheet, cell, part, shorter)

    def _input(self, sheet: Sheet, cell: Cell) -> tuple[Reference, Sheet, Cell, float] | None:
        if not (found := self._reference(sheet, cell, is_cell=self.random.random() < 0.5)):
            return None
        part, target, area = found
        read = self.random.randint(area.top, area.bottom), self.random.randint(area.left, area.right)
        value = target.values.get(read)
        is_result = read in target.formulas or any(
            block.area.holds(read) for block in (*target.arrays.values(), *target.data_tables)
        )
        return (part, target, read, value) if type(value) is float and not is_result else None

    def _buried(self, sheet: Sheet, cell: Cell) -> Fault | None:
        """An input's value, whatever it is, is typed in place of the reference that every copy makes to it."""
        if not (found := self._input(sheet, cell)):
            return None
        part, _, _, value = found
        copies = self.copies[sheet, sheet.formulas[cell]]
        if not part.is_cell or any(part.area(copy) != part.area(cell) for copy in copies):
            return None
        calls = (call for call in syntax.walk(sheet.formulas[cell].tree) if isinstance(call, Call))
        if any(call.name in _NEEDS_A_REFERENCE and call.args and call.args[0] is part for call in calls):
            return None
        number = Number(value) if value >= 0 else syntax.Unary("-", Number(-value))
        return self._in_every_copy("buried_assumption", sheet, cell, part, number)

    def _as_text(self, sheet: Sheet, cell: Cell) -> Fault | None:
        """A number that a formula reads becomes text."""
        if not (found := self._input(sheet, cell)):
            return None
        _, target, read, value = found
        return Fault("number_as_text", target, read, values={read: f"{value:.15g}"})

    def _error(self, sheet: Sheet, cell: Cell) -> Fault | None:
        """A cell that the formula read is deleted."""
        if type(sheet.values.get(cell)) is not float or not (found := self._reference(sheet, cell, is_cell=True)):
            return None
        broken = _with_part(sheet.formulas[cell].tree, found[0], syntax.Error("#REF!"))
        return Fault("saved_error", sheet, cell, {cell: broken}, {cell: ErrorValue("#REF!")})

    def _stale(self, sheet: Sheet, cell: Cell) -> Fault | None:
        """A formula keeps the result of an earlier calculation, 1% away."""
        value = sheet.values.get(cell)
        if type(value) is not float or not value:
            return None
        return Fault("stale_value", sheet, cell, values={cell: value * 1.01})

    def _link(self, sheet: Sheet, cell: Cell) -> Fault | None:
        """A formula pasted from another file keeps pointing at it."""
        if not (found := self._reference(sheet, cell, is_cell=True)):
            return None
        outside = replace(found[0], sheet="Basis", book="last_year.xlsx")
        return self._in_every_copy("external_link", sheet, cell, found[0], outside)

    def _hidden(self, sheet: Sheet, cell: Cell) -> Fault | None:
        visible = [other for other in self.workbook.sheets if other.state == "visible"]
        return Fault("hidden_sheet", sheet, None) if sheet in visible and len(visible) > 1 else None


def write_copy(workbook: Workbook, faults: list[Fault], path: Path) -> None:
    """Only the faulty cells change, so the copy keeps the values that Excel saved."""
    with zipfile.ZipFile(workbook.path) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if here := [fault for fault in faults if fault.cell and fault.sheet.part == name]:
                content = _edited_sheet(content, here)
            elif name == "xl/workbook.xml":
                content = _with_hidden_sheets(content, {fault.sheet.name for fault in faults if fault.cell is None})
            target.writestr(name, content)


def _with_hidden_sheets(content: bytes, names: set[str]) -> bytes:
    root = etree.fromstring(content)
    for entry in root.iterfind("{*}sheets/{*}sheet"):
        if entry.get("name") in names:
            entry.set("state", "hidden")
    return etree.tostring(root)


def _edited_sheet(content: bytes, faults: list[Fault]) -> bytes:
    root, sheet = etree.fromstring(content), faults[0].sheet
    elements = {element.get("r"): element for element in root.iter("{*}c")}
    trees = {cell: tree for fault in faults for cell, tree in fault.formulas.items()}
    # The text of a shared formula is kept in one cell only, so its other copies are written out too.
    shared = {sheet.formulas[cell] for cell in trees}
    trees = {cell: formula.tree for cell, formula in sheet.formulas.items() if formula in shared} | trees
    for cell, tree in trees.items():
        formula = elements[cell_name(*cell)].find("{*}f")
        if tree is None:
            formula.getparent().remove(formula)
        elif cell not in sheet.arrays:
            formula.attrib.clear()
            formula.text = Formula(tree).text(cell)[1:]
    for cell, value in (item for fault in faults for item in fault.values.items()):
        element = elements[cell_name(*cell)]
        element.set("t", {float: "n", str: "str", ErrorValue: "e"}[type(value)])
        element.find("{*}v").text = str(value)
    return etree.tostring(root)
