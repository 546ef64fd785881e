"""The templates of the page, and what they may call. Whatever they print is escaped unless it is marked as ours."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from urllib.parse import quote

import jinja2

from makeham.formulas.phrases import counted
from makeham.graph.cells import Cell
from makeham.graph.diff.definitions import content_text
from makeham.graph.dimensions import label_text
from makeham.io.report.numbers import shown

PAGE = Path(__file__).parent / "page"


def link(*parts: object) -> str:
    """An address inside the page."""
    return "#" + "/".join(quote(str(part), safe="", errors="replace") for part in parts)


def cell_link(cell: Cell) -> str:
    return link("cell", cell.name, *map(label_text, cell.labels))


@cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(PAGE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"link": link, "cell_link": cell_link, "Cell": Cell}
    environment.filters |= {"shown": shown, "counted": counted, "grouped": "{:,}".format, "label": label_text}
    environment.filters |= {"exact": content_text, "percent": "{:.2%}".format}
    return environment
