"""Whether a cell still holds the formula that was exported, however it has been moved or respelt."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

from makeham.formulas.values import ErrorValue, Value, at_15_digits
from makeham.graph.diff.grids import same_content
from makeham.graph.grid import Content
from makeham.io.excel.read import Cell, Sheet, syntax
from makeham.io.excel.restore.atlas import Atlas
from makeham.io.excel.write.plan import BLANK, COUNTER, OUT_OF_RANGE

_HOLE = syntax.Omitted()
_CONSTANT_CALLS = {"TRUE": syntax.Boolean(True), "FALSE": syntax.Boolean(False), "NA": syntax.Error("#N/A")}


class Shape(NamedTuple):
    """A formula with its references taken out."""

    outline: syntax.Expression
    references: tuple[syntax.Reference, ...]


class Comparer:
    def __init__(self, atlas: Atlas) -> None:
        self._atlas = atlas
        self._shapes: dict[tuple[int, Sheet | None], tuple[syntax.Expression, Shape]] = {}
        self._outlines_agree = cache(self._agree)
        self._by_id: dict[int, Shape] = {}

    def plain(self, tree: syntax.Expression, sheet: Sheet | None) -> syntax.Expression:
        """With defined names written out, and one spelling of each constant. `sheet` is None for the export's own."""
        return self._plain(tree, sheet, 0)

    def _plain(self, tree: syntax.Expression, sheet: Sheet | None, depth: int) -> syntax.Expression:
        match tree:
            case syntax.Name(name) if name.casefold() in (OUT_OF_RANGE, BLANK, COUNTER):
                return syntax.Error("#REF!") if name.casefold() == OUT_OF_RANGE else syntax.Name(name.casefold())
            case syntax.Name(name) if sheet is None:
                return self._atlas.old_name(name) or tree
            case syntax.Name(name, scope, None) if depth < 8 and sheet is not None:
                defined = self._atlas.workbook.defined_name(name, scope or sheet.name)
                return self._plain(defined.tree, sheet, depth + 1) if defined else tree
            case syntax.Call(name, ()) if name in _CONSTANT_CALLS:
                return _CONSTANT_CALLS[name]
            case syntax.Unary("+", operand):
                return self._plain(operand, sheet, depth)
        return syntax.map_children(tree, lambda child: self._plain(child, sheet, depth))

    def _shape(self, tree: syntax.Expression, sheet: Sheet | None) -> Shape:
        if (id(tree), sheet) not in self._shapes:
            references: list[syntax.Reference] = []
            shape = Shape(_outline(self.plain(tree, sheet), references), tuple(references))
            self._shapes[id(tree), sheet] = tree, shape
            self._by_id[id(shape)] = shape
        return self._shapes[id(tree), sheet][1]

    def _agree(self, old_id: int, new_id: int) -> tuple[bool, bool]:
        """Whether the outlines are the same, and whether the references are too, letter for letter."""
        old, new = self._by_id[old_id], self._by_id[new_id]
        return old.outline == new.outline and len(old.references) == len(
            new.references
        ), old.references == new.references

    def is_same(
        self,
        old: syntax.Expression,
        home: tuple[str, Cell],
        new: syntax.Expression,
        sheet: Sheet,
        cell: Cell,
        is_anywhere: bool = False,
    ) -> bool:
        """`home` is where the old formula stood. If `is_anywhere`, it was not matched to this cell by its place."""
        before, after = self._shape(old, None), self._shape(new, sheet)
        has_outline, has_references = self._outlines_agree(id(before), id(after))
        if not has_outline or (has_references and self._atlas.is_unmoved and not is_anywhere):
            return has_outline
        for was, now in zip(before.references, after.references, strict=True):
            target = sheet if now.sheet is None else self._atlas.sheet(now.sheet)
            area = now.area(cell)
            if (
                now.book
                or now.last_sheet
                or self._atlas.moved(was.sheet or home[0], was.area(home[1])) != (target, area)
            ):
                return False
            if target is not None and not is_anywhere and self._atlas.is_intruded(target, area):
                return False
        return True

    def constant(self, tree: syntax.Expression, sheet: Sheet) -> tuple[Value] | None:
        """LibreOffice saves a boolean or an error as a formula."""
        match self.plain(tree, sheet):
            case syntax.Boolean(value) | syntax.Text(value):
                return (value,)
            case syntax.Error(code):
                return (ErrorValue(code),)
        return None


def _outline(tree: syntax.Expression, references: list[syntax.Reference]) -> syntax.Expression:
    match tree:
        case syntax.Reference():
            references.append(tree)
            return syntax.Call("", (_HOLE,))
        case syntax.Number(value):
            return syntax.Number(at_15_digits(value))
        case syntax.ArrayConstant(rows):
            return syntax.ArrayConstant(tuple(tuple(_outline(item, references) for item in row) for row in rows))
    return syntax.map_children(tree, lambda child: _outline(child, references))


def is_same_value(old: Content, new: Content) -> bool:
    """Some tools save empty text as an empty cell."""
    if isinstance(old, str) and isinstance(new, str):
        return old.replace("\r\n", "\n") == new.replace("\r\n", "\n")
    return same_content(old, new) or (old == "" and new is None)
