"""The list of changes between two models."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, get_args

from makeham.formulas.phrases import first_few
from makeham.formulas.printer import number_text
from makeham.formulas.tree import Draw, walk
from makeham.graph.diff import descriptions
from makeham.graph.diff.changes import Change, Explanation, Kind, Part
from makeham.graph.diff.declarations import declaration_changes
from makeham.graph.diff.definitions import (
    bound_form,
    case_formulas,
    definition_text,
    function_form,
    function_text,
    functions_called,
    node_form,
)
from makeham.graph.diff.grids import cell_changes, same_labels
from makeham.graph.diff.matching import Pairs, is_renamed, without_streams
from makeham.graph.diff.rearrangement import Rearrangements
from makeham.graph.diff.sides import Sides
from makeham.graph.dimensions import Dimension, Label, label_text
from makeham.graph.model import Input, Iteration, Model, Node

NEW_DRAWS = "its random draws are new, since they follow its name"

_FEW_LABELS = 6


@dataclass(frozen=True)
class Diff:
    """`changes` are in the order of their kinds, and nodes after those that they read.

    `echoes` lists, for a changed quantity, the nodes that only repeat its change. They are part of its step.
    """

    sides: Sides
    changes: tuple[Change, ...]
    echoes: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def as_json(self, explanation: Explanation | None = None) -> dict[str, Any]:
        changes = [change.as_json() for change in self.changes]
        return {"changes": changes, **(explanation.as_json() if explanation else {"steps": []})}


def compare(old: Model, new: Model, known: Pairs = ()) -> Diff:
    """`known` pairs quantities that are the same whatever their names."""
    sides = Sides(old, new, known)
    functions = list(_function_changes(sides))
    changes = [
        *_setting_changes(old, new),
        *_dimension_changes(sides),
        *functions,
        *_Quantities(sides, {change.name for change in functions if change.kind != "description"}).changes(),
        *declaration_changes(sides),
        *descriptions.model_changes(sides),
    ]
    return Diff(sides, tuple(sorted(changes, key=lambda change: get_args(Kind).index(change.kind))))


def _setting_changes(old: Model, new: Model) -> Iterator[Change]:
    def iteration(rule: Iteration | None) -> str:
        return f"up to {rule.limit} rounds, to within {number_text(rule.tolerance)}" if rule else "none"

    if old.seed != new.seed:
        yield Change("seed", "setting", "model", str(old.seed), str(new.seed))
    if old.iteration != new.iteration:
        yield Change("iteration", "setting", "model", iteration(old.iteration), iteration(new.iteration))


def _dimension_changes(sides: Sides) -> Iterator[Change]:
    old, new = sides.old.dimensions, sides.new.dimensions
    for name, axis in new.items():
        if name not in old:
            yield Change(name, "added", "dimension", new=axis.described())
            continue
        if (former := sides.former.dimension(name)) != name and not sides.are_imports:
            yield Change(name, "renamed", "dimension", former, name)
        if not same_labels(old[name], axis) or old[name].is_paths != axis.is_paths:
            note = _label_note(
                old[name], axis, [given.name for given in sides.new.inputs.values() if name in given.over]
            )
            yield Change(name, "dimension", "dimension", old[name].described(), axis.described(), note)
        yield from descriptions.about_changes(name, "dimension", old[name].about, axis.about, sides.are_imports)
    for name, axis in old.items():
        if name not in new:
            yield Change(sides.former.dimension(name), "removed", "dimension", old=axis.described())


def _label_note(old: Dimension, new: Dimension, inputs: list[str]) -> str:
    def listed(words: list[Label] | list[str]) -> str:
        return first_few([*map(label_text, words)], _FEW_LABELS)

    gained, lost = ([label for label in a.labels if b.position(label) is None] for a, b in ((new, old), (old, new)))
    notes = [f"gains {listed(gained)}"] * bool(gained) + [f"loses {listed(lost)}"] * bool(lost)
    if gained and inputs:
        notes.append(f"with new cells of {listed(inputs)}")
    if old.is_paths != new.is_paths:
        notes.append("it now counts paths" if new.is_paths else "it no longer counts paths")
    return "; ".join(notes) or "the same labels, in another order or letter case"


def _function_changes(sides: Sides) -> Iterator[Change]:
    old, new = sides.old.functions, sides.new.functions
    for name, function in new.items():
        if name not in old:
            yield Change(name, "added", "function", new=function_text(function))
            continue
        if (former := sides.former.function(name)) != name:
            yield Change(name, "renamed", "function", former, name)
        if function_form(old[name]) != function_form(function):
            yield Change(
                name, "formula", "function", function_text(sides.original.functions[former]), function_text(function)
            )
        yield from descriptions.about_changes(name, "function", old[name].about, function.about)
    for former in (sides.former.function(name) for name in old if name not in new):
        yield Change(former, "removed", "function", old=function_text(sides.original.functions[former]))


class _Quantities:
    def __init__(self, sides: Sides, changed_functions: set[str]) -> None:
        self._sides, self._changed_functions = sides, changed_functions
        self._rearrangements = Rearrangements(sides)

    def changes(self) -> Iterator[Change]:
        sides, new = self._sides, self._sides.new
        for name in sides.order:
            yield from self._of_kept(name) if name in sides.old else [_whole(new[name], "added")]
        for name in [*sides.old.inputs, *sides.old.nodes]:
            if name not in new:
                yield _whole(sides.original[sides.former.quantity(name)], "removed")

    def _of_kept(self, name: str) -> Iterator[Change]:
        sides = self._sides
        old, new, original = sides.old[name], sides.new[name], sides.original[sides.former.quantity(name)]
        kind = self._redefinition(old, new)
        if is_renamed(original, new) or kind == "renamed":
            yield Change(name, "renamed", _part(new), original.name, name, NEW_DRAWS if kind == "renamed" else "")
        if kind and kind != "renamed":
            before, after = (definition_text(quantity, with_shape=old.over != new.over) for quantity in (original, new))
            yield Change(name, kind, _part(new), before, after)
        elif isinstance(old, Input) and isinstance(new, Input):
            cells, count = cell_changes(old.grid, new.grid)
            if count:
                yield Change(name, "input", "input", note=_frozen_note(new), cells=cells, cell_count=count)
            yield from descriptions.frozen_formula_change(old, new)
        yield from descriptions.quantity_changes(sides, name, _part(new))

    def _redefinition(self, old: Input | Node, new: Input | Node) -> Kind | None:
        if isinstance(old, Input) and isinstance(new, Input):
            return None if old.over == new.over else "input"
        if isinstance(old, Input) or isinstance(new, Input) or old.over != new.over:
            return "formula"
        is_written_alike = _trees(old, "written") == _trees(new, "written") or node_form(old) == node_form(new)
        if _trees(old, "tree") == _trees(new, "tree") or (before := bound_form(old)) == (after := bound_form(new)):
            return None if is_written_alike else "rearranged"
        is_redrawn = self._sides.former.quantity(new.name) != new.name and any(isinstance(p, Draw) for p in walk(after))
        if is_redrawn and without_streams(before) == without_streams(after):
            return "renamed"
        if is_written_alike and self._changed_functions & functions_called(self._sides.new, new.formulas):
            return "renamed" if is_redrawn else None
        return "rearranged" if self._rearrangements.is_established(new.name) else "formula"


def _frozen_note(given: Input) -> str:
    return "frozen: this is a saved result, and no assumption" if given.basis == "frozen" and given.about.excel else ""


def _trees(node: Node, form: str) -> list[object]:
    return [formula and getattr(formula, form) for formula in (node.where, *case_formulas(node.cases))]


def _part(quantity: Input | Node) -> Part:
    return "input" if isinstance(quantity, Input) else "node"


def _whole(quantity: Input | Node, kind: Kind) -> Change:
    text = definition_text(quantity, with_shape=isinstance(quantity, Input) and bool(quantity.over))
    return Change(quantity.name, kind, _part(quantity), *((text, "") if kind == "removed" else ("", text)))
