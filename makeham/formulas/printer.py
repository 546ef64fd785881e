"""A tree back to formula text, with only the brackets that it needs."""

from __future__ import annotations

from collections.abc import Callable

from makeham.formulas.parser import COMPARISON, NOT, POWER, PRECEDENCE, SIGN
from makeham.formulas.tree import (
    ArrayOf,
    Binary,
    Call,
    DimensionCall,
    Draw,
    Expr,
    Literal,
    Loop,
    Name,
    Number,
    Reduce,
    Ref,
    Slice,
    Unary,
)
from makeham.formulas.values import Value

_ATOM = POWER + 1


def to_formula(tree: Expr, number: Callable[[float], str] | None = None) -> str:
    """Text that parses back to the same tree. `number` spells numbers another way, for display."""
    return _Printer(number or number_text).text(tree)


def number_text(number: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(number) + 0.0).removesuffix(".0").replace("e-0", "e-").replace("e+", "e")


def value_text(value: Value) -> str:
    """A value as a formula spells it."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    if isinstance(value, int | float):
        return number_text(value)
    return "blank()" if value is None else value.code


def precedence(tree: Expr) -> int:
    match tree:
        case Binary(operator):
            return PRECEDENCE[operator]
        case Unary(operator):
            return NOT if operator == "not" else SIGN
        case Number(value) if value < 0:
            return SIGN
    return _ATOM


class _Printer:
    def __init__(self, number: Callable[[float], str]) -> None:
        self._number = number

    def text(self, tree: Expr, floor: int = 0) -> str:
        bare = self._bare(tree)
        return f"({bare})" if precedence(tree) < floor else bare

    def _bare(self, tree: Expr) -> str:
        match tree:
            case Number(value):
                return self._number(value)
            case Literal(value):
                return value_text(value)
            case Name(name) | Ref(name, ()):
                return name
            case Ref(name, indices):
                return f"{name}[{', '.join(map(self._index, indices))}]"
            case Unary("not", operand):
                return f"not {self.text(operand, NOT)}"
            case Unary(_, operand):
                return f"-{self.text(operand, POWER)}"
            case Binary():
                return self._binary(tree)
            case Call(function, arguments):
                return f"{function}({self._list(arguments)})"
            case Reduce():
                return self._reduction(tree)
            case ArrayOf(rows):
                return f"[{'; '.join(map(self._list, rows))}]"
            case DimensionCall(function, dimension, argument):
                if argument is None or (function, argument) == ("position", Name(dimension)):
                    return f"{function}({dimension})"
                return f"{function}({dimension}, {self.text(argument)})"
            case Draw(distribution):
                return f"{distribution}()"
            case Slice(low, high):
                return "..".join("" if end is None else self._index(end) for end in (low, high))
        raise TypeError(f"not a formula: {tree!r}")

    def _list(self, parts: tuple[Expr, ...]) -> str:
        return ", ".join([self.text(part) for part in parts])

    def _binary(self, tree: Binary) -> str:
        level = PRECEDENCE[tree.operator]
        if level == POWER:
            return f"{self.text(tree.left, _ATOM)}^{self.text(tree.right, SIGN)}"
        left = self.text(tree.left, level + (level == COMPARISON))
        return f"{left} {tree.operator} {self.text(tree.right, level + 1)}"

    def _index(self, index: Expr) -> str:
        match index:
            case Binary("+" | "-" as operator, Name(name), Number(lag)) if lag >= 0:
                return f"{name}{operator}{self._number(lag)}"
        return self.text(index)

    def _reduction(self, tree: Reduce) -> str:
        condition = "" if tree.condition is None else f" if {self.text(tree.condition)}"
        arguments = f", {self._list(tree.arguments)}" if tree.arguments else ""
        return f"{tree.function}({self.text(tree.body)} {' '.join(map(self._loop, tree.loops))}{condition}{arguments})"

    def _loop(self, loop: Loop) -> str:
        if loop.dimension is None:
            return f"for {loop.variable} in {'..'.join(map(self._index, loop.bounds))}"
        return f"for {loop.variable}" + ("" if loop.variable == loop.dimension else f" in {loop.dimension}")
