"""Rows and columns as labels of a dimension."""

from makeham.formulas.tree import Binary, Call, Expr, Name, Number, constant
from makeham.io.excel.lift.layout.quantities import Axis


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
