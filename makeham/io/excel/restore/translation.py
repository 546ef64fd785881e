"""An Excel formula in the language, as the parser would give it."""

from __future__ import annotations

from dataclasses import replace

from makeham.formulas.functions import for_excel
from makeham.formulas.tree import ArrayOf, Binary, Call, Expr, Literal, Number, Ref, Slice, Unary, walk
from makeham.formulas.values import ERROR_CODES, REF, ErrorValue
from makeham.graph.model import Model
from makeham.io.excel.read import syntax
from makeham.io.excel.restore.atlas import Key
from makeham.io.excel.restore.reading import Reader, Unreadable, written
from makeham.io.excel.write.formulas import UNDEFINED_TEXT
from makeham.io.excel.write.formulas.arguments import POOLED
from makeham.io.excel.write.plan import BLANK

GAP = Literal(UNDEFINED_TEXT)

_UNREADABLE = "#unreadable"
_OPERATORS = {"=": "==", "<>": "!="}
_USUAL_SECOND = {"round": Number(0.0), "floor": Number(1.0)}
_OUTSIDE = Literal(ErrorValue(REF))


def unreadable_part(tree: Expr) -> str | None:
    """Why the translation cannot be used, if any part of it could not be made."""
    reasons = (part.arguments[0] for part in walk(tree) if isinstance(part, Call) and part.function == _UNREADABLE)
    return next((str(reason.value) for reason in reasons if isinstance(reason, Literal)), None)


class Translator:
    """A part that cannot be read becomes a marker, since the model's own formula may yet supply it."""

    def __init__(self, reader: Reader, model: Model) -> None:
        self._reader, self._model = reader, model

    def translate(self, tree: syntax.Expression) -> Expr:
        try:
            return self._translate(tree)
        except Unreadable as reason:
            parts = tuple(map(self.translate, syntax.children(tree)))
            return Call(_UNREADABLE, (Literal(str(reason)), *parts))

    def _translate(self, tree: syntax.Expression) -> Expr:
        match tree:
            case syntax.Number(value) | syntax.Text(value) | syntax.Boolean(value):
                return written(value)
            case syntax.Error(code) if code in ERROR_CODES:
                return Literal(ErrorValue(code))
            case syntax.Omitted():
                return Literal(None)
            case syntax.Name(name):
                if name == BLANK:
                    return Literal(None)
                raise Unreadable(f"it uses the name '{name}', which stands for no cell of the model")
            case syntax.ArrayConstant(rows):
                return ArrayOf(tuple(tuple(map(self.translate, row)) for row in rows))
            case syntax.Reference():
                return self._reader.read(self._reader.span(tree))
            case syntax.Unary("%", syntax.Number(value)):
                return Number(float(f"{value!r}e-2") if "e" not in repr(value) else value / 100)
            case syntax.Unary("%", operand):
                return Binary("/", self.translate(operand), Number(100.0))
            case syntax.Unary(operator, operand):
                return Unary(operator, self.translate(operand))
            case syntax.Binary(":", left, right):
                return self._between(self.translate(left), self.translate(right))
            case syntax.Binary(operator, left, right) if operator not in (",", " "):
                return Binary(_OPERATORS.get(operator, operator), self.translate(left), self.translate(right))
            case syntax.Call():
                return self._call(tree)
            case syntax.Unreadable(_, reason):
                raise Unreadable(reason)
        raise Unreadable("it uses a table, a union of ranges or another construct that a model does not have")

    def _between(self, first: Expr, last: Expr) -> Expr:
        if not (isinstance(first, Ref) and isinstance(last, Ref) and first.name == last.name):
            raise Unreadable("it makes a range of cells that are not of one block")
        ends = list(zip(first.indices, last.indices, strict=True))
        moving = [axis for axis, (low, high) in enumerate(ends) if low != high]
        if first.is_sliced or last.is_sliced or len(moving) > 2:
            raise Unreadable("it makes a range of other ranges")
        tree = replace(first, indices=tuple(low if low == high else Slice(low, high) for low, high in ends))
        return tree if not moving or self._reader.runs_down(first.name, moving[0]) else Call("transpose", (tree,))

    def _call(self, call: syntax.Call) -> Expr:
        if call.name == "INDEX" and (cell := self._looked_up(call.args)):
            return cell
        arguments = tuple(map(self.translate, call.args))
        match call.name, arguments:
            case "NOT", (operand,):
                return Unary("not", operand)
            case "IF", (Binary("==", value, test), refusal, same) if (test, refusal, same) == (GAP, _OUTSIDE, value):
                return value
            case "IFS", _ if arguments and len(arguments) % 2 == 0:
                tree: Expr = Literal(ErrorValue("#N/A"))
                for condition, then in zip(arguments[-2::-2], arguments[::-2], strict=True):
                    tree = then if condition == Literal(True) else Call("if", (condition, then, tree))
                return tree
        function = for_excel(call.name)
        if function is None or function.kinds(len(arguments)) is None:
            raise Unreadable(f"a model has no {call.name} of {len(arguments)} argument(s)")
        if function.name in self._model.functions or function.name in self._model.library:
            raise Unreadable(f"the model's own function {function.name}() hides Excel's {call.name}")
        if function.name in POOLED:
            arguments = tuple(_untransposed(argument) for argument in arguments)
        is_usual = len(arguments) == 2 and arguments[1] == _USUAL_SECOND.get(function.name)
        return Call(function.name, arguments[:1] if is_usual else arguments)

    def _looked_up(self, arguments: tuple[syntax.Expression, ...]) -> Ref | None:
        """`INDEX(cells, MATCH(x, their labels, 0))` is `name[x]`."""
        if not 2 <= len(arguments) <= 3 or not isinstance(arguments[0], syntax.Reference):
            return None
        span = self._reader.span(arguments[0])
        corners = self._reader.corners(span)
        if corners is None:
            return None
        first, last = corners
        block, indices = first.found.block, self._reader.indices(first, span.moves[:2])
        ways = [True, False] if len(arguments) == 3 else [span.area.width == 1]
        moving = {
            axis for axis, ends in enumerate(zip(first.positions, last.positions, strict=True)) if len(set(ends)) > 1
        }
        for argument, runs_down in zip(arguments[1:], ways, strict=True):
            found = self._matched(argument)
            if found is None:
                return None
            key, low, high = found
            name = block.down[-1] if runs_down and block.down else None if runs_down else block.across
            if name is None or list(low.axis.labels) != list(block.axis(name).labels):
                return None
            axis = block.over.index(name)
            if (low.position, high.position) != (first.positions[axis], last.positions[axis]):
                return None
            indices[axis] = key
            moving.discard(axis)
        return None if moving else Ref(block.name, tuple(indices))

    def _matched(self, tree: syntax.Expression) -> tuple[Expr, Key, Key] | None:
        match tree:
            case syntax.Call("IFNA", (inner, syntax.Error("#REF!"))):
                return self._matched(inner)
            case syntax.Call("MATCH", (key, syntax.Reference() as labels, syntax.Number(0))):
                ends = self._reader.labels_of(self._reader.span(labels))
                return ends and (self.translate(_unescaped(key)), *ends)
        return None


def _unescaped(key: syntax.Expression) -> syntax.Expression:
    match key:
        case syntax.Call("SUBSTITUTE", (inner, syntax.Text(mark), syntax.Text(escape))) if escape == f"~{mark}":
            return _unescaped(inner)
    return key


def _untransposed(tree: Expr) -> Expr:
    return tree.arguments[0] if isinstance(tree, Call) and tree.function == "transpose" else tree
