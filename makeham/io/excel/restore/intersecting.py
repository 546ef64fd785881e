"""Implicit intersection: where an ordinary formula needs one value, a range stands for the cell in line with it."""

from __future__ import annotations

from dataclasses import replace

from makeham.formulas.functions import for_excel
from makeham.formulas.values import VALUE
from makeham.io.excel.read import Cell, syntax
from makeham.io.excel.write.formulas.arguments import POOLED

_IN_LINE = syntax.Edge(0, False)


def intersected(tree: syntax.Expression, cell: Cell, is_single: bool = True) -> syntax.Expression:
    """For a formula that stands in `cell` and is not an array formula."""
    match tree:
        case syntax.Reference() if is_single:
            return _in_line(tree, cell)
        case syntax.Binary(":" | "," | " "):
            return tree
        case syntax.Binary() | syntax.Unary() | syntax.Call("NOT"):
            return syntax.map_children(tree, lambda child: intersected(child, cell))
        case syntax.Call("IF" | "CHOOSE", (test, *branches)):
            return replace(tree, args=(intersected(test, cell), *(intersected(b, cell, is_single) for b in branches)))
        case syntax.Call(name, arguments) if (function := for_excel(name)) and (
            kinds := function.kinds(len(arguments))
        ):
            # Other functions of arrays, such as SUMPRODUCT, may work on whole ranges by themselves.
            parts = (
                part if kind == "a" and function.name not in POOLED else intersected(part, cell, kind != "a")
                for part, kind in zip(arguments, kinds, strict=True)
            )
            return replace(tree, args=tuple(parts))
    return tree


def _in_line(reference: syntax.Reference, cell: Cell) -> syntax.Expression:
    area = reference.area(cell)
    if area.height > 1:
        if not area.top <= cell[0] <= area.bottom:
            return syntax.Error(VALUE)
        reference = replace(reference, top=_IN_LINE, bottom=_IN_LINE)
    if area.width > 1:
        if not area.left <= cell[1] <= area.right:
            return syntax.Error(VALUE)
        reference = replace(reference, left=_IN_LINE, right=_IN_LINE)
    return reference
