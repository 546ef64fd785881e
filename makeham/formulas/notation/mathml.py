"""LaTeX as MathML that is safe to put in a page.

Users' words never pass through the converter: each stands in as a number, and is put back escaped. A user's symbol is
converted alone, and only plain elements and attributes of the result are kept.
"""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from functools import lru_cache
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from makeham.formulas.notation.latex import LatexPrinter
from makeham.formulas.notation.symbols import Symbol

_TOKENS = {"mi", "mn", "mo", "mtext"}
_LAYOUTS = {"mrow", "mfrac", "msqrt", "mroot", "mspace", "mstyle", "mtable", "mtr", "mtd"}
_SCRIPTS = {"msub", "msup", "msubsup", "munder", "mover", "munderover"}
_ATTRIBUTES = {"stretchy", "fence", "form", "accent", "linethickness", "mathvariant", "width", "columnalign"}


class MathPrinter(LatexPrinter):
    """Prints LaTeX that only its own `mathml` can read. A quantity's symbol carries its name as `data-name`."""

    def __init__(self, symbols: Mapping[str, str], functions: Mapping[str, str]) -> None:
        super().__init__(symbols, functions)
        self._held: list[str] = []

    def words(self, text: str) -> str:
        return self._holding(_words(text))

    def base(self, name: str, symbol: Symbol) -> str:
        markup = _words(symbol.base) if symbol.is_word else _symbol(symbol.base)
        return self._holding(
            f'<mrow data-name="{html.escape(name)}">{markup}</mrow>' if name in self._symbols else markup
        )

    def script(self, name: str, latex: str) -> str:
        return self._holding(_symbol(latex))

    def _holding(self, markup: str) -> str:
        self._held.append(markup)
        return rf"\text{{{len(self._held) - 1}}}"

    def mathml(self, latex: str, is_block: bool = True) -> str:
        body = _markup(_converted(latex), self._held)
        return f'<math displaystyle="true">{body}</math>' if is_block else f"<math>{body}</math>"


def _words(text: str) -> str:
    return f"<mtext>{html.escape(''.join(c if c.isprintable() else ' ' for c in text))}</mtext>"


@lru_cache(1024)
def _converted(latex: str) -> Element:
    return convert_to_element(latex, display="block")[0]


@lru_cache(1024)
def _symbol(latex: str) -> str:
    try:
        return _markup(_converted(latex), None)
    except Exception:  # The converter's errors have no common class.
        return _words(latex)


def _markup(element: Element, held: Sequence[str] | None) -> str:
    if element.tag == "mtext" and held is not None:
        return held[int(element.text or "")]
    tag = element.tag if element.tag in _TOKENS | _LAYOUTS | _SCRIPTS else "mrow"
    kept = {key: value for key, value in element.attrib.items() if key in _ATTRIBUTES}
    if tag == "mover" and element[-1].tag == "mo":
        kept["accent"] = "true"
    if tag == "mrow" and len(element) == 1:
        return _markup(element[0], held)
    text = "".join(c for c in html.unescape(element.text or "") if c >= " ")
    if kept.get("mathvariant") == "italic":
        del kept["mathvariant"]
    attributes = "".join(f' {key}="{html.escape(value)}"' for key, value in kept.items())
    inner = html.escape(text) if tag in _TOKENS else "".join([_markup(child, held) for child in element])
    return f"<{tag}{attributes}>{inner}</{tag}>"
