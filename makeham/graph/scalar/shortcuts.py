"""The commonest steps on plain floats. Each hands anything else to the general rule that it is given."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from makeham.formulas.arrays import Result, as_array
from makeham.formulas.operators import FLOAT_OPERATIONS, RELATIONS
from makeham.formulas.tree import Call, Expr, Ref, free_names
from makeham.formulas.values import NEAR
from makeham.graph.dependencies import offset
from makeham.graph.scalar.reading import Cells, Labels, Program

# Errors are equal whatever their origin, so they cannot serve as keys.
_KEY_KINDS = frozenset({float, str, bool, type(None)})
_MOST_KEYS = 10_000


def single_cell(cells: Cells) -> Program:
    if cells.demand is not None:
        return lambda labels: cells.value(0)
    value = cells.value(0)
    return lambda labels: value


def by_position(cells: Cells, trees: Sequence[Expr], indices: Sequence[Program], general: Program) -> Program:
    """A read along one dimension of consecutive whole numbers, such as `x[t-1]`."""
    start, size, contents = cells.grid.dimensions[0].start, cells.grid.size, cells.contents
    if len(indices) > 1 or start is None:
        return general
    variable = next(iter(free_names(trees[0])), "")
    shift = offset(trees[0], variable)
    if shift is None:
        return general
    shift -= start

    def read(labels: Labels) -> Result:
        label = labels[variable]
        if type(label) is float and label.is_integer() and 0 <= (cell := int(label) + shift) < size:
            content = contents[cell]
            return content if type(content) is float else cells.value(cell)
        return general(labels)

    return read


def on_floats(operator: str, left: Program, right: Program, general: Callable[..., Result]) -> Program:
    operation = FLOAT_OPERATIONS.get(operator) or RELATIONS.get(operator)
    if operation is None:
        return lambda labels: general(left(labels), right(labels))
    may_take_zero = operator != "/"

    def arithmetic(labels: Labels) -> Result:
        first, second = left(labels), right(labels)
        if type(first) is float and type(second) is float and (may_take_zero or second):
            result = operation(first, second)
            if result - result == 0:
                return result
        return general(first, second)

    def relation(labels: Labels) -> Result:
        first, second = left(labels), right(labels)
        if type(first) is float and type(second) is float and abs(first - second) > NEAR * abs(first):
            return operation(first, second)
        return general(first, second)

    return relation if operator in RELATIONS else arithmetic


def branch(condition: Program, then: Program, otherwise: Program, general: Callable[[list[Any]], Result]) -> Program:
    def run(labels: Labels) -> Result:
        test = condition(labels)
        if test is True:
            return then(labels)
        if test is False:
            return otherwise(labels)
        return general([lambda: test, partial(then, labels), partial(otherwise, labels)])

    return run


def once_for_each_key(call: Callable[[Sequence[Any]], Result], places: list[int]) -> Callable[[Sequence[Any]], Result]:
    """A function of fixed tables, such as a lookup, whose other arguments are at `places`."""
    answers: dict[tuple, Result] = {}

    def run(arguments: Sequence[Any]) -> Result:
        values = [arguments[place] for place in places]
        kinds = [*map(type, values)]
        if not _KEY_KINDS.issuperset(kinds) or len(answers) > _MOST_KEYS:
            return call(arguments)
        key = (*values, *kinds)
        if key not in answers:
            answers[key] = call(arguments)
        return answers[key]

    return run


def extreme(tree: Call, left: Program, right: Program, general: Callable[[list[Any]], Result]) -> Program:
    pick = min if tree.function == "min" else max
    are_cells = [isinstance(argument, Ref) for argument in tree.arguments]

    def run(labels: Labels) -> Result:
        first, second = left(labels), right(labels)
        if type(first) is float and type(second) is float:
            return pick(first, second)
        return general(
            [as_array(value) if is_cell else value for value, is_cell in zip((first, second), are_cells, strict=True)]
        )

    return run
