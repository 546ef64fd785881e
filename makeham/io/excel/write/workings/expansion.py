"""Rewriting a whole model for Excel, and confirming on today's values that nothing changed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from makeham.formulas.errors import Problem
from makeham.formulas.printer import value_text
from makeham.formulas.values import ErrorValue
from makeham.graph.dimensions import cell_name
from makeham.graph.evaluation import Evaluation
from makeham.graph.grid import Absent, Content, Grid
from makeham.graph.model import Node
from makeham.io.excel.write.arrangement import arranged
from makeham.io.excel.write.formulas.facts import Facts
from makeham.io.excel.write.formulas.site import DoesNotFit
from makeham.io.excel.write.placement import Layout
from makeham.io.excel.write.workings.additions import Addition, Additions, Role
from makeham.io.excel.write.workings.checks import check_node
from makeham.io.excel.write.workings.rewriting import Rewriter


@dataclass(frozen=True)
class Expanded:
    """`checks` gives the node that stands for each check of the model."""

    evaluation: Evaluation
    facts: Facts
    added: Mapping[str, Addition]
    checks: Mapping[str, str]


def expand(evaluation: Evaluation, layout: Layout) -> Expanded:
    """`layout` places the model's own inputs and nodes."""
    try:
        return _expanded(evaluation, layout, keeps_blanks=False)
    except DoesNotFit:
        return _expanded(evaluation, layout, keeps_blanks=True)


def _expanded(evaluation: Evaluation, layout: Layout, keeps_blanks: bool) -> Expanded:
    additions, checks = Additions(evaluation, layout), {}
    additions.pending += evaluation.model.nodes
    for name, check in evaluation.model.checks.items():
        node = check_node(additions.fresh(name), check, additions.facts)
        additions.add(node, node.name, arranged(additions.model, node.over), Role.CHECK)
        checks[name] = node.name
    for name in additions.pending:
        additions.nodes[name] = Rewriter(additions, name, keeps_blanks).node()
    model = replace(additions.model, checks={}, published={}, scenarios={})
    expanded = evaluation.changed(model)
    for name, node in evaluation.model.nodes.items():
        if model.nodes[name] is not node and model.iteration is None:
            _require_same(node, evaluation.grid(name), expanded.grid(name))
    facts = Facts(model)
    facts.tells_errors_apart = additions.facts.tells_errors_apart
    return Expanded(expanded, facts, additions.added, checks)


def _require_same(node: Node, ours: Grid, theirs: Grid) -> None:
    scale = 1e-11 * float(np.abs(np.nan_to_num(ours.data)).max())
    for cell, (one, other) in enumerate(zip(ours.contents(), theirs.contents(), strict=True)):
        if one != other and not _are_alike(one, other, scale):
            shown = [each.value if isinstance(each, Absent) else value_text(each) for each in (one, other)]
            message = f"{cell_name(node.name, ours.labels(cell))} is {shown[0]}, but a workbook would give {shown[1]}"
            raise DoesNotFit(Problem(f"{message}; write its formula another way", node.place))


def _are_alike(one: Content, other: Content, scale: float) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-10, abs_tol=max(scale, 1e-9))
    return isinstance(one, ErrorValue) and isinstance(other, ErrorValue)
