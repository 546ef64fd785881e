"""The rest of Excel's pure functions, which IronCalc computes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from makeham.formulas.arrays import Result, ValueArray
from makeham.formulas.functions.arguments import strict_number
from makeham.formulas.functions.definition import Function, function
from makeham.formulas.functions.ironcalc_bridge import call_ironcalc
from makeham.formulas.values import to_boolean, to_number

# Excel's names by signature. Beside the usual letters, `x` is a number that may not be a boolean, and `N` and `B` are
# a number and a boolean that take the function's default when they are omitted.
_IN_EXCEL_2007 = {
    "n": "DEGREES RADIANS EVEN ODD FISHER FISHERINV CHAR",
    "nn": "COMBIN PERMUT CHIDIST CHIINV TINV",
    "nnn": "SLN STANDARDIZE CONFIDENCE CRITBINOM FDIST FINV TDIST GAMMAINV NEGBINOMDIST",
    "nnnn": "SYD ISPMT HYPGEOMDIST",
    "nnb": "EXPONDIST POISSON",
    "nnnb": "BINOMDIST GAMMADIST WEIBULL",
    "nnn?NN": "BETADIST BETAINV",
    "nnn?nnN": "RATE",
    "nnnn?n": "DB DDB",
    "nnnnn?Nb": "VDB",
    "n?n": "WEEKDAY ROMAN DOLLAR",
    "n?Nb": "FIXED",
    "x": "SQRTPI FACTDOUBLE ERFC",
    "x?x": "ERF DELTA GESTEP DEC2BIN DEC2HEX DEC2OCT WEEKNUM",
    "xx": "BESSELI BESSELJ BESSELK BESSELY DOLLARDE DOLLARFR",
    "xxx": "TBILLEQ TBILLPRICE TBILLYIELD",
    "xxx?x": "COUPDAYBS COUPDAYS COUPDAYSNC COUPNCD COUPNUM COUPPCD",
    "xxxx?x": "ACCRINTM DISC INTRATE PRICEDISC RECEIVED YIELDDISC",
    "xxxxx?x": "DURATION MDURATION PRICEMAT YIELDMAT",
    "xxxxxx": "CUMIPMT CUMPRINC",
    "xxxxxx?x": "PRICE YIELD AMORDEGRC AMORLINC",
    "xxxxxx?xB": "ACCRINT",
    "xxxxxxx?x": "ODDLPRICE ODDLYIELD",
    "xxxxxxxx?x": "ODDFPRICE ODDFYIELD",
    "xx?a": "NETWORKDAYS WORKDAY",
    "xx?va": "NETWORKDAYS.INTL WORKDAY.INTL",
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
    "v": "BIN2DEC HEX2DEC OCT2DEC IMABS IMAGINARY IMARGUMENT IMCONJUGATE IMCOS IMEXP IMLN IMLOG10 IMLOG2 IMREAL IMSIN "
    "IMSQRT",
    "v?x": "BIN2HEX BIN2OCT HEX2BIN HEX2OCT OCT2BIN OCT2HEX",
    "vv": "IMDIV IMSUB",
    "vx": "IMPOWER",
    "vt": "TEXT",
    "nn?NBv": "ADDRESS",
    "a*a": "AVEDEV AVERAGEA DEVSQ GCD GEOMEAN HARMEAN IMPRODUCT IMSUM KURT LCM MAXA MINA MODE MULTINOMIAL SKEW STDEVA "
    "STDEVPA VARA VARPA",
    "aa": "CHITEST CORREL COVAR FREQUENCY FTEST INTERCEPT PEARSON RSQ SLOPE STEYX SUMX2MY2 SUMX2PY2 SUMXMY2",
    "aaa": "DAVERAGE DCOUNT DCOUNTA DGET DMAX DMIN DPRODUCT DSTDEV DSTDEVP DSUM DVAR DVARP",
    "a?N": "IRR",
    "aa?x": "XIRR",
    "an": "TRIMMEAN",
    "ann": "MIRR",
    "an?N": "PERCENTRANK ZTEST",
    "aan?N": "PROB",
    "aann": "TTEST",
    "a?aBB": "LINEST LOGEST",
    "a?aaB": "TREND GROWTH",
    "naa": "FORECAST",
    "na?n": "RANK",
}
_IN_EXCEL_2016 = {
    "n": "ACOT ACOTH COT COTH CSC CSCH SEC SECH GAUSS PHI ISOWEEKNUM UNICHAR",
    "nn": "COMBINA PERMUTATIONA BITAND BITOR BITXOR BITLSHIFT BITRSHIFT CHISQ.DIST.RT CHISQ.INV CHISQ.INV.RT "
    "T.DIST.2T T.DIST.RT T.INV T.INV.2T",
    "nnn": "BINOM.INV CONFIDENCE.NORM CONFIDENCE.T F.DIST.RT F.INV F.INV.RT GAMMA.INV PDURATION RRI",
    "nnb": "CHISQ.DIST EXPON.DIST POISSON.DIST T.DIST",
    "nnnb": "BINOM.DIST F.DIST GAMMA.DIST NEGBINOM.DIST WEIBULL.DIST",
    "nnnnb": "HYPGEOM.DIST",
    "nnnb?NN": "BETA.DIST",
    "nnn?NN": "BETA.INV",
    "nnn?n": "BINOM.DIST.RANGE",
    "nn?n": "BASE",
    "x": "ERF.PRECISE ERFC.PRECISE",
    "t": "ARABIC UNICODE ENCODEURL",
    "tn": "DECIMAL",
    "v": "IMCOSH IMCOT IMCSC IMCSCH IMSEC IMSECH IMSINH IMTAN",
    "a*a": "MODE.MULT MODE.SNGL SKEW.P",
    "aa": "CHISQ.TEST COVARIANCE.P COVARIANCE.S F.TEST",
    "an?N": "PERCENTRANK.EXC PERCENTRANK.INC Z.TEST",
    "aann": "T.TEST",
    "naa": "FORECAST.LINEAR",
    "na?n": "RANK.AVG RANK.EQ",
}
_NEWER = {
    "a*a": "HSTACK VSTACK",
    "aa": "PERCENTOF",
    "aa*a": "CHOOSECOLS CHOOSEROWS SORTBY",
    "aa?a": "FILTER",
    "aN?N": "TAKE DROP",
    "aN?Ne": "EXPAND",
    "an?e": "WRAPCOLS WRAPROWS",
    "a?N": "ARRAYTOTEXT",
    "a?NB": "TOCOL TOROW",
    "a?NN": "TRIMRANGE",
    "a?BB": "UNIQUE",
    "a?aaB": "SORT",
    "e?N": "VALUETOTEXT",
    "ta?NNNe": "TEXTAFTER TEXTBEFORE",
    "ta?aBNe": "TEXTSPLIT",
    "tt?N": "REGEXTEST",
    "tt?NN": "REGEXEXTRACT",
    "ttt?NN": "REGEXREPLACE",
}
_CONVERSIONS = {"x": strict_number, "N": to_number, "B": to_boolean}

DELEGATED: set[str] = set()


def _delegate(excel_name: str, signature: str, prefix: str, in_excel_2016: bool) -> None:
    name = excel_name.lower().replace(".", "_")
    letters = Function(name, signature, call_ironcalc, excel_name)
    required = len(signature.partition("?")[0])

    def scalar(*arguments: Any) -> Result:
        converted = list(arguments)
        for place, kind in enumerate(letters.kinds(len(arguments)) or ""):
            is_omitted = arguments[place] is None and (kind != "x" or place >= required)
            if kind in _CONVERSIONS and not is_omitted:
                converted[place] = _CONVERSIONS[kind](arguments[place])
            elif kind in "ve" and place < required and is_omitted:
                converted[place] = ValueArray(1, 1, [None])
        while len(converted) > required and converted[-1] is None:
            converted.pop()
        return call_ironcalc(excel_name, converted)

    public = signature.translate(str.maketrans("xNB", "eee"))
    worksheet = "_xlws." if excel_name in ("FILTER", "SORT") else ""
    function(name, public, prefix + worksheet + excel_name, in_excel_2016=in_excel_2016)(scalar)
    DELEGATED.add(name)


def _delegate_all(table: Mapping[str, str], prefix: str, in_excel_2016: bool) -> None:
    for signature, names in table.items():
        for excel_name in names.split():
            _delegate(excel_name, signature, prefix, in_excel_2016)


_delegate_all(_IN_EXCEL_2007, "", in_excel_2016=True)
_delegate_all(_IN_EXCEL_2016, "_xlfn.", in_excel_2016=True)
_delegate_all(_NEWER, "_xlfn.", in_excel_2016=False)
