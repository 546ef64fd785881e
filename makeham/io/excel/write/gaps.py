"""Where an empty column must part the blocks of a table.

In a hard recalculation on several threads, LibreOffice 7.4 computes a column together with those that touch it. If a
recursion is waiting for that column and one of the others reads the recursion, it takes cells for zero, with no error.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from makeham.graph.dependencies import components, dependency_graph
from makeham.graph.model import Model


class Gaps:
    """Each set of recursions is a number with a bit for each."""

    def __init__(self, model: Model) -> None:
        graph = dependency_graph(model)
        groups = components(graph, model.nodes)
        own = {
            name: 1 << number
            for number, group in enumerate(groups)
            if len(group) > 1 or graph.has_edge(group[0], group[0])
            for name in group
        }
        self._follows: dict[str, int] = {}
        self._feeds: dict[str, int] = {}
        for group in groups:
            read = (self._follows.get(other, 0) for name in group for other in graph.predecessors(name))
            self._follows |= dict.fromkeys(group, _union(read) | own.get(group[0], 0))
        for group in reversed(groups):
            readers = {other for name in group for other in graph.successors(name)} - {*group}
            self._feeds |= dict.fromkeys(group, _union(self._feeds[other] | own.get(other, 0) for other in readers))

    def before(self, names: Iterable[str]) -> Iterator[str]:
        """Of blocks side by side, those that need a gap on their left."""
        run_feeds = run_follows = 0
        for name in names:
            feeds, follows = self._feeds.get(name, 0), self._follows.get(name, 0)
            if feeds & run_follows or follows & run_feeds:
                yield name
                run_feeds = run_follows = 0
            run_feeds, run_follows = run_feeds | feeds, run_follows | follows


def _union(sets: Iterable[int]) -> int:
    found = 0
    for each in sets:
        found |= each
    return found
