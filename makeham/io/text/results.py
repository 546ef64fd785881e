"""The values of nodes as readable tables."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence

from makeham.graph.dimensions import About, Dimension, label_text
from makeham.graph.grid import UNDEFINED, Content, Grid
from makeham.graph.model import Model
from makeham.graph.summary import is_stochastic, summarised
from makeham.io.text.layout import aligned, column_texts, panels, plain

_ROWS_SHOWN, _COLUMNS_SHOWN = 60, 12


def results_text(model: Model, grids: Mapping[str, Grid], width: int, fold: bool) -> str:
    """Scalars in a list, series over one dimension side by side, and the rest as a table each."""
    groups: dict[object, dict[str, Grid]] = {}
    for name, grid in grids.items():
        is_alone = len(grid.dimensions) > 1 or is_stochastic(grid)
        groups.setdefault(name if is_alone else grid.dimensions, {})[name] = grid
    blocks = [[plain(line) for line in (model.title, " ".join(model.overrides)) if line]]
    for key, group in groups.items():
        if isinstance(key, str):
            grid = group[key]
            table = _matrix(summarised(grid) if is_stochastic(grid) else grid, _about(model, key), width, fold)
            blocks.append([_heading(key, grid, _about(model, key)), *table])
        else:
            blocks.append(_series(model, group, width, fold) if key else _scalars(model, group))
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


def _scalars(model: Model, grids: Mapping[str, Grid]) -> list[str]:
    rows = []
    for name, grid in grids.items():
        about = _about(model, name)
        value = "not defined" if grid[0] is UNDEFINED else column_texts([grid[0]], _is_grouped(about))[0]
        rows.append([plain(name), value, plain(_unit(about)), plain(about.label)])
    return aligned(rows, left=(0, 2, 3))


def _about(model: Model, name: str) -> About:
    return model[name.partition("[")[0]].about


def _is_grouped(about: About) -> bool:
    """A year takes no comma, and says so by a number format without one."""
    return not about.format or "," in about.format


def _unit(about: About) -> str:
    return "" if about.unit == "1" else about.unit


def _heading(name: str, grid: Grid, about: About) -> str:
    parts = [f"{name}[{', '.join(d.name for d in grid.dimensions)}]", about.label, _unit(about) and f"({about.unit})"]
    return plain("  ".join(part for part in parts if part))


def _shown(count: int, most: int | None) -> list[int | None]:
    """The positions to show, with None where some are left out."""
    if most is None or count <= most:
        return list(range(count))
    return [*range(most // 2), None, *range(count - most // 4, count)]


def _column(heading: Sequence[str], contents: Sequence[Content], rows: Sequence[int | None], about: About) -> list[str]:
    texts = column_texts(contents, _is_grouped(about))
    return [*map(plain, heading), *("..." if row is None else text for row, text in zip(rows, texts, strict=True))]


def _keys(dimensions: Sequence[Dimension], rows: Sequence[int | None], blank_lines: int) -> list[list[str]]:
    columns, stride = [], math.prod(map(len, dimensions))
    for dimension in dimensions:
        stride //= len(dimension)
        labels = (
            "..." if row is None else label_text(dimension.labels[row // stride % len(dimension)]) for row in rows
        )
        columns.append([dimension.name, *[""] * blank_lines, *map(plain, labels)])
    return columns


def _series(model: Model, grids: Mapping[str, Grid], width: int, fold: bool) -> list[str]:
    dimensions = next(iter(grids.values())).dimensions
    rows = _shown(len(dimensions[0]), _ROWS_SHOWN if fold else None)
    has_units = any(_unit(_about(model, name)) for name in grids)
    columns = [
        _column(
            [name, *[_unit(_about(model, name))] * has_units],
            [None if row is None else grid[row] for row in rows],
            rows,
            _about(model, name),
        )
        for name, grid in grids.items()
    ]
    return panels(_keys(dimensions, rows, has_units), columns, width)


def _matrix(grid: Grid, about: About, width: int, fold: bool) -> list[str]:
    *down, across = grid.dimensions
    rows = _shown(math.prod(map(len, down)), _ROWS_SHOWN if fold else None)
    columns = []
    for position in _shown(len(across), _COLUMNS_SHOWN if fold else None):
        if position is None:
            columns.append(list(itertools.repeat("...", len(rows) + 1)))
            continue
        label = label_text(across.labels[position])
        heading = label if across.numbers is None else f"{across.name}={label}"
        columns.append(
            _column(
                [heading], [None if row is None else grid[row * len(across) + position] for row in rows], rows, about
            )
        )
    return panels(_keys(down, rows, 0), columns, width)
