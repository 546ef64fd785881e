"""MAP, SCAN and their kin, written out cell by cell."""

from __future__ import annotations

from collections.abc import Callable
from itertools import accumulate
from typing import TYPE_CHECKING

from makeham.io.excel.lift.rectangles import ACROSS, DOWN
from makeham.io.excel.lift.resolve.coordinates import ONE
from makeham.io.excel.lift.resolve.elements import Elements, stacked
from makeham.io.excel.lift.terms import CannotResolve
from makeham.io.excel.read.syntax import Call, Expression

if TYPE_CHECKING:
    from makeham.io.excel.lift.resolve.resolver import Resolver

TAKE_A_LAMBDA = frozenset({"MAP", "SCAN", "REDUCE", "BYROW", "BYCOL", "MAKEARRAY"})


def written_out(
    resolver: Resolver, name: str, args: list[Expression], apply: Callable[[list[Expression]], Expression]
) -> Expression:
    """`args` leave out the LAMBDA, which `apply` calls."""
    match name, args:
        case ("MAP", [_, *_]) | ("BYROW" | "BYCOL", [_]):
            sources = args
        case "SCAN" | "REDUCE", [_, source]:
            sources = [source]
        case "MAKEARRAY", [rows, columns]:
            sources = [Call("SEQUENCE", (rows,)), Call("SEQUENCE", (ONE, columns))]
        case _:
            raise CannotResolve(f"its {name} does not take {len(args) + 1} arguments")
    arrays = [resolver.whole(source) for source in sources]
    elements = Elements(resolver, arrays)
    if name in ("BYROW", "BYCOL"):
        lines = elements.lines(arrays[0], DOWN if name == "BYROW" else ACROSS)
        result = stacked(1 if name == "BYROW" else elements.width, [apply([line]) for line in lines])
    elif name in ("SCAN", "REDUCE"):
        steps = list(accumulate(elements.cells(arrays[0]), lambda total, cell: apply([total, cell]), initial=args[0]))
        result = steps[-1] if name == "REDUCE" else stacked(elements.width, steps[1:])
    else:
        result = stacked(elements.width, [apply([*cells]) for cells in zip(*map(elements.cells, arrays), strict=True)])
    return elements.guarded(result)
