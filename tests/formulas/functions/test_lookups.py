"""Searches against plain scans, and how much of a table they read."""

import fnmatch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from makeham.formulas.arrays import ComputedArray, ValueArray
from makeham.formulas.functions import all_functions
from makeham.formulas.functions.wildcards import fits
from makeham.formulas.values import NA, ErrorValue

KEYS = st.integers(0, 9).map(float)
MISSING = ErrorValue(NA)


def call(name, *arguments):
    return all_functions()[name].caller(len(arguments))(arguments)


def column(values):
    return ValueArray(len(values), 1, values)


def counting_table(height):
    reads = []
    return ComputedArray(height, 3, lambda row, column: reads.append((row, column)) or float(row * 10 + column)), reads


@given(st.lists(KEYS), st.lists(KEYS))
def test_exact_match_is_the_first_however_often_the_index_is_used(keys, wanted):
    array = column(keys)
    assert [call("match", key, array, 0.0) for key in wanted] == [
        keys.index(key) + 1 if key in keys else MISSING for key in wanted
    ]


@given(st.lists(st.tuples(KEYS, st.sampled_from([None, None, "heading", True]), st.booleans())), KEYS)
def test_approximate_match_passes_over_other_kinds_of_value(rows, wanted):
    cells = [key if is_key else other for key, other, is_key in sorted(rows, key=lambda row: row[0])]
    found = [place for place, cell in enumerate(cells) if type(cell) is float and cell <= wanted]
    position = call("match", wanted, column(cells))
    assert cells[int(position) - 1] == cells[found[-1]] if found else position == MISSING


@given(st.lists(KEYS, unique=True), KEYS, st.sampled_from([-1.0, 0.0, 1.0]), st.sampled_from([1.0, -1.0, 2.0, -2.0]))
def test_xmatch_finds_the_nearest_on_the_side_asked_for(keys, wanted, side, search):
    keys = sorted(keys, reverse=search < 0) if abs(search) == 2 else keys
    near = sorted((key for key in keys if key == wanted or (key - wanted) * side > 0), key=lambda k: abs(k - wanted))
    assert call("xmatch", wanted, column(keys), side, search) == (keys.index(near[0]) + 1 if near else MISSING)


def test_many_exact_lookups_read_each_key_once():
    table, reads = counting_table(500)
    assert [call("vlookup", row * 10.0, table, 3.0, False) for row in range(500)] == [
        row * 10 + 2 for row in range(500)
    ]
    assert len(reads) == 1000


def test_an_approximate_lookup_bisects():
    table, reads = counting_table(100_000)
    assert call("vlookup", 654_325.0, table, 2.0) == 654_321
    assert len(reads) < 25


def test_sumifs_reads_only_the_chosen_cells_and_each_once():
    table, reads = counting_table(4)
    keys = column(["a", "b", "A", "b"])
    assert [call("sumifs", table.column(1), keys, "a") for _ in range(3)] == [22.0] * 3
    assert reads == [(0, 1), (2, 1)]


@given(st.text("ab*?", max_size=6), st.text("abAB", max_size=6))
def test_wildcards_agree_with_fnmatch(pattern, text):
    assert fits(pattern, text) == fnmatch.fnmatchcase(text.lower(), pattern)


def test_many_stars_do_not_backtrack_for_ever():
    assert not fits("*a" * 60 + "b", "a" * 200)


@pytest.mark.parametrize("name", ["vlookup", "hlookup", "lookup", "match", "xmatch"])
@pytest.mark.parametrize("shape", [(0, 1), (1, 0), (0, 0)])
def test_nothing_is_found_in_an_empty_slice(name, shape):
    position = [1.0] if name[0] in "vh" else []
    assert isinstance(call(name, 1.0, ValueArray(*shape, []), *position), ErrorValue)
