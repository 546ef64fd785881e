"""A model under other names, and formulas in a form in which the names of their variables do not count."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from makeham.formulas.tree import Call, DimensionCall, Expr, Name, Number, Reduce, Ref, fresh_name, map_children
from makeham.formulas.values import at_15_digits
from makeham.graph.dimensions import Dimension
from makeham.graph.grid import Grid
from makeham.graph.model import Case, Check, Formula, Input, Model, Node, Published, Scenario, SetCases, UserFunction
from makeham.graph.resolver import DIMENSION_FUNCTIONS

Variables = Mapping[str, str]


@dataclass(frozen=True)
class Names:
    """Old names to new. A name that is not listed stays."""

    quantities: Mapping[str, str] = field(default_factory=dict)
    dimensions: Mapping[str, str] = field(default_factory=dict)
    functions: Mapping[str, str] = field(default_factory=dict)

    def quantity(self, name: str) -> str:
        return self.quantities.get(name, name)

    def dimension(self, name: str) -> str:
        return self.dimensions.get(name, name)

    def function(self, name: str) -> str:
        return self.functions.get(name, name)

    def over(self, over: Sequence[str]) -> tuple[str, ...]:
        return tuple(map(self.dimension, over))

    def reversed(self) -> Names:
        maps = (self.quantities, self.dimensions, self.functions)
        return Names(*({new: old for old, new in names.items()} for names in maps))

    @cached_property
    def introduced(self) -> frozenset[str]:
        return frozenset(new for old, new in [*self.quantities.items(), *self.dimensions.items()] if new != old)


SAME_NAMES = Names()


def canonical(tree: Expr, variables: Sequence[str], names: Names = SAME_NAMES) -> Expr:
    """Variables are numbered in the order that they are bound, and numbers are held to 15 digits."""
    numbered = {variable: f"#{place}" for place, variable in enumerate(variables)}
    return _Rewriter(names, is_canonical=True).tree(tree, numbered, len(numbered))


@dataclass(frozen=True)
class _Rewriter:
    """For written trees and for bound ones."""

    names: Names
    is_canonical: bool = False

    def tree(self, tree: Expr, variables: Variables, depth: int) -> Expr:
        names = self.names
        match tree:
            case Number(value) if self.is_canonical:
                return Number(at_15_digits(value))
            case Name(name):
                return Name(variables.get(name) or names.dimensions.get(name) or names.quantity(name), span=tree.span)
            case Reduce():
                return self._reduction(tree, variables, depth)
        inner = map_children(tree, lambda child: self.tree(child, variables, depth))
        match inner:
            case Ref(name):
                # In a bound tree a variable never takes an index, and a quantity is a Ref even without one.
                return replace(inner, name=(inner.indices and variables.get(name)) or names.quantity(name))
            case DimensionCall(_, dimension):
                return replace(inner, dimension=names.dimension(dimension))
            case Call(function) if function not in DIMENSION_FUNCTIONS:
                return replace(inner, function=names.function(function))
        return inner

    def variable(self, name: str, variables: Variables, depth: int) -> str:
        if self.is_canonical:
            return f"#{depth}"
        others = {new for old, new in variables.items() if old != name}
        if name in self.names.dimensions:
            return fresh_name(self.names.dimension(name), others)
        return fresh_name(name, others | self.names.introduced)

    def _reduction(self, tree: Reduce, outer: Variables, depth: int) -> Reduce:
        arguments = tuple(self.tree(argument, outer, depth) for argument in tree.arguments)
        variables, loops = dict(outer), []
        for loop in tree.loops:
            low, high = (end and self.tree(end, variables, depth) for end in (loop.low, loop.high))
            dimension = loop.dimension and self.names.dimension(loop.dimension)
            if loop.dimension in variables and loop.dimension not in self.names.dimensions:
                dimension = loop.dimension if self.is_canonical else variables[loop.dimension]
            variables[loop.variable] = self.variable(loop.variable, variables, depth)
            loops.append(replace(loop, variable=variables[loop.variable], dimension=dimension, low=low, high=high))
            depth += 1
        condition = tree.condition and self.tree(tree.condition, variables, depth)
        return Reduce(tree.function, self.tree(tree.body, variables, depth), tuple(loops), condition, arguments)


def renamed(model: Model, names: Names) -> Model:
    """It computes what it did, and draws what it did. The text of each formula stays as it was."""
    maps = (names.quantities, names.dimensions, names.functions)
    if all(old == new for pairs in maps for old, new in pairs.items()):
        return model
    parts = _Parts(model, names)
    return replace(
        model,
        dimensions={axis.name: axis for axis in parts.axes.values()},
        inputs={given.name: given for given in map(parts.input, model.inputs.values())},
        nodes={node.name: node for node in map(parts.node, model.nodes.values())},
        functions={function.name: function for function in map(parts.function, model.functions.values())},
        checks={name: parts.check(check) for name, check in model.checks.items()},
        scenarios={name: parts.scenario(scenario) for name, scenario in model.scenarios.items()},
        published={name: parts.published(figures) for name, figures in model.published.items()},
        waivers=tuple(replace(waiver, node=waiver.node and names.quantity(waiver.node)) for waiver in model.waivers),
        results=tuple(names.quantity(name.strip()) + "".join(rest) for name, *rest in map(_split, model.results)),
    )


def _split(result: str) -> tuple[str, str, str]:
    return result.partition("[")


def on_axes(grid: Grid, axes: Sequence[Dimension]) -> Grid:
    """The same cells over other dimensions of the same lengths."""
    moved = copy.copy(grid)
    moved.dimensions = tuple(axes)
    return moved


class _Parts:
    def __init__(self, model: Model, names: Names) -> None:
        self._model, self._names, self._rewriter = model, names, _Rewriter(names)
        self.axes = {name: replace(axis, name=names.dimension(name)) for name, axis in model.dimensions.items()}

    def _within(self, over: Sequence[str]) -> Callable[[Formula], Formula]:
        return self._with(dict(zip(over, self._names.over(over), strict=True)))

    def _with(self, variables: Variables) -> Callable[[Formula], Formula]:
        def change(formula: Formula) -> Formula:
            written, tree = (self._rewriter.tree(tree, variables, 0) for tree in (formula.written, formula.tree))
            return replace(formula, written=written, tree=tree)

        return change

    def _cases(self, cases: tuple[Case, ...], over: tuple[str, ...]) -> tuple[Case, ...]:
        change = self._within(over)
        return tuple(Case(change(case.formula), case.when and change(case.when), case.excel) for case in cases)

    def input(self, given: Input) -> Input:
        grid = on_axes(given.grid, [self.axes[name] for name in given.over])
        return replace(given, name=self._names.quantity(given.name), over=self._names.over(given.over), grid=grid)

    def node(self, node: Node) -> Node:
        name, over = self._names.quantity(node.name), self._names.over(node.over)
        where = node.where and self._within(node.over)(node.where)
        return replace(node, name=name, over=over, cases=self._cases(node.cases, node.over), where=where)

    def function(self, function: UserFunction) -> UserFunction:
        variables: dict[str, str] = {}
        for parameter in function.parameters:
            variables[parameter] = self._rewriter.variable(parameter, variables, 0)
        name, formula = self._names.function(function.name), self._with(variables)(function.formula)
        return replace(function, name=name, parameters=tuple(variables.values()), formula=formula)

    def check(self, check: Check) -> Check:
        change, over = self._within(check.over), self._names.over(check.over)
        return replace(check, over=over, holds=change(check.holds), where=check.where and change(check.where))

    def scenario(self, scenario: Scenario) -> Scenario:
        overrides = []
        for override in scenario.overrides:
            if isinstance(override, SetCases):
                override = replace(override, cases=self._cases(override.cases, self._model[override.name].over))
            overrides.append(replace(override, name=self._names.quantity(override.name)))
        return replace(scenario, overrides=tuple(overrides))

    def published(self, published: Published) -> Published:
        change = self._within(published.over)
        return replace(
            published,
            over=self._names.over(published.over),
            formula=change(published.formula),
            low=published.low and change(published.low),
            high=published.high and change(published.high),
            known=tuple(replace(known, when=known.when and change(known.when)) for known in published.known),
        )
