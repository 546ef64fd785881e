"""The 1904 date system. Our functions count from 1900, so dates are shifted on the way in and out."""

import re

from makeham.formulas.serial_dates import LAST_SERIAL
from makeham.io.excel.read.syntax import Binary, Call, Expression, Number, Omitted, Text

_SHIFT = Number(1462.0)

_DATE_ARGUMENTS = {
    name: places
    for names, places in (
        ("YEAR MONTH DAY WEEKDAY WEEKNUM ISOWEEKNUM EDATE EOMONTH", (0,)),
        ("DATEDIF DAYS360 YEARFRAC COUPDAYBS COUPDAYS COUPDAYSNC COUPNCD COUPNUM COUPPCD PRICE YIELD", (0, 1)),
        ("DURATION MDURATION DISC INTRATE RECEIVED PRICEDISC YIELDDISC ACCRINTM", (0, 1)),
        ("TBILLEQ TBILLPRICE TBILLYIELD", (0, 1)),
        ("ACCRINT PRICEMAT YIELDMAT ODDLPRICE ODDLYIELD NETWORKDAYS", (0, 1, 2)),
        ("ODDFPRICE ODDFYIELD", (0, 1, 2, 3)),
        ("AMORLINC AMORDEGRC", (1, 2)),
        ("WORKDAY", (0, 2)),
        ("WORKDAY.INTL", (0, 3)),
        ("NETWORKDAYS.INTL", (0, 1, 3)),
    )
    for name in names.split()
}
_DATE_RESULTS = {"DATE", "DATEVALUE", "EDATE", "EOMONTH", "WORKDAY", "WORKDAY.INTL", "COUPNCD", "COUPPCD"}


def is_date_format(code: str) -> bool:
    bare = re.sub(r'"[^"]*"|\[[^\]]*\]|\\.|general', "", code.lower())
    return "y" in bare or "d" in bare or ("m" in bare and "h" not in bare and "s" not in bare)


def in_1904(call: Call) -> Expression:
    places = _DATE_ARGUMENTS.get(call.name, ())
    match call:
        case Call("TEXT", [_, Text(code)]) if is_date_format(code):
            places = (0,)
        case Call("TEXT", [value, code]) if not isinstance(code, Text):
            is_date = Binary("*", Call("ISNUMBER", (value,)), _shows_dates(code))
            return Call("TEXT", (Call("IF", (is_date, _from_1900(value), value)), code))
    args = (_from_1900(arg) if place in places else arg for place, arg in enumerate(call.args))
    shifted = Call(call.name, tuple(args))
    return Binary("-", shifted, _SHIFT) if call.name in _DATE_RESULTS else shifted


def _shows_dates(code: Expression) -> Expression:
    """Only a date or a time cannot show a number past the year 9999, and only elapsed time must not be shifted."""
    test: Expression = Call("ISERROR", (Call("TEXT", (Number(LAST_SERIAL + 1.0), code)),))
    for elapsed in ("[h", "[m]", "[mm", "[s"):
        test = Binary("*", test, Call("ISERROR", (Call("SEARCH", (Text(elapsed), code)),)))
    return test


def _from_1900(date: Expression) -> Expression:
    match date:
        case Binary("-", Call(name) as call, shift) if name in _DATE_RESULTS and shift == _SHIFT:
            return call
        case Omitted() | Text():
            return date
    return Binary("+", date, _SHIFT)
