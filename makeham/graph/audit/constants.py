"""Numbers typed into formulas that look like assumptions: no scenario, sensitivity or register can reach them."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence

from makeham.formulas.functions import find_function
from makeham.formulas.printer import number_text
from makeham.formulas.tree import (
    COMPARISONS,
    Binary,
    Call,
    Expr,
    Name,
    Number,
    Reduce,
    Ref,
    children,
    free_names,
    walk,
)
from makeham.graph.audit.findings import Finding
from makeham.graph.model import Formula

# The calendar's numbers, and those of arithmetic itself.
_CONVENTIONAL = frozenset((0, 0.5, 1, 2, 3, 4, 6, 7, 11, 12, 24, 52, 360, 365, 365.25, 366))
_LEAST_AMOUNT = 200
_MAX_TOLERANCE = 1e-6
_LABELLING = ("position", "label")


def buried_constants(name: str, formulas: Sequence[Formula], variables: Collection[str]) -> Iterator[Finding]:
    """A fraction or an amount is a warning. A small whole number, or a year or age that marks a boundary, is info."""
    found = [(formula, *number) for formula in formulas for number in _numbers(formula.written, frozenset(variables))]
    if found:
        formula, number, is_grave = max(found, key=lambda one: one[2])
        values = list(dict.fromkeys(number_text(one.value) for _, one, _ in [(formula, number, True), *found]))
        listed = ", ".join(values[:5]) + ", ..." * (len(values) > 5)
        subject = f"the numbers {listed} are" if len(values) > 1 else f"the number {listed} is"
        message = f"{subject} typed into the formula; an assumption belongs in an input"
        yield Finding("warning" if is_grave else "info", "buried-constant", name, message).at(formula, number)


def _numbers(tree: Expr, variables: frozenset[str], is_label: bool = False) -> Iterator[tuple[Number, bool]]:
    parts: Sequence[Expr] = children(tree)
    match tree:
        case Number(value):
            if not _is_conventional(abs(value)):
                yield tree, not is_label and (value % 1 != 0 or abs(value) >= _LEAST_AMOUNT)
            return
        case Binary("/", Number(top) as number, Number(100)) if top not in (0, 1, 100):
            yield number, True
            return
        case Ref():
            return
        case Reduce(_, body, loops, condition):
            variables |= {loop.variable for loop in loops}
            parts = [body, *([condition] if condition else [])]
        case Binary(operator, left, right) if operator in (*COMPARISONS, "-") and _is_about_labels(tree, variables):
            if operator in ("==", "!=", "-"):
                return
            parts, is_label = (left, right), True
        case Call():
            parts = _amounts(tree)
    for part in parts:
        yield from _numbers(part, variables, is_label)


def _is_conventional(size: float) -> bool:
    return size in _CONVENTIONAL or size <= _MAX_TOLERANCE or (size >= 100 and math.log10(size) in (2, 3, 6, 9))


def _is_about_labels(tree: Expr, variables: frozenset[str]) -> bool:
    names = free_names(tree)
    is_plain = all(isinstance(part, Binary | Name | Number | Call) for part in walk(tree))
    is_whole = all(part.value % 1 == 0 for part in walk(tree) if isinstance(part, Number))
    return bool(names) and names <= variables and is_plain and is_whole


def _amounts(call: Call) -> Sequence[Expr]:
    """The arguments that are not positions or numbers of digits."""
    function = find_function(call.function)
    if call.function in _LABELLING or call.function in ("blanks", "date", "left", "right", "mid", "text"):
        return ()
    return call.arguments[:1] if function and function.is_step and function.units == "first" else call.arguments
