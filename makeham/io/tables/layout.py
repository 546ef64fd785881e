"""Where a request lies in a sheet, and the names by which its columns are known."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from makeham.formulas.errors import ModelError
from makeham.graph.dimensions import Dimension, Label
from makeham.io.tables.header import Header, folded
from makeham.io.tables.request import Request
from makeham.io.tables.sheet import Sheet, Table


@dataclass(frozen=True)
class Layout:
    """`keys` gives the column of each dimension but `across`, whose label positions `heads` gives for `values`."""

    sheet: Sheet
    header: int
    keys: dict[str, int]
    values: list[int]
    across: Dimension | None = None
    heads: list[int] = field(default_factory=list)
    select: dict[int, Label] = field(default_factory=dict)

    @property
    def table(self) -> Table:
        return self.sheet.table(self.header)


class NotFound(ModelError):
    """No row of the file is the header that the request needs."""


def dimension_names(axis: Dimension, request: Request) -> list[str | None]:
    declared = request.columns.get(axis.name)
    usual = [axis.name, request.aliases.get(axis.name), axis.about.label]
    return [declared] if declared and not request.is_replacement else [declared, *usual]


def value_names(request: Request) -> list[str | None]:
    if request.column and not request.is_replacement:
        return [request.column]
    return [request.column, request.name, request.name.rpartition(".")[2]]


def key_columns(header: Header, request: Request) -> dict[str, int]:
    """The columns that are named for dimensions. Those spelt exactly go first, as `x` and `X` may both be there."""
    keys: dict[str, int] = {}
    for axis in sorted(request.axes, key=lambda axis: request.columns.get(axis.name, axis.name) not in header.names):
        places = header.places(dimension_names(axis, request), keys.values())
        if places and (axis.name != request.across or request.is_replacement):
            keys[axis.name] = header.only(places)
    return keys


def selection(header: Header, request: Request) -> dict[int, Label] | None:
    found = [(header.places([name]), wanted) for name, wanted in request.select.items()]
    if not request.is_replacement and not all(places for places, _ in found):
        return None
    return {header.only(places): wanted for places, wanted in found if places}


def folded_names(axis: Dimension, request: Request) -> set[str]:
    return {folded(name) for name in dimension_names(axis, request) if name}


def is_figure(header: Header, place: int) -> bool:
    return bool(re.fullmatch(r"[-0-9.,]+", header.names[place]))
