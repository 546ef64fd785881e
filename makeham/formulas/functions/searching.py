"""Finding a value in a row or a column. Each search reads only the cells it needs, and gives a position from 0."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from makeham.formulas.arrays import Array
from makeham.formulas.functions.ironcalc_bridge import call_ironcalc
from makeham.formulas.functions.wildcards import fits, has_wildcards
from makeham.formulas.values import ErrorValue, Value

_RANK: dict[type, int] = {float: 0, str: 1, bool: 2, ErrorValue: 3, type(None): 4}


def key_of(value: Value) -> Hashable:
    """Equal for the values that a lookup takes as equal: letter case aside, and with true apart from 1."""
    if isinstance(value, str):
        return value.lower()
    return (value,) if isinstance(value, bool) else value


def order_of(value: Value) -> tuple[int, Any]:
    """Excel's sorting order: numbers, text, booleans, errors, blanks."""
    return _RANK[type(value)], 0 if value is None or isinstance(value, ErrorValue) else key_of(value)


def _reader(line: Array) -> Callable[[int], Value]:
    at = line.at
    return (lambda position: at(position, 0)) if line.width == 1 else (lambda position: at(0, position))


@dataclass
class _Index:
    """The first position of each value among the cells read so far."""

    positions: dict[Hashable, int] = field(default_factory=dict)
    read: int = 0


def find_exact(line: Array, wanted: Value, wildcards: bool, backward: bool = False) -> int | None:
    order = range(line.size)[:: -1 if backward else 1]
    if wildcards and isinstance(wanted, str) and has_wildcards(wanted):
        cell = _reader(line)
        return next((at for at in order if isinstance(text := cell(at), str) and fits(wanted, text)), None)
    index = line.memo.get(("index", backward)) or line.memo.setdefault(("index", backward), _Index())
    key, positions = key_of(wanted), index.positions
    if key not in positions:
        cell = _reader(line)
        for step in range(index.read, line.size):
            positions.setdefault(key_of(cell(order[step])), order[step])
            index.read = step + 1
            if key in positions:
                break
    return positions.get(key)


def find_by_regex(line: Array, pattern: str, backward: bool) -> int | None:
    cell, order = _reader(line), range(line.size)[:: -1 if backward else 1]
    texts = ((position, text) for position in order if isinstance(text := cell(position), str))
    return next((position for position, text in texts if call_ironcalc("REGEXTEST", [text, pattern])), None)


def find_sorted(line: Array, wanted: Value, descending: bool = False) -> int | None:
    """The last cell not past `wanted`, by Excel's own bisection, so that unsorted data gives Excel's answer too."""
    if wanted is None:
        return None
    cell, kind = _reader(line), type(wanted)
    key: Any = key_of(wanted)
    low, high, best = 0, line.size - 1, None
    while low <= high:
        probe = middle = (low + high) // 2
        while probe <= high and type(value := cell(probe)) is not kind:
            probe += 1
        if probe > high:
            high = middle - 1
        elif (found := key_of(value)) == key:
            while not descending and probe < high and key_of(cell(probe + 1)) == key:
                probe += 1
            return probe
        elif (key > found) != descending:
            best, low = probe, probe + 1
        else:
            high = middle - 1
    return best


def find_nearest(line: Array, wanted: Value, side: int, backward: bool) -> int | None:
    """The value itself, or else the next smaller (`side` -1) or larger (1), in data of any order."""
    exact = find_exact(line, wanted, wildcards=False, backward=backward)
    if exact is not None:
        return exact
    if ("sorted", backward) not in line.memo:
        cell, positions = _reader(line), line.memo["index", backward].positions.values()
        line.memo["sorted", backward] = sorted((order_of(cell(position)), position) for position in positions)
    entries = line.memo["sorted", backward]
    place = bisect_left(entries, (order_of(wanted),)) - (side < 0)
    return entries[place][1] if 0 <= place < len(entries) else None


def find_by_bisection(line: Array, wanted: Value, side: int, descending: bool) -> int | None:
    """As `find_nearest` in sorted data, where `side` 0 asks for the value itself."""
    cell, key = _reader(line), order_of(wanted)
    ascending = range(line.size)[:: -1 if descending else 1]
    place = bisect_left(ascending, key, key=lambda position: order_of(cell(position)))
    if place < line.size and order_of(cell(ascending[place])) == key:
        return ascending[place]
    place -= side < 0
    return ascending[place] if side and 0 <= place < line.size else None
