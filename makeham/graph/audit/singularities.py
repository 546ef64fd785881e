"""Denominators that admissible inputs can make zero, with the condition and, where there is one, the limit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from makeham.formulas.phrases import counted
from makeham.formulas.printer import to_formula
from makeham.formulas.tree import Binary, Call, Expr, Number, Reduce, Ref, Unary, children, joined, references, walk
from makeham.formulas.unit_rules import quoted
from makeham.formulas.values import DIV0
from makeham.graph.audit.findings import Finding, Severity
from makeham.graph.audit.limits import limit
from makeham.graph.audit.proof.outline import Outline
from makeham.graph.audit.roots import Equation, definition, told, typical, witnesses, zeros
from makeham.graph.audit.supposing import Supposer, Supposition
from makeham.graph.model import Node
from makeham.graph.scalar.reading import Labels
from makeham.graph.sites import Site, sites

_MAX_EQUATIONS = _MAX_APPROACHES = 6
_RATE_MOVE = 0.1


@dataclass(frozen=True)
class _Zero:
    """At these labels, and with these inputs, the equation holds and the denominator is zero."""

    site: Site
    numerators: tuple[Expr, ...]
    denominator: Expr
    equation: Equation
    labels: Labels
    supposed: Supposition


class Singularities:
    def __init__(self, outline: Outline, supposer: Supposer) -> None:
        self._outline, self._supposer, self._model = outline, supposer, outline.model
        self._witnesses: dict[object, list[Supposition]] = {}
        self._remote: dict[str, list[Finding]] = {}

    def of(self, node: Node) -> Iterator[Finding]:
        """Those that need an input far from its data, where no bound forbids it, are kept for `remote`."""
        errors = self._outline.evaluation.grid(node.name).errors()
        faulty = list(islice((cell for cell, error in errors if error.code == DIV0), 2))
        met: set[Equation] = set()
        for site, numerators, denominator in _divisions(node):
            for equation in islice(dict.fromkeys(islice(zeros(self._outline, denominator), 50)), _MAX_EQUATIONS):
                zero = (
                    None
                    if equation in met
                    else self._zero(_Zero(site, numerators, denominator, equation, {}, {}), faulty)
                )
                if zero is None:
                    continue
                met.add(equation)
                if (finding := self._finding(zero)).severity == "info":
                    self._remote.setdefault(told(zero.supposed), []).append(finding)
                else:
                    yield finding

    def remote(self) -> Iterator[Finding]:
        """One for each value of an input, however many nodes it would break."""
        for first, *others in self._remote.values():
            nodes = {finding.node for finding in others} - {first.node}
            also = f" (likewise in {counted(len(nodes), 'other node')})" if nodes else ""
            yield replace(first, message=first.message + also)

    def _zero(self, candidate: _Zero, faulty: list[int]) -> _Zero | None:
        found = []
        for labels in self._supposer.points(candidate.site, faulty)[:2]:
            if (key := (candidate.equation, tuple(labels.items()))) not in self._witnesses:
                self._witnesses[key] = list(witnesses(self._supposer, candidate.equation, labels))
            trials = (replace(candidate, labels=labels, supposed=supposed) for supposed in self._witnesses[key])
            if found := [zero for zero in trials if self._is_real(zero)]:
                break
        return min(
            found, key=lambda zero: (bool(zero.supposed), not self._is_near(zero), len(zero.supposed)), default=None
        )

    def _is_real(self, zero: _Zero) -> bool:
        supposer = self._supposer
        if not supposer.reaches(zero.site, zero.labels, zero.supposed):
            return False
        value = supposer.number(zero.denominator, zero.labels, zero.supposed)
        if value == 0:
            return True
        # The root lies between two floating-point numbers, so a guard against it cannot be seen to work.
        guarded = {ref.name for guard in zero.site.guards for ref in references(guard)}
        is_guarded = any(guarded & supposer.reach(name) for name in zero.supposed)
        return not is_guarded and self._vanishes(zero.denominator, zero)

    def _vanishes(self, tree: Expr, zero: _Zero) -> bool:
        value = self._supposer.number(tree, zero.labels, zero.supposed)
        return value == 0 or abs(value) < 1e-10 * abs(self._supposer.number(tree, zero.labels, {}))

    def _is_near(self, zero: _Zero) -> bool:
        """Whether the inputs stay within bounds that the model declares, or are rates close to their data."""

        def is_near(name: str, value: float) -> bool:
            given = self._model.inputs[name]
            data = typical(given)
            if (given.minimum if value <= data else given.maximum) is not None:
                return True
            return value * data > 0 and abs(data) < 1 and abs(value - data) <= _RATE_MOVE

        return all(is_near(name, value) for name, value in zero.supposed.items())

    def _finding(self, zero: _Zero) -> Finding:
        equation, removable = zero.equation, self._removable(zero)
        severity: Severity = "warning" if removable or (self._is_near(zero) and not self._is_total(zero)) else "info"
        if not zero.supposed:
            severity, cause = "error", ", as on this data"
        else:
            cause = "" if told(zero.supposed) == str(equation) else f", as with {told(zero.supposed)}"
        if removable:
            quotient, value = removable
            tends = to_formula(value).replace(" / ", "/")
            message = f"{quoted(quotient)} is 0/0 at {equation}, limit {tends}{cause}; give that point its own case"
        else:
            advice = self._advice(zero) if zero.supposed else ""
            message = f"the denominator {quoted(zero.denominator)} is zero at {equation}{cause}{advice}"
        return Finding(severity, "singularity", zero.site.node.name, message).at(zero.site.formula, zero.denominator)

    def _advice(self, zero: _Zero) -> str:
        moved = [self._model.inputs[name] for name in zero.supposed]
        if all(None not in (given.minimum, given.maximum) for given in moved):
            return ", which the declared bounds allow"
        return "; declare min or max if that cannot be"

    def _is_total(self, zero: _Zero) -> bool:
        """A total is zero only when all its terms are, which a bound on each one says little about."""
        parts = list(walk(zero.equation.left))
        return any(isinstance(part, Reduce) or (isinstance(part, Ref) and part.is_sliced) for part in parts)

    def _removable(self, zero: _Zero) -> tuple[Expr, Expr] | None:
        """The factors that make 0/0, and their limit."""
        vanishing = [factor for factor in zero.numerators if self._vanishes(factor, zero)]
        if not vanishing:
            return None
        quotient = Binary("/", joined("*", vanishing), zero.denominator)
        for moving, point in islice(self._approaches(zero), _MAX_APPROACHES):
            reach = self._supposer.reach(moving.name) if isinstance(moving, Ref) else set()
            value = limit(self._outline, quotient.left, quotient.right, moving, point, reach)
            if value is not None and self._is_approached(zero, quotient, value):
                return quotient, value
        return None

    def _approaches(self, zero: _Zero) -> Iterator[tuple[Expr, Expr]]:
        """The equation as written, and then in terms of the input that brings it about."""
        equation = zero.equation
        yield equation.left, equation.right
        level = [equation.left, equation.right]
        for _ in range(4):
            refs = list(dict.fromkeys(ref for tree in level for ref in _single_cells(tree)))
            inputs = [ref for ref in refs if ref.name in self._model.inputs]
            for ref in inputs:
                if ref.name in zero.supposed or not zero.supposed:
                    values = {r: self._supposer.number(r, zero.labels, zero.supposed) for r in inputs}
                    twin = next((other for other in inputs if other != ref and values[other] == values[ref]), None)
                    if ref != equation.left and not math.isnan(values[ref]):
                        yield ref, twin or Number(values[ref])
            level = [formula for ref in refs if (formula := definition(self._outline, ref)) is not None]

    def _is_approached(self, zero: _Zero, quotient: Expr, value: Expr) -> bool:
        supposer = self._supposer
        expected = supposer.number(value, zero.labels, zero.supposed)
        data = {given.name: typical(given) for given in supposer.visible_inputs(zero.equation.left) if not given.over}
        for name, at in (zero.supposed or data).items():
            near = supposer.number(quotient, zero.labels, {**zero.supposed, name: at + 1e-6 * max(abs(at), 1)})
            if abs(near - expected) <= 1e-3 * abs(expected) + 1e-4 * (expected == 0):
                return True
        # Where the data themselves stand on the point, cell by cell, no single value can be moved off it.
        return not zero.supposed and not data


def _single_cells(tree: Expr) -> Iterator[Ref]:
    """The references that read one cell each: no slices, and none among the terms of a reduction."""
    if isinstance(tree, Ref):
        yield from () if tree.is_sliced else (tree,)
    elif not isinstance(tree, Reduce):
        yield from (ref for part in children(tree) for ref in _single_cells(part))


def _divisions(node: Node) -> Iterator[tuple[Site, tuple[Expr, ...], Expr]]:
    """Each denominator, with the factors above the line in its chain of products and quotients."""
    chained: set[int] = set()
    for site in sites(node):
        if site.is_caught or id(site.part) in chained:
            continue
        match site.part:
            case Binary("*" | "/"):
                above, below = list[Expr](), list[Expr]()
                part: Expr = site.part
                while isinstance(part, Binary) and part.operator in ("*", "/"):
                    chained.add(id(part))
                    (above if part.operator == "*" else below).append(part.right)
                    part = part.left
                yield from ((site, (part, *reversed(above)), denominator) for denominator in reversed(below))
            case Binary("^", base, Unary("-")) | Call("power", (base, Unary("-"))) | Call("mod", (_, base)):
                yield site, (), base
