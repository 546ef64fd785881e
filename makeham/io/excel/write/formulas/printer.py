"""The formula of each cell of a node, as Excel 2016 and LibreOffice both read it."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from makeham.formulas.errors import Problem
from makeham.formulas.tree import Call, Expr, walk
from makeham.graph.dimensions import cell_name
from makeham.graph.model import NO_CASE, Node
from makeham.io.excel.write.formulas.expressions import Expressions
from makeham.io.excel.write.formulas.facts import UNDEFINED_TEXT, Facts
from makeham.io.excel.write.formulas.references import Windows
from makeham.io.excel.write.formulas.site import EMPTY, GAP, OUT_OF_RANGE, DoesNotFit, Site
from makeham.io.excel.write.formulas.trees import BLANK, call, case
from makeham.io.excel.write.placement import Layout

MAX_LENGTH, MAX_NESTING = 8192, 64

_QUOTED = re.compile(r"\"[^\"]*\"|'[^']*'")
_BRACKET = re.compile(r"\w?\(|\)")


class CellFormula(NamedTuple):
    """`text` has no `=`. It is None for a cell that is blank, or undefined, whatever the inputs."""

    text: str | None
    is_array: bool = False
    is_undefined: bool = False

    def __str__(self) -> str:
        """As Excel shows it."""
        shown = "" if self.text is None else "=" + re.sub(r"_xlfn\.(_xlws\.)?(?=[A-Z.]+\()", "", self.text)
        return f"{{{shown}}}" if self.is_array else shown


class FormulaPrinter:
    """Raises `DoesNotFit` for a formula that needs cells which the layout lacks, or is over one of Excel's limits.

    `workings` names the nodes that an export added. `windows` keeps lookups within a recursion from being circular.
    """

    def __init__(
        self, facts: Facts, layout: Layout, workings: Collection[str] = (), windows: Windows | None = None
    ) -> None:
        self._facts, self._layout, self._workings, self._windows = facts, layout, workings, windows
        self._compiled: dict[str, Callable[[Sequence[int]], CellFormula]] = {}

    def formula(self, name: str, positions: Sequence[int] = ()) -> CellFormula:
        """The cell at these positions along the node's dimensions, counted from 0."""
        node = self._facts.model.nodes[name]
        try:
            if name not in self._compiled:
                self._compiled[name] = self._compile(node)
            return self._compiled[name](positions)
        except DoesNotFit as error:
            axes = self._facts.model.axes(node.over)
            cell = cell_name(name, [axis.labels[position] for axis, position in zip(axes, positions, strict=True)])
            raise DoesNotFit(Problem(f"cannot write {cell}: {error}", node.place)) from None

    def formulas(self, name: str) -> Iterator[CellFormula]:
        """Every cell, in the order of the node's grid."""
        axes = self._facts.model.axes(self._facts.model.nodes[name].over)
        return (self.formula(name, positions) for positions in itertools.product(*(range(len(axis)) for axis in axes)))

    def _compile(self, node: Node) -> Callable[[Sequence[int]], CellFormula]:
        is_working = node.name in self._workings
        expressions = Expressions(self._facts, self._layout, node.name, self._windows, is_working)
        render = expressions.compile(_whole(node, expressions.prepared))
        axes = self._facts.model.axes(node.over)

        def formula(positions: Sequence[int]) -> CellFormula:
            labels = {axis.name: axis.value(position) for axis, position in zip(axes, positions, strict=True)}
            site = Site(labels, tuple(positions))
            text = render(site, 0)
            if text in (EMPTY, GAP):
                return CellFormula(None, is_undefined=text == GAP)
            text = text.replace(OUT_OF_RANGE, self._layout.out_of_range).replace(GAP, f'"{UNDEFINED_TEXT}"')
            return CellFormula(_within_limits(text.replace(EMPTY, '""')), site.is_array)

        return formula


def _whole(node: Node, prepared: Callable[[Expr], Expr]) -> Expr:
    tree: Expr = NO_CASE
    for each in reversed(node.cases):
        is_empty = each.formula.tree == BLANK
        formula = call("#empty") if is_empty else prepared(each.formula.tree)
        if each.when is None:
            tree = formula
        elif _alternates(each.when.tree) and not is_empty:
            tree = call("if", prepared(each.when.tree), formula, tree)
        else:
            tree = case(prepared(each.when.tree), formula, tree)
    return tree if node.where is None else case(prepared(node.where.tree), tree, call("#gap"))


def _alternates(condition: Expr) -> bool:
    """Showing only the branch that applies would leave a patchwork of formulas down the column."""
    return any(isinstance(part, Call) and part.function in ("mod", "iseven", "isodd") for part in walk(condition))


def _within_limits(text: str) -> str:
    advice = "split it into several nodes"
    if len(text) * 2 >= MAX_LENGTH and (length := len(text.encode("utf-16-le", "replace")) // 2 + 1) > MAX_LENGTH:
        raise DoesNotFit(f"its formula takes {length:,} characters and Excel allows {MAX_LENGTH:,}; {advice}")
    if text.count("(") > MAX_NESTING:
        is_call: list[bool] = []
        for bracket in _BRACKET.findall(_QUOTED.sub("", text)):
            is_call = is_call[:-1] if bracket == ")" else [*is_call, len(bracket) == 2]
            if sum(is_call) > MAX_NESTING:
                raise DoesNotFit(f"its formula nests more than the {MAX_NESTING} functions that Excel allows; {advice}")
    return text
