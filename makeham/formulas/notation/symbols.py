"""The symbol of a quantity, taken apart so that indices and powers can join the scripts it already has."""

from __future__ import annotations

import re
from typing import NamedTuple

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_GREEK = {*_SMALL.split(), *_CAPITAL.split()}
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S", re.DOTALL)
_ANGLE = re.compile(r"\\angl\{([^{}]*)\}")
_LETTER_AND_SUFFIX = re.compile(r"([^\W\d_]|[A-Za-z]{2,7})_([A-Za-z0-9]{1,2})")
_LONGEST = 200


class Symbol(NamedTuple):
    """`base` is LaTeX, or with `is_word` plain text. A compound one, such as `12x`, is bracketed as a product is."""

    base: str
    lower: str = ""
    upper: str = ""
    is_word: bool = False
    is_compound: bool = False


def symbol_of(name: str, given: str = "") -> Symbol:
    """Without a readable symbol, a letter or the name of a Greek one is that letter, and any other name a word."""
    if given.isprintable() and len(given) <= _LONGEST and (pieces := _pieces(_ANGLE.sub(r"{\\overline{\1}|}", given))):
        return _taken_apart(pieces)
    if letter := _letter(name):
        return Symbol(letter)
    if (match := _LETTER_AND_SUFFIX.fullmatch(name)) and (letter := _letter(match[1])):
        return Symbol(letter, rf"\mathrm{{{match[2]}}}")
    return Symbol(name, is_word=True)


def _letter(name: str) -> str:
    return rf"\{name}" if name in _GREEK else name if len(name) == 1 and name.isalpha() else ""


def _pieces(latex: str) -> list[str]:
    """The outermost tokens, with a braced group as one. There are none if the braces do not balance."""
    pieces, depth, start = [], 0, 0
    for token in _TOKEN.finditer(latex):
        start = start if depth else token.start()
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if depth < 0 or token[0] in "$%&#\\":
            return []
        if not depth:
            pieces.append(latex[start : token.end()])
    return [] if depth or pieces[-1:] in (["_"], ["^"]) else pieces


def _taken_apart(pieces: list[str]) -> Symbol:
    scripts: dict[str, str] = {}
    while len(pieces) > 2 and pieces[-2] in "_^" and pieces[-2] not in scripts:
        *pieces, mark, script = pieces
        scripts[mark] = script[1:-1] if script.startswith("{") else script
    base = "".join(piece + " " * (piece[0] == "\\") for piece in pieces).replace(" {", "{").strip()
    is_single = len(pieces) == 1 or (len(pieces) == 2 and pieces[0][0] == "\\") or pieces[0] == "{}"
    is_compound = not is_single and not all(piece.isalpha() for piece in pieces)
    return Symbol(base, scripts.get("_", ""), scripts.get("^", ""), is_compound=is_compound)
