"""Excel's patterns: `?` is any character, `*` any run of them, and `~` makes the next one plain."""

from __future__ import annotations

import re
from functools import lru_cache

_PIECE = re.compile(r"~.|[^~]", re.DOTALL)


def has_wildcards(text: str) -> bool:
    return "*" in text or "?" in text or "~" in text


@lru_cache(maxsize=1024)
def _segments(pattern: str) -> list[str]:
    segments = [""]
    for piece in _PIECE.findall(pattern):
        if piece == "*":
            segments.append("")
        else:
            segments[-1] += "." if piece == "?" else re.escape(piece[-1])
    return segments


def _expression(first: str, later: list[str], ending: str = "") -> re.Pattern[str]:
    # Each segment takes its first fit for good, so that many stars cannot make the search exponential.
    return re.compile(first + "".join(f"(?>.*?{segment})" for segment in later) + ending, re.DOTALL | re.IGNORECASE)


@lru_cache(maxsize=1024)
def _whole(pattern: str) -> re.Pattern[str]:
    first, *later = _segments(pattern)
    return _expression(first, later[:-1], f".*{later[-1]}" if later else "")


def fits(pattern: str, text: str) -> bool:
    return _whole(pattern).fullmatch(text) is not None


def first_fit(pattern: str, text: str, start: int) -> int:
    """Where the pattern first occurs at or after `start`, or -1."""
    first, *later = _segments(pattern)
    opening = _expression(first, []).search(text, start)
    return opening.start() if opening and _expression("", later).match(text, opening.end()) else -1
