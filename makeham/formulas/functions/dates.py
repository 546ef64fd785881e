"""Dates and times, as serial numbers in Excel's 1900 system."""

from __future__ import annotations

import calendar
import math
from typing import Any

import numpy as np

from makeham.formulas.functions.arguments import require, strict_number
from makeham.formulas.functions.definition import function
from makeham.formulas.numerals import moment_from_text
from makeham.formulas.serial_dates import LAST_SERIAL, SECONDS_A_DAY, date_of, days_in_month, serial_of
from makeham.formulas.values import NUM, VALUE, Failure, Value

_SERIAL_OF_1970 = 25_569
# The kernels leave to the scalar functions the days up to Excel's false leap day.
_FIRST_TRUE_SERIAL = 61


def day_number(serial: float) -> int:
    if not 0 <= serial < LAST_SERIAL + 1:
        raise Failure(NUM, f"{serial:g} is not a date from 1900 to 9999")
    return int(serial)


def _seconds(serial: float) -> int:
    return day_number(serial) * SECONDS_A_DAY + int(serial % 1 * SECONDS_A_DAY + 0.5)


def _shown_date(serial: float) -> tuple[int, int, int]:
    """The last half second of a day already shows as the next."""
    return date_of(day_number(_seconds(serial) // SECONDS_A_DAY))


def _months_and_days(serial: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The months since January of year 0, and the day of the month."""
    is_plain = (serial >= _FIRST_TRUE_SERIAL) & (serial <= LAST_SERIAL) & (serial % 1 < 0.9999)
    days = (np.where(is_plain, np.floor(serial), 0) - _SERIAL_OF_1970).astype(np.int64).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    return np.where(is_plain, months.astype(float) + 1970 * 12, np.nan), (days - months).astype(float) + 1


def _serial_kernel(months: np.ndarray, day: np.ndarray | float) -> np.ndarray:
    is_plain = (months >= 1900 * 12 + 2) & (months < 10_000 * 12)
    firsts = (np.where(is_plain, months, 0) - 1970 * 12).astype(np.int64).astype("datetime64[M]")
    serial = firsts.astype("datetime64[D]").astype(float) + _SERIAL_OF_1970 + day - 1
    return np.where(is_plain & (serial >= 0) & (serial <= LAST_SERIAL), serial, np.nan)


def _date_kernel(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    is_plain = (year >= 1900) & (year < 10_000) & (np.abs(day) < 32_767)
    return _serial_kernel(np.where(is_plain, np.floor(year) * 12 + np.floor(month) - 1, np.nan), np.floor(day))


@function("date", "nnn", vector=_date_kernel, is_step=True)
def _date(year: float, month: float, day: float) -> int:
    require(0 <= year < 10_000, f"there is no year {year:g}")
    months = (int(year) + (1900 if year < 1900 else 0)) * 12 + math.floor(month) - 1
    require(1899 * 12 <= months < 10_000 * 12, "the date is not from 1900 to 9999")
    return day_number(serial_of(0, months + 1, math.floor(day)))


def _day_kernel(serial: np.ndarray) -> np.ndarray:
    months, day = _months_and_days(serial)
    return np.where(np.isnan(months), np.nan, day)


_PART: dict[str, Any] = {"derivatives": ("0",), "is_step": True}
function("year", "n", vector=lambda serial: _months_and_days(serial)[0] // 12, **_PART)(lambda x: _shown_date(x)[0])
function("month", "n", vector=lambda serial: _months_and_days(serial)[0] % 12 + 1, **_PART)(lambda x: _shown_date(x)[1])
function("day", "n", vector=_day_kernel, **_PART)(lambda x: _shown_date(x)[2])
function("hour", "n", **_PART)(lambda serial: _seconds(serial) // 3600 % 24)
function("minute", "n", **_PART)(lambda serial: _seconds(serial) // 60 % 60)
function("second", "n", **_PART)(lambda serial: _seconds(serial) % 60)


@function("time", "nnn", is_step=True)
def _time(hours: float, minutes: float, seconds: float) -> float:
    total = int(hours) * 3600 + int(minutes) * 60 + int(seconds)
    require(total >= 0 and max(hours, minutes, seconds) < 32_768, "the time is negative, or a part of it is too large")
    return total % SECONDS_A_DAY / SECONDS_A_DAY


def _months_on(start: Value, months: Value, day: int | None = None) -> int:
    serial, count = strict_number(start), int(strict_number(months))
    year, month, own_day = date_of(day_number(serial))
    year, month = divmod(year * 12 + month - 1 + count, 12)
    require(1900 <= year < 10_000, "the date is not from 1900 to 9999")
    return serial_of(year, month + 1, min(day or own_day, days_in_month(year, month + 1)))


def _edate_kernel(start: np.ndarray, count: np.ndarray) -> np.ndarray:
    months, day = _months_and_days(start)
    months = months + np.trunc(count)
    return np.minimum(_serial_kernel(months, day), _serial_kernel(months + 1, 0.0))


def _eomonth_kernel(start: np.ndarray, count: np.ndarray) -> np.ndarray:
    return _serial_kernel(_months_and_days(start)[0] + np.trunc(count) + 1, 0.0)


function("edate", "ee", vector=_edate_kernel, is_step=True)(lambda start, months: _months_on(start, months))
function("eomonth", "ee", vector=_eomonth_kernel, is_step=True)(lambda start, months: _months_on(start, months, 31))


@function("days", "nn", "_xlfn.DAYS", is_step=True)
def _days(end: float, start: float) -> int:
    return day_number(end) - day_number(start)


def _thirty_day_months(start: tuple[int, int, int], end: tuple[int, int, int], first_day: int, last_day: int) -> int:
    return (end[0] - start[0]) * 360 + (end[1] - start[1]) * 30 + last_day - first_day


def _ends_february(date: tuple[int, int, int]) -> bool:
    return date[1] == 2 and date[2] == days_in_month(date[0], 2)


@function("days360", "nn?b", is_step=True)
def _days360(first: float, last: float, european: bool = False) -> int:
    start, end = _shown_date(first), _shown_date(last)
    first_day = 30 if _ends_february(start) and not european else min(start[2], 30)
    return _thirty_day_months(start, end, first_day, min(end[2], 30) if european or first_day == 30 else end[2])


def _days_by_basis_0(start: tuple[int, int, int], end: tuple[int, int, int]) -> int:
    """YEARFRAC's 30/360, which treats the end of February otherwise than DAYS360."""
    is_month_end = (end[2] == 31 and start[2] >= 30) or (_ends_february(start) and _ends_february(end))
    first_day = 30 if _ends_february(start) else min(start[2], 30)
    return _thirty_day_months(start, end, first_day, 30 if is_month_end else end[2])


def _actual_year(start: tuple[int, int, int], end: tuple[int, int, int]) -> float:
    years = range(start[0], end[0] + 1)
    if len(years) == 1 or end > (start[0] + 1, *start[1:]):
        return 365 + calendar.leapdays(years.start, years.stop) / len(years)
    return 365 + any(calendar.isleap(year) and start <= (year, 2, 29) <= end for year in years)


@function("yearfrac", "ee?e", is_step=True)
def _yearfrac(one: Value, other: Value, convention: Value = 0.0) -> float:
    *serials, basis = map(strict_number, (one, other, convention))
    first, last = sorted(map(day_number, serials))
    require(0 <= basis < 5, f"there is no day count basis {basis:g}")
    start, end = date_of(first), date_of(last)
    if basis < 1:
        return _days_by_basis_0(start, end) / 360
    if basis >= 4:
        return _days360(first, last, european=True) / 360
    return (last - first) / (_actual_year(start, end), 360, 365)[int(basis) - 1]


@function("datedif", "nnt", is_step=True)
def _datedif(earlier: float, later: float, unit: str) -> int:
    first, last = day_number(earlier), day_number(later)
    require(first <= last, "datedif() needs the earlier date first")
    start, end = date_of(first), date_of(last)
    is_short = end[2] < start[2]
    months = (end[0] - start[0]) * 12 + end[1] - start[1] - is_short
    match unit.upper():
        case "D":
            return last - first
        case "M":
            return months
        case "Y":
            return months // 12
        case "YM":
            return months % 12
        case "MD":
            return last - serial_of(end[0], end[1] - is_short, start[2])
        case "YD":
            return serial_of(start[0] + (end[1:] < start[1:]), end[1], end[2]) - first
    raise Failure(NUM, f'datedif() has no unit "{unit[:10]}"')


def _moment(text: Value) -> float:
    moment = moment_from_text(text) if isinstance(text, str) else None
    if moment is None:
        raise Failure(VALUE, "the value is not text that spells a date with its year, or a time")
    return moment


function("datevalue", "v")(lambda text: _moment(text) // 1)
function("timevalue", "v")(lambda text: _moment(text) % 1)
