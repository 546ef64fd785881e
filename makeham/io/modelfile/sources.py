"""The tables of one load: each is parsed once, and some are replaced by the user's own."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from makeham.formulas.errors import ModelError, suggestion
from makeham.graph.cells import parse_value
from makeham.io.modelfile import keys
from makeham.io.modelfile.entry import Entry
from makeham.io.modelfile.folder import Folder, Location
from makeham.io.tables.files import TableFile
from makeham.io.tables.limits import MAX_TABLE_BYTES
from makeham.io.tables.sheet import FileOptions, Source

_SETTINGS = {key: held.kind for key, held in keys.DATA.items() if key not in ("table", "value", "values")}
_SETTING = re.compile(r"#(?=[\w.]+=)")


@dataclass(frozen=True)
class Replacement:
    """A table given with `--input`, with the settings that followed its name. `option` spells all that."""

    source: Source
    settings: dict[str, Any]
    option: str


class Sources:
    def __init__(self, folder: Folder, given: Mapping[str, Any]) -> None:
        self.given = given
        self.used: dict[str, Replacement] = {}
        self.known_words: set[str] = set()
        self._folder = folder
        self._files: dict[str, TableFile] = {}
        self._replaced: dict[tuple[str, str | None, str | None], str] = {}

    def source(self, origin: Location, entry: Entry) -> Source:
        if name := self._replaced.get(self._identity(origin, entry)):
            return self.replacement(name, entry).source
        return self._read(self._folder.find(origin, entry["table"]), FileOptions.of(entry.data))

    def replace_file(self, name: str, origin: Location, entry: Entry) -> None:
        """From now on, read the table given for `name` wherever the model reads this entry's file."""
        self._replaced[self._identity(origin, entry)] = name

    def _identity(self, origin: Location, entry: Entry) -> tuple[str, str | None, str | None]:
        return origin.beside(entry["table"]).name, entry.get("sheet"), entry.get("range")

    def replacement(self, name: str, entry: Entry) -> Replacement:
        """`entry` describes the table that it replaces, whose sheet and decimal mark may settle a doubt."""
        if name not in self.used:
            usual = {f"usual_{key}": entry.get(key) for key in ("sheet", "range", "decimal")}
            self.used[name] = self._given(name, replace(FileOptions(is_given=True), **usual))
        return self.used[name]

    def _given(self, name: str, options: FileOptions) -> Replacement:
        given = self.given[name]
        if not isinstance(given, str | os.PathLike):
            from makeham.io.tables.frames import option_for, read_frame

            source = read_frame(given, f"the {type(given).__name__} given for {name}", FileOptions())
            return Replacement(source, {}, option_for(name, given))
        written = os.fspath(given)
        path, *words = [written] if os.path.exists(written) else _SETTING.split(written)
        settings = _settings(words)
        options = replace(options, **{key: held for key, held in settings.items() if hasattr(options, key)})
        return Replacement(self._read(Location.given(path), options), settings, f"--input {name}={written}")

    def _read(self, location: Location, options: FileOptions) -> Source:
        identity = self._folder.identity(location)
        if identity not in self._files:
            self._files[identity] = TableFile(self._folder.read(location, MAX_TABLE_BYTES), location.name)
        return self._files[identity].source(options, self.known_words)


def _settings(words: list[str]) -> dict[str, Any]:
    """From `sheet=Male`, `header=3` or `columns.y=Age`."""
    settings: dict[str, Any] = {}
    for word in words:
        written, _, text = word.partition("=")
        key, _, inner = written.partition(".")
        if key not in _SETTINGS:
            raise ModelError(f"'#{word}' is not a setting of a table{suggestion(key, _SETTINGS)}")
        value = parse_value(text)
        readings: list[Any] = [int(value) if isinstance(value, float) and value.is_integer() else value, text]
        readings += ["\t"] if text in ("tab", "\\t") else []
        if inner and key in ("columns", "select"):
            readings = [{**settings.get(key, {}), inner: reading} for reading in readings]
        accepted = [reading for reading in readings if _SETTINGS[key].accepts(reading)]
        if not accepted:
            raise ModelError(f"in '#{word}', '{key}' must be {_SETTINGS[key].wanted}")
        settings[key] = accepted[0]
    return settings
