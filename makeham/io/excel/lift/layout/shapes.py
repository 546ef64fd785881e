"""Quantities that are not one rectangle of one formula: triangles, and lines that subtotals interrupt."""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import pairwise

from makeham.io.excel.lift.blocks import Block
from makeham.io.excel.lift.layout.survey import Survey
from makeham.io.excel.lift.rectangles import AXES, cell_on, extent, strip
from makeham.io.excel.lift.terms import references, sweep
from makeham.io.excel.read import Area
from makeham.io.excel.read.syntax import Call, Expression

_LEAST_STEPS = 4
_LEAST_SUBTOTALS = 3
_WIDEST_BREAK = 3


def triangles(survey: Survey) -> Iterator[Area]:
    """The frame of each formula that is filled over a staircase."""
    alike: dict[Expression, list[Area]] = defaultdict(list)
    for block in survey.blocks:
        alike[block.tree].append(block.area)
    for areas in (areas for areas in alike.values() if len(areas) >= _LEAST_STEPS):
        for axis in AXES:
            yield from (reduce(Area.hull, steps) for steps in _staircases(areas, axis) if len(steps) >= _LEAST_STEPS)


def _staircases(areas: list[Area], axis: int) -> list[list[Area]]:
    """Lines side by side that share one end, each a cell longer or shorter than the last."""
    found: list[list[Area]] = []
    open_at: dict[int, list[list[Area]]] = defaultdict(list)
    for area in sorted((area for area in areas if extent(area, 1 - axis) == 1), key=lambda area: area[1 - axis]):
        line = area[1 - axis]
        steps = next((steps for steps in open_at[line - 1] if _is_a_step(steps[-1].span(axis), area.span(axis))), [])
        found += [] if steps else [steps]
        steps.append(area)
        open_at[line].append(steps)
    return found


def _is_a_step(before: tuple[int, int], after: tuple[int, int]) -> bool:
    return abs(before[0] - after[0]) + abs(before[1] - after[1]) == 1


def subtotalled_lines(survey: Survey, axis: int) -> Iterator[Area]:
    """Months with a total after each quarter, or members with one after each section, from the first to the last.

    In a table of accounts the parts under each total differ. Here at least one line has one formula in all of them.
    """
    totals: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for block in survey.blocks:
        if (first := _start_of_total(block, axis)) is not None:
            for line in range(block.area[1 - axis], block.area[3 - axis] + 1):
                totals[line].append((first, block.area[axis]))
    tables: dict[tuple[tuple[int, int], ...], list[int]] = defaultdict(list)
    for line, parts in totals.items():
        for chain in _chains(sorted(parts)):
            tables[chain].append(line)
    for chain, lines in tables.items():
        whole = [strip(axis, line, chain[0][0], chain[-1][1]) for line in lines]
        if not survey.guide(whole[0], 1 - axis) and any(_is_uniform(survey, axis, line, chain) for line in lines):
            yield from whole


def _start_of_total(block: Block, axis: int) -> int | None:
    """Where the cells begin that it totals, if they are those just before it."""
    read = list(references(block.tree))
    if extent(block.area, axis) > 1 or len(read) != 1 or not isinstance(block.tree, Call):
        return None
    cells, before = sweep(read[0], block.area), block.area[axis] - 1
    is_before = read[0].sheet == block.sheet and cells == block.area.with_span(axis, cells[axis], before)
    return cells[axis] if is_before and cells[axis] < before else None


def _chains(parts: list[tuple[int, int]]) -> Iterator[tuple[tuple[int, int], ...]]:
    breaks = [at + 1 for at, pair in enumerate(pairwise(parts)) if not 0 < pair[1][0] - pair[0][1] <= _WIDEST_BREAK]
    spans = pairwise([0, *breaks, len(parts)])
    return (tuple(parts[start:stop]) for start, stop in spans if stop - start >= _LEAST_SUBTOTALS)


def _is_uniform(survey: Survey, axis: int, line: int, chain: tuple[tuple[int, int], ...]) -> bool:
    blocks = (survey.block_at.get(cell_on(axis, line, total - back)) for _, total in chain for back in (1, 2))
    trees = {block and block.tree for block in blocks}
    return len(trees) == 1 and None not in trees
