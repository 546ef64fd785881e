"""What can be known of a model's formulas without its inputs' values: kinds, ranges, loops and gaps."""

from __future__ import annotations

import enum
import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

import networkx as nx
import numpy as np

from makeham.formulas.arrays import single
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
    free_names,
    walk,
)
from makeham.formulas.values import Value
from makeham.graph.dependencies import dependency_graph
from makeham.graph.dimensions import Dimension
from makeham.graph.grid import Grid
from makeham.graph.model import Model, Node
from makeham.graph.scalar.compiler import ScalarCompiler
from makeham.io.excel.write.formulas.trees import BLANK, is_static

# What a cell outside `where` holds. Were it empty, Excel would read it as zero.
UNDEFINED_TEXT = "undefined"


class Kinds(enum.Flag):
    """What something may hold, besides an error."""

    NONE = 0
    NUMBER = enum.auto()
    BOOLEAN = enum.auto()
    TEXT = enum.auto()
    BLANK = enum.auto()
    ANY = NUMBER | BOOLEAN | TEXT | BLANK


_OF_TYPE = {float: Kinds.NUMBER, int: Kinds.NUMBER, bool: Kinds.BOOLEAN, str: Kinds.TEXT, type(None): Kinds.BLANK}
_OF_NAME = {"float": Kinds.NUMBER, "int": Kinds.NUMBER, "bool": Kinds.BOOLEAN, "str": Kinds.TEXT}
_NUMERIC = {"abs", "exp", "round", "roundup", "rounddown", "trunc", "pi", "year", "month", "day", "mmult", "minverse"}
_PREDICATES = {"isblank", "isnumber", "istext", "isnontext", "islogical", "iserror", "iserr", "isna", "exact"}
_PASSED_ON = {
    **dict.fromkeys(("if", "#case", "choose"), slice(1, None)),
    **dict.fromkeys(("iferror", "ifna"), slice(None)),
    **dict.fromkeys(("index", "transpose", "window"), slice(1)),
    **dict.fromkeys(("vlookup", "hlookup"), slice(1, 2)),
    "lookup": slice(-1, None),
}
_TELL_ERRORS_APART = {"ifna", "isna", "iserr", "error_type"}

Variables = Mapping[str, Dimension]


class Facts:
    """The model may grow while this is in use, so long as what it already holds keeps its meaning."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._compiler = ScalarCompiler(model, _no_cells)
        self._kinds: dict[str, Kinds] = {}
        self._masks: dict[str, np.ndarray | None] = {}
        self.loops: dict[str, frozenset[str]] = {}
        graph = dependency_graph(model)
        condensed = nx.condensation(graph)
        for number in nx.topological_sort(condensed):
            group = frozenset(condensed.nodes[number]["members"])
            if len(group) > 1 or graph.has_edge(*[next(iter(group))] * 2):
                self.loops |= dict.fromkeys(group, group)
            self._infer(group)
        trees = (formula.tree for node in model.nodes.values() for formula in node.formulas)
        self.functions = {part.function for tree in trees for part in walk(tree) if isinstance(part, Call)}
        self.tells_errors_apart = bool(self.functions & _TELL_ERRORS_APART)

    def in_loop(self, name: str, other: str) -> bool:
        """Whether the two read each other, by way of any others."""
        return other in self.loops.get(name, ())

    def program(self, tree: Expr) -> Callable[[dict[str, Any]], Value]:
        """The value of a static tree, from the labels in force."""
        compiled = self._compiler.compile(tree, free_names(tree))
        return lambda labels: single(compiled(labels))

    def constant(self, tree: Expr) -> Value:
        return self.program(tree)({})

    def gaps(self, name: str) -> np.ndarray | None:
        """The cells that are undefined whatever the inputs, if there are any."""
        if name not in self._masks:
            self._masks[name] = self._static_gaps(self.model.nodes[name]) if name in self.model.nodes else None
        return self._masks[name]

    def _static_gaps(self, node: Node) -> np.ndarray | None:
        if node.where is None or not is_static(node.where.tree):
            return None
        axes, holds = self.model.axes(node.over), self.program(node.where.tree)
        cells = itertools.product(*(axis.values for axis in axes))
        mask = np.array([holds(dict(zip(node.over, labels, strict=True))) in (False, None) for labels in cells])
        return mask.reshape([len(axis) for axis in axes]) if mask.any() else None

    def has_moving_gaps(self, name: str) -> bool:
        """Whether a change of input can make a cell defined or undefined."""
        quantity = self.model[name]
        if isinstance(quantity, Node):
            return quantity.where is not None and not is_static(quantity.where.tree)
        return quantity.grid.undefined is not None and bool(quantity.grid.undefined.any())

    def has_gaps(self, name: str) -> bool:
        return self.has_moving_gaps(name) or self.gaps(name) is not None

    def has_moving_blanks(self, name: str) -> bool:
        """Whether a formula must stand for a blank, which it can do only as empty text."""
        node = self.model.nodes.get(name)
        if node is None:
            return False
        moves = self.has_moving_gaps(name)
        for case in node.cases:
            moves = moves or (case.when is not None and not is_static(case.when.tree))
            if moves and case.formula.tree == BLANK:
                return True
        return False

    def _infer(self, group: frozenset[str]) -> None:
        self._kinds |= dict.fromkeys(group, Kinds.NONE)
        while True:
            found = {name: self._declared_kinds(name) for name in group}
            is_settled = all(self._kinds[name] == kinds for name, kinds in found.items())
            self._kinds |= found
            if is_settled or not group & self.loops.keys():
                return

    def _declared_kinds(self, name: str) -> Kinds:
        quantity = self.model[name]
        if not isinstance(quantity, Node):
            return _held_kinds(quantity.grid)
        kinds = Kinds.NONE
        for case in quantity.cases:
            found = self.kinds(case.formula.tree)
            is_zero = Kinds.BLANK in found and case.formula.tree != BLANK
            kinds |= found & ~Kinds.BLANK | Kinds.NUMBER if is_zero else found
        return kinds

    def kinds(self, tree: Expr, variables: Variables | None = None) -> Kinds:
        """`variables` gives the dimension of each loop variable that is not named after it."""
        match tree:
            case Literal(value):
                return _OF_TYPE.get(type(value), Kinds.NONE)
            case Name(name):
                return _label_kinds((variables or {}).get(name) or self.model.dimensions.get(name))
            case Ref(name):
                if name not in self._kinds:
                    self._infer(frozenset([name]))
                return self._kinds[name]
            case Unary("not"):
                return Kinds.BOOLEAN
            case Binary(operator) if operator not in ARITHMETIC:
                return Kinds.TEXT if operator == "&" else Kinds.BOOLEAN
            case Reduce("any" | "all"):
                return Kinds.BOOLEAN
            case DimensionCall("first" | "last" | "label", name):
                return _label_kinds(self.model.dimensions[name])
            case ArrayOf(rows):
                return self._union([piece for row in rows for piece in row], variables)
            case Call("#labels", (Ref(name, indices),)):
                over = zip(self.model[name].over, indices, strict=True)
                return _label_kinds(self.model.dimensions[next(d for d, index in over if isinstance(index, Slice))])
            case Call("if", (_, then)):
                return self.kinds(then, variables) | Kinds.BOOLEAN
            case Call(function, arguments) if function in _PASSED_ON:
                return self._union(list(arguments[_PASSED_ON[function]]), variables)
            case Call(function):
                return _result_kinds(function)
        return Kinds.NUMBER

    def _union(self, trees: list[Expr], variables: Variables | None) -> Kinds:
        kinds = Kinds.NONE
        for tree in trees:
            kinds |= self.kinds(tree, variables)
        return kinds

    def is_number(self, tree: Expr, variables: Variables | None = None) -> bool:
        return self.kinds(tree, variables) in Kinds.NUMBER

    def box(self, name: str) -> list[tuple[int, int]]:
        return [(0, len(axis) - 1) for axis in self.model.axes(self.model[name].over)]


def _no_cells(name: str) -> NoReturn:
    raise AssertionError(f"a static tree reads {name}")


def _held_kinds(grid: Grid) -> Kinds:
    kinds = Kinds[grid.kind.upper()] if not all(map(math.isnan, grid.data.flat)) else Kinds.NONE
    for held in set(map(type, grid.others.values())):
        kinds |= _OF_TYPE.get(held, Kinds.NONE)
    # A cell that is empty now may be given a number.
    return kinds | Kinds.NUMBER if kinds in Kinds.BLANK else kinds


def _label_kinds(dimension: Dimension | None) -> Kinds:
    if dimension is None or dimension.numbers is not None:
        return Kinds.NUMBER
    return Kinds.TEXT if all(isinstance(label, str) for label in dimension.labels) else Kinds.TEXT | Kinds.NUMBER


def _result_kinds(name: str) -> Kinds:
    if name in _NUMERIC or name == "#counter":
        return Kinds.NUMBER
    if name in _PREDICATES:
        return Kinds.BOOLEAN
    if name == "blanks":
        return Kinds.BLANK
    function = find_function(name)
    returned = getattr(function and function.scalar, "__annotations__", {}).get("return")
    return _OF_NAME.get(str(returned), Kinds.ANY if function and "a" in function.signature else ~Kinds.BLANK)
