"""Bytes to text."""

from __future__ import annotations

from makeham.formulas.errors import ModelError


def decoded(content: bytes, name: str) -> str:
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise ModelError(f"{name}: this is not UTF-8 text") from None
