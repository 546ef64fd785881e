"""Changing a model's files so that they load as another model, and touching no more lines than that takes."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from makeham.formulas.errors import MakehamError
from makeham.graph.dimensions import About, Dimension
from makeham.graph.grid import Absent, Content, Grid
from makeham.graph.model import Case, Check, Input, Model, Node
from makeham.io.excel.source.document import Document, Path
from makeham.io.excel.source.files import Files, is_safe_name, load_files
from makeham.io.excel.source.tables import new_table, patched_table
from makeham.io.modelfile import keys
from makeham.io.tables.origins import TableOrigins

Part = Input | Node | Check

_MOST_LISTED = 60
_SECTIONS = {Input: "inputs", Node: "nodes", Check: "checks"}
_OWN_KEYS = {"inputs": (*keys.DATA, "basis", "min", "max"), "nodes": ("where", "formula", "cases")}


def revised(files: Files, old: Model, new: Model) -> tuple[Files, Model]:
    """The files changed from `old`, which they load as, to `new`; and what they then load as."""
    # A field of a table is replaced in place only if the whole model then reads back as it should.
    for decimal in (".", ",", None):
        revision = Revision(files, decimal)
        revision.change(old, new)
        result = revision.result()
        if result == files:
            return files, old
        try:
            model = load_files(result)
        except MakehamError:
            if not revision.has_patched:
                raise
            continue
        if not (wrong := differing_inputs(model, new)):
            return result, model
        if not revision.has_patched:
            break
    raise MakehamError(f"the values of {', '.join(wrong)} cannot be written to the model's files as they are")


def differing_inputs(one: Model, other: Model) -> list[str]:
    return [
        name
        for name, given in other.inputs.items()
        if name not in one.inputs
        or one.inputs[name].grid.shape != given.grid.shape
        or changed_cells(one.inputs[name].grid, given.grid)
    ]


def changed_cells(old: Grid, new: Grid) -> dict[int, Content]:
    if old is new or (old.kind == new.kind == "number" and np.array_equal(old.data, new.data)):
        return {}
    pairs = enumerate(zip(old.contents(), new.contents(), strict=True))
    return {cell: after for cell, (before, after) in pairs if type(before) is not type(after) or before != after}


def parts_of(model: Model) -> dict[tuple[bool, str], Part]:
    """By whether it is a check, since those have names of their own, and by name."""
    parts: list[Part] = [*model.inputs.values(), *model.nodes.values(), *model.checks.values()]
    return {(isinstance(part, Check), part.name): part for part in parts}


def rule_of(part: Node | Check) -> tuple[object, ...]:
    """What a node or check says, whatever its spacing."""
    cases = part.cases if isinstance(part, Node) else (Case(part.holds),)
    return part.where and part.where.written, *((c.when and c.when.written, c.formula.written) for c in cases)


class Revision:
    """`decimal` is the mark to try in the owner's tables. If it is None, a changed input gets a table of its own."""

    def __init__(self, files: Files, decimal: str | None = None) -> None:
        self._files, self._decimal, self._name = dict(files), decimal, next(iter(files))
        self.document = Document(files[self._name], self._name)
        self.has_patched = False

    def result(self) -> Files:
        return self._files | {self._name: self.document.content()}

    def change(self, old: Model, new: Model) -> None:
        for text in ("title", "description", "source"):
            if getattr(old, text) != getattr(new, text):
                self.document.set((), text, getattr(new, text))
        for name in [name for name in new.dimensions if name not in old.dimensions]:
            self.put_dimension(new.dimensions[name])
        before, after = parts_of(old), parts_of(new)
        for key, part in after.items():
            if part is not before.get(key):
                self.put(part, before.get(key))
        for key in [key for key in before if key not in after]:
            self._remove(before[key])

    def _remove(self, part: Part) -> None:
        if self.document.get((_SECTIONS[type(part)], part.name)) is None:
            raise MakehamError(f"'{part.name}' is gone from the workbook, but is part of an included model")
        self.document.remove(_SECTIONS[type(part)], part.name)

    def put_dimension(self, axis: Dimension) -> None:
        labels, path = axis.labels, ("dimensions", axis.name)
        entry: dict[str, Any] = {"values": list(labels)}
        if axis.is_paths:
            entry = {"paths": len(labels)}
        elif isinstance(labels, range):
            entry = {"from": labels[0], "to": labels[-1]} | ({} if labels.step == 1 else {"step": labels.step})
        if self.document.get(path) is None:
            self.document.append("dimensions", axis.name, entry | _described(axis.about))
        else:
            self._replace_keys(path, [key for key in keys.DIMENSION if key not in keys.ABOUT], entry)

    def put(self, part: Part, old: Part | None) -> None:
        """`old` is what the files say now, if that is known."""
        section, document = _SECTIONS[type(part)], self.document
        homes = ("checks",) if isinstance(part, Check) else ("inputs", "nodes")
        home = next((home for home in homes if document.get((home, part.name)) is not None), None)
        if home is not None and home != section and not document.can_move(home, part.name, section):
            document.remove(home, part.name)
            home = None
        if home is None:
            document.append(
                section, part.name, {"over": list(part.over), **self._definition(part), **_described(part.about)}
            )
            return
        path = (home, part.name)
        if home != section:
            document.move(home, part.name, section)
            self._replace_keys(path, _OWN_KEYS[home], self._definition(part))
        elif isinstance(part, Input):
            self._put_values(path, part, old if isinstance(old, Input) else None)
        elif not isinstance(old, Node | Check) or rule_of(old) != rule_of(part):
            self._put_rule(path, part)
        self._put_description(path, part, old)

    def _put_description(self, path: Path, part: Part, old: Part | None) -> None:
        def described(each: Part) -> dict[str, Any]:
            return {**_described(each.about), "basis": each.basis if isinstance(each, Input) else ""}

        before, after = described(old) if old else self.document.get(path), described(part)
        for key in ("label", "unit", "source", "section", "basis"):
            if not after.get(key) and before.get(key):
                self.document.unset(path, key)
            elif after.get(key) and after[key] != before.get(key):
                self.document.set(path, key, after[key])

    def _replace_keys(self, path: Path, old_keys: Collection[str], entry: dict[str, Any]) -> None:
        written = self.document.get(path)
        spare = [key for key in written if key in old_keys and key not in entry]
        for key, value in entry.items():
            if key not in written or not _is_same(key, written[key], value):
                self.document.set(path, key, value, spare.pop(0) if spare and key not in written else None)
        self.document.unset(path, *spare)

    def _definition(self, part: Part) -> dict[str, Any]:
        if isinstance(part, Input):
            limits = {key: limit for key, limit in (("min", part.minimum), ("max", part.maximum)) if limit is not None}
            return self._data(part) | limits | ({"basis": part.basis} if part.basis else {})
        where = {"where": part.where.shown} if part.where else {}
        if isinstance(part, Check):
            is_usual = part.tolerance == Check.tolerance
            return {**where, "holds": part.holds.shown} | ({} if is_usual else {"tolerance": part.tolerance})
        if len(part.cases) == 1 and part.cases[0].when is None:
            return {**where, "formula": part.cases[0].formula.shown}
        return {**where, "cases": [_case(case) for case in part.cases]}

    def _put_rule(self, path: Path, part: Node | Check) -> None:
        entry, written = self._definition(part), self.document.get(path)
        if "cases" in entry and 0 < len(written.get("cases", ())) <= len(entry["cases"]):
            added = len(entry["cases"]) - len(written["cases"])
            for number, case in enumerate(entry["cases"][added:]):
                self._replace_keys((*path, "cases", number), ("when", "formula"), case)
            self.document.prepend((*path, "cases"), entry["cases"][:added])
            entry["cases"] = written["cases"]
        self._replace_keys(path, ("where", "formula", "cases", "holds"), entry)

    def _put_values(self, path: Path, given: Input, old: Input | None) -> None:
        cells, written = changed_cells(old.grid, given.grid) if old else None, self.document.get(path)
        if cells == {} or (cells and old and "table" in written and self._patch_table(old, cells)):
            return
        if cells and "values" in written and all(_fits(value, written) for value in cells.values()):
            for cell, value in cells.items():
                *outer, last = given.grid.positions(cell)
                self.document.set((*path, "values", *outer), last, value)
            return
        self._replace_keys(
            path, keys.DATA, self._data(given, is_listed="values" in written, is_table="table" in written)
        )

    def _patch_table(self, old: Input, cells: dict[int, Content]) -> bool:
        origins = old.origins
        if self._decimal is None or not isinstance(origins, TableOrigins):
            return False
        name = origins.address.name
        patched = (
            name in self._files
            and is_safe_name(name)
            and patched_table(self._files[name], origins, cells, self._decimal)
        )
        if patched:
            self._files[name], self.has_patched = patched, True
        return bool(patched)

    def _data(self, given: Input, is_listed: bool = False, is_table: bool = False) -> dict[str, Any]:
        contents = given.grid.contents()
        has_gaps = any(isinstance(value, Absent) for value in contents)
        if not has_gaps and len({(type(value), value) for value in contents}) == 1 and not (is_listed and given.over):
            return {"value": contents[0]}
        if not has_gaps and (is_listed or (len(contents) <= _MOST_LISTED and not is_table)):
            return {"values": _nested(contents, given.grid.shape)}
        content, entry = new_table(given)
        name = self._free_name(given.name)
        self._files[name] = content
        return {"table": name, **entry}

    def _free_name(self, wish: str) -> str:
        stem, taken = re.sub(r"\W", "_", wish)[:60], {name.casefold() for name in self._files}
        names = (f"{stem}{ending}.csv" for ending in ("", *(f"-{number}" for number in range(2, len(taken) + 4))))
        return next(name for name in names if name.casefold() not in taken and is_safe_name(name))


def _is_same(key: str, written: Any, value: Any) -> bool:
    if key in ("where", "when", "formula", "holds"):
        return str(written).strip() == value
    return isinstance(written, bool) == isinstance(value, bool) and written == value


def _fits(value: Content, written: dict[str, Any]) -> bool:
    wanted = {"number": float, "text": str, "boolean": bool}.get(written.get("type", ""), object)
    return not isinstance(value, Absent) and (isinstance(value, wanted) or not isinstance(value, float | str | bool))


def _case(case: Case) -> dict[str, Any]:
    when = {"when": case.when.shown} if case.when else {}
    return {**when, "formula": case.formula.shown} | ({"excel": case.excel} if case.excel else {})


def _described(about: About) -> dict[str, Any]:
    return {field.name: value for field in fields(about) if (value := getattr(about, field.name))}


def _nested(contents: Sequence[Content], shape: Sequence[int]) -> list[Any]:
    if len(shape) == 1:
        return list(contents)
    size = len(contents) // shape[0]
    return [_nested(contents[start : start + size], shape[1:]) for start in range(0, len(contents), size)]
