"""The line on which each key of a TOML text stands, which tomllib does not tell."""

from __future__ import annotations

import re
import tomllib

from makeham.io.modelfile.limits import MAX_NESTING

KeyPath = tuple[str | int, ...]

_STRING = r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{3,5}|\'\'\'.*?'{3,5}|"(?:[^"\\]++|\\.)*+"|'[^']*+\''''
_PART = r"""[A-Za-z0-9_-]++|"(?:[^"\\]++|\\.)*+"|'[^']*+'"""
_KEY_PART = re.compile(_PART)
_KEY = re.compile(rf"(\[*)[ \t]*((?:{_PART})(?:[ \t]*\.[ \t]*(?:{_PART}))*+)[ \t]*(?:=[ \t]*|\]+)")
_DEEP_KEY = re.compile(rf"[\n\[{{,][ \t]*+(?:(?:{_PART})[ \t]*+\.[ \t]*+){{{MAX_NESTING}}}")
_GAP = re.compile(r"(?:[\s,]++|#[^\n]*+)*+")
_SCALAR = re.compile(rf"{_STRING}|[^,\]}}\n#]*+", re.DOTALL)
_BARE_ITEMS = re.compile(r"""[^\[\]{"'#]*+""")
_COMMENT = re.compile(r"[^\n]*+")


def has_deep_key(text: str) -> bool:
    """tomllib takes memory that grows with the square of a dotted key's length."""
    return bool(_DEEP_KEY.search(f"\n{text}"))


def key_lines(text: str) -> dict[KeyPath, int]:
    """For text that is valid TOML. Tables and lists inside a list are found by their position."""
    scanner = _Scanner(text)
    scanner.document()
    return scanner.lines


class _Scanner:
    def __init__(self, text: str) -> None:
        self.lines: dict[KeyPath, int] = {}
        self._text = text
        self._position = self._counted = 0
        self._line = 1
        self._lengths: dict[KeyPath, int] = {}

    def document(self) -> None:
        table: KeyPath = ()
        while key := self._next_key():
            if key[1]:
                table = self._header(_parts(key[2]), is_list=len(key[1]) > 1)
            else:
                self._pair(table, key)

    def _skip(self, pattern: re.Pattern[str]) -> None:
        if found := pattern.match(self._text, self._position):
            self._position = found.end()

    def _next_key(self) -> re.Match[str] | None:
        self._skip(_GAP)
        key = _KEY.match(self._text, self._position)
        if key:
            self._position = key.end()
        return key

    def _mark(self, path: KeyPath) -> None:
        self._line += self._text.count("\n", self._counted, self._position)
        self._counted = self._position
        self.lines.setdefault(path, self._line)

    def _header(self, parts: list[str], is_list: bool) -> KeyPath:
        path: KeyPath = ()
        for number, part in enumerate(parts, 1):
            path += (part,)
            self._mark(path)
            if is_list and number == len(parts):
                self._lengths[path] = self._lengths.get(path, 0) + 1
            if path in self._lengths:
                path += (self._lengths[path] - 1,)
                self._mark(path)
        return path

    def _pair(self, path: KeyPath, key: re.Match[str]) -> None:
        for part in _parts(key[2]):
            path += (part,)
            self._mark(path)
        self._value(path)

    def _value(self, path: KeyPath) -> None:
        opening = self._text[self._position]
        if opening not in "[{":
            self._skip(_SCALAR)
            return
        if len(path) > MAX_NESTING:
            raise RecursionError
        self._mark(path)
        self._position += 1
        if opening == "[":
            self._items(path)
        else:
            while key := self._next_key():
                self._pair(path, key)
        self._position += 1

    def _items(self, path: KeyPath) -> None:
        index = 0
        while True:
            start = self._position
            self._skip(_BARE_ITEMS)
            index += self._text.count(",", start, self._position)
            match self._text[self._position]:
                case "]":
                    return
                case "#":
                    self._skip(_COMMENT)
                case _:
                    self._value((*path, index))


def _parts(key: str) -> list[str]:
    if '"' not in key and "'" not in key:
        return [part.strip() for part in key.split(".")]
    return [next(iter(tomllib.loads(f"{part} = 0"))) for part in _KEY_PART.findall(key)]
