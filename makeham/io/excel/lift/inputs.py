"""Typed and frozen cells as the inputs of a model, inline or in tables."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from makeham.formulas.values import ERROR_CODES, NA, ErrorValue, Value
from makeham.graph.dimensions import Label
from makeham.io.excel.lift.layout.quantities import Quantity, Role, Scale
from makeham.io.excel.lift.layout.words import Names, joined
from makeham.io.excel.read import Area, Cell
from makeham.io.tables import table_text

_MOST_INLINE = 16


@dataclass(frozen=True, eq=False)
class InputDraft:
    """The typed, or frozen, cells of a quantity. Where they are only some of it, the rest is blank.

    `reason` says why it is frozen. Another workbook's cells are typed, yet have a reason.
    """

    name: str
    quantity: Quantity
    of_frozen: bool
    reason: str = ""

    @cached_property
    def is_one_cell(self) -> bool:
        """Such as the opening value of a recursion."""
        return self.name != self.quantity.name and self.quantity.has_one_given(self.of_frozen)

    @property
    def scales(self) -> list[Scale]:
        return self.quantity.copy_scales if self.is_one_cell else self.quantity.scales

    @property
    def over(self) -> tuple[str, ...]:
        return tuple(scale.name for scale in self.scales)

    def area(self, member: Quantity) -> Area:
        return Area.of(member.given(self.of_frozen)[0]) if self.is_one_cell else member.area

    def labels(self, member: Quantity, cell: Cell) -> tuple[Label, ...]:
        return member.copy_labels if self.is_one_cell else member.labels(cell)

    def values(self) -> list[Value]:
        """In the order of its dimensions."""
        return [value for values in zip(*map(self._values, self.quantity.members), strict=True) for value in values]

    def _values(self, member: Quantity) -> list[Value]:
        frame = self.area(member)
        for axis in () if self.is_one_cell else member.own_axes:
            frame = frame.with_span(axis.direction, axis.first, axis.last)
        saved, own = member.page.sheet.values, set(member.given(self.of_frozen))
        return [_known(saved[cell]) if cell in own else None for cell in frame.cells()]


def _known(value: Value) -> Value:
    return ErrorValue(NA) if isinstance(value, ErrorValue) and value.code not in ERROR_CODES else value


def input_drafts(quantities: list[Quantity]) -> Iterator[InputDraft]:
    for quantity in (quantity for quantity in quantities if quantity.role is Role.ORDINARY):
        blocks = (block for member in quantity.members for block in member.blocks)
        reason = "; ".join(dict.fromkeys(block.frozen for block in blocks if block.frozen))
        if quantity.page.link is not None:
            yield InputDraft(quantity.name, quantity, False, f"Excel remembered it from {quantity.page.link}".strip())
        elif quantity.is_input:
            yield InputDraft(quantity.name, quantity, bool(reason), reason)
        for of_frozen, name in quantity.given_names.items():
            yield InputDraft(name, quantity, of_frozen, reason * of_frozen)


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
            nested: list[Any] = values
            for width in (len(scale.labels) for scale in draft.scales[:0:-1]):
                nested = [nested[start : start + width] for start in range(0, len(nested), width)]
            return {"values": nested, **typing}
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
    labels = product(*(scale.labels for scale in first.scales))
    rows = zip(labels, zip(*(values for _, values in columns), strict=True), strict=True)
    filled = ([*at, *values] for at, values in rows if any(value is not None for value in values))
    return table_text([*first.over, *(draft.name for draft, _ in columns)], filled, len(first.over))
