"""The places where a result can jump as an input moves, which no derivative shows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from makeham.formulas.functions import find_function
from makeham.formulas.tree import (
    COMPARISONS,
    ArrayOf,
    Binary,
    Call,
    DimensionCall,
    Expr,
    Number,
    Reduce,
    Ref,
    Unary,
    references,
    walk,
)
from makeham.formulas.unit_rules import quoted
from makeham.graph.evaluation import Evaluation
from makeham.graph.sensitivity.rules import SELECTING
from makeham.graph.sites import Site, formula_sites, sites

# A small change in a number does not change what these make of it.
_PASSING = frozenset(
    "iferror ifna transpose all any count counta isblank isnumber istext iserror iserr isna".split()  # noqa: SIM905
)


@dataclass(frozen=True)
class Step:
    """In `node`, what the `sources` give is rounded, compared or used as an index, as `reason` says."""

    node: str
    reason: str
    sources: frozenset[str]
    is_index: bool = False
    is_tie: bool = False


def steps_in(evaluation: Evaluation, name: str) -> Iterator[Step]:
    """An equality, as in `if(i == 0, ...)`, is a step only where the data stand exactly on it."""
    node = evaluation.model.nodes[name]
    conditions = {id(f.tree) for f in (node.where, *(case.when for case in node.cases)) if f}
    for site in formula_sites(node):
        if id(site.part) in conditions and isinstance(site.part, Ref):
            yield Step(name, f"the condition {quoted(site.part)}", frozenset((site.part.name,)))
    for site in sites(node):
        for reason, operands in _jumps(site.part):
            if not (sources := frozenset(ref.name for part in operands for ref in references(part))):
                continue
            if (tie := _tie(site.part)) is None:
                yield Step(name, reason.format(quoted(site.part)), sources, isinstance(site.part, Ref | Reduce))
            elif _is_met(evaluation, site, tie):
                yield Step(name, f"{quoted(site.part)}, on whose edge the data stand", sources, is_tie=True)


def _tie(part: Expr) -> Expr | None:
    match part:
        case Binary("==" | "!=", left, right):
            return Binary("==", left, right)
        case Binary("<" | "<=" | ">" | ">=", Call("abs") as size, Number(tiny) as limit) if tiny <= 1e-6:
            return Binary("<=", size, limit)
    return None


def _is_met(evaluation: Evaluation, site: Site, tie: Expr) -> bool:
    if site.loops and any(isinstance(part, Reduce) for part in walk(tie)):
        return True
    return bool((evaluation.formula(site.anywhere(tie), site.node.over).data != 0).any())


def _jumps(part: Expr) -> Iterator[tuple[str, tuple[Expr, ...]]]:
    match part:
        case Binary(operator, left, right) if operator in COMPARISONS:
            yield "the comparison {}", (left, right)
        case Binary("&", left, right):
            yield "the text {}", (left, right)
        case Binary("and" | "or") | Unary("not") | Call("if"):
            tests = (part.left, part.right) if isinstance(part, Binary) else _first(part)
            yield "a number taken as true or false in {}", tuple(test for test in tests if _is_number(test))
        case Ref(_, indices):
            yield "an index of {}", indices
        case DimensionCall(_, _, argument) if argument is not None:
            yield "{}", (argument,)
        case Reduce(_, _, loops):
            yield "the range of {}", tuple(bound for loop in loops for bound in loop.bounds)
        case Call():
            yield "{}", _stepped_arguments(part)


def _first(part: Expr) -> tuple[Expr, ...]:
    return part.arguments[:1] if isinstance(part, Call) else (part.operand,) if isinstance(part, Unary) else ()


def _is_number(test: Expr) -> bool:
    return isinstance(test, Ref) or (isinstance(test, Binary) and test.operator in "+-*/^")


def _stepped_arguments(call: Call) -> tuple[Expr, ...]:
    function, arguments = find_function(call.function), call.arguments
    if function is None or call.function in _PASSING:
        return ()
    if call.function in ("choose", "index", "window"):
        return arguments[:1] if call.function == "choose" else arguments[1:]
    if call.function in SELECTING:
        # The cells that a lookup picks have exact derivatives. It jumps with what is sought, and with the keys.
        kinds = function.kinds(len(arguments)) or ""
        return (*_keys(call), *(argument for argument, kind in zip(arguments, kinds, strict=True) if kind != "a"))
    if call.function.endswith(("ifs", "if")) and not function.is_step:
        return arguments[1:] if call.function.endswith("s") else arguments[:2]
    gives_text = getattr(function.scalar, "__annotations__", {}).get("return") == "str"
    return arguments if function.is_step or gives_text or "t" in function.signature else ()


def _keys(lookup: Call) -> tuple[Expr, ...]:
    table = lookup.arguments[1]
    if not isinstance(table, ArrayOf) or lookup.function not in ("vlookup", "hlookup"):
        return (table,)
    return table.rows[0] if lookup.function == "hlookup" else tuple(row[0] for row in table.rows)
