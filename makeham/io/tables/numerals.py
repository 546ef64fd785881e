"""Numbers as people and spreadsheets write them: grouped, with a currency, a percentage or brackets."""

from __future__ import annotations

import math
import re
import unicodedata
from typing import NamedTuple

# Plain to a program, yet a thousand and more where the decimal mark is a comma.
POINT_OR_THOUSAND = r"^ *[-+]?[1-9][0-9]{0,2}\.[0-9]{3} *$"

_CODES = "USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|HKD|SGD|INR|ZAR|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|TRY|BDT|THB|VND|KRW"
_CURRENCY = rf"(?:[A-Z]{{0,2}}\$|[£¥৳฿\u20a0-\u20c0]|{_CODES}|kr\.?|zł|Kč|Fr\.)"
_NUMERAL = re.compile(
    rf"""(?P<before>(?:[-+(]\ *|{_CURRENCY}\ *){{0,3}})
    (?P<digits>[0-9](?:[0-9.,'\ ]*[0-9])?[.,]?|[.,][0-9]+)(?:[eE](?P<exponent>[-+]?[0-9]{{1,4}}))?
    (?P<after>(?:\ *(?:[-)%‰]|{_CURRENCY})){{0,3}})""",
    re.VERBOSE,
)
_DIGITS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{group}' ])[0-9]{{3}}(?:\2[0-9]{{3}})*|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})"
        rf"(?:[{mark}]([0-9]*))?"
    )
    for mark, group in (".,", ",.")
}
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "’": "'", "٫": ".", "\u200e": None, "\u200f": None})
_SIGNS = {("", ""): "", ("+", ""): "", ("-", ""): "-", ("", "-"): "-", ("(", ")"): "-"}
_SCALES = {"": 0, "%": 2, "‰": 3}
_LONGEST = 400


class Numeral(NamedTuple):
    """What a text means under each decimal mark; None where it is no number under that mark."""

    by_point: float | None
    by_comma: float | None
    currency: str = ""

    def under(self, mark: str) -> float | None:
        return self.by_point if mark == "." else self.by_comma

    @property
    def mark(self) -> str | None:
        """The decimal mark that this numeral proves."""
        return "." if self.by_comma is None else "," if self.by_point is None else None

    @property
    def is_ambiguous(self) -> bool:
        return self.mark is None and self.by_point != self.by_comma


def read_numeral(text: str) -> Numeral | None:
    found = _NUMERAL.fullmatch((text if text.isascii() else _plain(text)).strip()) if len(text) < _LONGEST else None
    if not found:
        return None
    before, after = found["before"].replace(" ", ""), found["after"].replace(" ", "")
    currencies = re.findall(_CURRENCY, f"{before} {after}") if before or after else []
    currency = currencies[0] if currencies else ""
    scale = "".join(c for c in after if c in "%‰")
    sign = _SIGNS.get((before.replace(currency, ""), after.replace(currency, "").replace(scale, "")))
    if sign is None or len(currencies) + len(scale) > 1:
        return None
    # Moving the point, not dividing, makes 4.1% exactly 0.041.
    exponent = int(found["exponent"] or 0) - _SCALES[scale]
    by_point, by_comma = (_number(sign, found["digits"], mark, exponent) for mark in ".,")
    if found["exponent"] and by_point is not None and by_comma is not None:
        by_point, by_comma = (None, by_comma) if "," in text else (by_point, None if "." in text else by_comma)
    return None if by_point is None and by_comma is None else Numeral(by_point, by_comma, currency)


def _plain(text: str) -> str:
    """Full-width digits and fixed spaces as ASCII; but a superscript is a footnote, not a digit."""
    kept = (
        c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text.translate(_TYPOGRAPHY)
    )
    return "".join(str(unicodedata.decimal(c)) if c.isdecimal() else c for c in "".join(kept))


def _number(sign: str, digits: str, mark: str, exponent: int) -> float | None:
    parts = _DIGITS[mark].fullmatch(digits)
    if not parts or mark in parts[1]:
        return None
    number = float(f"{sign}0{re.sub('[^0-9]', '', parts[1])}.{parts[3] or ''}e{exponent}")
    return number if math.isfinite(number) else None
