"""A reduction as one Excel formula, where that is exact. The rest need a block of working cells."""

from __future__ import annotations

from dataclasses import replace

from makeham.formulas.tree import (
    Binary,
    Call,
    Expr,
    Loop,
    Name,
    Number,
    Reduce,
    Ref,
    Slice,
    Unary,
    constant,
    free_names,
    map_children,
    substitute,
)
from makeham.formulas.values import Value
from makeham.graph.dimensions import Dimension
from makeham.io.excel.write.formulas import trees
from makeham.io.excel.write.formulas.arrays import is_array
from makeham.io.excel.write.formulas.facts import Facts, Kinds
from makeham.io.excel.write.formulas.intervals import Interval, Intervals, is_whole
from makeham.io.excel.write.formulas.trees import NO_TERM, ONE, ZERO, call, case, has_draw, is_constant, is_static
from makeham.io.excel.write.placement import Layout

# Excel applies these to each cell of a range, and LibreOffice does the same.
_CELL_BY_CELL = {"abs", "exp", "ln", "sqrt", "sign", "round", "mod", "floor", "int", "power", "log10"}
_AGGREGATES = {"variance": "var", "quantile": "percentile"}
_ALWAYS_SPELT_OUT, _MOST_SPELT_OUT = 3, 8


class _Inexact(Exception):
    pass


def loop_variables(tree: Reduce, facts: Facts) -> dict[str, Dimension]:
    return {loop.variable: facts.model.dimensions[loop.dimension] for loop in tree.loops if loop.dimension}


def bound_faults(loop: Loop, facts: Facts) -> list[Expr]:
    """Tests for a bound that is not a whole number."""
    doubts = (
        trees.from_terms(
            {part: factor for part, factor in terms.items() if not (factor.is_integer() and is_whole(part, facts))}
        )
        for terms in (trees.terms_of(bound, facts.model.dimensions) for bound in loop.bounds)
    )
    return [Binary("!=", doubt, call("round", doubt)) for doubt in dict.fromkeys(doubts) if doubt != ZERO]


class Reductions:
    """For the formulas of one node, `owner`."""

    def __init__(self, facts: Facts, layout: Layout, owner: str) -> None:
        self._facts, self._layout, self._owner = facts, layout, owner

    def simplified(self, tree: Expr, variables: dict[str, Dimension] | None = None) -> Expr:
        """The same value in the language: sums and products nested one loop deep, and the shortest spelt out."""
        variables = variables or {}
        if not isinstance(tree, Reduce):
            return map_children(tree, lambda child: self.simplified(child, variables))
        if len(tree.loops) > 1 and tree.function in ("sum", "prod") and self._rectangle(tree) is None:
            tree = Reduce(tree.function, replace(tree, loops=tree.loops[1:]), tree.loops[:1])
        inside = variables | loop_variables(tree, self._facts)
        inner = map_children(tree, lambda child: self.simplified(child, inside))
        assert isinstance(inner, Reduce)
        return self.spelt_out(inner, _ALWAYS_SPELT_OUT, inside) or inner

    def spelt_out(self, tree: Reduce, most: int = _MOST_SPELT_OUT, variables: dict | None = None) -> Expr | None:
        if tree.function not in ("sum", "prod") or len(tree.loops) > 1 or tree.condition or has_draw(tree):
            return None
        kinds = self._facts.kinds(tree.body, variables or loop_variables(tree, self._facts))
        labels = self._constant_labels(tree.loops[0], most)
        if len(labels) < 2 or is_array(tree.body) or Kinds.TEXT in kinds:
            return None
        if Kinds.BLANK in kinds and tree.function == "prod":
            return None
        terms = (substitute(tree.body, {tree.loops[0].variable: constant(label)}) for label in labels)
        return trees.joined("+" if tree.function == "sum" else "*", terms)

    def _constant_labels(self, loop: Loop, most: int) -> list[Value]:
        if loop.dimension:
            axis = self._facts.model.dimensions[loop.dimension]
            return [*axis.values] if len(axis) <= most and not axis.is_paths else []
        if not all(map(is_constant, loop.bounds)):
            return []
        low, high = map(self._facts.constant, loop.bounds)
        if not (isinstance(low, float) and isinstance(high, float) and low.is_integer() and high.is_integer()):
            return []
        return [*map(float, range(int(low), int(high) + 1))] if high - low < most else []

    def over_ranges(self, tree: Reduce) -> Expr | None:
        """The reduction as functions of slices, for the printer alone."""
        if has_draw(tree.body) or (tree.condition and has_draw(tree.condition)) or is_array(tree.body):
            return None
        kinds = self._facts.kinds(tree.body, loop_variables(tree, self._facts))
        if (whole := self._rectangle(tree)) is not None:
            return _aggregated(tree, whole, skips=kinds != Kinds.NUMBER)
        if len(tree.loops) > 1:
            return None
        try:
            return _Sweep(self._facts, self._layout, self._owner, tree).formula(kinds)
        except _Inexact:
            return None

    def _rectangle(self, tree: Reduce) -> Ref | None:
        """The terms as one range, if they are the cells of a block along whole dimensions."""
        body, variables = tree.body, loop_variables(tree, self._facts)
        if not isinstance(body, Ref) or body.is_sliced or tree.condition or len(variables) < len(tree.loops):
            return None
        if Kinds.BOOLEAN in self._facts.kinds(body) or body.name not in self._layout.placements:
            return None
        axes = self._facts.model.axes(self._facts.model[body.name].over)
        indices, box, unused = [], [], dict(variables)
        for index, axis in zip(body.indices, axes, strict=True):
            is_swept = isinstance(index, Name) and index.name in unused and _same_labels(unused.pop(index.name), axis)
            if not is_swept and (free_names(index) & variables.keys() or is_array(index)):
                return None
            indices.append(Slice() if is_swept else index)
            box.append((0, len(axis) - 1 if is_swept else 0))
        is_whole = not unused and self._layout.placements[body.name].is_rectangle(box)
        return Ref(body.name, tuple(indices)) if is_whole else None


def _same_labels(one: Dimension, other: Dimension) -> bool:
    return one.labels is other.labels or list(one.labels) == list(other.labels)


class _Sweep:
    """One loop, whose body is worked out for all its terms at once."""

    def __init__(self, facts: Facts, layout: Layout, owner: str, tree: Reduce) -> None:
        self._facts, self._layout, self._owner, self._tree = facts, layout, owner, tree
        self._dimensions = facts.model.dimensions
        self._loop = loop = tree.loops[0]
        self._variables = loop_variables(tree, facts)
        self._axis = self._variables.get(loop.variable)
        self._bounds = loop.bounds
        if self._axis and self._axis.start is not None:
            self._bounds = Number(float(self._axis.start)), Number(float(self._axis.labels[-1]))
        self._slices: dict[Ref, tuple[int, Expr]] = {}

    def formula(self, kinds: Kinds) -> Expr:
        tree = self._tree
        if Kinds.BOOLEAN in kinds and kinds != Kinds.BOOLEAN:
            raise _Inexact
        # IF over a range turns its blanks into zeros, which only a sum can bear.
        is_bare = isinstance(tree.body, Ref) and tree.condition is None
        if Kinds.BLANK in kinds and tree.function != "sum" and not (is_bare and not self._has_gaps(tree.body)):
            raise _Inexact
        terms = self._swept(Binary("*", ONE, tree.body) if kinds == Kinds.BOOLEAN else tree.body, bool(tree.condition))
        if tree.condition is not None:
            if not self._varies(tree.condition):
                raise _Inexact
            terms = call("if", self._swept(tree.condition, False), terms, NO_TERM)
        elif not self._varies(tree.body):
            raise _Inexact
        terms = self._aligned(terms)
        result = _aggregated(tree, terms, skips=bool(tree.condition or kinds & (Kinds.TEXT | Kinds.BLANK)))
        return result if self._axis else self._bounded(result)

    def _has_gaps(self, tree: Expr) -> bool:
        return isinstance(tree, Ref) and self._facts.has_gaps(tree.name)

    def _bounded(self, result: Expr) -> Expr:
        low, high = self._bounds
        if Intervals(self._facts).of(Binary("-", high, low)).least < 0:
            no_terms = Reduce(self._tree.function, ZERO, (Loop("j", None, ONE, ZERO),), None, self._no_arguments())
            result = case(
                trees.compared(">", low, high, self._dimensions), constant(self._facts.constant(no_terms)), result
            )
        # Looking a bound up among the labels already refuses one that is not whole.
        is_looked_up = any(shift == ZERO or is_static(shift) for _, shift in self._slices.values())
        is_unlooked = not self._slices or (not is_looked_up and not is_whole(low, self._facts))
        faults = bound_faults(self._loop, self._facts) if is_unlooked else []
        return case(trees.joined("or", faults), trees.NOT_WHOLE, result) if faults else result

    def _no_arguments(self) -> tuple[Expr, ...]:
        return (ZERO,) * len(self._tree.arguments)

    def _varies(self, tree: Expr) -> bool:
        return self._loop.variable in free_names(tree)

    def _swept(self, tree: Expr, is_conditional: bool) -> Expr:
        if not self._varies(tree):
            return tree
        match tree:
            case Name():
                return tree
            case Ref():
                return self._slice(tree, is_conditional)
            case Binary("and" | "or" as operator, left, right):
                return Binary(operator, self._swept(left, is_conditional), self._swept(right, True))
            case Call("if", (condition, then, otherwise)):
                return call(
                    "if", self._swept(condition, is_conditional), *(self._swept(b, True) for b in (then, otherwise))
                )
            case Call("min" | "max" as function, (left, right)) if self._are_numbers(left, right):
                left, right = self._swept(left, is_conditional), self._swept(right, is_conditional)
                return call("if", Binary("<" if function == "min" else ">", left, right), left, right)
            case Call(function) if function not in _CELL_BY_CELL:
                raise _Inexact
            case Binary() | Unary() | Call():
                return map_children(tree, lambda child: self._swept(child, is_conditional))
        raise _Inexact

    def _are_numbers(self, *parts: Expr) -> bool:
        return all(self._facts.is_number(part, self._variables) and not is_array(part) for part in parts)

    def _slice(self, ref: Ref, is_conditional: bool) -> Ref:
        moving = [axis for axis, index in enumerate(ref.indices) if self._varies(index)]
        placement = self._layout.placements.get(ref.name)
        if len(moving) > 1 or is_array(ref) or placement is None or placement.stride(moving[0]) != 1:
            raise _Inexact
        if is_conditional and not self._can_always_be_read(ref):
            raise _Inexact
        index, axis = ref.indices[moving[0]], self._dimensions[self._facts.model[ref.name].over[moving[0]]]
        shift = trees.shift_of(index, self._loop.variable, self._dimensions)
        if self._axis and index == Name(self._loop.variable) and _same_labels(self._axis, axis):
            run = Slice()
        elif shift is not None and self._bounds and axis.start is not None:
            run = Slice(*(trees.total(self._dimensions, bound, shift) for bound in self._bounds))
        else:
            raise _Inexact
        sliced = replace(ref, indices=(*ref.indices[: moving[0]], run, *ref.indices[moving[0] + 1 :]))
        self._slices[sliced] = moving[0], shift or ZERO
        return sliced

    def _can_always_be_read(self, ref: Ref) -> bool:
        """A range is read whole, though the model reads only the cells whose condition holds."""
        if self._facts.in_loop(self._owner, ref.name):
            return False
        ranges = {}
        if self._bounds:
            low, high = map(Intervals(self._facts).of, self._bounds)
            ranges[self._loop.variable] = Interval(low.least, high.most)
        for index, name in zip(ref.indices, self._facts.model[ref.name].over, strict=True):
            axis, reach = self._dimensions[name], Intervals(self._facts, ranges).of(index)
            own = self._axis if self._varies(index) else self._dimensions.get(getattr(index, "name", ""))
            if isinstance(index, Name) and own and _same_labels(own, axis):
                continue
            if is_constant(index) and axis.position(self._facts.constant(index)) is not None:
                continue
            is_inside = axis.start is not None and axis.start <= reach.least and reach.most < axis.start + len(axis)
            if not (is_inside and is_whole(index, self._facts)):
                return False
        return True

    def _aligned(self, terms: Expr) -> Expr:
        """Each slice as a column, or as a row if most lie that way, and the loop variable as their labels."""
        lie_down = [self._layout.placements[ref.name].runs_down(axis) for ref, (axis, _) in self._slices.items()]
        as_rows = lie_down.count(False) > lie_down.count(True)

        def aligned(tree: Expr) -> Expr:
            if tree == Name(self._loop.variable):
                return self._labels(as_rows)
            if isinstance(tree, Ref) and tree in self._slices:
                return call("transpose", tree) if as_rows else tree
            return tree if isinstance(tree, Reduce) else map_children(tree, aligned)

        return terms if isinstance(terms, Ref) else aligned(terms)

    def _labels(self, as_rows: bool) -> Expr:
        placements = self._layout.placements
        keyed = [(ref, *rest) for ref, rest in self._slices.items() if placements[ref.name].labels(rest[0])]
        if keyed:
            ref, _, shift = min(keyed, key=lambda k: (placements[k[0].name].runs_down(k[1]) == as_rows, k[2] != ZERO))
            labels = call("transpose", call("#labels", ref)) if as_rows else call("#labels", ref)
            return labels if shift == ZERO else trees.total(self._dimensions, labels, less=shift)
        # Where the number of terms is fixed and small, a table of them is easier to follow.
        if not self._bounds or self._layout.counter is None or (all(map(is_static, self._bounds)) and self._is_small()):
            raise _Inexact
        low, high = self._bounds
        counter = call("#counter", trees.total(self._dimensions, high, ONE, less=low))
        return trees.total(self._dimensions, call("transpose", counter) if as_rows else counter, low, less=ONE)

    def _is_small(self) -> bool:
        owners = self._facts.model.size(tuple(free_names(self._tree) & self._dimensions.keys()))
        return owners * Intervals(self._facts).of(Binary("-", self._bounds[1], self._bounds[0])).most <= 2000


def _aggregated(tree: Reduce, terms: Expr, skips: bool) -> Expr:
    """`skips` says that some of the terms may be passed over, and so perhaps all."""

    def of(function: str, *arguments: Expr) -> Expr:
        return call(f"#{function}", *arguments)

    match tree.function:
        case "sum":
            return of("sum" if isinstance(terms, Ref) or skips else "sumproduct", terms)
        case "prod":
            return of("prod", ONE, terms) if skips else of("prod", terms)
        case "count":
            # COUNT passes over an error, and SUM does not.
            return Binary("+", of("count", terms), Binary("*", ZERO, of("sum", terms)))
        case "min" | "max" if skips:
            none = Binary("+", of("sum", terms), trees.NO_TERMS)
            return call("if", Binary("==", of("count", terms), ZERO), none, of(tree.function, terms))
        case "any":
            return Binary(">", of("sumsq", terms), ZERO)
        case "all":
            is_none = Binary("==", Binary("+", of("count", terms), Binary("*", ZERO, of("sum", terms))), ZERO)
            holds = Binary("!=", of("prod", call("if", call("isnumber", terms), call("sign", terms), ONE)), ZERO)
            return Binary("or", is_none, holds) if skips else of("all", terms)
        case "stderr":
            return Binary("/", of("stdev", terms), call("sqrt", of("count", terms)))
    return of(_AGGREGATES.get(tree.function, tree.function), terms, *tree.arguments)
