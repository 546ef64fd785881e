"""A lookup into a range that depends on the cell that looks, as a read of the one cell that it finds."""

from __future__ import annotations

from makeham.formulas.tree import (
    ArrayOf,
    Binary,
    Call,
    DimensionCall,
    Expr,
    Literal,
    Ref,
    Slice,
    constant,
    joined,
    references,
)
from makeham.io.excel.write.formulas.arrays import Arrays, is_array
from makeham.io.excel.write.formulas.facts import Facts
from makeham.io.excel.write.formulas.intervals import is_whole
from makeham.io.excel.write.formulas.trees import ONE, OUTSIDE, ZERO, call, is_static
from makeham.io.excel.write.placement import Layout


def one_cell_lookup(tree: Call, facts: Facts, owner: str) -> Expr | None:
    """The model reads only the cell that is found, whereas Excel takes the whole range for a precedent."""
    if owner not in facts.loops or is_array(tree):
        return None
    arrays = Arrays(facts.model)
    match tree.function, tree.arguments:
        case "index", (table, place) if ONE in arrays.shape(table):
            row, column = (place, ONE) if arrays.shape(table)[1] == ONE else (ONE, place)
        case "index", (table, row, column):
            pass
        case "vlookup", (wanted, table, column, *mode) if keys := _first_column(table, arrays):
            row = call("match", wanted, keys, _order(mode))
        case "hlookup", (wanted, table, row, *mode) if keys := _first_row(table, arrays):
            column = call("match", wanted, keys, _order(mode))
        case "lookup", (wanted, keys, table) if arrays.shape(table)[1] == ONE:
            row, column = call("match", wanted, keys, ONE), ONE
        case _:
            return None
    if not is_array(table) or not any(facts.in_loop(owner, ref.name) for ref in references(table)):
        return None
    if not isinstance(table, Ref | ArrayOf) and getattr(table, "function", "") != "transpose":
        return None
    places = [place if is_whole(place, facts) else call("trunc", place) for place in (row, column)]
    inside = [
        test
        for place, size in zip(places, arrays.shape(table), strict=True)
        if place != ONE
        for test in (Binary(">=", place, ONE), Binary("<=", place, size))
    ]
    cell = arrays.cell(table, *places)
    is_whole_dimension = isinstance(table, Ref) and all(i == Slice() for i in table.indices if isinstance(i, Slice))
    return (
        cell
        if not inside or (is_whole_dimension and ONE in places)
        else call("if", joined("and", inside), cell, OUTSIDE)
    )


def as_choice(ref: Ref, facts: Facts, layout: Layout, owner: str) -> Expr | None:
    """A lookup along an outer dimension, as a choice of cells: its range would take in all the rows between them."""
    if not facts.in_loop(owner, ref.name):
        return None
    for place, (index, axis) in enumerate(zip(ref.indices, facts.model.axes(facts.model[ref.name].over), strict=True)):
        if layout.placements[ref.name].stride(place) > 1 and not is_static(index) and len(axis) < 255:
            pinned = ((*ref.indices[:place], constant(label), *ref.indices[place + 1 :]) for label in axis.values)
            return call(
                "choose", DimensionCall("position", axis.name, index), *(Ref(ref.name, each) for each in pinned)
            )
    return None


def _order(mode: list[Expr]) -> Expr:
    if not mode or mode[0] in (ONE, Literal(True)):
        return ONE
    return ZERO if mode[0] in (ZERO, Literal(False), Literal(None)) else call("if", mode[0], ONE, ZERO)


def _first_column(table: Expr, arrays: Arrays) -> Expr | None:
    if arrays.shape(table)[1] == ONE:
        return table
    match table:
        case ArrayOf(rows):
            firsts = [_first_column(row[0], arrays) for row in rows]
            pieces = tuple((first,) for first in firsts if first is not None)
            return None if len(pieces) < len(rows) else pieces[0][0] if len(rows) == 1 else ArrayOf(pieces)
        case Call("transpose", (inner,)) if line := _first_row(inner, arrays):
            return call("transpose", line)
        case Ref() if table.is_sliced:
            return arrays.window(table, (ONE, ONE), (arrays.shape(table)[0], ONE))
    return None


def _first_row(table: Expr, arrays: Arrays) -> Expr | None:
    if arrays.shape(table)[0] == ONE:
        return table
    match table:
        case ArrayOf((row, *_)):
            firsts = tuple(first for piece in row if (first := _first_row(piece, arrays)) is not None)
            return None if len(firsts) < len(row) else firsts[0] if len(row) == 1 else ArrayOf((firsts,))
        case Call("transpose", (inner,)) if line := _first_column(inner, arrays):
            return call("transpose", line)
        case Ref() if table.is_sliced:
            return arrays.window(table, (ONE, ONE), (ONE, arrays.shape(table)[1]))
    return None
