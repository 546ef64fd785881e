"""The `[dimensions]` of a model file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from makeham.formulas.errors import LimitError
from makeham.graph.dimensions import Dimension, Label, label_text
from makeham.io.modelfile import keys
from makeham.io.modelfile.entry import Entry
from makeham.io.modelfile.limits import MAX_FRACTIONAL_LABELS, MAX_LABELS, MAX_NESTING, WEIGHT_OF_AN_OBJECT
from makeham.io.modelfile.scope import Scope
from makeham.io.tables.encodings import foreign_words
from makeham.io.tables.grids import read_labels
from makeham.io.tables.labels import MAX_EXACT, tidy_labels

_COMPANIONS = {"from": {"to", "step"}, "values": set(), "like": set(), "paths": set(), "table": set(keys.TABLE_FILE)}


def read_dimensions(scope: Scope, root: Entry) -> None:
    entries = scope.section(root, "dimensions", keys.DIMENSION, lambda name, entry: entry)
    for name, entry in entries.items():
        if "table" in entry and name in scope.load.sources.given and name not in scope.inherited:
            scope.load.sources.replace_file(name, scope.location, entry)
    for name in sorted(entries, key=lambda name: _likeness(name, entries)):
        with scope.load.faults.gathered(entries[name].place()):
            _add(scope, name, entries[name], entries)
        if name not in scope.dimensions:
            scope.unreadable.add(name)
    scope.dimensions = {name: scope.dimensions[name] for name in entries if name in scope.dimensions}


def _likeness(name: str, entries: dict[str, Entry]) -> int:
    """How many `like`s lead from a dimension to its labels; -1 if they go round."""
    for steps in range(MAX_NESTING):
        if name not in entries or "like" not in entries[name]:
            return steps
        name = entries[name]["like"]
    return -1


def _add(scope: Scope, name: str, entry: Entry, entries: dict[str, Entry]) -> None:
    form = "from" if "to" in entry and not entry.data.keys() & _COMPANIONS.keys() else entry.one_of(*_COMPANIONS)
    for key in entry.data:
        if key != form and key not in _COMPANIONS[form] and key not in keys.ABOUT:
            raise entry.error(f"'{key}' does not go with '{form}'", key)
    if form == "like":
        if _likeness(name, entries) < 0:
            raise entry.error(f"'like' goes round in a circle, or through {MAX_NESTING} dimensions", "like")
        original = scope.dimension(entry["like"], entry, "like")
        own = replace(original, name=name, about=entry.about(), place=entry.place())
        scope.declared[name] = scope.declared.get(original.name, own)
    elif form == "table" and name in scope.inherited:
        own = scope.inherited[name]
        scope.key_columns[name] = entry.get("column", name)
    else:
        own = Dimension(name, _labels(scope, name, form, entry), form == "paths", entry.about(), entry.place())
        scope.declared[name] = own
    scope.dimensions[name] = replace(scope.inherited.get(name, own), name=name)


def _labels(scope: Scope, name: str, form: str, entry: Entry) -> Sequence[Label]:
    if form == "from":
        return _spaced(scope, entry)
    if form == "values":
        return _listed(entry)
    if form == "paths":
        count = scope.load.paths or entry["paths"]
        _require_count(count, entry)
        return range(1, count + 1)
    sources = scope.load.sources
    source = sources.source(scope.location, entry)
    settings = {**entry.data, **(sources.used[name].settings if name in sources.used else {})}
    scope.key_columns[name] = settings.get("column", name)
    labels = read_labels(source, scope.key_columns[name], settings.get("select", {}))
    _require_count(len(labels), entry)
    scope.load.charge(0 if isinstance(labels, range) else len(labels) * WEIGHT_OF_AN_OBJECT, entry)
    sources.known_words |= foreign_words(" ".join(map(str, labels[:1000])))
    return labels


def _require_count(count: int, entry: Entry, limit: int = MAX_LABELS) -> None:
    if count > limit:
        raise LimitError(entry.problem(f"has {count:,} labels; the limit is {limit:,}"))


def _spaced(scope: Scope, entry: Entry) -> Sequence[Label]:
    if max(abs(entry["from"]), abs(entry["to"])) > MAX_EXACT:
        raise entry.error("a label may have at most 15 digits")
    # In decimal, so that the third step of 0.1 is the label 0.3.
    first, last, step = (Decimal(str(number)) for number in (entry["from"], entry["to"], entry.get("step", 1)))
    if step == 0:
        raise entry.error("'step' cannot be 0", "step")
    steps = (last - first) / step
    if steps < 0:
        raise entry.error(f"has no labels: steps of {step} from {first} lead away from {last}", "to")
    _require_count(int(steps) + 1, entry)
    if steps != int(steps):
        raise entry.error(f"steps of {step} from {first} do not land on {last}", "to")
    if first == int(first) and step == int(step):
        return range(int(first), int(last + step), int(step))
    _require_count(int(steps) + 1, entry, MAX_FRACTIONAL_LABELS)
    scope.load.charge(int(steps) * WEIGHT_OF_AN_OBJECT, entry)
    if abs(step) < max(abs(first), abs(last)) * Decimal("1e-14"):
        raise entry.error("'step' is too small for the labels to differ in 15 digits", "step")
    return tidy_labels([float(first + step * n) for n in range(int(steps) + 1)])


def _listed(entry: Entry) -> Sequence[Label]:
    if not entry["values"]:
        raise entry.error("has no labels", "values")
    labels = tidy_labels(entry["values"])
    trial = Dimension("", labels)
    for position, label in enumerate(labels):
        if trial.position(label) != position:
            aside = ", whatever the letter case" if isinstance(label, str) else ""
            raise entry.error(f"has the label {label_text(label)} twice{aside}", "values")
    return labels
