"""Naming one cell, as in `theta[2010,1]`, and reading such names from the user."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from makeham.formulas.errors import ModelError, suggestion
from makeham.formulas.values import Value
from makeham.graph.dimensions import Dimension, Label, cell_name, label_text
from makeham.graph.model import Model

_QUOTED = r'"(?:[^"]|"")*+"'
_CELL = re.compile(r"\s*([^\[\]]+?)\s*(?:\[(.*)\])?\s*", re.DOTALL)
_LABEL = re.compile(rf"\s*({_QUOTED}|[^,]*?)\s*(?:,|\Z)")
_ASSIGNMENT = re.compile(rf"((?:[^=\[]|\[(?:{_QUOTED}|[^\]\"])*+\])++)=(.*)", re.DOTALL)
_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:[eE]([+-]?[0-9]{1,9}))?\s*(%?)")


class Cell(NamedTuple):
    name: str
    labels: tuple[Label, ...] = ()

    def __str__(self) -> str:
        return cell_name(self.name, self.labels)


def split_cell(text: str) -> tuple[str, tuple[Label, ...] | None]:
    """The name and the labels as typed, which are None where there are no brackets."""
    match = _CELL.fullmatch(text) if isinstance(text, str) else None
    if not match:
        raise ModelError(f"cannot read {text!r} as a cell: write it like reserve[2030] or q[65,male]")
    name, inside = match.groups()
    if inside is None or not inside.strip():
        return name, None
    words = [found[1] for found in _LABEL.finditer(inside) if found[0]]
    return name, tuple(_unquoted(word) for word in words)


def parse_cell(model: Model, text: str) -> Cell:
    name, labels = split_cell(text)
    return find_cell(model, name, labels or ())


def find_cell(model: Model, name: str, labels: Sequence[Label]) -> Cell:
    """The cell with its labels as the model spells them. Text that reads as a number finds that number."""
    axes = model.axes(model[name].over)
    if len(labels) != len(axes):
        example = Cell(name, tuple(dimension.labels[0] for dimension in axes))
        over = f"is over {', '.join(d.name for d in axes)}" if axes else "has no dimensions"
        raise ModelError(f"'{name}' {over}: name one cell, such as {example}")
    return Cell(name, tuple(_label(name, dimension, label) for dimension, label in zip(axes, labels, strict=True)))


def _label(name: str, dimension: Dimension, label: Label) -> Label:
    position = dimension.position(label)
    if position is None and isinstance(label, str):
        position = dimension.position(parse_value(label))
    if position is None:
        texts = [known for known in dimension.labels if isinstance(known, str)] if dimension.numbers is None else []
        raise ModelError(
            f"'{name}' has no cell with {dimension.name} = {label if isinstance(label, str) else label_text(label)}: "
            f"{dimension.name} is {dimension.described()}{suggestion(str(label), texts)}"
        )
    return dimension.labels[position]


def _unquoted(word: str) -> str:
    if re.fullmatch(_QUOTED, word):
        return word[1:-1].replace('""', '"')
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] == "'" else word


def parse_value(text: str) -> Value:
    """A value typed on the command line: a number, a percentage, true or false, or else text."""
    word = text.strip()
    if match := _NUMBER.fullmatch(word):
        # Moving the decimal point, not dividing, makes 4.1% exactly 0.041.
        number = float(f"{match[1]}e{int(match[2] or 0) - 2 * len(match[3])}")
        return number if math.isfinite(number) else word
    return {"true": True, "false": False}.get(word.lower(), _unquoted(word))


def split_assignment(text: str, option: str, form: str) -> tuple[str, str]:
    match = _ASSIGNMENT.fullmatch(text)
    if not match or not match[1].strip() or not match[2].strip():
        raise ModelError(f"{option} {text}: write it as {form}")
    return match[1].strip(), match[2].strip()


def parse_assignment(text: str) -> tuple[str, Value]:
    target, value = split_assignment(text, "--set", "NAME=VALUE")
    return target, parse_value(value)
