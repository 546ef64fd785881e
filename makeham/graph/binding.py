"""Checking a whole model and binding each of its formulas, with every fault reported at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from makeham.formulas.errors import ModelError, Place, Problem, suggestion
from makeham.graph.model import Case, Check, Formula, Input, Model, Node, Override, Published, Scenario, SetCases
from makeham.graph.resolver import Resolver

MAX_DIMENSIONS = 12
_MOST_PROBLEMS = 100


def bind(model: Model, unreadable: Collection[str] = ()) -> Model:
    """The model, ready to evaluate. Uses of the `unreadable` names, whose faults are known, are let pass."""
    binder = _Binder(model, unreadable)
    binder.check_names()
    binder.check_functions()
    bound = replace(
        model,
        nodes={name: binder.node(node) for name, node in model.nodes.items()},
        checks={name: binder.check(check) for name, check in model.checks.items()},
        published={name: binder.published(figures) for name, figures in model.published.items()},
        scenarios={name: binder.scenario(scenario) for name, scenario in model.scenarios.items()},
    )
    binder.finish()
    return bound


def bind_node(model: Model, node: Node) -> Node:
    binder = _Binder(model)
    bound = binder.node(node)
    binder.finish()
    return bound


def bind_formula(model: Model, text: str, over: tuple[str, ...] = (), place: Place | None = None) -> Formula:
    binder = _Binder(model)
    bound = binder.formula(Formula.parse(text, place), over, "")
    binder.finish()
    return bound


class _Binder:
    def __init__(self, model: Model, unreadable: Collection[str] = ()) -> None:
        self._model = model
        self._unreadable = set(unreadable)
        self._problems: list[Problem] = []

    def finish(self) -> None:
        if self._problems:
            raise ModelError(*self._problems)

    def _note(self, problems: list[Problem]) -> None:
        self._problems += problems
        if len(self._problems) > _MOST_PROBLEMS:
            raise ModelError(*self._problems[:_MOST_PROBLEMS], "there are more faults; mend these first")

    def check_names(self) -> None:
        model = self._model
        quantities: list[Input | Node] = [*model.inputs.values(), *model.nodes.values()]
        for quantity in quantities:
            if quantity.name in model.dimensions:
                self._problems.append(Problem(f"'{quantity.name}' is already the name of a dimension", quantity.place))
            elif isinstance(quantity, Node) and quantity.name in model.inputs:
                self._problems.append(Problem(f"'{quantity.name}' is both an input and a node", quantity.place))

    def check_functions(self) -> None:
        """A function's own faults are told once, at its line, and not again at each call."""
        faulty = set()
        for function in self._model.functions.values():
            resolver = Resolver(self._model, function.formula, "", self._unreadable)
            resolver.as_body_of(function)
            self._note(resolver.problems)
            faulty |= {f"{function.name}()"} if resolver.problems else set()
            if resolver.is_over_limit:
                self.finish()
        self._unreadable |= faulty

    def _check_over(self, name: str, over: tuple[str, ...], place: Place | None) -> None:
        if len(over) > MAX_DIMENSIONS:
            self._problems.append(Problem(f"'{name}' is over more than {MAX_DIMENSIONS} dimensions", place))
        for dimension, count in Counter(over).items():
            if dimension not in self._model.dimensions and dimension not in self._unreadable:
                hint = suggestion(dimension, self._model.dimensions)
                self._problems.append(Problem(f"'{name}' is over '{dimension}', which is no dimension{hint}", place))
            elif count > 1:
                advice = f'declare a second dimension with like = "{dimension}"'
                self._problems.append(Problem(f"'{name}' is over '{dimension}' twice: {advice}", place))

    def formula(self, formula: Formula, over: tuple[str, ...], stream: str) -> Formula:
        resolver = Resolver(self._model, formula, stream, self._unreadable)
        tree = resolver.over(over)
        self._note(resolver.problems)
        if resolver.is_over_limit:
            self.finish()
        return replace(formula, tree=tree)

    def _optional(self, formula: Formula | None, over: tuple[str, ...], stream: str) -> Formula | None:
        return formula and self.formula(formula, over, stream)

    def _cases(self, name: str, over: tuple[str, ...], cases: tuple[Case, ...]) -> tuple[Case, ...]:
        # One case applies to a cell, so the formulas share a stream, and adding a case leaves the others' draws alone.
        return tuple(
            replace(
                case,
                when=self._optional(case.when, over, f"{name} when {number}"),
                formula=self.formula(case.formula, over, name),
            )
            for number, case in enumerate(cases, 1)
        )

    def node(self, node: Node) -> Node:
        self._check_over(node.name, node.over, node.place)
        where = self._optional(node.where, node.over, f"{node.name} where")
        return replace(node, where=where, cases=self._cases(node.name, node.over, node.cases))

    def check(self, check: Check) -> Check:
        self._check_over(check.name, check.over, check.place)
        where = self._optional(check.where, check.over, f"check {check.name} where")
        return replace(check, where=where, holds=self.formula(check.holds, check.over, f"check {check.name}"))

    def published(self, published: Published) -> Published:
        over, stream = published.over, f"published {published.name}"
        self._check_over(published.name, over, published.place)
        return replace(
            published,
            formula=self.formula(published.formula, over, stream),
            low=self._optional(published.low, over, stream),
            high=self._optional(published.high, over, stream),
            known=tuple(replace(known, when=self._optional(known.when, over, stream)) for known in published.known),
        )

    def scenario(self, scenario: Scenario) -> Scenario:
        return replace(scenario, overrides=tuple(map(self._override, scenario.overrides)))

    def _override(self, override: Override) -> Override:
        name = override.name
        if name not in self._model and name not in self._unreadable:
            hint = suggestion(name, [*self._model.inputs, *self._model.nodes])
            self._problems.append(Problem(f"there is no input or node '{name}' to change{hint}", override.place))
        elif name in self._model and isinstance(override, SetCases):
            return replace(override, cases=self._cases(name, self._model[name].over, override.cases))
        return override
