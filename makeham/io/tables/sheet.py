"""A table as it was read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class FileOptions:
    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> FileOptions:
        return cls()


@dataclass(frozen=True)
class Sheet:
    name: str
    header: list[str]
    rows: list[tuple[int, list[str]]]
