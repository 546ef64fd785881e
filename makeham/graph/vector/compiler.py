"""A bound tree as a closure that gives the values of a whole frame of cells."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from makeham.formulas.arrays import Array, Result, single
from makeham.formulas.draws import draw, text_key
from makeham.formulas.functions.reductions import REDUCTIONS, Reduction
from makeham.formulas.kernels import is_arithmetic, split_arithmetic
from makeham.formulas.operators import RELATIONS
from makeham.formulas.tree import (
    Binary,
    Call,
    DimensionCall,
    Draw,
    Expr,
    Literal,
    Name,
    Number,
    Reduce,
    Ref,
    Unary,
    free_names,
    references,
)
from makeham.graph.dimensions import Dimension
from makeham.graph.grid import Grid
from makeham.graph.model import Model
from makeham.graph.scalar.compiler import ScalarCompiler, dimension_call
from makeham.graph.scalar.reading import Cells
from makeham.graph.settling import Settling
from makeham.graph.vector import operations, reading
from makeham.graph.vector.calls import compile_call
from makeham.graph.vector.frame import UNKNOWN, Compiled, Frame, NotVectorisable, Run, Scope, Texts, Values
from makeham.graph.vector.reductions import CompiledLoop, CompiledReduction


@dataclass(frozen=True)
class Sources:
    """Where values come from: the stores of the nodes being computed, and complete grids for the rest."""

    model: Model
    grid: Callable[[str], Grid]
    cells: Callable[[str], Cells]


class VectorCompiler:
    """`filling` holds the nodes being computed. What uses neither them nor the `moving` variables is computed once."""

    def __init__(self, sources: Sources, filling: Mapping[str, reading.Store], moving: Collection[str] = ()) -> None:
        self.sources, self.filling, self._moving = sources, filling, frozenset(moving)
        self._scalar = ScalarCompiler(sources.model, sources.cells)
        self.is_in_loop = self._is_hoisting = False
        self.texts = Texts()
        # A workbook's own checks subtract near-equal numbers, so its sums keep their order, and its powers come from
        # the C library and not from numpy's faster ones.
        self.keeps_last_digit = sources.model.is_imported

    def compile(self, tree: Expr, scope: Scope) -> Compiled:
        if self._can_hoist(tree):
            self._is_hoisting = True
            try:
                compiled = self.compile(tree, scope)
            finally:
                self._is_hoisting = False
            return replace(compiled, run=_once(compiled.run))
        try:
            return self._compile(tree, scope)
        except NotVectorisable:
            if not self.is_fixed(tree):
                raise
            return self._constant(self.fixed_value(tree))

    def number(self, tree: Expr, scope: Scope) -> Compiled:
        compiled = self.compile(tree, scope)
        run = compiled.run
        if compiled.kind == "boolean":
            return Compiled(lambda frame: run(frame).astype(float), is_whole=True)
        return compiled if compiled.kind == "number" else UNKNOWN

    def truth(self, tree: Expr, scope: Scope) -> Run:
        compiled = self.compile(tree, scope)
        run = compiled.run
        return UNKNOWN.run if compiled.kind == "text" else lambda frame: operations.truth(frame, run(frame))

    def is_apart(self, tree: Expr) -> bool:
        """Whether a part is compiled on its own, and not fused with the arithmetic around it."""
        return self._can_hoist(tree)

    def _can_hoist(self, tree: Expr) -> bool:
        if not self._moving or self._is_hoisting or self.is_in_loop or isinstance(tree, Number | Literal | Name):
            return False
        return self._moving.isdisjoint(free_names(tree)) and not self.reads_filling(tree)

    def reads_filling(self, tree: Expr) -> bool:
        return bool(self.filling) and any(ref.name in self.filling for ref in references(tree))

    def is_fixed(self, tree: Expr) -> bool:
        return not free_names(tree) and not self.reads_filling(tree)

    def fixed_value(self, tree: Expr) -> Result:
        return self._scalar.compile(tree, frozenset())({})

    def _constant(self, value: Result) -> Compiled:
        if isinstance(value, Array):
            if value.size != 1:
                raise NotVectorisable
            # Even a single cell of a range is not a typed value to SUM and its kin, unless it is a number.
            return self._constant(single(value)) if type(single(value)) is float else UNKNOWN
        if isinstance(value, bool):
            return Compiled(_always(np.bool_(value)), "boolean", True)
        if isinstance(value, str):
            return Compiled(_always(np.float64(self.texts.code(value))), "text")
        if isinstance(value, float):
            return Compiled(_always(np.float64(value)), is_whole=value.is_integer() and abs(value) < 1e9)
        return UNKNOWN

    def _compile(self, tree: Expr, scope: Scope) -> Compiled:
        match tree:
            case Number(value) | Literal(value):
                return self._constant(value)
            case Name(name):
                return _label(lambda frame: frame.variables[name].values, scope[name])
            case Ref() if not tree.is_sliced:
                return self._reference(tree, scope)
            case Unary("not", operand):
                test = self.truth(operand, scope)
                return Compiled(lambda frame: operations.negation(test(frame)), "boolean", True)
            case Settling(operator, left, right):
                runs = self.number(left, scope).run, self.number(right, scope).run
                return Compiled(operations.settling(np.add if operator == "+" else np.subtract, *runs))
            case Unary() | Binary() if is_arithmetic(tree):
                return self._arithmetic(tree, scope)
            case Binary("^", left, right):
                base, exponent = self.number(left, scope).run, self.number(right, scope).run
                raise_to = np.float_power if self.keeps_last_digit else np.power
                return Compiled(lambda frame: operations.power(frame, base(frame), exponent(frame), raise_to))
            case Binary("and" | "or" as operator, left, right):
                first, second = self.truth(left, scope), self.truth(right, scope)
                branches = (second, _always(np.False_)) if operator == "and" else (_always(np.True_), second)
                return Compiled(operations.branch(first, *branches), "boolean", True)
            case Binary() if tree.operator in RELATIONS:
                return self._comparison(tree, scope)
            case Call():
                return compile_call(self, tree, scope)
            case Reduce():
                return self.reduced(tree, REDUCTIONS[tree.function], scope)
            case DimensionCall():
                return self._dimension_call(tree, scope)
            case Draw():
                return self._draw(tree, scope)
        raise NotVectorisable

    def _arithmetic(self, tree: Expr, scope: Scope) -> Compiled:
        shape, parts = split_arithmetic(tree, self.is_apart)
        operands = [self.number(part, scope) for part in parts]
        is_whole = all(operand.is_whole for operand in operands) and "/" not in str(shape)
        return Compiled(operations.arithmetic(shape, [operand.run for operand in operands]), is_whole=is_whole)

    def _comparison(self, tree: Binary, scope: Scope) -> Compiled:
        left, right, relation = (
            self.compile(tree.left, scope),
            self.compile(tree.right, scope),
            RELATIONS[tree.operator],
        )
        first, second = left.run, right.run
        if left.kind != right.kind:
            # Values of different kinds compare by kind alone, once both are known.
            order = ["number", "text", "boolean"].index
            answer = np.bool_(relation(order(left.kind), order(right.kind)))
            return Compiled(
                lambda frame: operations.unknown_with(frame, answer, first(frame), second(frame)), "boolean", True
            )
        if left.kind == "text":
            if tree.operator not in ("==", "!="):
                raise NotVectorisable
            first, second = self._folded(first), self._folded(second)
        is_exact = left.kind != "number" or (left.is_whole and right.is_whole) or Number(0) in (tree.left, tree.right)
        return Compiled(
            lambda frame: operations.comparison(frame, relation, first(frame), second(frame), is_exact), "boolean", True
        )

    def _folded(self, text: Run) -> Run:
        texts = self.texts
        return lambda frame: texts.mapped(text(frame), "folded", lambda word: texts.code(word.lower()))

    def _reference(self, tree: Ref, scope: Scope) -> Compiled:
        grid = None if tree.name in self.filling else self.sources.grid(tree.name)
        store = self.filling[tree.name] if grid is None else reading.GridStore(grid, is_complete=True)
        run = self.reader(store, tree, scope)
        if store.kind != "text":
            return Compiled(run, store.kind, store.kind == "boolean" or (grid is not None and grid.is_whole))
        if not isinstance(store, reading.GridStore):
            raise NotVectorisable
        recode = self.texts.recoder(store.texts)
        return Compiled(lambda frame: recode(run(frame)), "text")

    def reader(self, store: reading.Store, ref: Ref, scope: Scope) -> Run:
        selects = [self.selector(i, d, scope) for i, d in zip(ref.indices, store.dimensions, strict=True)]
        read = store.read
        return lambda frame: read(frame, [select(frame) for select in selects])

    def selector(self, index: Expr, dimension: Dimension, scope: Scope) -> reading.Select:
        general = reading.looked_up(self.compile(index, scope), dimension, self.texts)
        name, shift = _variable_and_shift(index, self._moving)
        steps = None if shift is None or name is None else self.number(shift, scope)
        if name is None or (steps is not None and not steps.is_whole):
            return general
        return reading.shifted(name, steps.run if steps else None, dimension, general)

    def _dimension_call(self, tree: DimensionCall, scope: Scope) -> Compiled:
        dimension, texts = self.sources.model.dimensions[tree.dimension], self.texts
        if tree.argument is None:
            return self._constant(dimension_call(tree.function, dimension, None))
        positions = Dimension("", range(1, len(dimension) + 1))
        if tree.function == "position":
            table, select = texts.labels(positions), self.selector(tree.argument, dimension, scope)
        elif self.compile(tree.argument, scope).kind == "number":
            table, select = texts.labels(dimension), self.selector(tree.argument, positions, scope)
        else:
            return UNKNOWN
        return _label(
            lambda frame: reading.take(frame, table, [select(frame)]), dimension if tree.function == "label" else None
        )

    def _draw(self, tree: Draw, scope: Scope) -> Compiled:
        keys, texts = [self.compile(key, scope) for key in tree.keys], self.texts
        sample = partial(draw, tree.distribution, self.sources.model.seed, tree.stream)

        def run(frame: Frame) -> Values:
            values = [texts.mapped(k.run(frame), "key", text_key) if k.kind == "text" else k.run(frame) for k in keys]
            return operations.unknown_with(frame, sample(values), *values)

        return Compiled(run)

    def reduced(self, tree: Reduce, reduction: Reduction, scope: Scope) -> Compiled:
        compiled = self.reduction(tree, reduction, scope)
        return Compiled(compiled.run, "boolean" if tree.function in ("any", "all") else "number")

    def reduction(self, tree: Reduce, reduction: Reduction, scope: Scope) -> CompiledReduction:
        if reduction.fold is None and (len(tree.loops) > 1 or tree.loops[0].dimension is None):
            raise NotVectorisable
        arguments = [self.number(argument, scope).run for argument in tree.arguments]
        was_in_loop, self.is_in_loop = self.is_in_loop, True
        try:
            loops = []
            for level, loop in enumerate(tree.loops):
                dimension = self.sources.model.dimensions[loop.dimension] if loop.dimension else None
                inside = free_names(Reduce("", tree.body, tree.loops[level + 1 :], tree.condition)) - {loop.variable}
                is_separable = all(inside.isdisjoint(free_names(bound)) for bound in loop.bounds)
                loops.append(
                    CompiledLoop(
                        loop.variable, dimension, [self.number(b, scope).run for b in loop.bounds], is_separable
                    )
                )
                scope = {**scope, loop.variable: dimension}
            body, condition = (
                self.number(tree.body, scope).run,
                self.truth(tree.condition, scope) if tree.condition else None,
            )
        finally:
            self.is_in_loop = was_in_loop
        return CompiledReduction(
            reduction, loops, body, condition, arguments, sorted(free_names(tree)), self.texts, self.keeps_last_digit
        )


def _always(value: Values) -> Run:
    return lambda frame: value


def _once(run: Run) -> Run:
    kept: list[tuple[Values, bool]] = []

    def hoisted(frame: Frame) -> Values:
        if not kept:
            alone = Frame(frame.variables, frame.rank)
            kept.append((run(alone), alone.doubt.is_raised))
        values, is_doubtful = kept[0]
        frame.doubt.is_raised |= is_doubtful
        return values

    return hoisted


def _label(run: Run, dimension: Dimension | None) -> Compiled:
    if dimension is None or dimension.numbers is not None:
        return Compiled(
            run, is_whole=dimension is None or isinstance(dimension.labels, range) or dimension.start is not None
        )
    return Compiled(lambda frame: frame.checked(run(frame)), "text")


def _variable_and_shift(index: Expr, still: Collection[str]) -> tuple[str | None, Expr | None]:
    """An index as `variable + shift`, preferring a variable that does not stand still."""
    match index:
        case Name():
            return index.name, None
        case Binary("+" | "-" as operator, left, right):
            name, shift = _variable_and_shift(left, still)
            if operator == "+" and (name is None or name in still):
                other, rest = _variable_and_shift(right, still)
                if other is not None:
                    return other, left if rest is None else Binary("+", left, rest)
            if name is not None:
                return name, Binary(operator, shift, right) if shift else right if operator == "+" else Unary(
                    "-", right
                )
    return None, None
