"""BIN2DEC and its kin. Outside base ten, a number has at most ten digits, and a negative one is their complement."""

from __future__ import annotations

from functools import partial
from itertools import permutations

from makeham.formulas.functions.arguments import require, strict_number
from makeham.formulas.functions.definition import function
from makeham.formulas.values import VALUE, Value, to_text

_RADIXES = {"bin": 2, "oct": 8, "dec": 10, "hex": 16}
_DIGITS, _PLACES = "0123456789ABCDEF", 10


def _read(value: Value, radix: int) -> int:
    if radix == 10:
        return int(strict_number(value))
    require(not isinstance(value, bool), "true or false stands where digits are needed", VALUE)
    digits = to_text(value).upper()
    require(len(digits) <= _PLACES and set(digits) <= set(_DIGITS[:radix]), f"this is not a number in base {radix}")
    number, limit = int(digits or "0", radix), radix**_PLACES
    return number - limit if 2 * number >= limit else number


def _converted(source: str, target: str, value: Value, places: Value = None) -> int | str:
    width = None if places is None else int(strict_number(places))
    number, limit = _read(value, _RADIXES[source]), _RADIXES[target] ** _PLACES
    if target == "dec":
        return number
    require(-limit <= 2 * number < limit, f"{number} does not fit in {_PLACES} digits")
    digits = format(number % limit, {"bin": "b", "oct": "o", "hex": "X"}[target])
    if width is None:
        return digits
    require((1 if number < 0 else len(digits)) <= width <= _PLACES, f"the number cannot be given in {width} places")
    return digits.zfill(width)


for _source, _target in permutations(_RADIXES, 2):
    function(f"{_source}2{_target}", "v" if _target == "dec" else "v?v")(partial(_converted, _source, _target))
