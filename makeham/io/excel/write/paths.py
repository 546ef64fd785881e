"""How many random paths a workbook has, unless the user says."""

from __future__ import annotations

from makeham.graph.model import Model

# Fewer paths give other results than a run does, so they are cut only where the workbook would be too slow to use.
_MOST_CELLS, _COMFORTABLE_CELLS = 1_000_000, 150_000
_ROUND_NUMBERS = (1000, 500, 200, 100, 50, 20, 10)


def fewer_paths(model: Model) -> int | None:
    """A round number of paths that keeps the workbook quick to open, or None to keep the model's own."""
    paths = _path_counts(model)

    def cells(count: int | None) -> int:
        sizes = 0
        for node in model.nodes.values():
            if own := [name for name in node.over if name in paths]:
                size = model.size(node.over)
                sizes += size if count is None else size // model.size(tuple(own)) * count ** len(own)
        return sizes

    # An input over the paths has values for just so many.
    if cells(None) <= _MOST_CELLS or any(paths.keys() & given.over for given in model.inputs.values()):
        return None
    count = next((count for count in _ROUND_NUMBERS if cells(count) <= _COMFORTABLE_CELLS), _ROUND_NUMBERS[-1])
    return count if count < max(paths.values()) else None


def _path_counts(model: Model) -> dict[str, int]:
    """Of each dimension of paths that an input or node runs over."""
    used = {name for part in (*model.inputs, *model.nodes) for name in model[part].over}
    return {name: len(axis) for name, axis in model.dimensions.items() if axis.is_paths and name in used}


def paths_told(model: Model, declared: Model | None) -> list[str]:
    """`declared` is the model before its paths were cut to fit."""
    if declared is None:
        return [f"{count:,} ({name})" for name, count in _path_counts(model).items()]
    return [
        f"{count:,} of the model's {len(declared.dimensions[name]):,} ({name}), so results over them are not a run's"
        for name, count in _path_counts(model).items()
    ]
