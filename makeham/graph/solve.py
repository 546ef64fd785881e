"""Goal seek: the value of one input at which a result reaches a target, or the reason that none was found."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import optimize

from makeham.formulas.errors import CycleError, ModelError, Place
from makeham.formulas.printer import value_text
from makeham.formulas.values import ErrorValue
from makeham.graph.cells import Cell, find_cell, split_cell
from makeham.graph.dependencies import upstream
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Absent, Content
from makeham.graph.model import Input, SetValue
from makeham.graph.overrides import with_overrides

# How far from the start each try lies, as a multiple of its size.
_REACH = (0.02, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10, 20, 50, 100, 1e3, 1e4, 1e6, 1e9, 1e12, 1e15, 1e18)
_RANGE_STEPS = 32
_WHOLE_STEPS = 60
_MOST_HOLES = 8
_MOST_HALVINGS = 80


@dataclass(frozen=True)
class Solution:
    """`value` is None if there is no root, and `reason` then says what was tried. `runs` counts the evaluations.

    `warning` says what makes a root doubtful.
    """

    cell: Cell
    unknown: str
    value: float | None
    result: float | None
    runs: int
    reason: str = ""
    warning: str = ""

    def to_json(self) -> dict[str, object]:
        found: dict[str, object] = {"value": self.value, "result": self.result, "runs": self.runs}
        return found | {key: text for key, text in (("reason", self.reason), ("warning", self.warning)) if text}


def solve(
    evaluation: Evaluation, cell: Cell, target: float | Cell, unknown: str, between: tuple[float, float] | None = None
) -> Solution:
    """`unknown` is a name, for all its cells alike, or one cell. The search starts from its present value.

    It keeps `between` two values, or else within the input's declared bounds, and gives the first root that it meets.
    """
    goal = _Goal(evaluation, cell, target, unknown)
    low, high = between or goal.bounds
    if not low < high:
        raise ModelError(f"there is no room to search for {unknown} between {low:g} and {high:g}")
    search = _Search(goal, low, high)
    if not goal.is_connected:
        return Solution(cell, unknown, None, None, 0, f"{cell} does not depend on {unknown}")
    if (root := next(search.roots(), None)) is None:
        return Solution(cell, unknown, None, None, len(goal.gaps), search.explanation())
    return Solution(cell, unknown, root + 0.0, goal.results[root] + 0.0, len(goal.gaps), "", search.doubt(root))


class _Goal:
    """The gap between the result and its target, as a function of the unknown. It is NaN where either is no number."""

    def __init__(self, evaluation: Evaluation, cell: Cell, target: float | Cell, unknown: str) -> None:
        model = self._model = evaluation.model
        self._evaluation, self.cell, self.target, self.unknown = evaluation, cell, target, unknown
        self._name, self._labels = split_cell(unknown)
        quantity, grid = model[self._name], evaluation.grid(self._name)
        place = None if self._labels is None else grid.locate(find_cell(model, self._name, self._labels).labels)
        numbers = grid.data.ravel() if place is None else grid.data.flat[[place]]
        if grid.kind != "number":
            raise ModelError(f"'{self._name}' does not hold numbers, so it cannot be solved for")
        self.start = float(np.nanmean(numbers)) if not np.isnan(numbers).all() else 0.0
        ends = (quantity.minimum, quantity.maximum) if isinstance(quantity, Input) else (None, None)
        self.bounds = (-math.inf if ends[0] is None else ends[0], math.inf if ends[1] is None else ends[1])
        cells = [cell, *([target] if isinstance(target, Cell) else [])]
        self.is_connected = self._name in upstream(evaluation.graph, [one.name for one in cells])
        self.gaps: dict[float, float] = {}
        self.results: dict[float, float] = {}
        self.fault = ""

    def __call__(self, value: float) -> float:
        if (value := float(value)) not in self.gaps:
            self.gaps[value] = self._gap(value)
        return self.gaps[value]

    def _gap(self, value: float) -> float:
        changed = with_overrides(self._model, [SetValue(self._name, value, Place("--for"), self._labels)])
        run = self._evaluation.changed(changed)
        try:
            result, target = (run.value(side) if isinstance(side, Cell) else side for side in (self.cell, self.target))
        except CycleError:
            if not self.gaps:
                raise
            return math.nan
        # What does not rest on the unknown is kept from one try to the next.
        self._evaluation = run
        if type(result) is float and type(target) is float:
            self.results[value] = result
            return result - target
        other = target if type(result) is float else result
        self.fault = self.fault or _told(other)
        return math.nan


def _told(content: Content) -> str:
    if isinstance(content, Absent):
        return "not defined"
    return content.explained() if isinstance(content, ErrorValue) else value_text(content)


class _Search:
    def __init__(self, goal: _Goal, low: float, high: float) -> None:
        self._goal, self._low, self._high = goal, low, high
        self._start = min(max(goal.start, low), high)
        self._scale = abs(self._start) or min(0.1, high - low)
        self._is_whole = False
        self._tried: set[tuple[float, float]] = set()
        self._jumps: list[float] = []

    def roots(self) -> Iterator[float]:
        for value in self._tries():
            if self._goal(value) == 0 and not self._has_faded(value):
                yield value
            yield from self._crossings()
        if not self._is_whole:
            yield from self._at_edges()
            yield from self._in_dips()

    def _tries(self) -> Iterator[float]:
        start, low, high = self._start, self._low, self._high
        yield start
        # An age or a term has no value between whole numbers.
        self._is_whole = start % 1 == 0 and all(math.isnan(self._goal(start + d)) for d in (0.37, -0.37))
        self._is_whole &= not math.isnan(self._goal(start))
        steps = [*(range(1, _WHOLE_STEPS) if self._is_whole else ()), *(reach * self._scale for reach in _REACH)]
        tries = [min(max(start + side * step, low), high) for step in steps for side in (1, -1)]
        tries += np.linspace(low, high, _RANGE_STEPS + 1).tolist() if high - low < math.inf else []
        yield from (x for value in tries if low <= (x := float(round(value)) if self._is_whole else value) <= high)

    def _known(self) -> list[tuple[float, float]]:
        pairs = ((x, gap) for x, gap in self._goal.gaps.items() if self._low <= x <= self._high)
        return sorted((x, gap) for x, gap in pairs if not self._is_whole or x % 1 == 0)

    def _has_faded(self, value: float) -> bool:
        """Whether the gap has only dwindled below what a float can tell, as that of 1 + exp(-x) from 1 does."""
        goal, apart = self._goal, [x for x, gap in self._known() if abs(gap) > 0]
        if value == self._start or not apart:
            return False
        outside, inside = min(apart, key=lambda x: abs(x - value)), value
        is_lone = abs(goal(min(max(value + (value - outside) / 10, self._low), self._high))) > 0
        if is_lone or self._is_whole:
            return False
        # A true plateau has a sharp edge: just outside it, the gap is far more than rounding.
        for _ in range(_MOST_HALVINGS):
            if abs(outside - inside) <= 0.004 * abs(inside - self._start):
                break
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if goal(middle) == 0 else (inside, middle)
        size = max(abs(goal.results[value]), 1e-16 * abs(np.nan_to_num(goal(self._start))))
        return abs(goal(inside + 0.01 * (self._start - inside))) <= 1e-14 * size

    def _crossings(self) -> Iterator[float]:
        """Tries that gave no number are bridged: an annuity has none at a rate of 0, and a root may lie beside it."""
        for (low, below), (high, above) in pairwise(pair for pair in self._known() if not math.isnan(pair[1])):
            is_new = (low, high) not in self._tried and not any(low <= jump <= high for jump in self._jumps)
            if is_new and (below < 0 < above or above < 0 < below):
                self._tried.add((low, high))
                if self._is_root(value := self._narrowed(low, high)):
                    yield value
                else:
                    self._jumps.append(value)

    def _narrowed(self, low: float, high: float) -> float:
        goal = self._goal
        if self._is_whole:
            while high - low > 1 and goal(middle := (low + high) // 2) and not math.isnan(goal(middle)):
                low, high = (middle, high) if (goal(middle) > 0) == (goal(low) > 0) else (low, middle)
            return low if high - low <= 1 else (low + high) // 2
        for _ in range(_MOST_HOLES):
            holes = [x for x, gap in self._known() if low < x < high and math.isnan(gap)]
            if not math.isnan(goal(hole := holes[0] if holes else self._by_brent(low, high))):
                break
            left, right = self._beside(hole, low), self._beside(hole, high)
            if (goal(left) > 0) != (goal(low) > 0):
                high = left
            elif (goal(right) > 0) != (goal(high) > 0):
                low = right
            else:
                break
        return hole

    def _by_brent(self, low: float, high: float) -> float:
        """It stops at the first value that gives no number."""
        precision = 1e-30 * min(self._scale, high - low)
        return optimize.brentq(
            lambda x: np.nan_to_num(self._goal(x)), low, high, xtol=precision or 5e-324, maxiter=200, disp=False
        )

    def _beside(self, hole: float, end: float) -> float:
        """A value near the hole, on the way to `end`, that gives a number. Much nearer, a 0/0 is mostly rounding."""
        for _ in range(16):
            middle = (hole + end) / 2
            hole, end = (middle, end) if math.isnan(self._goal(middle)) else (hole, middle)
        return end

    def _is_root(self, value: float) -> bool:
        """A change of sign may be a jump or a pole. At a root the gap is far smaller than it is just beside it."""
        size = abs(self._goal(value))
        if size <= 1e-13 * abs(self._goal.results.get(value, 0.0)):
            return True
        step = 1e-6 * max(abs(value), min(self._scale, 1))
        beside = [abs(gap) for side in (1, -1) if not math.isnan(gap := self._goal(value + side * step))]
        return bool(beside) and size <= 1e-3 * min(beside)

    def _at_edges(self) -> Iterator[float]:
        """A root may lie just short of where the result stops being a number."""
        edges = [(a, b) for (a, x), (b, y) in pairwise(self._known()) if math.isnan(x) != math.isnan(y)]
        for edge in sorted(edges, key=lambda edge: abs(edge[0] - self._start))[:2]:
            inside, outside = edge[::-1] if math.isnan(self._goal(edge[0])) else edge
            for _ in range(30):
                middle = (inside + outside) / 2
                inside, outside = (inside, middle) if math.isnan(self._goal(middle)) else (middle, outside)
                yield from [middle] if self._goal(middle) == 0 and not self._has_faded(middle) else self._crossings()

    def _in_dips(self) -> Iterator[float]:
        """Between two tries the gap may touch zero, or cross it and come back."""
        known = self._known()
        triples = zip(known, known[1:], known[2:], strict=False)
        dips = [(a, b, c) for a, b, c in triples if abs(a[1]) > abs(b[1]) < abs(c[1]) and a[1] * c[1] > 0]
        for (low, before), _, (high, after) in sorted(dips, key=lambda dip: abs(dip[1][1]))[:3]:

            def height(x: float, before: float = before) -> float:
                return np.nan_to_num(self._goal(x) * math.copysign(1, before), nan=abs(before))

            least = optimize.minimize_scalar(height, bounds=(low, high), options={"xatol": 1e-12 * (high - low)})
            yield from self._crossings()
            if abs(self._goal(least.x)) <= 1e-13 * min(abs(before), abs(after)):
                yield float(least.x)

    def doubt(self, root: float) -> str:
        """A root on the far side of a pole, such as a rate below -100%, is seldom the one that was wanted."""
        passed = [jump for jump in self._jumps if min(root, self._start) < jump < max(root, self._start)]
        if not passed:
            return ""
        where = f"{self._goal.cell} jumps at {self._goal.unknown} = {passed[0]:.6g}"
        return f"{where}, on the way from the present value to this root"

    def explanation(self) -> str:
        goal, known = self._goal, [(x, gap) for x, gap in self._known() if not math.isnan(gap)]
        cell, unknown = goal.cell, goal.unknown
        if not known:
            return f"{cell} is not a number for any {unknown} that was tried: it is {goal.fault}"
        if self._jumps:
            where = self._jumps[0] if abs(self._jumps[0]) > 1e-20 * self._scale else 0.0
            at = f"between the whole numbers {where:g} and {where + 1:g}" if self._is_whole else f"at {where:.10g}"
            return f"{cell} jumps past its target as {unknown} moves, {at}, without meeting it"
        closest = min(known, key=lambda pair: abs(pair[1]))[0]
        span = f"for every {unknown} tried from {known[0][0]:.6g} to {known[-1][0]:.6g}"
        if len({gap for _, gap in known}) == 1:
            return f"{cell} is {goal.results[closest]:.10g} {span}"
        side = "above" if sum(gap for _, gap in known) > 0 else "below"
        bounded = "; --between searches beyond its declared bounds" * any(
            end in (known[0][0], known[-1][0]) for end in goal.bounds
        )
        nearest = f"it comes closest at {closest:.6g}, where it is {goal.results[closest]:.10g}"
        return f"{cell} stays {side} its target {span}: {nearest}{bounded}"
