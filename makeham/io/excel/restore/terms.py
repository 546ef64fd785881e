"""An edit to the terms of a reduction that was printed over ranges, made to the body of its loop."""

from __future__ import annotations

from dataclasses import replace

from makeham.formulas.tree import (
    ARITHMETIC,
    Binary,
    Call,
    Expr,
    Name,
    Reduce,
    Ref,
    children,
    map_children,
    references,
    walk,
)
from makeham.io.excel.restore.rules import with_children
from makeham.io.excel.restore.translation import unreadable_part
from makeham.io.excel.write.formulas.arrays import is_array, operands


def with_edited_terms(ours: Reduce, old: Expr, new: Expr) -> Expr | None:
    """None unless the terms alone were changed, and are still worked out cell by cell from the same ranges."""
    if len(ours.loops) > 1 or ours.condition or not (terms := _terms(ours.function, old, new)):
        return None
    variable, ranges = ours.loops[0].variable, dict[Expr, Expr]()
    is_number = isinstance(terms[1], Binary) and terms[1].operator in ARITHMETIC
    if not (is_number and _find_ranges(ours.body, terms[0], variable, ranges)):
        return None
    body = _in_the_loop(terms[1], variable, ranges)
    return replace(ours, body=body) if body and _mentions(body, variable) else None


def _terms(function: str, old: Expr, new: Expr) -> tuple[Expr, Expr] | None:
    """Before and after, from within any tests of the bounds."""
    if not (isinstance(old, Call) and isinstance(new, Call) and old.function == new.function):
        return None
    match old.arguments, new.arguments:
        case (before,), (after,) if function == ("sum" if old.function == "sumproduct" else old.function):
            return before, after
        case (test, then, before), (*same, after) if old.function == "if" and same == [test, then]:
            return _terms(function, before, after)
    return None


def _mentions(tree: Expr, variable: str) -> bool:
    return Name(variable) in walk(tree)


def _find_ranges(ours: Expr, printed: Expr, variable: str, ranges: dict[Expr, Expr]) -> bool:
    """Note the range that stands for each read and for the variable, if the two are otherwise alike."""
    if not _mentions(ours, variable):
        return True
    if isinstance(ours, Name | Ref):
        is_its_own = isinstance(ours, Name) or any(ref.name == ours.name for ref in references(printed))
        return is_its_own and ranges.setdefault(printed, ours) == ours
    if map_children(ours, lambda child: ours) != map_children(printed, lambda child: ours):
        return False
    return all(_find_ranges(*pair, variable, ranges) for pair in zip(children(ours), children(printed), strict=True))


def _in_the_loop(tree: Expr, variable: str, ranges: dict[Expr, Expr]) -> Expr | None:
    if tree in ranges:
        return ranges[tree]
    if not any(part in ranges for part in walk(tree)):
        return None if unreadable_part(tree) or is_array(tree) or _mentions(tree, variable) else tree
    if isinstance(tree, Ref) or operands(tree) != children(tree):
        return None
    parts = [_in_the_loop(child, variable, ranges) for child in children(tree)]
    return with_children(tree, parts)
