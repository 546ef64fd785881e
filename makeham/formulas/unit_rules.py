"""The unit of a formula, from the units of what it reads, and the places where they disagree."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from makeham.formulas.functions import find_function
from makeham.formulas.operators import BINARY
from makeham.formulas.phrases import shortened
from makeham.formulas.printer import to_formula
from makeham.formulas.tree import (
    COMPARISONS,
    ArrayOf,
    Binary,
    Call,
    DimensionCall,
    Draw,
    Expr,
    Name,
    Number,
    Reduce,
    Ref,
    Unary,
    children,
)
from makeham.formulas.units import ONE, Unit

_MAX_READINGS = 16
_CALENDAR_FACTORS = (3, 4, 7, 12, 52, 360, 365, 365.25)


@dataclass(frozen=True)
class Measure:
    """What is known of a value's unit: one of `readings`, or anything if there are none.

    A number in a product may be a plain multiple or a conversion, so `12 * pay` in USD/month has two readings, the
    plain one first. A bare number fits any sum; `value` is that number, where it is known.
    """

    readings: tuple[Unit, ...] = ()
    is_bare: bool = False
    value: float | None = None

    @property
    def is_known(self) -> bool:
        return bool(self.readings) and not self.is_bare

    def shared_with(self, other: Measure) -> tuple[Unit, ...]:
        return tuple(unit for unit in self.readings if any(map(unit.matches, other.readings)))

    @property
    def text(self) -> str:
        """The unit, unless it is unknown or a number in the formula looks like a conversion."""
        if not self.is_known:
            return ""
        plain, *others = self.readings
        has_time = plain.without_time != plain
        return "" if any(_is_conversion(unit.scale / plain.scale, has_time) for unit in others) else str(plain)


ANY, PURE, BARE = Measure(), Measure((ONE,)), Measure((ONE,), is_bare=True)


def _is_conversion(ratio: float, has_time: bool) -> bool:
    ratio = max(ratio, 1 / ratio)
    candidates = (10 ** max(2, round(math.log10(ratio))), *(_CALENDAR_FACTORS if has_time else ()))
    return any(math.isclose(ratio, candidate) for candidate in candidates)


@dataclass(frozen=True)
class UnitFault:
    """`operand` is the part of the formula to blame."""

    code: str
    operand: Expr
    message: str


def mismatch(found: Measure, expected: Measure) -> str:
    """A clause on how far apart two units are, when they differ in scale alone."""
    ours, theirs = found.readings[0], expected.readings[0]
    if ours.kind != theirs.kind:
        return ""
    ratio = ours.scale / theirs.scale
    return f": the scales differ by a factor of {max(ratio, 1 / ratio):.6g}"


def quoted(tree: Expr) -> str:
    return f"`{shortened(to_formula(tree), 70)}`"


class UnitReader:
    """Works out measures, and gathers `faults` on the way. A faulty part fits anything, so each is reported once."""

    def __init__(self, quantity: Callable[[str], Measure], dimensions: Mapping[str, Measure]) -> None:
        self._quantity, self._dimensions = quantity, dimensions
        self._variables = dict(dimensions)
        self.faults: list[UnitFault] = []

    def measure(self, tree: Expr) -> Measure:
        match tree:
            case Number(value):
                return _bare(value)
            case Name(name):
                return self._variables.get(name, ANY)
            case Ref(name, indices):
                self._each(indices)
                return self._quantity(name)
            case Unary("-", operand):
                inner = self.measure(operand)
                return inner if inner.value is None else _bare(-inner.value)
            case Binary():
                return self._binary(tree)
            case Call():
                return self._call(tree)
            case Reduce():
                return self._reduction(tree)
            case DimensionCall("first" | "last" | "label", dimension):
                return self._dimensions.get(dimension, ANY)
            case ArrayOf():
                # The columns of a table may each have their own unit.
                first, *rest = self._each(children(tree)) or [ANY]
                return first if all(other == first for other in rest) else ANY
        self._each(children(tree))
        return BARE if isinstance(tree, Unary | Draw) else ANY

    def _each(self, trees: Sequence[Expr]) -> list[Measure]:
        return [self.measure(tree) for tree in trees]

    def common(self, trees: Sequence[Expr], measures: Sequence[Measure] | None = None) -> Measure:
        """The unit that all the parts must share."""
        measures = self._each(trees) if measures is None else measures
        known = [(tree, measure) for tree, measure in zip(trees, measures, strict=True) if measure.is_known]
        if not known:
            return BARE if all(measure.is_bare for measure in measures) else ANY
        (first, shared), *rest = known
        for tree, measure in rest:
            if not (readings := shared.shared_with(measure)):
                sides = f"{quoted(tree)} is in {measure.readings[0]}, but {quoted(first)} is in {shared.readings[0]}"
                self.faults.append(UnitFault("unit-mismatch", tree, sides + mismatch(measure, shared)))
                return ANY
            shared = Measure(readings)
        return shared

    def _require_pure(self, tree: Expr, measure: Measure, role: str) -> None:
        if measure.is_known and not measure.shared_with(PURE):
            message = f"{quoted(tree)} is in {measure.readings[0]}, but {role} must be a pure number"
            self.faults.append(UnitFault("unit-in-function", tree, message))

    def _binary(self, tree: Binary) -> Measure:
        left, right = self.measure(tree.left), self.measure(tree.right)
        if tree.operator in ("and", "or", "&"):
            return ANY if tree.operator == "&" else BARE
        if tree.operator in COMPARISONS:
            self.common([tree.left, tree.right], [left, right])
            return BARE
        if left.value is not None and right.value is not None and tree.operator not in "*/":
            value = BINARY[tree.operator](left.value, right.value)
            return _bare(value) if isinstance(value, float) else ANY
        if tree.operator == "^":
            return self._power(tree, left, right)
        if tree.operator in "*/":
            return _product(left, right if tree.operator == "*" else _raised(right, Fraction(-1)))
        if 1 in (left.value, right.value):
            return self._one_plus(*((tree.right, right) if left.value == 1 else (tree.left, left)))
        return self.common([tree.left, tree.right], [left, right])

    def _one_plus(self, tree: Expr, measure: Measure) -> Measure:
        """In `1 + rate` the rate is for one period, and must not be in per cent."""
        if not measure.is_known:
            return replace(measure, value=None)
        if measure.readings[0].kind and not measure.readings[0].is_per_time:
            return measure
        per_period = Measure((*measure.readings, *(unit.without_time for unit in measure.readings)))
        if not per_period.shared_with(PURE) and measure.readings[0].without_time.scale < 1:
            message = f"{quoted(tree)} is in {measure.readings[0]}, but is set against 1 as if it were a fraction"
            self.faults.append(UnitFault("unit-mismatch", tree, message))
            return ANY
        return PURE if per_period.shared_with(PURE) else measure

    def _power(self, tree: Binary, base: Measure, exponent: Measure) -> Measure:
        if exponent.value is not None:
            fraction = Fraction(exponent.value).limit_denominator(1000)
            return _raised(base, fraction) if abs(fraction) < 1000 else ANY
        # Compounding counts periods, so `v^n` may have n in years, and `v^(1/m)` m in 1/year.
        if not any(unit.is_time or unit.is_per_time for unit in exponent.readings):
            self._require_pure(tree.right, exponent, "an exponent")
        if base.is_known and base.shared_with(PURE):
            return PURE
        return BARE if base.is_bare else ANY

    def _call(self, tree: Call) -> Measure:
        function, arguments = find_function(tree.function), tree.arguments
        measures = self._each(arguments)
        match function.units if function and arguments else "unknown":
            case "same":
                return self.common(arguments, measures)
            case "first":
                return replace(measures[0], value=None)
            case "branches":
                return self.common(arguments[1:], measures[1:])
            case "product":
                if tree.function == "prod" and any(isinstance(part, Ref) and part.is_sliced for part in arguments):
                    return PURE if all(measure == PURE for measure in measures) else ANY
                product = BARE
                for measure in measures:
                    product = _product(product, measure)
                return product
            case "root":
                return _raised(measures[0], Fraction(1, 2))
            case "pure":
                for argument, measure in zip(arguments, measures, strict=True):
                    self._require_pure(argument, measure, f"what {tree.function}() takes")
                return PURE if any(measure.is_known for measure in measures) else BARE
        return ANY

    def _reduction(self, tree: Reduce) -> Measure:
        self._each([*(bound for loop in tree.loops for bound in loop.bounds), *tree.arguments])
        outer = self._variables
        self._variables = outer | {
            loop.variable: self._dimensions.get(loop.dimension or "", ANY) for loop in tree.loops
        }
        body, *_ = self._each([tree.body, *([tree.condition] if tree.condition else [])])
        self._variables = outer
        if tree.function in ("count", "any", "all") or body.is_bare:
            # A count of people may be read as people, and a share of them as a pure number.
            return ANY
        if tree.function == "prod":
            return PURE if body.shared_with(PURE) else ANY
        return _raised(body, Fraction(2)) if tree.function == "variance" else body


def _bare(value: float) -> Measure:
    size = abs(value)
    return Measure((ONE, Unit(factor=1 / size)) if 1e-30 < size < 1e30 and size != 1 else (ONE,), True, value)


def _product(left: Measure, right: Measure) -> Measure:
    readings = tuple(dict.fromkeys(ours * theirs for ours in left.readings for theirs in right.readings))
    value = None if left.value is None or right.value is None else left.value * right.value
    return _measure(readings, left.is_bare and right.is_bare, value)


def _raised(measure: Measure, exponent: Fraction) -> Measure:
    value = None if measure.value is None else BINARY["^"](measure.value, float(exponent))
    readings = tuple(unit**exponent for unit in measure.readings)
    return _measure(readings, measure.is_bare, value if isinstance(value, float) else None)


def _measure(readings: tuple[Unit, ...], is_bare: bool, value: float | None) -> Measure:
    if len(readings) > _MAX_READINGS or not all(1e-100 < unit.scale < 1e100 for unit in readings):
        return ANY
    return Measure(readings, is_bare, value if value is not None and math.isfinite(value) else None)
