"""DSUM and its kin: totals of one field over the records that meet a table of criteria."""

from __future__ import annotations

from functools import partial

import numpy as np

from makeham.formulas.arrays import Array, Result, ValueArray
from makeham.formulas.functions.arguments import require, unless_an_error
from makeham.formulas.functions.criteria import meeting, parsed_criterion
from makeham.formulas.functions.definition import REGISTERED, function
from makeham.formulas.values import VALUE, Value, to_number, to_text

_TOTALS = {"daverage": "mean", "dproduct": "prod"} | {
    f"d{name}": name for name in ("count", "counta", "max", "min", "stdev", "stdevp", "sum", "var", "varp")
}


def _as_prefix(criterion: Value) -> Value:
    """Text without an operator picks whatever begins with it."""
    if isinstance(criterion, str):
        relation, operand = parsed_criterion(criterion)
        if not relation and isinstance(operand, str):
            return criterion + "*"
    return criterion


def _column(table: Array, heading: Value) -> int | None:
    headings = [to_text(value).lower() for value in table.row(0).values]
    return headings.index(wanted) if (wanted := to_text(heading).lower()) and wanted in headings else None


def _meeting_row(table: Array, criteria: Array, row: int) -> np.ndarray:
    chosen = np.ones(table.height, dtype=bool)
    for heading, criterion in zip(criteria.row(0).values, criteria.row(row).values, strict=True):
        if criterion is None or criterion == "":
            continue
        if (column := _column(table, heading)) is None:
            require(not isinstance(criterion, bool), "a criterion that is a formula of each record is not run", VALUE)
            chosen &= type(criterion) is float and criterion != 0
        else:
            chosen &= meeting(table.column(column), _as_prefix(criterion))
    return chosen


def _records(table: Array, criteria: Array) -> list[int]:
    """The rows that meet all the criteria in any one row."""
    for array in (table, criteria):
        require(unless_an_error(array).height > 1, "a database and its criteria need headings and a row", VALUE)
    chosen = np.any([_meeting_row(table, criteria, row) for row in range(1, criteria.height)], axis=0)
    return (np.flatnonzero(chosen[1:]) + 1).tolist()


def _field(table: Array, field: Value, criteria: Array) -> list[Value]:
    records = _records(table, criteria)
    found = _column(table, field) if isinstance(field, str) else int(to_number(field)) - 1
    column = -1 if found is None else found
    require(0 <= column < table.width, "the database has no such field", VALUE)
    return [table.at(row, column) for row in records]


def _total(name: str, table: Array, field: Value, criteria: Array) -> Result:
    if field is None and name.startswith("count"):
        return float(len(_records(table, criteria)))
    values = _field(table, field, criteria)
    return REGISTERED[name].scalar(ValueArray(len(values), 1, values))


for _name, _plain in _TOTALS.items():
    function(_name, "ava")(partial(_total, _plain))


@function("dget", "ava")
def _dget(table: Array, field: Value, criteria: Array) -> Value:
    values = [value for value in _field(table, field, criteria) if value is not None]
    require(bool(values), "no record meets the criteria", VALUE)
    require(len(values) == 1, "more than one record meets the criteria")
    return values[0]
