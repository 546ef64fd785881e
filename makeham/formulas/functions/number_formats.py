"""Excel's number formats, for TEXT, FIXED and DOLLAR. IronCalc's round halves to even and ignore conditions."""

from __future__ import annotations

import re
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import lru_cache

from makeham.formulas.functions.arguments import require
from makeham.formulas.functions.date_formats import date_text, is_date_code
from makeham.formulas.functions.definition import function
from makeham.formulas.functions.rounding import round_decimal
from makeham.formulas.numerals import number_from_text
from makeham.formulas.operators import RELATIONS
from makeham.formulas.values import VALUE, Failure, Value, to_text

_LONGEST_FORMAT = 255
_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]|[\\_*].|general|am/pm|a/p|e[+-]|([ymdhs])\1*|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]+\.?[0-9]*)\]")
_PADDING = {"0": "0", "#": "", "?": " "}
_EXACT = Context(prec=1200, rounding=ROUND_HALF_UP)

Section = list[str]


def _sections(code: str) -> list[Section]:
    sections: list[Section] = [[]]
    for token in _TOKEN.finditer(code):
        if token[0] == ";":
            sections.append([])
        else:
            sections[-1].append(token[0])
    require(len(code) <= _LONGEST_FORMAT and len(sections) <= 4, "this is not a number format", VALUE)
    return sections


def _literal(token: str) -> str:
    if len(token) == 1:
        return token
    if token.startswith("[$"):
        return token[2:-1].partition("-")[0]
    return {'"': token.strip('"'), "\\": token[1], "_": " ", "*": "", "[": ""}.get(token[0], token)


def _literals(tokens: Section) -> str:
    return "".join(map(_literal, tokens))


def _chosen(sections: list[Section], number: float) -> tuple[Section, bool]:
    """The section for a number, and whether a minus sign may go before it."""
    conditions = [next(filter(None, map(_CONDITION.fullmatch, section)), None) for section in sections]
    if not any(conditions):
        place = 1 if number < 0 and len(sections) > 1 else 2 if number == 0 and len(sections) > 2 else 0
        return sections[place], place == 0
    for place, (section, condition) in enumerate(zip(sections, conditions, strict=True)):
        if condition is None:
            if place == len(sections) - 1 or (number < 0 if place else number > 0):
                return section, place != 1 or len(sections) == 2
        elif RELATIONS[{"=": "==", "<>": "!="}.get(condition[1], condition[1])](number, float(condition[2])):
            return section, not (condition[1] in ("<", "<=", "=") and float(condition[2]) <= 0)
    return ["General"], True


def _whole_part(tokens: Section, digits: str, is_grouped: bool = False) -> str:
    """Digits fill the places from the right, and the first place takes all that remain."""
    remaining, places = list(digits.lstrip("0")), sum(token in _PADDING for token in tokens)
    pieces, written = [] if places else remaining[::-1], 0
    for token in reversed(tokens):
        if token not in _PADDING:
            pieces.append(_literal(token))
            continue
        places -= 1
        for _ in range(1 if places else max(1, len(remaining))):
            digit = remaining.pop() if remaining else _PADDING[token]
            pieces.append(digit + "," if is_grouped and digit.isdigit() and written and written % 3 == 0 else digit)
            written += digit.isdigit()
    return "".join(reversed(pieces))


def _decimal_part(tokens: Section, digits: str) -> str:
    remaining = iter(digits.rstrip("0"))
    return "".join(next(remaining, _PADDING[token]) if token in _PADDING else _literal(token) for token in tokens)


def _split(tokens: Section, marker: str) -> tuple[Section, Section]:
    place = tokens.index(marker) if marker in tokens else len(tokens)
    return tokens[:place], tokens[place + 1 :]


def _places(tokens: Section) -> int:
    return sum(token in _PADDING for token in tokens)


def _rounded(size: Decimal, places: int) -> Decimal:
    return size.quantize(Decimal(1).scaleb(-places), context=_EXACT)


def _fixed(tokens: Section, size: Decimal, is_grouped: bool) -> tuple[str, bool]:
    """The text, and whether any of the number is left after rounding."""
    before, after = _split(tokens, ".")
    rounded = _rounded(size, _places(after))
    whole, _, decimals = f"{rounded:f}".partition(".")
    point = "." if "." in tokens else ""
    return _whole_part(before, whole, is_grouped) + point + _decimal_part(after, decimals), bool(rounded)


def _scientific(tokens: Section, marker: str, size: Decimal) -> tuple[str, bool]:
    mantissa, exponent = _split(tokens, marker)
    before, after = _split(mantissa, ".")
    step = _places(before) or 1
    power = size.adjusted() // step * step + (not _places(before)) if size else 0
    if _rounded(size.scaleb(-power), _places(after)) >= 10 ** _places(before):
        power += step
    sign = "-" if power < 0 else marker[1].strip("-")
    text, _ = _fixed(mantissa, size.scaleb(-power), is_grouped=False)
    digits = _whole_part(exponent if power else [t.replace("#", "0") for t in exponent], str(abs(power)))
    return text + marker[0] + sign + digits, bool(size)


def _trailing(tokens: Section, characters: str) -> int:
    """Where the run of such tokens at the end begins."""
    return next((place for place in range(len(tokens), 0, -1) if tokens[place - 1] not in tuple(characters)), 0)


def _fraction(tokens: Section, size: Decimal, is_grouped: bool) -> tuple[str, bool]:
    left, right = _split(tokens, "/")
    start, end = _trailing(left, "0#?"), len(right) - _trailing(right[::-1], "0123456789#?")
    before, top, bottom, after = left[:start], left[start:], "".join(right[:end]), right[end:]
    if bottom.isdigit() and int(bottom):
        numerator, denominator = int(_rounded(size * int(bottom), 0)), int(bottom)
    else:
        numerator, denominator = Fraction(size).limit_denominator(10 ** len(bottom) - 1).as_integer_ratio()
    whole, rest = divmod(numerator, denominator) if _places(before) else (0, numerator)
    text = f"{_whole_part(top, str(rest)) if rest else '0'}/{denominator}" + " " * (
        bottom.count("?") - len(str(denominator))
    )
    if _places(before) and not rest:
        text, before = " " * (len(top) + 1 + len(bottom)), before if whole else ["0" if t == "#" else t for t in before]
    return _whole_part(before, str(whole), is_grouped) + text + _literals(after), bool(numerator)


def _without_commas(section: Section) -> tuple[Section, bool, int]:
    """A comma between digits groups them, and one after them divides by a thousand."""
    tokens: Section = []
    is_grouped, thousands = False, 0
    for place, token in enumerate(section):
        if token != "," or not tokens or tokens[-1] not in (*_PADDING, "."):
            tokens.append(token)
        elif next((later for later in section[place:] if later != ","), "") in _PADDING:
            is_grouped = True
        else:
            thousands += 1
    return tokens, is_grouped, thousands


def _general(size: float) -> str:
    """As many digits as fit in eleven characters."""
    plain = to_text(round_decimal(size, 10 - len(str(int(size))) if size < 1e9 else 0, ROUND_HALF_UP))
    if size < 1e11 and (size >= 1e-4 or float(plain) == size):
        return plain
    return formatted(size, "0.#####E+00").replace(".E", "E")


def _magnitude(section: Section, number: float) -> tuple[str, bool]:
    if any(token.lower() in ("general", "@") for token in section):
        general = _general(abs(number))
        return "".join(general if t.lower() in ("general", "@") else _literal(t) for t in section), bool(number)
    if not _places(section):
        return _literals(section), bool(number and section)
    tokens, is_grouped, thousands = _without_commas(section)
    size = Decimal(f"{abs(number):.14e}")
    if marker := next((token for token in tokens if token.lower() in ("e+", "e-")), None):
        return _scientific(tokens, marker, size)
    size = size.scaleb(2 * tokens.count("%") - 3 * thousands)
    left, right = _split(tokens, "/")
    if left and left[-1] in _PADDING and right and right[0] in tuple("0123456789#?"):
        return _fraction(tokens, size, is_grouped)
    return _fixed(tokens, size, is_grouped)


@lru_cache(maxsize=256)
def places_shown(code: str) -> int | None:
    """The decimal places to which a format rounds numbers, unless it has no fixed ones or they depend on the number."""
    try:
        sections = [section for section in _sections(code) if _places(section)]
    except Failure:
        return None
    found = set()
    for section in sections[:2]:
        if any(is_date_code(token) or token.lower() in ("e+", "e-", "/") for token in section):
            return None
        tokens, _, thousands = _without_commas(section)
        found.add(_places(_split(tokens, ".")[1]) + 2 * tokens.count("%") - 3 * thousands)
    return found.pop() if len(found) == 1 else None


def formatted(value: float | str, code: str) -> str:
    sections = _sections(code)
    has_text_section = len(sections) == 4 or "@" in sections[-1]
    if isinstance(value, str):
        return "".join(value if t == "@" else _literal(t) for t in sections[-1]) if has_text_section else value
    section, is_signed = _chosen(sections[:-1] if has_text_section and len(sections) > 1 else sections, value)
    if any(map(is_date_code, section)):
        return date_text(section, value if is_signed else abs(value), _literal)
    text, is_nonzero = _magnitude(section, value)
    return "-" + text if value < 0 and is_signed and is_nonzero else text


@function("text", "vt")
def _text(value: Value, code: str) -> str:
    if isinstance(value, bool | str):
        number = number_from_text(to_text(value))
        return formatted(to_text(value) if number is None else number, code)
    return formatted(value if isinstance(value, float) else 0.0, code)


def _with_decimals(number: float, decimals: float, whole: str, code: str) -> str:
    require(decimals < 128, "there can be at most 127 decimal places", VALUE)
    digits = whole + ("." + "0" * int(decimals) if decimals >= 1 else "")
    rounded = round_decimal(number, decimals, ROUND_HALF_UP)
    return code.format(formatted(abs(rounded), digits)).split(";")[rounded < 0]


@function("fixed", "n?nb")
def _fixed_text(number: float, decimals: float = 2.0, no_commas: bool = False) -> str:
    return _with_decimals(number, decimals, "0" if no_commas else "#,##0", "{0};-{0}")


@function("dollar", "n?n")
def _dollar(number: float, decimals: float = 2.0) -> str:
    return _with_decimals(number, decimals, "#,##0", "${0};(${0})")
