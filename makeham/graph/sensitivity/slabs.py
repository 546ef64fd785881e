"""A formula over a whole frame of cells, with the way back from its weights to those of the cells it reads.

As in the forward run, NaN marks a value that this path cannot vouch for; such a cell is done one at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from makeham.formulas.tree import (
    ARITHMETIC,
    Binary,
    Call,
    Expr,
    Literal,
    Name,
    Number,
    Reduce,
    Ref,
    Unary,
    children,
    free_names,
)
from makeham.graph.evaluation import Evaluation
from makeham.graph.kinds import ARRAY, NUMBER, KindInference
from makeham.graph.rewriting import over_slice, rewritten
from makeham.graph.sensitivity.cells import CellPass
from makeham.graph.sensitivity.distinct import call_by_rows, kernel_partials
from makeham.graph.sensitivity.loops import taped_reduction
from makeham.graph.sensitivity.weights import Back, Taped, deposit, narrowed, operand, selected_shape, shape_of, times
from makeham.graph.vector import operations
from makeham.graph.vector.compiler import Sources, VectorCompiler
from makeham.graph.vector.frame import Frame, NotVectorisable, Scope, Values
from makeham.graph.vector.reading import Scatter, Selector

_UFUNCS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_ZERO = Number(0.0)


class SlabCompiler:
    """`totals` gives the weights of each active quantity, to be added to."""

    def __init__(
        self, evaluation: Evaluation, totals: Mapping[str, np.ndarray], kinds: KindInference, cells: CellPass
    ) -> None:
        self._model, self.totals, self._kinds, self.cells = evaluation.model, totals, kinds, cells
        self.plain = VectorCompiler(Sources(evaluation.model, evaluation.grid, evaluation.cells), {})
        self._surveys: dict[int, tuple[Expr, frozenset[str], bool]] = {}
        self.receive: Callable[[str, list[Selector], Values], None] = self.deposit

    def deposit(self, name: str, selectors: list[Selector], weights: Values) -> None:
        deposit(self.totals[name], selectors, weights)

    def compile(self, tree: Expr, scope: Scope) -> Taped:
        _, variables, is_active = self._survey(tree)
        if is_active:
            match tree:
                case Ref() if not tree.is_sliced:
                    return Taped(self._reference(tree, scope, variables), variables)
                case Unary("-", inner):
                    return self.compile(Binary("-", _ZERO, inner), scope)
                case Binary(operator, left, right) if operator in ARITHMETIC:
                    return Taped(_arithmetic(operator, *self.operands((left, right), scope, variables)), variables)
                case Call():
                    return self._call(tree, scope, variables)
                case Reduce(function) if function not in ("count", "any", "all"):
                    return taped_reduction(self, tree, scope)
        run = self.plain.number(tree, scope).run
        return Taped(lambda frame: (run(frame), None), variables)

    def _survey(self, tree: Expr) -> tuple[Expr, frozenset[str], bool]:
        """The tree, its variables, and whether it reads anything active. Kept, or a long sum would cost its square."""
        if id(tree) not in self._surveys:
            parts = [self._survey(part) for part in children(tree)]
            is_active = any(part[2] for part in parts) or (isinstance(tree, Ref) and tree.name in self.totals)
            is_binding = isinstance(tree, Name | Reduce)
            variables = free_names(tree) if is_binding else frozenset().union(*(part[1] for part in parts))
            self._surveys[id(tree)] = tree, variables, is_active
        return self._surveys[id(tree)]

    def operands(self, trees: Sequence[Expr], scope: Scope, variables: frozenset[str]) -> list[Callable]:
        return [operand(self.compile(tree, scope), variables) for tree in trees]

    def _reference(self, tree: Ref, scope: Scope, variables: frozenset[str]) -> Callable:
        read, name = self.plain.number(tree, scope).run, tree.name
        axes = self._model.axes(self._model[name].over)
        selects = [self.plain.selector(index, d, scope) for index, d in zip(tree.indices, axes, strict=True)]
        is_direct = all(_is_shift(index) for index in tree.indices)

        def run(frame: Frame) -> tuple[Values, Back | None]:
            def back(weights: Values) -> None:
                with operations.strict_arithmetic():
                    selectors = [select(frame) for select in selects]
                if not is_direct or any(isinstance(selector, Scatter) for selector in selectors):
                    # An index may stand still though its variable moves, as in x[if(k > 0, 1, k)].
                    weights = narrowed(weights, shape_of(frame, variables), selected_shape(selectors, frame.rank))
                self.receive(name, selectors, weights)

            return read(frame), back if name in self.totals else None

        return run

    def _call(self, tree: Call, scope: Scope, variables: frozenset[str]) -> Taped:
        def kinds(part: Expr) -> frozenset[str]:
            return self._kinds.of(part, {v: self._kinds.of_dimension(d.name if d else None) for v, d in scope.items()})

        match tree.function, tree.arguments:
            case "if", (condition, *branches):
                parts = self.operands([*branches, Literal(False)][:2], scope, variables)
                return Taped(_choice(self.plain.truth(condition, scope), *parts), variables)
            case "iferror", (Binary("/", _, divisor) as quotient, fallback) if kinds(divisor) == NUMBER:
                return self.compile(Call("if", (Binary("==", divisor, _ZERO), fallback, quotient)), scope)
            case "iferror" | "ifna", (first, _):
                return Taped(self.operands([first], scope, variables)[0], variables)
            case "choose", (number, *choices):
                chosen: Expr = Literal("")
                for place, choice in enumerate(choices, 1):
                    chosen = Call("if", (Binary("==", Call("floor", (number,)), Number(float(place))), choice, chosen))
                return self.compile(chosen, scope)
            case "min" | "max", (_, _, *_) if not any(kinds(part) & {"array", "boolean"} for part in tree.arguments):
                return Taped(_extreme(tree.function, self.operands(tree.arguments, scope, variables)), variables)
            case "min" | "max" | "mean" | "prod", (only,) if kinds(only) == NUMBER | ARRAY:
                if (reduction := over_slice(self._model, tree.function, only)) is not None:
                    return self.compile(reduction, scope)
            case "sum" | "sumproduct" | "npv" | "prod" | "mean" | "power", _:
                if (simpler := rewritten(self._model, tree, kinds)) is not None:
                    return Taped(self.operands([simpler], scope, variables)[0], variables)
        try:
            return Taped(kernel_partials(self, tree, scope, variables), variables)
        except NotVectorisable:
            return Taped(call_by_rows(self, tree, scope, variables), variables)


def _is_shift(index: Expr) -> bool:
    if isinstance(index, Binary) and index.operator in "+-" and isinstance(index.right, Number):
        return _is_shift(index.left)
    return isinstance(index, Name | Number | Literal)


def _arithmetic(operator: str, first: Callable, second: Callable) -> Callable:
    def run(frame: Frame) -> tuple[Values, Back | None]:
        (left, to_left), (right, to_right) = first(frame), second(frame)
        if operator == "^":
            result = operations.power(frame, left, right)
        else:
            result = operations.signalling(frame, _UFUNCS[operator], left, right)

        def back(weights: Values) -> None:
            if to_left:
                to_left(weights if operator in "+-" else times(weights, _by_left(operator, left, right, result)))
            if to_right and operator in "+-":
                to_right(weights if operator == "+" else -weights)
            elif to_right:
                to_right(times(weights, _by_right(operator, left, right, result)))

        return result, back if to_left or to_right else None

    return run


def _by_left(operator: str, left: Values, right: Values, result: Values) -> Values:
    if operator == "^":
        return right * result / left if left.all() else right * left ** (right - 1)
    return right if operator == "*" else 1 / right


def _by_right(operator: str, left: Values, right: Values, result: Values) -> Values:
    if operator == "^":
        return result * np.log(np.where(left == 0, 1.0, left))
    return left if operator == "*" else result / -right


def _choice(condition: Callable, then: Callable, otherwise: Callable) -> Callable:
    def run(frame: Frame) -> tuple[Values, Back | None]:
        test = condition(frame)
        if test.dtype == bool and (taken := np.count_nonzero(test)) in (0, test.size):
            return then(frame) if taken else otherwise(frame)
        (first, to_first), (second, to_second) = then(frame), otherwise(frame)
        values = np.where(test != 0, first, second)[()]

        def back(weights: Values) -> None:
            for to_branch, is_taken in ((to_first, test == 1), (to_second, test == 0)):
                if to_branch:
                    to_branch(np.where(is_taken, weights, 0.0)[()])

        return values if test.dtype == bool else frame.unknown(test != test, values), back

    return run


def _extreme(function: str, parts: Sequence[Callable]) -> Callable:
    fold: Any = np.minimum if function == "min" else np.maximum

    def run(frame: Frame) -> tuple[Values, Back | None]:
        results = [part(frame) for part in parts]
        extreme = reduce(fold, [values for values, _ in results])

        def back(weights: Values) -> None:
            ties = [values == extreme for values, _ in results]
            share = weights / np.maximum(sum(tie.view(np.int8) for tie in ties), 1)
            for (_, to_part), tie in zip(results, ties, strict=True):
                if to_part:
                    to_part(np.where(tie, share, 0.0)[()])

        return extreme, back

    return run
