"""One model run under several scenarios or values of its inputs, with the results side by side."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from makeham.formulas.errors import LimitError, ModelError, Problem
from makeham.formulas.printer import value_text
from makeham.formulas.values import ErrorValue, Value
from makeham.graph.cells import parse_value, split_cell
from makeham.graph.dimensions import Label
from makeham.graph.evaluation import Evaluation
from makeham.graph.faults import error_origins
from makeham.graph.grid import UNDEFINED, Content, Grid
from makeham.graph.model import Model
from makeham.graph.overrides import with_scenario, with_values
from makeham.graph.summary import STATISTICS, summarised

BASE = "base"
MOST_RUNS = 1000


@dataclass(frozen=True)
class Run:
    """One column of a sweep. The scenario is None for the model as it stands."""

    scenario: str | None
    values: Mapping[str, Value]

    @property
    def label(self) -> str:
        settings = [f"{name}={value_text(value)}" for name, value in self.values.items()]
        return " ".join([self.scenario, *settings] if self.scenario else settings) or BASE


@dataclass(frozen=True)
class Result:
    """One node or cell: for each of its cells, the labels and a value from each run.

    The paths of a stochastic node give way to a last dimension, `statistic`.
    """

    name: str
    over: tuple[str, ...]
    rows: tuple[tuple[tuple[Label, ...], tuple[Content, ...]], ...]


@dataclass(frozen=True)
class Sweep:
    """`errors` says where the error values among the results arose, with each run's label."""

    runs: tuple[Run, ...]
    results: tuple[Result, ...]
    errors: tuple[tuple[str, Problem], ...] = ()


def sweep(
    evaluation: Evaluation,
    scenarios: Sequence[str] | None = None,
    vary: Mapping[str, Sequence[Value]] | None = None,
    results: Sequence[str] | None = None,
    in_scenario: Callable[[str], Model] | None = None,
) -> Sweep:
    """Run every combination of the values in `vary`, in each scenario named.

    With nothing to vary, set the model beside the scenarios named, or beside all of them. `results` are nodes or cells:
    by default the model's own, or else the nodes that nothing reads. `in_scenario` gives the model under a scenario.
    """
    model = evaluation.model
    runs = _runs(model, scenarios, vary or {})
    targets = list(dict.fromkeys(results or model.results or _final_nodes(evaluation)))
    in_scenario = in_scenario or partial(with_scenario, model)
    bases = {name: model if name is None else in_scenario(name) for name in dict.fromkeys(r.scenario for r in runs)}
    # Every run is set up first, so that a fault in the last does not waste the rest.
    variants = [with_values(bases[run.scenario], run.values) for run in runs]
    columns, errors = [], []
    for run, variant in zip(runs, variants, strict=True):
        evaluation = evaluation.changed(variant)
        grids = {target: evaluation.result(target) for target in targets}
        errors += [(run.label, problem) for problem in error_origins(evaluation, grids)]
        columns.append({target: _over_paths(grid) for target, grid in grids.items()})
    table = tuple(_side_by_side(target, [column[target] for column in columns]) for target in targets)
    return Sweep(runs, table, tuple(errors))


def _runs(model: Model, scenarios: Sequence[str] | None, vary: Mapping[str, Sequence[Value]]) -> tuple[Run, ...]:
    if empty := [name for name, values in vary.items() if not len(values)]:
        raise ModelError(f"there are no values to give '{empty[0]}'")
    if not (vary or scenarios or model.scenarios):
        raise ModelError("the model has no scenarios: name an input to vary and its values, as in --vary rate=2%,3%")
    named: list[str | None] = [*dict.fromkeys(scenarios or ())]
    bases = (named or [None]) if vary else [None, *(named or model.scenarios)]
    _require_few(len(bases) * math.prod(map(len, vary.values())))
    settings = [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
    return tuple(Run(base, values) for base in bases for values in settings)


def _require_few(count: int) -> None:
    if count > MOST_RUNS:
        raise LimitError(f"a sweep makes at most {MOST_RUNS:,} runs, and this one has more: take larger steps")


def _final_nodes(evaluation: Evaluation) -> list[str]:
    return [name for name in evaluation.model.nodes if set(evaluation.graph.successors(name)) <= {name}]


def _over_paths(grid: Grid) -> Grid:
    """Statistics in place of paths. An error on any path is the result, since the rest would be a biased sample."""
    if not any(dimension.is_paths for dimension in grid.dimensions):
        return grid
    # A text grid's data are codes, which must not be averaged.
    numeric = grid if grid.kind != "text" else Grid.of_values(grid.dimensions, [*_numbers_only(grid)])
    summary = summarised(numeric)
    spoilt: dict[tuple[Label, ...], ErrorValue] = {}
    for cell, error in grid.errors():
        kept = (label for label, d in zip(grid.labels(cell), grid.dimensions, strict=True) if not d.is_paths)
        spoilt.setdefault(tuple(kept), error)
    for labels, error in spoilt.items():
        for statistic in STATISTICS.labels[1:]:
            summary = summary.with_cell(summary.locate((*labels, statistic)) or 0, error)
    return summary


def _numbers_only(grid: Grid) -> Iterator[Content]:
    return (content if isinstance(content, float) else UNDEFINED for content in grid.contents())


def _side_by_side(name: str, grids: Sequence[Grid]) -> Result:
    labels = itertools.product(*(dimension.labels for dimension in grids[0].dimensions))
    rows = zip(labels, zip(*(grid.contents() for grid in grids), strict=True), strict=True)
    defined = tuple(row for row in rows if any(content is not UNDEFINED for content in row[1]))
    return Result(name, tuple(dimension.name for dimension in grids[0].dimensions), defined)


def parse_vary(settings: Sequence[tuple[str, str]]) -> dict[str, list[Value]]:
    """Each name's values, from a list such as `2%,3%,5%` or a range such as `2%..5%:0.5%`."""
    vary: dict[str, list[Value]] = {}
    for name, text in settings:
        if split_cell(name) in map(split_cell, vary):
            raise ModelError(f"--vary {name}: it is given twice; put all its values in one list")
        words = [word.strip() for word in text.split(",")]
        if not all(words):
            raise ModelError(f"--vary {name}={text}: a value is missing between the commas")
        vary[name] = [value for word in words for value in _values(word, f"--vary {name}={text}")]
    return vary


def _values(word: str, option: str) -> Sequence[Value]:
    if ".." not in word or word[0] in "\"'":
        return [parse_value(word)]
    ends, has_step, step_text = word.partition(":")
    parts = [parse_value(part) for part in (*ends.split(".."), step_text if has_step else "1")]
    if len(parts) != 3 or "..." in word or not all(type(part) is float for part in parts):
        raise ModelError(f"{option}: write a range as FROM..TO:STEP, such as 2%..5%:0.5%")
    # In decimal, so that the values are those that a person would type, and the last is not lost to rounding.
    start, end, step = (Decimal(repr(part)) for part in parts)
    if step <= 0:
        raise ModelError(f"{option}: the step must be above 0")
    steps = abs(end - start) / step
    _require_few(int(steps) + 1)
    if steps != int(steps):
        raise ModelError(
            f"{option}: steps of {step.normalize():f} do not land on the end; give one that does, as FROM..TO:STEP"
        )
    return [float(start + n * step.copy_sign(end - start)) for n in range(int(steps) + 1)]
