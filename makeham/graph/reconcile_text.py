"""A reconciliation as readable text."""

from __future__ import annotations

from collections.abc import Sequence

from makeham.graph.dimensions import label_text
from makeham.graph.reconcile import Comparison, Figure, Reconciliation, Status
from makeham.graph.text_table import aligned, short_value

# A longer table shows only the figures that do not agree.
_LISTED_IN_FULL = 30

_WORDS = {
    Status.AGREES: "agrees",
    Status.KNOWN: "known",
    Status.UNEXPLAINED: "UNEXPLAINED",
    Status.GONE: "KNOWN DIFFERENCE GONE",
}


def reconciliation_text(reconciliation: Reconciliation, in_full: bool = False) -> str:
    """Empty for a model without published figures."""
    blocks = [_table_text(table, in_full) for table in reconciliation.tables]
    totals = _totals(reconciliation.tables)
    if reconciliation.left_out:
        totals.append(f"Not compared, as they belong to other scenarios: {', '.join(reconciliation.left_out)}")
    return "\n\n".join([*blocks, "\n".join(totals)]) + "\n" if totals else ""


def _totals(tables: Sequence[Comparison]) -> list[str]:
    lines = []
    for scenario in dict.fromkeys(table.published.scenario for table in tables):
        figures = [figure for table in tables if table.published.scenario == scenario for figure in table.figures]
        lines.append(f"Published figures{f' in scenario {scenario}' if scenario else ''}: {tally(figures)}")
    return lines


def tally(figures: Sequence[Figure]) -> str:
    counts = {status: sum(figure.status is status for figure in figures) for status in Status}
    parts = [f"{counts[Status.AGREES]} of {len(figures)} agree"]
    if known := counts[Status.KNOWN]:
        parts.append(f"{known} known difference{'s' * (known > 1)}")
    if counts[Status.UNEXPLAINED]:
        parts.append(f"{counts[Status.UNEXPLAINED]} unexplained")
    if counts[Status.GONE]:
        parts.append(f"{counts[Status.GONE]} declared as known but now in agreement")
    return ", ".join(parts)


def _table_text(table: Comparison, in_full: bool) -> str:
    published = table.published
    context = [published.about.source, f"scenario {published.scenario}" if published.scenario else ""]
    where = ", ".join(filter(None, context))
    lines = [f"{table.name}{f' ({where})' if where else ''}: {tally(table.figures)}; {_allowance(table)}"]
    lines += [f"  {published.about.label}"] if published.about.label else []
    is_short = in_full or len(table.figures) <= _LISTED_IN_FULL
    shown = [figure for figure in table.figures if is_short or figure.status is not Status.AGREES]
    causes = list(dict.fromkeys(figure.cause for figure in shown if figure.cause))
    if shown:
        has_band = published.low is not None or published.high is not None
        header = [*published.over, "ours", "published", "band" if has_band else "difference", ""]
        rows = [_row(figure, has_band, causes) for figure in shown]
        lines += ["  " + line for line in aligned([header, *rows], left={*range(len(published.over)), len(header) - 1})]
    lines += [f"  [{number}] {cause}" for number, cause in enumerate(causes, 1)]
    return "\n".join(lines + [f"  FAULT: {fault}" for fault in table.faults])


def _allowance(table: Comparison) -> str:
    published = table.published
    parts = [f"{published.relative:g} relative"] * bool(published.relative)
    parts += [f"{published.absolute:g}"] * bool(published.absolute)
    within = " or ".join(parts)
    if published.low is not None or published.high is not None:
        return f"each must lie in its band{f', give or take {within}' if within else ''}"
    return f"tolerance {within or 0}"


def _row(figure: Figure, has_band: bool, causes: list[str]) -> list[str]:
    if has_band:
        gap = " .. ".join("" if limit is None else short_value(limit, 3) for limit in figure.band or ())
    else:
        gap = "" if figure.relative_difference is None else f"{100 * figure.relative_difference:+.3g}%"
    verdict = _WORDS[figure.status] + (f" [{causes.index(figure.cause) + 1}]" if figure.cause else "")
    return [*map(label_text, figure.labels), short_value(figure.ours), short_value(figure.printed), gap, verdict]
