"""What a command would print, for Python."""

from __future__ import annotations

import html
import json
from collections.abc import Callable
from functools import cached_property
from typing import Any


class Answer:
    """`str()` gives the command's text, `data` its JSON, and `ok` whether it would exit with status 0."""

    def __init__(self, text: str, data: object, ok: bool, markup: Callable[[], str] | None = None) -> None:
        self.ok = ok
        self._text, self._data, self._markup = text.rstrip("\n"), data, markup

    @cached_property
    def data(self) -> Any:
        # It can be far larger than the text, so it may be given as a function.
        return json.loads(json.dumps(self._data() if callable(self._data) else self._data, default=str))

    def __bool__(self) -> bool:
        # So that `assert model.check()` can fail.
        return self.ok

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return self._markup() if self._markup else f"<pre>{html.escape(self._text)}</pre>"
