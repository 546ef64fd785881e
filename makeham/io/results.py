"""The values of nodes for other programs: as JSON and as CSV."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from makeham.formulas.tree import fresh_name
from makeham.formulas.values import Value
from makeham.graph.grid import Grid
from makeham.io.csv_output import csv_text


def results_json(grids: Mapping[str, Grid]) -> dict[str, Any]:
    return {
        "nodes": {
            name: {
                "over": [d.name for d in grid.dimensions],
                "rows": [[*at, _signless(value)] for at, value in grid.rows()],
            }
            for name, grid in grids.items()
        }
    }


def _signless(value: Value) -> Value:
    return value + 0.0 if type(value) is float else value


def results_csv(grids: Mapping[str, Grid]) -> str:
    """A row for each cell: its node, a column for each dimension in use, and the value."""
    dimensions = list(dict.fromkeys(dimension.name for grid in grids.values() for dimension in grid.dimensions))

    def rows() -> Iterator[list[object]]:
        yield [fresh_name("node", set(dimensions)), *dimensions, fresh_name("value", set(dimensions))]
        for name, grid in grids.items():
            over = [dimension.name for dimension in grid.dimensions]
            places = [over.index(dimension) if dimension in over else None for dimension in dimensions]
            for labels, value in grid.rows():
                yield [name, *(None if place is None else labels[place] for place in places), value]

    return csv_text(rows())
