"""`makeham models`."""

from __future__ import annotations

import tomllib

from makeham.cli import options


def command(form: options.FormatOption = options.Format.TEXT) -> None:
    """List the bundled models."""
    from makeham.io.modelfile import bundled_models

    titles = {name: tomllib.loads(path.read_text("utf-8")).get("title", "") for name, path in bundled_models().items()}
    if form is options.Format.JSON:
        options.emit(options.json_text({"models": [{"name": name, "title": title} for name, title in titles.items()]}))
    else:
        options.emit("".join(f"{name:12}{title}\n" for name, title in titles.items()))
