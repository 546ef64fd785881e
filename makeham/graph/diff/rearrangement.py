"""Whether a changed formula is only rearranged.

That takes three things: a proof that the two are equal wherever both can be computed, the same guards around what
cannot be, and the same result in every cell, errors included, on the data of both models.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from makeham.formulas.deadline import OutOfTime
from makeham.formulas.errors import MakehamError
from makeham.formulas.tree import Binary, Call, Expr, Reduce, references, walk
from makeham.graph.dependencies import node_references
from makeham.graph.diff.grids import carried, differing_cells
from makeham.graph.diff.renaming import canonical
from makeham.graph.diff.sides import Sides
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Grid
from makeham.graph.model import Input, Model, Node

if TYPE_CHECKING:
    from makeham.graph.audit.proof.outline import Outline

_PROOF_SECONDS = 2.0
# Relative to a node's largest value. Beyond it, a rearrangement has lost digits that matter.
_ROUNDING = 1e-9
_QUICK_CELLS = 2_000_000


class Rearrangements:
    def __init__(self, sides: Sides) -> None:
        self._sides = sides

    @cached_property
    def _settings(self) -> list[_Setting]:
        old, new = self._sides.old, self._sides.new
        return [_Setting(_widened(new, old), old, new), _Setting(_widened(old, new), old, new)]

    def is_established(self, name: str) -> bool:
        old, new = self._sides.old.nodes[name], self._sides.new.nodes[name]
        if old.over != new.over or not _have_same_domain(old, new):
            return False
        if _guarded(self._sides.old, self._sides.new, old) != _guarded(self._sides.new, self._sides.old, new):
            return False
        tests = [_Setting.agrees, _Setting.proves]
        if sum(self._sides.new.size(node.over) for node in self._sides.new.nodes.values()) > _QUICK_CELLS:
            tests.reverse()
        try:
            return all(setting.can_read(name) for setting in self._settings) and all(
                test(setting, old, new) for test in tests for setting in self._settings
            )
        except (MakehamError, OutOfTime):
            return False


def _have_same_domain(old: Node, new: Node) -> bool:
    """A `where` that reads no data is settled by the comparison of cells."""
    trees = [node.where and canonical(node.where.tree, node.over) for node in (old, new)]
    return trees[0] == trees[1] or not any(True for tree in trees if tree for _ in references(tree))


def _guarded(own: Model, other: Model, node: Node) -> set[str]:
    """The quantities of both models that some condition tests. A node that only one has counts as written out."""

    def spread(tree: Expr, seen: set[str]) -> Iterator[Expr]:
        yield from walk(tree)
        for name in {ref.name for ref in references(tree)} - seen:
            if name in own.nodes and name not in other:
                seen.add(name)
                yield from spread(own.nodes[name].expression, seen)

    parts = list(spread(node.expression, set()))
    conditions = [part.arguments[0] for part in parts if isinstance(part, Call) and part.function == "if"]
    conditions += [part.condition for part in parts if isinstance(part, Reduce) and part.condition]
    tested = (getattr(part, "name", "") for condition in conditions for part in spread(condition, set()))
    return {name for name in tested if name in other and name in own}


def _widened(model: Model, other: Model) -> Model:
    """With what only the other has, as far as that fits."""
    dimensions = {**other.dimensions, **model.dimensions}
    extra = {name: other[name] for name in [*other.inputs, *other.nodes] if name not in model}

    def fits(name: str) -> bool:
        return name in extra or (name in model and model[name].over == other[name].over)

    while misfits := [
        n for n, q in extra.items() if isinstance(q, Node) and not all(fits(r.name) for r in node_references(q))
    ]:
        extra = {name: quantity for name, quantity in extra.items() if name not in misfits}
    inputs = {
        name: replace(given, grid=carried(given.grid, [dimensions[d] for d in given.over], None))
        for name, given in extra.items()
        if isinstance(given, Input)
    }
    nodes = {name: node for name, node in extra.items() if isinstance(node, Node)}
    return replace(model, dimensions=dimensions, inputs={**model.inputs, **inputs}, nodes={**model.nodes, **nodes})


class _Setting:
    """One model, in which both formulas are tried."""

    def __init__(self, model: Model, *sides: Model) -> None:
        self._evaluation, self._sides = Evaluation(model), sides

    def can_read(self, name: str) -> bool:
        model = self._evaluation.model
        read = ((side, ref.name) for side in self._sides for ref in node_references(side.nodes[name]))
        return all(other in model and model[other].over == side[other].over for side, other in read)

    def agrees(self, old: Node, new: Node) -> bool:
        before, after = (
            self._evaluation.formula(n.expression, n.over, n.where.tree if n.where else None) for n in (old, new)
        )
        return _are_close(before, after)

    def proves(self, old: Node, new: Node) -> bool:
        from makeham.graph.audit.proof.search import is_impossible

        domain = [(new.where.tree, True)] if new.where else []
        claim = Binary("==", old.expression, new.expression)
        return is_impossible(self._outline, new.over, [*domain, (claim, False)], _PROOF_SECONDS)

    @cached_property
    def _outline(self) -> Outline:
        from makeham.graph.audit.proof.outline import Outline

        return Outline(self._evaluation)


def _are_close(old: Grid, new: Grid) -> bool:
    places, _ = differing_cells(old, new)
    if not len(places):
        return True
    if not old.kind == new.kind == "number":
        return False
    gaps = np.abs(old.data.ravel()[places] / 2 - new.data.ravel()[places] / 2)
    return not np.isnan(gaps).any() and bool(gaps.max() <= _ROUNDING * np.nanmax(np.abs(old.data)))
