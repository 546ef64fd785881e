"""The tables of one load: each is parsed once, and some are replaced by the user's own."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from makeham.io.modelfile.entry import Entry
from makeham.io.modelfile.folder import Folder, Location
from makeham.io.tables import MAX_TABLE_BYTES, FileOptions, Sheet, read_sheet


@dataclass(frozen=True)
class Replacement:
    """A table given with `--input`. `option` is how the command line spells it."""

    sheet: Sheet
    option: str


class Sources:
    def __init__(self, folder: Folder, given: Mapping[str, Any]) -> None:
        self.given = given
        self.used: dict[str, Replacement] = {}
        self._folder = folder
        self._sheets: dict[tuple[str, FileOptions], Sheet] = {}
        self._replaced_files: dict[tuple[str, str | None, str | None], Replacement] = {}

    def sheet(self, origin: Location, entry: Entry) -> Sheet:
        if replacement := self._replaced_files.get(self._identity(origin, entry)):
            return replacement.sheet
        return self._read(self._folder.find(origin, entry["table"]), FileOptions.of(entry.data))

    def replace_file(self, name: str, origin: Location, entry: Entry) -> None:
        """From now on, read the table given for `name` wherever the model reads this entry's file."""
        self._replaced_files[self._identity(origin, entry)] = self.replacement(name)

    def _identity(self, origin: Location, entry: Entry) -> tuple[str, str | None, str | None]:
        return origin.beside(entry["table"]).name, entry.get("sheet"), entry.get("range")

    def replacement(self, name: str) -> Replacement:
        if name not in self.used:
            given = self.given[name]
            sheet = self._read(Location.given(given), FileOptions())
            self.used[name] = Replacement(sheet, f"--input {name}={os.fspath(given)}")
        return self.used[name]

    def _read(self, location: Location, options: FileOptions) -> Sheet:
        key = self._folder.identity(location), options
        if key not in self._sheets:
            self._sheets[key] = read_sheet(self._folder.read(location, MAX_TABLE_BYTES), location.name, options)
        return self._sheets[key]
