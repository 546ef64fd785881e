"""Finding elements in a part's own bytes, so that one can be replaced and every other byte kept."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from lxml import etree

_START_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*+>""")
_ENCODING = re.compile(
    rb"""\A(?:\xef\xbb\xbf)?<\?xml[^>]*encoding=["'](?!utf-8)|\A\xff\xfe|\A\xfe\xff""", re.IGNORECASE
)
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

Splice = tuple[int, int, bytes]


@dataclass(slots=True)
class Element:
    """It runs from `start` to `end`, and its content from `inside` to `closing`."""

    tag: str
    attributes: dict[str, str]
    start: int
    inside: int
    closing: int = 0
    end: int = 0
    children: list[Element] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.tag.rpartition(":")[2]

    @property
    def prefix(self) -> str:
        return self.tag.removesuffix(self.name)

    def find(self, name: str) -> Element | None:
        return next((child for child in self.children if child.name == name), None)

    def all(self, name: str) -> list[Element]:
        return [child for child in self.children if child.name == name]

    @property
    def is_empty(self) -> bool:
        return self.inside == self.end

    def retagged(self, attributes: Mapping[str, str]) -> Splice:
        return self.start, self.inside, start_tag(self.tag, attributes, self.is_empty)

    def removed(self) -> Splice:
        return self.start, self.end, b""


def as_utf8(data: bytes) -> bytes:
    if not _ENCODING.match(data):
        return data
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    return etree.tostring(etree.fromstring(data, parser), encoding="UTF-8", xml_declaration=True)


def outline(data: bytes, depth: int) -> Element:
    """The root of a part in UTF-8, with the elements down to `depth` below it."""
    parser, stack = expat.ParserCreate(), [Element("", {}, 0, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        place = parser.CurrentByteIndex
        opening = _START_TAG.match(data, place)
        assert opening is not None
        element = Element(tag, attributes, place, opening.end())
        if len(stack) <= depth + 1:
            stack[-1].children.append(element)
        stack.append(element)

    def end(tag: str) -> None:
        element = stack.pop()
        if data[element.inside - 2] == ord("/"):
            element.closing = element.end = element.inside
        else:
            element.closing = parser.CurrentByteIndex
            element.end = data.index(b">", element.closing) + 1

    def refuse(*_: object) -> None:
        raise expat.ExpatError("it has a document type")

    parser.StartElementHandler, parser.EndElementHandler, parser.StartDoctypeDeclHandler = start, end, refuse
    parser.Parse(data, True)
    return stack[0].children[0]


def spliced(data: bytes, splices: Iterable[Splice]) -> bytes:
    """Insertions at one place keep their order."""
    pieces, done = list[bytes](), 0
    for start, end, replacement in sorted(splices, key=lambda splice: splice[:2]):
        pieces += data[done:start], replacement
        done = end
    return b"".join([*pieces, data[done:]])


def start_tag(tag: str, attributes: Mapping[str, str], is_empty: bool = False) -> bytes:
    written = "".join(f" {key}={quoteattr(value)}" for key, value in attributes.items())
    return f"<{tag}{written}{'/' * is_empty}>".encode()


def element(tag: str, attributes: Mapping[str, str], content: bytes) -> bytes:
    return start_tag(tag, attributes, not content) + (content and content + f"</{tag}>".encode())


def text(words: str) -> bytes:
    """What XML cannot hold is spelt `_x000D_`, as Excel does."""
    return escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", words)).encode()
