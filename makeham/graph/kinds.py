"""The kinds of value that a formula can give, whatever the values of the inputs. Errors are left out of account."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeAlias

import networkx as nx

from makeham.formulas.functions import find_function
from makeham.formulas.tree import (
    ARITHMETIC,
    ArrayOf,
    Binary,
    Call,
    DimensionCall,
    Expr,
    Literal,
    Name,
    Reduce,
    Ref,
    Slice,
    Unary,
)
from makeham.graph.dependencies import components, upstream
from makeham.graph.model import Input, Model, Node

Kinds: TypeAlias = frozenset[str]

NUMBER, BOOLEAN, TEXT, BLANK, ARRAY = (frozenset((kind,)) for kind in ("number", "boolean", "text", "blank", "array"))
_ANYTHING = NUMBER | BOOLEAN | TEXT | BLANK | ARRAY
_OF_TYPE: dict[type, Kinds] = {float: NUMBER, bool: BOOLEAN, str: TEXT, type(None): BLANK}
_OF_ANNOTATION = {"float": NUMBER, "int": NUMBER, "bool": BOOLEAN, "str": TEXT}


class KindInference:
    def __init__(self, model: Model, graph: nx.DiGraph) -> None:
        self._model, self._graph = model, graph
        self._quantities = {name: _of_input(given) for name, given in model.inputs.items()}

    def of_dimension(self, name: str | None) -> Kinds:
        return NUMBER if name is None or self._model.dimensions[name].numbers is not None else NUMBER | TEXT

    def of_quantity(self, name: str) -> Kinds:
        if name not in self._quantities:
            for group in components(self._graph, upstream(self._graph, [name], self._quantities)):
                self._quantities |= dict.fromkeys(group, frozenset())
                while any([self._widen(self._model.nodes[member]) for member in group]):  # noqa: C419
                    pass
        return self._quantities[name]

    def _widen(self, node: Node) -> bool:
        variables = {dimension: self.of_dimension(dimension) for dimension in node.over}
        before = kinds = self._quantities[node.name]
        for case in node.cases:
            found = self.of(case.formula.tree, variables) - ARRAY
            kinds |= found - BLANK | NUMBER if found & BLANK and case.formula.tree != Literal(None) else found
        self._quantities[node.name] = kinds
        return kinds != before

    def of(self, tree: Expr, variables: Mapping[str, Kinds]) -> Kinds:
        """`array` among them means that it may be an array of the others."""
        match tree:
            case Literal(value):
                return _OF_TYPE.get(type(value), frozenset())
            case Name(name):
                return variables[name]
            case Ref(name, indices):
                return self.of_quantity(name) | self._arrays(indices, variables)
            case Unary(operator, operand):
                return (NUMBER if operator == "-" else BOOLEAN) | self._arrays((operand,), variables)
            case Binary(operator, left, right):
                own = NUMBER if operator in ARITHMETIC else TEXT if operator == "&" else BOOLEAN
                return own | self._arrays((left, right), variables)
            case Call():
                return self._of_call(tree, variables)
            case Reduce(function):
                return BOOLEAN if function in ("any", "all") else NUMBER
            case DimensionCall("first" | "last" | "label", dimension):
                return self.of_dimension(dimension)
            case ArrayOf() | Slice():
                return _ANYTHING
        return NUMBER

    def _arrays(self, trees: tuple[Expr, ...], variables: Mapping[str, Kinds]) -> Kinds:
        return ARRAY if any(ARRAY & self.of(tree, variables) for tree in trees) else frozenset()

    def _of_call(self, tree: Call, variables: Mapping[str, Kinds]) -> Kinds:
        arguments, function = tree.arguments, find_function(tree.function)
        if tree.function in ("if", "choose", "iferror", "ifna"):
            branches = arguments if tree.function in ("iferror", "ifna") else arguments[1:]
            implied = BOOLEAN if (tree.function, len(arguments)) == ("if", 2) else frozenset()
            return implied.union(self._arrays(arguments[:1], variables), *(self.of(b, variables) for b in branches))
        if tree.function in ("index", "vlookup", "hlookup"):
            table = arguments[tree.function != "index"]
            return self.of(table, variables) | ARRAY
        if function is None:
            return _ANYTHING
        returned = str(getattr(function.scalar, "__annotations__", {}).get("return"))
        own = _OF_ANNOTATION.get(returned, NUMBER if function.derivatives else _ANYTHING)
        singles = (
            part for kind, part in zip(function.kinds(len(arguments)) or "", arguments, strict=True) if kind != "a"
        )
        return own | self._arrays(tuple(singles), variables)


def _of_input(given: Input) -> Kinds:
    others = (_OF_TYPE.get(type(value), frozenset()) for value in given.grid.others.values())
    return frozenset((given.grid.kind,)).union(*others)
