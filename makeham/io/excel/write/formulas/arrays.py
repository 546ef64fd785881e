"""Arrays in a formula: which trees give one, how large it is, and each of its cells as a formula."""

from __future__ import annotations

from dataclasses import replace

from makeham.formulas.functions import find_function
from makeham.formulas.operators import RELATIONS
from makeham.formulas.tree import (
    ArrayOf,
    Binary,
    Call,
    DimensionCall,
    Expr,
    Literal,
    Number,
    Ref,
    Slice,
    Unary,
    children,
    joined,
    map_children,
)
from makeham.graph.dimensions import Dimension
from makeham.graph.model import Model
from makeham.io.excel.write.formulas.trees import BLANK, ONE, OUTSIDE, ZERO, call, compared, is_constant, total

GIVE_ARRAYS = frozenset(
    "transpose blanks mmult minverse munit sequence frequency linest logest trend growth mode_mult hstack vstack "  # noqa: SIM905
    "choosecols chooserows sortby filter take drop expand wrapcols wraprows tocol torow trimrange unique sort "
    "textsplit window #between #labels #counter".split()
)

Shape = tuple[Expr, Expr]
Piece = tuple[tuple[Expr, ...], Expr]


def parameters(tree: Call) -> str:
    """A letter for each argument: `a` where the function takes a whole array."""
    function = find_function("if" if tree.function == "#case" else tree.function.removeprefix("#"))
    return (function and function.kinds(len(tree.arguments))) or "a" * len(tree.arguments)


def operands(tree: Expr) -> tuple[Expr, ...]:
    """The parts that the tree takes one cell at a time."""
    match tree:
        case Call(_, arguments):
            return tuple(part for part, kind in zip(arguments, parameters(tree), strict=True) if kind != "a")
        case Unary() | Binary():
            return children(tree)
        case Ref(_, indices) if not tree.is_sliced:
            return indices
    return ()


def is_array(tree: Expr) -> bool:
    stack = [tree]
    while stack:
        part = stack.pop()
        if _is_source(part):
            return True
        stack += operands(part)
    return False


def _is_source(tree: Expr) -> bool:
    match tree:
        case Ref():
            return tree.is_sliced
        case Call("index", (Ref(_, indices), _)):
            return sum(isinstance(index, Slice) for index in indices) == 2 or tree.arguments[1] in (ZERO, BLANK)
        case Call("index", (_, *positions)):
            return any(position in (ZERO, BLANK) for position in positions[:2])
        case Call(function):
            return function in GIVE_ARRAYS
    return isinstance(tree, ArrayOf)


def is_written_out(tree: ArrayOf) -> bool:
    """Whether Excel can spell it as a constant in braces."""
    pieces = [piece for row in tree.rows for piece in row]
    return len(set(map(len, tree.rows))) == 1 and len(pieces) <= 200 and all(map(_is_plain_value, pieces))


def _is_plain_value(tree: Expr) -> bool:
    match tree:
        case Literal(str(text)):
            return len(text) < 128 and text.isprintable()
        case Literal(value):
            return value is not None
    return isinstance(tree.operand if isinstance(tree, Unary) and tree.operator == "-" else tree, Number)


class Arrays:
    def __init__(self, model: Model) -> None:
        self._model = model

    def slices(self, ref: Ref) -> list[tuple[Slice, Dimension]]:
        axes = self._model.axes(self._model[ref.name].over)
        return [(index, axis) for index, axis in zip(ref.indices, axes, strict=True) if isinstance(index, Slice)]

    def emptiness(self, tree: Expr) -> Expr | None:
        """When the array has no cells, if that can happen. Excel has no such range."""
        tests: dict[Expr, None] = {}
        stack = [tree]
        while stack:
            match part := stack.pop():
                case Ref() if part.is_sliced:
                    tests |= {test: None for run in self.slices(part) if (test := self._is_reversed(*run))}
                case Call("transpose", arguments):
                    stack += arguments
                case Call("if" | "#case" | "choose" | "iferror" | "ifna", (first, *_)) if not is_array(first):
                    pass
                case _:
                    stack += operands(part)
        return joined("or", tests) if tests else None

    def _is_reversed(self, run: Slice, axis: Dimension) -> Expr | None:
        if run.low is None and run.high is None:
            return None
        count = self._reach(run, axis)
        if isinstance(count, Number) and count.value > 0:
            return None
        if axis.start is None:
            return Binary("<", count, ONE) if run.low and run.high else None
        low, high = self._ends(run, axis)
        return compared(">", low, high, self._model.dimensions)

    def _ends(self, run: Slice, axis: Dimension) -> tuple[Expr, Expr]:
        """The labels of the ends where labels rise by one, and otherwise their positions."""
        if axis.start is not None:
            return run.low or Number(float(axis.start)), run.high or Number(float(axis.labels[-1]))
        return self._position(axis, run.low, 1), self._position(axis, run.high, len(axis))

    def _position(self, axis: Dimension, label: Expr | None, default: int) -> Expr:
        if isinstance(label, Number | Literal) and (known := axis.position(label.value)) is not None:
            return Number(known + 1.0)
        return Number(float(default)) if label is None else DimensionCall("position", axis.name, label)

    def _reach(self, run: Slice, axis: Dimension) -> Expr:
        low, high = self._ends(run, axis)
        return self._sum(high, ONE, less=low)

    def _sum(self, *added: Expr, less: Expr = ZERO) -> Expr:
        return total(self._model.dimensions, *added, less=less)

    def shape(self, tree: Expr) -> Shape:
        match tree:
            case Ref() if tree.is_sliced:
                height, width, *_ = (*(_at_least_zero(self._reach(*run)) for run in self.slices(tree)), ONE)
                return height, width
            case ArrayOf(rows):
                return self._sum(*map(self._row_height, rows)), _largest([self._row_width(row) for row in rows])
            case Call("transpose", (inner,)):
                return self.shape(inner)[::-1]
            case Call("blanks", (height, width)) | Call("window", (_, _, _, height, width)):
                return height, width
            case Call("mmult", (left, right)):
                return self.shape(left)[0], self.shape(right)[1]
            case Call("if" | "choose" as function, (test, *branches)) if not is_array(test):
                heights, widths = zip(*map(self.shape, branches), strict=True)
                height, width = (s[0] if len(set(s)) == 1 else call(function, test, *s) for s in (heights, widths))
                return height, width
            case Call("minverse", (square,)):
                return self.shape(square)
            case Call("index", (inner, row, column)) if _is_source(tree):
                height, width = self.shape(inner)
                return height if row in (ZERO, BLANK) else ONE, width if column in (ZERO, BLANK) else ONE
        if _is_source(tree):
            return call("rows", tree), call("columns", tree)
        shapes = [self.shape(part) for part in operands(tree) if is_array(part)]
        return _extent([shape[0] for shape in shapes]), _extent([shape[1] for shape in shapes])

    def _row_height(self, row: tuple[Expr, ...]) -> Expr:
        return _largest([self.shape(piece)[0] for piece in row])

    def _row_width(self, row: tuple[Expr, ...]) -> Expr:
        return self._sum(*(self.shape(piece)[1] for piece in row))

    def pieces(self, tree: Expr, row: Expr, column: Expr) -> list[Piece]:
        """The cell at a row and column, counted from 1: the formula of the first piece whose conditions all hold."""
        if isinstance(tree, Call) and tree.function == "transpose":
            return self.pieces(tree.arguments[0], column, row)
        if not isinstance(tree, ArrayOf):
            return [((), self.cell(tree, row, column))]
        found: list[Piece] = []
        above: Expr = ZERO
        for number, line in enumerate(tree.rows, 1):
            bottom, before = self._sum(above, self._row_height(line)), self._sum(ZERO)
            in_line = (Binary("<=", row, bottom),) if number < len(tree.rows) else ()
            for place, piece in enumerate(line, 1):
                right = self._sum(before, self.shape(piece)[1])
                in_piece = (Binary("<=", column, right),) if place < len(line) else ()
                inner = self.pieces(piece, self._sum(row, less=above), self._sum(column, less=before))
                found += [((*in_line, *in_piece, *conditions), formula) for conditions, formula in inner]
                before = right
            above = bottom
        return found

    def window(self, ref: Ref, corner: Shape, size: Shape) -> Ref:
        """Part of a slice as a slice. Its first end is an error unless the part lies within the whole."""
        inside: list[Expr] = []
        for start, count, whole in zip(corner, size, self.shape(ref), strict=True):
            inside += [Binary(">=", start, ONE), Binary(">=", count, ONE)]
            inside.append(Binary("<=", self._sum(start, count, less=ONE), whole))
        runs = [
            Slice(self._label(*run, start), self._label(*run, self._sum(start, count, less=ONE)))
            for run, start, count in zip(self.slices(ref), corner, size, strict=False)
        ]
        if tests := [test for test in inside if not _is_plainly_true(test)]:
            runs[0] = Slice(call("if", call("all", *dict.fromkeys(tests)), runs[0].low or ONE, OUTSIDE), runs[0].high)
        return replace(ref, indices=tuple(runs.pop(0) if isinstance(i, Slice) else i for i in ref.indices))

    def cell(self, tree: Expr, row: Expr, column: Expr) -> Expr:
        match tree:
            case Ref(_, indices) if tree.is_sliced:
                labels = (self._label(*run, at) for run, at in zip(self.slices(tree), (row, column), strict=False))
                return replace(tree, indices=tuple(next(labels) if isinstance(i, Slice) else i for i in indices))
            case Call("blanks"):
                return BLANK
            case ArrayOf() | Call("transpose"):
                *chosen, (_, formula) = self.pieces(tree, row, column)
                for conditions, earlier in reversed(chosen):
                    formula = call("if", joined("and", conditions), earlier, formula)
                return formula
            case Call("index", (inner, down, across)) if _is_source(tree):
                return call(
                    "index",
                    inner,
                    row if down in (ZERO, BLANK) else down,
                    column if across in (ZERO, BLANK) else across,
                )
        if _is_source(tree):
            return call("index", tree, row, column)
        arrays = {id(part) for part in operands(tree) if is_array(part)}
        return map_children(tree, lambda part: self._stretched(part, row, column) if id(part) in arrays else part)

    def _stretched(self, tree: Expr, row: Expr, column: Expr) -> Expr:
        height, width = self.shape(tree)
        return self.cell(tree, ONE if height == ONE else row, ONE if width == ONE else column)

    def _label(self, run: Slice, axis: Dimension, at: Expr) -> Expr:
        place = self._sum(self._ends(run, axis)[0], at, less=ONE)
        return place if axis.start is not None else DimensionCall("label", axis.name, place)


def _is_plainly_true(test: Expr) -> bool:
    match test:
        case Binary(operator, Number(left), Number(right)):
            return RELATIONS[operator](left, right)
    return False


def _at_least_zero(count: Expr) -> Expr:
    return Number(max(count.value, 0.0)) if isinstance(count, Number) else call("max", ZERO, count)


def _largest(sizes: list[Expr]) -> Expr:
    distinct = list(dict.fromkeys(sizes))
    if all(isinstance(size, Number) for size in distinct):
        return max(distinct, key=lambda size: size.value if isinstance(size, Number) else 0)
    return distinct[0] if len(distinct) == 1 else call("max", *sorted(distinct, key=is_constant))


def _extent(sizes: list[Expr]) -> Expr:
    return _largest([size for size in sizes if size != ONE] or [ONE])
