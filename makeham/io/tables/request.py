"""What an input asks of a table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from makeham.graph.dimensions import Dimension, Label


@dataclass(frozen=True)
class Request:
    """The keys of an input that shape its table. `aliases` are other names under which a dimension may stand.

    With `is_replacement`, the table is not the one that the keys were written for, so a column that they name may
    be absent. With `expects_numbers`, a column is never taken for text just because nothing in it can be read.
    """

    name: str
    axes: tuple[Dimension, ...] = ()
    column: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    across: str | None = None
    select: Mapping[str, Label] = field(default_factory=dict)
    type: str | None = None
    missing: str = "error"
    expects_numbers: bool = False
    takes_any_column: bool = False
    is_replacement: bool = False
