"""A model's checks as nodes that are true or false."""

from __future__ import annotations

from dataclasses import replace

from makeham.formulas.tree import Binary, Call, Expr, Number, Reduce, Unary
from makeham.graph.model import Case, Check, Node
from makeham.io.excel.write.formulas.facts import Facts, Kinds
from makeham.io.excel.write.formulas.trees import call


def check_node(name: str, check: Check, facts: Facts) -> Node:
    holds = replace(check.holds, tree=_loosened(check.holds.tree, check.tolerance, facts))
    return Node(name, check.over, (Case(holds),), check.where, check.about, check.place)


def _loosened(tree: Expr, tolerance: float, facts: Facts) -> Expr:
    """Each equality that the check asserts, judged against the largest term on either side."""
    match tree:
        case Binary("==" | "<=" | ">=" as operator, left, right) if _may_be_inexact(left, right, facts):
            sizes = [call("abs", term) for term in (*_terms(left), *_terms(right)) if term != Number(0.0)]
            gap = Binary("-", right, left) if operator == ">=" else Binary("-", left, right)
            allowed = Binary("*", Number(tolerance), call("max", *sizes) if len(sizes) > 1 else sizes[0])
            return Binary("<=", call("abs", gap) if operator == "==" else gap, allowed)
        case Binary("and" | "or" as operator, left, right):
            return Binary(operator, _loosened(left, tolerance, facts), _loosened(right, tolerance, facts))
        case Call("if", (condition, *branches)):
            return call("if", condition, *(_loosened(branch, tolerance, facts) for branch in branches))
        case Call("all" | "any" as function, arguments):
            return call(function, *(_loosened(argument, tolerance, facts) for argument in arguments))
        case Reduce("all" | "any"):
            return replace(tree, body=_loosened(tree.body, tolerance, facts))
    return tree


def _may_be_inexact(left: Expr, right: Expr, facts: Facts) -> bool:
    are_numbers = all(facts.kinds(side) in Kinds.NUMBER | Kinds.BLANK for side in (left, right))
    return are_numbers and not (isinstance(left, Number) and isinstance(right, Number))


def _terms(tree: Expr) -> list[Expr]:
    match tree:
        case Binary("+" | "-", left, right):
            return [*_terms(left), *_terms(right)]
        case Unary("-", operand):
            return _terms(operand)
    return [tree]
