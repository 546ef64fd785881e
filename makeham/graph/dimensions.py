"""The axes of a model, and the cells that they span."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from makeham.formulas.errors import Place
from makeham.formulas.printer import number_text, value_text
from makeham.formulas.values import Value, at_15_digits

Label: TypeAlias = int | float | str


@dataclass(frozen=True)
class About:
    """What any part of a model can say about itself."""

    label: str = ""
    note: str = ""
    symbol: str = ""
    unit: str = ""
    source: str = ""
    section: str = ""
    format: str = ""
    excel: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Dimension:
    """Distinct labels, whatever their letter case. Whole numbers are ints, and a `range` when evenly spaced."""

    name: str
    labels: Sequence[Label]
    is_paths: bool = False
    about: About = field(default_factory=About)
    place: Place | None = None

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def start(self) -> int | None:
        """The first label, if the labels are whole numbers that rise by one."""
        first = self.labels[0]
        if isinstance(self.labels, range):
            return self.labels.start if self.labels.step == 1 or len(self) == 1 else None
        return first if isinstance(first, int) and list(self.labels) == [*range(first, first + len(self))] else None

    @cached_property
    def numbers(self) -> np.ndarray | None:
        """The labels as floats, unless any is text."""
        if isinstance(self.labels, range):
            return np.arange(self.labels.start, self.labels.stop, self.labels.step, dtype=float)
        return None if any(isinstance(label, str) for label in self.labels) else np.array(self.labels, dtype=float)

    @cached_property
    def values(self) -> list[float | str]:
        """The labels as a formula sees them."""
        return [label if isinstance(label, str) else float(label) for label in self.labels]

    def value(self, position: int) -> float | str:
        label = self.labels[position]
        return label if isinstance(label, str) else float(label)

    @cached_property
    def _positions(self) -> dict[object, int]:
        return {_key(label): position for position, label in enumerate(self.labels)}

    def position(self, label: Value | Label) -> int | None:
        """Where a label stands, from 0, matching as `==` does in a formula. A blank counts as 0, and true as 1."""
        label = 0 if label is None else label
        if isinstance(self.labels, range) and isinstance(label, int | float):
            whole = label if label == int(label) else at_15_digits(label)
            return self.labels.index(int(whole)) if whole == int(whole) and int(whole) in self.labels else None
        return self._positions.get(_key(label)) if isinstance(label, int | float | str) else None

    def described(self) -> str:
        if self.start is not None:
            return f"{self.labels[0]}..{self.labels[-1]}"
        shown = [label_text(label) for label in self.labels[:6]]
        return ", ".join(shown + ["..."] * (len(self) > len(shown)))


def _key(label: Label) -> object:
    if isinstance(label, str):
        return label.lower()
    return label if label == int(label) else at_15_digits(label)


def label_text(label: Label) -> str:
    """A label as it stands in a cell's name: text is quoted only where it could be misread."""
    if not isinstance(label, str):
        return number_text(label)
    is_plain = label == label.strip() and label[:1].isalpha() and not set(label) & set(',[]"')
    return label if is_plain and label.isprintable() else value_text(label)


def cell_name(name: str, labels: Sequence[Label]) -> str:
    return f"{name}[{','.join(map(label_text, labels))}]" if labels else name
