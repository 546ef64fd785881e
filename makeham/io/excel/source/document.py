"""Changing the keys of a model file while its comments, order and spacing stay as they are."""

from __future__ import annotations

import codecs
import re
import secrets
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import tomlkit
from tomlkit.items import AoT, Table

from makeham.io.modelfile import model_text
from makeham.io.tables.encodings import decode

Path = tuple[str | int, ...]


class Document:
    def __init__(self, content: bytes, name: str) -> None:
        self._content, text = content, decode(content, name)[0]
        self._newline = "\r\n" if "\r\n" in text else "\n"
        self._text = self._original = text.replace("\r\n", "\n").replace("\r", "\n")
        self.data = tomllib.loads(unicodedata.normalize("NFC", self._text))
        self._tree: Any = None
        self._marks: dict[str, tuple[str, str, Any]] = {}
        self._moves: list[tuple[str, str, str]] = []
        self._appended: list[tuple[str, str, Mapping[str, Any]]] = []

    def get(self, path: Path) -> Any:
        """As it was read, or None."""
        found: Any = self.data
        for key in path:
            found = found.get(key) if isinstance(found, dict) else None if found is None else found[key]
        return found

    def _item(self, path: Path) -> Any:
        if self._tree is None:
            self._tree = tomlkit.parse(self._text)
        found = self._tree
        for key in path:
            if isinstance(key, str) and key not in found:
                key = next(written for written in found if unicodedata.normalize("NFC", written) == key)
            found = found[key]
        return found

    def set(self, path: Path, key: str | int, value: Any, instead_of: str | None = None) -> None:
        """`instead_of` is a key whose place the new one takes."""
        item, mark = self._item(path), secrets.token_hex(12)
        held = instead_of if instead_of is not None and instead_of in item else key
        self._marks[mark] = str(held), key if isinstance(key, str) else "", value
        with _tail_kept(item):
            item[held] = mark

    def unset(self, path: Path, *keys: str) -> None:
        for key in keys:
            if (
                key in (self.get(path) or ())
                and key in (item := self._item(path))
                and str(item[key]) not in self._marks
            ):
                del item[key]

    def prepend(self, path: Path, entries: list[dict[str, Any]]) -> None:
        """Put tables at the start of a list of them."""
        for entry in reversed(entries):
            listed, mark = self._item(path), secrets.token_hex(12)
            if isinstance(listed, AoT):
                listed.insert(0, entry)
            else:
                self._marks[mark] = "", "", entry
                listed.insert(0, mark)

    def append(self, section: str, name: str, entry: Mapping[str, Any]) -> None:
        self._appended.append((section, name, entry))

    def remove(self, section: str, name: str) -> None:
        item = self._item((section, name))
        if isinstance(item, Table) and _header(section, name).search(self._text):
            # The comments at the end of a table are about what follows it, so only its keys and its header go.
            for key in list(item):
                del item[key]
            self._moves.append((section, name, ""))
        else:
            del self._item((section,))[name]

    def can_move(self, section: str, name: str, to: str) -> bool:
        return len(_header(section, name).findall(self._text)) == 1 and not re.search(
            rf"^\s*{to}\s*=", self._text, re.M
        )

    def move(self, section: str, name: str, to: str) -> None:
        self._moves.append((section, name, to))

    def content(self) -> bytes:
        text = self._text if self._tree is None else tomlkit.dumps(self._tree)
        for mark, (held, key, value) in self._marks.items():
            text = _spelt(text, mark, held, key, value)
        for section, name, to in self._moves:
            text = _header(section, name).sub(lambda found, s=section, t=to: t and found[0].replace(s, t, 1), text, 1)  # type: ignore[misc]
        for section, name, entry in self._appended:
            text = _with_entry(text, section, name, entry)
        if text == self._original:
            return self._content
        start = codecs.BOM_UTF8 if self._content.startswith(codecs.BOM_UTF8) else b""
        return start + text.replace("\n", self._newline).encode()


@contextmanager
def _tail_kept(item: Any) -> Iterator[None]:
    """A new key goes before the blank lines and comments that end its table."""
    body = item.value.body if isinstance(item, Table) else []
    tail = []
    while body and body[-1][0] is None and body[-1][1].as_string():
        tail.append(body.pop())
    yield
    body += reversed(tail)


def _header(section: str, name: str) -> re.Pattern[str]:
    quoted = re.escape(name)
    return re.compile(rf"""^[ \t]*\[\s*{section}\s*\.\s*(?:{quoted}|"{quoted}"|'{quoted}')\s*\].*\n?""", re.MULTILINE)


def _pair(key: str, value: Any) -> str:
    return model_text({"scenarios": {"any": {key: value}}}).partition("[scenarios.any]\n")[2].rstrip("\n")


def _spelt(text: str, mark: str, held: str, key: str, value: Any) -> str:
    """The text with the value in place of its mark, which tomlkit wrote in the quotes of what it replaced."""
    before, _, after = text.partition(mark)
    quotes = re.match(r"\"+|'+", after)
    if quotes is None:
        return text
    before = before.removesuffix("\n").removesuffix(quotes[0])
    if key and key != held:
        start = before.rfind(held)
        before = before[:start] + key + before[start + len(held) :]
    return before + _pair(key or "value", value).partition(" = ")[2] + after[quotes.end() :]


def _with_entry(text: str, section: str, name: str, entry: Mapping[str, Any]) -> str:
    written = model_text({section: {name: entry}}).partition("\n\n")[2]
    if section == "dimensions":
        line = written.partition("\n")[2]
        if heading := re.search(r"^[ \t]*\[\s*dimensions\s*\].*\n(?:[^\s\[#].*[^\[,\s]\s*?\n)*", text, re.MULTILINE):
            written, attempt = line, text[: heading.end()] + line + text[heading.end() :]
        else:
            attempt = f"{text.rstrip()}\n\n{written}"
    else:
        attempt = text + ("" if text.endswith("\n") else "\n") + f"\n{written}"
    expected = tomllib.loads(text)
    added = tomllib.loads(model_text({section: {name: entry}}))[section][name]
    expected.setdefault(section, {})[name] = added
    try:
        if tomllib.loads(attempt) == expected:
            return attempt
    except tomllib.TOMLDecodeError:
        pass
    # The section is written inline, or in some other way that leaves no room for a header.
    tree: Any = tomlkit.parse(text)
    tree[section][name] = tomlkit.inline_table()
    tree[section][name].update(added)
    return tomlkit.dumps(tree)
