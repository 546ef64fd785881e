"""Typed and frozen cells as the inputs of a model, inline or in tables."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from makeham.formulas.values import ERROR_CODES, NA, ErrorValue, Value
from makeham.io.excel.lift.layout.quantities import Quantity, Role
from makeham.io.excel.lift.layout.words import Names, joined
from makeham.io.excel.lift.rectangles import bounds
from makeham.io.excel.read import Area, Cell
from makeham.io.tables import table_text

_MOST_INLINE = 16


@dataclass(frozen=True, eq=False)
class InputDraft:
    """The `cells` of a quantity that hold given values. Where they are only some of it, the rest is blank."""

    name: str
    quantity: Quantity
    cells: list[Cell]
    frozen: str = ""

    @property
    def is_whole(self) -> bool:
        return self.name == self.quantity.name

    @property
    def over(self) -> tuple[str, ...]:
        return self.quantity.over if self.is_whole or len(self.cells) > 1 else ()

    @property
    def area(self) -> Area:
        return self.quantity.area if self.is_whole else bounds(self.cells)

    @property
    def frame(self) -> Area:
        """The cells that its dimensions span."""
        area = self.area
        for axis in self.quantity.own_axes if self.over else ():
            area = area.with_span(axis.direction, axis.first, axis.last)
        return area

    def values(self) -> list[Value]:
        saved, own = self.quantity.page.sheet.values, set(self.cells)
        return [_known(saved[cell]) if cell in own else None for cell in self.frame.cells()]


def _known(value: Value) -> Value:
    return ErrorValue(NA) if isinstance(value, ErrorValue) and value.code not in ERROR_CODES else value


def input_drafts(quantities: list[Quantity]) -> Iterator[InputDraft]:
    for quantity in (quantity for quantity in quantities if quantity.role is Role.ORDINARY):
        reasons = "; ".join(dict.fromkeys(block.frozen for block in quantity.blocks if block.frozen))
        if quantity.page.link is not None:
            reasons = f"Excel remembered it from {quantity.page.link or 'another workbook'}"
        if quantity.is_input:
            yield InputDraft(quantity.name, quantity, quantity.frozen or quantity.typed, reasons)
        for is_frozen, name in quantity.given_names.items():
            yield InputDraft(name, quantity, quantity.frozen if is_frozen else quantity.typed, reasons * is_frozen)


class Tables:
    """Inputs of one sheet over the same dimensions share a file."""

    def __init__(self) -> None:
        self._columns: dict[tuple[str, tuple[str, ...]], list[tuple[InputDraft, list[Value]]]] = defaultdict(list)
        self._files: dict[tuple[str, tuple[str, ...]], str] = {}
        self._names = Names()

    def entry(self, draft: InputDraft) -> dict[str, Any]:
        """The keys that give an input its values."""
        values = draft.values()
        kinds = set(map(type, values)) - {type(None)}
        typing = {"type": "any"} if len(kinds) != 1 or ErrorValue in kinds else {}
        if not draft.over or len(set(map(repr, values))) == 1:
            return {"value": values[0], **typing}
        if len(values) <= _MOST_INLINE:
            width = draft.frame.width
            rows = [values[start : start + width] for start in range(0, len(values), width)]
            return {"values": values if len(draft.over) == 1 else rows, **typing}
        key = draft.quantity.sheet, draft.over
        if key not in self._files:
            stem = joined(key[0].rpartition("]")[2]).lower() or "sheet"
            self._files[key] = self._names.take(f"{stem}-{'-'.join(draft.over)}".lower()[:70]) + ".csv"
        self._columns[key].append((draft, values))
        missing = "blank" if None in values else None
        return {"table": self._files[key], "type": None if kinds == {float} else "any", "missing": missing}

    def texts(self) -> dict[str, str]:
        return {self._files[key]: _text(columns) for key, columns in self._columns.items()}


def _text(columns: list[tuple[InputDraft, list[Value]]]) -> str:
    first = columns[0][0]
    labels = map(first.quantity.labels, first.frame.cells())
    rows = zip(labels, zip(*(values for _, values in columns), strict=True), strict=True)
    filled = ([*at, *values] for at, values in rows if any(value is not None for value in values))
    return table_text([*first.over, *(draft.name for draft, _ in columns)], filled, len(first.over))
