"""How cells look: colours by role, and number formats that suit the values."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np
from xlsxwriter.format import Format

from makeham.graph.grid import Grid
from makeham.io.excel.write.workings.additions import Role
from makeham.io.excel.write.xlsx import Book

NAVY, PALE, GREY, RULE = "#1F3864", "#E8EDF5", "#6B7280", "#B8C2D3"
TAB_COLOURS = {Role.INPUT: "#E0B000", Role.NODE: NAVY, Role.CHECK: "#3C8C4A", Role.DRAW: "#D9822B", Role.WORKING: GREY}

_HEADING = {"bg_color": PALE, "valign": "top"}
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "font_color": NAVY},
    "band": {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY},
    "section": {"bold": True, "font_color": NAVY, "bottom": 1, "bottom_color": RULE},
    "caption": {**_HEADING, "font_color": GREY, "font_size": 9},
    "Section": {**_HEADING, "bold": True, "font_color": GREY, "font_size": 9},
    "Label": {**_HEADING, "bold": True},
    "Name": {**_HEADING, "font_color": NAVY},
    "small": {**_HEADING, "font_color": GREY, "font_size": 9},
    "key": {"bg_color": PALE, "bold": True},
    "text": {"valign": "top", "text_wrap": True},
    "aside": {"valign": "top", "text_wrap": True, "font_color": GREY, "font_size": 9},
    "link": {"valign": "top", "font_color": NAVY, "underline": 1},
    "undefined": {"font_color": "#C4C9D1", "font_size": 8, "align": "right"},
    Role.INPUT: {"font_color": "#0000FF", "bg_color": "#FFF9DB"},
    Role.DRAW: {"font_color": "#0000FF", "bg_color": "#FDEBD9"},
    Role.NODE: {},
    Role.CHECK: {"font_color": "#2E7D32", "align": "right"},
    Role.WORKING: {"font_color": "#4B5563"},
}


class Styles:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._made: dict[tuple[object, ...], Format] = {}
        self.failing = book.add_format({"font_color": "#9C0006", "bg_color": "#FFC7CE"})
        self.faded = book.add_format({"font_color": _LOOKS["undefined"]["font_color"]})

    def __call__(self, look: str, **changes: Any) -> Format:
        key = (look, *sorted(changes.items()))
        if key not in self._made:
            self._made[key] = self._book.add_format(_LOOKS[look] | changes)
        return self._made[key]


def number_format(grid: Grid, declared: str, is_input: bool) -> str:
    """About six significant digits for a typical value. A short input is shown as typed, and so is its successor."""
    if declared and _is_usable(declared):
        return declared
    numbers = _sizes(grid)
    if not numbers.size:
        return "General"
    if (numbers == np.round(numbers)).all():
        if numbers.max() < 10_000:
            return "General" if is_input else "0"
        return "#,##0" if numbers.max() < 1e15 else "0.00000E+00"
    typical = float(np.median(numbers))
    if typical < 1e-5 or numbers.max() >= 1e15:
        return "0.00000E+00"
    places = next(places for least, places in ((1e5, 0), (100, 2), (1, 4), (0, 6)) if typical >= least)
    if is_input:
        places = places or 2
        fewer = next((fewer for fewer in range(1, places) if (numbers == np.round(numbers, fewer)).all()), places)
        return f"#,##0.{'0' * fewer:#<{places}}"
    return "#,##0" + ("." + "0" * places if places else "")


def _is_usable(declared: str) -> bool:
    """Excel will not open a file with a malformed format."""
    bare = re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", declared)
    return len(declared) < 256 and bare.count(";") < 4 and not re.search(r'["\[\]]', bare) and declared.isprintable()


def _sizes(grid: Grid) -> np.ndarray:
    numbers = np.abs(grid.data[~np.isnan(grid.data)]) if grid.kind == "number" else np.array([])
    return numbers[numbers > 0]


def value_width(grid: Grid, shown: str) -> float:
    """Room for the longest value, and for a digit more."""
    longest_text = min(
        40, max(map(len, [*grid.texts, *(v for v in grid.others.values() if isinstance(v, str))]), default=0)
    )
    largest = float(_sizes(grid).max(initial=1.0)) * (100 if "%" in shown else 1)
    digits = 1 if "E+" in shown else math.floor(math.log10(min(largest, 1e20))) + 1
    first = shown.split(";")[0]
    places = len(re.sub(r"^[^.]*[0#]|\[[^\]]*\]", "", first)) if "0" in first else len(first)
    return max(longest_text + 1, digits + (digits // 3 if "," in shown else 0) + places + 4)
