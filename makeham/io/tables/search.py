"""Finding a request in a file: the sheet, the header row, and the columns of labels and of values."""

from __future__ import annotations

import re

from makeham.formulas.errors import ModelError, suggestion
from makeham.io.tables.columns import is_empty
from makeham.io.tables.header import Header, folded
from makeham.io.tables.layout import (
    Layout,
    NotFound,
    dimension_names,
    folded_names,
    is_figure,
    key_columns,
    selection,
    value_names,
)
from makeham.io.tables.request import Request
from makeham.io.tables.sheet import Sheet, Source, quoted
from makeham.io.tables.wide import layout_by_rows, wide_layout

_AGE = re.compile(r"^[xy]$|\bage\b")
_TIME = re.compile(r"^[tdk]$|\b(dur|duration|year|month|week)s?\b")


def find_layout(source: Source, request: Request) -> Layout:
    if source.sheets[0].axes:
        return _by_axes(source, request)
    for attempt in (_long, layout_by_rows, wide_layout, _loosely_long):
        found = []
        for sheet in source.sheets:
            layouts = [layout for header in _headers(sheet) if (layout := attempt(header, request))]
            if layouts:
                found.append(_likeliest(layouts))
                if source.is_ranked:
                    break
        if len(found) > 1:
            sheets = [layout.sheet.address.name.removeprefix(f"{source.name}, ") for layout in found]
            setting = found[0].sheet.options.setting("sheet", sheets[0].strip("'"))
            raise ModelError(
                f"{source.name} has such a table on each of {', '.join(sheets)}; choose one, as in {setting}"
            )
        if found:
            return found[0]
    raise _not_found(source, request)


def _headers(sheet: Sheet) -> list[Header]:
    if "headers" not in sheet.memo:
        rows = sheet.top if sheet.options.header is None else sheet.top.keys() & {sheet.options.header}
        sheet.memo["headers"] = [header for row in rows if (header := Header(sheet, row)).named]
    return sheet.memo["headers"]


def _likeliest(layouts: list[Layout]) -> Layout:
    """The first of the fullest headers: a title or a line of details above the table may repeat a name."""

    def fullness(layout: Layout) -> tuple[int, int]:
        return len(layout.values), sum(not is_empty(entry) for entry in layout.sheet.top[layout.header])

    return max(layouts, key=fullness)


def _is_candidate(header: Header, request: Request) -> bool:
    """Asked first, so that a merged title which repeats a name is not reported as two columns."""
    return all(header.places(dimension_names(axis, request)) for axis in request.axes)


def _long(header: Header, request: Request) -> Layout | None:
    if not _is_candidate(header, request) or not header.places(value_names(request)):
        return None
    keys, select = key_columns(header, request), selection(header, request)
    if len(keys) < len(request.axes) or select is None:
        return None
    # An input may hold the labels themselves, but only by naming their column.
    places = header.places(value_names(request), keys.values()) or header.places([request.column])
    return Layout(header.sheet, header.row, keys, [header.only(places)], select=select) if places else None


def _loosely_long(header: Header, request: Request) -> Layout | None:
    """One column of values under any name, or labels under none, where the table holds nothing else."""
    keys, select = key_columns(header, request), selection(header, request)
    if select is None:
        return None
    rest = [place for place in header.named if place not in keys.values() and place not in select]
    if len(rest) != 1 or not (request.takes_any_column or header.places(value_names(request)) == rest):
        return None
    unplaced = [axis.name for axis in request.axes if axis.name not in keys]
    unnamed = [place for place in range(rest[0]) if place not in header.named] if unplaced else []
    if len(unplaced) != len(unnamed) or (not keys and not _is_first(header)):
        return None
    return Layout(header.sheet, header.row, keys | dict(zip(unplaced, unnamed, strict=True)), rest, select=select)


def _is_first(header: Header) -> bool:
    """Whether it is a row of names with nothing above it."""
    if header.row == 0 or header.sheet.options.header:
        return True
    above = (entry for row, entries in header.sheet.top.items() if row < header.row for entry in entries)
    return all(map(is_empty, above)) and all(re.search(r"[^\W\deE]", header.names[place]) for place in header.named)


def _by_axes(source: Source, request: Request) -> Layout:
    """An XTbML table names its own axes, and has one column of values."""
    sheets = [sheet for sheet in source.sheets if len(sheet.axes) == len(request.axes)]
    setting = source.sheets[0].options.setting
    if len(sheets) != 1:
        parts = "; ".join(f"{number} by {' and '.join(sheet.axes)}" for number, sheet in enumerate(source.sheets, 1))
        advice = f"choose one, as in {setting('part', 1)}" if sheets else f"none has {len(request.axes)} axes"
        raise ModelError(f"{source.name} holds these tables: {parts}; {advice}")
    sheet = sheets[0]
    keys = {name: place for name, place in key_columns(Header(sheet, 0), request).items() if place < len(sheet.axes)}
    for pattern in (_AGE, _TIME, re.compile("")):
        ours = [
            a.name for a in request.axes if a.name not in keys and any(map(pattern.search, folded_names(a, request)))
        ]
        theirs = [n for n, name in enumerate(sheet.axes) if n not in keys.values() and pattern.search(folded(name))]
        if len(ours) == len(theirs) == 1:
            keys[ours[0]] = theirs[0]
    if unplaced := [axis.name for axis in request.axes if axis.name not in keys]:
        example = setting(f"columns.{unplaced[0]}", sheet.axes[0])
        raise ModelError(f"{source.name} is by {' and '.join(sheet.axes)}; say which is which, as in {example}")
    return Layout(sheet, 0, keys, [len(sheet.axes)])


def _not_found(source: Source, request: Request) -> ModelError:
    wanted = [
        (dimension_names(axis, request), f"columns.{axis.name}") for axis in request.axes if axis.name != request.across
    ]
    wanted += [([name], "") for name in request.select if not request.is_replacement]
    if not request.across or request.is_replacement:
        wanted.append((value_names(request), "column"))
    headers = [header for sheet in source.sheets for header in _headers(sheet)]
    if not headers:
        return NotFound(f"{source.name} has no row of column names")

    def fit(header: Header) -> tuple[int, int]:
        words = sum(isinstance(header.entries[place], str) and not is_figure(header, place) for place in header.named)
        return sum(bool(header.places(names)) for names, _ in wanted), words

    header = max(headers, key=fit)
    sheet, present = header.sheet, [header.names[place] for place in header.named]
    if sheet.encoding_doubt and not "".join(present).isascii():
        return ModelError(sheet.encoding_doubt())
    listing = f"its columns are {', '.join(map(quoted, present[:12]))}{', ...' * (len(present) > 12)}"
    for names, key in wanted:
        if not header.places(names):
            name = next(filter(None, names))
            advice = f". Name the one that is meant, as in {sheet.options.setting(key, '...')}" if key else ""
            hint = suggestion(name, present) or f"; {listing}{advice}"
            return NotFound(f"{sheet.address.name} has no column '{name}'{hint}")
    lacking = f"a label of '{request.across}'" if request.across else f"'{request.name}' apart from its labels"
    return NotFound(f"{sheet.address.name} has no column for {lacking}; {listing}")
