"""Whether a check holds on the data, and if not, where it fails and what its two sides are there."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from makeham.formulas.printer import to_formula, value_text
from makeham.formulas.tree import COMPARISONS, Binary, Call, Expr, Literal, Loop, Number, Reduce, Ref, Unary, substitute
from makeham.formulas.values import ErrorValue, Value, to_boolean, to_number
from makeham.graph.cells import Cell
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Grid
from makeham.graph.model import Check, Model
from makeham.graph.sites import labels_of

# What rounding can leave of terms that cancel, as a share of their size.
_ROUNDING = 1e-13
_ZERO = Number(0.0)


@dataclass(frozen=True)
class Counterexample:
    """The first cell at which a check fails, with the comparison that fails there, or the value that is not true."""

    cell: Cell
    formula: str
    left: Value
    right: Value = None
    is_comparison: bool = False

    def __str__(self) -> str:
        if self.is_comparison:
            return f"at {self.cell}, the left side is {_told(self.left)} and the right side is {_told(self.right)}"
        hint = "" if isinstance(self.left, bool | ErrorValue) else ", not true or false"
        return f"at {self.cell}, it gives {_told(self.left)}{hint}"


def _told(value: Value) -> str:
    return f"({value.explained()})" if isinstance(value, ErrorValue) else value_text(value)


@dataclass(frozen=True)
class Trial:
    """`errors` counts those of the `failures` whose cell is an error value."""

    cells: int
    failures: int = 0
    errors: int = 0
    counterexample: Counterexample | None = None


def try_check(evaluation: Evaluation, check: Check) -> Trial:
    where = check.where.tree if check.where else None
    for scale in (None, _sides, _terms):
        # Each allowance is dearer to compute than the last, and few checks need them all.
        tree = check.holds.tree if scale is None else _Tolerance(evaluation.model, check, scale).of(check.holds.tree)
        grid = evaluation.formula(tree, check.over, where)
        failing = _failing(grid)
        if not failing.size or (scale and tree == check.holds.tree):
            break
    cells = grid.size - (0 if grid.undefined is None else int(grid.undefined.sum()))
    if not failing.size:
        return Trial(cells)
    first = int(failing[0])
    example = _explained(evaluation, check, Cell(check.name, grid.labels(first)), labels_of(grid, first))
    return Trial(cells, failing.size, sum(1 for _ in grid.errors()), example)


def _failing(grid: Grid) -> np.ndarray:
    passes = (grid.data == 1) & (grid.kind == "boolean")
    passes = np.array(passes if grid.undefined is None else passes | grid.undefined).ravel()
    passes[[cell for cell, value in grid.others.items() if value is True]] = True
    return np.flatnonzero(~passes)


def _size(tree: Expr) -> Expr:
    return Call("abs", (tree,))


def _sides(model: Model, comparison: Binary, tolerance: float) -> Expr:
    return Binary("*", Number(tolerance), Call("max", (_size(comparison.left), _size(comparison.right))))


def _terms(model: Model, comparison: Binary, tolerance: float) -> Expr:
    """Nothing is near zero relatively, so `a - b == 0` is judged against the size of a and b."""
    sides = (comparison.left, comparison.right)
    share = tolerance if _ZERO in sides else min(tolerance, _ROUNDING)
    terms = Binary("*", Number(share), Call("max", tuple(_gross(model, side, 2) for side in sides)))
    return Call("max", (_sides(model, comparison, tolerance), Call("iferror", (terms, _ZERO))))


def _gross(model: Model, tree: Expr, levels: int) -> Expr:
    """The size that the value would have if none of its terms cancelled, looking `levels` deep into nodes."""
    match tree:
        case Binary("+" | "-" | "*" as operator, left, right):
            return Binary("*" if operator == "*" else "+", _gross(model, left, levels), _gross(model, right, levels))
        case Binary("/", left, right):
            return Binary("/", _gross(model, left, levels), _size(right))
        case Unary("-", inner) | Call("abs", (inner,)):
            return _gross(model, inner, levels)
        case Call("if", (condition, *branches)):
            return Call("if", (condition, *(_gross(model, branch, levels) for branch in branches)))
        case Reduce("sum" | "mean"):
            return replace(tree, body=_gross(model, tree.body, levels))
        case Ref(name, indices) if levels and name in model.nodes and not tree.is_sliced:
            node = model.nodes[name]
            return _gross(model, substitute(node.expression, dict(zip(node.over, indices, strict=True))), levels - 1)
    return _size(tree)


class _Tolerance:
    """Loosens each `==`, `<=` and `>=` that the check asserts. Those that only choose a branch stay exact."""

    def __init__(self, model: Model, check: Check, allowance: Callable[[Model, Binary, float], Expr]) -> None:
        self._model, self._tolerance, self._allowance = model, check.tolerance, allowance

    def of(self, tree: Expr) -> Expr:
        match tree:
            case Binary("==" | "<=" | ">=", left, right):
                allowed = self._allowance(self._model, tree, self._tolerance)
                is_near = Binary("<=", _size(Binary("-", left, right)), allowed)
                return Binary("or", tree, Call("iferror", (is_near, Literal(False))))
            case Binary("and" | "or" as operator, left, right):
                return Binary(operator, self.of(left), self.of(right))
            case Call("if", (condition, *branches)):
                return Call("if", (condition, *map(self.of, branches)))
            case Call("all" | "any" as function, arguments):
                return Call(function, tuple(map(self.of, arguments)))
            case Reduce("all" | "any"):
                return replace(tree, body=self.of(tree.body))
        return tree


Labels = Mapping[str, float | str]


def _explained(evaluation: Evaluation, check: Check, cell: Cell, labels: Labels) -> Counterexample:
    if check.where and isinstance(applies := evaluation.at(check.where.tree, labels), ErrorValue):
        return Counterexample(cell, check.where.text, applies)
    tolerance = _Tolerance(evaluation.model, check, _terms)
    tree = check.holds.tree
    while not isinstance(evaluation.at(tree, labels), ErrorValue):
        parts = _parts(evaluation, tree, labels)
        failed = next((part for part in parts if evaluation.at(tolerance.of(part[0]), part[1]) is False), None)
        if failed is None:
            break
        tree, labels = failed
    inner = ", ".join(f"{name} = {value_text(label)}" for name, label in labels.items() if name not in check.over)
    text = to_formula(tree) + (f", with {inner}" if inner else "")
    value = evaluation.at(tree, labels)
    if isinstance(tree, Binary) and tree.operator in COMPARISONS:
        return Counterexample(cell, text, evaluation.at(tree.left, labels), evaluation.at(tree.right, labels), True)
    return Counterexample(cell, text, value)


def _parts(evaluation: Evaluation, tree: Expr, labels: Labels) -> Iterator[tuple[Expr, Labels]]:
    """The conditions that must all be true for this one to be."""
    match tree:
        case Binary("and", left, right):
            yield from ((left, labels), (right, labels))
        case Call("all", arguments):
            yield from ((argument, labels) for argument in arguments)
        case Call("if", (condition, then, otherwise)):
            yield then if to_boolean(evaluation.at(condition, labels)) else otherwise, labels
        case Reduce("all", body, loops, condition):
            for inner in _bindings(evaluation, loops, labels):
                if condition is None or to_boolean(evaluation.at(condition, inner)):
                    yield body, inner


def _bindings(evaluation: Evaluation, loops: Sequence[Loop], labels: Labels) -> Iterator[Labels]:
    if not loops:
        yield labels
        return
    ends = [round(to_number(evaluation.at(bound, labels))) for bound in loops[0].bounds]
    values = range(ends[0], ends[1] + 1) if ends else evaluation.model.dimensions[loops[0].dimension or ""].values
    for value in values:
        yield from _bindings(evaluation, loops[1:], {**labels, loops[0].variable: value})
