"""A tree as LaTeX, with nothing reordered or cancelled."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from makeham.formulas.functions import find_function
from makeham.formulas.notation.symbols import Symbol, symbol_of
from makeham.formulas.parser import COMPARISON, NOT, POWER, PRECEDENCE, SIGN
from makeham.formulas.printer import number_text, value_text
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

Branches = Sequence[tuple[Expr, Expr | None]]
"""Each formula with its condition, or None for `otherwise`."""

_SUM, _PRODUCT, _ATOM = PRECEDENCE["+"], PRECEDENCE["*"], POWER + 1
_SIGNS = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge", "*": r"\cdot"}
_WORDS = ("and", "or", "&")
_LARGE = {"sum": r"\sum", "prod": r"\prod"}
_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
_ESCAPES |= {character: "\\" + character for character in "#$%&_{}"}


def bracketed(latex: str) -> str:
    return rf"\left({latex}\right)"


class LatexPrinter:
    """`symbols` gives the LaTeX of quantities and dimensions, and `functions` that of the model's own functions."""

    def __init__(self, symbols: Mapping[str, str], functions: Mapping[str, str]) -> None:
        self._symbols, self._functions = symbols, functions
        self._in_script = False

    def words(self, text: str) -> str:
        return rf"\text{{{''.join(_ESCAPES.get(c, c if c.isprintable() else ' ') for c in text)}}}"

    def base(self, name: str, symbol: Symbol) -> str:
        return self.words(symbol.base) if symbol.is_word else symbol.base

    def script(self, name: str, latex: str) -> str:
        """A script that is part of a symbol."""
        return latex

    def text(self, tree: Expr, floor: int = 0) -> str:
        latex, level = self._printed(tree)
        return bracketed(latex) if level < floor else latex

    def branches(self, branches: Branches) -> str:
        rows = (rf"{self.text(formula)} & {self._condition(when)}" for formula, when in branches)
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _condition(self, when: Expr | None) -> str:
        return self.words("otherwise") if when is None else rf"{self.words('if')}\;{self.text(when)}"

    def _printed(self, tree: Expr) -> tuple[str, int]:
        """The LaTeX, and how tightly it holds together."""
        match tree:
            case Number(value):
                digits, _, power = number_text(value).partition("e")
                latex = rf"{digits} \times 10^{{{power}}}" if power else digits
                return latex, _SUM if value < 0 else _PRODUCT if power else _ATOM
            case Literal(value):
                return self.words(f"“{value}”" if isinstance(value, str) else value_text(value)), _ATOM
            case Name(name):
                return self._quantity(name, ())
            case Ref(name, indices):
                return self._quantity(name, indices)
            case Slice(None, None):
                return r"\bullet", _ATOM
            case Slice(low, high):
                return r" \ldots ".join("" if end is None else self.text(end) for end in (low, high)), _ATOM
            case Unary("not", operand):
                return rf"{self.words('not')}\;{self.text(operand, POWER)}", NOT
            case Unary(_, operand):
                return f"{{-{self.text(operand, _PRODUCT)}}}", _SUM
            case Binary():
                return self._binary(tree)
            case Call():
                return self._call(tree)
            case Reduce():
                return self._reduction(tree)
            case ArrayOf(rows):
                body = r" \\ ".join(" & ".join(map(self.text, row)) for row in rows)
                return rf"\left[\begin{{matrix}} {body} \end{{matrix}}\right]", _ATOM
            case DimensionCall(function, dimension, argument):
                return self._call(Call(function, (Name(dimension), *([argument] if argument else []))))
            case Draw(distribution):
                return self._call(Call(distribution))
        raise TypeError(f"not a formula: {tree!r}")

    def _scripts(self, parts: Sequence[Expr]) -> list[str]:
        before, self._in_script = self._in_script, True
        scripts = [self.text(part) for part in parts]
        self._in_script = before
        return scripts

    def _quantity(self, name: str, indices: Sequence[Expr]) -> tuple[str, int]:
        symbol = symbol_of(name, self._symbols.get(name, ""))
        latex = self._scripted(name, symbol, self._scripts(indices))
        return latex, _PRODUCT if symbol.is_compound and not indices else POWER if symbol.upper else _ATOM

    def _scripted(self, name: str, symbol: Symbol, indices: Sequence[str] = ()) -> str:
        base = self.base(name, symbol)
        lower = r",\,".join([self.script(name, symbol.lower), *indices] if symbol.lower else indices)
        latex = bracketed(base) if symbol.is_compound and indices else base
        return (
            latex + f"_{{{lower}}}" * bool(lower) + (f"^{{{self.script(name, symbol.upper)}}}" if symbol.upper else "")
        )

    def _binary(self, tree: Binary) -> tuple[str, int]:
        operator, level = tree.operator, PRECEDENCE[tree.operator]
        if operator == "^":
            return f"{{{self.text(tree.left, _ATOM)}}}^{{{self._scripts([tree.right])[0]}}}", POWER
        if operator == "/" and not self._in_script:
            return rf"\frac{{{self.text(tree.left)}}}{{{self.text(tree.right)}}}", SIGN
        # A large operator reaches over the products after it, so one that is only a factor needs its brackets.
        is_open = level == _PRODUCT and _ends_open(tree.left)
        left = self.text(tree.left, _ATOM if is_open else level + (level == COMPARISON))
        right = self.text(tree.right, level + 1)
        sign = rf"\;{self.words(operator)}\;" if operator in _WORDS else _SIGNS.get(operator, operator)
        return f"{left} {sign} {right}", level

    def _call(self, tree: Call) -> tuple[str, int]:
        name, arguments = tree.function, tree.arguments
        if name in self._functions:
            symbol = symbol_of(name, self._functions[name])
            return self._scripted("", symbol) + self._arguments(arguments), POWER
        if name == "if" and len(arguments) == 3 and not self._in_script:
            return self.branches(branches_of(tree)), COMPARISON
        if name in ("first", "last") and len(arguments) == 1 and isinstance(arguments[0], Name):
            symbol = symbol_of(arguments[0].name, self._symbols.get(arguments[0].name, ""))
            return self._scripted("", symbol, [self.words(name)]), POWER if symbol.upper else _ATOM
        if name == "exp" and len(arguments) == 1:
            return rf"\mathrm{{e}}^{{{self._scripts(arguments)[0]}}}", POWER
        function = find_function(name)
        if function and function.latex and _fills(function.latex, len(arguments)):
            floor = _ATOM if function.latex.startswith("{0}") else 0
            return function.latex.format(*(self.text(argument, floor) for argument in arguments)), POWER
        return self.words(name) + self._arguments(arguments), POWER

    def _arguments(self, arguments: Sequence[Expr]) -> str:
        return bracketed(r",\,".join(map(self.text, arguments)))

    def _reduction(self, tree: Reduce) -> tuple[str, int]:
        conditions = self._scripts([tree.condition] if tree.condition else [])
        if tree.function in _LARGE:
            signs = [
                _LARGE[tree.function] + self._limits(loop, conditions if loop is tree.loops[-1] else [])
                for loop in tree.loops
            ]
            return f"{' '.join(signs)} {self.text(tree.body, _PRODUCT)}", SIGN
        below = _stacked([*map(self._span, tree.loops), *conditions])
        return (
            rf"\underset{{{below}}}{{{self.words(tree.function)}}}{self._arguments([tree.body, *tree.arguments])}",
            POWER,
        )

    def _limits(self, loop: Loop, conditions: list[str]) -> str:
        if loop.dimension is not None:
            return f"_{{{_stacked([self._span(loop), *conditions])}}}"
        variable, low, high = self._scripts([Name(loop.variable), *loop.bounds])
        return f"_{{{_stacked([f'{variable} = {low}', *conditions])}}}^{{{high}}}"

    def _span(self, loop: Loop) -> str:
        if loop.dimension is None:
            return r"{1} \le {0} \le {2}".format(*self._scripts([Name(loop.variable), *loop.bounds]))
        return r" \in ".join(self._scripts([Name(name) for name in dict.fromkeys([loop.variable, loop.dimension])]))


def branches_of(tree: Expr) -> Branches:
    """A chain of `if`s, laid flat."""
    branches: list[tuple[Expr, Expr | None]] = []
    while isinstance(tree, Call) and tree.function == "if" and len(tree.arguments) == 3:
        condition, formula, tree = tree.arguments
        branches.append((formula, condition))
    return [*branches, (tree, None)]


def _ends_open(tree: Expr) -> bool:
    while isinstance(tree, Binary) and tree.operator == "*":
        tree = tree.right
    return isinstance(tree, Reduce) and tree.function in _LARGE


def _fills(template: str, count: int) -> bool:
    """Whether the template shows every argument, and asks for no other."""
    try:
        filled = template.format(*(f"\0{place}\0" for place in range(count)))
    except IndexError:
        return False
    return all(f"\0{place}\0" in filled for place in range(count))


def _stacked(rows: Sequence[str]) -> str:
    return rows[0] if len(rows) == 1 else r"\substack{" + r" \\ ".join(rows) + "}"
