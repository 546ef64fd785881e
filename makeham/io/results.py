"""The values of nodes for other programs, as JSON or CSV, a batch of rows at a time."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from makeham.formulas.tree import fresh_name
from makeham.graph.grid import Grid
from makeham.io.csv_output import csv_text

MAX_WRITTEN_CELLS = 100_000_000

_BATCH_ROWS = 50_000


def results_json(grids: Mapping[str, Grid]) -> Iterator[str]:
    dumps = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=str).encode
    yield '{"nodes": {'
    for number, (name, grid) in enumerate(grids.items()):
        yield f'{", " * bool(number)}{dumps(name)}: {{"over": {dumps([d.name for d in grid.dimensions])}, "rows": ['
        # Adding zero turns a negative zero into an ordinary one.
        rows = ((*labels, value + 0.0 if type(value) is float else value) for labels, value in grid.rows())
        for count, batch in enumerate(_batches(rows)):
            yield ", " * bool(count) + dumps(batch)[1:-1]
        yield "]}"
    yield "}}\n"


def results_csv(grids: Mapping[str, Grid]) -> Iterator[str]:
    """A row for each cell: its node, a column for each dimension in use, and the value."""
    dimensions = list(dict.fromkeys(dimension.name for grid in grids.values() for dimension in grid.dimensions))
    yield csv_text([[fresh_name("node", set(dimensions)), *dimensions, fresh_name("value", set(dimensions))]])
    for name, grid in grids.items():
        over = [dimension.name for dimension in grid.dimensions]
        places = [over.index(dimension) if dimension in over else None for dimension in dimensions]
        rows = ([name, *(None if at is None else labels[at] for at in places), value] for labels, value in grid.rows())
        yield from map(csv_text, _batches(rows))


def _batches(rows: Iterable[Any]) -> Iterator[list[Any]]:
    remaining = iter(rows)
    while batch := list(itertools.islice(remaining, _BATCH_ROWS)):
        yield batch
