"""Days of the week, week numbers and working days."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from makeham.formulas.arrays import Array
from makeham.formulas.functions.arguments import require, strict_number
from makeham.formulas.functions.dates import day_number
from makeham.formulas.functions.definition import function
from makeham.formulas.serial_dates import LAST_SERIAL, date_of, serial_of
from makeham.formulas.values import VALUE, Value

_MONDAY, _THURSDAY, _SUNDAY = 0, 3, 6
# The first day of the week, by Excel's code for it.
_FIRST_DAYS = {1: _SUNDAY, 2: _MONDAY} | {11 + day: day for day in range(7)}
_ISO_CODE = 21
# Numpy counts working days from this Saturday as Excel does from day 0.
_DAY_ZERO = np.datetime64("1899-12-30")


def _days_since(weekday: int, day: int) -> int:
    return (day - 2 - weekday) % 7


def _first_day(code: float) -> int:
    require(int(code) in _FIRST_DAYS, f"there is no kind of week numbered {code:g}")
    return _FIRST_DAYS[int(code)]


@function("weekday", "n?n", is_step=True)
def _weekday(serial: float, code: float = 1.0) -> int:
    day = day_number(serial)
    return _days_since(_MONDAY, day) if int(code) == 3 else _days_since(_first_day(code), day) + 1


@function("isoweeknum", "n", "_xlfn.ISOWEEKNUM", is_step=True)
def _isoweeknum(serial: float) -> int:
    day = day_number(serial)
    thursday = day - _days_since(_MONDAY, day) + _THURSDAY
    if thursday < 1:
        return 52
    return (thursday - serial_of(date_of(thursday)[0], 1, 1)) // 7 + 1


@function("weeknum", "e?e", is_step=True)
def _weeknum(date: Value, kind: Value = None) -> int:
    serial, code = strict_number(date), 1.0 if kind is None else strict_number(kind)
    if int(code) == _ISO_CODE:
        return _isoweeknum(serial)
    day = day_number(serial)
    new_year = serial_of(date_of(day)[0], 1, 1)
    return (day - new_year + _days_since(_first_day(code), new_year)) // 7 + 1


def _working_week(weekend: Value) -> list[bool]:
    """From Monday to Sunday."""
    if isinstance(weekend, str):
        require(bool(re.fullmatch("[01]{7}", weekend)), "a weekend is spelled with seven 0s and 1s", VALUE)
        return [digit == "0" for digit in weekend]
    code = 1 if weekend is None else int(strict_number(weekend))
    require(1 <= code <= 7 or 11 <= code <= 17, f"there is no weekend numbered {code}")
    free = {(code + 4) % 7, (code + 5) % 7} if code <= 7 else {(code + 2) % 7}
    return [day not in free for day in range(7)]


def _date(value: Value) -> np.datetime64:
    return _DAY_ZERO + np.timedelta64(day_number(strict_number(value)), "D")


def _holidays(array: Array | None) -> list[np.datetime64]:
    return [_date(value) for value in (array.values if array else []) if value is not None]


def _networkdays(start: Value, end: Value, weekend: Value = None, holidays: Array | None = None) -> int:
    first, last, week, free = _date(start), _date(end), _working_week(weekend), _holidays(holidays)
    if not any(week):
        return 0
    count = int(np.busday_count(min(first, last), max(first, last) + np.timedelta64(1, "D"), week, free))
    return count if first <= last else -count


def _workday(start: Value, days: Value, weekend: Value = None, holidays: Array | None = None) -> int:
    date, count, week, free = _date(start), int(strict_number(days)), _working_week(weekend), _holidays(holidays)
    require(any(week), "the week has no working day", VALUE)
    require(abs(count) <= LAST_SERIAL, "the date is not from 1900 to 9999")
    if count:
        date = np.busday_offset(date, count, "backward" if count > 0 else "forward", week, free)
    return day_number(int((date - _DAY_ZERO).astype(int)))


def _with_usual_weekend(general: Callable[..., int], start: Value, other: Value, holidays: Array | None = None) -> int:
    return general(start, other, None, holidays)


for _name, _general in (("networkdays", _networkdays), ("workday", _workday)):
    function(_name, "ee?a", is_step=True)(partial(_with_usual_weekend, _general))
    function(f"{_name}_intl", "ee?va", f"{_name.upper()}.INTL", is_step=True)(_general)
