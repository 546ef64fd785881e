"""A formula as a sympy expression, and back. No text is ever parsed by sympy.

What sympy has no equivalent for becomes an undefined function of the same name. The two differ at the edges: sympy
has no blanks or error values, takes complex roots of negative numbers, and reads a sum with reversed bounds as
negative, not empty. Proofs therefore use `formulas.algebra`, which keeps to the language's own meaning.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from makeham.formulas.functions import all_functions, find_function
from makeham.formulas.printer import value_text
from makeham.formulas.tree import (
    ArrayOf,
    Binary,
    Call,
    DimensionCall,
    Draw,
    Expr,
    Literal,
    Loop,
    Name,
    Number,
    Reduce,
    Ref,
    Slice,
    Unary,
)
from makeham.formulas.written import WrittenAdd, WrittenMul

_RELATIONS = {"==": sympy.Eq, "!=": sympy.Ne, "<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge}
_VARIADIC = ("Add", "Mul", "Min", "Max")
# Beyond this, an exact power of a number is one long step that no time limit can interrupt.
_MAX_EXACT_BITS = 20_000


class Untranslatable(ValueError):
    """A sympy expression has no formula."""


def written_sympy(tree: Expr, names: Mapping[str, str] | None = None) -> sympy.Basic:
    """The formula with nothing reordered or cancelled, for display. `names` respells quantities, as LaTeX."""
    return _Translation(False, names or {}).any(tree)


def exact_sympy(tree: Expr) -> sympy.Basic:
    """The formula in sympy's own normal form, over real symbols, with each number as the decimal that was written."""
    return _Translation(True, {}).any(tree)


def rational(number: float) -> sympy.Rational:
    fraction = Fraction(repr(float(number)))
    return sympy.Rational(fraction.numerator, fraction.denominator)


def is_huge_power(base: sympy.Expr, exponent: sympy.Expr) -> bool:
    coefficient = base.as_coeff_Mul()[0]
    if not (coefficient.is_Rational and exponent.is_Rational):
        return False
    return bool(abs(exponent.p) * (max(abs(coefficient.p), coefficient.q).bit_length() - 1) > _MAX_EXACT_BITS)


class _Translation:
    def __init__(self, evaluate: bool, names: Mapping[str, str]) -> None:
        self._evaluate, self._names = evaluate, names
        self._assumptions = {"real": True} if evaluate else {}

    def number(self, tree: Expr) -> sympy.Expr:
        value = self.any(tree)
        return value if isinstance(value, sympy.Expr) else self._piecewise([(sympy.S.One, value), (sympy.S.Zero, True)])

    def condition(self, tree: Expr) -> Boolean:
        value = self.any(tree)
        return sympy.Ne(value, 0, evaluate=self._evaluate) if isinstance(value, sympy.Expr) else value

    def any(self, tree: Expr) -> Any:
        match tree:
            case Number(value):
                is_exact = self._evaluate or (value == int(value) and abs(value) < 1e15)
                return rational(value) if is_exact else _Decimal(value)
            case Literal(bool(value)):
                return sympy.true if value else sympy.false
            case Literal(value):
                return _Constant(value_text(value))
            case Name(name) | Ref(name, ()):
                return self._symbol(name)
            case Ref(name, indices):
                base = sympy.IndexedBase(self._names.get(name, name), **self._assumptions)
                return sympy.Indexed(base, *map(self.number, indices))
            case Unary("not", operand):
                return sympy.Not(self.condition(operand), evaluate=self._evaluate)
            case Unary(_, operand):
                return self._product(sympy.S.NegativeOne, self.number(operand))
            case Binary():
                return self._binary(tree)
            case Call("if", _):
                return self._choice(tree)
            case Call():
                return self._call(tree)
            case Reduce():
                return self._reduction(tree)
            case DimensionCall(function, dimension, argument):
                return self._undefined(function, [Name(dimension), *([argument] if argument else [])])
            case Draw(distribution, stream, keys):
                return self._undefined(distribution, [Literal(stream), *keys])
            case Slice(low, high):
                return self._undefined("slice", [low or Name("first"), high or Name("last")])
            case ArrayOf(rows):
                return sympy.Function("array")(*(self._undefined("row", row) for row in rows))
        raise TypeError(f"not a formula: {tree!r}")

    def _symbol(self, name: str) -> sympy.Symbol:
        return sympy.Symbol(self._names.get(name, name), **self._assumptions)

    def _undefined(self, name: str, arguments: Sequence[Expr]) -> sympy.Expr:
        return sympy.Function(name, **self._assumptions)(*map(self.number, arguments))

    def _product(self, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
        return left * right if self._evaluate else _unevaluated(WrittenMul, left, right)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        if self._evaluate and is_huge_power(base, exponent):
            return sympy.Function("power", real=True)(base, exponent)
        return sympy.Pow(base, exponent, evaluate=self._evaluate)

    def _binary(self, tree: Binary) -> Any:
        if tree.operator in ("and", "or"):
            kind = sympy.And if tree.operator == "and" else sympy.Or
            return kind(self.condition(tree.left), self.condition(tree.right), evaluate=self._evaluate)
        left, right = self.number(tree.left), self.number(tree.right)
        match tree.operator:
            case "+" | "-":
                right = right if tree.operator == "+" else self._product(sympy.S.NegativeOne, right)
                terms = left.args if isinstance(left, WrittenAdd) else (left,)
                return left + right if self._evaluate else _unevaluated(WrittenAdd, *terms, right)
            case "*":
                return self._product(left, right)
            case "/":
                return self._product(left, self._power(right, sympy.S.NegativeOne))
            case "^":
                return self._power(left, right)
            case "&":
                return sympy.Function("concat")(left, right)
        is_decidable = self._evaluate and left.is_Rational and right.is_Rational
        return _RELATIONS[tree.operator](left, right, evaluate=is_decidable)

    def _piecewise(self, pieces: Sequence[tuple[sympy.Expr, Any]]) -> sympy.Expr:
        # Sympy folds a Piecewise that stands in a condition, at exponential cost, so such a choice stays a function.
        if any(condition is not True and condition.has(sympy.Piecewise) for _, condition in pieces):
            choice = sympy.Function("if", **self._assumptions)
            return reduce(lambda rest, piece: choice(piece[1], piece[0], rest), reversed(pieces[:-1]), pieces[-1][0])
        return sympy.Piecewise(*pieces, evaluate=False)

    def _choice(self, tree: Expr) -> sympy.Expr:
        pieces = []
        while isinstance(tree, Call) and tree.function == "if":
            condition, then, *rest = tree.arguments
            pieces.append((self.number(then), self.condition(condition)))
            tree = rest[0] if rest else Literal(False)
        return self._piecewise([*pieces, (self.number(tree), True)])

    def _call(self, tree: Call) -> sympy.Expr:
        function = find_function(tree.function)
        name = function.sympy if function else None
        arguments = [self.number(argument) for argument in tree.arguments]
        # A call with its optional arguments, such as floor to a multiple, is not sympy's function.
        fits = function is not None and (name in _VARIADIC or function.kinds(len(arguments) - 1) is None)
        if name and fits and not any(map(_is_array, arguments)):
            try:
                return getattr(sympy, name)(*arguments, evaluate=self._evaluate)
            except (TypeError, ValueError, ZeroDivisionError):
                pass
        return sympy.Function(tree.function, **self._assumptions)(*arguments)

    def _reduction(self, tree: Reduce) -> sympy.Expr:
        body = self.number(tree.body)
        limits = [(self._symbol(loop.variable), *map(self.number, _ends(loop))) for loop in tree.loops]
        if tree.function not in ("sum", "prod"):
            condition = [] if tree.condition is None else [self.condition(tree.condition)]
            parts = [body, *(sympy.Tuple(*limit) for limit in limits), *condition, *map(self.number, tree.arguments)]
            return sympy.Function(tree.function, **self._assumptions)(*parts)
        kind, neutral = (sympy.Sum, sympy.S.Zero) if tree.function == "sum" else (sympy.Product, sympy.S.One)
        if tree.condition is not None:
            body = self._piecewise([(body, self.condition(tree.condition)), (neutral, True)])
        # The constructors rearrange a body that holds a Piecewise.
        return _unevaluated(kind, body, *(sympy.Tuple(*limit) for limit in reversed(limits)))


class _Constant(sympy.Symbol):
    """Text, a blank or an error, named as a formula spells it."""

    def _latex(self, printer: Any) -> str:
        escaped = "".join(rf"\{c}" if c in "#$%&_{}" else " " if c in "\\^~" else c for c in self.name)
        return rf"\text{{{escaped}}}"


class _Decimal(sympy.Float):
    def _sympystr(self, printer: Any) -> str:
        return repr(float(self))


def _unevaluated(kind: type, *arguments: sympy.Basic) -> sympy.Expr:
    expression = sympy.Expr.__new__(kind, *arguments)
    expression.is_commutative = True
    return expression


def _is_array(expression: sympy.Basic) -> bool:
    return any(call.name in ("slice", "array") for call in expression.atoms(AppliedUndef))


def _ends(loop: Loop) -> tuple[Expr, ...]:
    if loop.dimension is None:
        return loop.bounds
    return DimensionCall("first", loop.dimension), DimensionCall("last", loop.dimension)


def from_sympy(expression: sympy.Basic, leaves: Mapping[sympy.Basic, Expr] | None = None) -> Expr:
    """The formula for an expression, as the parser would give it. `leaves` has the trees that symbols stand for."""
    known = leaves or {}

    def tree(part: Any) -> Expr:
        if part in known:
            return known[part]
        if isinstance(part, sympy.Add):
            return _sum_of(part, tree)
        if isinstance(part, sympy.Mul | sympy.Pow | sympy.Rational):
            return _product_of(part, tree)
        return _other(part, tree)

    return tree(expression)


def _sum_of(expression: sympy.Add, tree: Any) -> Expr:
    first, *rest = sorted(expression.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
    total = tree(first)
    for term in rest:
        total = Binary("-", total, tree(-term)) if term.could_extract_minus_sign() else Binary("+", total, tree(term))
    return total


def _product_of(expression: sympy.Expr, tree: Any) -> Expr:
    coefficient, rest = expression.as_coeff_Mul(rational=True)
    above, below = _rational_factors(abs(coefficient))
    for factor in () if rest == 1 else rest.as_ordered_factors():
        base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
        side, exponent = (below, -exponent) if exponent.is_Number and exponent < 0 else (above, exponent)
        if exponent == sympy.S.Half:
            side.append(Call("sqrt", (tree(base),)))
        else:
            side.append(tree(base) if exponent == 1 else Binary("^", tree(base), tree(exponent)))
    first, *others = above or [Number(1.0)]
    product = reduce(_times, others, Unary("-", first) if coefficient < 0 else first)
    return Binary("/", product, reduce(_times, below)) if below else product


def _rational_factors(number: sympy.Rational) -> tuple[list[Expr], list[Expr]]:
    try:
        if number.q > 12 and rational(float(number)) == number:
            return [Number(float(number))], []
        return [Number(float(number.p))] * (number.p != 1), [Number(float(number.q))] * (number.q != 1)
    except (OverflowError, ValueError):
        raise Untranslatable("a number is too large") from None


def _times(left: Expr, right: Expr) -> Expr:
    return Binary("*", left, right)


def _other(part: Any, tree: Any) -> Expr:
    match part:
        case _Constant():
            from makeham.formulas.parser import parse

            return parse(part.name)
        case sympy.Symbol():
            return Name(part.name)
        case sympy.Float() | sympy.NumberSymbol():
            return Call("exp", (Number(1.0),)) if part is sympy.E else Number(float(part))
        case sympy.Indexed():
            return Ref(part.base.name, tuple(map(tree, part.indices)))
        case sympy.Rel():
            return Binary(part.rel_op, tree(part.lhs), tree(part.rhs))
        case sympy.And() | sympy.Or():
            return reduce(lambda a, b: Binary(type(part).__name__.lower(), a, b), map(tree, part.args))
        case sympy.Not():
            return Unary("not", tree(part.args[0]))
        case sympy.logic.boolalg.BooleanAtom():
            return Literal(bool(part))
        case sympy.Piecewise() if part.args[-1].cond is sympy.true:
            *pieces, last = part.args
            choose = lambda rest, piece: Call("if", (tree(piece.cond), tree(piece.expr), rest))  # noqa: E731
            return reduce(choose, reversed(pieces), tree(last.expr))
        case sympy.Sum() | sympy.Product():
            loops = tuple(Loop(v.name, None, tree(low), tree(high)) for v, low, high in reversed(part.limits))
            return Reduce("sum" if isinstance(part, sympy.Sum) else "prod", tree(part.function), loops)
        case AppliedUndef():
            return Call(part.name, tuple(map(tree, part.args)))
    for function in all_functions().values():
        if function.sympy == type(part).__name__:
            return Call(function.name, tuple(map(tree, part.args)))
    raise Untranslatable(f"no formula for sympy's {type(part).__name__}")
