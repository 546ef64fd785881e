"""A drawing as a picture that stands alone."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape

from makeham.io.diagram.layout import BOX_HEIGHT, Arrow, Box, Drawing
from makeham.io.text.layout import plain

_INK, _FAINT, _LINE, _LAG, _FOCUS = "#1d2733", "#5c6875", "#9aa5b1", "#a3540c", "#17569c"
_FILLS = {"input": "#fdf6e3", "node": "#ffffff", "group": "#eaf0f7"}


def svg_text(drawing: Drawing, title: str, focus: str | None = None) -> str:
    size = f'width="{drawing.width}" height="{drawing.height}"'
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {drawing.width} {drawing.height}" '
        'font-family="Segoe UI, Helvetica, Arial, sans-serif" font-size="11">',
        f"<title>{_text(title)}</title>",
        '<marker id="head" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" orient="auto" '
        f'markerUnits="userSpaceOnUse"><path d="M0 0L8 4L0 8z" fill="{_FAINT}"/></marker>',
        f'<rect {size} fill="#ffffff"/>',
        *_lanes(drawing),
        *map(_arrow, drawing.arrows),
        *(_box(box, box.vertex.name == focus) for box in drawing.boxes),
        "</svg>\n",
    ]
    return "\n".join(lines)


def _text(text: str) -> str:
    return escape(plain(text))


def _lanes(drawing: Drawing) -> Iterator[str]:
    for number, lane in enumerate(drawing.lanes):
        if number % 2 == 0:
            yield f'<rect y="{lane.y}" width="{drawing.width}" height="{lane.height}" fill="#f4f6f8"/>'
        look = f'font-size="13" font-weight="600" fill="{_FAINT}"'
        yield f'<text x="16" y="{lane.y + 18}" {look}>{_text(lane.title)}</text>'


def _arrow(arrow: Arrow) -> str:
    path = f'<path d="{arrow.path}" fill="none" marker-end="url(#head)"'
    if not arrow.link.lag:
        return f'{path} stroke="{_LINE}"/>'
    lag = f'<text x="{arrow.x}" y="{arrow.y}" text-anchor="middle" fill="{_LAG}">{_text(arrow.link.lag)}</text>'
    return f'{path} stroke="{_LAG}" stroke-dasharray="4 3"/>{lag}'


def _box(box: Box, is_focus: bool) -> str:
    vertex, outline = box.vertex, f'stroke="{_FOCUS}" stroke-width="2"' if is_focus else f'stroke="{_LINE}"'
    top = 31 - 7 * len(box.label)
    parts = [
        f'<g transform="translate({box.x} {box.y})">',
        f"<title>{_text(': '.join(filter(None, [vertex.title, vertex.label])))}</title>",
        f'<rect width="{box.width}" height="{BOX_HEIGHT}" rx="5" fill="{_FILLS[vertex.kind]}" {outline}/>',
        f'<text x="8" y="{top}" font-family="Consolas, Menlo, monospace" font-size="12" '
        f'fill="{_INK}">{_text(box.title)}</text>',
        *(
            f'<text x="8" y="{top + 15 + 13 * n}" fill="{_FAINT}">{_text(line)}</text>'
            for n, line in enumerate(box.label)
        ),
        f'<text x="{box.width}" y="-2" text-anchor="end" font-size="10" fill="{_LAG}">↻ {_text(box.lag)}</text>'
        * bool(box.lag),
    ]
    return "".join(parts) + "</g>"
