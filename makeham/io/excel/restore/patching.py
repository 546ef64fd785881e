"""Carrying an edit of an Excel formula over to the formula that it was printed from.

What the edit left alone comes back as its author wrote it, with its functions, sums and draws.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from makeham.formulas.functions import find_function
from makeham.formulas.tree import (
    ArrayOf,
    Binary,
    Call,
    Expr,
    Literal,
    Name,
    Number,
    Reduce,
    Ref,
    Slice,
    Unary,
    children,
    map_children,
    walk,
)
from makeham.io.excel.restore.rules import CHOICES, Labels, Rules, with_children
from makeham.io.excel.restore.terms import with_edited_terms

_TAKE_VALUES = ("min", "max")


class Patcher:
    """In one cell. `ours` is a part of the model's formula, and `old` the translation of what that was printed as."""

    def __init__(self, rules: Rules, labels: Labels) -> None:
        self._rules, self._labels = rules, labels
        self._known: dict[Expr, Expr] = {}

    def patched(self, ours: Expr, old: Expr, new: Expr) -> Expr:
        self._known = {printed: part for part, printed in self._pairs(ours, old) if not _is_atom(printed)}
        result = self._patch(ours, old, new)
        if self._draws(result) == self._draws(ours):
            return result
        # A draw is known by its place in the formula. Where that moves, the workbook's own table of draws is read.
        self._known = {printed: part for printed, part in self._known.items() if not self._rules.has_draw(part)}
        return self._with_known(new)

    def _draws(self, tree: Expr) -> list[Expr]:
        own = self._rules.model.functions
        calls = (part for part in walk(self._rules.taken(tree, self._labels)) if isinstance(part, Call))
        return [
            call if call.function in own else Call(call.function)
            for call in calls
            if call.function in ("normal", "uniform") or (call.function in own and self._may_draw(call))
        ]

    def _may_draw(self, call: Call) -> bool:
        # Inside a reduction, a call cannot be bound by itself.
        return self._rules.bound(call) is None or self._rules.has_draw(call)

    def _patch(self, ours: Expr, old: Expr, new: Expr) -> Expr:
        if old == new:
            return ours
        ours = self._standard(ours)
        if (branch := self._only_branch(ours, old)) is not None:
            assert isinstance(ours, Call)
            arguments = list(ours.arguments)
            arguments[branch] = self._patch(arguments[branch], old, new)
            return replace(ours, arguments=tuple(arguments))
        if self._is_printed_as(ours, old) and _has_same_head(old, new) and old not in children(new):
            parts = iter(
                [self._patch(*three) for three in zip(children(ours), children(old), children(new), strict=True)]
            )
            return map_children(ours, lambda child: next(parts))
        if isinstance(ours, Reduce) and (edited := with_edited_terms(ours, old, new)):
            return edited
        if _is_atom(old) and children(new).count(old) == 1:
            return map_children(new, lambda child: ours if child == old else self._with_known(child))
        return self._with_known(new)

    def _standard(self, tree: Expr) -> Expr:
        """A scaled draw in terms of a standard one, as it is printed."""
        match tree:
            case Call(name, parts) if name in self._rules.model.functions or any(map(self._rules.has_draw, parts)):
                return tree
            case Call("normal", (mean, deviation)):
                return Binary("+", mean, Binary("*", deviation, Call("normal")))
            case Call("uniform", (low, high)):
                return Binary("+", low, Binary("*", Binary("-", high, low), Call("uniform")))
        return tree

    def _with_known(self, tree: Expr) -> Expr:
        return self._known.get(tree) or map_children(tree, self._with_known)

    def _pairs(self, ours: Expr, old: Expr) -> Iterator[tuple[Expr, Expr]]:
        if (branch := self._only_branch(ours, old)) is not None:
            yield from self._pairs(children(ours)[branch], old)
            return
        if self._is_printed_as(spelt := self._standard(ours), old):
            for part, printed in zip(children(spelt), children(old), strict=True):
                yield from self._pairs(part, printed)
        yield ours, old

    def _only_branch(self, ours: Expr, old: Expr) -> int | None:
        """Which argument of a choice was printed in its place, if that is certain."""
        if not (isinstance(ours, Call) and ours.function in CHOICES and len(ours.arguments) == 3):
            return None
        known = self._rules.decided(ours.arguments[0], self._labels)
        if known is None:
            return None
        if isinstance(old, Call) and old.function == "if" and ours.function != "#where":
            is_another = self._rules.is_static(ours.arguments[0]) and not self._rules.is_static(old.arguments[0])
            if not is_another and not self._is_inner_choice(ours, old, known):
                return None
        return 1 if known else 2

    def _is_inner_choice(self, ours: Call, old: Call, known: bool) -> bool:
        inner = self._rules.taken(ours.arguments[1 if known else 2], self._labels)
        is_choice = isinstance(inner, Call) and inner.function in CHOICES
        return is_choice and children(inner)[0] == old.arguments[0] != ours.arguments[0]

    def _is_printed_as(self, ours: Expr, old: Expr) -> bool:
        """Whether each part of ours was printed as the same part of old."""
        if not _has_same_head(ours, old):
            return False
        match ours:
            case Call(name, (condition, *_)) if name in CHOICES:
                return self._rules.decided(condition, self._labels) is None or condition == children(old)[0]
            case Call(name, arguments):
                function, model = find_function(name), self._rules.model
                if function is None or name in model.functions or name in model.library:
                    return False
                has_array = any(isinstance(part, Slice | ArrayOf) for argument in arguments for part in walk(argument))
                return not has_array and (name in _TAKE_VALUES or "a" not in function.signature)
            case Binary(_, _, _):
                # A boolean beside a number is printed multiplied by zero.
                return not any(
                    isinstance(p, Binary) and p.left == Number(0.0) and p.operator == "*" for p in children(old)
                )
        return isinstance(ours, Unary)


def _is_atom(tree: Expr) -> bool:
    return isinstance(tree, Number | Literal | Name)


def _head(tree: Expr) -> object:
    match tree:
        case Binary(operator) | Unary(operator):
            return type(tree), operator
        case Call(function, arguments):
            return "if" if function in CHOICES else function, len(arguments)
        case Ref() | Reduce():
            return id(tree)
    return tree


def _has_same_head(one: Expr, other: Expr) -> bool:
    return _head(one) == _head(other)


def merged(base: Expr, one: Expr, other: Expr) -> Expr | None:
    """Two changes of the same tree together, if they are in different parts of it."""
    if base in (one, other) or one == other:
        return other if one == base else one
    if not (children(base) and _has_same_head(base, one) and _has_same_head(base, other)):
        return None
    parts = [merged(*three) for three in zip(children(base), children(one), children(other), strict=True)]
    return with_children(base, parts)
