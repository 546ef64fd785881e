"""Putting names, tables, LET and LAMBDA in place, and giving every reference its sheet."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import TYPE_CHECKING

from makeham.io.excel.lift.rectangles import AXES, split_at
from makeham.io.excel.lift.resolve.mapping import TAKE_A_LAMBDA, written_out
from makeham.io.excel.lift.terms import (
    IN_ARRAY_MODE,
    NA_ERROR,
    NAME_ERROR,
    REF_ERROR,
    VALUE_ERROR,
    CannotResolve,
    NamedConstant,
    Uncomputable,
    edge_at,
    edges,
    fixed,
    with_edges,
)
from makeham.io.excel.read import Area, syntax
from makeham.io.excel.read.address import MAX_COLUMN, MAX_ROW
from makeham.io.excel.read.syntax import Binary, Call, Edge, Expression, Name, Reference, TableReference
from makeham.io.excel.read.workbook import DefinedName, Table

if TYPE_CHECKING:
    from makeham.io.excel.lift.resolve.resolver import Resolver

MAX_PARTS = 20_000
MAX_CALL_DEPTH = 40

EXTERNAL = Uncomputable("it reads another workbook")


@dataclass(frozen=True, eq=False)
class Closure(Expression):
    """A LAMBDA with the variables that it can see."""

    parameters: tuple[str, ...]
    body: Expression
    scope: dict[str, Expression] = field(repr=False)


class Expansion:
    """For the cells of one area of one sheet."""

    def __init__(self, resolver: Resolver) -> None:
        self._resolver, self.book, self.sheet, self.area = resolver, resolver.book, resolver.sheet, resolver.area
        self._parts = self._depth = 0

    def expand(self, tree: Expression, scope: dict[str, Expression] | None = None) -> Expression:
        self._count(1)
        scope = scope or {}
        match tree:
            case Reference():
                return self._reference(tree)
            case Name():
                return self._name(tree, scope)
            case TableReference():
                return self._table_reference(tree)
            case Call():
                return self._call(tree, scope)
            case syntax.Invocation(callee, args):
                return self.invoke(self.expand(callee, scope), [self.expand(arg, scope) for arg in args])
            case syntax.Unary("+", operand):
                return self.expand(operand, scope)
            case syntax.Unreadable(_, reason):
                raise CannotResolve(f"its formula cannot be read: {reason}")
        return syntax.map_children(tree, lambda child: self.expand(child, scope))

    def invoke(self, callee: Expression, args: list[Expression]) -> Expression:
        if not isinstance(callee, Closure) or len(args) > len(callee.parameters):
            return VALUE_ERROR
        args = args + [syntax.Omitted()] * (len(callee.parameters) - len(args))
        return self._deeper(callee.body, callee.scope | dict(zip(callee.parameters, args, strict=True)))

    def _count(self, parts: int) -> None:
        self._parts += parts
        if self._parts > MAX_PARTS:
            raise CannotResolve("its names expand to too long a formula")

    def _deeper(self, tree: Expression, scope: dict[str, Expression]) -> Expression:
        self._depth += 1
        if self._depth > MAX_CALL_DEPTH:
            raise CannotResolve("it uses a name or a LAMBDA that calls itself")
        expanded = self.expand(tree, scope)
        self._depth -= 1
        return expanded

    def _reference(self, reference: Reference) -> Expression:
        names = (reference.sheet or self.sheet, reference.last_sheet or reference.sheet or self.sheet)
        first, last = (self.book.find(name, reference.book) for name in names)
        if first is None or last is None:
            return EXTERNAL if reference.book else REF_ERROR
        for axis in AXES:
            reference = with_edges(reference, axis, *self._ordered(axis, *edges(reference, axis)))
        if first is last:
            return replace(reference, sheet=first.name)
        tabs = list(self.book.pages)
        low, high = sorted((tabs.index(first.name), tabs.index(last.name)))
        members: list[Expression] = [replace(reference, sheet=name) for name in tabs[low : high + 1]]
        return reduce(lambda left, right: Binary(",", left, right), members)

    def _ordered(self, axis: int, low: Edge, high: Edge) -> tuple[Edge, Edge]:
        """Edges that stay on the sheet, and in order, throughout the area."""
        low, high = self._unwrapped(axis, low), self._unwrapped(axis, high)
        first, last = self.area.span(axis)
        if edge_at(low, first) <= edge_at(high, first) and edge_at(low, last) <= edge_at(high, last):
            return low, high
        if edge_at(low, first) >= edge_at(high, first) and edge_at(low, last) >= edge_at(high, last):
            return high, low
        split_at(self.area, axis, [low.value - high.value if low.fixed else high.value - low.value])
        return low, high

    def _unwrapped(self, axis: int, edge: Edge) -> Edge:
        if edge.fixed:
            return edge
        limit, first = (MAX_ROW, MAX_COLUMN)[axis], self.area[axis]
        distance = edge.at(first, limit) - first
        split_at(self.area, axis, [limit + 1 - distance])
        return Edge(distance, False)

    def _name(self, name: Name, scope: dict[str, Expression]) -> Expression:
        if name.book:
            return EXTERNAL
        if name.sheet is None and (variable := scope.get(name.name.casefold())):
            self._count(sum(1 for _ in syntax.walk(variable)))
            return variable
        if defined := self.book.defined(name.name, name.sheet or self.sheet):
            return self._defined(defined)
        return self._table_reference(TableReference(name.name)) if self.book.workbook.table(name.name) else NAME_ERROR

    def _defined(self, defined: DefinedName) -> Expression:
        if (value := constant_of(defined.tree)) is not None:
            return NamedConstant(defined.name, defined.sheet, value)
        body = self._deeper(defined.tree, {})
        return body if isinstance(body, Reference | Closure | syntax.Error) else Call(IN_ARRAY_MODE, (body,))

    def _table_reference(self, reference: TableReference) -> Expression:
        if reference.book:
            return EXTERNAL
        table = self.book.workbook.table(reference.table) if reference.table else self._own_table()
        area = table and _table_area(table, reference)
        if not table or not area:
            return REF_ERROR
        target = fixed(table.sheet, area)
        if "this row" not in reference.parts:
            return target
        split_at(self.area, 0, [area.top, area.bottom + 1])
        here = Edge(0, False)
        return with_edges(target, 0, here, here) if area.top <= self.area.top <= area.bottom else VALUE_ERROR

    def _own_table(self) -> Table | None:
        tables = self.book.workbook.tables
        return next((table for table in tables if table.sheet == self.sheet and table.area.overlap(self.area)), None)

    def _call(self, call: Call, scope: dict[str, Expression]) -> Expression:
        if call.name == "LET":
            return self._let(call.args, scope)
        if call.name == "LAMBDA" and call.args:
            return Closure(tuple(_variable(arg) for arg in call.args[:-1]), call.args[-1], scope)
        args = [self.expand(arg, scope) for arg in call.args]
        if call.name in TAKE_A_LAMBDA and args:
            return written_out(self._resolver, call.name, args[:-1], partial(self._apply, call.args[-1], args[-1]))
        if isinstance(callee := scope.get(call.name.casefold()), Closure):
            return self.invoke(callee, args)
        defined = self.book.defined(call.name, self.sheet)
        if defined and isinstance(defined.tree, Call) and defined.tree.name == "LAMBDA":
            return self.invoke(self._deeper(defined.tree, {}), args)
        if call.name == "ISOMITTED" and len(args) == 1:
            return syntax.Boolean(isinstance(args[0], syntax.Omitted))
        if call.name == "IFS" and len(args) % 2 == 0:
            return first_that_holds(list(zip(args[::2], args[1::2], strict=True)), NA_ERROR)
        if call.name == "SWITCH" and len(args) > 2:
            self._count(len(args) * sum(1 for _ in syntax.walk(args[0])) // 2)
            tests = [Binary("=", args[0], option) for option in args[1:-1:2]]
            return first_that_holds(list(zip(tests, args[2::2], strict=True)), NA_ERROR if len(args) % 2 else args[-1])
        return Call(call.name, tuple(args))

    def _apply(self, written: Expression, function: Expression, args: list[Expression]) -> Expression:
        """A bare name, as in `BYROW(A1:C9, SUM)`, may be a function of Excel's."""
        if isinstance(written, Name) and function == NAME_ERROR:
            return Call(written.name.upper(), tuple(args))
        return self.invoke(function, args)

    def _let(self, args: tuple[Expression, ...], scope: dict[str, Expression]) -> Expression:
        if len(args) % 2 == 0:
            raise CannotResolve("its LET has no calculation")
        for name, value in zip(args[:-1:2], args[1::2], strict=True):
            scope = scope | {_variable(name): self.expand(value, scope)}
        return self.expand(args[-1], scope)


def first_that_holds(options: list[tuple[Expression, Expression]], otherwise: Expression) -> Expression:
    for test, result in reversed(options):
        always = test in (syntax.Boolean(True), Call("TRUE", ()))
        otherwise = result if always else Call("IF", (test, result, otherwise))
    return otherwise


def constant_of(tree: Expression) -> float | str | bool | None:
    """The value of a formula that is only a typed value, such as `-5%`."""
    match tree:
        case syntax.Number(value) | syntax.Text(value) | syntax.Boolean(value):
            return value
        case syntax.Unary(operator, operand) if type(number := constant_of(operand)) is float:
            return number / 100 if operator == "%" else -number if operator == "-" else number
    return None


def _variable(tree: Expression) -> str:
    match tree:
        case Name(name) | TableReference(None, (), str(name)):  # `[x]` is an optional parameter
            return name.casefold()
    raise CannotResolve("a variable of its LET or LAMBDA is not a name")


def _table_area(table: Table, reference: TableReference) -> Area | None:
    top, left, bottom, right = table.area
    first, last = top + table.header_rows, bottom - table.totals_rows
    spans = {"all": (top, bottom), "headers": (top, first - 1), "totals": (last + 1, bottom)}
    rows = [span for part in reference.parts or ("data",) if (span := spans.get(part, (first, last)))[0] <= span[1]]
    if reference.first_column is not None:
        columns = [column.strip().casefold() for column in table.columns]
        wanted = [(name or "").strip().casefold() for name in (reference.first_column, reference.last_column)]
        if not set(wanted) <= set(columns):
            return None
        left, right = sorted(left + columns.index(name) for name in wanted)
    return Area(min(rows)[0], left, max(span[1] for span in rows), right) if rows else None
