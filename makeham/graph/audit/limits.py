"""The limit of a quotient that is 0/0 at a point, by l'Hôpital's rule."""

from __future__ import annotations

import sympy

from makeham.formulas.deadline import OutOfTime, within
from makeham.formulas.symbolic import Untranslatable, exact_sympy, from_sympy
from makeham.formulas.tree import ARITHMETIC, Binary, Call, Expr, Number, Ref, Unary, map_children, references
from makeham.graph.audit.proof.outline import Outline
from makeham.graph.audit.roots import definition

_SECONDS = 2.0
_MAX_ORDER = 3
_MAX_EXPANSIONS = 30
_SMOOTH = ("exp", "ln", "sqrt")


def limit(outline: Outline, above: Expr, below: Expr, moving: Expr, point: Expr, reach: set[str]) -> Expr | None:
    """As the part `moving` tends to `point`. Nodes in its `reach` are expanded.

    None if there is no finite limit, if none is found in time, or if the moving part simply cancels. The caller must
    confirm the answer numerically, since every other quantity is taken to be positive and to stand still.
    """
    try:
        return within(_SECONDS, lambda: _Quotient(outline, moving, reach).limit(above, below, point))
    except (OutOfTime, Untranslatable, RecursionError):
        return None


class _Quotient:
    def __init__(self, outline: Outline, moving: Expr, reach: set[str]) -> None:
        self._outline, self._moving, self._reach = outline, moving, reach
        self._leaves: dict[Expr, str] = {moving: "x"}
        self._expansions = 0

    def limit(self, above: Expr, below: Expr, point: Expr) -> Expr | None:
        trees = [self._abstracted(tree) for tree in (above, below, point)]
        positive = {sympy.Symbol(name, real=True): sympy.Symbol(name, positive=True) for name in self._leaves.values()}
        x = sympy.Symbol("x", real=True)
        top, bottom, value = (exact_sympy(tree).xreplace(positive | {x: x}) for tree in trees)
        if value.has(x) or (not sympy.factor_terms(top / bottom).has(x)):
            return None
        for order in range(_MAX_ORDER + 1):
            upper, lower = (sympy.simplify(side.subs(x, value)) for side in (top, bottom))
            if lower != 0:
                leaves = {sympy.Symbol(name, positive=True): tree for tree, name in self._leaves.items()}
                return from_sympy(sympy.simplify(upper / lower), leaves) if order else None
            if upper != 0:
                return None
            top, bottom = top.diff(x), bottom.diff(x)
        return None

    def _abstracted(self, tree: Expr) -> Expr:
        """Plain arithmetic on symbols, each of which stands for a part that is not."""
        if tree != self._moving:
            if isinstance(tree, Number):
                return tree
            if _is_smooth(tree):
                return map_children(tree, self._abstracted)
            if any(ref.name in self._reach for ref in references(tree)) and self._expansions < _MAX_EXPANSIONS:
                self._expansions += 1
                if (formula := definition(self._outline, tree)) is not None:
                    return self._abstracted(formula)
        return Ref(self._leaves.setdefault(tree, f"c{len(self._leaves)}"))


def _is_smooth(tree: Expr) -> bool:
    if isinstance(tree, Call):
        return tree.function in _SMOOTH
    return isinstance(tree, Binary | Unary) and tree.operator in ARITHMETIC
