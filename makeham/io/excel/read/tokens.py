"""Splitting the text of an Excel formula, as a file stores it, into operands and signs."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from makeham.io.excel.read import syntax
from makeham.io.excel.read.address import MAX_COLUMN, MAX_ROW, Cell, column_number
from makeham.io.excel.read.syntax import Edge, Expression


class FormulaSyntaxError(ValueError):
    """The text is not an Excel formula."""


class Token(NamedTuple):
    kind: str  # "operand", "function", "end", or the sign itself
    position: int
    after_space: bool
    operand: Expression | None = None
    name: str = ""


_WORD = r"""[^\s!"#$%&'()*+,\-/:;<=>@\[\]^{|}~`]"""
_CELL = r"\$?[A-Za-z]{1,3}\$?[0-9]{1,7}"
_ENDS = rf"(?!{_WORD}|[(\[!])"
AREA = rf"(?:{_CELL}(?::{_CELL})?|\$?[A-Za-z]{{1,3}}:\$?[A-Za-z]{{1,3}}|\$?[0-9]{{1,7}}:\$?[0-9]{{1,7}}){_ENDS}"
_BRACKETS = r"\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*+\])*+\]"
_AREA = re.compile(AREA)
_CORNER = re.compile(r"(?:(\$?)([A-Za-z]+))?(?:(\$?)([0-9]+))?")
_SHEET = re.compile(rf"'((?:[^']|'')++)'!|(\[[^\[\]]+\]{_WORD}*+(?::{_WORD}++)?|(?!{_CELL}:){_WORD}++(?::{_WORD}++)?)!")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_TEXT = re.compile(r'"((?:[^"]|"")*+)"')
_ERROR = re.compile(
    r"#(?:N/A|GETTING_DATA|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE|SPILL|CALC|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|PYTHON)!)",
    re.IGNORECASE,
)
_NAME = re.compile(rf"({_WORD}*+)(\(|{_BRACKETS})?")
_SIGN = re.compile(r"<>|<=|>=|[-+*/^&=<>%:,;(){}#@]")
_SPACE = re.compile(r"\s*")
_PREFIXES = re.compile(r"^(?:_xl(?:fn|ws|pm|op|udf|eta)\.)+", re.IGNORECASE)
_TABLE_ITEM = re.compile(r"\[((?:'.|[^\[\]'])*+)\]")
_FILLABLE = re.compile(rf""""(?:[^"]|"")*+"|'(?:[^']|'')*+'|{_BRACKETS}|(?<!{_WORD})(?<!\$)({AREA})|{_WORD}++""")


def tokens(text: str, origin: Cell) -> Iterator[Token]:
    position = 0
    while True:
        start = _SPACE.match(text, position).end()  # type: ignore[union-attr]
        spaced = start > position
        if start == len(text):
            yield Token("end", start, spaced)
            return
        found, position = _next(text, start, origin)
        if isinstance(found, Expression):
            yield Token("operand", start, spaced, found)
        elif len(found) > 1 and found.endswith("("):
            yield Token("function", start, spaced, name=found[:-1])
        else:
            yield Token(found, start, spaced)


def fill_key(text: str, origin: Cell) -> tuple[object, ...]:
    """Equal for two formulas when one is the other filled into another cell. Much quicker than parsing."""
    key: list[object] = []
    position = 0
    for found in _FILLABLE.finditer(text):
        if found[1] and (edges := _edges(found[1], origin)):
            key += text[position : found.start()], edges
            position = found.end()
    return *key, text[position:]


def _next(text: str, start: int, origin: Cell) -> tuple[Expression | str, int]:
    if found := _TEXT.match(text, start):
        return syntax.Text(found[1].replace('""', '"')), found.end()
    if found := _SHEET.match(text, start):
        return _located(text, found.end(), origin, *_place(found[2] or found[1].replace("''", "'")))
    if found := _ERROR.match(text, start):
        return _error(text, found)
    if found := _SIGN.match(text, start):
        return found[0], found.end()
    if not _AREA.match(text, start) and (found := _NUMBER.match(text, start)):
        if not math.isfinite(float(found[0])):
            raise FormulaSyntaxError(f"the number at character {start + 1} is too large")
        return syntax.Number(float(found[0])), found.end()
    return _located(text, start, origin, None, None, None)


def _error(text: str, found: re.Match[str]) -> tuple[Expression, int]:
    # A deleted sheet leaves `#REF!A1` or `#REF!#REF!`.
    rest = found[0].upper() == "#REF!" and (_AREA.match(text, found.end()) or _ERROR.match(text, found.end()))
    return syntax.Error(found[0].upper()), (rest or found).end()


def _place(prefix: str) -> tuple[str | None, str | None, str | None]:
    """The sheet, last sheet and workbook named before a `!`."""
    book = None
    if "]" in prefix:
        path, _, prefix = prefix.rpartition("]")
        book = path.replace("[", "")
    sheet, _, last = prefix.partition(":")
    return sheet or None, last or None, None if book == "0" else book


def _located(
    text: str, start: int, origin: Cell, sheet: str | None, last_sheet: str | None, book: str | None
) -> tuple[Expression | str, int]:
    """A reference, a name or the opening of a call."""
    if (found := _AREA.match(text, start)) and (edges := _edges(found[0], origin)):
        return syntax.Reference(*edges, sheet, last_sheet, book), found.end()
    if found := _ERROR.match(text, start):
        return _error(text, found)
    found = _NAME.match(text, start)
    if not found or not (found[1] or (found[2] or "").startswith("[")):
        raise FormulaSyntaxError(f"unexpected {text[start : start + 1]!r} at character {start + 1}")
    name = _PREFIXES.sub("", found[1]) or found[1]
    if found[2] == "(":
        return (f"[{book}]!" if book else "") + name.upper() + "(", found.end()
    if found[2]:
        return _table_reference(name or None, found[2][1:-1], book), found.end()
    if name.upper() in ("TRUE", "FALSE") and sheet is None:
        return syntax.Boolean(name.upper() == "TRUE"), found.end()
    return syntax.Name(name, sheet, book), found.end()


def _edges(area: str, origin: Cell) -> tuple[Edge, Edge, Edge, Edge] | None:
    """None when the text only looks like a reference, as the name `ZZZ1` does."""
    first, _, last = area.partition(":")
    start = _corner(first, origin, (1, 1))
    end = _corner(last, origin, (MAX_ROW, MAX_COLUMN)) if last else start
    return (*start, *end) if start and end else None


def _corner(text: str, origin: Cell, whole: Cell) -> tuple[Edge, Edge] | None:
    fixed_column, letters, fixed_row, digits = _CORNER.fullmatch(text).groups()  # type: ignore[union-attr]
    row = int(digits) if digits else whole[0]
    column = column_number(letters) if letters else whole[1]
    if not 1 <= row <= MAX_ROW or column > MAX_COLUMN:
        return None
    return (
        Edge(row, True) if fixed_row or not digits else Edge(row - origin[0], False),
        Edge(column, True) if fixed_column or not letters else Edge(column - origin[1], False),
    )


def _table_reference(table: str | None, inside: str, book: str | None) -> Expression:
    parts, columns = [], []
    if inside.startswith("@"):
        parts.append("this row")
        inside = inside[1:]
    for item in _TABLE_ITEM.findall(inside) if inside.lstrip().startswith("[") else [inside]:
        if item.startswith("#"):
            parts.append(item[1:].strip().lower())
        elif item:
            columns.append(re.sub(r"'(.)", r"\1", item))
    if len(columns) > 2 or not set(parts) <= {"all", "data", "headers", "totals", "this row"}:
        raise FormulaSyntaxError(f"[{inside}] is not a part of a table")
    first, last = (columns[0], columns[-1]) if columns else (None, None)
    return syntax.TableReference(table, tuple(parts), first, last, book)
