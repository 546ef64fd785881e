"""A column in which no entry reads as a number is taken for text, and a sum of it would be a silent zero."""

from __future__ import annotations

from collections.abc import Iterator

from makeham.formulas.errors import Problem
from makeham.formulas.printer import value_text
from makeham.formulas.tree import Call, Reduce, Ref, walk
from makeham.graph.model import Input, Model, SingleOrigin

_PASSING_OVER_TEXT = ("sum", "prod", "min", "max")


def summed_text(model: Model) -> Iterator[Problem]:
    """An imported model keeps to its workbook, whose own audit tells of this."""
    texts = {name: given for name, given in model.inputs.items() if _is_table_of_text(given)}
    if model.is_imported or not texts:
        return
    for formula in (formula for node in model.nodes.values() for formula in node.formulas):
        for part in walk(formula.tree):
            if isinstance(part, Reduce | Call) and part.function in _PASSING_OVER_TEXT:
                for term in [part.body] if isinstance(part, Reduce) else part.arguments:
                    if isinstance(term, Ref) and term.name in texts:
                        message = f"{part.function}() needs numbers, but {_example(texts[term.name])}"
                        yield Problem(message, formula.place, formula.text, term.span)


def _is_table_of_text(given: Input) -> bool:
    is_mixed = any(isinstance(value, float) for value in given.grid.others.values())
    return given.grid.kind == "text" and not is_mixed and not isinstance(given.origins, SingleOrigin)


def _example(given: Input) -> str:
    cell, text = next((n, entry) for n, entry in enumerate(given.grid.contents()) if isinstance(entry, str))
    return f"no entry of '{given.name}' reads as one: {given.origins.describe(cell)} holds {value_text(text)}"
