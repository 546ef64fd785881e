"""Computing a piece of a model in chunks of a size that suits the cache."""

from __future__ import annotations

import gc
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from makeham.graph.chunks.pieces import Assembly, Piece
from makeham.graph.chunks.workers import Workers
from makeham.graph.grid import Grid
from makeham.graph.lockstep.plan import Plan, plan_lockstep
from makeham.graph.lockstep.running import run_lockstep
from makeham.graph.vector.frame import NotVectorisable
from makeham.graph.whole import WholeGrids

# Cells in one time step of a chunk, in all of a chunk run step by step, and in all of one held whole.
STEP_CELLS = 32_768
_STEPPED_CELLS = 120_000_000
_HELD_CELLS = 4_000_000

_LEAST_CLUSTER_CHUNKS = 16


def run_in_chunks(piece: Piece, workers: Workers) -> dict[str, Grid]:
    plan = plan_lockstep(piece.model, piece.dimension, (*piece.gathered, *piece.totals))
    size = _held_size(piece) if plan is None else _stepped_size(piece, plan)
    if workers.client is not None:
        size = min(size, math.ceil(len(piece) / _LEAST_CLUSTER_CHUNKS))
    return _assembled(piece, size, partial(run_chunk, plan), workers)


def run_chunk(plan: Plan | None, piece: Piece) -> dict[str, Grid]:
    """Step by step if there is a plan and every cell that matters turns out plain, and otherwise as whole grids."""
    if plan is not None:
        with suppress(NotVectorisable):
            return run_lockstep(plan, piece.model)
    return _assembled(piece, _held_size(piece), _run_whole, Workers(1))


def _run_whole(piece: Piece) -> dict[str, Grid]:
    results = WholeGrids(piece.model).grids((*piece.gathered, *piece.totals))
    # Compiled formulas refer to each other, and hold grids far larger than the collector reckons with.
    gc.collect(1)
    return results


def _held_size(piece: Piece) -> int:
    return max(1, _HELD_CELLS * len(piece) // max(piece.cells, 1))


def _stepped_size(piece: Piece, plan: Plan) -> int:
    return max(1, min(STEP_CELLS // plan.cells_a_label, _STEPPED_CELLS * len(piece) // piece.cells))


def _assembled(piece: Piece, size: int, work: Callable[[Piece], dict[str, Grid]], workers: Workers) -> dict[str, Grid]:
    labels = len(piece)
    count = math.ceil(labels / size)
    ends = [labels * number // count for number in range(count + 1)]
    assembly = Assembly(piece)
    answers = workers.map(work, map(piece.part, ends, ends[1:]), count)
    for number, results in enumerate(answers):
        assembly.add(ends[number + 1] - ends[number], results)
        if workers.progress:
            workers.progress(ends[number + 1], labels)
    return assembly.grids
