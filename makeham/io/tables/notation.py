"""Settling how a column writes its numbers and dates, from the evidence of the file or else by asking."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from makeham.formulas.errors import ModelError
from makeham.formulas.printer import number_text
from makeham.formulas.values import Value
from makeham.io.tables.columns import Column
from makeham.io.tables.dates import WrittenDate, read_date
from makeham.io.tables.numerals import POINT_OR_THOUSAND, Numeral, read_numeral
from makeham.io.tables.sheet import Table, quoted

# A decimal mark that seldom goes with a delimiter is not extended from one column to the groups of another.
_UNUSUAL = ((",", ","), (",", None), (".", ";"))

Locate = Callable[[int], str]


def plain_numbers(table: Table, column: Column) -> np.ndarray | None:
    """The quick way: the rows as floats, with NaN for the empty, where each is a bare number that leaves no doubt."""
    marks = _sampled_marks(table) if column.holds_text else set()
    if mark := table.sheet.options.decimal or (min(marks) if len(marks) == 1 else None):
        is_sure = bool(table.sheet.options.decimal) or (mark, table.sheet.delimiter) not in _UNUSUAL
        return column.numbers(mark, may_be_grouped=is_sure)
    is_settled = not marks and table.sheet.delimiter in (",", None)
    return column.numbers(".") if is_settled or not column.matches(POINT_OR_THOUSAND) else None


def read_numbers(table: Table, entries: Sequence[Value], locate: Locate) -> dict[int, float]:
    """The number meant by each text that is one, by its place among the entries."""
    read = ((at, read_numeral(entry)) for at, entry in enumerate(entries) if isinstance(entry, str))
    numerals = {at: numeral for at, numeral in read if numeral}
    currencies = {numeral.currency: at for at, numeral in reversed(numerals.items()) if numeral.currency}
    if len(currencies) > 1:
        raise _mixture("are in different currencies", currencies.values(), entries, locate)
    mark = table.sheet.options.decimal or _decimal_mark(table, numerals, entries, locate)
    return {at: number for at, numeral in numerals.items() if (number := numeral.under(mark)) is not None}


def read_dates(table: Table, entries: Sequence[Value], locate: Locate) -> dict[int, float]:
    read = ((at, read_date(entry)) for at, entry in enumerate(entries) if isinstance(entry, str))
    dates = {at: date for at, date in read if date}
    order = table.sheet.options.dates or _date_order(table, dates, entries, locate)
    return {at: serial for at, date in dates.items() if (serial := getattr(date, order)) is not None}


def _sampled_marks(table: Table) -> set[str]:
    if "marks" not in table.memo:
        numerals = (read_numeral(text) for text in table.sample if "." in text or "," in text)
        table.memo["marks"] = {numeral.mark for numeral in numerals if numeral and numeral.mark}
    return table.memo["marks"]


def _decimal_mark(table: Table, numerals: dict[int, Numeral], entries: Sequence[Value], locate: Locate) -> str:
    proofs = {numeral.mark: at for at, numeral in reversed(numerals.items()) if numeral.mark}
    if len(proofs) > 1:
        raise _mixture("have different decimal marks", proofs.values(), entries, locate)
    doubtful = [at for at, numeral in numerals.items() if numeral.is_ambiguous]
    if proofs or not doubtful:
        return next(iter(proofs), ".")
    if mark := _mark_of_the_file(table, [(str(entries[at]), numerals[at]) for at in doubtful]):
        return mark
    numeral, setting = numerals[doubtful[0]], table.sheet.options.setting
    readings = [f"{setting('decimal', mark)} for {number_text(numeral.under(mark) or 0)}" for mark in ".,"]
    cause = "could have a decimal mark or a thousands separator"
    raise ModelError(f"{locate(doubtful[0])}: {quoted(entries[doubtful[0]])} {cause}; give {', or '.join(readings)}")


def _mark_of_the_file(table: Table, doubtful: list[tuple[str, Numeral]]) -> str | None:
    marks, delimiter = _sampled_marks(table), table.sheet.delimiter
    # Where commas part the fields, programs write a bare 1.234 for one and a bit, and $1,234 for a thousand and more.
    is_usual = delimiter in (",", None) and all(
        numeral.currency in ("$", "£") if "," in text else not numeral.currency for text, numeral in doubtful
    )
    if is_usual:
        return None if marks == {","} else "."
    if len(marks) == 1:
        mark = min(marks)
        is_grouped = any(mark not in text for text, _ in doubtful)
        return None if is_grouped and (mark, delimiter) in _UNUSUAL else mark
    usual = table.sheet.options.usual_decimal
    return usual if not marks and (usual, delimiter) not in _UNUSUAL else None


def _date_order(table: Table, dates: dict[int, WrittenDate], entries: Sequence[Value], locate: Locate) -> str:
    proofs = {date.order: at for at, date in reversed(dates.items()) if date.order}
    if len(proofs) > 1:
        raise _mixture("put day and month in different orders", proofs.values(), entries, locate)
    doubtful = [at for at, date in dates.items() if date.dmy != date.mdy]
    if proofs or not doubtful:
        return next(iter(proofs), "dmy")
    elsewhere = {date.order for date in map(read_date, table.sample) if date and date.order}
    if len(elsewhere) == 1:
        return elsewhere.pop()
    settings = " or ".join(table.sheet.options.setting("dates", order) for order in ("dmy", "mdy"))
    cause = "could start with the day or with the month"
    raise ModelError(f"{locate(doubtful[0])}: {quoted(entries[doubtful[0]])} {cause}; give {settings}")


def _mixture(cause: str, places: Iterable[int], entries: Sequence[Value], locate: Locate) -> ModelError:
    first, second = sorted(places)[:2]
    return ModelError(
        f"{locate(second)}: {quoted(entries[second])} and {quoted(entries[first])} ({locate(first)}) {cause}"
    )
