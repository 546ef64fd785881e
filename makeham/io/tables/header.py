"""A row read as column names."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable

from makeham.formulas.errors import ModelError
from makeham.formulas.values import Value, to_text
from makeham.io.tables.columns import is_empty
from makeham.io.tables.sheet import Sheet

_GAPS = re.compile(r"[\s_\-\u200b\ufeff]+")


def folded(text: str) -> str:
    """Without the differences that people do not see or mean: letter case, spacing and how an accent is stored."""
    return _GAPS.sub(" ", unicodedata.normalize("NFKC", text).casefold()).strip()


class Header:
    def __init__(self, sheet: Sheet, row: int) -> None:
        self.sheet, self.row = sheet, row
        self.entries: list[Value] = sheet.top[row]
        self.names = [entry.strip() if isinstance(entry, str) else _spelt(entry) for entry in self.entries]
        self.named = [place for place, entry in enumerate(self.entries) if not is_empty(entry)]
        self._places = defaultdict(list)
        for place in self.named:
            self._places[folded(self.names[place])].append(place)

    def places(self, names: Iterable[str | None], taken: Iterable[int] = ()) -> list[int]:
        """The columns with the first of these names that is there. An exact spelling comes before a loose one."""
        for name in filter(None, names):
            loose = [place for place in self._places.get(folded(name), ()) if place not in taken]
            if loose:
                return [place for place in loose if self.names[place] == name] or loose
        return []

    def only(self, places: list[int]) -> int:
        if len(places) > 1:
            where = self.sheet.address.of(self.row) if self.row else self.sheet.address.name
            raise ModelError(f"{where}: {len(places)} columns are called '{self.names[places[0]]}'; rename all but one")
        return places[0]


def _spelt(entry: Value) -> str:
    return to_text(entry) if isinstance(entry, float | bool) else ""
