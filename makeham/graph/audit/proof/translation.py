"""Formulas as exact algebra, under what one branch of a proof assumes.

A part is `strict` if the claim cannot be computed without it. Only there may the proof split on a condition, or take
it that a denominator is not zero. A condition that is not settled becomes a flag, and `if` a weighted sum.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import sympy

from makeham.formulas.algebra.atoms import Atoms, Unprovable
from makeham.formulas.algebra.facts import (
    ANY_SIGN,
    NEGATIVE,
    NOT_NEGATIVE,
    NOT_POSITIVE,
    NOT_ZERO,
    POSITIVE,
    ZERO,
    Contradiction,
    Facts,
    Signs,
    negated,
)
from makeham.formulas.algebra.linear import added
from makeham.formulas.algebra.powers import Powers
from makeham.formulas.functions import find_function
from makeham.formulas.symbolic import rational
from makeham.formulas.tree import (
    ARITHMETIC,
    COMPARISONS,
    Binary,
    Call,
    DimensionCall,
    Draw,
    Expr,
    Literal,
    Name,
    Number,
    Reduce,
    Ref,
    Unary,
    free_names,
    walk,
)
from makeham.formulas.values import ErrorValue
from makeham.graph.audit.proof.branch import Branch, Scope, Term, is_concrete, label_term
from makeham.graph.audit.proof.outline import Outline
from makeham.graph.audit.proof.reductions import reduction
from makeham.graph.dimensions import Dimension
from makeham.graph.kinds import BLANK, BOOLEAN, NUMBER, TEXT, Kinds
from makeham.graph.rewriting import rewritten

RELATIONS = {"==": ZERO, "!=": NOT_ZERO, "<": NEGATIVE, "<=": NOT_POSITIVE, ">": POSITIVE, ">=": NOT_NEGATIVE}
_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_FLAG = {"low": _ZERO, "high": _ONE, "is_whole": True}


class Translation:
    """`splits` has the condition behind each atom that a split would settle. `spend` is called for each step."""

    def __init__(self, outline: Outline, atoms: Atoms, branch: Branch, spend: Callable[[], None]) -> None:
        self.outline, self.model, self.atoms, self.branch, self._spend = outline, outline.model, atoms, branch, spend
        self.facts = Facts(atoms)
        self.powers = Powers(self.facts)
        self.equals: dict[sympy.Symbol, Term] = dict(branch.fixed)
        self.splits: dict[sympy.Symbol, tuple[Expr, Scope]] = {}
        self.ranges: dict[tuple[sympy.Expr, sympy.Expr], None] = {}
        self.earlier_ranges = self.ranges
        self.is_strict = True
        self._cells: dict[tuple[sympy.Symbol, bool], sympy.Expr] = {}

    def start_pass(self) -> None:
        self.splits, self.earlier_ranges, self.ranges = {}, self.ranges, {}

    def forget(self) -> None:
        self._cells = {}

    @contextmanager
    def apart(self) -> Iterator[None]:
        """What is worked out inside a loop may rest on the range of its counter, so it is not kept."""
        outer, self._cells = self._cells, {}
        try:
            yield
        finally:
            self._cells = outer

    @contextmanager
    def only_if(self, is_sure: bool) -> Iterator[None]:
        was_strict, self.is_strict = self.is_strict, self.is_strict and is_sure
        try:
            yield
        finally:
            self.is_strict = was_strict

    def kinds(self, tree: Expr, scope: Scope) -> Kinds:
        variables = {name: NUMBER | TEXT if self._is_label(term) else NUMBER for name, term in scope.items()}
        return self.outline.kinds.of(tree, variables)

    def _is_label(self, term: Term) -> bool:
        return isinstance(term, str) or self.atoms.kind(term) == "label"

    def number(self, tree: Expr, scope: Scope) -> sympy.Expr:
        """The value as arithmetic takes it."""
        self._spend()
        match tree:
            case Number(value):
                return rational(value)
            case Literal(ErrorValue()):
                return self._error()
            case Literal(bool() | None as value):
                return sympy.Integer(int(value or 0))
            case Name(name) if not self._is_label(scope[name]):
                return scope[name]
            case Ref(name, indices) if not tree.is_sliced:
                axes = self.model.axes(self.model[name].over)
                return self.cell(name, [self._index(d, index, scope) for d, index in zip(axes, indices, strict=True)])
            case Unary("-", operand):
                return -self.number(operand, scope)
            case Binary(operator, left, right) if operator in ARITHMETIC:
                return self._arithmetic(operator, self.number(left, scope), self.number(right, scope))
            case Unary() | Binary() if not (isinstance(tree, Binary) and tree.operator == "&"):
                return self.truth(tree, scope)
            case Call():
                return self._call(tree, scope)
            case Reduce():
                return reduction(self, tree, scope)
            case DimensionCall("position" | "label" as function, name, argument) if argument is not None:
                if (start := self.model.dimensions[name].start) is not None:
                    return self.number(argument, scope) + (start - 1) * (1 if function == "label" else -1)
        return self.opaque(tree, scope)

    def _error(self) -> sympy.Expr:
        if self.is_strict:
            raise Unprovable
        return self.atoms.atom("error")

    def _arithmetic(self, operator: str, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
        if operator in "+-*":
            return left * right if operator == "*" else added(left, right, 1 if operator == "+" else -1)
        if operator == "/":
            return left / right if self._is_divisor(right) else self._error()
        exponent = self.atoms.canonical(right)
        if self.atoms.may_be_zero(left):
            is_zero = self.atoms.is_zero(left) and self.facts.signs(exponent) & POSITIVE
            return _ZERO if is_zero else self._error()
        if exponent.is_Rational and exponent <= 0:
            self._is_divisor(left)
        if self.is_strict and exponent.is_Rational and exponent.q in (2, 4, 6, 12, 52):
            self.facts.learn(left, NOT_NEGATIVE)
        return self.powers.power(left, exponent)

    def _is_divisor(self, expression: sympy.Expr) -> bool:
        if self.atoms.may_be_zero(expression):
            # An equation that makes a needed denominator zero describes inputs that are left out of account.
            if self.is_strict and len(self.equals) > len(self.branch.fixed) and self.atoms.is_zero(expression):
                raise Contradiction
            return False
        if self.is_strict:
            self.facts.learn_not_zero(expression)
        return True

    def _call(self, tree: Call, scope: Scope) -> sympy.Expr:
        match tree.function, tree.arguments:
            case "if", (condition, then, *rest):
                otherwise = rest[0] if rest else Literal(False)
                flag = self.truth(condition, scope)
                return self.choice(flag, lambda: self.number(then, scope), lambda: self.number(otherwise, scope))
            case "exp", (exponent,):
                return self.powers.exp(self.number(exponent, scope))
            case "ln", (argument,):
                if self.facts.signs(number := self.number(argument, scope)) <= NOT_POSITIVE:
                    return self._error()
                if self.is_strict:
                    self.facts.learn(number, POSITIVE)
                return self.powers.log(number)
            case "floor", (argument,):
                if (number := self.number(argument, scope)).is_Rational or self.facts.is_whole(number):
                    return sympy.floor(number) if number.is_Rational else number
                return self.atom("floor", None, [number], is_whole=True)
        if (simpler := rewritten(self.model, tree, lambda part: self.kinds(part, scope))) is not None:
            return self.number(simpler, scope)
        function = find_function(tree.function)
        if function and set(function.kinds(len(tree.arguments)) or "") == {"n"} and self.kinds(tree, scope) == NUMBER:
            arguments = [self.number(argument, scope) for argument in tree.arguments]
            if not all(argument.is_Rational for argument in arguments):
                return self.atom("call", tree.function, arguments)
        return self.opaque(tree, scope)

    def choice(
        self, flag: sympy.Expr, then: Callable[[], sympy.Expr], otherwise: Callable[[], sympy.Expr]
    ) -> sympy.Expr:
        if flag in (0, 1):
            return then() if flag == 1 else otherwise()
        with self.only_if(False):
            first, second = then(), otherwise()
        return first if first == second else flag * first + (1 - flag) * second

    def truth(self, tree: Expr, scope: Scope) -> sympy.Expr:
        """1 where the condition is true, and 0 where it is false."""
        match tree:
            case Unary("not", operand):
                return 1 - self.truth(operand, scope)
            case Binary("and", left, right):
                return self.choice(self.truth(left, scope), lambda: self.truth(right, scope), lambda: _ZERO)
            case Binary("or", left, right):
                return self.choice(self.truth(left, scope), lambda: _ONE, lambda: self.truth(right, scope))
            case Binary("!=", left, right):
                return 1 - self.truth(Binary("==", left, right), scope)
        if not (isinstance(tree, Binary) and tree.operator in COMPARISONS) and self.kinds(tree, scope) <= BOOLEAN:
            value = self.number(tree, scope)
            return self._offered(value, tree, scope) if value.is_Symbol else value
        return self._flag(*self.relation(tree, scope), tree, scope)

    def relation(self, tree: Expr, scope: Scope) -> tuple[sympy.Expr, Signs]:
        """An expression, and the signs that it has exactly where the condition is true."""
        match tree:
            case Binary(operator, left, right) if operator in COMPARISONS:
                kinds = (self.kinds(left, scope) | self.kinds(right, scope)) - {"array"}
                if kinds <= NUMBER | BLANK or kinds <= BOOLEAN | BLANK:
                    return self.powers.difference(self.number(left, scope), self.number(right, scope)), RELATIONS[
                        operator
                    ]
                if operator == "!=":
                    return self.opaque(Binary("==", left, right), scope), ZERO
                return self.opaque(tree, scope), NOT_ZERO
        if self.kinds(tree, scope) & TEXT:
            return self.opaque(Unary("not", tree), scope), ZERO
        return self.number(tree, scope), NOT_ZERO

    def _flag(self, expression: sympy.Expr, allowed: Signs, tree: Expr, scope: Scope) -> sympy.Expr:
        signs = self.facts.signs(expression)
        if signs <= allowed or not signs & allowed:
            return sympy.Integer(int(signs <= allowed))
        is_reversed = len(allowed) == 2
        wanted = ANY_SIGN - allowed if is_reversed else allowed
        if wanted == NEGATIVE or (wanted == ZERO and self.atoms.leads_negative(expression)):
            expression, wanted = -expression, negated(wanted)
        flag = self._offered(self.atoms.atom("flag", wanted, [expression], **_FLAG), tree, scope)
        return 1 - flag if is_reversed else flag

    def _offered(self, symbol: sympy.Symbol, condition: Expr, scope: Scope) -> sympy.Symbol:
        self.offer_split(symbol, condition, scope)
        return symbol

    def offer_split(self, symbol: sympy.Symbol, condition: Expr, scope: Scope) -> None:
        if self.is_strict and symbol not in self.splits:
            used = {name: scope[name] for name in free_names(condition)}
            if not any(self.atoms.loops(term) for term in used.values() if not isinstance(term, str)):
                self.splits[symbol] = condition, used

    def atom(self, kind: str, name: object, arguments: Sequence[Term], **known: object) -> sympy.Expr:
        """An atom, or what this branch knows it to equal."""
        given = [self.atoms.atom("text", term) if isinstance(term, str) else term for term in arguments]
        symbol = self.atoms.atom(kind, name, given, **known)
        return self.current(self.equals[symbol]) if symbol in self.equals else symbol

    def opaque(self, tree: Expr, scope: Scope, kind: str = "formula") -> sympy.Expr:
        """A formula that is not looked into is a function of its variables, and a constant one can be computed."""
        used = {name: scope[name] for name in sorted(free_names(tree))}
        if all(map(is_concrete, used.values())) and not any(isinstance(part, Ref | Draw) for part in walk(tree)):
            value = self.outline.evaluation.at(
                tree, {n: t if isinstance(t, str) else float(t) for n, t in used.items()}
            )
            if isinstance(value, str) and kind == "label":
                return value
            # A label is exact, but a computed fraction is only the nearest floating-point number.
            if isinstance(value, bool | float) and (value == int(value) or isinstance(tree, DimensionCall)):
                return rational(value)
        known = _FLAG if self.kinds(tree, scope) <= BOOLEAN else {}
        return self.atom(kind, tree, list(used.values()), **known)

    def _index(self, dimension: Dimension, tree: Expr, scope: Scope) -> Term:
        if dimension.numbers is not None or self.kinds(tree, scope) <= NUMBER:
            return self.number(tree, scope)
        match tree:
            case Name(name):
                return scope[name]
            case Literal(str(text)):
                return text
        return self.opaque(tree, scope, "label")

    def cell(self, name: str, labels: list[Term]) -> sympy.Expr:
        quantity = self.model[name]
        for place, dimension in enumerate(self.model.axes(quantity.over)):
            if is_concrete(label := labels[place]):
                if (position := dimension.position(label if isinstance(label, str) else float(label))) is None:
                    return self._error()
                labels[place] = label_term(dimension, position)
        given = [self.atoms.atom("text", term) if isinstance(term, str) else term for term in labels]
        symbol = self.atoms.atom("cell", name, given, **self._admissible(name))
        if not self._is_opened(symbol, name, labels):
            return self.current(self.equals[symbol]) if symbol in self.equals else symbol
        if (key := (symbol, self.is_strict)) not in self._cells:
            # A cell met again on the way stands for itself.
            self._cells[key] = symbol
            node = self.model.nodes[name]
            self._cells[key] = self.number(node.expression, dict(zip(node.over, labels, strict=True)))
        return self._cells[key]

    def _admissible(self, name: str) -> dict[str, object]:
        kinds, given = self.outline.kinds.of_quantity(name), self.model.inputs.get(name)
        if kinds == BOOLEAN:
            return dict(_FLAG)
        if given is None or kinds != NUMBER:
            return {}
        ends = {"low": given.minimum, "high": given.maximum}
        return {end: rational(value) for end, value in ends.items() if value is not None and abs(value) < 1e300}

    def _is_opened(self, symbol: sympy.Symbol, name: str, labels: Sequence[Term]) -> bool:
        if name not in self.outline.recursive:
            return name in self.branch.opened or name in self.outline.plain
        return symbol in self.branch.opened or (name in self.branch.opened and all(map(is_concrete, labels)))

    def current(self, term: Term) -> Term:
        """A term made earlier in the proof, with what has since been expanded or fixed put in."""
        if isinstance(term, str) or term.is_Rational:
            return term
        if not term.is_Symbol:
            if term.is_Pow:
                return self._current_power(term)
            return term.func(*map(self.current, term.args))
        atom = self.atoms[term]
        if atom.kind == "cell":
            with self.only_if(False):
                return self.cell(str(atom.name), [self.current(label) for label in atom.arguments])
        if atom.kind == "text":
            return str(atom.name)
        return self.current(self.equals[term]) if term in self.equals else term

    def _current_power(self, power: sympy.Pow) -> sympy.Expr:
        if not power.exp.is_Integer:
            return power
        if self.atoms.may_be_zero(base := self.current(power.base)) and power.exp < 0:
            raise Unprovable
        return base**power.exp
