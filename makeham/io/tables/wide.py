"""Tables with the labels of one dimension across the top."""

from __future__ import annotations

import re
from dataclasses import replace

from makeham.formulas.errors import ModelError
from makeham.graph.dimensions import Dimension, Label
from makeham.io.tables.columns import is_empty
from makeham.io.tables.header import Header, folded
from makeham.io.tables.labels import LabelFinder
from makeham.io.tables.layout import (
    Layout,
    folded_names,
    is_figure,
    key_columns,
    selection,
    value_names,
)
from makeham.io.tables.request import Request


def wide_layout(header: Header, request: Request) -> Layout | None:
    if request.column and not request.is_replacement:
        return None
    keys, select = key_columns(header, request), selection(header, request)
    unplaced = [axis for axis in request.axes if axis.name not in keys]
    if select is None or len(unplaced) not in (1, 2):
        return None
    declared = [axis for axis in unplaced if axis.name == request.across]
    if request.across and not declared and not request.is_replacement:
        return None
    options = [layout for axis in declared or unplaced if (layout := _across(header, axis, keys, unplaced, select))]
    if len(options) > 1:
        corner = folded(re.split(r"[\\/]", header.names[options[0].keys[unplaced[1].name]])[0])
        named = [
            layout
            for layout, down in zip(options, unplaced[::-1], strict=True)
            if corner in folded_names(down, request)
        ]
        if not named:
            settings = " or ".join(header.sheet.options.setting("across", axis.name) for axis in unplaced)
            raise ModelError(f"{header.sheet.address.name}: either dimension could run across the top; give {settings}")
        return named[0]
    return options[0] if options else None


def _across(
    header: Header, axis: Dimension, keys: dict[str, int], unplaced: list[Dimension], select: dict[int, Label]
) -> Layout | None:
    free = [place for place in range(len(header.entries)) if place not in keys.values() and place not in select]
    finder = LabelFinder(axis)
    heads = {place: finder.of_heading(header.entries[place], header.sheet.options.decimal) for place in free}
    values = [place for place in free if heads[place] >= 0]
    down = [other for other in unplaced if other is not axis]
    if not values or (not keys and not _can_head(header, values)):
        return None
    if down:
        # The labels down the side are in the one column to the left that is neither empty nor a label out of range.
        left = [place for place in free if place < values[0] and not is_figure(header, place)]
        left = [place for place in left if place in header.named] or left[-1:]
        if len(left) != 1:
            return None
        keys = keys | {down[0].name: left[0]}
    return Layout(header.sheet, header.row, keys, values, axis, [heads[place] for place in values], select)


def _can_head(header: Header, values: list[int]) -> bool:
    """With no column name to vouch for it, a row of data that holds a label or two must not pass for a header."""
    others = [place for place in header.named if place not in values and not is_figure(header, place)]
    wider = (entries for row, entries in header.sheet.top.items() if row < header.row)
    is_first = all(sum(not is_empty(entry) for entry in entries) < len(header.named) for entries in wider)
    return (is_first or bool(header.sheet.options.header)) and len(values) > 1 and len(others) <= 2


def layout_by_rows(header: Header, request: Request) -> Layout | None:
    """Labels across the top, and the names of quantities down the side."""
    if len(request.axes) != 1 or request.select or not (layout := _across(header, request.axes[0], {}, [], {})):
        return None
    below = [entries for row, entries in header.sheet.top.items() if row > header.row]
    for name in filter(None, value_names(request)):
        for entries in below:
            for place, entry in enumerate(entries[: layout.values[0]]):
                if isinstance(entry, str) and folded(entry) == folded(name):
                    return replace(layout, select={place: entry.strip()})
    return None
