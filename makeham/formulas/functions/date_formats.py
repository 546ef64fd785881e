"""The date and time codes of a number format, in English."""

from __future__ import annotations

import re
from collections.abc import Callable

from makeham.formulas.functions.arguments import require
from makeham.formulas.numerals import MONTHS
from makeham.formulas.serial_dates import LAST_SERIAL, SECONDS_A_DAY, date_of
from makeham.formulas.values import VALUE

_CODE = re.compile(r"[ymdhs]+|\[(?:h+|m+|s+)\]|am/pm|a/p", re.IGNORECASE)
_WEEKDAYS = ("Saturday", "Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday")
_SECONDS_IN = {"h": 3600, "m": 60, "s": 1}


def is_date_code(token: str) -> bool:
    return _CODE.fullmatch(token) is not None


def _is_minutes(tokens: list[str], place: int) -> bool:
    """`m` means minutes after hours or before seconds."""
    before, after = (
        [t.lower().strip("[]") for t in part if is_date_code(t)] for part in (tokens[:place], tokens[place + 1 :])
    )
    return len(tokens[place]) <= 2 and ("".join(before[-1:]).startswith("h") or "".join(after[:1]).startswith("s"))


def _calendar_part(code: str, day_number: int) -> str:
    year, month, day = date_of(day_number)
    if code[0] == "y":
        return str(year) if len(code) > 2 else str(year)[2:]
    if len(code) <= 2:
        return str(month if code[0] == "m" else day).zfill(len(code))
    name = MONTHS[month - 1].title() if code[0] == "m" else _WEEKDAYS[day_number % 7]
    return name[0] if code == "mmmmm" else name[:3] if len(code) == 3 else name


def _clock_part(token: str, seconds: int, has_half_days: bool) -> str:
    code = token.lower().strip("[]")
    if "/" in code:
        return (token if len(token) == 3 else "AM/PM").split("/")[seconds // 3600 % 24 >= 12]
    count = seconds // _SECONDS_IN[code[0]]
    if not token.startswith("["):
        count = count % 60 if code[0] != "h" else (count % 12 or 12) if has_half_days else count % 24
    return str(count).zfill(min(len(code), 2))


def date_text(tokens: list[str], serial: float, literal: Callable[[str], str]) -> str:
    decimals = tokens.count("0")
    require(0 <= serial < LAST_SERIAL + 1 and "#" not in tokens, "the number cannot be shown as a date", VALUE)
    seconds, fraction = divmod(int(serial * SECONDS_A_DAY * 10 ** min(decimals, 3) + 0.5), 10 ** min(decimals, 3))
    digits = iter(str(fraction).zfill(min(decimals, 3)))
    has_half_days = any(token.lower() in ("am/pm", "a/p") for token in tokens)

    def piece(place: int, token: str) -> str:
        if not is_date_code(token):
            return next(digits, "0") if token == "0" else literal(token)
        if token[0] in "yYdD" or (token[0] in "mM" and not _is_minutes(tokens, place)):
            return _calendar_part(token.lower(), min(seconds // SECONDS_A_DAY, LAST_SERIAL))
        return _clock_part(token, seconds, has_half_days)

    return "".join(piece(place, token) for place, token in enumerate(tokens))
