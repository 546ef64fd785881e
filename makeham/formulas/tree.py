"""A formula as written: nothing in this tree is reordered, cancelled or evaluated.

The parser gives every bare name as a `Name`. Once a model is bound, a `Name` is an index variable, an input or node is
always a `Ref`, user functions are expanded, and `Draw` and `DimensionCall` stand for the calls they replace.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

from makeham.formulas.errors import Span
from makeham.formulas.values import ErrorValue

MAX_DEPTH = 3_000

# A chain `a + b + ...` is as deep as it is long, and a walk over it takes several frames a level.
sys.setrecursionlimit(max(sys.getrecursionlimit(), 10 * MAX_DEPTH))

ARITHMETIC = ("+", "-", "*", "/", "^")
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")


@dataclass(frozen=True, slots=True)
class Expr:
    span: Span | None = field(default=None, compare=False, repr=False, kw_only=True)
    _free_names: frozenset[str] | None = field(default=None, compare=False, repr=False, init=False)


@dataclass(frozen=True, slots=True)
class Number(Expr):
    value: float


@dataclass(frozen=True, slots=True)
class Literal(Expr):
    """Text, a boolean, an error, or None for `blank()`."""

    value: str | bool | ErrorValue | None


@dataclass(frozen=True, slots=True)
class Name(Expr):
    name: str


@dataclass(frozen=True, slots=True)
class Slice(Expr):
    """`low..high` among the indices of a `Ref`. A missing end is that end of the dimension."""

    low: Expr | None = None
    high: Expr | None = None


@dataclass(frozen=True, slots=True)
class Ref(Expr):
    name: str
    indices: tuple[Expr, ...] = ()

    @property
    def is_sliced(self) -> bool:
        return any(isinstance(index, Slice) for index in self.indices)


@dataclass(frozen=True, slots=True)
class Unary(Expr):
    """`-` or `not`."""

    operator: str
    operand: Expr


@dataclass(frozen=True, slots=True)
class Binary(Expr):
    """Arithmetic, a comparison, `&`, `and` or `or`."""

    operator: str
    left: Expr
    right: Expr


@dataclass(frozen=True, slots=True)
class Call(Expr):
    function: str
    arguments: tuple[Expr, ...] = ()


@dataclass(frozen=True, slots=True)
class Loop:
    """`for variable in dimension`, or `for variable in low..high` when `dimension` is None."""

    variable: str
    dimension: str | None = None
    low: Expr | None = None
    high: Expr | None = None
    span: Span | None = field(default=None, compare=False, repr=False)

    @property
    def bounds(self) -> tuple[Expr, ...]:
        return tuple(bound for bound in (self.low, self.high) if bound is not None)


@dataclass(frozen=True, slots=True)
class Reduce(Expr):
    """`function(body for ... if condition, arguments...)`. Each loop's bounds see the loops before it."""

    function: str
    body: Expr
    loops: tuple[Loop, ...]
    condition: Expr | None = None
    arguments: tuple[Expr, ...] = ()


@dataclass(frozen=True, slots=True)
class ArrayOf(Expr):
    rows: tuple[tuple[Expr, ...], ...]


@dataclass(frozen=True, slots=True)
class DimensionCall(Expr):
    """`first`, `last`, `size`, `position` or `label`. The last two always have their argument."""

    function: str
    dimension: str
    argument: Expr | None = None


@dataclass(frozen=True, slots=True)
class Draw(Expr):
    """A standard `normal` or `uniform` draw, fixed by the seed, its stream and the values of its keys."""

    distribution: str
    stream: str
    keys: tuple[Expr, ...]


_LEAVES = frozenset({Number, Literal, Name})


def children(tree: Expr) -> tuple[Expr, ...]:
    if type(tree) in _LEAVES:
        return ()
    match tree:
        case Binary(_, left, right):
            return left, right
        case Ref(_, parts) | Call(_, parts) | Draw(_, _, parts):
            return parts
        case Unary(_, operand):
            return (operand,)
        case Slice(low, high):
            return _present(low, high)
        case DimensionCall(_, _, argument):
            return _present(argument)
        case Reduce(_, body, loops, condition, arguments):
            return _present(body, *(bound for loop in loops for bound in loop.bounds), condition, *arguments)
        case ArrayOf(rows):
            return tuple(piece for row in rows for piece in row)
    return ()


def _present(*parts: Expr | None) -> tuple[Expr, ...]:
    return tuple(part for part in parts if part is not None)


def map_children(tree: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """The same tree with each child changed, in the order of `children`. It takes no account of scope."""

    def optional(part: Expr | None) -> Expr | None:
        return None if part is None else change(part)

    def each(parts: tuple[Expr, ...]) -> tuple[Expr, ...]:
        return tuple([change(part) for part in parts])

    match tree:
        case Binary(operator, left, right):
            return Binary(operator, change(left), change(right), span=tree.span)
        case Ref(name, indices):
            return Ref(name, each(indices), span=tree.span)
        case Call(function, arguments):
            return Call(function, each(arguments), span=tree.span)
        case Draw():
            return replace(tree, keys=each(tree.keys))
        case Unary():
            return replace(tree, operand=change(tree.operand))
        case Slice():
            return replace(tree, low=optional(tree.low), high=optional(tree.high))
        case DimensionCall():
            return replace(tree, argument=optional(tree.argument))
        case Reduce(function, body, loops, condition, arguments):
            body = change(body)
            loops = tuple(replace(loop, low=optional(loop.low), high=optional(loop.high)) for loop in loops)
            return Reduce(function, body, loops, optional(condition), each(arguments), span=tree.span)
        case ArrayOf():
            return replace(tree, rows=tuple(each(row) for row in tree.rows))
    return tree


def walk(tree: Expr) -> Iterator[Expr]:
    """The tree and everything in it, left to right."""
    stack = [tree]
    while stack:
        part = stack.pop()
        yield part
        stack.extend(reversed(children(part)))


def depth(tree: Expr) -> int:
    level, levels = [tree], 0
    while level:
        level, levels = [child for part in level for child in children(part)], levels + 1
    return levels


def references(tree: Expr) -> Iterator[Ref]:
    return (part for part in walk(tree) if isinstance(part, Ref))


def free_names(tree: Expr) -> frozenset[str]:
    """The names that no reduction inside the tree binds."""
    if tree._free_names is None:
        # Compilers ask at every level of a tree, so the answer is kept.
        object.__setattr__(tree, "_free_names", _find_free_names(tree))
    return tree._free_names or frozenset()


def _find_free_names(tree: Expr) -> frozenset[str]:
    if isinstance(tree, Name):
        return frozenset((tree.name,))
    if not isinstance(tree, Reduce):
        return frozenset().union(*[free_names(child) for child in children(tree)])
    free = frozenset().union(*map(free_names, _present(tree.body, tree.condition)))
    for loop in reversed(tree.loops):
        free = (free - {loop.variable}).union(*map(free_names, loop.bounds))
    return free.union(*map(free_names, tree.arguments))


def fresh_name(name: str, taken: frozenset[str] | set[str]) -> str:
    number = 1
    candidate = name
    while candidate in taken:
        number += 1
        candidate = f"{name}{number}"
    return candidate


def substitute(tree: Expr, replacements: Mapping[str, Expr]) -> Expr:
    """Replace free names, renaming any loop variable that would capture a replacement."""
    if isinstance(tree, Name):
        return replacements.get(tree.name, tree)
    if not isinstance(tree, Reduce):
        return map_children(tree, lambda child: substitute(child, replacements))
    free = free_names(tree)
    inner = {name: value for name, value in replacements.items() if name in free}
    incoming = frozenset().union(*map(free_names, inner.values()))
    taken = {*free, *incoming, *(loop.variable for loop in tree.loops)}
    loops = []
    for loop in tree.loops:
        low, high = (end and substitute(end, inner) for end in (loop.low, loop.high))
        variable = fresh_name(loop.variable, taken) if loop.variable in incoming else loop.variable
        taken.add(variable)
        inner[loop.variable] = Name(variable)
        loops.append(replace(loop, variable=variable, low=low, high=high))
    return replace(
        tree,
        body=substitute(tree.body, inner),
        loops=tuple(loops),
        condition=tree.condition and substitute(tree.condition, inner),
        arguments=tuple(substitute(argument, replacements) for argument in tree.arguments),
    )


def joined(operator: str, parts: Iterable[Expr]) -> Expr:
    return reduce(lambda left, right: Binary(operator, left, right), parts)


def constant(value: float | str | bool | ErrorValue | None) -> Expr:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Number(float(value))
    return Literal(value)
