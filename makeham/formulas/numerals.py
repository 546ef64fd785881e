"""The number that Excel reads in a piece of text when arithmetic needs one."""

from __future__ import annotations

import math
import re

_NUMBER = re.compile(r"([+-]?(?:(?:[0-9]{1,3}(?:,[0-9]{3})+|[0-9]+)\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?) *(%?)")


def number_from_text(text: str) -> float | None:
    match = _NUMBER.fullmatch(text.strip(" "))
    if not match:
        return None
    number = float(match[1].replace(",", "")) / (100 if match[2] else 1)
    return number if math.isfinite(number) else None
