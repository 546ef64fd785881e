"""Turning a sheet's text into names."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import count

from makeham.formulas.tokens import KEYWORDS

TIME = re.compile(r"year|month|period|time|date|dur|term|quarter|jahr|ann[ée]e|año|^t$|^yr", re.IGNORECASE)
AGE = re.compile(r"\bage\b|\balter\b|âge|edad|^x$", re.IGNORECASE)

_LONGEST = 40
_SIGNS = {"%": " pct ", "#": " no ", "&": " and ", "'": "", "’": "", "_": " "}
_ITEM_NUMBER = re.compile(r"^\(?\d{1,2}[.)] +(?=[^\W\d]{3})")
_SMALL_WORDS = {"a", "an", "and", "as", "at", "by", "for", "from", "in", "is", "of", "on", "or", "the", "to", "with"}
_ORDINARY_WORD = re.compile(r"(?=.*[AEIOUaeiouy])[A-Z][a-z]{2,}|[A-Z]{5,}|No")


def identifier(text: str) -> str:
    """A name in the text's own script. A symbol such as `Dx` or `PV` keeps its letter case; a phrase does not."""
    spaced = "".join(_SIGNS.get(c, c) for c in _ITEM_NUMBER.sub("", unicodedata.normalize("NFKC", text)))
    words = "".join(c if ("a" + c).isidentifier() else " " for c in spaced).split()
    kept = words[:1]
    for word in words[1:]:
        if len("_".join([*kept, word])) > _LONGEST:
            while len(kept) > 1 and kept[-1].lower() in _SMALL_WORDS:
                kept.pop()
            break
        kept.append(word)
    is_symbol = (len(words) == 1 or sum(map(len, words)) <= 4) and not any(map(_ORDINARY_WORD.fullmatch, words))
    name = "_".join(kept)[: 2 * _LONGEST]
    name = unicodedata.normalize("NFKC", name if is_symbol and (name.isascii() or len(name) <= 3) else name.lower())
    name = name if name.isidentifier() or not name else f"_{name}"
    return f"{name}_" if name.lower() in KEYWORDS else name


def without_brackets(text: str) -> str:
    """`Inventories (days of sales)` is `Inventories`, but `v(t)` stays."""
    return re.sub(r"\s+\([^)]*\)", "", text) if len(text) > 16 else text


def joined(group: str, *parts: str) -> str:
    """A name with a sheet or a section before it, or after it if that starts with a digit."""
    prefix = "_".join(identifier(without_brackets(group)).lower().split("_")[:5])
    names = [name for part in parts if (name := identifier(part))]
    if prefix and prefix not in [name.lower() for name in names]:
        names.insert(len(names) if prefix.startswith("_") else 0, prefix)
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
            name = f"{wanted[-1].rstrip('_')}_{next(self._numbers.setdefault(wanted[-1], count(2)))}"
        self._taken.add(name)
        return name
