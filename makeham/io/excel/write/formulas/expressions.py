"""A bound tree as a closure that spells it for each cell of its node."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

from makeham.formulas.functions import find_function
from makeham.formulas.printer import number_text
from makeham.formulas.tree import (
    COMPARISONS,
    ArrayOf,
    Binary,
    Call,
    DimensionCall,
    Expr,
    Literal,
    Name,
    Number,
    Reduce,
    Ref,
    Unary,
)
from makeham.formulas.values import NA, REF, VALUE, ErrorValue, Value
from makeham.io.excel.write.formulas import arguments, conditions, trees
from makeham.io.excel.write.formulas.arrays import GIVE_ARRAYS, is_array, is_written_out, operands
from makeham.io.excel.write.formulas.facts import Facts, Kinds
from makeham.io.excel.write.formulas.ranges import Ranges
from makeham.io.excel.write.formulas.reductions import Reductions
from makeham.io.excel.write.formulas.references import References, Windows
from makeham.io.excel.write.formulas.site import (
    ATOM,
    COMPARISON,
    EMPTY,
    GAP,
    JOIN,
    OUT_OF_RANGE,
    POWER,
    PRODUCT,
    SIGN,
    SUM,
    DoesNotFit,
    Render,
    Site,
    bracketed,
    fixed,
)
from makeham.io.excel.write.formulas.trees import ONE, ZERO, call
from makeham.io.excel.write.placement import Layout

_LEVELS = {**dict.fromkeys(COMPARISONS, COMPARISON), "&": JOIN, "+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT}
_SPELLINGS = {"==": "=", "!=": "<>"}
_DEFAULTS = {"round": ZERO, "roundup": ZERO, "rounddown": ZERO, "floor": ONE, "ceiling": ONE}
_PLAIN_MATHEMATICS = {"abs", "exp", "ln", "sqrt", "sign", "round", "mod", "int", "power", "log10", "isnumber"}
_TEXT_PIECE = re.compile(r"[^\x00-\x09\x0b-\x1f]{1,127}|.", re.DOTALL)
_TRUE, _FALSE = Literal(True), Literal(False)
_MAX_ARGUMENTS = 255
# Excel 2016 would not open a file that spelt either of the last two.
_ERRORS = {REF: OUT_OF_RANGE, NA: "NA()", "#SPILL!": VALUE, "#CALC!": VALUE}


class Expressions:
    """For the formulas of one node, `owner`. In a working, every branch that labels rule out is dropped."""

    def __init__(self, facts: Facts, layout: Layout, owner: str, windows: Windows | None, is_working: bool) -> None:
        self._facts, self._layout, self._owner, self._is_working = facts, layout, owner, is_working
        self._references = References(facts, layout, owner, self._index, windows)
        self._ranges = Ranges(facts, layout, self._references)
        self._reductions = Reductions(facts, layout, owner)
        self._in_sumproduct = False

    def prepared(self, tree: Expr) -> Expr:
        tree = self._reductions.simplified(arguments.without_windows(tree, self._facts, self._owner))
        return arguments.as_one_value(tree, self._facts.model)

    def _index(self, tree: Expr) -> Render:
        return self._inside(tree, in_sumproduct=False)

    def _inside(self, tree: Expr, in_sumproduct: bool) -> Render:
        outer, self._in_sumproduct = self._in_sumproduct, in_sumproduct
        render = self.compile(tree)
        self._in_sumproduct = outer
        return render

    def compile(self, tree: Expr) -> Render:
        match tree:
            case Number(value) | Literal(value):
                return self._value(value)
            case Name(name):
                return self._references.label(name) or (lambda site, floor: self._value(site.labels[name])(site, floor))
            case Ref() if tree.is_sliced:
                return self._ranges.oriented(tree)
            case Ref():
                return self._ranges.guarded(tree, self._value(None) if self._needs_blank(tree) else None)
            case Binary("and" | "or"):
                return self._logical(tree)
            case Unary() | Binary():
                return _as_array(self._operator(tree), not self._in_sumproduct and _works_on_array(tree))
            case Call():
                return self._call(tree)
            case Reduce():
                direct = self._reductions.over_ranges(tree) or self._reductions.spelt_out(tree)
                if direct is not None:
                    return self._inside(direct, in_sumproduct=False)
                raise DoesNotFit(f"the terms of {tree.function}() need working cells of their own")
            case ArrayOf(rows) if is_written_out(tree):
                site = Site({}, ())
                return fixed("{" + ";".join(",".join(self._item(p, site) for p in row) for row in rows) + "}")
            case ArrayOf():
                return self._ranges.stacked(tree)
            case DimensionCall():
                return self._dimension_call(tree)
        raise DoesNotFit("a random draw needs a cell of its own")

    def _needs_blank(self, ref: Ref) -> bool:
        return self._facts.has_moving_blanks(ref.name)

    def _item(self, tree: Expr, site: Site) -> str:
        value = self._facts.constant(tree)
        if isinstance(value, ErrorValue):
            return value.code if value.code in (REF, NA) else _ERRORS.get(value.code, value.code)
        return self._value(value)(site, 0)

    def _value(self, value: Value) -> Render:
        if isinstance(value, bool):
            return fixed("TRUE" if value else "FALSE")
        if isinstance(value, float | int):
            return fixed(number_text(value).upper(), SIGN if value < 0 else ATOM)
        if isinstance(value, ErrorValue):
            return fixed(_ERRORS.get(value.code, value.code))
        if value is None:
            return fixed(_required(self._layout.blank, "a blank needs an empty cell to stand for it"))
        # Excel takes at most 255 characters between quotes, and XML no control characters.
        pieces = [
            f"CHAR({ord(piece)})" if piece < " " and len(piece) == 1 else '"' + piece.replace('"', '""') + '"'
            for piece in _TEXT_PIECE.findall(value)
        ]
        return fixed("&".join(pieces) or '""', JOIN if len(pieces) > 1 else ATOM)

    def _number(self, tree: Expr) -> Render:
        """An operand of arithmetic, which turns the text of an undefined cell into an error by itself."""
        if not isinstance(tree, Ref) or self._facts.tells_errors_apart or self._needs_blank(tree):
            return self.compile(tree)
        return self._ranges.oriented(tree, guard=False) if tree.is_sliced else self._ranges.guarded(tree, guard=False)

    def _text(self, tree: Expr) -> Render:
        # LibreOffice would join a boolean as 1 or 0.
        is_boolean = self._facts.kinds(tree) == Kinds.BOOLEAN
        return self.compile(call("if", tree, Literal("TRUE"), Literal("FALSE")) if is_boolean else tree)

    def _operator(self, tree: Unary | Binary) -> Render:
        if isinstance(tree, Unary):
            if tree.operator == "not":
                return _applied("NOT", [self.compile(tree.operand)])
            operand = self._number(tree.operand)
            return lambda site, floor: bracketed(f"-{operand(site, ATOM)}", SIGN, floor)
        tree = self._ranked(tree) if tree.operator in COMPARISONS else tree
        level, symbol = _LEVELS.get(tree.operator, POWER), _SPELLINGS.get(tree.operator, tree.operator)
        side = {COMPARISON: self.compile, JOIN: self._text}.get(level, self._number)
        left, right = side(tree.left), side(tree.right)
        floors = (ATOM, ATOM) if level == POWER else (level + (level == COMPARISON), level + 1)
        return lambda site, floor: bracketed(f"{left(site, floors[0])}{symbol}{right(site, floors[1])}", level, floor)

    def _ranked(self, tree: Binary) -> Binary:
        """Excel ranks a boolean above every number, where LibreOffice takes it for 1 or 0."""
        kinds = [self._facts.kinds(side) for side in (tree.left, tree.right)]
        if set(kinds) != {Kinds.BOOLEAN, Kinds.NUMBER}:
            return tree
        left, right = (Binary("*", ZERO, side) for side in (tree.left, tree.right))
        sides = (Binary("+", left, ONE), right) if kinds[0] == Kinds.BOOLEAN else (left, Binary("+", right, ONE))
        return Binary(tree.operator, *sides)

    def _logical(self, tree: Binary) -> Render:
        is_and, facts = tree.operator == "and", self._facts
        right = tree.right if facts.kinds(tree.right) in Kinds.BOOLEAN else call("if", tree.right, _TRUE, _FALSE)
        then, otherwise = (right, _FALSE) if is_and else (_TRUE, right)
        is_plain = (
            facts.kinds(tree.left) == Kinds.BOOLEAN and not is_array(tree) and conditions.cannot_fail(right, facts)
        )
        if not is_plain:
            return self._choice(tree.left, then, otherwise, drops=self._is_working)
        word = tree.operator.upper()

        def spelt(test: str, if_true: str, if_false: str) -> str:
            is_chain = isinstance(tree.left, Binary) and tree.left.operator == tree.operator and test.startswith(word)
            return f"{test[:-1] if is_chain else f'{word}({test}'},{if_true if is_and else if_false})"

        return self._choice(tree.left, then, otherwise, drops=self._is_working, spelt=spelt)

    def _choice(
        self,
        condition: Expr,
        then: Expr,
        otherwise: Expr,
        drops: bool,
        spelt: Callable[..., str] = "IF({},{},{})".format,
    ) -> Render:
        """`drops` leaves out a branch that labels rule out. It goes anyway where it would read out of range."""
        facts = self._facts
        drops = drops or conditions.marks_an_edge(condition)
        drops = drops or conditions.could_close_a_circle(facts, self._owner, then, otherwise)
        decide, test = conditions.decision(condition, facts), self._index(condition)
        branches, needs_array = (self._index(then), self._index(otherwise)), is_array(condition)

        def render(site: Site, floor: int) -> str:
            known = None if needs_array else decide(site)
            if known is None:
                site.is_array |= needs_array
                return spelt(test(site, 0), branches[0](site, 0), branches[1](site, 0))
            taken, was_array = branches[not known], site.is_array
            if not drops:
                tested, other = test(site, 0), branches[known](site, 0)
                if not {OUT_OF_RANGE, EMPTY} & {*tested, *other}:
                    return spelt(tested, *((taken(site, 0), other) if known else (other, taken(site, 0))))
                site.is_array = was_array
            return taken(site, floor)

        return render

    def _call(self, tree: Call) -> Render:
        match tree:
            case Call("if" | "#case", (condition, then, *rest)):
                return self._choice(condition, then, (*rest, _FALSE)[0], self._is_working or tree.function == "#case")
            case Call("#empty" | "#gap"):
                return fixed(EMPTY if tree.function == "#empty" else GAP)
            case Call("#counter", (count,)):
                return _as_array(self._counter(count), not self._in_sumproduct)
            case Call("#labels" | "transpose") if arguments.plain_slice(tree):
                return self._ranges.oriented(tree)
            case Call("window", (array, *_)):
                if not arguments.plain_slice(array) and (not isinstance(array, ArrayOf) or is_written_out(array)):
                    raise DoesNotFit("window() needs its array in cells of its own")
                return self.compile(arguments.window_as_range(tree, self._facts, self._layout))
            case Call("#between", corners):
                first, last = map(self._index, corners)
                return lambda site, floor: f"{first(site, 0)}:{last(site, 0)}"
            case Call("blanks"):
                return self._value(None)
        return self._function(tree)

    def _counter(self, count: Expr) -> Render:
        """The numbers from 1 to `count`, as a column."""
        column, last = _required(self._layout.counter, "counting its terms needs an empty column"), self._index(count)
        return lambda site, floor: f"ROW(INDEX({column},1):INDEX({column},{last(site, 0)}))"

    def _function(self, tree: Call) -> Render:
        if not tree.function.startswith("#") and (rewritten := arguments.respelt(tree, self._facts)) is not None:
            return self.compile(rewritten)
        name = tree.function.removeprefix("#")
        function = find_function(name)
        assert function is not None
        given = (*tree.arguments, _DEFAULTS[name]) if name in _DEFAULTS and len(tree.arguments) == 1 else tree.arguments
        if len(given) > _MAX_ARGUMENTS:
            raise DoesNotFit(f"Excel allows a function {_MAX_ARGUMENTS} arguments, and {name}() has {len(given)}")
        is_native = name == "sumproduct" or (self._in_sumproduct and name in _PLAIN_MATHEMATICS)
        as_they_lie = self._ranges.as_they_lie(Call(name, given))
        parts = [
            self._ranges.as_it_lies(argument) if place in as_they_lie else self._inside(argument, is_native)
            for place, argument in enumerate(given)
        ]
        if "?" in function.signature and "l" not in function.signature:
            # An optional argument that is blank takes its default only if it is left out.
            for place in range(function.signature.index("?"), len(given)):
                parts[place] = fixed("") if given[place] == trees.BLANK else parts[place]
        # INDEX(array, 0, n) may pick a whole line, but that is a range and needs no array formula.
        needs_array = name in GIVE_ARRAYS or (not is_native and _works_on_array(tree))
        return _as_array(_applied(function.excel, parts), needs_array)

    def _dimension_call(self, tree: DimensionCall) -> Render:
        axis, argument = self._facts.model.dimensions[tree.dimension], tree.argument
        if argument is None or trees.is_constant(tree):
            return self._value(self._facts.constant(tree))
        if axis.start is not None and tree.function == "position" and argument == Name(axis.name):
            return self.compile(trees.total(self._facts.model.dimensions, argument, Number(1.0 - axis.start)))
        labels = self._references.all_labels(axis.name)
        if trees.is_static(tree):
            program = self._facts.program(tree)
            if labels is None:
                return lambda site, floor: self._value(program(site.labels))(site, floor)
            looked_up = self._label_lookup(tree.function, argument, axis.name, labels, is_checked=True)
            return lambda site, floor: (
                OUT_OF_RANGE if isinstance(program(site.labels), ErrorValue) else looked_up(site, floor)
            )
        labels = _required(labels, f"the labels of {axis.name} are in no cells")
        return self._label_lookup(tree.function, argument, axis.name, labels, is_checked=False)

    def _label_lookup(self, function: str, argument: Expr, dimension: str, labels: str, is_checked: bool) -> Render:
        axis = self._facts.model.dimensions[dimension]
        if function == "position":
            key = self._references.key(argument, axis)
            return lambda site, floor: self._references.match(key(site, 0), labels)
        number = self._index(argument)

        def render(site: Site, floor: int) -> str:
            at = number(site, JOIN)
            picked = f"INDEX({labels},{at})"
            return picked if is_checked else f"IF(MEDIAN(1,{len(axis)},INT({at}))={at},{picked},{OUT_OF_RANGE})"

        return render


def _works_on_array(tree: Expr) -> bool:
    # Only the right of a chain a + b + c need be looked at: the left tells for itself.
    return any(is_array(part) for part in operands(tree) if not isinstance(part, Binary))


def _required(text: str | None, otherwise: str) -> str:
    if text is None:
        raise DoesNotFit(otherwise)
    return text


def _applied(function: str, parts: Sequence[Render]) -> Render:
    return lambda site, floor: f"{function}({','.join([part(site, 0) for part in parts])})"


def _as_array(render: Render, is_needed: bool) -> Render:
    def marked(site: Site, floor: int) -> str:
        site.is_array = True
        return render(site, floor)

    return marked if is_needed else render
