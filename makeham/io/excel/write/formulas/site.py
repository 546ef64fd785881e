"""The cell whose formula is being printed, and how it spells the address of another."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

from makeham.formulas.errors import MakehamError
from makeham.io.excel.read.address import column_letters, quoted_sheet

# Excel's precedence, loosest first. Its sign binds tighter than ^, so the printer brackets every doubtful case.
COMPARISON, JOIN, SUM, PRODUCT, SIGN, POWER, ATOM = range(1, 8)

# These stand in a formula until it is finished. No text of a user's is printed with a control character.
OUT_OF_RANGE, EMPTY, GAP = "\1", "\2", "\3"


class DoesNotFit(MakehamError):
    """A formula cannot be written in the cells that the layout has."""


@dataclass(slots=True)
class Site:
    """`is_array` is set by any part of the formula that Excel 2016 computes only in an array formula."""

    labels: dict[str, Any]
    positions: tuple[int, ...]
    is_array: bool = False


Render: TypeAlias = Callable[[Site, int], str]
"""The text of a part of a formula, in brackets if it binds more loosely than the given level."""


def bracketed(text: str, level: int, floor: int) -> str:
    return f"({text})" if level < floor else text


def fixed(text: str, level: int = ATOM) -> Render:
    return lambda site, floor: bracketed(text, level, floor)


@cache
def sheet_prefix(sheet: str, own_sheet: str) -> str:
    return "" if sheet == own_sheet else f"{quoted_sheet(sheet)}!"


def address(row: int, column: int, anchors: tuple[str, str] = ("$", "$")) -> str:
    """`anchors` stand before the row and before the column."""
    return f"{anchors[1]}{column_letters(column)}{anchors[0]}{row}"
