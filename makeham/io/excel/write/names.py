"""Names that Excel accepts for sheets and for cells. It ignores letter case in both."""

from __future__ import annotations

import itertools
import re

_LONGEST_SHEET_NAME = 31
_LIKE_A_CELL = re.compile(r"[A-Z]{1,3}[0-9]+|R|C|RC[0-9]*|TRUE|FALSE", re.IGNORECASE)
_BUILT_IN = ("print_area", "print_titles", "criteria", "database", "extract", "consolidate_area", "sheet_title")


class SheetNames:
    def __init__(self, *reserved: str) -> None:
        self._taken = {"history", *(name.casefold() for name in reserved)}

    def take(self, wish: str) -> str:
        plain = re.sub(r"[\[\]:*?/\\'\"!\x00-\x1f\U00010000-\U0010ffff]", " ", wish).strip() or "Sheet"
        endings = itertools.chain([""], (f" {number}" for number in itertools.count(2)))
        names = (plain[: _LONGEST_SHEET_NAME - len(ending)].rstrip() + ending for ending in endings)
        name = next(name for name in names if name.casefold() not in self._taken)
        self._taken.add(name.casefold())
        return name


class CellNames:
    def __init__(self, *reserved: str) -> None:
        self._taken = {*_BUILT_IN, *reserved}

    def take(self, wish: str) -> str:
        name = "".join(c if c in "._" or c.isalpha() or "0" <= c <= "9" else "_" for c in wish[:200])
        name = re.sub(r"^_(?=xl)|[\U00010000-\U0010ffff]", "x", name)
        # LibreOffice reads a dot as the end of a sheet's name.
        name = name.replace(".", "_")
        if re.match(r"[RC][0-9]", name, re.IGNORECASE):
            name = f"_{name}"
        elif _LIKE_A_CELL.fullmatch(name):
            name += "_"
        while name.casefold() in self._taken:
            name += "_"
        self._taken.add(name.casefold())
        return name
