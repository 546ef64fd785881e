"""An Excel formula as a tree.

References are held as in R1C1 notation, so every cell of a filled range has the same tree.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from makeham.io.excel.read.address import MAX_COLUMN, MAX_ROW, Area, Cell


class Expression:
    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Number(Expression):
    value: float


@dataclass(frozen=True, slots=True)
class Text(Expression):
    value: str


@dataclass(frozen=True, slots=True)
class Boolean(Expression):
    value: bool


@dataclass(frozen=True, slots=True)
class Error(Expression):
    code: str


@dataclass(frozen=True, slots=True)
class Omitted(Expression):
    """An argument left empty, as in `IF(A1,,2)`."""


@dataclass(frozen=True, slots=True)
class ArrayConstant(Expression):
    rows: tuple[tuple[Expression, ...], ...]


class Edge(NamedTuple):
    """One side of a reference: a row or column when `fixed` (`$`), else a distance from the formula's cell."""

    value: int
    fixed: bool

    def at(self, origin: int, limit: int) -> int:
        # Excel wraps round the sheet; relative defined names rely on it.
        return self.value if self.fixed else (origin + self.value - 1) % limit + 1


@dataclass(frozen=True, slots=True)
class Reference(Expression):
    """A cell or a range. A whole column runs from fixed row 1 to fixed MAX_ROW, and a whole row likewise."""

    top: Edge
    left: Edge
    bottom: Edge
    right: Edge
    sheet: str | None = None  # None: the formula's own sheet
    last_sheet: str | None = None  # in `Jan:Dec!A1`
    book: str | None = None  # an external workbook: "1" in `[1]Sheet1!A1`

    @property
    def is_cell(self) -> bool:
        return self.top == self.bottom and self.left == self.right

    def area(self, cell: Cell) -> Area:
        """What it points at when the formula stands in `cell`."""
        top, bottom = sorted((self.top.at(cell[0], MAX_ROW), self.bottom.at(cell[0], MAX_ROW)))
        left, right = sorted((self.left.at(cell[1], MAX_COLUMN), self.right.at(cell[1], MAX_COLUMN)))
        return Area(top, left, bottom, right)


@dataclass(frozen=True, slots=True)
class Name(Expression):
    """A defined name, a table's name, or a variable of LET or LAMBDA."""

    name: str
    sheet: str | None = None
    book: str | None = None


@dataclass(frozen=True, slots=True)
class TableReference(Expression):
    """`Table[[#Headers],[First]:[Last]]`. `parts` are of "all", "data", "headers", "totals" and "this row"."""

    table: str | None
    parts: tuple[str, ...] = ()
    first_column: str | None = None
    last_column: str | None = None
    book: str | None = None


@dataclass(frozen=True, slots=True)
class Call(Expression):
    """The name is in capitals, without `_xlfn.`. As in the file, `A1#` is ANCHORARRAY and `@` is SINGLE."""

    name: str
    args: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Invocation(Expression):
    """`LAMBDA(x, x + 1)(2)`"""

    callee: Expression
    args: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Unary(Expression):
    operator: str  # "-", "+" or "%"
    operand: Expression


@dataclass(frozen=True, slots=True)
class Binary(Expression):
    operator: str  # + - * / ^ & = <> < <= > >=, and on references ":", "," and " "
    left: Expression
    right: Expression


@dataclass(frozen=True, slots=True)
class Unreadable(Expression):
    """Stands for a formula that could not be parsed."""

    text: str
    reason: str


def children(tree: Expression) -> tuple[Expression, ...]:
    match tree:
        case Binary():
            return tree.left, tree.right
        case Call():
            return tree.args
        case Unary():
            return (tree.operand,)
        case Invocation():
            return tree.callee, *tree.args
    return ()


def map_children(tree: Expression, change: Callable[[Expression], Expression]) -> Expression:
    match tree:
        case Binary():
            return Binary(tree.operator, change(tree.left), change(tree.right))
        case Call():
            return Call(tree.name, tuple(change(arg) for arg in tree.args))
        case Unary():
            return Unary(tree.operator, change(tree.operand))
        case Invocation():
            return Invocation(change(tree.callee), tuple(change(arg) for arg in tree.args))
    return tree


def walk(tree: Expression) -> Iterator[Expression]:
    """Every part of a formula, each before its operands, from left to right."""
    pending = [tree]
    while pending:
        part = pending.pop()
        yield part
        pending.extend(reversed(children(part)))


def depth(tree: Expression) -> int:
    level, count = [tree], 0
    while level:
        level = [child for part in level for child in children(part)]
        count += 1
    return count
