"""A sum or product with one end that moves with time, as a recursion that takes in one term a step."""

from __future__ import annotations

from dataclasses import replace

from makeham.formulas.functions.reductions import REDUCTIONS
from makeham.formulas.tree import Binary, Call, DimensionCall, Expr, Name, Number, Reduce, Ref, free_names, substitute
from makeham.graph.dependencies import offset
from makeham.graph.hoisting import HIDDEN, hidden_node, whole_reference, with_reductions_hoisted
from makeham.graph.model import NO_CASE, Model, Node

_OPERATORS = {"sum": "+", "prod": "*"}


def with_running_totals(model: Model, time: str) -> Model:
    """The new nodes are errors where the still end is no label of time, so they serve only where a gap is refused."""
    added: dict[str, Node] = {}

    def hoist(tree: Reduce, over: tuple[str, ...]) -> Expr | None:
        name = f"{HIDDEN}running{len(added)}"
        formula = _recursion(tree, whole_reference(name, over), time) if time in over else None
        if formula is None:
            return None
        added[name] = hidden_node(name, over, formula)
        return whole_reference(name, over)

    if model.dimensions[time].start is None:
        return model
    nodes = {name: with_reductions_hoisted(node, hoist) for name, node in model.nodes.items()}
    return replace(model, nodes=nodes | added) if added else model


def _recursion(tree: Reduce, itself: Ref, time: str) -> Expr | None:
    loop, now = tree.loops[0], Name(time)
    if tree.function not in _OPERATORS or len(tree.loops) > 1 or loop.dimension is not None:
        return None
    operator, identity = _OPERATORS[tree.function], Number(REDUCTIONS[tree.function].identity)
    term = tree.body if tree.condition is None else Call("if", (tree.condition, tree.body, identity))
    low, high = loop.bounds
    is_forward = time in free_names(high)
    still, moving = (low, high) if is_forward else (high, low)
    shift = offset(moving, time)
    if shift is None or (shift > 0 if is_forward else shift < 0):
        return None
    if time in free_names(still) | (free_names(term) - {loop.variable}):
        return None
    start, back = ("first", "-") if is_forward else ("last", "+")
    before = substitute(itself, {time: Binary(back, now, Number(1.0))})
    newest = Call("if", (Binary("<=", low, high), substitute(term, {loop.variable: moving}), identity))
    opening = Call("if", (DimensionCall("position", time, still), Binary(operator, identity, newest), NO_CASE))
    return Call("if", (Binary("==", now, DimensionCall(start, time)), opening, Binary(operator, before, newest)))
