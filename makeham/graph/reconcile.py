"""Published figures beside ours: which agree, which differ for a known cause, and which are unexplained."""

from __future__ import annotations

import enum
from collections.abc import Iterator
from dataclasses import dataclass, replace

from makeham.formulas.printer import value_text
from makeham.formulas.values import ErrorValue, Value
from makeham.graph.dependencies import upstream
from makeham.graph.dimensions import Label, cell_name
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Absent, Grid
from makeham.graph.model import Formula, KnownDifference, Model, Published
from makeham.graph.overrides import changed_names, with_scenario

# A figure on the very edge of its tolerance must not fall outside it by binary rounding alone.
_ROUNDING = 1e-14


class Status(enum.StrEnum):
    AGREES = "agrees"
    KNOWN = "known"
    UNEXPLAINED = "unexplained"
    GONE = "gone"


@dataclass(frozen=True)
class Figure:
    """One published figure. `band` is the range that it must lie in, where the model gives one."""

    labels: tuple[Label, ...]
    ours: Value
    printed: Value
    status: Status
    cause: str = ""
    band: tuple[float | None, float | None] | None = None

    @property
    def fails(self) -> bool:
        return self.status in (Status.UNEXPLAINED, Status.GONE)

    @property
    def relative_difference(self) -> float | None:
        if isinstance(self.ours, float) and isinstance(self.printed, float) and self.printed:
            return (self.ours - self.printed) / abs(self.printed)
        return None


@dataclass(frozen=True)
class Comparison:
    """One `[published]` table. `faults` are about the declaration itself, such as a cause that fits no figure.

    A table is only `for_information`, and fails nothing, where a scenario or a change makes ours another figure.
    """

    published: Published
    figures: tuple[Figure, ...]
    faults: tuple[str, ...] = ()
    for_information: bool = False

    @property
    def name(self) -> str:
        return self.published.name

    def count(self, status: Status) -> int:
        return sum(figure.status is status for figure in self.figures)

    def failures(self) -> Iterator[str]:
        if self.for_information:
            return
        yield from self.faults
        for figure in self.figures:
            if figure.fails:
                both = f"{cell_name(self.name, figure.labels)} is {value_text(figure.ours)}"
                both += f" and the published figure {value_text(figure.printed)}"
                if figure.status is Status.GONE:
                    yield f"{both}: they now agree, so this known difference has gone: {figure.cause}"
                else:
                    yield f"{both}: {figure.cause or 'the difference is unexplained'}"


@dataclass(frozen=True)
class Reconciliation:
    """`left_out` names the tables that were not compared, because they belong to another scenario."""

    tables: tuple[Comparison, ...] = ()
    left_out: tuple[str, ...] = ()

    @property
    def failures(self) -> list[tuple[str, str]]:
        """The table's name and a message, for each thing that must fail a check."""
        return [(table.name, message) for table in self.tables for message in table.failures()]

    @property
    def ok(self) -> bool:
        return not self.failures

    def to_json(self) -> dict[str, object]:
        return {
            table.name: {
                "over": list(table.published.over),
                "scenario": table.published.scenario,
                "source": table.published.about.source,
                "for_information": table.for_information,
                "figures": [_figure_json(figure) for figure in table.figures],
            }
            for table in self.tables
        }


def _figure_json(figure: Figure) -> dict[str, object]:
    ours, printed = (str(value) if isinstance(value, ErrorValue) else value for value in (figure.ours, figure.printed))
    entry = {"index": list(figure.labels), "ours": ours, "published": printed, "status": figure.status.value}
    return entry | ({"cause": figure.cause} if figure.cause else {}) | ({"band": figure.band} if figure.band else {})


def reconcile(evaluation: Evaluation) -> Reconciliation:
    """Compare each table in its own scenario. Where one is already applied, only its own tables are compared.

    If it has none, those of the plain model are set beside it for information. So is a table that a change reaches.
    """
    model = evaluation.model
    applied = _applied_scenario(model)
    wanted = [table for table in model.published.values() if applied in (None, table.scenario)]
    if not wanted:
        plain = [table for table in model.published.values() if table.scenario is None]
        others = tuple(name for name, table in model.published.items() if table.scenario is not None)
        return Reconciliation(tuple(replace(_compare(evaluation, t), for_information=True) for t in plain), others)
    compared: dict[str, Comparison] = {}
    for scenario in dict.fromkeys(table.scenario for table in wanted):
        is_ready = scenario is None or scenario == applied
        run = evaluation if is_ready else evaluation.changed(with_scenario(model, str(scenario)))
        for table in (table for table in wanted if table.scenario == scenario):
            compared[table.name] = replace(_compare(run, table), for_information=_is_changed(run, table))
    left_out = tuple(name for name in model.published if name not in compared)
    return Reconciliation(tuple(compared[table.name] for table in wanted), left_out)


def _applied_scenario(model: Model) -> str | None:
    names = [text.removeprefix("--scenario ") for text in model.overrides if text.startswith("--scenario ")]
    return " + ".join(names) or None


def _is_changed(evaluation: Evaluation, table: Published) -> bool:
    """Whether `--set` or `--input` reaches our figure. Other paths, or another seed, sample the same model."""
    model, changed = evaluation.model, changed_names(evaluation.model)
    formulas = [formula for formula in (table.formula, table.low, table.high) if formula]
    read = upstream(evaluation.graph, [ref.name for formula in formulas for ref in formula.references])
    return bool(changed & read or changed & model.dimensions.keys())


def _compare(evaluation: Evaluation, table: Published) -> Comparison:
    def grid(formula: Formula | None) -> Grid | None:
        return None if formula is None else evaluation.formula(formula.tree, table.over)

    ours = evaluation.formula(table.formula.tree, table.over)
    limits = grid(table.low), grid(table.high)
    causes = [(known, grid(known.when)) for known in table.known]
    figures, used = [], set()
    for cell, printed in enumerate(table.figures.grid.contents()):
        if printed is None or isinstance(printed, Absent):
            continue
        fitting = [place for place, (_, when) in enumerate(causes) if when is None or _is_true(_value(when, cell))]
        used.update(fitting)
        known = [causes[place][0] for place in fitting]
        band = [_value(limit, cell) for limit in limits if limit is not None]
        figures.append(_judge(table, ours.labels(cell), _value(ours, cell), printed, band, known))
    faults = [f"a known difference fits no figure: {causes[n][0].cause}" for n in range(len(causes)) if n not in used]
    return Comparison(table, tuple(figures), tuple(faults if figures else ["there is no figure to compare"]))


def _value(grid: Grid, cell: int) -> Value:
    content = grid[cell]
    return None if isinstance(content, Absent) else content


def _is_true(value: Value) -> bool:
    return isinstance(value, bool | float) and bool(value)


def _judge(
    table: Published,
    labels: tuple[Label, ...],
    ours: Value,
    printed: Value,
    limits: list[Value],
    known: list[KnownDifference],
) -> Figure:
    # No cause excuses a figure that was never worked out.
    if isinstance(ours, ErrorValue) and not isinstance(printed, ErrorValue):
        return Figure(labels, ours, printed, Status.UNEXPLAINED, "ours is an error value")
    if ours is None:
        return Figure(labels, ours, printed, Status.UNEXPLAINED, "ours is blank")
    numbers = [limit for limit in limits if isinstance(limit, float)]
    if len(numbers) < len(limits):
        return Figure(labels, ours, printed, Status.UNEXPLAINED, "its low or high limit is not a number")
    band = (numbers[0] if table.low else None, numbers[-1] if table.high else None) if numbers else None
    cause = "; ".join(difference.cause for difference in known)
    if _agrees([table], ours, printed, band):
        return Figure(labels, ours, printed, Status.GONE if known else Status.AGREES, cause, band)
    if known and isinstance(printed, float) and not _agrees([table, *known], ours, printed, band):
        cause = f"it is more than the 'tolerance' or 'absolute' of this known difference allows: {cause}"
        return Figure(labels, ours, printed, Status.UNEXPLAINED, cause, band)
    return Figure(labels, ours, printed, Status.KNOWN if known else Status.UNEXPLAINED, cause, band)


def _agrees(
    allowances: list[Published | KnownDifference],
    ours: Value,
    printed: Value,
    band: tuple[float | None, float | None] | None,
) -> bool:
    if not (isinstance(ours, float) and isinstance(printed, float)):
        return type(ours) is type(printed) and str(ours).lower() == str(printed).lower()
    slack = sum(max(each.absolute, each.relative * abs(printed)) for each in allowances) + _ROUNDING * abs(printed)
    low, high = band or (ours, ours)
    return (low is None or printed >= low - slack) and (high is None or printed <= high + slack)
