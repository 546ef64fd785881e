"""Resolving one formula for the cells of one area. Raises Split when they cannot all share the result."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING

from makeham.formulas.values import ERROR_CODES, Value
from makeham.io.excel.lift.book import Book
from makeham.io.excel.lift.rectangles import AXES, split_at
from makeham.io.excel.lift.resolve import inspection
from makeham.io.excel.lift.resolve.dates import in_1904
from makeham.io.excel.lift.resolve.elements import FIXED_SIZE, for_each_reference
from makeham.io.excel.lift.resolve.expansion import EXTERNAL, MAX_PARTS, Closure, Expansion
from makeham.io.excel.lift.resolve.indirect import GUARDED
from makeham.io.excel.lift.resolve.places import Places, is_reference, member, members
from makeham.io.excel.lift.resolve.shapes import (
    BRANCHING,
    SINGLE,
    ArrayCells,
    as_one_column,
    first_cell,
    function_of,
    kinds_of,
    shape,
)
from makeham.io.excel.lift.resolve.trimming import trimmed
from makeham.io.excel.lift.terms import (
    IN_ARRAY_MODE,
    NA_ERROR,
    REF_ERROR,
    RESOLVED,
    STACK,
    VALUE_ERROR,
    WHILE_SIZED,
    CannotResolve,
    Position,
    Uncomputable,
    edges,
    fixed,
    sweep,
)
from makeham.io.excel.read import Area, Cell, syntax
from makeham.io.excel.read.syntax import Binary, Call, Expression, Number, Reference, map_children

if TYPE_CHECKING:
    from makeham.io.excel.lift.resolve.preview import Preview

_VOLATILE = {"RAND", "RANDBETWEEN", "RANDARRAY", "NOW", "TODAY"}

_CATCHES_ERRORS = frozenset(
    """AGGREGATE COUNT COUNTA ERROR.TYPE IFERROR ISBLANK ISERR ISERROR ISLOGICAL ISNA ISNONTEXT ISNUMBER ISREF ISTEXT
    TYPE""".split()  # noqa: SIM905
)

# In a model a blank is an omitted argument. Excel takes an empty cell in these places, counted from 0, as 0.
_DEFAULT_IS_NOT_ZERO = {
    **dict.fromkeys(("CEILING.MATH", "FLOOR.MATH", "ERF", "TEXTJOIN"), (1,)),
    **dict.fromkeys(("LINEST", "LOGEST", "TEXTAFTER", "TEXTBEFORE"), (2,)),
    **dict.fromkeys(("GROWTH", "PROB", "TREND"), (3,)),
    **dict.fromkeys(("EXPAND", "TAKE"), (1, 2)),
    "ADDRESS": (2, 3),
    "SEQUENCE": (0, 1, 2, 3),
    "VDB": (5,),
}

# Even in an ordinary formula, these evaluate their array arguments as an array formula would.
_TAKES_ARRAYS = frozenset(
    """AGGREGATE CHISQ.TEST CHITEST CHOOSECOLS CHOOSEROWS CORREL COVAR COVARIANCE.P COVARIANCE.S DROP EXPAND F.TEST
    FILTER FORECAST FORECAST.LINEAR FREQUENCY FTEST FVSCHEDULE GROWTH HSTACK INDEX INTERCEPT IRR LINEST LOGEST LOOKUP
    MDETERM MINVERSE MIRR MMULT MODE MODE.MULT MODE.SNGL PEARSON PROB RSQ SERIESSUM SLOPE SORT SORTBY STEYX SUMPRODUCT
    SUMX2MY2 SUMX2PY2 SUMXMY2 T.TEST TAKE TOCOL TOROW TREND TTEST UNIQUE VSTACK WRAPCOLS WRAPROWS XIRR XLOOKUP
    XMATCH XNPV""".split()  # noqa: SIM905
)


class Resolver:
    def __init__(self, preview: Preview, sheet: str, area: Area) -> None:
        self.preview, self.sheet, self.area = preview, sheet, area
        self.book: Book = preview.book
        self.expansion = Expansion(self)
        self.places = Places(self)
        self.in_array_mode = False
        self._steps = 0
        self.notes: set[str] = set()
        self._limits: list[Expression] | None = None

    def formula(self, tree: Expression) -> Expression:
        """An ordinary formula."""
        return self.cut(self.operand(self.expansion.expand(tree)))

    def array(self, tree: Expression, anchor: Cell | None = None) -> Expression:
        """The whole result of an array formula. With an anchor, its references are pinned as seen from there."""
        if anchor is None:
            return self.whole(self.expansion.expand(tree))
        at_anchor = Resolver(self.preview, self.sheet, Area.of(anchor))
        at_anchor.notes = self.notes
        return self.whole(_pinned_at(at_anchor.expansion.expand(tree), anchor))

    def whole(self, tree: Expression) -> Expression:
        """Where an array is expected."""
        with self._array_mode(True):
            return self.argument(tree)

    def array_cell(self, tree: Expression, whole: Area | None, dynamic: bool) -> Expression:
        """One cell of an array formula that fills `whole`, or None if each cell has a formula of its own."""
        result = self.array(tree, whole and whole.corner)
        cells = ArrayCells(whole or Area.of(self.area.corner), self.area, dynamic)
        return self.cut(cells.formula(result))

    def operand(self, tree: Expression) -> Expression:
        """Where a single value is expected."""
        return self._resolved(tree, not self.in_array_mode)

    def argument(self, tree: Expression) -> Expression:
        """Where a range may stand."""
        return self._resolved(tree, False)

    def today(self, tree: Expression, cell: Cell | None = None) -> Value:
        """The value of a resolved formula as the workbook stands, in the area's first cell unless another is given."""
        return self.preview.evaluate(self.cut(tree), cell or self.area.corner)

    def cut(self, tree: Expression) -> Expression:
        return trimmed(tree, self.book, self.area)

    def alone(self) -> None:
        """Splits the area into single cells."""
        for axis in AXES:
            split_at(self.area, axis, range(self.area[axis], self.area[axis + 2] + 1))

    def pinned(self, tree: Expression) -> Area | None:
        """The one area that a reference means, splitting the cells until there is only one."""
        if isinstance(tree, syntax.Error):
            return None
        if not isinstance(tree, Reference):
            raise CannotResolve("it asks about a cell that depends on the inputs")
        for axis in AXES:
            if not all(edge.fixed for edge in edges(tree, axis)):
                split_at(self.area, axis, range(self.area[axis], self.area[axis + 2] + 1))
        return sweep(tree, self.area)

    def spend(self, result: Expression | None = None) -> None:
        """References within references can double the work, or the formula, at every level."""
        self._steps += 1
        if self._steps > 2 * MAX_PARTS or (result and next(islice(syntax.walk(result), MAX_PARTS, None), None)):
            if GUARDED in self.notes:  # a single cell has fewer texts to choose from
                self.alone()
            raise CannotResolve("its references expand to too long a formula")

    @property
    def is_caught(self) -> bool:
        """Whether a function further out would hide an error."""
        return self._limits is not None

    def limited(self, holds: Expression | None, note: str) -> None:
        """The model follows the workbook only while a test holds. The #REF! beyond that must not be caught."""
        self.notes.add(note)
        if self._limits is not None and holds:
            self._limits.append(holds)

    def spill_formula(self, tree: Expression) -> Expression | None:
        """The formula behind `A1#`, if the size of that spill can change."""
        match tree:
            case Call("ANCHORARRAY", [Reference() as anchor]) if area := self.pinned(anchor):
                sheet = self.book[anchor.sheet].sheet
                if area.corner in sheet.arrays and sheet.arrays[area.corner].dynamic:
                    result = self.preview.spill(anchor.sheet or "", area.corner)
                    return result if None in shape(result) else None
        return None

    @contextmanager
    def _array_mode(self, wanted: bool) -> Iterator[None]:
        before, self.in_array_mode = self.in_array_mode, wanted
        yield
        self.in_array_mode = before

    def _resolved(self, tree: Expression, single: bool) -> Expression:
        self.spend()
        match tree:
            case Reference():
                return self._reference(tree, single)
            case Binary(","):
                return VALUE_ERROR if single else as_one_column([self.argument(part) for part in members(tree)])
            case Binary(":" | " ") | Call("OFFSET" | "INDIRECT" | "ANCHORARRAY"):
                spill = self.spill_formula(tree)
                return (first_cell(spill) if single else spill) if spill else self._located(tree, single)
            case Call(name) if name in _CATCHES_ERRORS and not self.is_caught:
                return self._catching(tree, single)
            case Call():
                return self._call(tree, single)
            case syntax.ArrayConstant():
                return first_cell(tree) if single else tree
            case syntax.Error(code) if code not in ERROR_CODES:
                return Uncomputable(f"it holds the error {code}")
            case Closure():
                return syntax.Error("#CALC!")
        return self._cellwise(tree, single)

    def _catching(self, call: Call, single: bool) -> Expression:
        self._limits = []
        result = self._call(call, single)
        limits, self._limits = self._limits, None
        for holds in dict.fromkeys(limits):
            result = Call("IF", (Call("IFERROR", (holds, syntax.Boolean(True))), result, REF_ERROR))
        return result

    def _cellwise(self, tree: Expression, single: bool) -> Expression:
        resolved = map_children(tree, self._intersected)
        return first_cell(resolved) if single else resolved

    def _intersected(self, tree: Expression) -> Expression:
        """An operand. An ordinary formula intersects its ranges, but lets a computed array through whole."""
        return self._resolved(tree, not self.in_array_mode and is_reference(tree))

    def _reference(self, reference: Reference, single: bool) -> Expression:
        page = self.book[reference.sheet]
        if page.link is not None and not any(page.each_filled(sweep(reference, self.area))):
            return EXTERNAL
        return self._located(reference, single) if single and not reference.is_cell else reference

    def _located(self, tree: Expression, single: bool) -> Expression:
        places = self.places
        return places.using(tree, (lambda place: places.intersected(place, places.read)) if single else places.read)

    def _call(self, call: Call, single: bool) -> Expression:
        match call:
            case Call(name, [inner]) if name == IN_ARRAY_MODE:
                with self._array_mode(True):
                    result = self._resolved(inner, single and is_reference(inner))
                return first_cell(result) if single else result
            case Call(name, [inner]) if name == RESOLVED:
                return first_cell(inner) if single else inner
            case Call(name, [test, inner]) if name == WHILE_SIZED:
                self.limited(test, FIXED_SIZE)
                return Call("IF", (test, self._resolved(inner, single), REF_ERROR))
            case Call("SINGLE", [inner]):
                return self._resolved(inner, True)
            case Call("TRUE" | "FALSE" as name, []):
                return syntax.Boolean(name == "TRUE")
            case Call(name, [width, *cells]) if name == STACK:
                resolved = [first_cell(self.argument(cell)) for cell in cells]
                return resolved[0] if single else Call(STACK, (width, *resolved))
            case Call("NOT", [_]):
                return self._cellwise(call, single)
            case Call("MROUND" | "QUOTIENT" | "EDATE" | "EOMONTH" | "EFFECT" | "NOMINAL", args) if (
                syntax.Omitted() in args
            ):
                return NA_ERROR
            case Call("INDEX", [source, row, column, number]):
                return self._call(Call("INDEX", (member(source, number), row, column)), single)
            case Call("N" | "T" as name, [inner]) if not is_reference(inner):
                return self._as_kind(name, self.argument(inner), single)
        result = for_each_reference(self, call) or inspection.answer(self, call) or self._function(call, single)
        if single and shape(result) != SINGLE:
            return self._located(call, True) if call.name == "INDEX" and is_reference(call) else first_cell(result)
        return result

    def _as_kind(self, name: str, value: Expression, single: bool) -> Expression:
        """N and T take the first cell of a range, but every cell of a computed array."""
        if single or shape(value) == SINGLE:
            return Call(name, (value,))
        is_text = Call("ISTEXT", (value,))
        if name == "N":
            return Call("IF", (is_text, Number(0.0), Binary("+", value, Number(0.0))))
        return Call("IF", (Binary("+", is_text, Call("ISERROR", (value,))), value, syntax.Text("")))

    def _sized_like(self, values: Expression, tested: Expression) -> Expression:
        """SUMIF takes only the corner of its third argument, and the size from its first."""
        if not is_reference(values) or not is_reference(tested):
            return values
        if isinstance(values, Reference) and isinstance(tested, Reference):
            is_as_large = shape(values) == shape(tested)
        else:
            sizes = zip(shape(self.argument(values)), shape(self.argument(tested)), strict=True)
            is_as_large = all(own != 1 or wanted == 1 for own, wanted in sizes)
        size = (Call(name, (tested,)) for name in ("ROWS", "COLUMNS"))
        return values if is_as_large else Call("OFFSET", (values, Number(0.0), Number(0.0), *size))

    def _function(self, call: Call, single: bool) -> Expression:
        match call:
            case Call("SUMIF" | "AVERAGEIF" as name, [tested, criterion, values]):
                call = Call(name, (tested, criterion, self._sized_like(values, tested)))
        function = function_of(call.name)
        if function and function.signature.endswith("*a"):
            call = Call(call.name, tuple(part for arg in call.args for part in members(arg)))
        if call.name in _VOLATILE:
            return Uncomputable(f"{call.name} changes at every calculation")
        if function is None:
            macro = ", perhaps a macro" if self.book.workbook.has_macros else ""
            return Uncomputable(f"{call.name} is not a function that Makeham has{macro}")
        if function.kinds(len(call.args)) is None:
            return Uncomputable(f"Makeham's {call.name} does not take {len(call.args)} arguments")
        args = []
        for place, (arg, kind) in enumerate(zip(call.args, kinds_of(call), strict=True)):
            if kind == "a":
                with self._array_mode(self.in_array_mode or call.name in _TAKES_ARRAYS):
                    args.append(self.argument(arg))
            elif call.name in BRANCHING:
                args.append(self._branch(call.name, place, arg, single))
            else:
                args.append(self._intersected(arg))
            if place in _DEFAULT_IS_NOT_ZERO.get(call.name, ()) and self._may_be_empty(args[-1]):
                args[-1] = Call("IF", (Call("ISBLANK", (args[-1],)), Number(0.0), args[-1]))
        result = Call(call.name, tuple(args))
        return in_1904(result) if self.book.workbook.date1904 else result

    def _may_be_empty(self, tree: Expression) -> bool:
        if not isinstance(tree, Reference) or not tree.is_cell:
            return False
        cells = sweep(tree, self.area)
        return len(self.book[tree.sheet].filled_in(cells)) < cells.size

    def _branch(self, name: str, place: int, tree: Expression, single: bool) -> Expression:
        """IF and CHOOSE hand a reference on as it is."""
        if place and name in ("IF", "CHOOSE"):
            return self._resolved(tree, single)
        return self._intersected(tree)


def _pinned_at(tree: Expression, cell: Cell) -> Expression:
    if isinstance(tree, Reference):
        return fixed(tree.sheet, sweep(tree, Area.of(cell)))
    if isinstance(tree, Position):
        return Number(float(cell[tree.axis]))
    return map_children(tree, lambda child: _pinned_at(child, cell))
