"""One branch of a proof: what it assumes, and how far it looks into the definitions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import sympy

from makeham.formulas.symbolic import rational
from makeham.formulas.tree import Expr
from makeham.graph.dimensions import Dimension

# A variable's value: a number, the text of a label, or an atom of the kind `label` for one that is not known.
Term: TypeAlias = sympy.Expr | str
Scope: TypeAlias = Mapping[str, Term]


@dataclass(frozen=True)
class Assumption:
    condition: Expr
    scope: Scope
    truth: bool


@dataclass(frozen=True)
class Branch:
    """`fixed` gives some atoms a value. `opened` has the nodes, and single cells of recursions, that are expanded.

    Where `is_concrete`, sums are written out at length, and a recursion is followed to its start.
    """

    assumptions: tuple[Assumption, ...]
    is_concrete: bool = False
    fixed: Mapping[sympy.Symbol, Term] = field(default_factory=dict)
    opened: frozenset[str | sympy.Symbol] = frozenset()
    splits: int = 0


def is_concrete(term: Term) -> bool:
    return isinstance(term, str) or bool(term.is_Rational)


def label_term(dimension: Dimension, position: int) -> Term:
    label = dimension.labels[position]
    return label if isinstance(label, str) else rational(label)
