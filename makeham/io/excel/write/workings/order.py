"""An order for the cells of a recursion, so that a lookup within it ranges only over cells that come before."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from typing import Any

import networkx as nx
import numpy as np

from makeham.formulas.tree import Binary, Call, Expr, Reduce, Ref, Slice, children, walk
from makeham.graph.cells import Cell
from makeham.graph.dependencies import node_references, offset
from makeham.graph.evaluation import Evaluation
from makeham.graph.precedents import Precedents
from makeham.io.excel.write.formulas.conditions import decision
from makeham.io.excel.write.formulas.facts import Facts
from makeham.io.excel.write.formulas.site import Site
from makeham.io.excel.write.formulas.trees import is_static
from makeham.io.excel.write.placement import Box

Key = tuple[str, tuple[int, ...]]


class Order:
    """Time runs the way that today's reads run. An input that turns a read the other way makes it an error."""

    def __init__(self, evaluation: Evaluation, facts: Facts, workings: Collection[str]) -> None:
        self._evaluation, self._facts, self._model = evaluation, facts, facts.model
        self._limited = {name for name in workings if name in facts.loops and self._has_moving_choice(name)}
        self._ranks = cache(self._ranked)

    def _has_moving_choice(self, name: str) -> bool:
        node = self._model.nodes[name]
        tests = (_test(part) for part in walk(node.expression))
        return any(test is not None and not is_static(test) for test in tests)

    def allows(self, owner: str, site: Site, name: str, box: Box) -> bool:
        """A working holds a term for every cell that might be read, and that may include some that depend on it."""
        return owner not in self._limited or bool(self._earlier(owner, site, name, box).all())

    def window(self, owner: str, site: Site, ref: Ref, box: Box, moving: Sequence[int]) -> Box | None:
        earlier = self._earlier(owner, site, ref.name, box)
        if earlier.all():
            return box
        runs = self._seed(site, ref, box, moving, earlier)
        if runs is None:
            return None
        for axis, side in itertools.product(moving, (0, 1)):
            runs = _grown(earlier, runs, axis, side)
        return [(first + low, first + high) for (first, _), (low, high) in zip(box, runs, strict=True)]

    def _earlier(self, owner: str, site: Site, name: str, box: Box) -> np.ndarray:
        ranks = self._ranks(self._facts.loops[owner])
        return np.asarray(ranks[name][_slices(box)] < ranks[owner][site.positions])

    def _seed(self, site: Site, ref: Ref, box: Box, moving: Sequence[int], earlier: np.ndarray) -> Box | None:
        """The least that the window must hold: what is read today, or else any cell that comes before."""
        choices: list[list[tuple[int, int]]] = []
        for axis, (first, last) in enumerate(box):
            if axis not in moving:
                choices.append([(0, last - first)])
                continue
            index, dimension = ref.indices[axis], self._model.dimensions[self._model[ref.name].over[axis]]
            ends = (index.low, index.high) if isinstance(index, Slice) else (index, index)
            today = [dimension.position(self._evaluation.at(end, site.labels)) if end else None for end in ends]
            low = 0 if _is_fixed(ends[0]) else None if today[0] is None else today[0] - first
            high = last - first if _is_fixed(ends[1]) else None if today[1] is None else today[1] - first
            others = tuple(other for other in range(earlier.ndim) if other != axis)
            open_places = np.flatnonzero(earlier.any(axis=others)).tolist()
            spare = [0] if _is_fixed(ends[0]) else [last - first] if _is_fixed(ends[1]) else open_places[:1]
            now = [(low, high)] if low is not None and high is not None and 0 <= low <= high else []
            choices.append(now + [(place, place) for place in spare])
        return next((runs for runs in itertools.product(*choices) if earlier[_slices(runs)].all()), None)

    def _ranked(self, group: frozenset[str]) -> dict[str, np.ndarray]:
        names = [name for name in self._model.nodes if name in group]
        reads = self._reads(names)
        clock = self._clock(names, reads)
        place = {name: number for number, name in enumerate(self._within_a_step(names, reads, clock))}

        def priority(key: Key) -> tuple[object, ...]:
            return self._time(key, clock), place[key[0]], key[1]

        ranks = {name: np.zeros(self._evaluation.grid(name).shape, dtype=np.int64) for name in names}
        # A branch that is not taken today may be tomorrow, so its reads count too, unless they run against today's.
        possible = {key: found for name in names for key, found in self._possible_reads(name)}
        for edges in ({key: found + possible.get(key, []) for key, found in reads.items()}, reads):
            order = {key: rank for rank, key in enumerate(_after_their_reads(sorted(reads, key=priority), edges))}
            if all(order[read] < order[key] for key, found in reads.items() for read in found):
                break
        for (name, positions), rank in order.items():
            ranks[name][positions] = rank
        return ranks

    def _possible_reads(self, name: str) -> Iterator[tuple[Key, list[Key]]]:
        """The single cells of the recursion that each cell names in any branch which its labels leave open."""
        if name in self._limited:
            return
        axes, plan = self._model.axes(self._model[name].over), []
        for ref, guards in _guarded_reads(self._model.nodes[name].expression, ()):
            if self._facts.in_loop(name, ref.name) and not ref.is_sliced and all(map(is_static, ref.indices)):
                indices = list(
                    zip(
                        self._model.axes(self._model[ref.name].over), map(self._facts.program, ref.indices), strict=True
                    )
                )
                plan.append((ref.name, indices, [(decision(test, self._facts), way) for test, way in guards]))
        for at in np.ndindex(*map(len, axes)):
            site = Site({axis.name: axis.value(position) for axis, position in zip(axes, at, strict=True)}, at)
            found: list[Any] = [
                (target, tuple(axis.position(index(site.labels)) for axis, index in indices))
                for target, indices, guards in plan
                if all(decide(site) in (way, None) for decide, way in guards)
            ]
            yield (name, at), [key for key in found if None not in key[1]]

    def _reads(self, names: list[str]) -> dict[Key, list[Key]]:
        precedents, keys = Precedents(self._evaluation), dict[Cell, Key]()
        for name in names:
            axes = self._model.axes(self._model[name].over)
            cells = (Cell(name, labels) for labels in itertools.product(*(axis.labels for axis in axes)))
            keys |= {cell: (name, at) for cell, at in zip(cells, np.ndindex(*map(len, axes)), strict=True)}
        return {
            key: [keys[read] for read in precedents.reading(cell).precedents if read in keys]
            for cell, key in keys.items()
        }

    def _time(self, key: Key, clock: list[tuple[str, int]]) -> tuple[float, ...]:
        over = self._model[key[0]].over
        return tuple(way * key[1][over.index(name)] if name in over else np.inf for name, way in clock)

    def _clock(self, names: list[str], reads: dict[Key, list[Key]]) -> list[tuple[str, int]]:
        """The dimensions along which the recursion runs, each with 1 for forwards or -1 for backwards."""
        steps: Counter[tuple[str, int]] = Counter()
        for (name, positions), found in reads.items():
            own = dict(zip(self._model[name].over, positions, strict=True))
            for other, places in found:
                for dimension, place in zip(self._model[other].over, places, strict=True):
                    if own.get(dimension, place) != place:
                        steps[dimension, 1 if place < own[dimension] else -1] += 1
        for name in names:
            for ref in self._inner_references(name):
                moved = zip(self._model[ref.name].over, ref.indices, strict=True)
                steps.update({(d, 1): 0 for d, index in moved if d in self._model[name].over and offset(index, d) != 0})
        ways = sorted(steps, key=lambda way: (steps[way[0], -way[1]] > 0, -steps[way]))
        return [way for number, way in enumerate(ways) if (way[0], -way[1]) not in ways[:number]]

    def _inner_references(self, name: str) -> list[Ref]:
        return [ref for ref in node_references(self._model.nodes[name]) if self._facts.in_loop(name, ref.name)]

    def _within_a_step(self, names: list[str], reads: dict[Key, list[Key]], clock: list[tuple[str, int]]) -> list[str]:
        """Each node after those that it reads at the same time today, and where it can, those that it might."""
        graph = nx.DiGraph()
        graph.add_nodes_from(names)
        times = {key: self._time(key, clock[:1]) for key in reads}
        today = {(read[0], key[0]) for key, found in reads.items() for read in found if times[read] == times[key]}
        lags = {(ref.name, name, self._lag(ref, clock)) for name in names for ref in self._inner_references(name)}
        maybe = [sorted((read, name) for read, name, found in lags if found == lag) for lag in (0, None)]
        for before, after in itertools.chain(sorted(today), *maybe):
            if not nx.has_path(graph, after, before):
                graph.add_edge(before, after)
        return list(nx.lexicographical_topological_sort(graph, key=names.index))

    def _lag(self, ref: Ref, clock: list[tuple[str, int]]) -> int | None:
        over = self._model[ref.name].over
        return offset(ref.indices[over.index(clock[0][0])], clock[0][0]) if clock and clock[0][0] in over else None


def _guarded_reads(
    tree: Expr, guards: tuple[tuple[Expr, bool], ...]
) -> Iterator[tuple[Ref, tuple[tuple[Expr, bool], ...]]]:
    if isinstance(tree, Ref):
        yield tree, guards
    for place, child in enumerate(() if isinstance(tree, Reduce) else children(tree)):
        is_branch = place > 0 and isinstance(tree, Call) and tree.function == "if"
        yield from _guarded_reads(child, (*guards, (children(tree)[0], place == 1)) if is_branch else guards)


def _test(tree: Expr) -> Expr | None:
    match tree:
        case Call("if" | "choose", (test, *_)) | Binary("and" | "or", test):
            return test
    return None


def _is_fixed(end: Expr | None) -> bool:
    return end is None or is_static(end)


def _slices(box: Box) -> tuple[slice, ...]:
    return tuple(slice(first, last + 1) for first, last in box)


def _grown(earlier: np.ndarray, runs: Box, axis: int, side: int) -> Box:
    """The box, stretched towards one end of an axis as far as every cell comes before."""
    whole = [*runs[:axis], (0, earlier.shape[axis] - 1), *runs[axis + 1 :]]
    barred = np.flatnonzero(~earlier[_slices(whole)].all(axis=tuple(a for a in range(earlier.ndim) if a != axis)))
    low, high = runs[axis]
    if side:
        high = int(barred[barred > high].min(initial=earlier.shape[axis])) - 1
    else:
        low = int(barred[barred < low].max(initial=-1)) + 1
    return [*runs[:axis], (low, high), *runs[axis + 1 :]]


def _after_their_reads(keys: list[Key], reads: dict[Key, list[Key]]) -> list[Key]:
    ordered, seen = [], set()
    for start in keys:
        if start in seen:
            continue
        seen.add(start)
        stack = [(start, iter(reads[start]))]
        while stack:
            read = next((read for read in stack[-1][1] if read not in seen), None)
            if read is None:
                ordered.append(stack.pop()[0])
            else:
                seen.add(read)
                stack.append((read, iter(reads[read])))
    return ordered
