"""Today's value of a few cells, for labels and for references that move. No result of the model comes from here."""

from collections.abc import Callable
from decimal import ROUND_HALF_UP
from functools import partial
from typing import Any

from makeham.formulas import operators
from makeham.formulas.arrays import Array, ComputedArray, Result, ValueArray, single
from makeham.formulas.functions.rounding import round_decimal
from makeham.formulas.values import NA, ErrorValue, Failure, Value
from makeham.io.excel.lift.book import Book
from makeham.io.excel.lift.resolve.resolver import Resolver
from makeham.io.excel.lift.resolve.shapes import function_of
from makeham.io.excel.lift.terms import AS_DISPLAYED, CannotResolve, NamedConstant, Position, sweep
from makeham.io.excel.read import Area, Cell, Formula, syntax
from makeham.io.excel.read.syntax import Expression

OPERATORS = {"=": "==", "<>": "!="}

_MAX_CELLS = 400_000
_MAX_DEPTH = 60
_PLAIN_FUNCTIONS = {"IF", "YEAR", "DATE", "EDATE", "EOMONTH", "MONTH", "DAY", "TEXT", "CONCATENATE", "UPPER", "TRIM"}

Address = tuple[str, Cell]


class _Unknown(Exception):
    pass


class _TooDeep(Exception):
    """Work out this cell first, and then try again."""

    def __init__(self, address: Address) -> None:
        self.address = address


class Preview:
    """With `plain`, it follows only links, counters and joined text, and never uses a saved result."""

    UNKNOWN = ErrorValue(NA, "not known")

    def __init__(self, book: Book, plain: bool = False) -> None:
        self.book, self._plain = book, plain
        self._values: dict[Address, Value] = {}
        self._open: set[Address] = set()
        self._depth = 0
        self._is_plain: dict[Formula, bool] = {}
        self._spills: dict[Address, Expression | None] = {}
        self._resolved: dict[Address, Expression] = {}
        self._arrays: dict[object, Result] = {}

    def value(self, sheet: str, cell: Cell, resolved: Expression) -> Value:
        """Of a cell whose formula has been resolved already."""
        self._resolved[sheet, cell] = resolved
        return self._settled(partial(self._cell, sheet, cell))

    def evaluate(self, tree: Expression, cell: Cell) -> Value:
        """A resolved formula, as it stands in this cell."""
        return self._settled(lambda: single(self._result(tree, cell)))

    def spill(self, sheet: str, anchor: Cell) -> Expression:
        """The resolved formula of a whole array."""
        if (sheet, anchor) not in self._spills:
            self._spills[sheet, anchor] = None
            try:
                tree = Resolver(self, sheet, Area.of(anchor)).array(
                    self.book[sheet].sheet.formulas[anchor].tree, anchor
                )
            finally:
                del self._spills[sheet, anchor]
            if sum(1 for _ in syntax.walk(tree)) > _MAX_CELLS // 20:
                raise CannotResolve("its spills expand to too long a formula")
            self._spills[sheet, anchor] = tree
        if (found := self._spills[sheet, anchor]) is None:
            raise CannotResolve("it reads its own spill")
        return found

    def _settled(self, work: Callable[[], Value]) -> Value:
        """Runs the work without deep recursion, however long the chain of cells behind it."""
        if self._depth:
            return work()
        pending: dict[Address, None] = {}
        while True:
            try:
                if not pending:
                    return work()
                self._cell(*next(reversed(pending)))
                pending.popitem()
            except _TooDeep as deep:
                if deep.address in pending:
                    self._values[deep.address] = self.UNKNOWN
                pending[deep.address] = None
            except _Unknown:
                if not pending:
                    return self.UNKNOWN
                pending.popitem()

    def _cell(self, sheet: str, cell: Cell) -> Value:
        page, address = self.book[sheet], (sheet, cell)
        if cell in page.constants or cell not in page.filled:
            return page.constants.get(cell)
        if not self._plain and cell in page.sheet.values:
            return page.sheet.values[cell]
        if address not in self._values:
            self._compute(address)
        if self._values[address] is self.UNKNOWN:
            raise _Unknown
        return self._values[address]

    def _compute(self, address: Address) -> None:
        if address in self._open or len(self._values) > _MAX_CELLS:
            raise _Unknown
        if self._depth >= _MAX_DEPTH:
            raise _TooDeep(address)
        self._depth += 1
        self._open.add(address)
        try:
            value = self._formula(*address)
            self._values[address] = 0.0 if value is None else value
        except (_Unknown, CannotResolve, Failure):
            self._values[address] = self.UNKNOWN
        finally:
            self._depth -= 1
            self._open.remove(address)

    def _formula(self, sheet: str, cell: Cell) -> Value:
        page = self.book[sheet]
        anchor = page.anchors.get(cell)
        formula = page.sheet.formulas.get(anchor or cell)
        if formula is None or (self._plain and not self.is_plain(formula)):
            raise _Unknown
        if tree := self._resolved.pop((sheet, cell), None):
            return single(self._result(tree, cell))
        if anchor is None:
            return single(self._result(Resolver(self, sheet, Area.of(cell)).formula(formula.tree), cell))
        if (sheet, anchor) not in self._arrays:
            self._arrays[sheet, anchor] = self._result(self.spill(sheet, anchor), anchor)
        array = self._arrays[sheet, anchor]
        if not isinstance(array, Array):
            return array
        row, column = (cell[0] - anchor[0]) * (array.height > 1), (cell[1] - anchor[1]) * (array.width > 1)
        return array.at(row, column) if row < array.height and column < array.width else ErrorValue(NA)

    def is_plain(self, formula: Formula) -> bool:
        if formula not in self._is_plain:
            self._is_plain[formula] = all(map(_is_plain, syntax.walk(formula.tree)))
        return self._is_plain[formula]

    def _result(self, tree: Expression, cell: Cell) -> Result:
        match tree:
            case syntax.Reference():
                return self._range(tree.sheet or "", sweep(tree, Area.of(cell)))
            case syntax.Number(value) | syntax.Text(value) | syntax.Boolean(value) | NamedConstant(value=value):
                return value
            case syntax.Binary(operator, left, right):
                return operators.BINARY[OPERATORS.get(operator, operator)](
                    *(self._result(t, cell) for t in (left, right))
                )
            case syntax.Unary(operator, operand):
                factor = ("/", 100.0) if operator == "%" else ("*", -1.0)
                return operators.BINARY[factor[0]](self._result(operand, cell), factor[1])
            case syntax.Call(name, [inner, syntax.Number(places)]) if name == AS_DISPLAYED:
                result = self._result(inner, cell)
                return round_decimal(result, places, ROUND_HALF_UP) if type(result) is float else result
            case syntax.Call("NOT", [operand]):
                return operators.UNARY["not"](self._result(operand, cell))
            case syntax.Call(name, args) if (function := function_of(name)) and (kinds := function.kinds(len(args))):
                arguments = [self._argument(arg, kind, cell) for arg, kind in zip(args, kinds, strict=True)]
                return function.caller(len(args))(arguments)
            case syntax.ArrayConstant(rows):
                return ValueArray(len(rows), len(rows[0]), [single(self._result(t, cell)) for row in rows for t in row])
            case syntax.Error(code):
                return ErrorValue(code)
            case Position(axis):
                return float(cell[axis])
            case syntax.Omitted():
                return None
        raise _Unknown

    def _argument(self, tree: Expression, kind: str, cell: Cell) -> Any:
        if kind == "l":
            return partial(self._result, tree, cell)
        result = self._result(tree, cell)
        is_cell = kind == "a" and isinstance(tree, syntax.Reference) and not isinstance(result, Array)
        return ValueArray(1, 1, [single(result)]) if is_cell else result

    def _range(self, sheet: str, area: Area) -> Result:
        if area.size == 1:
            return self._cell(sheet, area.corner)
        return ComputedArray(area.height, area.width, lambda r, c: self._cell(sheet, (area.top + r, area.left + c)))


def _is_plain(part: Expression) -> bool:
    match part:
        case syntax.Binary(operator):
            return operator in ("+", "-", "&", "=")
        case syntax.Call(name):
            return name in _PLAIN_FUNCTIONS
        case syntax.Reference():
            return part.is_cell
    return isinstance(part, syntax.Number | syntax.Text | syntax.Name | syntax.Unary)
