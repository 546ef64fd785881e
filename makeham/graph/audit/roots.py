"""The conditions under which a formula is zero, and admissible inputs that bring one about."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from makeham.formulas.printer import to_formula
from makeham.formulas.tree import Binary, Call, Expr, Number, Reduce, Ref, Unary, references, substitute
from makeham.graph.audit.findings import shown
from makeham.graph.audit.proof.outline import Outline
from makeham.graph.audit.supposing import Supposer, Supposition, declared_ends, is_admissible
from makeham.graph.model import Input
from makeham.graph.scalar.reading import Labels

_ZERO, _ONE = Number(0.0), Number(1.0)
_MAX_DEPTH = 5
_MAX_INPUTS = 4


@dataclass(frozen=True)
class Equation:
    left: Expr
    right: Expr

    def __str__(self) -> str:
        text = f"{to_formula(self.left)} = {to_formula(self.right, shown)}"
        return text if len(text) <= 90 else f"{text[:60]} ... {text[-25:]}"


def definition(outline: Outline, tree: Expr) -> Expr | None:
    """The formula of the cell that a reference reads, unless it is part of a recursion."""
    if not isinstance(tree, Ref) or tree.is_sliced or tree.name not in outline.rank or tree.name in outline.recursive:
        return None
    node = outline.model.nodes[tree.name]
    return substitute(node.expression, dict(zip(node.over, tree.indices, strict=True)))


def zeros(outline: Outline, tree: Expr, depth: int = 0) -> Iterator[Equation]:
    """Equations, each of which may make the formula zero. Only a witness shows that one does."""
    if not any(references(tree)):
        return
    match tree:
        case Binary("*", left, right) | Call("if", (_, left, right)):
            yield from zeros(outline, left, depth)
            yield from zeros(outline, right, depth)
        case Binary("/" | "^", inner, _) | Unary("-", inner) | Call("abs" | "sqrt", (inner,)):
            yield from zeros(outline, inner, depth)
        case Binary("-", left, right):
            yield from _simplified(outline, left, right, depth)
        case Binary("+", left, Number(value)) | Binary("+", Number(value), left):
            yield from _simplified(outline, left, Number(-value), depth)
        case Call("ln", (inner,)):
            yield from _simplified(outline, inner, _ONE, depth)
        case Ref() if tree.name in outline.rank:
            if depth < _MAX_DEPTH and (formula := definition(outline, tree)) is not None:
                yield from zeros(outline, formula, depth + 1)
        case Ref() | Binary("+") | Call("min" | "max" | "sum") | Reduce("sum" | "mean" | "min" | "max"):
            yield Equation(tree, _ZERO)


def _simplified(outline: Outline, left: Expr, right: Expr, depth: int) -> Iterator[Equation]:
    if not any(references(left)):
        left, right = right, left
    match left, right:
        case _, Number(0):
            yield from zeros(outline, left, depth)
        case Binary("^", base, exponent), Number(1):
            yield from _simplified(outline, base, _ONE, depth) if any(references(base)) else ()
            yield from zeros(outline, exponent, depth)
        case Call("exp", (exponent,)), Number(1):
            yield from zeros(outline, exponent, depth)
        case Binary("/", Number(1), inner), Number(1):
            yield from _simplified(outline, inner, _ONE, depth)
        case (Binary("+", Number(term), inner), Number(value)) | (Binary("+", inner, Number(term)), Number(value)):
            yield from _simplified(outline, inner, Number(value - term), depth)
        case _:
            yield Equation(left, right)


def witnesses(supposer: Supposer, equation: Equation, labels: Labels) -> Iterator[Supposition]:
    """Admissible values at which the two sides are equal: of one input, or else of several moved to their bounds."""
    gap = Binary("-", equation.left, equation.right)
    inputs = [given for given in supposer.visible_inputs(gap) if given.grid.kind == "number"][:_MAX_INPUTS]
    if math.isnan(on_data := supposer.number(gap, labels, {})):
        return
    if on_data == 0:
        yield {}
    landmarks = [value for given in inputs if not math.isnan(value := typical(given))]
    moved: dict[str, float] = {}
    for is_joint in (False, True) if len(inputs) > 1 else (False,):
        for given in inputs:

            def gap_at(value: float, name: str = given.name) -> float:
                return supposer.number(gap, labels, {**moved, name: value})

            if (root := _root(gap_at, given, landmarks)) is not None:
                yield {**moved, given.name: root}
            elif is_joint:
                ends = [(size, end) for end in declared_ends(given) if not math.isnan(size := abs(gap_at(end)))]
                moved.update({given.name: min(ends)[1]} if ends else {})


def typical(given: Input) -> float:
    numbers = given.grid.data[~np.isnan(given.grid.data)]
    return float(numbers[len(numbers) // 2]) if numbers.size else math.nan


def _root(gap: Callable[[float], float], given: Input, landmarks: Sequence[float]) -> float | None:
    """The one nearest to the data."""
    if math.isnan(start := typical(given)):
        return None
    scale = abs(start) or 1.0
    tries = {0.0, 1.0, -1.0, *landmarks, *declared_ends(given), *(start + n * scale for n in (-100, -3, -0.5, 3, 100))}
    values = {x: value for x in sorted(tries) if is_admissible(given, x) and not math.isnan(value := gap(x))}
    roots = [x for x, value in values.items() if value == 0]
    for low, high in pairwise(values):
        if values[low] * values[high] < 0:
            root = _bisected(gap, low, high, values[low], values[high])
            roots += [root] if abs(gap(root)) <= 1e-12 * max(abs(values[low]), abs(values[high])) else []
    return min(roots, key=lambda x: abs(x - start), default=None)


def _bisected(gap: Callable[[float], float], low: float, high: float, at_low: float, at_high: float) -> float:
    """By the secant where the gap is straight, as most are. A short decimal is preferred if it is as good."""
    middle = (low * at_high - high * at_low) / (at_high - at_low)
    for _ in range(70):
        for candidate in dict.fromkeys((float(f"{middle:.10g}"), middle)):
            if (value := gap(candidate)) == 0 and low <= candidate <= high:
                return candidate
        if math.isnan(value) or not low < middle < high:
            break
        low, high = (middle, high) if value * at_low > 0 else (low, middle)
        middle = (low + high) / 2
    return middle


def told(supposed: Supposition) -> str:
    return " and ".join(
        f"{name} = {str(x).lower() if isinstance(x, bool) else shown(x)}" for name, x in supposed.items()
    )
