"""What defines a quantity: in a form to compare, and as text to show."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from makeham.formulas.printer import value_text
from makeham.formulas.tree import Call, Expr, Literal, walk
from makeham.graph.diff.renaming import SAME_NAMES, Names, canonical
from makeham.graph.grid import Absent, Content, Grid
from makeham.graph.model import Case, Formula, Input, Model, Node, UserFunction

_ALWAYS = Literal(True)


def bound_form(node: Node, names: Names = SAME_NAMES) -> Expr:
    """Equal for two nodes over the same dimensions only if they compute alike."""
    return canonical(Call("where", (node.where.tree if node.where else _ALWAYS, node.expression)), node.over, names)


def written_form(formulas: Iterable[Formula | None], variables: Sequence[str], names: Names = SAME_NAMES) -> Expr:
    parts = tuple(formula.written if formula else _ALWAYS for formula in formulas)
    return canonical(Call("parts", parts), variables, names)


def case_formulas(cases: Iterable[Case]) -> list[Formula | None]:
    return [part for case in cases for part in (case.when, case.formula)]


def node_form(node: Node, names: Names = SAME_NAMES) -> Expr:
    return written_form([node.where, *case_formulas(node.cases)], node.over, names)


def function_form(function: UserFunction, names: Names = SAME_NAMES) -> tuple[int, Expr]:
    return len(function.parameters), written_form([function.formula], function.parameters, names)


def functions_called(model: Model, formulas: Iterable[Formula]) -> set[str]:
    """The names that the formulas call, directly or through the model's own functions."""
    found: set[str] = set()
    trees = [formula.written for formula in formulas]
    while trees:
        for part in walk(trees.pop()):
            if isinstance(part, Call) and part.function not in found:
                found.add(part.function)
                if function := model.functions.get(part.function):
                    trees.append(function.formula.written)
    return found


def content_text(content: Content) -> str:
    return "undefined" if isinstance(content, Absent) else value_text(content)


def grid_text(grid: Grid) -> str:
    return content_text(grid[0]) if grid.size == 1 else f"{grid.size:,} values"


def formula_text(formula: Formula) -> str:
    return " ".join(line.strip() for line in formula.shown.splitlines())


def case_lines(cases: Sequence[Case]) -> list[str]:
    otherwise = "otherwise: " if len(cases) > 1 else ""
    return [
        (f"when {formula_text(case.when)}: " if case.when else otherwise) + formula_text(case.formula) for case in cases
    ]


def definition_text(quantity: Input | Node, with_shape: bool = False) -> str:
    """One line for each case."""
    shape = [f"over {', '.join(quantity.over) or 'nothing'}"] if with_shape else []
    if isinstance(quantity, Input):
        return " ".join([grid_text(quantity.grid), *shape])
    where = [f"where {formula_text(quantity.where)}"] if quantity.where else []
    return "\n".join([*shape, *where, *case_lines(quantity.cases)])


def function_text(function: UserFunction) -> str:
    return f"({', '.join(function.parameters)}) = {formula_text(function.formula)}"
