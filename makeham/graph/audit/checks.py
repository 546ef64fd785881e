"""The verdict on each check: `proved` for all admissible inputs, `holds` on this data, or `fails`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from makeham.formulas.deadline import OutOfTime
from makeham.formulas.errors import MakehamError
from makeham.graph.audit.proof.outline import Outline
from makeham.graph.audit.proof.search import is_impossible
from makeham.graph.audit.testing import Counterexample, try_check
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Grid
from makeham.graph.model import Check, Input

PROOF_SECONDS = 10.0
_FIRST_TRY_SECONDS = 0.5


@dataclass(frozen=True)
class Verdict:
    """`note` says why a check that holds is not proved. `failures` counts the cells that fail, out of `cells`."""

    check: Check
    status: Literal["proved", "holds", "fails"]
    cells: int
    failures: int = 0
    counterexample: Counterexample | None = None
    note: str = ""

    @property
    def name(self) -> str:
        return self.check.name


def judge_checks(outline: Outline, seconds: float = PROOF_SECONDS) -> list[Verdict]:
    """`seconds` limits the processor time of each proof."""
    judge = _Judge(outline, seconds)
    return [judge.verdict(check) for check in outline.model.checks.values()]


class _Judge:
    def __init__(self, outline: Outline, seconds: float) -> None:
        self._outline, self._evaluation, self._seconds = outline, outline.evaluation, seconds

    def verdict(self, check: Check) -> Verdict:
        trial = try_check(self._evaluation, check)
        if trial.failures:
            return Verdict(check, "fails", trial.cells, trial.failures, trial.counterexample)
        obstacle = self._obstacle(check) if trial.cells else "it applies to no cell"
        return Verdict(check, "holds" if obstacle else "proved", trial.cells, note=obstacle)

    def _obstacle(self, check: Check) -> str:
        """Why there is no proof, or nothing if there is one."""
        if self._seconds <= 0:
            return "no proof was tried"
        first = min(self._seconds, _FIRST_TRY_SECONDS)
        if is_proved := self._is_proved(check, first):
            return ""
        if self._fails_nearby(check):
            return "it is false for other admissible inputs"
        if is_proved is None:
            is_proved = self._is_proved(check, self._seconds - first)
        return "" if is_proved else "the proof ran out of time" if is_proved is None else "no proof was found"

    def _is_proved(self, check: Check, seconds: float) -> bool | None:
        conditions = [(check.where.tree, True)] if check.where else []
        try:
            return is_impossible(self._outline, check.over, [*conditions, (check.holds.tree, False)], seconds)
        except OutOfTime:
            return None

    def _fails_nearby(self, check: Check) -> bool:
        """One counterexample saves a long search. Rounding must not pass for one."""
        try:
            trial = try_check(self._nearby, replace(check, tolerance=max(check.tolerance, 1e-6)))
        except MakehamError:
            return False
        return trial.failures > trial.errors

    @cached_property
    def _nearby(self) -> Evaluation:
        model, random = self._evaluation.model, np.random.default_rng(0)
        structural = self._outline.structural
        moved = {name: _moved(given, random) for name, given in model.inputs.items() if name not in structural}
        return self._evaluation.changed(replace(model, inputs={**model.inputs, **moved}))


def _moved(given: Input, random: np.random.Generator) -> Input:
    grid = given.grid
    if grid.kind != "number":
        return given
    data = grid.data * random.uniform(0.97, 1.03, grid.shape)
    data = np.clip(data, -np.inf if given.minimum is None else given.minimum, given.maximum)
    moved = Grid(grid.dimensions, data=np.asarray(data))
    moved.others, moved.undefined = grid.others, grid.undefined
    return replace(given, grid=moved)
