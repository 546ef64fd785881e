"""Values as the page holds them and as a reader sees them."""

from __future__ import annotations

import re
from typing import Any

from makeham.formulas.functions.number_formats import formatted
from makeham.formulas.printer import number_text
from makeham.formulas.values import ErrorValue, Failure, at_15_digits
from makeham.graph.grid import Absent, Content
from makeham.io.text.layout import value_text

_NOT_CODES = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')


def packed(content: Content) -> Any:
    """JSON in which an error is an object, and a cell that is not defined an empty one."""
    if isinstance(content, ErrorValue):
        return {"error": content.code, "cause": content.cause, "origin": content.origin}
    if isinstance(content, Absent):
        return {}
    return int(content) if type(content) is float and abs(content) < 1e15 and content.is_integer() else content


def shown(content: Content, code: str = "") -> str:
    """In the quantity's own number format, unless that would hide the number."""
    if isinstance(content, Absent):
        return "not defined"
    if content is None:
        return "blank"
    if type(content) is float and code:
        try:
            text = formatted(content, code).strip()
        except Failure:
            text = ""
        if re.search("[1-9]" if content else "0", text):
            return text
    if type(content) is float and content.is_integer() and 1900 <= content <= 2200:
        return number_text(content)
    return value_text(content)


def unrounded(content: Content, code: str = "") -> str:
    """As `shown`, unless that would round it: an assumption of 8.45% must not be signed as 8%."""
    text, style = shown(content, code), style_of(code)
    if type(content) is not float or "date" in style:
        return text
    number = at_15_digits(content * 100 if style.get("percent") else content)
    is_exact = "decimals" in style and round(number, style["decimals"]) == number
    if is_exact or text.replace(",", "") == number_text(number):
        return text
    return number_text(number) + "%" * bool(style.get("percent"))


def style_of(code: str) -> dict[str, Any]:
    """What a table takes from an Excel number format."""
    codes = _NOT_CODES.sub("", code).partition(";")[0]
    if re.search("[dy]", codes, re.IGNORECASE):
        return {"date": True}
    if not re.search("[0#]", codes) or re.search("[Ee/]|,(?![0#])", codes):
        return {}
    decimals = re.search(r"\.([0#?]+)", codes)
    return {"decimals": min(len(decimals[1]), 15) if decimals else 0, "percent": "%" in codes, "grouped": "," in codes}
