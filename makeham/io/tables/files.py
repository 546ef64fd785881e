"""A file's bytes to its sheets. The content tells the format, whatever the name ends in."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from makeham.formulas.errors import MakehamError, ModelError
from makeham.io.tables.delimited import read_delimited
from makeham.io.tables.encodings import decode, likely_encoding
from makeham.io.tables.sheet import FileOptions, Source

if TYPE_CHECKING:
    from makeham.io.excel.read.workbook import Workbook

_XML = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*<(\?xml|XTbML|!DOCTYPE|html|!--)", re.IGNORECASE)
_NOT_TABLES = {b"\x1f\x8b": "is compressed; unpack it first", b"%PDF-": "is a PDF, not a table"}
_SETTINGS = {
    "a workbook": {"sheet", "range", "header"},
    "a Parquet file": set(),
    "an XTbML file": {"part"},
    "a text file": {"header", "delimiter", "encoding"},
}


class TableFile:
    def __init__(self, content: bytes, name: str) -> None:
        self._content, self._name = content, name
        self._sources: dict[FileOptions, Source] = {}

    def source(self, options: FileOptions, known_words: Collection[str] = ()) -> Source:
        """`known_words` are words that the file may hold, by which to recognise a legacy code page."""
        if options not in self._sources:
            for key in sorted(set().union(*_SETTINGS.values()) - _SETTINGS[self._format]):
                if getattr(options, key) is not None:
                    raise ModelError(f"{self._name} is {self._format}, to which '{key}' does not apply")
            self._sources[options] = self._read(options, known_words)
        return self._sources[options]

    @cached_property
    def _format(self) -> str:
        start = self._content[:400]
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return "a workbook"
        if start.startswith(b"PAR1") and (b"\x00" in start or self._content.endswith(b"PAR1")):
            return "a Parquet file"
        return "an XTbML file" if _XML.match(start.replace(b"\x00", b"")) else "a text file"

    def _read(self, options: FileOptions, known_words: Collection[str]) -> Source:
        if self._format == "a workbook":
            from makeham.io.tables.workbooks import read_sheets

            return read_sheets(self._workbook, self._name, options)
        if self._format == "a Parquet file":
            from makeham.io.tables.frames import read_parquet

            return read_parquet(self._content, self._name, options)
        if self._format == "an XTbML file":
            from makeham.io.tables.xtbml import read_xtbml

            return read_xtbml(self._content, self._name, options)
        return self._text(options, known_words)

    def _text(self, options: FileOptions, known_words: Collection[str]) -> Source:
        def doubt() -> str:
            setting = options.setting("encoding", likely_encoding(self._content))
            return f"{self._name} is not UTF-8, and does not say its code page; name it, perhaps {setting}"

        for signature, cause in _NOT_TABLES.items():
            if self._content.startswith(signature):
                raise ModelError(f"{self._name} {cause}")
        text, is_certain = decode(self._content, self._name, options.encoding, known_words)
        return read_delimited(text, self._name, options, None if is_certain else doubt)

    @cached_property
    def _workbook(self) -> Workbook:
        from makeham.io.excel.read.reader import read_workbook

        # From a copy, so that what is read is what was hashed.
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "table.xlsx")
            copy.write_bytes(self._content)
            try:
                return read_workbook(copy)
            except MakehamError as error:
                raise ModelError(*(str(problem).replace(str(copy), self._name) for problem in error.problems)) from None
