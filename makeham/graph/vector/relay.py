"""Gaps in a slab that need no computing, because the formula only hands on what another cell or a constant holds.

An error spreads through every cell that reads it, and `if(..., x, "")` fills half a column, so such gaps come in
thousands. For each the relay finds the first operand that is not a known number.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping, Sequence

import numpy as np

from makeham.formulas.tree import Binary, Call, Expr, Literal, Ref, Unary
from makeham.formulas.values import ErrorValue, Value
from makeham.graph.grid import PENDING, Absent, Content, Grid
from makeham.graph.vector import operations, reading
from makeham.graph.vector.calls import AGGREGATES
from makeham.graph.vector.compiler import VectorCompiler
from makeham.graph.vector.frame import Frame, NotVectorisable, Run, Scope, Values

# Each level of operators computes its left side again, so long chains are left to the reference.
_DEEPEST = 8


class Relay:
    """Every cell that the formula may hand on has a ticket, and `tickets` gives one, or NaN, for each of its own."""

    def __init__(self, compiler: VectorCompiler, filling: Mapping[str, Grid], tree: Expr, scope: Scope) -> None:
        self._compiler, self._filling, self._scope = compiler, filling, scope
        self._starts = [0]
        self._origins: list[tuple[Grid | Sequence[Value], bool]] = []
        self.tickets = self._trail(tree, 0) or Frame.unknown

    def content(self, ticket: int) -> Content:
        """PENDING where the cell must be computed after all. Only an error comes through an operator unchanged."""
        origin = bisect_right(self._starts, ticket) - 1
        holder, is_copied = self._origins[origin]
        content = holder[ticket - self._starts[origin]]
        if type(content) is ErrorValue:
            return content if content.origin else PENDING
        if not is_copied or type(content) is Absent:
            return PENDING
        return 0.0 if content is None else content

    def _issue(self, holder: Grid | Sequence[Value], count: int, depth: int) -> np.float64:
        self._origins.append((holder, depth == 0))
        self._starts.append(self._starts[-1] + count)
        return np.float64(self._starts[-2])

    def _trail(self, tree: Expr, depth: int) -> Run | None:
        """`depth` counts the operators between this part and the cell's result."""
        match tree:
            case _ if depth > _DEEPEST:
                return None
            case Literal(str() | bool() as value) if depth == 0:
                ticket = self._issue([value], 1, depth)
                return lambda frame: ticket
            case Ref() if not tree.is_sliced:
                return self._read(tree, depth)
            case Call("if", (condition, then, *otherwise)):
                return self._taken_branch(condition, [then, *(otherwise or [Literal(False)])], depth)
            case Call(name, arguments) if name in AGGREGATES:
                return self._first_unknown(arguments, depth + 1)
            case Binary(operator, left, right) if operator not in ("and", "or"):
                return self._first_unknown((left, right), depth + 1)
            case Unary(_, operand):
                return self._trail(operand, depth + 1)
        return None

    def _read(self, ref: Ref, depth: int) -> Run | None:
        grid = self._filling.get(ref.name) or self._compiler.sources.grid(ref.name)
        if ref.name not in self._filling and not grid.others and (depth or grid.kind == "number"):
            return None
        tickets = Grid.of_numbers(grid.dimensions, np.arange(grid.size) + self._issue(grid, grid.size, depth))
        return self._compiler.reader(reading.GridStore(tickets, is_complete=True), ref, self._scope)

    def _taken_branch(self, condition: Expr, branches: list[Expr], depth: int) -> Run | None:
        if_unknown, *trails = self._trail(condition, depth + 1), *(self._trail(part, depth) for part in branches)
        if not if_unknown and not any(trails):
            return None
        test = self._compiler.truth(condition, self._scope)
        taken = operations.branch(test, trails[0] or Frame.unknown, trails[1] or Frame.unknown)
        return _by_knowledge(test, taken, if_unknown) if if_unknown else taken

    def _first_unknown(self, operands: Sequence[Expr], depth: int) -> Run | None:
        trail = None
        for place, operand in enumerate(reversed(operands)):
            own = self._trail(operand, depth)
            if not place or not (own or trail):
                trail = own
                continue
            try:
                trail = _by_knowledge(self._compiler.number(operand, self._scope).run, trail, own)
            except NotVectorisable:
                trail = None
        return trail


def _by_knowledge(operand: Run, if_known: Run | None, if_unknown: Run | None) -> Run:
    def is_known(frame: Frame) -> Values:
        values = operand(frame)
        return values == values

    return operations.branch(is_known, if_known or Frame.unknown, if_unknown or Frame.unknown)
