"""The 1904 date system. Our functions count from 1900, so dates are shifted on the way in and out."""

import re

from makeham.io.excel.lift.terms import Uncomputable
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
        case Call("TEXT", [_, code]) if not isinstance(code, Text):
            return Uncomputable("its TEXT may show a date, and dates count from 1904")
    args = (_from_1900(arg) if place in places else arg for place, arg in enumerate(call.args))
    shifted = Call(call.name, tuple(args))
    return Binary("-", shifted, _SHIFT) if call.name in _DATE_RESULTS else shifted


def _from_1900(date: Expression) -> Expression:
    match date:
        case Binary("-", Call(name) as call, shift) if name in _DATE_RESULTS and shift == _SHIFT:
            return call
        case Omitted() | Text():
            return date
    return Binary("+", date, _SHIFT)
