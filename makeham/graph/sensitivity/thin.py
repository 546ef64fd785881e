"""A long recursion with few cells in each step.

Its values are known, so every step's partial derivatives can be found at once. The weights then solve one sparse
linear system, w = given + partials * w.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from itertools import accumulate

import numpy as np

from makeham.formulas.tree import Ref
from makeham.graph.dependencies import offset
from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Node
from makeham.graph.sensitivity.node_slabs import NodeSlabs
from makeham.graph.sensitivity.slabs import SlabCompiler
from makeham.graph.sensitivity.weights import selected_cells
from makeham.graph.sites import sites
from makeham.graph.vector.frame import NotVectorisable, Values
from makeham.graph.vector.operations import strict_arithmetic
from makeham.graph.vector.reading import Selector


def through_thin_recursion(evaluation: Evaluation, compiler: SlabCompiler, nodes: Sequence[Node]) -> None:
    """Passes on all the nodes' weights, or raises `NotVectorisable` having changed none."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    totals = {node.name: compiler.totals[node.name] for node in nodes}
    if not all(_reads_cell_by_cell(node, totals.keys()) for node in nodes):
        raise NotVectorisable
    starts = dict(zip(totals, accumulate((weights.size for weights in totals.values()), initial=0), strict=False))
    given = np.concatenate([weights.ravel() for weights in totals.values()])
    with strict_arithmetic():
        slabs = {node.name: NodeSlabs(evaluation, compiler, node, ()) for node in nodes}
    entries = [entry for name in slabs for entry in _partials(compiler, slabs[name], starts[name], starts)]
    diagonal = np.arange(len(given))
    reads, readers, partials = map(
        np.concatenate, zip((diagonal, diagonal, -np.ones(len(given))), *entries, strict=True)
    )
    if not np.isfinite(partials).all():
        raise NotVectorisable
    try:
        solved = splu(sparse.csc_array((-partials, (reads, readers))), diag_pivot_thresh=0).solve(given)
    except RuntimeError:
        raise NotVectorisable from None
    for name, weights in totals.items():
        weights[...] = solved[starts[name] :][: weights.size].reshape(weights.shape)
    compiler.receive = lambda name, *read: None if name in totals else compiler.deposit(name, *read)
    for slab in slabs.values():
        slab.back(())


def _partials(compiler: SlabCompiler, slab: NodeSlabs, start: int, starts: dict[str, int]) -> list[list[np.ndarray]]:
    """For each read within the recursion: the cells read, their readers, and the partial derivatives."""
    reads: list[tuple[Values, Values]] = []

    def note(name: str, selectors: list[Selector], weights: Values) -> None:
        if name in starts:
            shape = compiler.totals[name].shape
            steps = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
            reads.append((starts[name] + selected_cells(selectors, shape, steps), weights))

    compiler.receive = note
    if (readers := slab.spread_ones()) is None:
        raise NotVectorisable
    spread = (
        [part.ravel() for part in np.broadcast_arrays(cells, start + readers, weights)] for cells, weights in reads
    )
    return [[part[entry[2] != 0] for part in entry] for entry in spread]


def _reads_cell_by_cell(node: Node, members: Collection[str]) -> bool:
    """Whether each read within the recursion belongs to one cell of the node, so that its weight is never pooled."""
    for site in sites(node):
        if isinstance(part := site.part, Ref) and part.name in members:
            is_shifted = all(offset(index, d) is not None for index, d in zip(part.indices, node.over, strict=False))
            if site.loops or len(part.indices) != len(node.over) or not is_shifted:
                return False
    return True
