"""The labels of a dimension."""

from __future__ import annotations

from collections.abc import Sequence

from makeham.graph.dimensions import Label

MAX_EXACT = 10**15


def tidy_labels(labels: Sequence[Label]) -> Sequence[Label]:
    """With whole numbers as ints, and as a range when they are evenly spaced."""
    tidy = [label if isinstance(label, str) or label != int(label) else int(label) for label in labels]
    first, second = tidy[0], tidy[min(1, len(tidy) - 1)]
    if isinstance(first, int) and isinstance(second, int):
        step = second - first or 1
        spaced = range(first, first + step * len(tidy), step)
        if spaced[-1] == tidy[-1] and list(spaced) == tidy:
            return spaced
    return tuple(tidy)
