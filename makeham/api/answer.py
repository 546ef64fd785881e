"""What a command would print, for Python."""

from __future__ import annotations

import html
import json
from typing import Any


class Answer:
    """`str()` gives the command's text, `data` its JSON, and `ok` whether it would exit with status 0."""

    def __init__(self, text: str, data: object, ok: bool, markup: str | None = None) -> None:
        self.data: Any = json.loads(json.dumps(data, default=str))
        self.ok = ok
        self._text, self._markup = text.rstrip("\n"), markup

    def __bool__(self) -> bool:
        # So that `assert model.check()` can fail.
        return self.ok

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return self._markup or f"<pre>{html.escape(self._text)}</pre>"
