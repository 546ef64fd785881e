"""Finding a request in a file: the sheet, the header row, and the columns of labels and of values."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from makeham.formulas.errors import ModelError, suggestion
from makeham.graph.dimensions import Dimension, Label
from makeham.io.tables.columns import is_empty
from makeham.io.tables.header import Header, folded
from makeham.io.tables.labels import LabelFinder
from makeham.io.tables.request import Request
from makeham.io.tables.sheet import Sheet, Source, Table, quoted

_AGE = re.compile(r"^[xy]$|\bage\b")
_TIME = re.compile(r"^[tdk]$|\b(dur|duration|year|month|week)s?\b")


@dataclass(frozen=True)
class Layout:
    """`keys` gives the column of each dimension but `across`, whose label positions `heads` gives for `values`."""

    sheet: Sheet
    header: int
    keys: dict[str, int]
    values: list[int]
    across: Dimension | None = None
    heads: list[int] = field(default_factory=list)
    select: dict[int, Label] = field(default_factory=dict)

    @property
    def table(self) -> Table:
        return self.sheet.table(self.header)


class NotFound(ModelError):
    """No row of the file is the header that the request needs."""


def find_layout(source: Source, request: Request) -> Layout:
    if source.sheets[0].axes:
        return _by_axes(source, request)
    for attempt in (_long, _wide, _loosely_long):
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


def _names(axis: Dimension, request: Request) -> list[str | None]:
    declared = request.columns.get(axis.name)
    usual = [axis.name, request.aliases.get(axis.name), axis.about.label]
    return [declared] if declared and not request.is_replacement else [declared, *usual]


def _value_names(request: Request) -> list[str | None]:
    if request.column and not request.is_replacement:
        return [request.column]
    return [request.column, request.name, request.name.rpartition(".")[2]]


def _keys(header: Header, request: Request) -> dict[str, int]:
    """The columns that are named for dimensions. Those spelt exactly go first, as `x` and `X` may both be there."""
    keys: dict[str, int] = {}
    for axis in sorted(request.axes, key=lambda axis: request.columns.get(axis.name, axis.name) not in header.names):
        places = header.places(_names(axis, request), keys.values())
        if places and (axis.name != request.across or request.is_replacement):
            keys[axis.name] = header.only(places)
    return keys


def _select(header: Header, request: Request) -> dict[int, Label] | None:
    found = [(header.places([name]), wanted) for name, wanted in request.select.items()]
    if not request.is_replacement and not all(places for places, _ in found):
        return None
    return {header.only(places): wanted for places, wanted in found if places}


def _is_candidate(header: Header, request: Request) -> bool:
    """Asked first, so that a merged title which repeats a name is not reported as two columns."""
    return all(header.places(_names(axis, request)) for axis in request.axes)


def _long(header: Header, request: Request) -> Layout | None:
    if not _is_candidate(header, request) or not header.places(_value_names(request)):
        return None
    keys, select = _keys(header, request), _select(header, request)
    if len(keys) < len(request.axes) or select is None:
        return None
    # An input may hold the labels themselves, but only by naming their column.
    places = header.places(_value_names(request), keys.values()) or header.places([request.column])
    return Layout(header.sheet, header.row, keys, [header.only(places)], select=select) if places else None


def _loosely_long(header: Header, request: Request) -> Layout | None:
    """One column of values under any name, or labels under none, where the table holds nothing else."""
    keys, select = _keys(header, request), _select(header, request)
    if select is None:
        return None
    rest = [place for place in header.named if place not in keys.values() and place not in select]
    if len(rest) != 1 or not (request.takes_any_column or header.places(_value_names(request)) == rest):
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


def _wide(header: Header, request: Request) -> Layout | None:
    if request.column and not request.is_replacement:
        return None
    keys, select = _keys(header, request), _select(header, request)
    unplaced = [axis for axis in request.axes if axis.name not in keys]
    if select is None or len(unplaced) not in (1, 2):
        return None
    declared = [axis for axis in unplaced if axis.name == request.across]
    if request.across and not declared and not request.is_replacement:
        return None
    options = [layout for axis in declared or unplaced if (layout := _across(header, axis, keys, unplaced, select))]
    if len(options) > 1:
        corner = folded(re.split(r"[\\/]", header.names[options[0].keys[unplaced[1].name]])[0])
        named = [
            layout for layout, down in zip(options, unplaced[::-1], strict=True) if corner in _folded(down, request)
        ]
        if not named:
            settings = " or ".join(header.sheet.options.setting("across", axis.name) for axis in unplaced)
            raise ModelError(f"{header.sheet.address.name}: either dimension could run across the top; give {settings}")
        return named[0]
    return options[0] if options else None


def _folded(axis: Dimension, request: Request) -> set[str]:
    return {folded(name) for name in _names(axis, request) if name}


def _across(
    header: Header, axis: Dimension, keys: dict[str, int], unplaced: list[Dimension], select: dict[int, Label]
) -> Layout | None:
    free = [place for place in range(len(header.entries)) if place not in keys.values() and place not in select]
    finder = LabelFinder(axis)
    heads = {place: finder.of_heading(header.entries[place], header.sheet.options.decimal) for place in free}
    values = [place for place in free if heads[place] >= 0]
    down = [other for other in unplaced if other is not axis]
    if not values or (not keys and not _can_head(header, values, bool(down))):
        return None
    if down:
        # The labels down the side are in the one column to the left that is neither empty nor a label out of range.
        left = [place for place in free if place < values[0] and not _is_figure(header, place)]
        left = [place for place in left if place in header.named] or left[-1:]
        if len(left) != 1:
            return None
        keys = keys | {down[0].name: left[0]}
    return Layout(header.sheet, header.row, keys, values, axis, [heads[place] for place in values], select)


def _can_head(header: Header, values: list[int], has_side: bool) -> bool:
    """With no column name to vouch for it, a row of data that holds a label or two must not pass for a header."""
    others = [place for place in header.named if place not in values and not _is_figure(header, place)]
    wider = (entries for row, entries in header.sheet.top.items() if row < header.row)
    is_first = all(sum(not is_empty(entry) for entry in entries) < len(header.named) for entries in wider)
    return (is_first or bool(header.sheet.options.header)) and len(values) > 1 and len(others) <= 1 + has_side


def _is_figure(header: Header, place: int) -> bool:
    return bool(re.fullmatch(r"[-0-9.,]+", header.names[place]))


def _by_axes(source: Source, request: Request) -> Layout:
    """An XTbML table names its own axes, and has one column of values."""
    sheets = [sheet for sheet in source.sheets if len(sheet.axes) == len(request.axes)]
    setting = source.sheets[0].options.setting
    if len(sheets) != 1:
        parts = "; ".join(f"{number} by {' and '.join(sheet.axes)}" for number, sheet in enumerate(source.sheets, 1))
        advice = f"choose one, as in {setting('part', 1)}" if sheets else f"none has {len(request.axes)} axes"
        raise ModelError(f"{source.name} holds these tables: {parts}; {advice}")
    sheet = sheets[0]
    keys = {name: place for name, place in _keys(Header(sheet, 0), request).items() if place < len(sheet.axes)}
    for pattern in (_AGE, _TIME, re.compile("")):
        ours = [a.name for a in request.axes if a.name not in keys and any(map(pattern.search, _folded(a, request)))]
        theirs = [n for n, name in enumerate(sheet.axes) if n not in keys.values() and pattern.search(folded(name))]
        if len(ours) == len(theirs) == 1:
            keys[ours[0]] = theirs[0]
    if unplaced := [axis.name for axis in request.axes if axis.name not in keys]:
        example = setting(f"columns.{unplaced[0]}", sheet.axes[0])
        raise ModelError(f"{source.name} is by {' and '.join(sheet.axes)}; say which is which, as in {example}")
    return Layout(sheet, 0, keys, [len(sheet.axes)])


def _not_found(source: Source, request: Request) -> ModelError:
    wanted = [(_names(axis, request), f"columns.{axis.name}") for axis in request.axes if axis.name != request.across]
    wanted += [([name], "") for name in request.select if not request.is_replacement]
    if not request.across or request.is_replacement:
        wanted.append((_value_names(request), "column"))
    headers = [header for sheet in source.sheets for header in _headers(sheet)]
    if not headers:
        return NotFound(f"{source.name} has no row of column names")

    def fit(header: Header) -> tuple[int, int]:
        words = sum(isinstance(header.entries[place], str) and not _is_figure(header, place) for place in header.named)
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
