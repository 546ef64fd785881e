"""The number that Excel reads in a piece of text when arithmetic needs one, with United States settings."""

from __future__ import annotations

import math
import re
from functools import lru_cache

from makeham.formulas.serial_dates import SECONDS_A_DAY, days_in_month, serial_of

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)

_LONGEST = 400
_DIGITS = r"(?:[0-9]+(?:,[0-9]{3,})*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_AMOUNT = re.compile(rf"([-+($€£¥% ]*)({_DIGITS})([)€% ]*)")
# What may stand around the digits, with `$` for any currency sign and `-` for either sign.
_AFFIXES = frozenset({"#", "-#", "(#)", "#%", "-#%", "(#%)", "(#)%", "%#", "-%#", "%-#"}) | frozenset(
    {"$#", "-$#", "$-#", "($#)", "$(#)", "#$", "-#$", "(#$)"}
)
_FRACTION = re.compile(r"([+-]?)([0-9]{1,15}) +([0-9]{1,5})/([0-9]{1,5})")
_TIME = re.compile(r"(?:^| )([0-9]{1,4})(?::([0-9]{1,4})?(?::([0-9]{1,4}))?(\.[0-9]+)?)?(?: +([ap])m?)?$")
_DATES = tuple(
    re.compile(pattern.format(gap=r" *[-/] *", space=r"[-/ ]*", d="(?P<day>[0-9]{1,2})", name="(?P<month>[a-z]{3,9})"))
    for pattern in (
        "(?P<year>[0-9]{{4}}){gap}(?P<month>[0-9]{{1,2}}|[a-z]{{3,9}})(?:{gap}{d})?",
        "(?P<month>[0-9]{{1,2}}){gap}{d}{gap}(?P<year>[0-9]{{4}}|[0-9]{{1,2}})",
        "(?P<month>[0-9]{{1,2}}){gap}(?P<year>[0-9]{{4}})",
        "{d}{space}{name}(?:, +|{space})(?P<year>[0-9]{{4}}|[0-9]{{1,2}})",
        "{name}{space}{d} *, +(?P<year>[0-9]{{4}}|[0-9]{{1,2}})",
        "{name}(?:, +|{space})(?P<year>[0-9]{{4}}|3[2-9]|[4-9][0-9])",
    )
)


def number_from_text(text: str) -> float | None:
    """A number, a percentage, an amount of money, a mixed fraction, a date or a time."""
    return _read(text) if len(text) <= _LONGEST else None


@lru_cache(maxsize=4096)
def _read(text: str) -> float | None:
    amount = amount_from_text(text)
    return moment_from_text(text) if amount is None else amount


def amount_from_text(text: str) -> float | None:
    """Any number but a date or a time."""
    if len(text) > _LONGEST:
        return None
    if match := _AMOUNT.fullmatch(text):
        affixes = f"{match[1]}#{match[3]}".replace(" ", "")
        if re.sub("[€£¥]", "$", affixes).replace("+", "-") not in _AFFIXES:
            return None
        number = float(match[2].replace(",", "")) / (100 if "%" in affixes else 1)
        return (0.0 - number if "-" in affixes or "(" in affixes else number) if math.isfinite(number) else None
    if (match := _FRACTION.fullmatch(text.strip(" "))) and int(match[4]):
        number = int(match[2]) + int(match[3]) / int(match[4])
        return 0.0 - number if match[1] == "-" else number
    return None


def moment_from_text(text: str) -> float | None:
    """A date, a time or both. A date needs its year, since Excel would otherwise take the current one."""
    if len(text) > _LONGEST:
        return None
    text = text.rstrip(" ").lower()
    clock = _TIME.search(text)
    if not clock or not (":" in clock[0] or clock[5]):
        return _date(text)
    before = text[: clock.start()].rstrip(" ")
    day, time = _date(before) if before else 0.0, _time(clock)
    return None if day is None or time is None else day + time


def _date(text: str) -> float | None:
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)
    if not match:
        return None
    year, month, day = int(match["year"]), _month(match["month"]), int(match.groupdict().get("day") or 1)
    if len(match["year"]) <= 2:
        year += 2000 if year < 30 else 1900
    if year < 1900 or not 1 <= month <= 12 or not 1 <= day <= days_in_month(year, month):
        return None
    return float(serial_of(year, month, day))


def _month(word: str) -> int:
    if word.isdigit():
        return int(word)
    return next((number for number, name in enumerate(MONTHS, 1) if name.startswith(word)), 0)


def _time(clock: re.Match[str]) -> float | None:
    hours, minutes, seconds = (int(part or 0) for part in clock.group(1, 2, 3))
    if clock[4] and not clock[3]:
        hours, minutes, seconds = 0, hours, minutes
    overflows = (hours > 23) + (minutes > 59) + (seconds > 59)
    if overflows > 1 or (clock[5] and (overflows or hours > 12)):
        return None
    if clock[5]:
        hours = hours % 12 + (12 if clock[5] == "p" else 0)
    return (hours * 3600 + minutes * 60 + seconds + float(clock[4] or 0)) / SECONDS_A_DAY
