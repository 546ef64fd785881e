"""Changes to what a part says about itself. None of them moves a result."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import fields

from makeham.formulas.printer import number_text
from makeham.graph.diff.changes import Change, Part
from makeham.graph.diff.matching import is_renamed
from makeham.graph.diff.sides import Sides
from makeham.graph.dimensions import About
from makeham.graph.model import Input, Model, Node

Fields = Mapping[str, str]

_ADDRESS = re.compile(r"('([^']|'')+'|[\w.\[\]]+)![$A-Z0-9:]+|\$?\b[A-Z]{1,3}\$?[0-9]+\b(?!\()")
_COPIES = re.compile(r" and [0-9]+ copies$")
_WORDS = [field.name for field in fields(About) if field.name not in ("unit", "excel")]


def field_change(name: str, part: Part, old: Fields, new: Fields) -> Iterator[Change]:
    if keys := [key for key in old if key in new and old[key] != new[key]]:
        before, after = ("\n".join(f"{key}: {side[key] or '(none)'}" for key in keys) for side in (old, new))
        yield Change(name, "description", part, before, after)


def about_changes(name: str, part: Part, old: About, new: About, is_imported: bool = False) -> Iterator[Change]:
    yield from _unit_change(name, part, old, new)
    yield from field_change(name, part, _about_fields(old, is_imported), _about_fields(new, is_imported))


def quantity_changes(sides: Sides, name: str, part: Part) -> Iterator[Change]:
    old, new = sides.old[name], sides.new[name]
    is_imported = bool(old.about.excel and new.about.excel)
    before, after = _quantity_fields(old, is_imported), _quantity_fields(new, is_imported)
    if sides.old.overrides != sides.new.overrides:
        # An override brings its own source, and voids the basis.
        before = {key: text for key, text in before.items() if key not in ("source", "basis")}
    if is_imported and is_renamed(sides.original[sides.former.quantity(name)], new):
        # The name was made from the label.
        del before["label"]
    yield from _unit_change(name, part, old.about, new.about)
    yield from field_change(name, part, before, after)


def frozen_formula_change(old: Input, new: Input) -> Iterator[Change]:
    """The model has only the saved results of such a formula, so its addresses are not compared."""
    before, after = (str(given.about.excel.get("formula", "")) for given in (old, new))
    if before and after and _without_addresses(before.strip("{}")) != _without_addresses(after.strip("{}")):
        yield Change(new.name, "formula", "input", before, after, "frozen: only Excel can compute it")


def _without_addresses(text: str) -> str:
    return _ADDRESS.sub("...", text)


def model_changes(sides: Sides) -> Iterator[Change]:
    old, new = (_model_fields(model, sides.are_imports) for model in (sides.old, sides.new))
    for key in old:
        if key in new and old[key] != new[key]:
            yield Change(key, "description", "model", old[key], new[key])


def _unit_change(name: str, part: Part, old: About, new: About) -> Iterator[Change]:
    if old.unit.replace(" ", "") != new.unit.replace(" ", ""):
        yield Change(name, "unit", part, old.unit or "(none)", new.unit or "(none)")


def _about_fields(about: About, is_imported: bool) -> dict[str, str]:
    """Of an import, not what only tells where its cells stand or how they look."""
    found = {key: getattr(about, key) for key in _WORDS}
    if is_imported:
        del found["format"]
        found["note"] = _without_addresses(about.note)
        found["source"] = "" if _ADDRESS.fullmatch(_COPIES.sub("", about.source)) else about.source
        found["section"] = "" if about.section == about.excel.get("sheet") else about.section
    return found


def _quantity_fields(quantity: Input | Node, is_imported: bool) -> dict[str, str]:
    found = _about_fields(quantity.about, is_imported)
    if isinstance(quantity, Input):
        limits = {"min": quantity.minimum, "max": quantity.maximum}
        if is_imported and quantity.basis == "frozen":
            del found["note"]
        found |= {"basis": quantity.basis} | {key: "" if x is None else number_text(x) for key, x in limits.items()}
    return found


def _model_fields(model: Model, is_imported: bool) -> dict[str, str]:
    found = {"title": model.title, "description": model.description, "source": model.source}
    if not is_imported:
        return found | {"results": ", ".join("".join(result.split()) for result in model.results)}
    file = str(model.excel.get("file", ""))
    return {key: "" if text in (file, file.rpartition(".")[0]) else text for key, text in found.items()}
