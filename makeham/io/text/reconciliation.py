"""A reconciliation as readable text."""

from __future__ import annotations

from makeham.formulas.phrases import counted
from makeham.graph.dimensions import label_text
from makeham.graph.model import Published
from makeham.graph.reconcile import Comparison, Figure, Reconciliation, Status
from makeham.io.text.layout import aligned, plain, value_text

# A longer table shows only the figures that do not agree.
_LISTED_IN_FULL = 30

_VERDICTS = {
    Status.AGREES: "agrees",
    Status.KNOWN: "known",
    Status.UNEXPLAINED: "UNEXPLAINED",
    Status.GONE: "KNOWN DIFFERENCE GONE",
}


def reconciliation_text(reconciliation: Reconciliation) -> str:
    """Empty for a model without published figures."""
    tables = reconciliation.tables
    totals = []
    for scenario in dict.fromkeys(table.published.scenario for table in tables):
        own = [table for table in tables if table.published.scenario == scenario]
        totals.append(f"Published figures{f' in scenario {scenario}' if scenario else ''}: {tally(*own)}")
    if shown := [table.name for table in tables if table.for_information]:
        totals.append(f"For information only, as they are for the unchanged model: {', '.join(shown)}")
    if reconciliation.left_out:
        totals.append(f"Not compared, as they are not for this scenario: {', '.join(reconciliation.left_out)}")
    blocks = [*map(_table_lines, tables), totals]
    return "\n\n".join("\n".join(map(plain, lines)) for lines in blocks) + "\n" if totals else ""


def tally(*tables: Comparison) -> str:
    counts = {status: sum(table.count(status) for table in tables if not table.for_information) for status in Status}
    agreeing = sum(table.count(Status.AGREES) for table in tables)
    parts = [f"{agreeing} of {sum(len(table.figures) for table in tables)} agree"]
    if known := counts[Status.KNOWN]:
        parts.append(counted(known, "known difference"))
    if counts[Status.UNEXPLAINED]:
        parts.append(f"{counts[Status.UNEXPLAINED]} unexplained")
    if counts[Status.GONE]:
        parts.append(f"{counts[Status.GONE]} declared as known but now in agreement")
    return ", ".join(parts)


def _table_lines(table: Comparison) -> list[str]:
    published = table.published
    context = ", ".join(filter(None, [published.about.source, published.scenario and f"scenario {published.scenario}"]))
    lines = [f"{table.name}{f' ({context})' if context else ''}: {tally(table)}; {allowance(published)}"]
    lines += [f"  {published.about.label}"] if published.about.label else []
    if table.for_information:
        return [*lines, *_beside(table)]
    is_short = len(table.figures) <= _LISTED_IN_FULL
    shown = [figure for figure in table.figures if is_short or figure.status is not Status.AGREES]
    causes = list(dict.fromkeys(figure.cause for figure in shown if figure.cause))
    if shown:
        header = [*_header(published), ""]
        rows = [[*_row(published, figure), _verdict(figure, causes)] for figure in shown]
        lines += ["  " + line for line in aligned([header, *rows], left={*range(len(published.over)), len(header) - 1})]
    lines += [f"  [{number}] {cause}" for number, cause in enumerate(causes, 1)]
    gaps = [abs(f.relative_difference or 0) for f in table.figures if f.status is Status.AGREES]
    if gaps and not is_short:
        lines.append(f"  Those that agree are not listed; they are within {max(gaps):.2g} relative.")
    return lines + [f"  FAULT: {fault}" for fault in table.faults]


def _beside(table: Comparison) -> list[str]:
    """The figures of a changed model, on which there is no verdict."""
    published = table.published
    header = _header(published)
    rows = [_row(published, figure) for figure in table.figures[:_LISTED_IN_FULL]]
    more = [f"... and {count:,} more"] if (count := len(table.figures) - len(rows)) else []
    return ["  " + line for line in [*aligned([header, *rows], left={*range(len(published.over))}), *more]]


def _header(published: Published) -> list[str]:
    return [*published.over, "ours", "published", "band" if _has_band(published) else "difference"]


def _has_band(published: Published) -> bool:
    return published.low is not None or published.high is not None


def allowance(published: Published) -> str:
    parts = [f"{published.relative:g} relative"] * bool(published.relative)
    within = " or ".join(parts + [f"{published.absolute:g}"] * bool(published.absolute))
    if _has_band(published):
        return f"each must lie in its band{f', give or take {within}' if within else ''}"
    return f"tolerance {within or 0}"


def _row(published: Published, figure: Figure) -> list[str]:
    values = [
        f"{v:.6g}" if isinstance(v, float) and abs(v) < 1e5 else value_text(v) for v in (figure.ours, figure.printed)
    ]
    return [*map(label_text, figure.labels), *values, difference(published, figure)]


def _verdict(figure: Figure, causes: list[str]) -> str:
    return _VERDICTS[figure.status] + (f" [{causes.index(figure.cause) + 1}]" if figure.cause else "")


def difference(published: Published, figure: Figure) -> str:
    """In the terms that the tolerance is given in."""
    if _has_band(published):
        return " .. ".join("" if limit is None else f"{limit:.4g}" for limit in figure.band or ())
    if published.relative and figure.relative_difference is not None:
        return f"{100 * figure.relative_difference:+.3g}%"
    if isinstance(figure.ours, float) and isinstance(figure.printed, float):
        return f"{figure.ours - figure.printed:+.3g}"
    return ""
