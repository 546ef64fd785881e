"""An order in which nodes that read each other can be computed a slab at a time.

The order is only a good guess: a cell that turns out to need one not yet computed is handed to the worklist.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import networkx as nx

from makeham.formulas.tree import Binary, Expr, Name, Reduce, Ref, Slice, children
from makeham.graph.dependencies import components, node_references, offset
from makeham.graph.model import Model, Node


@dataclass(frozen=True)
class Scan:
    """Do the steps in turn at each position of a dimension."""

    dimension: str
    is_forward: bool
    steps: tuple[Step, ...]


Step: TypeAlias = Scan | str


@dataclass(frozen=True)
class Read:
    """`shifts` has, for each dimension, the read's offset from the reader's label, its sign, or None if unknown."""

    source: str
    reader: str
    shifts: dict[str, int | None]


def schedule(model: Model, nodes: Sequence[Node]) -> tuple[Step, ...] | None:
    """None where no dimension unrolls the loop."""
    names = [node.name for node in nodes]
    inside = set(names)
    if not any(ref.name in inside for node in nodes for ref in node_references(node)):
        return tuple(names)
    return _steps(model, names, [read for node in nodes for read in reads(model, node) if read.source in inside], ())


def _steps(model: Model, names: Sequence[str], among: list[Read], fixed: tuple[str, ...]) -> tuple[Step, ...] | None:
    graph = nx.DiGraph()
    graph.add_nodes_from(names)
    graph.add_edges_from((read.source, read.reader) for read in among)
    steps: list[Step] = []
    for group in components(graph, names):
        inside = [read for read in among if read.source in group and read.reader in group]
        step = _scan(model, group, inside, fixed) if inside else group[0]
        if step is None:
            return None
        steps.append(step)
    return tuple(steps)


def _scan(model: Model, names: Sequence[str], among: list[Read], fixed: tuple[str, ...]) -> Scan | None:
    shared = [d for d in model[names[0]].over if d not in fixed and all(d in model[name].over for name in names)]

    def cost(dimension: str) -> tuple[bool, int, int]:
        shifts = [read.shifts[dimension] for read in among]
        return not any(shifts), shifts.count(0), len(model.dimensions[dimension])

    for dimension in sorted(shared, key=cost):
        shifts = [read.shifts[dimension] for read in among]
        signs = {shift > 0 for shift in shifts if shift}
        if len(signs) < 2 and any(shift != 0 for shift in shifts):
            steps = _steps(model, names, [read for read in among if read.shifts[dimension] == 0], (*fixed, dimension))
            return None if steps is None else Scan(dimension, True not in signs, steps)
    return None


def reads(model: Model, node: Node) -> Iterator[Read]:
    stack: list[tuple[Expr, dict[str, Slice]]] = [(formula.tree, {}) for formula in node.formulas]
    while stack:
        tree, loops = stack.pop()
        if isinstance(tree, Reduce):
            loops = loops | {loop.variable: Slice(loop.low, loop.high) for loop in tree.loops}
        elif isinstance(tree, Ref):
            indices = zip(model[tree.name].over, tree.indices, strict=True)
            yield Read(
                tree.name, node.name, {dimension: _shift(index, dimension, loops) for dimension, index in indices}
            )
        stack.extend((child, loops) for child in children(tree))


def _shift(index: Expr, variable: str, loops: dict[str, Slice]) -> int | None:
    if isinstance(index, Name) and index.name in loops:
        index = loops[index.name]
    if isinstance(index, Slice):
        low, high = (None if end is None else offset(end, variable) for end in (index.low, index.high))
        if high is not None and high <= 0:
            return high
        return low if low is not None and low >= 0 else None
    exact = offset(index, variable)
    if (
        exact is None
        and isinstance(index, Binary)
        and index.operator in "+-"
        and offset(index.left, variable) is not None
    ):
        return 1 if index.operator == "+" else -1
    return exact
