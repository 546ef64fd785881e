"""The records of a comparison."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from makeham.formulas.values import ErrorValue
from makeham.graph.cells import Cell
from makeham.graph.dimensions import Label
from makeham.graph.grid import Absent, Content

Kind = Literal[
    "setting",
    "dimension",
    "input",
    "formula",
    "added",
    "removed",
    "renamed",
    "rearranged",
    "check",
    "scenario",
    "published",
    "unit",
    "description",
    "unread",
]
Part = Literal["model", "dimension", "input", "node", "function", "check", "scenario", "published", "waiver"]


class CellChange(NamedTuple):
    labels: tuple[Label, ...]
    old: Content
    new: Content
    address: str = ""

    def as_json(self) -> dict[str, Any]:
        place = {"address": self.address} if self.address else {}
        return {"index": list(self.labels), "old": _json(self.old), "new": _json(self.new), **place}


@dataclass(frozen=True)
class Change:
    """`name` is the new name, unless it was removed. `cells` are the first of the `cell_count` cells that differ."""

    name: str
    kind: Kind
    part: Part
    old: str = ""
    new: str = ""
    note: str = ""
    cells: tuple[CellChange, ...] = ()
    cell_count: int = 0
    address: str = ""

    def as_json(self) -> dict[str, Any]:
        cells = [cell.as_json() for cell in self.cells]
        details = {"old": self.old, "new": self.new, "note": self.note, "address": self.address}
        given = {**details, "cell_count": self.cell_count, "cells": cells}
        return {"name": self.name, "kind": self.kind, "part": self.part} | {k: v for k, v in given.items() if v}


@dataclass(frozen=True)
class Step:
    """One change, or several that give no result apart. `value` is the cell after it; `needs` are additions it uses.

    A step without changes is what they leave over, and `remainder` is its name.
    """

    changes: tuple[Change, ...]
    value: Content
    effect: float | None
    needs: tuple[str, ...] = ()
    reaches: bool = True
    remainder: str = ""

    @property
    def name(self) -> str:
        return ", ".join(self.names) or self.remainder

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(change.name for change in self.changes))

    def as_json(self) -> dict[str, Any]:
        return {"name": self.name, "effect": self.effect, "value": _json(self.value), "changes": self.names}


@dataclass(frozen=True)
class Explanation:
    """`movement` is None unless both ends are numbers."""

    cell: Cell
    old: Content
    new: Content
    movement: float | None
    steps: tuple[Step, ...]
    notes: tuple[str, ...] = ()

    @property
    def has_error(self) -> bool:
        return isinstance(self.old, ErrorValue) or isinstance(self.new, ErrorValue)

    def as_json(self) -> dict[str, Any]:
        ends = {"cell": str(self.cell), "old": _json(self.old), "new": _json(self.new), "movement": self.movement}
        return {"steps": [step.as_json() for step in self.steps], **ends}


def _json(content: Content) -> object:
    if isinstance(content, Absent):
        return {"undefined": True}
    return content.code if isinstance(content, ErrorValue) else content
