"""Rows and columns as labels of a dimension."""

from collections import defaultdict

from makeham.formulas.tree import Binary, Call, Expr, Name, Number, Unary, constant
from makeham.io.excel.lift.layout.quantities import Axis

_ONE = Number(1.0)


def shifted(tree: Expr, distance: float) -> Expr:
    """A whole number plus a distance, as short as it can be written."""
    match tree:
        case Number(value):
            return Number(value + distance)
        case Binary("+" | "-" as operator, left, Number(value)) if value.is_integer():
            tree, distance = left, distance + (value if operator == "+" else -value)
    if not distance:
        return tree
    return Binary("+" if distance > 0 else "-", tree, Number(float(abs(distance))))


def linear(parts: list[tuple[float, Expr]]) -> Expr:
    """A weighted sum of whole numbers, with like terms gathered."""
    weights: dict[Expr, float] = defaultdict(float)
    while parts:
        (weight, tree), *parts = parts
        match tree:
            case Binary("+" | "-" as operator, left, right):
                parts[:0] = [(weight, left), (weight if operator == "+" else -weight, right)]
            case Binary("*", Number(factor), other):
                parts.insert(0, (weight * factor, other))
            case Unary("-", other):
                parts.insert(0, (-weight, other))
            case Number(value):
                weights[_ONE] += weight * value
            case _:
                weights[tree] += weight
    terms = sorted(((w, tree) for tree, w in weights.items() if w), key=lambda term: (term[0] < 0, term[1] == _ONE))
    result: Expr | None = None
    for weight, tree in terms:
        size = Number(float(abs(weight)))
        term = size if tree == _ONE else tree if size == _ONE else Binary("*", size, tree)
        if result is None:
            result = term if weight > 0 else Number(weight) if tree == _ONE else Unary("-", term)
        else:
            result = Binary("+" if weight > 0 else "-", result, term)
    return result or Number(0.0)


def ordinal(axis: Axis) -> Expr:
    """Where the current label stands on its axis, from 1."""
    labels, variable = axis.scale.labels, Name(axis.scale.name)
    if isinstance(labels, range) and labels.step == 1:
        return shifted(variable, 1 - labels.start)
    return Call("position", (variable,))


def label_at(axis: Axis, place: Expr) -> Expr:
    """The label at a place on the axis, counted from 1."""
    labels = axis.scale.labels
    if isinstance(place, Number) and 1 <= place.value <= len(labels):
        return constant(labels[int(place.value) - 1])
    if isinstance(labels, range) and labels.step == 1:
        return shifted(place, labels.start - 1)
    return Call("label", (Name(axis.scale.name), place))


def label_in_step(own: Axis, target: Axis, distance: int) -> Expr:
    """The target's label at a distance, in rows or columns, from the current cell."""
    shift = own.first + distance - target.first
    ours, theirs = own.scale.labels, target.scale.labels
    if ours == theirs and not shift:
        return Name(own.scale.name)
    if isinstance(ours, range) and isinstance(theirs, range) and ours.step == theirs.step:
        return shifted(Name(own.scale.name), theirs.start - ours.start + ours.step * shift)
    return label_at(target, shifted(ordinal(own), shift))
