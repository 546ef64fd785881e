"""Building and taking apart the trees that an export adds to a model's own.

A call whose name starts with `#` is not of the language: it tells the printer to spell something in a certain way.
"""

from __future__ import annotations

from collections.abc import Mapping

from makeham.formulas.tree import (
    Binary,
    Call,
    DimensionCall,
    Draw,
    Expr,
    Literal,
    Name,
    Number,
    Ref,
    Unary,
    free_names,
    joined,
    walk,
)
from makeham.formulas.values import NA, REF, VALUE, ErrorValue
from makeham.graph.dimensions import Dimension

ZERO, ONE = Number(0.0), Number(1.0)
BLANK, NO_TERM = Literal(None), Literal("")
OUTSIDE = Literal(ErrorValue(REF, "a read is out of range"))
NOT_WHOLE = Literal(ErrorValue(VALUE, "a bound is not a whole number"))
NO_TERMS = Literal(ErrorValue(NA, "there are no terms"))

Terms = dict[Expr, float]


def call(function: str, *arguments: Expr) -> Call:
    return Call(function, arguments)


def case(condition: Expr, then: Expr, otherwise: Expr) -> Call:
    """An `if` of which a cell shows only the branch that applies, where its labels settle that."""
    return call("#case", condition, then, otherwise)


def is_static(tree: Expr) -> bool:
    """Whether the labels of a cell settle its value, whatever the inputs."""
    return not any(
        isinstance(part, Ref | Draw) or (isinstance(part, Call) and part.function[0] == "#") for part in walk(tree)
    )


def is_constant(tree: Expr) -> bool:
    return is_static(tree) and not free_names(tree)


def has_draw(tree: Expr) -> bool:
    return any(isinstance(part, Draw) for part in walk(tree))


def terms_of(tree: Expr, dimensions: Mapping[str, Dimension]) -> Terms:
    """The tree as a sum of parts with their factors. The constant is the factor of `ONE`."""
    terms: Terms = {}

    def gather(part: Expr, factor: float) -> None:
        match part:
            case Number(value):
                terms[ONE] = terms.get(ONE, 0.0) + factor * value
            case Binary("+" | "-" as operator, left, right):
                gather(left, factor)
                gather(right, factor if operator == "+" else -factor)
            case Unary("-", operand):
                gather(operand, -factor)
            case DimensionCall("size", name):
                gather(Number(float(len(dimensions[name]))), factor)
            case DimensionCall("first" | "last" as end, name) if dimensions[name].numbers is not None:
                gather(Number(float(dimensions[name].labels[0 if end == "first" else -1])), factor)
            case _:
                terms[part] = terms.get(part, 0.0) + factor

    gather(tree, 1.0)
    return {part: factor for part, factor in terms.items() if factor}


def from_terms(terms: Terms) -> Expr:
    tree: Expr | None = None
    for part, factor in sorted(terms.items(), key=lambda term: (term[1] < 0, term[0] == ONE)):
        size = Number(abs(factor))
        piece = size if part == ONE else part if abs(factor) == 1 else Binary("*", size, part)
        if tree is not None:
            tree = Binary("+" if factor > 0 else "-", tree, piece)
        else:
            tree = piece if factor > 0 else Number(factor) if part == ONE else Unary("-", piece)
    return tree or ZERO


def total(dimensions: Mapping[str, Dimension], *added: Expr, less: Expr = ZERO) -> Expr:
    """A sum of whole numbers, tidied: `k + 1 - 1` is `k`."""
    return from_terms(terms_of(Binary("-", joined("+", added), less), dimensions))


def compared(operator: str, left: Expr, right: Expr, dimensions: Mapping[str, Dimension]) -> Expr:
    """A comparison of whole numbers, tidied: `k > k + m - 1` is `m < 1`."""
    terms = terms_of(Binary("-", left, right), dimensions)
    constant = terms.pop(ONE, 0.0)
    if not any(factor > 0 for factor in terms.values()):
        operator = operator.translate(str.maketrans("<>", "><"))
        terms, constant = {part: -factor for part, factor in terms.items()}, -constant
    more = {part: factor for part, factor in terms.items() if factor > 0}
    less = {part: -factor for part, factor in terms.items() if factor < 0} | ({ONE: -constant} if constant else {})
    return Binary(operator, from_terms(more), from_terms(less))


def shift_of(index: Expr, variable: str, dimensions: Mapping[str, Dimension]) -> Expr | None:
    """What the index adds to the variable, if it is the variable plus something that does not depend on it."""
    terms = terms_of(index, dimensions)
    if terms.pop(Name(variable), 0) != 1 or any(variable in free_names(part) for part in terms):
        return None
    return from_terms(terms)
