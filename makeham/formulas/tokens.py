"""Cutting a formula into tokens."""

from __future__ import annotations

import re
from typing import NamedTuple

from makeham.formulas.errors import FormulaError, Problem
from makeham.formulas.values import ERROR_CODES

KEYWORDS = frozenset({"and", "or", "not", "for", "in", "if", "true", "false"})

# `\w` leaves out the combining marks that many scripts need, so any other letter-like character is checked afterwards.
_WORD = r"(?![0-9])(?:[A-Za-z0-9_]|[^\x00-\x7f\s])+"
_TOKEN = re.compile(
    rf"""\s*(?:
      (?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    | (?P<name>{_WORD}(?:\.{_WORD})*)
    | (?P<text>"(?:[^"]|"")*+")
    | (?P<error>{"|".join(map(re.escape, ERROR_CODES))})
    | (?P<symbol>\.\.|==|!=|<=|>=|(?!\*\*|<>|&&)[-+*/^&<>()\[\],;])
    | (?P<end>\Z)
    | (?P<stray>\*\*|<>|&&|\|\||.)
    )""",
    re.VERBOSE | re.DOTALL,
)
_ADVICE = {
    "=": "write == to compare, and no = before a formula",
    "**": "write ^ for a power",
    "<>": "write != for 'not equal'",
    "&&": "write 'and'",
    "||": "write 'or'",
    "!": "write 'not'",
    "%": "write 5% as 0.05, and a remainder as mod(a, b)",
    "'": "text goes in double quotes",
    '"': "this text has no closing quote",
    ":": "write a range as low..high",
}


class Token(NamedTuple):
    """`kind` is number, name, text, error, end, or the symbol or keyword itself."""

    kind: str
    text: str
    start: int
    end: int


def is_name(word: str) -> bool:
    """Whether a word can name a dimension, an input, a node or a function."""
    return word.isidentifier() and word not in KEYWORDS


def tokenize(formula: str) -> list[Token]:
    tokens = []
    for match in _TOKEN.finditer(formula):
        kind = str(match.lastgroup)
        text, span = match[kind], match.span(kind)
        if kind == "stray":
            advice = f": {_ADVICE[text]}" if text in _ADVICE else ""
            raise FormulaError(Problem(f"unexpected {text!r}{advice}", formula=formula, span=span))
        if kind == "name" and not all(part.isidentifier() for part in text.split(".")):
            message = f"{text!r} holds a character that is neither an operator nor part of a name"
            raise FormulaError(Problem(message, formula=formula, span=span))
        tokens.append(Token(text if kind == "symbol" or text in KEYWORDS else kind, text, *span))
        if kind == "end":
            break
    return tokens
