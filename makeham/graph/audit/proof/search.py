"""The search for a proof: which definition to expand, condition to split on, or variable to go through next."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace

import sympy

from makeham.formulas.algebra.atoms import Atoms, Unprovable
from makeham.formulas.algebra.facts import Contradiction
from makeham.formulas.deadline import OutOfTime, within
from makeham.formulas.symbolic import rational
from makeham.formulas.tree import Expr
from makeham.graph.audit.proof.assuming import open_questions
from makeham.graph.audit.proof.branch import Assumption, Branch, Scope, Term, label_term
from makeham.graph.audit.proof.outline import Outline
from makeham.graph.audit.proof.translation import Translation

# A budget of steps ends a hopeless search at the same point on every machine. The clock is only the backstop.
STEPS_PER_SECOND = 6_000
_FEW_VALUES, _MANY_VALUES = 12, 400
_FEW_SPLITS, _DEEP_SPLITS = 4, 8
_MAX_STEPS = 4
_MAX_SYMBOLIC_ATOMS = 150


def is_impossible(
    outline: Outline, over: Sequence[str], conditions: Iterable[tuple[Expr, bool]], seconds: float
) -> bool:
    """Whether it is proved that at no cell, for no admissible inputs, can each condition have the truth given with it.

    Inputs at which a condition cannot be computed are left out of account. Raises `OutOfTime`.
    """
    given = list(conditions)
    steps = int(seconds * STEPS_PER_SECOND)

    start = time.process_time()
    with contextlib.suppress(OutOfTime):
        if within(seconds / 2, lambda: _Search(outline, steps // 2).refutes(over, given, is_concrete=False)):
            return True
    left = seconds - (time.process_time() - start)
    return within(left, lambda: _Search(outline, steps).refutes(over, given, is_concrete=True))


class _Search:
    def __init__(self, outline: Outline, steps: int) -> None:
        self._outline, self._model, self._steps = outline, outline.model, steps
        self._atoms = Atoms()
        self._needed: frozenset[str] = frozenset()

    def refutes(self, over: Sequence[str], conditions: list[tuple[Expr, bool]], is_concrete: bool) -> bool:
        scope = {name: self._variable(name) for name in over}
        assumptions = tuple(Assumption(tree, scope, truth) for tree, truth in conditions)
        try:
            return self._closes(Branch(assumptions, is_concrete))
        except (Unprovable, RecursionError, OverflowError):
            return False

    def _variable(self, name: str) -> sympy.Symbol:
        numbers = self._model.dimensions[name].numbers
        if numbers is None:
            return self._atoms.atom("label", name)
        low, high, is_whole = rational(numbers.min()), rational(numbers.max()), not (numbers % 1).any()
        return self._atoms.atom("variable", name, low=low, high=high, is_whole=is_whole)

    def _spend(self) -> None:
        self._steps -= 1
        if self._steps < 0:
            raise OutOfTime

    def _closes(self, branch: Branch) -> bool:
        while True:
            translation = Translation(self._outline, self._atoms, branch, self._spend)
            try:
                questions = open_questions(translation)
            except Contradiction:
                self._needed = frozenset(name for name in branch.opened if isinstance(name, str))
                return True
            present = sorted(frozenset().union(*map(self._atoms.deep, questions)), key=lambda symbol: symbol.name)
            if len(present) > _MAX_SYMBOLIC_ATOMS and not branch.is_concrete:
                raise OutOfTime
            branches = self._next(translation, present)
            if len(branches) != 1:
                return bool(branches) and self._all_close(branches)
            branch = branches[0]

    def _all_close(self, branches: Sequence[Branch]) -> bool:
        start = self._steps
        for done, branch in enumerate(branches, 1):
            # One value of a variable most likely needs the definitions that the last one did.
            is_sibling = done > 1 and branch.fixed != branches[0].fixed
            if not self._closes(replace(branch, opened=branch.opened | self._needed) if is_sibling else branch):
                return False
            if done >= 3 and (start - self._steps) / done * (len(branches) - done) > 2 * self._steps:
                raise OutOfTime
        return True

    def _next(self, translation: Translation, present: list[sympy.Symbol]) -> Sequence[Branch]:
        """Branches that together cover this one, or none if nothing is left to try."""
        branch = translation.branch
        splits = [split for symbol, split in translation.splits.items() if symbol in present]
        is_cheap = len(splits) <= _FEW_SPLITS and branch.splits < _DEEP_SPLITS
        ready, others = self._expansions(branch, present)
        most = _MANY_VALUES if branch.is_concrete else _FEW_VALUES
        variables = [symbol for symbol in present if self._atoms.kind(symbol) in ("variable", "label")]
        return (
            self._each_value(translation, self._shaping(present), most)
            or (is_cheap and _both_ways(branch, splits))
            or _expanded(branch, ready)
            or _both_ways(branch, splits)
            or (not branch.is_concrete and _expanded(branch, others))
            or self._each_value(translation, variables, most)
        )

    def _shaping(self, present: list[sympy.Symbol]) -> list[sympy.Symbol]:
        """The atoms on which the length of a series, or a formula that is not looked into, depends."""
        found: list[sympy.Symbol] = []
        for atom in map(self._atoms.__getitem__, present):
            if atom.kind in ("sum", "product"):
                found += self._atoms.direct(atom.arguments[1])
            elif atom.kind in ("formula", "label", "floor"):
                found += [symbol for symbol in atom.inside if self._atoms.kind(symbol) in ("variable", "label")]
        return sorted(set(found), key=lambda symbol: symbol.name)

    def _each_value(self, translation: Translation, symbols: list[sympy.Symbol], most: int) -> list[Branch]:
        branch = translation.branch
        choices = [
            (s, values) for s in symbols if s not in branch.fixed and (values := self._values(translation, s, most))
        ]
        if not choices:
            return []
        symbol, values = min(choices, key=lambda choice: len(choice[1]))
        return [replace(branch, fixed={**branch.fixed, symbol: value}) for value in values]

    def _values(self, translation: Translation, symbol: sympy.Symbol, most: int) -> list[Term]:
        atom = self._atoms[symbol]
        if atom.kind in ("variable", "label") and isinstance(atom.name, str):
            dimension = self._model.dimensions[atom.name]
            return [label_term(dimension, place) for place in range(len(dimension))] if len(dimension) <= most else []
        if atom.kind != "cell" or atom.loops or atom.low is None or atom.high is None or atom.high - atom.low >= most:
            return []
        whole = range(sympy.ceiling(atom.low), sympy.floor(atom.high) + 1)
        return list(map(sympy.Integer, whole)) if translation.facts.is_whole(symbol) else []

    def _expansions(self, branch: Branch, present: list[sympy.Symbol]) -> tuple[list[set], list[set]]:
        """What could be expanded, best first, and the steps of recursions that lead away from the other atoms."""
        outline, meeting, ready, others = self._outline, list[set](), list[set](), list[set]()
        batches: dict[tuple[str, sympy.Rational], list[sympy.Symbol]] = {}
        for symbol in present:
            if self._atoms.kind(symbol) == "cell" and (name := str(self._atoms[symbol].name)) in outline.rank:
                batches.setdefault((name, self._step(symbol)), []).append(symbol)
        names = {self._atoms[symbol].name for symbol in present}
        for name, step in sorted(batches, key=lambda batch: (-outline.rank[batch[0]], -batch[1])):
            cells, group = batches[name, step], outline.group(name)
            if name not in outline.recursive:
                (meeting if outline.precedents(name) <= names else ready).append({name})
            elif self._model.iteration is not None:
                continue
            elif branch.is_concrete and any(map(self._is_concrete, cells)):
                ready.append(set(group))
            elif self._steps_taken(branch, group) < _MAX_STEPS * len(group):
                kin = (found[0] for (member, _), found in batches.items() if member in group)
                (meeting if any(self._is_later(cells[0], other) for other in kin) else others).append(set(cells))
        return [one for one in meeting + ready if not one <= branch.opened], [
            one for one in others if not one <= branch.opened
        ]

    def _steps_taken(self, branch: Branch, group: Sequence[str]) -> int:
        cells = (cell for cell in branch.opened if not isinstance(cell, str) and self._atoms[cell].name in group)
        return len({(self._atoms[cell].name, self._step(cell)) for cell in cells})

    def _is_concrete(self, cell: sympy.Symbol) -> bool:
        return all(self._atoms.kind(symbol) == "text" for symbol in self._atoms[cell].inside)

    def _step(self, cell: sympy.Symbol) -> sympy.Rational:
        """How far along its recursion a cell is, from the constant parts of the indices that vary, if any do."""
        name = str(self._atoms[cell].name)
        if name not in self._outline.recursive:
            return sympy.S.Zero
        indices = dict(zip(self._model[name].over, self._atoms[cell].arguments, strict=True))
        varying = {d: index for d, index in indices.items() if index.is_Add or self._atoms.kind(index) == "variable"}
        return sum(self._outline.direction(name, d) * i.as_coeff_Add()[0] for d, i in (varying or indices).items())

    def _is_later(self, cell: sympy.Symbol, other: sympy.Symbol) -> bool:
        if self._step(cell) != self._step(other):
            return bool(self._step(cell) > self._step(other))
        return self._atoms[other].name in self._outline.same_step_precedents(str(self._atoms[cell].name))


def _expanded(branch: Branch, choices: list[set]) -> list[Branch]:
    return [replace(branch, opened=branch.opened | choices[0])] if choices else []


def _both_ways(branch: Branch, splits: list[tuple[Expr, Scope]]) -> list[Branch]:
    for condition, scope in splits:
        if not any((condition, scope) == (made.condition, made.scope) for made in branch.assumptions):
            ways = (Assumption(condition, scope, truth) for truth in (False, True))
            *given, claim = branch.assumptions
            return [replace(branch, assumptions=(*given, way, claim), splits=branch.splits + 1) for way in ways]
    return []
