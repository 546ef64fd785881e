"""A cell's formula with its numbers put in."""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterator

from makeham.formulas.arrays import Array, single
from makeham.formulas.printer import to_formula
from makeham.formulas.tree import (
    Binary,
    Call,
    DimensionCall,
    Draw,
    Expr,
    Loop,
    Name,
    Reduce,
    Ref,
    Slice,
    children,
    constant,
    map_children,
    walk,
)
from makeham.formulas.values import ErrorValue, Failure, Value, to_boolean
from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.scalar.compiler import ScalarCompiler
from makeham.graph.scalar.reading import Labels, Program

_LEFT_OUT = Name("...")
_TERMS_SHOWN = 3


def short_number(number: float) -> str:
    """Seven significant digits, but every digit of a whole part."""
    text = f"{number:.0f}" if 1e7 <= abs(number) < 1e15 else f"{number + 0.0:.7g}"
    return text.replace("e-0", "e-").replace("e+", "e")


class Workings:
    """What was not evaluated, and the middle of a long reduction, is shown as `...`."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._compiler = ScalarCompiler(evaluation.model, evaluation.cells)
        self._programs: dict[int, tuple[Expr | Loop, Program]] = {}
        self._reducing: dict[int, tuple[Expr, bool]] = {}

    def text(self, tree: Expr, labels: Labels) -> str:
        return to_formula(self._filled(tree, labels), short_number)

    def _result(self, tree: Expr, labels: Labels) -> Value | Array:
        if id(tree) not in self._programs:
            self._programs[id(tree)] = tree, self._compiler.compile(tree, frozenset(labels))
        return self._programs[id(tree)][1](labels)

    def _value(self, tree: Expr, labels: Labels) -> Expr:
        result = self._result(tree, labels)
        return self._parts(tree, labels) if isinstance(result, Array) else constant(result)

    def _parts(self, tree: Expr, labels: Labels) -> Expr:
        return map_children(tree, lambda child: self._filled(child, labels))

    def _truth(self, tree: Expr, labels: Labels) -> bool | None:
        try:
            return to_boolean(single(self._result(tree, labels)))
        except Failure:
            return None

    def _filled(self, tree: Expr, labels: Labels) -> Expr:
        match tree:
            case Ref(is_sliced=True):
                return map_children(tree, lambda index: self._index(index, labels))
            case Ref() | Name() | DimensionCall() | Draw():
                return self._value(tree, labels)
            case Call("if", (test, *branches)) if (truth := self._truth(test, labels)) is not None:
                shown = (self._filled(b, labels) if truth == (n == 0) else _LEFT_OUT for n, b in enumerate(branches))
                return Call("if", (self._filled(test, labels), *shown))
            case Binary("and" | "or" as operator, left, _) if self._truth(left, labels) is (operator == "or"):
                return Binary(operator, self._filled(left, labels), _LEFT_OUT)
            case Reduce():
                return self._reduction(tree, labels)
        return self._parts(tree, labels)

    def _index(self, index: Expr, labels: Labels) -> Expr:
        if isinstance(index, Slice):
            return map_children(index, lambda end: self._value(end, labels))
        return self._value(index, labels)

    def _reduction(self, tree: Reduce, labels: Labels) -> Expr:
        """The first terms and the last. A reduction inside another is shown by its value."""
        test = tree.condition
        terms = (inner for inner in self._bindings(tree.loops, labels) if test is None or self._truth(test, inner))
        shown = [self._term(tree.body, inner) for inner in itertools.islice(terms, _TERMS_SHOWN)]
        for count, last in deque(enumerate(terms, 1), maxlen=1):
            shown[-1:] = [Name(f"... {count:,} more ...") if count > 1 else shown[-1], self._term(tree.body, last)]
        if not shown or tree.function == "quantile":
            shown = [Name(f"[{', '.join(to_formula(term, short_number) for term in shown) or 'no terms'}]")]
        return Call(tree.function, (*shown, *(self._filled(argument, labels) for argument in tree.arguments)))

    def _term(self, body: Expr, labels: Labels) -> Expr:
        def collapsed(part: Expr) -> Expr:
            if isinstance(part, Reduce):
                return self._value(part, labels)
            if isinstance(part, Ref) or not self._has_reduction(part):
                return part
            return map_children(part, collapsed)

        return self._filled(collapsed(body), labels)

    def _has_reduction(self, tree: Expr) -> bool:
        """A part without one stays the same object, so its programs are found again."""
        if id(tree) not in self._reducing:
            self._reducing[id(tree)] = tree, any(isinstance(part, Reduce) for part in walk(tree))
        return self._reducing[id(tree)][1]

    def _bindings(self, loops: tuple[Loop, ...], labels: Labels) -> Iterator[Labels]:
        if not loops:
            yield labels
            return
        if id(loops[0]) not in self._programs:
            self._programs[id(loops[0])] = loops[0], self._compiler.loop_values(loops[0], frozenset(labels))
        try:
            values = self._programs[id(loops[0])][1](labels)
        except Failure:
            return
        for value in values:
            yield from self._bindings(loops[1:], {**labels, loops[0].variable: value})


def culprit(evaluation: Evaluation, cell: Cell, tree: Expr) -> Expr:
    """The smallest part of a formula that gives the same error as the whole, outside any reduction."""
    labels = dict(zip(evaluation.model[cell.name].over, cell.labels, strict=True))

    def error_of(part: Expr) -> str | None:
        value = None if isinstance(part, Slice) else evaluation.at(part, labels)
        return value.explained() if isinstance(value, ErrorValue) else None

    error = error_of(tree)
    while not isinstance(tree, Reduce) and (part := next((p for p in children(tree) if error_of(p) == error), None)):
        tree = part
    return tree
