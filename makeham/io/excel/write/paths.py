"""How many random paths a workbook has, unless the user says."""

from __future__ import annotations

from makeham.graph.model import Model

_COMFORTABLE_CELLS = 150_000
_ROUND_NUMBERS = (1000, 500, 200, 100, 50, 20, 10)


def fewer_paths(model: Model) -> int | None:
    """A round number of paths that keeps the workbook quick to open, or None if the model's own number does."""
    paths = {name: len(axis) for name, axis in model.dimensions.items() if axis.is_paths}

    def cells(count: int | None) -> int:
        sizes = 0
        for node in model.nodes.values():
            if own := [name for name in node.over if name in paths]:
                size = model.size(node.over)
                sizes += size if count is None else size // model.size(tuple(own)) * count ** len(own)
        return sizes

    # An input over the paths has values for just so many.
    if cells(None) <= _COMFORTABLE_CELLS or any(paths.keys() & given.over for given in model.inputs.values()):
        return None
    count = next((count for count in _ROUND_NUMBERS if cells(count) <= _COMFORTABLE_CELLS), _ROUND_NUMBERS[-1])
    return count if count < max(paths.values()) else None
