"""The verdict on each check: `proved` for all admissible inputs, `holds` on this data, or `fails`."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from makeham.formulas.deadline import OutOfTime
from makeham.formulas.errors import MakehamError
from makeham.formulas.tree import Reduce, references, walk
from makeham.graph.audit.proof.outline import Outline
from makeham.graph.audit.proof.search import is_impossible
from makeham.graph.audit.testing import Counterexample, try_check
from makeham.graph.evaluation import Evaluation
from makeham.graph.model import Check, Input
from makeham.graph.sensitivity.shocks import with_numbers

PROOF_SECONDS = 5.0
_FIRST_TRY_SECONDS = 0.8
_EXACT = 1e-9
_OUT_OF_TIME = "the proof ran out of time"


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
    """Each proof gets a short first try. Those that run out of time then share `seconds` of processor time."""
    judge = _Judge(outline)
    verdicts = [judge.verdict(check, min(seconds, _FIRST_TRY_SECONDS)) for check in outline.model.checks.values()]
    waiting = [place for place, verdict in enumerate(verdicts) if verdict.note == _OUT_OF_TIME]
    deadline = time.process_time() + seconds
    for done, place in enumerate(waiting):
        # A second try starts afresh, so it is worth making only with clearly more time than the first.
        left = deadline - time.process_time()
        if (share := max(left / (len(waiting) - done), min(left, 3 * _FIRST_TRY_SECONDS))) > 2 * _FIRST_TRY_SECONDS:
            verdicts[place] = judge.after_proof(verdicts[place], share)
    return verdicts


class _Judge:
    def __init__(self, outline: Outline) -> None:
        self._outline, self._evaluation = outline, outline.evaluation

    def verdict(self, check: Check, seconds: float) -> Verdict:
        trial = try_check(self._evaluation, check)
        if trial.failures:
            return Verdict(check, "fails", trial.cells, trial.failures, trial.counterexample)
        verdict = Verdict(check, "holds", trial.cells)
        if not trial.cells or seconds <= 0:
            return replace(verdict, note="no proof was tried")
        if (verdict := self.after_proof(verdict, seconds)).status == "proved":
            return verdict
        if check.tolerance > _EXACT and try_check(self._evaluation, replace(check, tolerance=_EXACT)).failures:
            return replace(verdict, note="it is true only within its tolerance")
        return (
            replace(verdict, note="it is false for other admissible inputs") if self._fails_nearby(check) else verdict
        )

    def after_proof(self, verdict: Verdict, seconds: float) -> Verdict:
        check = verdict.check
        conditions = [*([(check.where.tree, True)] if check.where else []), (check.holds.tree, False)]
        try:
            is_proved = is_impossible(self._outline, check.over, conditions, seconds)
        except OutOfTime:
            return replace(verdict, note=_OUT_OF_TIME)
        return replace(verdict, status="proved", note="") if is_proved else replace(verdict, note=self._no_proof(check))

    def _no_proof(self, check: Check) -> str:
        """The commonest obstacle is a sum whose length could be negative."""
        inputs = self._outline.model.inputs
        loops = (loop for part in walk(check.holds.tree) if isinstance(part, Reduce) for loop in part.loops)
        read = dict.fromkeys(ref.name for loop in loops for bound in loop.bounds for ref in references(bound))
        unbounded = [name for name in read if name in inputs and inputs[name].minimum is None]
        return "no proof was found" + f"; a min for {', '.join(unbounded)} may help" * bool(unbounded)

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
        grids = {name: given.grid for name, given in model.inputs.items() if name not in structural}
        moved = {
            name: _bounded(model.inputs[name], grid.data * random.uniform(0.97, 1.03, grid.shape))
            for name, grid in grids.items()
            if grid.kind == "number"
        }
        return self._evaluation.changed(with_numbers(model, moved))


def _bounded(given: Input, numbers: np.ndarray) -> np.ndarray:
    return np.clip(numbers, -np.inf if given.minimum is None else given.minimum, given.maximum)
