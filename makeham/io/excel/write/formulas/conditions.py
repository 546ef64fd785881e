"""What the labels of a cell settle about a condition, and when a formula may show both of its branches."""

from __future__ import annotations

from collections.abc import Callable

from makeham.formulas.tree import COMPARISONS, Binary, DimensionCall, Expr, Name, Number, Ref, Unary, references, walk
from makeham.formulas.tree import Literal as Constant
from makeham.formulas.values import ErrorValue
from makeham.io.excel.write.formulas.facts import Facts, Kinds
from makeham.io.excel.write.formulas.site import Site
from makeham.io.excel.write.formulas.trees import is_constant, is_static

Decision = Callable[[Site], bool | None]


def decision(condition: Expr, facts: Facts) -> Decision:
    """True or false where no input can change it, and otherwise None."""
    if is_static(condition):
        program = facts.program(condition)
        return lambda site: bool(value) if isinstance(value := program(site.labels), float | bool) else None
    match condition:
        case Binary("and" | "or" as operator, left, right):
            first, second, goes_on = decision(left, facts), decision(right, facts), operator == "and"
            return lambda site: second(site) if (known := first(site)) is goes_on else known
        case Unary("not", operand):
            inner = decision(operand, facts)
            return lambda site: None if (known := inner(site)) is None else not known
    return lambda site: None


def marks_an_edge(condition: Expr) -> bool:
    """A first or last row with a formula of its own is what a reader of a spreadsheet expects."""
    ends = (part for part in walk(condition) if isinstance(part, DimensionCall))
    return is_constant(condition) or any(end.function != "label" for end in ends)


def could_close_a_circle(facts: Facts, owner: str, *branches: Expr) -> bool:
    """Whether showing a branch that does not apply could make a cell seem to depend on itself."""
    if owner not in facts.loops:
        return False
    reads = [{ref for ref in references(branch) if facts.in_loop(owner, ref.name)} for branch in branches]
    return any(read != reads[0] for read in reads)


def cannot_fail(tree: Expr, facts: Facts) -> bool:
    """Excel's AND and OR look at every argument, which is harmless only if none can be an error."""
    match tree:
        case Constant(value):
            return not isinstance(value, ErrorValue)
        case Number() | Name() | DimensionCall("first" | "last" | "size"):
            return True
        case Ref(name, indices):
            given = facts.model.inputs.get(name)
            return given is not None and given.grid.is_uniform and indices == tuple(map(Name, given.over))
        case Binary(operator, left, right) if operator in COMPARISONS:
            return cannot_fail(left, facts) and cannot_fail(right, facts)
        case Binary("+" | "-" | "and" | "or", left, right):
            return all(cannot_fail(side, facts) and Kinds.TEXT not in facts.kinds(side) for side in (left, right))
        case Unary(_, operand):
            return cannot_fail(operand, facts) and Kinds.TEXT not in facts.kinds(operand)
    return False
