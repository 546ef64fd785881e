"""One resolved Excel formula, as the model spells it for some cells of one quantity."""

from __future__ import annotations

import enum
from collections.abc import Callable

from makeham.formulas import tree as ours
from makeham.formulas.numerals import number_from_text
from makeham.formulas.operators import RELATIONS
from makeham.formulas.tree import Expr
from makeham.formulas.values import NAME, ErrorValue
from makeham.io.excel.lift.layout.quantities import Role
from makeham.io.excel.lift.rectangles import AXES, Split, extent, runs, slices
from makeham.io.excel.lift.resolve.preview import OPERATORS
from makeham.io.excel.lift.resolve.shapes import SINGLE, function_of, kinds_of, shape
from makeham.io.excel.lift.terms import (
    AS_DISPLAYED,
    STACK,
    WHAT_IF,
    WINDOW,
    NamedConstant,
    Position,
    edges,
    length,
    references,
    sweep,
    with_edges,
)
from makeham.io.excel.lift.translate.indices import label_at, linear, ordinal, shifted
from makeham.io.excel.lift.translate.ranges import BLANK, Site
from makeham.io.excel.lift.translate.tidying import tidied
from makeham.io.excel.read import syntax
from makeham.io.excel.read.syntax import Expression, Reference

_MOST_CHOICES = 40
_ZERO = ours.Number(0.0)


class Need(enum.Enum):
    """What the surrounding formula does with a value."""

    VALUE = enum.auto()
    NUMBER = enum.auto()
    RANGE = enum.auto()


class Translator:
    """`guarded` marks a branch that may not be taken, or whose errors are caught."""

    def __init__(self, site: Site, constant_name: Callable[[NamedConstant], str], guarded: bool = False) -> None:
        self.site, self.constant_name, self.guarded = site, constant_name, guarded

    def formula(self, tree: Expression) -> Expr:
        result = self.translate(tree)
        return _ZERO if result == BLANK else result

    def translate(self, tree: Expression, need: Need = Need.VALUE) -> Expr:
        match tree:
            case Reference():
                return self._reference(tree, need)
            case syntax.Binary(operator, left, right):
                return self._binary(operator, left, right)
            case syntax.Call():
                return self._call(tree, need)
            case syntax.Number(value) | syntax.Text(value) | syntax.Boolean(value):
                return ours.constant(value)
            case syntax.Unary("%", syntax.Number(value)):
                return _percent(value)
            case syntax.Unary("%", syntax.Unary("-", syntax.Number() as number)):
                return self.translate(syntax.Unary("-", syntax.Unary("%", number)))
            case syntax.Unary("%", operand):
                return ours.Binary("/", self.translate(operand, Need.NUMBER), ours.Number(100.0))
            case syntax.Unary(_, operand):
                return ours.Unary("-", self.translate(operand, Need.NUMBER))
            case syntax.ArrayConstant(rows):
                return ours.ArrayOf(tuple(tuple(map(self.translate, row)) for row in rows))
            case syntax.Error(code):
                return ours.Literal(ErrorValue(code))
            case syntax.Omitted():
                return BLANK
            case Position(axis):
                return self.site.position(axis)
            case NamedConstant():
                return ours.Ref(self.constant_name(tree))
        return ours.Literal(ErrorValue(NAME))

    def _binary(self, operator: str, left: Expression, right: Expression) -> Expr:
        match operator, left, right:
            case "+" | "-", Position(axis), syntax.Number(value) if value.is_integer():
                return self.site.position(axis, int(value if operator == "+" else -value))
        need = Need.NUMBER if operator in ours.ARITHMETIC else Need.VALUE
        return ours.Binary(OPERATORS.get(operator, operator), self.translate(left, need), self.translate(right, need))

    def _reference(self, reference: Reference, need: Need) -> Expr:
        try:
            found = self.site.read(reference)
        except Split as split:
            other_way = (need is Need.NUMBER and self._past_heading(reference)) or self._choice(reference, split, need)
            if not other_way:
                raise
            return other_way
        if need is Need.RANGE and isinstance(found, ours.Literal):
            return ours.ArrayOf(((found,),))
        return _ZERO if need is Need.NUMBER and found == BLANK else found

    def _past_heading(self, reference: Reference) -> Expr | None:
        """In a first row, a guarded step back reads the heading: an error in Excel, as leaving an axis is here."""
        swept = sweep(reference, self.site.area)
        target = self.site.layout.owner(reference.sheet or "", (swept.bottom, swept.right))
        if not (self.guarded and reference.is_cell and target and target.role is Role.ORDINARY):
            return None
        for axis in target.own_axes:
            direction = axis.direction
            edge = swept.with_span(direction, swept[direction], swept[direction])
            rest = swept.with_span(direction, swept[direction] + 1, swept[direction + 2])
            if rest[direction] == axis.first and target.area.covers(rest):
                texts = [target.page.constants.get(cell) for cell in edge.cells()]
                owners = self.site.layout.plans[target.sheet].overlapping(edge)
                are_words = all(isinstance(text, str) and number_from_text(text) is None for text in texts)
                if are_words and all(owner.role is Role.HEADING for owner in owners):
                    return self.site.part_of(target, reference)
        return None

    def _choice(self, reference: Reference, split: Split, need: Need) -> Expr | None:
        """A formula copied across several quantities stays one formula."""
        site, axis = self.site, split.axis
        count, own = extent(site.area, axis), site.quantity.axes[axis]
        if not own or not 2 < count <= _MOST_CHOICES or 2 * (len(split.starts) + 1) <= count or len(split.starts) < 2:
            return None
        if length(reference, axis) != 1:
            return None
        parts = (Translator(site.within(part), self.constant_name, self.guarded) for part in slices(site.area, axis))
        options = tuple(part._reference(reference, need) for part in parts)
        choice = ours.Call("choose", (shifted(ordinal(own), own.first - site.area[axis]), *options))
        return self._as_range(choice, reference) if need is Need.RANGE and reference.is_cell else choice

    def _call(self, call: syntax.Call, need: Need) -> Expr:
        if call.name == WHAT_IF:
            return self.translate(call.args[1])
        if call.name in ("IF", "CHOOSE", "IFERROR", "IFNA"):
            return self._branching(call, need)
        if call.name == WINDOW and (direct := self._moving(*call.args)):
            return direct
        if call.name in ("VLOOKUP", "HLOOKUP") and (narrowed := self._lookup(call)):
            return narrowed
        if call.name == "INDEX" and (narrowed := self._in_one_column(call, need)):
            return narrowed
        if call.name == STACK and isinstance(width := call.args[0], syntax.Number):
            cells, step = tuple(map(self.formula, call.args[1:])), int(width.value)
            return ours.ArrayOf(tuple(cells[start : start + step] for start in range(0, len(cells), step)))
        if call.name == AS_DISPLAYED:
            return ours.Call(AS_DISPLAYED, tuple(map(self.formula, call.args)))
        if call.name == "NOT":
            return ours.Unary("not", self.translate(call.args[0]))
        function = function_of(call.name)
        kinds = kinds_of(call) if function else "a" + "n" * (len(call.args) - 1)
        needs = (Need.RANGE if kind == "a" else Need.VALUE for kind in kinds)
        args = tuple(map(self.translate, call.args, needs))
        if call.name == "TRUNC" and len(args) == 1 and _is_whole(args[0]):
            return args[0]
        if call.name == WINDOW:
            args = (args[0], *(linear([(1, arg)]) for arg in args[1:]))
        result = tidied(ours.Call(function.name if function else call.name, args))
        if (
            need is Need.RANGE
            and call.name == "INDEX"
            and isinstance(call.args[0], Reference)
            and shape(call) == SINGLE
        ):
            return self._as_range(result, call.args[0])
        return result

    def _lookup(self, call: syntax.Call) -> Expr | None:
        """A look-up in a table of separate columns names only the two that it uses."""
        axis = int(call.name == "VLOOKUP")
        match call.args:
            case [key, Reference() as table, syntax.Number(number), *rest] if 2 <= number <= (length(table, axis) or 0):
                first = edges(table, axis)[0]
                lines = first, syntax.Edge(first.value + int(number) - 1, first.fixed)
                swept = sweep(table, self.site.area)
                is_still = first.fixed or extent(self.site.area, axis) == 1
                if is_still and len(self.site.layout.plans[table.sheet or ""].overlapping(swept)) > 1:
                    pair = (self.translate(with_edges(table, axis, line, line), Need.RANGE) for line in lines)
                    columns = (line if axis else tidied(ours.Call("transpose", (line,))) for line in pair)
                    both = ours.ArrayOf((tuple(columns),))
                    return ours.Call(
                        "vlookup", (self.translate(key), both, ours.Number(2.0), *map(self.translate, rest))
                    )
        return None

    def _in_one_column(self, call: syntax.Call, need: Need) -> Expr | None:
        """INDEX with a fixed column, in a table of separate columns, names only that one."""
        match call.args:
            case [Reference() as table, row, syntax.Number(number)] if table.left.fixed and table.top != table.bottom:
                found = self.site.layout.plans[table.sheet or ""].overlapping(sweep(table, self.site.area))
                if 1 <= number <= (width := length(table, 1) or 0) and width > 1 and len(found) > 1:
                    line = syntax.Edge(table.left.value + int(number) - 1, True)
                    return self._call(syntax.Call("INDEX", (with_edges(table, 1, line, line), row)), need)
        return None

    def _as_range(self, value: Expr, source: Expression) -> Expr:
        """SUM passes over text in a cell that a function hands it, but not over text that a function returns."""
        for reference in references(source):
            swept = sweep(reference, self.site.area)
            found = self.site.layout.plans[reference.sheet or ""].overlapping(swept)
            covered = sum(overlap.size for quantity in found if (overlap := quantity.area.overlap(swept)))
            if covered < swept.size or not all(quantity.is_numeric for quantity in found):
                return ours.ArrayOf(((value,),))
        return value

    def _branching(self, call: syntax.Call, need: Need) -> Expr:
        guarded = Translator(self.site, self.constant_name, True)
        if call.name in ("IFERROR", "IFNA"):
            first = (guarded if call.name == "IFERROR" else self).translate(call.args[0])
            return ours.Call(call.name.lower(), (first, guarded.translate(call.args[1])))
        test = self.translate(call.args[0])
        branches = []
        for place, branch in enumerate(call.args[1:]):
            site = self._taken(test, place == 0) if call.name == "IF" else self.site
            value = Translator(site, self.constant_name, True).translate(
                branch, need if need is Need.RANGE else Need.VALUE
            )
            if need is Need.RANGE and isinstance(branch, Reference) and branch.is_cell and isinstance(value, ours.Ref):
                value = self._as_range(value, branch)
            branches.append(_ZERO if isinstance(branch, syntax.Omitted) else value)
        return ours.Call(call.name.lower(), (test, *branches))

    def _taken(self, test: Expr, outcome: bool) -> Site:
        """A branch that depends only on the index need not make sense where it is not taken."""
        site = self.site
        for axis in site.quantity.own_axes:
            match test:
                case ours.Binary(operator, ours.Name(name), ours.Number(value)) if operator in RELATIONS:
                    if name == axis.scale.name and isinstance(axis.scale.labels, range):
                        first, last = site.area.span(axis.direction)
                        holds = RELATIONS[operator]
                        spans = runs(p for p in range(first, last + 1) if holds(axis.label(p), value) == outcome)
                        if spans:
                            return site.within(site.area.with_span(axis.direction, spans[0][0], spans[-1][1]))
        return site

    def _moving(self, reach: Expression, *frame: Expression) -> Expr | None:
        """A window that stays inside one quantity is a cell of it, by a computed index."""
        if not isinstance(reach, Reference) or frame[2:] != (syntax.Number(1.0), syntax.Number(1.0)):
            return None
        area = sweep(reach, self.site.area)
        target = self.site.layout.owner(reach.sheet or "", area.corner)
        if not target or target.role is not Role.ORDINARY or not target.area.covers(area):
            return None
        if target.is_input and any(target.area.span(a.direction) != (a.first, a.last) for a in target.own_axes):
            return None  # it is blank beyond its own cells, and the sheet may not be
        if any(not target.axes[axis] and frame[axis] != syntax.Number(1.0) for axis in AXES):
            return None
        places = ((axis, self.translate(frame[axis.direction])) for axis in target.own_axes)
        indices = (
            label_at(axis, shifted(linear([(1, place)]), area[axis.direction] - axis.first)) for axis, place in places
        )
        return self.site.cells_of(target, tuple(indices))


def _percent(number: float) -> Expr:
    """0.07 for 7%, as an author would type it, although 7 / 100 may differ in the last bit."""
    return ours.Number(float(f"{number / 100:.15g}"))


def _is_whole(tree: Expr) -> bool:
    match tree:
        case ours.Number(value):
            return value.is_integer()
        case ours.Binary("+" | "-" | "*", left, right):
            return _is_whole(left) and _is_whole(right)
        case ours.Unary("-", operand):
            return _is_whole(operand)
        case ours.Call("min" | "max", arguments):
            return all(map(_is_whole, arguments))
    return isinstance(tree, ours.Name)
