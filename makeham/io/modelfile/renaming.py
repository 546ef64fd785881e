"""An included model's formulas and parts, under the names that they have in the including model."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace

from makeham.formulas.errors import Problem
from makeham.formulas.tree import Call, Expr, Name, Reduce, Ref, Slice, fresh_name, map_children, walk
from makeham.graph.dimensions import Dimension
from makeham.graph.model import Case, Check, Formula, Input, Model, Node, UserFunction

Variables = Mapping[str, str]


class Renaming:
    """`dimensions` maps each inner dimension to ours. `extra` are the dimensions added to every inner node."""

    def __init__(
        self,
        functions: Mapping[str, UserFunction],
        prefix: str,
        dimensions: Mapping[str, Dimension],
        extra: tuple[str, ...],
        copied: Mapping[str, int],
    ) -> None:
        """`copied` gives the number of dimensions of each inner quantity that gains the extra ones."""
        self._functions, self._prefix, self._extra, self._copied = functions, prefix, extra, copied
        self._axes = dimensions
        self._dimensions = {name: axis.name for name, axis in dimensions.items()}
        self._reserved = frozenset({*self._dimensions.values(), *extra})
        self._indices = tuple(Name(name) for name in extra)
        self._widened = self._functions_that_read_copies() if extra else set()

    def _functions_that_read_copies(self) -> set[str]:
        functions, found = self._functions, set[str]()
        parts = {name: list(walk(function.formula.written)) for name, function in functions.items()}

        def reads(name: str, part: Expr) -> bool:
            if isinstance(part, Name | Ref):
                return part.name in self._copied and part.name not in functions[name].parameters
            return isinstance(part, Call) and part.function in found

        while more := {name for name in parts.keys() - found if any(reads(name, part) for part in parts[name])}:
            found |= more
        return found

    def name(self, name: str) -> str:
        return f"{self._prefix}.{name}"

    def over(self, over: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(self._dimensions[name] for name in over)

    def input(self, given: Input) -> Input:
        grid = copy.copy(given.grid)
        grid.dimensions = tuple(self._axes[name] for name in given.over)
        return replace(given, name=self.name(given.name), over=self.over(given.over), grid=grid)

    def node(self, node: Node) -> Node:
        cases = [Case(self._formula(case.formula), self._optional(case.when), case.excel) for case in node.cases]
        over = self.over(node.over) + self._extra
        return replace(node, name=self.name(node.name), over=over, cases=tuple(cases), where=self._optional(node.where))

    def check(self, check: Check) -> Check:
        holds, where = self._formula(check.holds), self._optional(check.where)
        return replace(
            check, name=self.name(check.name), over=self.over(check.over) + self._extra, holds=holds, where=where
        )

    def function(self, function: UserFunction) -> UserFunction:
        variables: dict[str, str] = {}
        for parameter in function.parameters:
            variables[parameter] = fresh_name(parameter, {*self._reserved, *variables.values()})
        parameters = (*variables.values(), *(self._extra if function.name in self._widened else ()))
        formula = self._formula(function.formula, variables)
        return replace(function, name=self.name(function.name), parameters=parameters, formula=formula)

    def _optional(self, formula: Formula | None) -> Formula | None:
        return formula and self._formula(formula)

    def _formula(self, formula: Formula, variables: Variables | None = None) -> Formula:
        tree = self._tree(formula.written, variables or {})
        return replace(formula, written=tree, tree=tree)

    def _tree(self, tree: Expr, variables: Variables) -> Expr:
        if isinstance(tree, Name):
            return self._bare(tree, variables)
        if isinstance(tree, Reduce):
            return self._reduction(tree, variables)
        tree = map_children(tree, lambda child: self._tree(child, variables))
        if isinstance(tree, Ref):
            if tree.name in variables:
                return replace(tree, name=variables[tree.name])
            added = self._indices if tree.name in self._copied else ()
            return replace(tree, name=self.name(tree.name), indices=tree.indices + added)
        if isinstance(tree, Call) and tree.function in self._functions:
            added = self._indices if tree.function in self._widened else ()
            return replace(tree, function=self.name(tree.function), arguments=tree.arguments + added)
        return tree

    def _bare(self, tree: Name, variables: Variables) -> Expr:
        if renamed := variables.get(tree.name) or self._dimensions.get(tree.name):
            return replace(tree, name=renamed)
        if self._extra and tree.name in self._copied:
            open_places = (Slice(),) * self._copied[tree.name]
            return Ref(self.name(tree.name), open_places + self._indices, span=tree.span)
        return replace(tree, name=self.name(tree.name))

    def _reduction(self, tree: Reduce, outer: Variables) -> Reduce:
        variables, loops = dict(outer), []
        for loop in tree.loops:
            low, high = (end and self._tree(end, variables) for end in (loop.low, loop.high))
            dimension = loop.dimension and (
                variables.get(loop.dimension) or self._dimensions.get(loop.dimension) or self.name(loop.dimension)
            )
            variable = variables.get(loop.variable) or self._dimensions.get(loop.variable)
            variables[loop.variable] = variable or fresh_name(loop.variable, {*self._reserved, *variables.values()})
            loops.append(replace(loop, variable=variables[loop.variable], dimension=dimension, low=low, high=high))
        return replace(
            tree,
            body=self._tree(tree.body, variables),
            loops=tuple(loops),
            condition=tree.condition and self._tree(tree.condition, variables),
            arguments=tuple(self._tree(argument, outer) for argument in tree.arguments),
        )


def hidden_functions(model: Model) -> list[Problem]:
    """An included model means the built-in or standard function, which one of ours would quietly replace."""
    ours = {name: function for name, function in model.functions.items() if "." not in name}
    formulas = [(name, formula) for name, node in model.nodes.items() for formula in node.formulas] if ours else []
    formulas += [(name, function.formula) for name, function in model.functions.items()]
    formulas += [(name, check.holds) for name, check in model.checks.items()]
    problems = []
    for name, formula in formulas:
        for call in walk(formula.written) if "." in name else ():
            function = ours.get(call.function) if isinstance(call, Call) else None
            if function and function.place and formula.place and formula.place.file != function.place.file:
                message = (
                    f"function '{function.name}' would also be called by the included '{name}'; give it another name"
                )
                problems.append(Problem(message, function.place))
    return problems
