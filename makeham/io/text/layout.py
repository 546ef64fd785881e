"""Numbers and tables for people to read."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from rich.cells import cell_len

from makeham.graph.grid import Absent, Content

_DIGITS = 6


def plain(text: str) -> str:
    """Users' text on one line, with nothing in it that a terminal would act on."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def column_texts(contents: Sequence[Content], grouped: bool = True) -> list[str]:
    """Values with one number of decimals, so that their points line up. One too small for that keeps its digits."""
    numbers = [content for content in contents if type(content) is float]
    largest = max(map(abs, numbers), default=0.0)
    decimals = 0
    if largest:
        decimals = max(0, _DIGITS - 1 - math.floor(math.log10(largest)))
        decimals = next((n for n in range(decimals) if all(round(x, n) == x for x in numbers)), decimals)
    return [_number(c, decimals).replace(",", "," * grouped) if type(c) is float else value_text(c) for c in contents]


def _number(number: float, decimals: int) -> str:
    if number and (
        abs(number) >= 1e15
        or decimals > 12
        or (abs(number) < 10.0**-decimals * 10 and round(number, decimals) != number)
    ):
        return f"{number:.4g}"
    return f"{number + 0.0:,.{min(decimals, 12)}f}"


def value_text(content: Content) -> str:
    if isinstance(content, bool):
        return "true" if content else "false"
    if isinstance(content, float):
        return column_texts([content])[0]
    return "" if content is None or isinstance(content, Absent) else plain(str(content))


def aligned(rows: Sequence[Sequence[str]], left: Collection[int] = ()) -> list[str]:
    """Lines of columns, set to the right except for those numbered in `left`."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(text: str, column: int) -> str:
        gap = " " * (widths[column] - cell_len(text))
        return text + gap if column in left else gap + text

    return ["  ".join(padded(text, n) for n, text in enumerate(row) if widths[n]).rstrip() for row in rows]


def panels(keys: Sequence[Sequence[str]], columns: Sequence[Sequence[str]], width: int) -> list[str]:
    """Columns side by side after the key columns, in as many panels as the width needs."""

    def span(column: Sequence[str]) -> int:
        return max(map(cell_len, column)) + 2

    room = width - sum(map(span, keys))
    groups: list[list[Sequence[str]]] = [[]]
    for column in columns:
        if groups[-1] and sum(map(span, [*groups[-1], column])) > room:
            groups.append([])
        groups[-1].append(column)
    tables = [aligned(list(zip(*keys, *group, strict=True)), left=range(len(keys))) for group in groups]
    return [line for table in tables for line in ["", *table]][1:]
