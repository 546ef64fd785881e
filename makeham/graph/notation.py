"""A model's quantities and functions as equations."""

from __future__ import annotations

from collections import Counter

from makeham.formulas.notation import Equation, Notation
from makeham.formulas.tree import Call, Name, Ref
from makeham.graph.model import Input, Model, Node, UserFunction


def notation_of(model: Model) -> Notation:
    """A symbol that two quantities share would mislead, so both go by their names."""
    symbols = {name: model[name].about.symbol for name in (*model.inputs, *model.nodes)}
    uses = Counter(symbol or name for name, symbol in symbols.items())
    symbols = {name: symbol if uses[symbol] == 1 else "" for name, symbol in symbols.items()}
    axes = {name: axis.about.symbol for name, axis in model.dimensions.items() if axis.about.symbol}
    functions = {name: function.about.symbol for name, function in {**model.library, **model.functions}.items()}
    return Notation(axes | symbols, functions)


def heading(quantity: Input | Node) -> Ref:
    """Such as `L[k, y]`."""
    return Ref(quantity.name, tuple(map(Name, quantity.over)))


def equation(defined: Node | UserFunction) -> Equation:
    if isinstance(defined, UserFunction):
        return Equation(Call(defined.name, tuple(map(Name, defined.parameters))), [(defined.formula.written, None)])
    branches = [(case.formula.written, case.when.written if case.when else None) for case in defined.cases]
    return Equation(heading(defined), branches, defined.where.written if defined.where else None)
