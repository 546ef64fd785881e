"""Calls written out in terms of `if`, arithmetic and reductions, which proofs and derivatives understand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

from makeham.formulas.tree import (
    Binary,
    Call,
    DimensionCall,
    Expr,
    Loop,
    Name,
    Number,
    Reduce,
    Ref,
    Slice,
    Unary,
    joined,
)
from makeham.graph.kinds import ARRAY, BLANK, BOOLEAN, NUMBER, Kinds
from makeham.graph.model import Model

_ZERO, _ONE = Number(0.0), Number(1.0)


def _numeric(tree: Expr) -> Expr:
    return Binary("+", tree, _ZERO)


def _choice(operator: str, left: Expr, right: Expr, then: Expr, otherwise: Expr) -> Expr:
    return Call("if", (Binary(operator, left, right), then, otherwise))


def rewritten(model: Model, tree: Call, kinds: Callable[[Expr], Kinds]) -> Expr | None:
    """A formula with the same value wherever the call has one, or None."""
    arguments = tree.arguments
    match tree.function, arguments:
        case "abs", (x,):
            return _choice("<", _numeric(x), _ZERO, Unary("-", x), _numeric(x))
        case "sign", (x,):
            return Binary("-", Binary(">", _numeric(x), _ZERO), Binary("<", _numeric(x), _ZERO))
        case "sqrt", (x,):
            return Binary("^", x, Number(0.5))
        case "power", (base, exponent):
            return Binary("^", base, exponent)
        case "int", (x,):
            return Call("floor", (x,))
        case "mod", (x, divisor):
            return Binary("-", x, Binary("*", divisor, Call("floor", (Binary("/", x, divisor),))))
        case "all" | "any", _ if all(kinds(part) <= BOOLEAN for part in arguments):
            return joined("and" if tree.function == "all" else "or", arguments)
        case "sum", _:
            terms = [_added(model, part, kinds) for part in arguments]
            return None if None in terms else joined("+", [_ZERO, *filter(None, terms)])
        case "prod" | "mean" | "min" | "max", _ if all(kinds(part) <= NUMBER for part in arguments):
            return _folded(tree.function, arguments)
        case "sumproduct", _ if all(kinds(part) <= NUMBER | BLANK | ARRAY for part in arguments):
            return _over_columns(model, arguments, lambda cells, position: joined("*", cells))
        case "npv", (rate, flows) if kinds(flows) <= NUMBER | ARRAY and kinds(rate) <= NUMBER:
            growth = Binary("+", _ONE, rate)
            return _over_columns(model, [flows], lambda cells, n: Binary("/", cells[0], Binary("^", growth, n)))
    return None


def _folded(function: str, arguments: Sequence[Expr]) -> Expr | None:
    if function == "prod":
        return joined("*", arguments)
    if function == "mean":
        return Binary("/", joined("+", arguments), Number(float(len(arguments))))
    if len(arguments) > 4:
        return None
    return reduce(lambda a, b: _choice("<" if function == "min" else ">", a, b, a, b), arguments)


def _added(model: Model, tree: Expr, kinds: Callable[[Expr], Kinds]) -> Expr | None:
    if not kinds(tree) <= NUMBER | BLANK | ARRAY:
        return None
    if not kinds(tree) & ARRAY:
        return tree
    return over_slice(model, "sum", tree)


def over_slice(model: Model, function: str, tree: Expr) -> Reduce | None:
    """A reduction over the cells of a slice, taking a blank as zero."""
    if not isinstance(tree, Ref) or not tree.is_sliced:
        return None
    indices, loops = list(tree.indices), []
    for place, index in enumerate(tree.indices):
        if isinstance(index, Slice):
            if (ends := _ends(model, tree, place)) is None:
                return None
            loops.append(Loop(f"#{place}", None, *ends))
            indices[place] = Name(f"#{place}")
    return Reduce(function, _numeric(Ref(tree.name, tuple(indices))), tuple(loops))


def _ends(model: Model, tree: Ref, place: int) -> tuple[Expr, Expr] | None:
    index, dimension = tree.indices[place], model[tree.name].over[place]
    if not isinstance(index, Slice) or model.dimensions[dimension].start is None:
        return None
    return index.low or DimensionCall("first", dimension), index.high or DimensionCall("last", dimension)


def _over_columns(model: Model, columns: Sequence[Expr], term: Callable[[list[Expr], Expr], Expr]) -> Expr | None:
    """The sum of a term for each position, from 1, in slices of one dimension each, which must be equally long."""
    position, cells, length = Name("#"), [], None
    for column in columns:
        places = [p for p, i in enumerate(column.indices) if isinstance(i, Slice)] if isinstance(column, Ref) else []
        if not isinstance(column, Ref) or len(places) != 1 or (ends := _ends(model, column, places[0])) is None:
            return None
        before = Binary("-", ends[0], _ONE)
        indices = (Binary("+", before, position) if isinstance(i, Slice) else i for i in column.indices)
        cells.append(_numeric(Ref(column.name, tuple(indices))))
        length = length or Binary("-", ends[1], before)
    return Reduce("sum", term(cells, position), (Loop("#", None, _ONE, length),))
