"""Formula text to a tree, by precedence climbing."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NoReturn

from makeham.formulas.errors import FormulaError, Problem, Span
from makeham.formulas.tokens import Token, tokenize
from makeham.formulas.tree import (
    COMPARISONS,
    MAX_DEPTH,
    ArrayOf,
    Binary,
    Call,
    Expr,
    Literal,
    Loop,
    Name,
    Number,
    Reduce,
    Ref,
    Slice,
    Unary,
    depth,
)
from makeham.formulas.values import ErrorValue

MAX_LENGTH = 200_000
MAX_NESTING = 200

NOT, COMPARISON, SIGN, POWER = 3, 4, 8, 9
PRECEDENCE = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, COMPARISON), "&": 5}
PRECEDENCE |= {"+": 6, "-": 6, "*": 7, "/": 7, "^": POWER}


def parse(formula: str) -> Expr:
    """Raises `FormulaError`, whose problem has the span but not yet the place."""
    if len(formula) > MAX_LENGTH:
        raise FormulaError(Problem(f"the formula has {len(formula):,} characters; the limit is {MAX_LENGTH:,}"))
    parser = _Parser(formula)
    tree = parser.expression()
    parser.expect("end", "an operator or the end of the formula")
    if len(formula) > MAX_DEPTH and depth(tree) > MAX_DEPTH:
        raise FormulaError(Problem(f"the formula chains more than {MAX_DEPTH:,} operations", formula=formula))
    return tree


class _Parser:
    def __init__(self, formula: str) -> None:
        self._formula = formula
        self._tokens = tokenize(formula)
        self._position = 0
        self._nesting = 0

    @property
    def _next(self) -> Token:
        return self._tokens[self._position]

    def _take(self) -> Token:
        self._position += 1
        return self._tokens[self._position - 1]

    def _accept(self, kind: str) -> bool:
        found = self._next.kind == kind
        self._position += found
        return found

    def expect(self, kind: str, wanted: str | None = None) -> Token:
        if self._next.kind != kind:
            self._unexpected(wanted or f"'{kind}'")
        return self._take()

    def _unexpected(self, wanted: str) -> NoReturn:
        found = "the formula ends" if self._next.kind == "end" else f"found '{self._next.text[:40]}'"
        self._fail(f"expected {wanted}, but {found}", self._next)

    def _fail(self, message: str, token: Token) -> NoReturn:
        raise FormulaError(Problem(message, formula=self._formula, span=(token.start, token.end)))

    def _since(self, first: Token) -> Span:
        return first.start, self._tokens[self._position - 1].end

    def expression(self, floor: int = 0) -> Expr:
        first = self._next
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            self._fail(f"the formula nests more than {MAX_NESTING} levels deep", first)
        tree = self._prefixed(floor)
        while (level := PRECEDENCE.get(self._next.kind, -1)) >= floor:
            operator = self._take().kind
            right = self.expression(SIGN if level == POWER else level + 1)
            tree = Binary(operator, tree, right, span=self._since(first))
            if level == COMPARISON and self._next.kind in COMPARISONS:
                self._fail("comparisons do not chain: write 'a < b and b < c'", self._next)
        self._nesting -= 1
        return tree

    def _prefixed(self, floor: int) -> Expr:
        first = self._next
        if floor <= NOT and self._accept("not"):
            return Unary("not", self.expression(NOT), span=self._since(first))
        if self._accept("-"):
            return Unary("-", self.expression(SIGN), span=self._since(first))
        if self._accept("+"):
            return self.expression(SIGN)
        return self._atom()

    def _atom(self) -> Expr:
        if self._next.kind not in ("number", "text", "error", "true", "false", "(", "[", "name", "if"):
            self._unexpected("a number, a name or '('")
        token = self._take()
        match token.kind:
            case "number":
                if math.isinf(float(token.text)):
                    self._fail("this number is too large", token)
                return Number(float(token.text), span=self._since(token))
            case "text":
                return Literal(token.text[1:-1].replace('""', '"'), span=self._since(token))
            case "error":
                return Literal(ErrorValue(token.text, "written in the formula"), span=self._since(token))
            case "true" | "false":
                return Literal(token.kind == "true", span=self._since(token))
            case "(":
                inner = self.expression()
                self.expect(")")
                return inner
            case "[":
                return self._array(token)
        return self._named(token)

    def _named(self, name: Token) -> Expr:
        if self._accept("("):
            return replace(self._call(name.text), span=self._since(name))
        if name.kind == "if":
            self._fail("write if(condition, then, otherwise)", name)
        if not self._accept("["):
            return Name(name.text, span=self._since(name))
        indices = self._separated(self._index)
        self.expect("]", "',' or ']'")
        return Ref(name.text, indices, span=self._since(name))

    def _separated(self, item: Callable[[], Expr]) -> tuple[Expr, ...]:
        items = [item()]
        while self._accept(","):
            items.append(item())
        return tuple(items)

    def _index(self) -> Expr:
        first = self._next
        if self._accept(".."):
            low = None
        else:
            low = self.expression()
            if not self._accept(".."):
                return low
        high = None if self._next.kind in (",", "]") else self.expression()
        return Slice(low, high, span=self._since(first))

    def _array(self, opening: Token) -> Expr:
        rows = [self._separated(self.expression)]
        while self._accept(";"):
            rows.append(self._separated(self.expression))
        self.expect("]", "',', ';' or ']'")
        return ArrayOf(tuple(rows), span=self._since(opening))

    def _call(self, function: str) -> Expr:
        if self._accept(")"):
            return Literal(None) if function == "blank" else Call(function)
        first = self.expression()
        loops = []
        while self._accept("for"):
            loops.append(self._loop())
        condition = self.expression() if loops and self._accept("if") else None
        rest = self._separated(self.expression) if self._accept(",") else ()
        self.expect(")", "',' or ')'")
        return Reduce(function, first, tuple(loops), condition, rest) if loops else Call(function, (first, *rest))

    def _loop(self) -> Loop:
        variable = self.expect("name", "a name after 'for'")
        if not self._accept("in"):
            return Loop(variable.text, variable.text, span=self._since(variable))
        source = self.expression()
        if isinstance(source, Name) and self._next.kind != "..":
            return Loop(variable.text, source.name, span=source.span)
        self.expect("..")
        return Loop(variable.text, None, source, self.expression(), self._since(variable))
