"""The grammar of Excel formulas, with Excel's precedence: `-2^2` is 4 and `2^3^2` is 64."""

from makeham.formulas.tree import MAX_DEPTH as MAX_MODEL_DEPTH
from makeham.io.excel.read import syntax
from makeham.io.excel.read.address import Cell
from makeham.io.excel.read.syntax import Expression
from makeham.io.excel.read.tokens import FormulaSyntaxError, Token, tokens

MAX_LENGTH = 32_768  # Excel allows 8,192 characters on screen; a file adds prefixes and table names
MAX_NESTING = 100  # Excel allows 64 levels of functions
MAX_DEPTH = MAX_MODEL_DEPTH // 3  # of the tree, where each term of `a + b + c` is a level

BINDING = {
    **dict.fromkeys(("=", "<>", "<", "<=", ">", ">="), 1),
    "&": 2,
    **dict.fromkeys("+-", 3),
    **dict.fromkeys("*/", 4),
    "^": 5,
    " ": 9,
    ":": 10,
}
PERCENT, SIGN = 6, 7
_CONSTANTS = (syntax.Number, syntax.Text, syntax.Boolean, syntax.Error)


def parse_formula(text: str, origin: Cell = (1, 1)) -> Expression:
    """The tree of a formula that stands in `origin`. The leading `=` is optional. Raises FormulaSyntaxError."""
    if len(text) > MAX_LENGTH:
        raise FormulaSyntaxError(f"it is longer than {MAX_LENGTH:,} characters")
    parser = _Parser(list(tokens(text.removeprefix("="), origin)))
    tree = parser.union()
    parser.expect("end")
    if len(text) > MAX_DEPTH and syntax.depth(tree) > MAX_DEPTH:
        raise FormulaSyntaxError(f"it chains more than {MAX_DEPTH} operations")
    return tree


class _Parser:
    def __init__(self, found: list[Token]) -> None:
        self.pending = found[::-1]
        self.nesting = 0

    @property
    def next(self) -> Token:
        return self.pending[-1]

    def accept(self, kind: str) -> bool:
        if self.next.kind != kind:
            return False
        self.pending.pop()
        return True

    def expect(self, kind: str) -> None:
        if not self.accept(kind):
            raise self.unexpected()

    def unexpected(self) -> FormulaSyntaxError:
        if self.next.kind == "end":
            return FormulaSyntaxError("it ends too soon")
        return FormulaSyntaxError(f"unexpected text at character {self.next.position + 1}")

    def union(self) -> Expression:
        tree = self.expression()
        while self.accept(","):
            tree = syntax.Binary(",", tree, self.expression())
        return tree

    def expression(self, floor: int = 0) -> Expression:
        self.nesting += 1
        if self.nesting > 2 * MAX_NESTING:
            raise FormulaSyntaxError("it is nested too deeply")
        tree = self.operand()
        while True:
            token = self.next
            if token.kind == "%" and floor < PERCENT:
                self.pending.pop()
                tree = syntax.Unary("%", tree)
            elif BINDING.get(token.kind, 0) > floor:
                self.pending.pop()
                tree = syntax.Binary(token.kind, tree, self.expression(BINDING[token.kind]))
            elif self.intersects(tree) and floor < BINDING[" "]:
                tree = syntax.Binary(" ", tree, self.expression(BINDING[" "]))
            else:
                self.nesting -= 1
                return tree

    def intersects(self, left: Expression) -> bool:
        token = self.next
        return token.after_space and token.kind in ("operand", "function", "(") and not isinstance(left, _CONSTANTS[:3])

    def operand(self) -> Expression:
        token = self.next
        if token.kind not in ("operand", "function", "-", "+", "@", "(", "{"):
            raise self.unexpected()
        self.pending.pop()
        if token.operand is not None:
            tree = token.operand
        elif token.kind == "function":
            tree = syntax.Call(token.name, self.arguments())
        elif token.kind == "(":
            tree = self.union()
            self.expect(")")
        elif token.kind == "{":
            return self.array()
        elif token.kind == "@":
            return syntax.Call("SINGLE", (self.expression(SIGN),))
        else:
            return syntax.Unary(token.kind, self.expression(SIGN))
        while token.operand is None and not self.next.after_space and self.accept("("):
            tree = syntax.Invocation(tree, self.arguments())
        return syntax.Call("ANCHORARRAY", (tree,)) if self.accept("#") else tree

    def arguments(self) -> tuple[Expression, ...]:
        if self.accept(")"):
            return ()
        args: list[Expression] = []
        while True:
            args.append(syntax.Omitted() if self.next.kind in (",", ")") else self.expression())
            if self.accept(")"):
                return tuple(args)
            self.expect(",")

    def array(self) -> Expression:
        rows = [[self.constant()]]
        while not self.accept("}"):
            if self.accept(";"):
                rows.append([])
            else:
                self.expect(",")
            rows[-1].append(self.constant())
        if len({len(row) for row in rows}) > 1:
            raise FormulaSyntaxError("the rows of an array differ in length")
        return syntax.ArrayConstant(tuple(map(tuple, rows)))

    def constant(self) -> Expression:
        negative = self.accept("-")
        signed = negative or self.accept("+")
        value = self.next.operand
        if not isinstance(value, syntax.Number if signed else _CONSTANTS):
            raise self.unexpected()
        self.pending.pop()
        return syntax.Number(-value.value) if negative and isinstance(value, syntax.Number) else value
