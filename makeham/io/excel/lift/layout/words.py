"""Turning a sheet's text into names."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import count

from makeham.formulas.tokens import KEYWORDS

_LONGEST = 40
_SIGNS = {"%": " pct ", "#": " no ", "&": " and ", "'": "", "’": ""}


def identifier(text: str) -> str:
    """A name in the text's own script. A symbol such as `Dx` keeps its letter case; a phrase does not."""
    text = unicodedata.normalize("NFKC", text)
    if len(text) > 24:
        text = re.sub(r"\s\([^)]*\)", "", text)
    text = "".join(_SIGNS.get(c, c) for c in text)
    words = "".join(c if ("a" + c).isidentifier() else " " for c in text).split()
    is_symbol = len(words) == 1 and (len(words[0]) <= 3 or not words[0][1:].islower()) and not words[0][3:].isupper()
    kept = words[:1]
    for word in words[1:]:
        if len("_".join([*kept, word])) > _LONGEST:
            break
        kept.append(word)
    name = "_".join(kept)[: _LONGEST + 20]
    name = name if is_symbol else name.lower()
    name = name if name.isidentifier() or not name else f"_{name}"
    return f"{name}_" if name.lower() in KEYWORDS else name


def joined(*parts: str) -> str:
    names = list(dict.fromkeys(name for part in parts if (name := identifier(part))))
    return "_".join([*names[:1], *(name.strip("_") for name in names[1:])])


class Names:
    """Hands out names, no two alike."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._numbers: dict[str, Iterator[int]] = {}

    def take(self, *wishes: str) -> str:
        """The first wish that is free, or else the last with a number."""
        wanted = [wish for wish in wishes if wish] or ["value"]
        name = next((wish for wish in wanted if wish not in self._taken), None)
        while name is None or name in self._taken:
            name = f"{wanted[-1]}_{next(self._numbers.setdefault(wanted[-1], count(2)))}"
        self._taken.add(name)
        return name
