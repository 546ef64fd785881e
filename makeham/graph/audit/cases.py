"""Cases that can never apply, and admissible inputs for which no case would."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from makeham.formulas.deadline import OutOfTime
from makeham.formulas.tree import COMPARISONS, Binary, Expr, Literal, Unary, references, walk
from makeham.graph.audit.findings import Finding
from makeham.graph.audit.proof.outline import Outline
from makeham.graph.audit.proof.search import is_impossible
from makeham.graph.audit.roots import Equation, told, witnesses
from makeham.graph.audit.supposing import Supposer, Supposition, declared_ends, is_admissible
from makeham.graph.cells import Cell
from makeham.graph.model import NO_CASE, Node
from makeham.graph.scalar.reading import Labels
from makeham.graph.sites import Site, formula_sites

_PROOF_SECONDS = 0.3


def unreachable_cases(outline: Outline, node: Node) -> Iterator[Finding]:
    """One that the data merely do not reach is not reported."""
    reached = {id(site.formula): site for site in formula_sites(node)}
    for number, case in enumerate(node.cases, 1):
        site = reached.get(id(case.formula))
        if site is None:
            reason = "an earlier case has no `when`, and takes every cell"
        elif site.path and _is_never_reached(outline, site):
            is_fixed = not any(ref for guard in site.guards for ref in references(guard))
            reason = "no cell is left for it" + ("" if is_fixed else ", whatever the admissible inputs")
        else:
            continue
        message = f"case {number} never applies: {reason}" if len(node.cases) > 1 else f"it is never computed: {reason}"
        yield Finding("warning", "unreachable-case", node.name, message).at(case.when or case.formula)


def _is_never_reached(outline: Outline, site: Site) -> bool:
    def is_met(guards: list[Expr]) -> bool:
        condition = replace(site, path=tuple(guards)).anywhere(Literal(True))
        return bool((outline.evaluation.formula(condition, site.node.over).data != 0).any())

    if is_met(site.guards):
        return False
    if not is_met([guard for guard in site.guards if not any(references(guard))]):
        return True
    try:
        return is_impossible(outline, site.node.over, [(guard, True) for guard in site.guards], _PROOF_SECONDS)
    except OutOfTime:
        return False


def case_gaps(supposer: Supposer, node: Node) -> Iterator[Finding]:
    """A gap lies at the edge of some condition, so inputs are tried on each edge and just either side of it."""
    conditions = [case.when.tree for case in node.cases if case.when]
    if len(conditions) < len(node.cases) or not any(ref for tree in conditions for ref in references(tree)):
        return
    path = (*([node.where.tree] if node.where else []), *(Unary("not", condition) for condition in conditions))
    gap = Site(node, node.cases[-1].when or node.cases[-1].formula, NO_CASE, path)
    for labels in supposer.points(gap)[:4]:
        if supposer.reaches(gap, labels, {}):
            return
        for supposed in _trials(supposer, conditions, labels):
            if supposer.reaches(gap, labels, supposed):
                grid = supposer.evaluation.grid(node.name)
                cell = Cell(node.name, grid.labels(grid.locate([labels[name] for name in node.over]) or 0))
                message = f"no case applies to {cell} with {told(supposed)}; end with a case that has no `when`"
                yield Finding("warning", "case-gap", node.name, message).at(gap.formula)
                return


def _trials(supposer: Supposer, conditions: list[Expr], labels: Labels) -> Iterator[Supposition]:
    inputs = supposer.model.inputs
    comparisons = [p for tree in conditions for p in walk(tree) if isinstance(p, Binary) and p.operator in COMPARISONS]
    for comparison in list(dict.fromkeys(comparisons))[:12]:
        for supposed in filter(None, witnesses(supposer, Equation(comparison.left, comparison.right), labels)):
            name, edge = list(supposed.items())[-1]
            is_whole = edge % 1 == 0 and not np.nan_to_num(inputs[name].grid.data % 1).any()
            step = 1.0 if is_whole else 1e-6 * (abs(edge) or 1)
            yield from (
                {**supposed, name: x} for x in (edge, edge + step, edge - step) if is_admissible(inputs[name], x)
            )
    for given in supposer.visible_inputs(*conditions)[:8]:
        yield from ({given.name: x} for x in ((False, True) if given.grid.kind == "boolean" else declared_ends(given)))
