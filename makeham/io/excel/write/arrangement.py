"""Which dimensions of a block run down the sheet, and which runs across."""

from __future__ import annotations

from dataclasses import dataclass

from makeham.graph.model import Model
from makeham.io.excel.write.placement import ACROSS, Placement

MAX_CELLS = 5_000_000

# Longer than this, a dimension runs down if any other can run across.
_WIDE = 256
_WIDEST = 16_000


@dataclass(frozen=True)
class Arrangement:
    """`down` is outermost first: the labels of its last dimension change from row to row."""

    over: tuple[str, ...]
    down: tuple[str, ...]
    across: str | None = None

    def height(self, model: Model) -> int:
        return model.size(self.down)

    def width(self, model: Model) -> int:
        return len(model.dimensions[self.across]) if self.across else 1

    def at(self, model: Model, sheet: str, row: int, column: int) -> Placement:
        """With the labels that run down in the first columns, and those that run across in the row above."""
        steps = {name: (model.size(self.down[place + 1 :]), 0) for place, name in enumerate(self.down)}
        keys = {name: place for place, name in enumerate(self.down, 1)}
        return Placement(
            sheet,
            row,
            column,
            tuple(steps.get(name, ACROSS) for name in self.over),
            tuple(keys.get(name, row - 1) for name in self.over),
        )


def arranged(model: Model, over: tuple[str, ...]) -> Arrangement:
    """The two longest dimensions make the grid, in their own order unless the second is paths or too long."""
    if len(over) < 2:
        return Arrangement(over, over)
    size = {name: len(model.dimensions[name]) for name in over}
    paths = [name for name in over if model.dimensions[name].is_paths]
    grid = sorted(over, key=lambda name: (name not in paths, -size[name]))[:2]
    rows, columns = (name for name in over if name in grid)
    if (columns in paths and size[rows] <= _WIDEST) or size[columns] > max(_WIDE, size[rows]):
        rows, columns = columns, rows
    return Arrangement(over, (*(name for name in over if name not in grid), rows), columns)


def arranged_terms(model: Model, owners: tuple[str, ...], loops: tuple[str, ...]) -> Arrangement:
    """The terms of each owner lie together: along its row if they are few, and otherwise down a column."""
    last = model.dimensions[loops[-1]]
    if (owners or len(loops) > 1) and len(last) <= _WIDE and not last.is_paths:
        return Arrangement((*owners, *loops), (*owners, *loops[:-1]), last.name)
    return _with_rows(model, owners, loops)


def arranged_array(model: Model, owners: tuple[str, ...], axes: tuple[str, ...]) -> Arrangement:
    """The rows and columns of each owner's array are rows and columns of the sheet."""
    if len(axes) == 1:
        return _with_rows(model, owners, axes)
    return Arrangement((*owners, *axes), (*owners, axes[0]), axes[1])


def _with_rows(model: Model, owners: tuple[str, ...], rows: tuple[str, ...]) -> Arrangement:
    fitting = [name for name in owners if len(model.dimensions[name]) <= _WIDEST]
    across = max(fitting, key=lambda name: len(model.dimensions[name]), default=None)
    return Arrangement((*owners, *rows), (*(name for name in owners if name != across), *rows), across)
