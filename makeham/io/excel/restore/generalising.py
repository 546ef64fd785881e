"""One formula for cells that were written one by one, each with its own fixed addresses, and not filled."""

from __future__ import annotations

from makeham.formulas.tree import Binary, Expr, Literal, Name, Number, Ref, children, map_children
from makeham.io.excel.restore.rules import Labels, Rules, typed_value, with_children

_HOLE = Literal(None)


def generalised(one: Expr, other: Expr, labels: tuple[Labels, Labels], rules: Rules) -> Expr | None:
    """A guess from two cells and their `labels`: an index that moves with a label is that label."""
    if isinstance(one, Ref) and one != other:
        one, other = rules.in_cell(one, labels[0]), rules.in_cell(other, labels[1])
    if one == other:
        return one
    if (first := typed_value(one)) and (second := typed_value(other)):
        return _following(first[0], second[0], labels)
    if map_children(one, lambda child: _HOLE) != map_children(other, lambda child: _HOLE):
        return None
    parts = [generalised(*pair, labels, rules) for pair in zip(children(one), children(other), strict=True)]
    return with_children(one, parts)


def _following(first: object, second: object, labels: tuple[Labels, Labels]) -> Expr | None:
    pairs = {name: (label, labels[1][name]) for name, label in labels[0].items()}
    for name, pair in pairs.items():
        if pair == (first, second):
            return Name(name)
    for name, (start, end) in pairs.items():
        match first, second, start, end:
            case float(a), float(b), float(x), float(y) if a - x == b - y:
                return Binary("+" if a > x else "-", Name(name), Number(abs(a - x)))
    return None
