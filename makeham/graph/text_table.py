"""Plain columns of text, for the tables that reconciliations and sweeps print."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from rich.cells import cell_len

from makeham.formulas.printer import value_text
from makeham.formulas.values import Value


def short_value(value: Value, digits: int = 6) -> str:
    """A number to some significant digits, but with its whole part in full."""
    if not isinstance(value, float):
        return "" if value is None else value_text(value)
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:.{digits}g}"


def aligned(rows: Sequence[Sequence[str]], left: Collection[int] = ()) -> list[str]:
    """Each row as a line. Columns are set to the right, except those in `left`."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, text: str) -> str:
        padding = " " * (widths[column] - cell_len(text))
        return text + padding if column in left else padding + text

    return ["  ".join(padded(column, text) for column, text in enumerate(row)).rstrip() for row in rows]
