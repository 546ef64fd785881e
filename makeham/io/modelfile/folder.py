"""The files that a model may read, and the record of those that it did."""

from __future__ import annotations

import hashlib
import os
import posixpath
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from makeham.formulas.errors import LimitError, ModelError, suggestion
from makeham.graph.model import SourceFile

_MAX_KEPT_BYTES = 16 * 2**20


@dataclass(frozen=True)
class Location:
    """`name` is the path from the model's folder, and `shown` the path that messages give."""

    path: Path
    name: str
    shown: str

    @classmethod
    def given(cls, path: str | Path) -> Location:
        """A file that the user named, which needs no other leave."""
        return cls(Path(path), str(path), str(path))

    def beside(self, written: str) -> Location:
        relative = written.replace("\\", "/")
        name, shown = (
            posixpath.join(posixpath.dirname(p.replace("\\", "/")), relative) for p in (self.name, self.shown)
        )
        return Location(self.path.parent / relative, posixpath.normpath(name), posixpath.normpath(shown))


class Folder:
    def __init__(self, roots: Iterable[str | Path], memory: Mapping[str, str | bytes] | None = None) -> None:
        self.files: dict[str, SourceFile] = {}
        self._roots = [Path(os.path.realpath(root)) for root in roots]
        self._memory = memory or {}

    def find(self, origin: Location, written: str) -> Location:
        """The file that a model names, if it may be read."""
        if not written or not written.isprintable():
            raise ModelError(f"{written!r} is not the name of a file")
        location = origin.beside(written)
        if not self._holds(location):
            self._require_inside(location, written)
        return location

    def _require_inside(self, location: Location, written: str) -> None:
        # The plain test comes first: on Windows, even resolving a network path contacts its host.
        is_remote = written.replace("\\", "/").startswith("//")
        real = Path(os.path.abspath(location.path) if is_remote else os.path.realpath(location.path))
        if not any(real.is_relative_to(root) for root in self._roots):
            if not self._roots:
                raise ModelError(f"there is no file '{written}'{suggestion(written, self._memory)}")
            raise ModelError(
                f"'{written}' lies outside the model's folder; to allow it, add --allow-read {real.parent}"
            )

    def identity(self, location: Location) -> str:
        return location.name if self._holds(location) else os.path.realpath(location.path)

    def _holds(self, location: Location) -> bool:
        return location.name in self._memory

    def read(self, location: Location, limit: int) -> bytes:
        if self._holds(location):
            held = self._memory[location.name]
            content = held.encode(errors="replace") if isinstance(held, str) else held
            _require_size(location, len(content), limit)
        else:
            content = _read(location, limit)
        identity = self.identity(location)
        kept = content if self._holds(location) or len(content) <= _MAX_KEPT_BYTES else None
        self.files.setdefault(identity, SourceFile(location.name, identity, hashlib.sha256(content).hexdigest(), kept))
        return content


def _read(location: Location, limit: int) -> bytes:
    path = location.path
    try:
        if not path.exists():
            neighbours = os.listdir(path.parent) if path.parent.is_dir() else []
            raise ModelError(f"there is no file '{location.shown}'{suggestion(path.name, neighbours)}")
        if not path.is_file():
            raise ModelError(f"'{location.shown}' is {'a folder' if path.is_dir() else 'not an ordinary file'}")
        _require_size(location, path.stat().st_size, limit)
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot read '{location.shown}': {getattr(error, 'strerror', None) or error}") from None


def _require_size(location: Location, size: int, limit: int) -> None:
    if size > limit:
        raise LimitError(f"'{location.shown}' has {size:,} bytes; the limit is {limit:,}")
