"""Excel's habit of taking a formula's last sum or difference as zero when only rounding is left of it.

It decides whether a loan is paid off, or a check is zero, so imported models keep it. Other models do not.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from makeham.formulas.tree import Binary
from makeham.graph.model import Case, Model, Node

_UNITS_IN_LAST_PLACE = 8


@dataclass(frozen=True, slots=True)
class Settling(Binary):
    """A `+` or `-` to which the habit applies. Only the evaluators meet one."""


def is_residue(result: Any, left: Any) -> Any:
    return abs(result) < _UNITS_IN_LAST_PLACE * np.spacing(abs(left))


def with_settling(model: Model, node: Node) -> Node:
    return replace(node, cases=tuple(map(_marked, node.cases))) if model.is_imported else node


def _marked(case: Case) -> Case:
    tree = case.formula.tree
    if not isinstance(tree, Binary) or tree.operator not in ("+", "-"):
        return case
    return replace(case, formula=replace(case.formula, tree=Settling(tree.operator, tree.left, tree.right)))
