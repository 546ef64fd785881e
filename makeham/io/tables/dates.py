"""Dates as Excel's serial numbers."""

from __future__ import annotations

import datetime

_EPOCH = datetime.datetime(1899, 12, 30)
_FIRST_OF_MARCH_1900 = 61


def serial_number(moment: datetime.date) -> float:
    if not isinstance(moment, datetime.datetime):
        moment = datetime.datetime(moment.year, moment.month, moment.day)
    days = (moment.replace(tzinfo=None) - _EPOCH) / datetime.timedelta(days=1)
    # Excel counts a 29 February 1900 that never was.
    return days if days >= _FIRST_OF_MARCH_1900 else days - 1
