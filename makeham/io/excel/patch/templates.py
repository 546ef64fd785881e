"""A changed formula in its owner's own words: whatever did not change keeps its names, anchors and functions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from makeham.formulas import tree as ours
from makeham.formulas.functions import for_excel
from makeham.formulas.tree import Expr
from makeham.io.excel.read import syntax
from makeham.io.excel.read.syntax import Expression
from makeham.io.excel.write.formulas.arrays import is_array

_OPERATORS = {"=": "==", "<>": "!="}
_ZERO, _ONE = ours.Number(0.0), ours.Number(1.0)


@dataclass(frozen=True, slots=True, eq=False)
class Hole(Expression):
    """A part that has to be printed from the model."""

    tree: Expr


def template(new: Expr, old: Expr, original: Expression) -> Expression:
    """`original` is what the workbook has for `old`."""
    return _merged(new, old, original) or Hole(new)


def own_words(old: Expr, original: Expression) -> Iterator[tuple[Expr, Expression]]:
    """Parts of the old formula, with their spelling. A constant may be the model's word for an empty cell."""
    if not isinstance(old, ours.Number | ours.Literal):
        yield old, original
    for part, spelling in _paired(old, original)[: 1 if _is_table_lookup(old) else None]:
        yield from own_words(part, spelling)


def without_narrowed_tables(tree: Expr) -> Expr:
    """A look-up in two columns, which need not lie side by side, as INDEX and MATCH."""
    match tree := ours.map_children(tree, without_narrowed_tables):
        case ours.Call("vlookup", (key, ours.ArrayOf(((keys, values),)), ours.Number(2.0), *mode)) if all(
            map(_is_column, (keys, values))
        ):
            order = ours.Call("if", (mode[0], _ONE, _ZERO)) if mode else _ONE
            if mode and isinstance(mode[0], ours.Number | ours.Literal):
                order = _ONE if mode[0].value else _ZERO
            return ours.Call("index", (values, ours.Call("match", (key, keys, order))))
    return tree


def _is_column(tree: Expr) -> bool:
    return isinstance(tree, ours.Ref) and sum(isinstance(index, ours.Slice) for index in tree.indices) == 1


def _merged(new: Expr, old: Expr, original: Expression) -> Expression | None:
    """None where only a hole would do."""
    if new == old:
        return original
    pairs = _paired(old, original)
    if not pairs or _without_parts(new) != _without_parts(old):
        return None
    parts = []
    for place, (changed, (part, spelling)) in enumerate(zip(ours.children(new), pairs, strict=True)):
        if changed != part and place and _is_table_lookup(old):
            return None
        merged = _merged(changed, part, spelling)
        if merged is None and (is_array(changed) or is_array(part)):
            return None
        parts.append(merged or Hole(changed))
    remaining = iter(parts)
    return syntax.map_children(_bare(original), lambda _: next(remaining))


def _without_parts(tree: Expr) -> Expr:
    return replace(ours.map_children(tree, lambda _: _ZERO), span=None)


def _is_table_lookup(tree: Expr) -> bool:
    """An import narrows its table to two columns, so the table and the column's number are not those of the sheet."""
    return isinstance(tree, ours.Call) and tree.function in ("vlookup", "hlookup")


def _bare(original: Expression) -> Expression:
    while isinstance(original, syntax.Unary) and original.operator == "+":
        original = original.operand
    return original


def _paired(old: Expr, original: Expression) -> list[tuple[Expr, Expression]]:
    """The operands of both, if an import translated them one for one."""
    original = _bare(original)
    match old, original:
        case ours.Binary(operator), syntax.Binary(spelt):
            is_alike = operator == _OPERATORS.get(spelt, spelt)
        case ours.Unary(operator), syntax.Unary(spelt):
            is_alike = operator == spelt
        case ours.Unary("not"), syntax.Call(name):
            is_alike = name == "NOT"
        case ours.Call(function), syntax.Call(name):
            known = for_excel(name)
            is_alike = function == (known.name if known else name.lower())
        case _:
            is_alike = False
    parts, spellings = ours.children(old), syntax.children(original)
    if not is_alike or len(parts) != len(spellings):
        return []
    pairs = list(zip(parts, spellings, strict=True))
    return pairs if _is_table_lookup(old) or all(_may_be(*pair) for pair in pairs) else []


def _may_be(part: Expr, spelling: Expression) -> bool:
    match spelling:
        case syntax.Number(value):
            return part == ours.Number(value)
        case syntax.Reference():
            return spelling.is_cell != is_array(part)
    return True
