"""Cutting, joining and searching text."""

from __future__ import annotations

import re

from makeham.formulas.arrays import Array
from makeham.formulas.functions.arguments import require
from makeham.formulas.functions.definition import function
from makeham.formulas.functions.wildcards import first_fit
from makeham.formulas.numerals import amount_from_text, moment_from_text
from makeham.formulas.operators import MAX_TEXT_LENGTH
from makeham.formulas.values import VALUE, Failure, Value, to_boolean, to_number, to_text


def _require_length(length: float) -> None:
    require(length <= MAX_TEXT_LENGTH, f"the text is longer than {MAX_TEXT_LENGTH:,} characters", VALUE)


def _limited(text: str) -> str:
    _require_length(len(text))
    return text


def _count(number: float) -> int:
    require(number >= 0, "a number of characters cannot be negative", VALUE)
    return int(number)


def _offset(position: float) -> int:
    require(position >= 1, "characters are counted from 1", VALUE)
    return int(position) - 1


function("len", "t", units="count")(len)
function("lower", "t")(str.lower)
function("upper", "t")(lambda text: "".join(c.upper() if len(c.upper()) == 1 else c for c in text))
function("trim", "t")(lambda text: re.sub(" +", " ", text).strip(" "))
function("exact", "tt", units="count")(lambda one, other: one == other)
function("left", "t?n")(lambda text, count=1.0: text[: _count(count)])
function("right", "t?n")(lambda text, count=1.0: text[max(0, len(text) - _count(count)) :])
function("mid", "tnn")(lambda text, start, count: text[_offset(start) :][: _count(count)])
function("concatenate", "t*t")(lambda *texts: _limited("".join(texts)))
function("hyperlink", "v?v")(lambda *parts: parts[-1])


@function("concat", "a*a", "_xlfn.CONCAT", in_excel_2016=False)
def _concat(*arrays: Array) -> str:
    return _limited("".join(to_text(value) for array in arrays for value in array.values))


@function("textjoin", "ava*a", "_xlfn.TEXTJOIN", in_excel_2016=False)
def _textjoin(delimiters: Array, skip_empty: Value, *arrays: Array) -> str:
    gaps = [to_text(value) for value in delimiters.values] or [""]
    texts = [to_text(value) for array in arrays for value in array.values]
    if skip_empty is None or to_boolean(skip_empty):
        texts = [text for text in texts if text]
    pieces = [gaps[place % len(gaps)] + text for place, text in enumerate(texts[1:])]
    return _limited("".join(texts[:1] + pieces))


@function("rept", "tn")
def _rept(text: str, times: float) -> str:
    _require_length(len(text) * _count(times))
    return text and text * int(times)


@function("replace", "tnnt")
def _replace(text: str, start: float, count: float, new: str) -> str:
    return _limited(text[: _offset(start)] + new + text[_offset(start) + _count(count) :])


@function("substitute", "ttt?n")
def _substitute(text: str, old: str, new: str, occurrence: float | None = None) -> str:
    pieces = text.split(old) if old else [text]
    if occurrence is None:
        _require_length(len(text) + (len(pieces) - 1) * (len(new) - len(old)))
        return new.join(pieces)
    cut = _offset(occurrence) + 1
    return _limited(old.join(pieces[:cut]) + new + old.join(pieces[cut:])) if cut < len(pieces) else text


def _found(offset: int, wanted: str) -> int:
    if offset < 0:
        raise Failure(VALUE, f'"{wanted[:40]}" is not in the text')
    return offset + 1


@function("find", "tt?n", units="count")
def _find(wanted: str, text: str, start: float = 1.0) -> int:
    return _found(text.find(wanted, _offset(start)), wanted)


@function("search", "tt?n", units="count")
def _search(wanted: str, text: str, start: float = 1.0) -> int:
    return _found(first_fit(wanted, text, _offset(start)) if _offset(start) <= len(text) else -1, wanted)


@function("value", "v")
def _value(value: Value) -> float:
    require(not isinstance(value, bool), "true or false is not a number", VALUE)
    return to_number(value)


@function("numbervalue", "t?tt", "_xlfn.NUMBERVALUE")
def _numbervalue(text: str, decimal: str = ".", group: str | None = None) -> float:
    point, comma = decimal[:1], ("," if decimal[:1] != "," else ".") if group is None else group[:1]
    require(bool(point) and point != comma, "numbervalue() needs two different separators", VALUE)
    packed = "".join(text.split())
    whole, _, fraction = packed.rstrip("%").partition(point)
    plain = whole.replace(comma, "") + (f".{fraction}" if fraction else "")
    number = None if comma and comma in fraction else amount_from_text(plain) if packed else 0.0
    if number is None:
        number = moment_from_text(text)
    if number is None:
        raise Failure(VALUE, f'the text "{text[:40]}" is not a number')
    return number / 100 ** (len(packed) - len(packed.rstrip("%")))
