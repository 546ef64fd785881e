"""A formula as the file stores it, with the prefixes that Excel hides."""

from __future__ import annotations

import re

from makeham.formulas.functions import for_excel
from makeham.io.excel.read import Cell, spell, syntax
from makeham.io.excel.read.syntax import Expression

_PREFIXED_CALL = re.compile(rb"((?:_xl[a-z]+\.)+)([\w.]+)\(")
_VARIABLE = "_xlpm."


class Speller:
    """A function keeps the prefix that it has in the sheet's XML."""

    def __init__(self, sheet_xml: bytes) -> None:
        found = ((prefix.decode(), name.decode()) for prefix, name in set(_PREFIXED_CALL.findall(sheet_xml)))
        self._calls = {name.upper(): prefix + name for prefix, name in found if prefix != _VARIABLE}

    def text(self, tree: Expression, cell: Cell) -> str:
        return spell(self._prefixed(tree, frozenset()), cell)

    def _prefixed(self, tree: Expression, variables: frozenset[str]) -> Expression:
        if isinstance(tree, syntax.Name) and tree.name.upper() in variables:
            return syntax.Name(_VARIABLE + tree.name)
        if not isinstance(tree, syntax.Call):
            return syntax.map_children(tree, lambda part: self._prefixed(part, variables))
        arguments = []
        for place, argument in enumerate(tree.args):
            declares = tree.name == "LAMBDA" or (tree.name == "LET" and place % 2 == 0)
            if declares and place < len(tree.args) - 1 and isinstance(argument, syntax.Name):
                variables |= {argument.name.upper()}
            arguments.append(self._prefixed(argument, variables))
        return syntax.Call(self._function(tree.name, variables), tuple(arguments))

    def _function(self, name: str, variables: frozenset[str]) -> str:
        if name in variables:
            return _VARIABLE + name
        known = for_excel(name)
        return self._calls.get(name) or (known.excel if known and known.excel.endswith(f".{name}") else name)
