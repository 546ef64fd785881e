"""Dates as Excel's serial numbers."""

from __future__ import annotations

import datetime
import re
from typing import NamedTuple

_EPOCH = datetime.datetime(1899, 12, 30)
_FIRST_OF_MARCH_1900 = 61
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: month for month, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 9)}
_DATE = re.compile(
    r"([0-9]{1,4}|[A-Za-z]{3,9})([-/. ])([0-9]{1,2}|[A-Za-z]{3,9}),?\2([0-9]{1,4})"
    r"(?:[ T]([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:\.0+)?)?)?"
)


def serial_number(moment: datetime.date) -> float:
    if not isinstance(moment, datetime.datetime):
        moment = datetime.datetime(moment.year, moment.month, moment.day)
    days = (moment.replace(tzinfo=None) - _EPOCH) / datetime.timedelta(days=1)
    # Excel counts a 29 February 1900 that never was.
    return days if days >= _FIRST_OF_MARCH_1900 else days - 1


class WrittenDate(NamedTuple):
    """The serial number that a text means when the day comes first, and when the month does."""

    dmy: float | None
    mdy: float | None

    @property
    def order(self) -> str | None:
        """The order that this date proves."""
        return "dmy" if self.mdy is None else "mdy" if self.dmy is None else None


def read_date(text: str) -> WrittenDate | None:
    """A date with a year of four digits, and perhaps a time of day."""
    found = _DATE.fullmatch(text.strip())
    if not found:
        return None
    first, separator, second, third = found.group(1, 2, 3, 4)
    if len(first) == 4 and first.isdigit():
        orders = [(first, second, third)] * 2
    elif first.isalpha():
        orders = [(third, first, second)] * 2
    elif second.isalpha() or separator == ".":
        orders = [(third, second, first)] * 2
    else:
        orders = [(third, second, first), (third, first, second)]
    dmy, mdy = (_serial(*order, found.group(5, 6, 7)) for order in orders)
    return None if dmy is None and mdy is None else WrittenDate(dmy, mdy)


def _serial(year: str, month: str, day: str, time: tuple[str | None, ...]) -> float | None:
    try:
        hour, minute, second = (int(part or 0) for part in time)
        moment = datetime.datetime(int(year), _MONTHS.get(month.lower()) or int(month), int(day), hour, minute, second)
    except ValueError:
        return None
    return serial_number(moment) if len(year) == 4 and moment.year >= 1900 else None
