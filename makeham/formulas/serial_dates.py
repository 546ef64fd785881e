"""Excel's 1900 calendar, in which day 1 is 1 January 1900 and day 60 is a 29 February that never was."""

from __future__ import annotations

import calendar
from datetime import date

LAST_SERIAL = 2_958_465
SECONDS_A_DAY = 86_400

_EPOCH = date(1899, 12, 30).toordinal()
_DAYS_IN_400_YEARS = 146_097


def serial_of(year: int, month: int, day: int) -> int:
    """A month or a day beyond its range carries into the next. The result may lie outside the calendar."""
    year, month = divmod(year * 12 + month - 1, 12)
    cycles, year_in_cycle = divmod(year - 1, 400)
    first = date(year_in_cycle + 1, month + 1, 1).toordinal() + cycles * _DAYS_IN_400_YEARS - _EPOCH
    return first - (first < 61) + day - 1


def date_of(serial: int) -> tuple[int, int, int]:
    """The year, month and day of a serial number from 0 to `LAST_SERIAL`."""
    if serial == 0:
        return 1900, 1, 0
    if serial == 60:
        return 1900, 2, 29
    day = date.fromordinal(_EPOCH + serial + (serial < 60))
    return day.year, day.month, day.day


def days_in_month(year: int, month: int) -> int:
    return calendar.monthrange(2000 if calendar.isleap(year) or year == 1900 else 2001, month)[1]
