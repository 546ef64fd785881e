"""The rest of Excel's pure functions, which IronCalc computes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import partial, reduce
from typing import Any

from makeham.formulas.arrays import Array, Result, as_array
from makeham.formulas.functions.arguments import is_omitted, require, strict_number
from makeham.formulas.functions.definition import Function, function
from makeham.formulas.functions.ironcalc_bridge import call_ironcalc
from makeham.formulas.values import Value, to_boolean, to_number

# Excel's names by signature. Beside the usual letters, `x` is a number that may not be a boolean, `d` such a date
# without its time, and `N` and `B` are a number and a boolean that take the function's default when they are omitted.
_IN_EXCEL_2007 = {
    "n": "DEGREES RADIANS EVEN ODD FISHER FISHERINV CHAR",
    "nnn": "SLN STANDARDIZE CONFIDENCE",
    "nnnn": "SYD ISPMT HYPGEOMDIST",
    "nnnn?n": "DB DDB",
    "n?n": "ROMAN",
    "x": "SQRTPI FACTDOUBLE",
    "x?x": "DELTA GESTEP",
    "xx": "BESSELI BESSELJ BESSELK BESSELY DOLLARDE DOLLARFR",
    "ddx": "TBILLEQ TBILLPRICE TBILLYIELD",
    "xxx?x": "COUPDAYBS COUPDAYS COUPDAYSNC COUPNCD COUPNUM COUPPCD",
    "xxxx?x": "ACCRINTM DISC INTRATE PRICEDISC RECEIVED YIELDDISC",
    "xxxxx?x": "DURATION MDURATION PRICEMAT YIELDMAT",
    "xxxxxx": "CUMIPMT CUMPRINC",
    "xxxxxx?x": "PRICE YIELD AMORDEGRC AMORLINC",
    "xxxxxx?xB": "ACCRINT",
    "xxxxxxx?x": "ODDLPRICE ODDLYIELD",
    "xxxxxxxx?x": "ODDFPRICE ODDFYIELD",
    "xx?t": "COMPLEX",
    "xtt": "CONVERT",
    "xa": "FVSCHEDULE",
    "xaa": "XNPV",
    "xxxa": "SERIESSUM",
    "t": "CLEAN CODE PROPER ASC LENB",
    "t?n": "LEFTB RIGHTB",
    "tnn": "MIDB",
    "tt?n": "FINDB SEARCHB",
    "tnnt": "REPLACEB",
    "v": "IMABS IMAGINARY IMARGUMENT IMCONJUGATE IMCOS IMEXP IMLN IMLOG10 IMLOG2 IMREAL IMSIN IMSQRT",
    "vv": "IMDIV IMSUB",
    "vx": "IMPOWER",
    "nn?NBv": "ADDRESS",
    "a*a": "GCD HARMEAN IMPRODUCT IMSUM LCM MODE",
    "aa": "CHITEST FREQUENCY",
    "an": "TRIMMEAN",
    "ann": "MIRR",
    "an?N": "PERCENTRANK ZTEST",
    "aan?N": "PROB",
    "aann": "TTEST",
}
_IN_EXCEL_2016 = {
    "n": "ACOT ACOTH COT COTH CSC CSCH SEC SECH GAUSS PHI UNICHAR",
    "nn": "PERMUTATIONA BITAND BITOR BITXOR BITLSHIFT BITRSHIFT",
    "nnn": "CONFIDENCE.NORM PDURATION RRI",
    "nnnnb": "HYPGEOM.DIST",
    "nnn?n": "BINOM.DIST.RANGE",
    "nn?n": "BASE",
    "t": "ARABIC UNICODE ENCODEURL",
    "tn": "DECIMAL",
    "v": "IMCOSH IMCOT IMCSC IMCSCH IMSEC IMSECH IMSINH IMTAN",
    "a*a": "MODE.MULT MODE.SNGL",
    "aa": "CHISQ.TEST",
    "an?N": "PERCENTRANK.EXC PERCENTRANK.INC Z.TEST",
    "aann": "T.TEST",
}
_NEWER = {
    "aa": "PERCENTOF",
    "a?N": "ARRAYTOTEXT",
    "e": "VALUETOTEXT",
    "ta?NNNe": "TEXTAFTER TEXTBEFORE",
    "ta?aBNe": "TEXTSPLIT",
    "tt": "REGEXTEST",
    "tt?N": "REGEXEXTRACT",
    "ttt": "REGEXREPLACE",
}
_CONVERSIONS = {"x": strict_number, "d": lambda date: strict_number(date) // 1, "N": to_number, "B": to_boolean}
# IronCalc loops or allocates by these arguments, and cannot be interrupted: the largest size of each, by position.
_LARGEST: dict[str, dict[int, float]] = {
    **{name: {0: 1e6, 1: 1e4} for name in ("BESSELI", "BESSELJ", "BESSELK", "BESSELY")},
    **{name: {4: 1e6} for name in ("CUMIPMT", "CUMPRINC")},
    "BINOM.DIST.RANGE": {0: 1e7},
    "DB": {3: 1e6},
    "FACTDOUBLE": {0: 300},
    "HYPGEOM.DIST": {0: 1e7},
}
# Where IronCalc would take an omitted argument for zero.
_DEFAULTS: dict[str, dict[int, Value]] = {
    **{name: {2: 1.0} for name in ("TEXTAFTER", "TEXTBEFORE")},
    "ADDRESS": {2: 1.0, 3: True},
}

DELEGATED: set[str] = set()


def _require_modest(excel_name: str, arguments: list[Any]) -> None:
    for place, largest in _LARGEST.get(excel_name, {}).items():
        if place < len(arguments) and arguments[place] is not None:
            require(abs(arguments[place]) <= largest, f"argument {place + 1} is over the limit of {largest:,.0f}")


def _prepared(argument: Result, kind: str, is_optional: bool) -> Result:
    """A blank stands for an empty cell where the argument is required, and for an omitted one elsewhere."""
    if isinstance(argument, Array):
        return None if is_optional and is_omitted(argument) else argument
    if argument is None and (is_optional or kind == "N"):
        return None
    if kind in _CONVERSIONS:
        return _CONVERSIONS[kind](argument)
    return as_array(None) if argument is None else argument


def _in_pairs(excel_name: str, arrays: Iterable[Array]) -> Result:
    """IronCalc adds or multiplies just two complex numbers."""
    values = [value for array in arrays for value in array.values if value is not None] or [0.0]
    start: Result = float(excel_name == "IMPRODUCT")
    return reduce(partial(_of_two_complex, excel_name), values, start)


def _of_two_complex(excel_name: str, *pair: Any) -> Result:
    """IronCalc takes a real number as written with `i`, and so will not pair it with one written with `j`."""
    if {value[-1:] for value in pair if isinstance(value, str)} & {"i", "j"} != {"j"}:
        return call_ironcalc(excel_name, pair)
    result = call_ironcalc(excel_name, [value.replace("j", "i") if isinstance(value, str) else value for value in pair])
    return result.replace("i", "j") if isinstance(result, str) else result


def _delegate(excel_name: str, signature: str, prefix: str, in_excel_2016: bool) -> None:
    name = excel_name.lower().replace(".", "_")
    parameters = Function(name, signature, call_ironcalc, excel_name)
    required = len(re.split("[?*]", signature)[0])

    def scalar(*given: Any) -> Result:
        kinds = parameters.kinds(len(given)) or ""
        arguments = [_prepared(given[place], kind, place >= required) for place, kind in enumerate(kinds)]
        if excel_name in ("IMSUM", "IMPRODUCT"):
            return _in_pairs(excel_name, given)
        if excel_name in ("IMSUB", "IMDIV"):
            return _of_two_complex(excel_name, *arguments)
        _require_modest(excel_name, arguments)
        while len(arguments) > required and arguments[-1] is None:
            arguments.pop()
        defaults = _DEFAULTS.get(excel_name, {})
        return call_ironcalc(excel_name, [defaults.get(at) if one is None else one for at, one in enumerate(arguments)])

    public = signature.translate(str.maketrans("xdNB", "eeee"))
    function(name, public, prefix + excel_name, in_excel_2016=in_excel_2016)(scalar)
    DELEGATED.add(name)


def _delegate_all(table: Mapping[str, str], prefix: str, in_excel_2016: bool) -> None:
    for signature, names in table.items():
        for excel_name in names.split():
            _delegate(excel_name, signature, prefix, in_excel_2016)


_delegate_all(_IN_EXCEL_2007, "", in_excel_2016=True)
_delegate_all(_IN_EXCEL_2016, "_xlfn.", in_excel_2016=True)
_delegate_all(_NEWER, "_xlfn.", in_excel_2016=False)
