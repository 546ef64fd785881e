"""Tidy model text: the same document always gives the same bytes."""

from __future__ import annotations

import datetime
import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

from makeham.formulas.printer import number_text
from makeham.formulas.values import ErrorValue
from makeham.io.modelfile import keys

_WIDTH = 120
_SECTIONS = ("include", "inputs", "functions", "nodes", "checks", "scenarios", "published")
_FIRST = ("label", "model", "args", "over", "where")
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_UNSAFE = re.compile(r'["\\\x00-\x1f\x7f-\x9f\u2028\u2029\ufeff\ud800-\udfff]')
_NOT_ASCII = re.compile(r'["\\]|[^ -~]')
_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}


def model_text(document: Mapping[str, Any], comment: str = "") -> str:
    """The text of a model given as plain data, shaped as tomllib would read it. Parts keep their order.

    `format` is added. A key whose value is None is left out, except `value`, where as in a list it is a blank.
    An `ErrorValue` may stand for itself. Empty descriptions and an empty `over` are left out.
    """
    nested = ("dimensions", *_SECTIONS, "waivers")
    heading = [f"# {''.join(c if c.isprintable() else ' ' for c in line)}".rstrip() for line in comment.splitlines()]
    top = {"format": 1} | {key: document[key] for key in (*keys.MODEL, *document) if key in document.keys() - nested}
    blocks = [[*heading, *_pairs(_tidied(top))]]
    if dimensions := document.get("dimensions"):
        blocks.append(["[dimensions]", *_pairs({name: _tidied(entry) for name, entry in dimensions.items()})])
    for section in _SECTIONS:
        for name, entry in (document.get(section) or {}).items():
            blocks.append([f"[{section}.{_key(name)}]", *_pairs(entry if section == "scenarios" else _ordered(entry))])
    blocks += [["[[waivers]]", *_pairs(_tidied(waiver))] for waiver in document.get("waivers") or ()]
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def _tidied(entry: Mapping[str, Any]) -> dict[str, Any]:
    def is_empty(key: str, value: Any) -> bool:
        is_optional = key in keys.ABOUT or key in ("over", "basis", "title", "description", "results")
        return key != "value" and (value is None or (is_optional and not value))

    tidied = {key: value for key, value in entry.items() if not is_empty(key, value)}
    if "cases" in tidied:
        tidied["cases"] = [_tidied({"when": None, **case}) for case in tidied["cases"]]
    return tidied


def _ordered(entry: Mapping[str, Any]) -> dict[str, Any]:
    def rank(key: str) -> tuple[int, int]:
        if key in _FIRST:
            return 0, _FIRST.index(key)
        return (2, list(keys.ABOUT).index(key)) if key in keys.ABOUT else (1, 0)

    return dict(sorted(_tidied(entry).items(), key=lambda pair: rank(pair[0])))


def _pairs(entry: Mapping[str, Any]) -> Iterator[str]:
    for key, value in entry.items():
        line = f"{_key(key)} = {_inline(value)}"
        if isinstance(value, list | tuple) and value and (key == "cases" or len(line) > _WIDTH):
            yield from (f"{_key(key)} = [", *_rows(value), "]")
        else:
            yield line


def _rows(items: list[Any] | tuple[Any, ...]) -> Iterator[str]:
    """One list or table to a line, and plain values filling their lines."""
    line = " "
    for item in items:
        text = f" {_inline(item)},"
        if line.strip() and (isinstance(item, list | tuple | Mapping) or len(line) + len(text) > _WIDTH):
            yield line
            line = " "
        line += text
    yield line


def _inline(value: Any) -> str:
    match value:
        case str():
            return _string(value)
        case bool():
            return "true" if value else "false"
        case int():
            return str(value)
        case float():
            # TOML's integers stop at 64 bits.
            return number_text(value) if abs(value) < 1e15 else repr(float(value))
        case None:
            return "{ blank = true }"
        case ErrorValue():
            return f'{{ error = "{value.code}" }}'
        case datetime.date():
            return value.isoformat()
        case Mapping():
            pairs = [
                f"{_key(key)} = {_inline(held)}" for key, held in value.items() if held is not None or key == "value"
            ]
            return f"{{ {', '.join(pairs)} }}" if pairs else "{}"
    return f"[{', '.join(map(_inline, value))}]"


def _key(key: str) -> str:
    return key if _BARE_KEY.fullmatch(key) else _string(key)


def _string(text: str) -> str:
    unsafe = set(_UNSAFE.findall(text))
    is_literal = unsafe and unsafe <= {'"', "\\"} and "'" not in text
    written = f"'{text}'" if is_literal else f'"{_UNSAFE.sub(_escaped, text)}"'
    # The loader composes accents, so text that must stay apart is spelt in escapes.
    return written if unicodedata.is_normalized("NFC", written) else f'"{_NOT_ASCII.sub(_escaped, text)}"'


def _escaped(match: re.Match[str]) -> str:
    code = 0xFFFD if "\ud800" <= match[0] <= "\udfff" else ord(match[0])
    return _ESCAPES.get(match[0]) or (f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}")
